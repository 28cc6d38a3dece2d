"""Derivatives by the Fourier transform, exact for every wave that a ring holds."""

from collections.abc import Callable, Sequence

import numpy as np

from solvers.arrays import Array
from solvers.space.difference import Call, Difference
from solvers.space.stencils import Spectral


def wavenumbers(points: int) -> Array:
    """Those of a real transform. The last is exactly π on an even grid."""
    return np.pi * (2 * np.arange(points // 2 + 1) / points)


class Transform(Difference):
    def __init__(self, stencil: Spectral, points: int, dx: float) -> None:
        self.stencil, self.points, self.unit = stencil, points, dx**-stencil.derivative
        self.factors = stencil.symbol(wavenumbers(points))
        self.reach = (points // 2, points // 2)

    def _apply(self, u: Array, out: Array) -> None:
        np.fft.irfft(np.fft.rfft(u) * self.factors, self.points, out=out)

    def calls(
        self, u: Array, given: Sequence[Array], out: Array, spare: Callable[[], Array]
    ) -> list[Call]:
        return [(self._apply, (u, out))]
