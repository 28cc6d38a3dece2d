"""A typed scheme with every name resolved: equations that fill arrays, one block after another.

In a tree, "3@-1.0" is array 3, a cell to the left of the point that the equation is for. Likewise
"x@0.5" is a place, and "t@1.0" a time in steps. The other names are dt, dx and theta.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from solvers.formula.algebra import is_affine, simplified
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import Values, evaluator
from solvers.formula.tree import ZERO, Node, name, substitute, walk
from solvers.problems.reading import solved_for

MAX_REACH = 4
MAX_NODES = 1500
KINKS = {"min", "max", "abs", "sign", "compare", "heaviside", "floor", "mod"}


def grid_value(slot: int, place: float) -> Node:
    return name(f"{slot}@{place + 0.0}")


def leaves(*trees: Node) -> list[tuple[str, float]]:
    words = sorted(frozenset().union(*(tree.names for tree in trees)))
    return [
        (word.partition("@")[0], float(word.partition("@")[2])) for word in words if "@" in word
    ]


def values_in(*trees: Node) -> list[tuple[int, float]]:
    """Each array that is read, with where."""
    return [(int(slot), place) for slot, place in leaves(*trees) if slot.isdigit()]


def shifted(tree: Node, cells: float) -> Node:
    moved = (leaf for leaf in leaves(tree) if leaf[0] != "t")
    return substitute(tree, {f"{w}@{p}": name(f"{w}@{p + cells + 0.0}") for w, p in moved})


@dataclass(frozen=True)
class Slot:
    name: str
    half: bool  # entry j lies on the face right of point j
    field: int | None = None  # the component of which it is a level or a stage
    time: float = 0.0  # of that, in steps


@dataclass(frozen=True)
class Linear:
    """Some trees' slopes by the values that they read."""

    trees: tuple[Node, ...]

    @cached_property
    def entries(self) -> list[tuple[int, int, float]]:
        return [(row, *value) for row, tree in enumerate(self.trees) for value in values_in(tree)]

    @cached_property
    def slopes(self) -> list[Node]:
        return [derivative(self.trees[row], grid_value(*at).text) for row, *at in self.entries]  # type: ignore[arg-type]

    @cached_property
    def evaluate(self) -> Callable[[Values], list[Any]]:
        return evaluator(*self.slopes)


@dataclass(frozen=True)
class Block:
    slots: tuple[int, ...]
    residuals: tuple[Node, ...]  # one for each

    @cached_property
    def linear(self) -> Linear:
        return Linear(self.residuals)

    @cached_property
    def unknowns(self) -> list[str]:
        found = values_in(*self.residuals)
        return [grid_value(slot, place).text for slot, place in found if slot in self.slots]

    @cached_property
    def solved(self) -> Node | None:
        """Its array's value, if it is explicit."""
        one = len(self.slots) == len(self.unknowns) == 1
        return solved_for(self.residuals[0], self.unknowns[0]) if one else None

    @cached_property
    def value(self) -> Callable[[Values], list[Any]]:
        return evaluator(self.solved or ZERO)


@dataclass(frozen=True)
class Rule:
    """An end's own formula for one point."""

    slot: int
    right: bool
    place: float  # from that end, rising to the right
    value: Node


@dataclass(frozen=True)
class Recipe:
    slots: tuple[Slot, ...]
    given: tuple[tuple[int, ...], ...]  # by age and component
    blocks: tuple[Block, ...]
    new: tuple[int, ...]
    kept: tuple[int, ...]  # the level that the step began from, which a filter may have changed
    rules: tuple[Rule, ...] = ()
    # Velocities that it does not step. Each holds (u − u⁻)/Δt, which makes three levels two.
    differenced: tuple[int, ...] = ()
    uses: frozenset[str] = frozenset()  # c, r and the like; and "ends", if it has its own

    def __sizeof__(self) -> int:
        return 3000 * self.size

    @cached_property
    def trees(self) -> list[Node]:
        return [tree for block in self.blocks for tree in block.residuals]

    @cached_property
    def size(self) -> int:
        return len(walk(*self.trees, *(rule.value for rule in self.rules)))

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(t.names for t in (*self.trees, *(r.value for r in self.rules))))

    @cached_property
    def reach(self) -> float:
        found = values_in(*self.trees, *(rule.value for rule in self.rules))
        return max(
            [abs(place) for _, place in found] + [abs(r.place) for r in self.rules], default=0
        )

    @property
    def levels(self) -> int:
        return len(self.given) + 1

    @cached_property
    def implicit(self) -> bool:
        return any(block.solved is None for block in self.blocks)

    @cached_property
    def _values(self) -> list[str]:
        return [grid_value(*value).text for value in values_in(*self.trees)]

    @cached_property
    def linear(self) -> bool:
        return all(is_affine(tree, self._values) for tree in self.trees)

    @cached_property
    def kinked(self) -> bool:
        """Whether it switches by the solution, as a limiter does."""
        return any(node.kind in KINKS and values_in(node) for node in walk(*self.trees))

    @cached_property
    def forced(self) -> bool:
        nothing = dict.fromkeys(self._values, ZERO)
        return any(simplified(substitute(tree, nothing)) is not ZERO for tree in self.trees)

    @cached_property
    def staggered(self) -> bool:
        return any(self.slots[slot].half or self.slots[slot].time for slot in self.given[0])

    @cached_property
    def uniform(self) -> bool:
        """Whether it acts on each Fourier mode alone."""
        varies = any(not word.isdigit() for word, _ in leaves(*self.trees))
        return self.linear and not (varies or self.forced or self.staggered)
