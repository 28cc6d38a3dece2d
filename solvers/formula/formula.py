"""A parsed formula that can be called on arrays."""

from collections.abc import Callable, Collection
from functools import cached_property
from typing import Any

import numpy as np

from solvers.formula.algebra import is_affine
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import DISCONTINUOUS, Values, evaluator
from solvers.formula.latex import latex
from solvers.formula.limits import lhopital
from solvers.formula.parser import parse
from solvers.formula.tree import Node, number, substitute, walk


class Formula:
    """
    >>> float(Formula.read("2x² + 1", ["x"])(x=3.0))
    19.0
    """

    def __init__(self, tree: Node) -> None:
        self.tree = tree
        self.names = tree.names
        self.jumps = not tree.kinds.isdisjoint(DISCONTINUOUS)

    @cached_property
    def size(self) -> int:
        return len(walk(self.tree))

    @cached_property
    def _evaluate(self) -> Callable[[Values], list[Any]]:
        return evaluator(self.tree)

    @cached_property
    def constant(self) -> float | None:
        """The value, when it depends on nothing."""
        with np.errstate(all="ignore"):
            return None if self.names else float(self())

    @classmethod
    def read(cls, text: str, variables: Collection[str]) -> "Formula":
        return cls(parse(text, variables))

    @classmethod
    def of(cls, value: float) -> "Formula":
        return cls(number(value))

    def __call__(self, /, **values: Any) -> Any:
        """The value, in whatever shape the variables used broadcast to."""
        return self._evaluate(values)[0]

    @np.errstate(all="ignore")
    def limit(self, name: str, gap: float, sides: tuple[int, ...], /, **values: Any) -> Any:
        """The value; where that is 0/0 or ∞·0, its limit in one variable, if it has one.

        Where l'Hôpital's rule does not give it, the values at `gap` to the `sides` must agree.

        >>> float(Formula.read("sin(x)/x", ["x"]).limit("x", 1e-9, (1, -1), x=0.0))
        1.0
        """
        value = self(**values)
        if name not in self.names or np.isfinite(value).all():
            return value
        if len(sides) == 2:
            value, singular = np.array(value, float), ~np.isfinite(value)
            at = {word: np.broadcast_to(values[word], value.shape)[singular] for word in self.names}
            limits = lhopital(self.tree, name, gap, at)
            value[singular] = np.where(np.isfinite(limits), limits, value[singular])
        if not np.isnan(value).any():
            return value
        near, *others = (
            self(**values | {name: values[name] + side * k * gap}) for side in sides for k in (1, 9)
        )
        agree = np.all([np.abs(o - near) <= 1e-6 * np.abs(near) + 1e-60 for o in others], axis=0)
        return np.where(np.isnan(value) & agree, near, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.tree == other.tree

    def __hash__(self) -> int:
        return hash(self.tree)

    def __sizeof__(self) -> int:
        return 700 * self.size  # a node and its closure, for the cache's accounts

    @property
    def is_zero(self) -> bool:
        return self.constant == 0

    def given(self, /, **formulas: "Formula") -> "Formula":
        """This formula with some of its names filled in."""
        if not self.names & set(formulas):
            return self
        return Formula(substitute(self.tree, {name: f.tree for name, f in formulas.items()}))

    def slope(self, name: str) -> "Formula":
        return Formula(derivative(self.tree, name))

    def constant_slope(self, name: str) -> float | None:
        """Return b if the formula is a + b·name, with b a number and a free of the name.

        The derivative alone cannot tell, since that of a step function is 0.

        >>> [Formula.read(f, ["u"]).constant_slope("u") for f in ("3(u - 1)", "u + (u < 1)")]
        [3.0, None]
        """
        return self.slope(name).constant if is_affine(self.tree, [name]) else None

    def latex(self) -> str:
        return latex(self.tree)
