"""A stencil laid on a grid, with the rows that its ends need."""

from collections import defaultdict

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.space.banded import Pattern
from solvers.space.stencils import SPACES, Stencil

Row = dict[int, float]
Triplets = tuple[Array, Array, Array]
SMALL = 20_000  # values

# Rows 0 and 1 at a left end without ghost points, by derivative. Row 0 is the one-sided
# outflow closure; at an end with given values it is overwritten. Row 1 serves the
# fourth-order stencils, which would reach past the end.
END_ROWS: dict[int, tuple[Row, Row]] = {
    1: ({0: -1, 1: 1}, {0: -1 / 2, 2: 1 / 2}),
    2: ({0: 0}, {0: 1, 1: -2, 2: 1}),
}


class Derivative:
    """`unit · difference(u)` is the derivative along the last axis."""

    def __init__(self, stencil: Stencil, points: int, dx: float, boundary: str) -> None:
        self.stencil = stencil
        self.points = points
        self.periodic = boundary == "periodic"
        lead = stencil.weights[0]  # taken out, to save a pass over the array
        self.unit = lead / dx**stencil.derivative
        self.weights = [w / lead for w in stencil.weights]
        wide = len(stencil.weights) > 1 or bool(stencil.mass)
        self.edge = len(stencil.weights) if self.periodic else 1 + wide
        self.edge_rows = np.r_[: self.edge, points - self.edge : points]
        rows, slopes = self._end_rows(boundary)
        self.edge_columns = np.array(sorted({column for row in rows for column in row}))
        self.block = np.array([[row.get(c, 0) for row in rows] for c in self.edge_columns]) / lead
        self.by_slope = slopes * dx / lead
        self._plain_ring = self.periodic and stencil == SPACES["central2"].first
        self._views: dict[tuple[int, int], tuple[tuple[Triplets, ...], Array, Array]] = {}
        if stencil.mass:
            i, j, values = self.mass_triplets()
            self._unmass = Pattern(i, j, points, corners=True).factor(values)

    def _end_rows(self, boundary: str) -> tuple[list[Row], Array]:
        """The rows at both ends, and what each gains from a given slope at its end."""
        last, order = self.points - 1, self.stencil.derivative
        slopes = np.zeros(self.edge)
        if self.periodic:
            row = self.stencil.row()
            return [
                {(i + k) % self.points: w for k, w in row.items()} for i in self.edge_rows
            ], slopes
        left = list(END_ROWS[order][: self.edge])
        if boundary == "neumann":  # ghost points: u₋ₖ = u₊ₖ − 2kΔx·slope
            explicit = SPACES["central4" if self.edge > 1 else "central2"]
            row = (explicit.first if order == 1 else explicit.second).row()
            for i in range(self.edge):
                left[i] = defaultdict(float)
                for k, w in row.items():
                    left[i][abs(i + k)] += w
                    slopes[i] += 2 * w * min(i + k, 0)
        right = [{last - c: w * (-1) ** order for c, w in row.items()} for row in left[::-1]]
        return left + right, slopes

    def difference(self, u: Array, out: Array, slopes: list[Scalar] | None = None) -> Array:
        """Fill `out`. Both arrays are contiguous, so the rows of a batch are one long run."""
        if self._plain_ring and u.size <= SMALL:
            return self._on_small_ring(u, out)
        flat, reach = u.reshape(-1), len(self.weights)
        size = flat.size
        inner = out.reshape(-1)[reach:-reach]
        for k, weight in enumerate(self.weights, 1):
            right, left = flat[reach + k : size - reach + k], flat[reach - k : size - reach - k]
            target = inner if k == 1 else None
            if self.stencil.derivative == 1:
                term = np.subtract(right, left, out=target)
            else:
                term = np.add(right, left, out=target)
                term -= 2 * flat[reach:-reach]
            if k > 1:
                inner += weight * term
        out[..., self.edge_rows] = u[..., self.edge_columns] @ self.block
        if slopes is not None:
            mirror = -((-1) ** self.stencil.derivative)
            out[..., : self.edge] += slopes[0] * self.by_slope
            out[..., -self.edge :] += slopes[1] * mirror * self.by_slope[::-1]
        if self.stencil.mass:
            out[...] = self._unmass(out)
        return out

    def _on_small_ring(self, u: Array, out: Array) -> Array:
        """The commonest case. Slicing costs as much as the sums here, and a run takes turns
        among a few buffers, so the slices are kept. Keeping them also keeps the ids in use."""
        key = (id(u), id(out))
        if key not in self._views:
            if len(self._views) > 12:
                self._views.clear()
            flat, rows = u.reshape(-1), u.reshape(-1, self.points)
            into = out.reshape(-1, self.points)
            slices = (  # right neighbour, left neighbour, result
                (flat[2:], flat[:-2], out.reshape(-1)[1:-1]),
                (rows[:, 1], rows[:, -1], into[:, 0]),
                (rows[:, 0], rows[:, -2], into[:, -1]),
            )
            self._views[key] = (slices, u, out)
        for right, left, result in self._views[key][0]:
            np.subtract(right, left, result)
        return out

    def _triplets(self, rows: Array, row: Row) -> Triplets:
        offsets = np.array(list(row))
        columns = (rows[:, None] + offsets) % self.points
        return rows.repeat(len(row)), columns.ravel(), np.tile(list(row.values()), len(rows))

    def triplets(self) -> Triplets:
        """Rows, columns and values of the matrix on the right of the stencil."""
        lead = self.stencil.weights[0]
        row = {k: w / lead for k, w in self.stencil.row().items()}
        inner = self._triplets(np.arange(self.edge, self.points - self.edge), row)
        column, index = np.nonzero(self.block)
        ends = (self.edge_rows[index], self.edge_columns[column], self.block[column, index])
        return joined([inner, ends])

    def mass_triplets(self) -> Triplets:
        mass, skip = self.stencil.mass, 0 if self.periodic else self.edge
        inner = self._triplets(
            np.arange(skip, self.points - skip), {-1: mass, 0: 1 - 2 * mass, 1: mass}
        )
        return inner if self.periodic else joined([inner, self._triplets(self.edge_rows, {0: 1})])


def joined(parts: list[Triplets]) -> Triplets:
    rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    return rows, columns, values
