"""The spatial operators, each declared once as centred weights."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.problems.frozen import Chain

# Cubic interpolation to the midpoint of a cell: inside the grid, and next to an end.
MIDPOINT = np.array([-1.0, 9.0, 9.0, -1.0]) / 16
MIDPOINT_AT_END = np.array([5.0, 15.0, -5.0, 1.0]) / 16


@dataclass(frozen=True)
class Stencil:
    """A centred difference d, with mass·(d₊ + d₋) + (1 − 2·mass)·d on the left and

    Σ weights[k−1]·(u₊ₖ − u₋ₖ)/Δxᵐ         for an odd derivative,
    Σ weights[k−1]·(u₊ₖ − 2u + u₋ₖ)/Δxᵐ    for an even one

    on the right. A `staggered` one lies midway between its values: a difference, or a mean.
    """

    derivative: int
    weights: tuple[float, ...]
    mass: float = 0.0
    staggered: bool = False

    def pairs(self, lean: int = 0) -> list[tuple[int, int, float]]:
        """Right and left offsets, and their weight. `lean` is 1 to the faces, and −1 back."""
        return [(k - (lean < 0), (lean > 0) - k, w) for k, w in enumerate(self.weights, 1)]

    def row(self, lean: int = 0) -> dict[int, float]:
        """The weight of each offset."""
        row = {right: w for right, _, w in self.pairs(lean)}
        row |= {left: w * (-1) ** self.derivative for _, left, w in self.pairs(lean)}
        return row if self.staggered or self.derivative % 2 else row | {0: -2 * sum(self.weights)}

    def mass_symbol(self, xi: Array) -> Array:
        return np.asarray(1 - 4 * self.mass * np.sin(xi / 2) ** 2)

    def symbol(self, xi: Array) -> Array:
        """What the difference multiplies exp(ijξ) by, with Δx = 1."""
        angles = ((w, (k - self.staggered / 2) * xi) for k, w in enumerate(self.weights, 1))
        terms: Iterable[Array]
        if self.derivative % 2:
            terms = (2j * w * np.sin(angle) for w, angle in angles)
        elif self.staggered:
            terms = (2 * w * np.cos(angle) for w, angle in angles)
        else:
            terms = (-4 * w * np.sin(angle / 2) ** 2 for w, angle in angles)
        total = np.asarray(sum(terms))
        return total / self.mass_symbol(xi) if self.mass else total


@dataclass(frozen=True)
class Spectral(Stencil):
    weights: tuple[float, ...] = ()

    def symbol(self, xi: Array) -> Array:
        wave = xi - 2 * np.pi * np.round(np.real(xi) / (2 * np.pi))
        # The grid's shortest wave is a cosine, whose odd derivatives are 0 at every point.
        return np.where(
            (wave == np.pi) & bool(self.derivative % 2), 0, (1j * wave) ** self.derivative
        )


@dataclass(frozen=True)
class Space:
    name: str
    order: int
    stencils: dict[str, Stencil]  # by the links of a `Chain`
    upwinded: bool = False  # first derivatives gain the viscosity that makes them one-sided

    @property
    def smoother(self) -> Stencil:
        """Kreiss and Oliger's difference. With its weight, its symbol is −sin⁴ or −sin⁶ of ξ/2."""
        return (
            Stencil(4, (4 / 16, -1 / 16))
            if self.order <= 2
            else Stencil(6, (15 / 64, -6 / 64, 1 / 64))
        )

    def symbol(self, chain: Chain, xi: Array) -> Array:
        return np.asarray(math.prod(self.stencils[link].symbol(xi) for link in chain))


SECOND_ORDER = {
    "1": Stencil(1, (1 / 2,)),
    "2": Stencil(2, (1.0,)),
    "3": Stencil(3, (-1.0, 1 / 2)),
    "4": Stencil(4, (-4.0, 1.0)),
    "half": Stencil(1, (1.0,), staggered=True),
    "mean": Stencil(0, (1 / 2,), staggered=True),
}
FOURTH_ORDER = {
    "1": Stencil(1, (8 / 12, -1 / 12)),
    "2": Stencil(2, (16 / 12, -1 / 12)),
    "3": Stencil(3, (-13 / 8, 1.0, -1 / 8)),
    "4": Stencil(4, (-13 / 2, 2.0, -1 / 6)),
    "half": Stencil(1, (27 / 24, -1 / 24), staggered=True),
    "mean": Stencil(0, (9 / 16, -1 / 16), staggered=True),
}
COMPACT = {"1": Stencil(1, (1 / 2,), mass=1 / 6), "2": Stencil(2, (1.0,), mass=1 / 12)}

SPACES = {
    "central2": Space("Central, 2nd order", 2, SECOND_ORDER),
    "central4": Space("Central, 4th order", 4, FOURTH_ORDER),
    "compact4": Space("Compact, 4th order", 4, FOURTH_ORDER | COMPACT),
    "upwind1": Space("Upwind, 1st order", 1, SECOND_ORDER, upwinded=True),
    "spectral": Space(
        "Spectral",
        99,  # above that of any scheme in time
        {**{str(m): Spectral(m) for m in (1, 2, 3, 4)}, "half": Spectral(1), "mean": Spectral(0)},
    ),
}
