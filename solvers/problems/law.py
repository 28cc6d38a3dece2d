"""The equation without its data: real components, and a tree for the rate of each.

A complex field is two components, and a field of second order in time has its u_t as another.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.cache import Shared
from solvers.formula import Formula
from solvers.formula.algebra import (
    is_affine,
    minus,
    negated,
    rebuilt,
    simplified,
    terms,
    times,
    total,
)
from solvers.formula.derivative import chain_rule
from solvers.formula.evaluation import PIECEWISE, Values, evaluator
from solvers.formula.tree import ONE, ZERO, Node, fold, name, substitute, walk
from solvers.problems.calculus import (
    DIFFERENCES,
    component,
    differenced,
    expanded,
    jet_order,
    order_of,
    staggered,
    tidied,
)
from solvers.problems.frozen import Chain, Frozen, chain_order

Linear = dict[tuple[Chain, str], Node]  # the coefficient of each difference of each component
RATIONAL = {"number", "name", "+", "-", "neg", "*", "/", "^", "dx"}


@dataclass(frozen=True)
class Field:
    name: str
    parts: tuple[int, ...]  # its components: one, or the real and the imaginary part


def _linearised(root: Node, names: tuple[str, ...]) -> Linear:
    """With each coefficient frozen: u u_x gives u δu_x, and not u_x δu."""

    def rule(node: Node, inner: list[tuple[Node, Linear]]) -> tuple[Node, Linear]:
        if node.kind == "name":
            return node, {((), node.text): ONE} if node.text in names else {}
        whole = node.with_args(value for value, _ in inner)
        if node.kind in DIFFERENCES:
            link = {"dx": f"{node.value:g}", "mean": "mean"}.get(node.kind, "half")
            found = {(tuple(sorted((*c, link))), u): a for (c, u), a in inner[0][1].items()}
            return expanded(whole), found
        found = {}
        for key in dict.fromkeys(key for _, linear in inner for key in linear):
            slope = chain_rule(whole, [linear.get(key, ZERO) for _, linear in inner])
            steeper = {n: ZERO for n in slope.names if jet_order(n) > chain_order(key[0])}
            found[key] = simplified(substitute(slope, steeper)) if steeper else slope
        return whole, {key: slope for key, slope in found.items() if slope is not ZERO}

    return fold(root, rule)[1]


@dataclass(frozen=True)
class Law(Shared):
    rates: tuple[Node, ...]
    labels: tuple[str, ...] = ("u",)  # the fields' parts come first
    fields: tuple[Field, ...] = (Field("u", (0,)),)

    def __sizeof__(self) -> int:
        return 3000 * self.size  # its nodes and all that is derived from them

    @property
    def count(self) -> int:
        return len(self.rates)

    @property
    def shown(self) -> tuple[str, ...]:
        return self.labels[: sum(len(field.parts) for field in self.fields)]

    def magnitudes(self, u: Array) -> Array:
        """|u| field by field, a complex one by its modulus."""
        if len(self.fields) == len(self.shown):
            return np.abs(u[..., : len(self.fields), :])
        return np.stack([np.linalg.norm(u[..., f.parts, :], axis=-2) for f in self.fields], axis=-2)

    def values(self, u: Array, field: int) -> Array:
        """One field as a real curve: itself, or its modulus."""
        parts = self.fields[field].parts
        return u[..., parts[0], :] if len(parts) == 1 else self.magnitudes(u)[..., field, :]

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(map(component, range(self.count)))

    @cached_property
    def size(self) -> int:
        return len(walk(*self.rates))

    @cached_property
    def uses(self) -> frozenset[str]:
        return frozenset().union(*(rate.names for rate in self.rates))

    @cached_property
    def order(self) -> int:
        return max(map(order_of, self.rates))

    @cached_property
    def discrete(self) -> tuple[Node, ...]:
        return tuple(map(staggered, self.rates))

    @cached_property
    def linear(self) -> bool:
        return all(is_affine(rate, self.names) for rate in self.rates)

    @property
    def rational(self) -> bool:
        """Whether the right-hand sides are made of arithmetic, powers and derivatives alone."""
        return all(rate.kinds <= RATIONAL for rate in self.rates)

    @cached_property
    def sources(self) -> tuple[Formula, ...]:
        """Each rate without its derivatives."""

        def rule(node: Node, args: list[Node]) -> Node:
            return ZERO if node.kind == "dx" else rebuilt(node, args)

        return tuple(Formula(fold(rate, rule)) for rate in self.rates)

    @cached_property
    def parted(self) -> tuple["Law", "Law"]:
        """The terms that have a space derivative, or tie a velocity to its field; and the rest."""
        tied = [k for k in self.velocities if self.potentials[k]]
        rest = [ZERO if k in tied else source.tree for k, source in enumerate(self.sources)]
        moved = (
            rate if k in tied else total(times(f, d) for f, d in terms(minus(rate, rest[k])))
            for k, rate in enumerate(self.rates)
        )
        return replace(self, rates=tuple(moved)), replace(self, rates=tuple(rest))

    @cached_property
    def forcing(self) -> tuple[Formula, ...]:
        """Each rate where every field is 0."""
        nothing = dict.fromkeys(self.names, ZERO)
        return tuple(Formula(expanded(substitute(rate, nothing))) for rate in self.rates)

    @cached_property
    def forced(self) -> bool:
        """Whether the equation has a term without a field.

        The derivative of a step in x is such a term, a point source, though `forcing` has 0 for it.
        """
        nothing = dict.fromkeys(self.names, ZERO)
        at_rest = (tidied(substitute(rate, nothing)) for rate in self.rates)
        point_source = any(not rate.kinds.isdisjoint(PIECEWISE) for rate in at_rest)
        return point_source or not all(forcing.is_zero for forcing in self.forcing)

    @cached_property
    def coefficients(self) -> dict[tuple[Chain, int, int], Formula]:
        """Of the linearised equation, by difference, row and column."""
        return {
            (chain, row, self.names.index(u)): Formula(slope)
            for row, rate in enumerate(self.discrete)
            for (chain, u), slope in _linearised(rate, self.names).items()
        }

    @cached_property
    def varies_with(self) -> frozenset[str]:
        """The names that the coefficients depend on."""
        return frozenset().union(*(entry.names for entry in self.coefficients.values()))

    @cached_property
    def uniform(self) -> bool:
        """Linear, with constant coefficients and no forcing."""
        return self.linear and not self.varies_with and not self.forced

    @cached_property
    def orders(self) -> Any:
        """The highest derivative of each component (a column) in each rate; −1 for none."""
        found = np.full((self.count, self.count), -1)
        for chain, row, column in self.coefficients:
            found[row, column] = max(found[row, column], chain_order(chain))
        return found

    @cached_property
    def potentials(self) -> tuple[int, ...]:
        return tuple(((self.orders == 0) & (self.orders.T >= 2)).any(axis=1).astype(int).tolist())

    @cached_property
    def velocities(self) -> dict[int, tuple[int, float]]:
        """For each component whose rate is a multiple of another, that other and the multiple."""
        found: dict[int, tuple[int, float]] = {}
        for index, rate in enumerate(self.rates):
            match terms(rate):
                case [(factor, term)] if term.kind == "name" and term.text in self.names:
                    other = self.names.index(term.text)
                    if other != index and other not in found:
                        found[index] = (other, factor.value)
        return found

    @property
    def second_order(self) -> bool:
        """Whether every component is a position or its velocity."""
        paired = {*self.velocities, *(v for v, _ in self.velocities.values())}
        return len(paired) == self.count == 2 * len(self.velocities)

    @cached_property
    def _evaluate(self) -> Callable[[Values], list[Any]]:
        return evaluator(*(entry.tree for entry in self.coefficients.values()))

    def frozen(self, values: Values) -> Frozen:
        """At each of the points that the values broadcast to."""
        shape = np.broadcast_shapes(*(np.shape(value) for value in values.values()))
        chains = {(), *(chain for chain, _, _ in self.coefficients)}
        matrices = {chain: np.zeros((*shape, self.count, self.count)) for chain in sorted(chains)}
        with np.errstate(all="ignore"):
            entries = self._evaluate(dict.fromkeys(self.varies_with, 0.0) | dict(values))
        for (chain, row, column), entry in zip(self.coefficients, entries, strict=True):
            matrices[chain][..., row, column] = entry
        velocities = tuple(v for v, _ in self.velocities.values())
        about = {word: np.broadcast_to(value, shape)[()] for word, value in values.items()}
        return Frozen(matrices, self.potentials, velocities, about=about)

    def entry(self, order: int, row: int = 0, column: int = 0) -> Formula:
        """One coefficient, whichever differences it goes through."""
        found = self.coefficients.items()
        wanted = (order, row, column)
        return Formula(total(a.tree for (c, *at), a in found if (chain_order(c), *at) == wanted))

    def _is_flux(self, term: Node) -> bool:
        plain = self.count == 1 and term.args == (name("u"),)
        return term.kind == "dx" and term.value == 1 and not (plain or differenced(term.args[0]))

    @cached_property
    def fluxes(self) -> tuple[Formula, ...]:
        """The f of each rate's −f_x. A single field's plain u_x is left to `drift`."""
        parts = (terms(rate, steady=("t",)) for rate in self.rates)
        return tuple(
            Formula(total(times(negated(k), d.args[0]) for k, d in part if self._is_flux(d)))
            for part in parts
        )

    @cached_property
    def drift(self) -> Formula:
        """The a of a single field's u_t + a u_x + f_x."""
        rest = (times(*term) for term in terms(self.rates[0], ("t",)) if not self._is_flux(term[1]))
        return Formula(negated(Law((total(rest),)).entry(1).tree))

    @cached_property
    def conservative(self) -> bool:
        """Whether each first derivative with a field in its coefficient is that of a flux."""
        loose = (
            term
            for rate in self.rates
            for _, term in terms(rate, steady=("x", "t"))
            if order_of(term) == 1 and term.kind != "dx"
        )
        return all(is_affine(term, self.names) for term in loose)

    @cached_property
    def steepens(self) -> bool:
        """Whether a wave's speed depends on the solution, so that fronts may form."""
        return any(
            chain_order(chain) + self.potentials[row] - self.potentials[column] == 1
            and not entry.names <= {"x", "t"}
            for (chain, row, column), entry in self.coefficients.items()
        )
