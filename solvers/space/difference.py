"""A stencil laid on a grid, as a list of NumPy calls on arrays that stay in place."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from solvers.arrays import Array
from solvers.space.banded import Banded, Pattern, Tridiagonal
from solvers.space.edges import Row, edge_rows
from solvers.space.stencils import SECOND_ORDER, Stencil

Call: TypeAlias = tuple[Callable[..., Any], tuple[Any, ...]]
Known: TypeAlias = tuple[tuple[int, ...], tuple[int, ...]]  # the derivatives given at each end


class Difference:
    """`unit` times what its calls write is the derivative along the last axis.

    Face j lies right of point j. On a bounded grid the last face repeats the one before, and a
    difference back from the faces takes half a cell at each end, from the value "known" there.
    """

    def __init__(
        self,
        stencil: Stencil,
        lean: int,
        points: int,
        dx: float,
        known: Known | None,
        quiet: bool = False,
    ) -> None:
        """A `quiet` one is 0 wherever it would reach past an end."""
        self.stencil, self.lean, self.points, self.dx, self.known = stencil, lean, points, dx, known
        self.lead = stencil.weights[0]  # taken out, to save a pass over the array
        self.unit = self.lead / dx**stencil.derivative
        self.rows = self._ring()
        if known is not None and quiet:
            self.rows = {i: Row() for i in self.rows}
        elif known is not None:
            self.rows = self._faces() if lean else self._ends(known)

    def _ring(self) -> dict[int, Row]:
        reach, rows = len(self.stencil.weights), {}
        for i in (*range(reach), *range(self.points - reach, self.points)):
            rows[i] = Row()
            for k, weight in self.stencil.row(self.lean).items():
                rows[i].points[(i + k) % self.points] += weight
        return rows

    def _ends(self, known: Known) -> dict[int, Row]:
        order, last = self.stencil.derivative, self.points - 1
        rows = dict(enumerate(edge_rows(self.stencil, known[0])))
        for i, row in enumerate(edge_rows(self.stencil, known[1])):
            rows[last - i] = Row(
                {last - j: w * (-1) ** order for j, w in row.points.items()},
                {k: w * (-1) ** (order + k) for k, w in row.known.items()},
            )
        return rows

    def _faces(self) -> dict[int, Row]:
        reach, last = len(self.stencil.weights), self.points - 1
        narrow = SECOND_ORDER["half" if self.stencil.derivative else "mean"].row(self.lean)
        rows = {
            i: Row({min(i, last - 1) + k: w for k, w in narrow.items()})
            for i in (*range(reach), *range(last - reach + (self.lean < 0), last + 1))
        }
        if self.lean < 0:
            rows |= {0: Row({0: 2.0}, {0: -2.0}), last: Row({last - 1: -2.0}, {0: 2.0})}
        return rows

    @cached_property
    def reach(self) -> tuple[int, int]:
        """How far left and right any row looks."""
        offsets = list(self.stencil.row(self.lean))
        if self.known is not None and not self.lean:
            offsets += [j - i for i, row in self.rows.items() for j, w in row.points.items() if w]
        return -min(offsets), max(offsets)

    def _inner(self, u: Array, out: Array, spare: Callable[[], Array]) -> list[Call]:
        """Both arrays are contiguous, so the rows of a batch are one long run."""
        stencil, reach = self.stencil, len(self.stencil.weights)
        flat, stop = u.reshape(-1), u.size - reach
        inner, calls = out.reshape(-1)[reach:stop], list[Call]()
        combine = np.subtract if stencil.derivative % 2 else np.add
        for k, (right, left, weight) in enumerate(stencil.pairs(self.lean)):
            term = spare().reshape(-1)[reach:stop] if k else inner
            sides = flat[reach + right : stop + right], flat[reach + left : stop + left]
            calls.append((combine, (*sides, term)))
            if combine is np.add and not stencil.staggered:
                calls += [(np.subtract, (term, flat[reach:stop], term))] * 2
            if k:
                calls += [
                    (np.multiply, (term, weight / self.lead, term)),
                    (np.add, (inner, term, inner)),
                ]
        return calls

    def _edge(self, side: int, u: Array, out: Array, given: Sequence[Array]) -> list[Call]:
        indices = sorted(i for i in self.rows if (2 * i >= self.points) == side)
        rows, target = [self.rows[i] for i in indices], out[..., indices[0] : indices[-1] + 1]
        weights: dict[int, Array] = defaultdict(lambda: np.zeros(len(rows)))
        for i, row in enumerate(rows):
            for j, w in row.points.items():
                weights[j][i] = w / self.lead
        columns = sorted(j for j in weights if weights[j].any())
        calls: list[Call] = []
        if len(rows) == 1 and sorted(weights[j][0] for j in columns) == [-1, 1]:
            minus, plus = sorted(columns, key=lambda j: weights[j][0])
            calls.append(
                (np.subtract, (u[..., plus : plus + 1], u[..., minus : minus + 1], target))
            )
        elif not columns:
            calls.append((target.fill, (0,)))
        elif self.known is None:
            near, block = np.empty((*u.shape[:-1], len(columns))), [weights[j] for j in columns]
            calls.append((u.take, (np.array(columns), -1, near, "clip")))
            calls.append((np.matmul, (near, np.array(block), target)))
        else:
            block = [weights[j] for j in range(columns[0], columns[-1] + 1)]
            calls.append(
                (np.matmul, (u[..., columns[0] : columns[-1] + 1], np.array(block), target))
            )
        for k, value in zip(self.known[side] if self.known else (), given, strict=True):
            gains = np.array([row.known.get(k, 0) for row in rows]) * self.dx**k / self.lead
            if gains.any() and (value.flags.writeable or value):  # a constant 0 adds nothing
                term = np.empty(target.shape)
                calls += [(np.multiply, (value, gains, term)), (np.add, (target, term, target))]
        return calls

    def calls(
        self, u: Array, given: Sequence[Array], out: Array, spare: Callable[[], Array]
    ) -> list[Call]:
        """The stencil's right-hand side. `given` has the left end's values, then the right's."""
        count = len(self.known[0]) if self.known else 0
        edges = self._edge(0, u, out, given[:count]) + self._edge(1, u, out, given[count:])
        return self._inner(u, out, spare) + edges

    @cached_property
    def mass(self) -> tuple[Array, Array, Array]:
        """Rows, columns and values of the matrix on the left of a compact stencil."""
        mass, skip = self.stencil.mass, [] if self.known is None else list(self.rows)
        inner = np.setdiff1d(np.arange(self.points), skip)
        columns = (inner[:, None] + [-1, 0, 1]) % self.points
        values = np.tile([mass, 1 - 2 * mass, mass], len(inner))
        own = np.array(skip, int)
        return np.r_[inner.repeat(3), own], np.r_[columns.ravel(), own], np.r_[values, own * 0 + 1]

    @cached_property
    def mass_factors(self) -> Tridiagonal | Banded:
        rows, columns, values = self.mass
        return Pattern(rows, columns, self.points, corners=True).factor(values)

    def unmass(self, right_side: Array, out: Array) -> None:
        out[...] = right_side
        out[...] = self.mass_factors(out)
