"""Solves a banded system that is known only by its residual, which is applied to a few combs."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.space.banded import Pattern, Solve, StepFailure
from solvers.space.continuation import AT_THE_END, continued
from solvers.space.jacobian import colours_of

MAX_ITERATIONS = 30


class Prober:
    """Arrays end in (unknown, point). The matrix of a `steady` affine system is factored once."""

    def __init__(
        self, count: int, points: int, width: int, ring: bool, affine: bool, steady: bool
    ) -> None:
        self.affine, self.steady = affine, steady and affine
        width = min(width, points // 2 if ring else points)
        self.colours = colours_of(points, 2 * width + 1, ring)
        offsets = np.arange(-width, width + 1)[: points if ring else None]
        i, offset, row, column = (
            a.ravel() for a in np.indices((points, len(offsets), count, count))
        )
        j = i + offsets[offset]
        kept = ring | ((j >= 0) & (j < points))
        i, j, row, column = i[kept], j[kept] % points, row[kept], column[kept]
        self._read = (self.colours[j], column, row, i)
        self._pattern = Pattern(i * count + row, j * count + column, points * count)
        self._solve: Solve | None = None

    def _factor(self, residual: Callable[[Array], Array], v: Array, at: Array) -> Solve:
        size = np.abs(v).max() or 1.0
        # Any step gives an affine function's slope, and a long one gives it to the last digit.
        step = 2.0 ** np.ceil(
            np.log2(1e3 * max(size, np.abs(at).max()) if self.affine else 1e-8 * size)
        )
        count, points = v.shape[-2:]
        slopes = np.empty((self.colours.max() + 1, count, count, points))
        for colour, column in np.ndindex(slopes.shape[:2]):
            nudged = v.copy()
            nudged[..., column, self.colours == colour] += step
            slopes[colour, column] = ((residual(nudged) - at) / step).reshape(-1, count, points)[0]
        if not np.isfinite(slopes).all():
            raise StepFailure("a coefficient of the scheme is not finite")
        return self._pattern.factor(slopes[self._read])

    def _correction(self, residual: Callable[[Array], Array], v: Array, aim: Scalar = 0.0) -> Array:
        """Return Newton's correction to v, towards a residual of `aim`."""
        at = residual(v)
        if self._solve is None or not self.steady:
            self._solve = self._factor(residual, v, at)
        by_point = (aim - at).swapaxes(-1, -2)
        change = self._solve(by_point.reshape(*v.shape[:-2], -1).copy()).reshape(by_point.shape)
        return change.swapaxes(-1, -2)

    def root(self, residual: Callable[[Array], Array], guess: Array) -> Array:
        """Return the root by Newton's iteration, or else by removing the residual in parts."""
        v = guess
        for iteration in range(MAX_ITERATIONS):
            try:
                change = self._correction(residual, v)
            except StepFailure:
                if not iteration:  # the fault is the scheme's, and not that of a wild iterate
                    raise
                break
            v = v + change
            if self.affine or np.abs(change).max() <= AT_THE_END * np.abs(v).max():
                return v
        whole = residual(guess)
        return continued(lambda v, done: self._correction(residual, v, (1 - done) * whole), guess)
