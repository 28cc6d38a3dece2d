"""What a traced step leaves behind: values, and the order in which they are stored.

A traced level is an array of objects whose axes are (field, point), as on a real grid. Its points
are a few at each end and one in the middle, which stands for all the others.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from solvers.arrays import Array

Clock: TypeAlias = Callable[[Array], Any]  # from the times at which steps begin
_SERIALS = count()


class Untraced(Exception):
    """The step does something that only NumPy can."""


class Value:
    """`kind` is one of `OPERATIONS`, whose arguments are values and plain numbers; or a leaf:

    "at"     a buffer, so many cells from the point in hand
    "cell"   a buffer at one point, counted as Python does
    "clock"  a column of the table of what depends on time alone
    "number" one of the tape's numbers, once it is `finished`
    """

    __slots__ = ("args", "kind", "serial", "where")

    def __init__(self, kind: str, *args: "Term", where: tuple[int, int] = (0, 0)) -> None:
        self.kind, self.where, self.serial = kind, where, next(_SERIALS)
        self.args: tuple[Any, ...] = args

    def __add__(self, other: "Term") -> "Value":
        return NotImplemented if isinstance(other, np.ndarray) else Value("+", self, other)

    def __mul__(self, other: "Term") -> "Value":
        return NotImplemented if isinstance(other, np.ndarray) else Value("*", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: "Term") -> "Value":
        return NotImplemented if isinstance(other, np.ndarray) else Value("-", self, other)

    def __rsub__(self, other: "Term") -> "Value":
        return Value("-", other, self)

    def __truediv__(self, other: "Term") -> "Value":
        exact = not isinstance(other, Value) and abs(math.frexp(other)[0]) == 0.5
        return self * (1 / other) if exact else Value("/", self, other)

    def __rtruediv__(self, other: "Term") -> "Value":
        return Value("/", other, self)

    def __neg__(self) -> "Value":
        return Value("neg", self)

    def __bool__(self) -> bool:
        raise Untraced("the step branches on the solution")


Term: TypeAlias = Value | float


def needed(roots: Iterable[Term]) -> list[Value]:
    """Each value once, after its arguments."""
    found: dict[int, Value] = {}
    pending = list(roots)
    while pending:
        if isinstance(value := pending.pop(), Value) and value.serial not in found:
            found[value.serial] = value
            pending += value.args
    return sorted(found.values(), key=lambda value: (bool(value.args), value.serial))


@dataclass
class Store:
    buffer: int
    row: tuple[Any, ...]  # of terms; all values, once the tape is finished


@dataclass
class Linear:
    """A solve with factors that lie in buffers: of a tridiagonal matrix, or else of LAPACK's."""

    sides: list[int]  # a buffer for each field
    results: list[int]
    factors: list[int]
    tridiagonal: bool


@dataclass
class Iteration:
    """Its steps repeat until the changes are lost in the round-off of the values."""

    steps: list["Step"] = field(default_factory=list)
    changes: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)


Step: TypeAlias = Store | Linear | Iteration


class Tape:
    def __init__(self, points: int, depth: int) -> None:
        """`depth` points are traced at each end: none on a ring."""
        self.points, self.depth = points, depth
        self.places = [*range(depth), None, *range(-depth, 0)]
        self.steps: list[Step] = []
        self.numbers: list[float] = []
        self.contents: list[Array | None] = []  # of each buffer, if it is known beforehand
        self.tables: set[int] = set()  # the buffers that are not values on the grid
        self.clocks: list[tuple[Hashable, Clock]] = []
        self.handed: dict[int, int] = {}  # to each buffer, the one it starts the next step as
        self.renewals: list[Callable[[Array, float], dict[int, Array]]] = []  # of Newton's factors
        self._rows: list[tuple[Value, ...]] = []

    def buffer(self, contents: Array | None = None, table: bool = False) -> int:
        new = len(self.contents)
        self.contents.append(contents)
        self.tables |= {new} if table else set()
        self._rows.append(tuple(self.read(new, place) for place in self.places))
        return new

    def read(self, buffer: int, place: int | None, offset: int = 0) -> Value:
        if place is None:
            return Value("at", where=(buffer, offset))
        return Value("cell", where=(buffer, place + offset))

    def level(self, buffers: Iterable[int]) -> Array:
        return np.array([self._rows[buffer] for buffer in buffers], object)

    def clock(self, key: Hashable, values: Clock) -> Value:
        """Clocks with one key are worked out once."""
        self.clocks.append((key, values))
        return Value("clock", where=(len(self.clocks) - 1, 0))

    def row(self, values: Any) -> Array:
        """From a term, a traced row, or real values on the grid."""
        if isinstance(values, np.ndarray) and values.dtype != object and values.size > 1:
            return np.asarray(self.level([self.buffer(values)])[0])
        row = np.empty(len(self.places), object)
        row[:] = values
        return row

    def stored(self, row: Array, into: int | None = None) -> int:
        """The buffer that holds a row, which from now on reads it there."""
        middle = row[self.depth]
        if into is None and isinstance(middle, Value) and middle.kind == "at":
            leaves = self._rows[middle.where[0]]
            if all(own is leaf for own, leaf in zip(row, leaves, strict=True)):
                return middle.where[0]
        buffer = self.buffer() if into is None else into
        self.steps.append(Store(buffer, tuple(row)))
        row[:] = self._rows[buffer]
        return buffer

    def hand_on(self, buffers: Iterable[int], level: Array) -> None:
        """The next step finds the level in those buffers."""
        for buffer, row in zip(buffers, level, strict=True):
            source = self.stored(row)
            if source in self.handed.values() or self.contents[source] is not None:
                source = self.stored(row.copy(), self.buffer())
            self.handed[buffer] = source

    @contextmanager
    def iteration(self) -> Iterator[Iteration]:
        outer, loop = self.steps, Iteration()
        self.steps = loop.steps
        yield loop
        self.steps = [*outer, loop]

    def finished(self) -> Hashable:
        """Moves each use of a number into `numbers`. Gives all that the code depends on."""

        def lifted(term: Term) -> Value:
            if isinstance(term, Value):
                return term
            self.numbers.append(term)
            return Value("number", where=(len(self.numbers) - 1, 0))

        steps = [own for step in self.steps for own in (*getattr(step, "steps", ()), step)]
        stores = [step for step in steps if isinstance(step, Store)]
        values = needed(term for store in stores for term in store.row)
        places, shape = {value: k for k, value in enumerate(values)}, list[Hashable]()
        for value in values:
            value.args = tuple(map(lifted, value.args))
            shape.append((value.kind, value.where, *map(places.get, value.args)))
        for step in steps:
            if isinstance(step, Store):
                step.row = tuple(map(lifted, step.row))
                shape.append((step.buffer, *map(places.get, step.row)))
            else:
                shape.append(
                    repr(step)
                    if isinstance(step, Linear)
                    else (len(step.steps), *step.changes, *step.values)
                )
        return *shape, self.depth, len(self.clocks), *self.handed.items()
