"""Godunov's value on a cell face: the exact solution of the Riemann problem there.

With F(u) = a u + f(u), it is the u between the two cells' values at which F is least if the
left value is the lower, and greatest if it is the higher. That holds for any flux, convex or not.
"""

from functools import partial

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.formula.algebra import is_affine
from solvers.formula.landmarks import landmarks, probes


class Godunov:
    def __init__(self, flux: Formula) -> None:
        self.flux = flux
        self._low, self._high = np.inf, -np.inf
        self._branches: list[tuple[Array, Array]] = []  # rising f′, and the u that gives it

    def _tabulate(self, low: float, high: float) -> None:
        """Cuts f′ into stretches on which it can be inverted."""
        room = (high - low) / 4 + 1e-12 * max(abs(low), abs(high), 1e-200)
        self._low, self._high = low, high = low - room, high + room
        slope = self.flux.slope("u")
        u = probes(low, high, 4096, landmarks(slope, "u", low, high))
        speeds = slope(u=u) + 0 * u
        u, speeds = u[np.isfinite(speeds)], speeds[np.isfinite(speeds)]
        rises = np.sign(np.diff(speeds))
        moving = np.flatnonzero(rises)
        turns = [0, *moving[1:][np.diff(rises[moving]) != 0][:64], len(u) - 1]
        self._branches = []
        for start, stop in zip(turns, turns[1:] if len(u) else [], strict=False):
            way = 1 if speeds[stop] >= speeds[start] else -1
            self._branches.append((speeds[start : stop + 1][::way], u[start : stop + 1][::way]))

    def face(self, left: Array, right: Array, a: Scalar, x: Array, t: float) -> Array:
        flux, tabled = partial(self.flux, x=x, t=t), self.flux.names == {"u"}
        lower, upper = np.minimum(left, right), np.maximum(left, right)
        low, high = lower.min(), upper.max()
        if tabled and (low < self._low or high > self._high) and np.isfinite(high - low):
            self._tabulate(low, high)
        sign = np.sign(right - left)
        best, least = left, sign * (a * left + flux(u=left))
        candidates = [right]
        if not (tabled or is_affine(self.flux.tree, ["u"])):  # where F turns depends on the place
            candidates += [lower + share * (upper - lower) for share in np.arange(1, 8) / 8]
        for speeds, values in self._branches:
            if np.any((speeds[0] <= -a) & (-a <= speeds[-1])):  # F turns where a + f′ = 0
                candidates.append(np.clip(np.interp(-a, speeds, values), lower, upper))
        for u in candidates:
            height = sign * (a * u + flux(u=u))
            best, least = np.where(height < least, u, best), np.minimum(height, least)
        return best
