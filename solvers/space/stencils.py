"""The spatial operators, each declared once as centred weights."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array

# Cubic interpolation to the midpoint of a cell: inside the grid, and next to an end.
MIDPOINT = np.array([-1.0, 9.0, 9.0, -1.0]) / 16
MIDPOINT_AT_END = np.array([5.0, 15.0, -5.0, 1.0]) / 16


@dataclass(frozen=True)
class Stencil:
    """A centred difference d, with mass·(d₊ + d₋) + (1 − 2·mass)·d on the left and

    Σ weights[k−1]·(u₊ₖ − u₋ₖ)/Δx          for the first derivative,
    Σ weights[k−1]·(u₊ₖ − 2u + u₋ₖ)/Δx²    for the second

    on the right.
    """

    derivative: int
    weights: tuple[float, ...]
    mass: float = 0.0

    def row(self) -> dict[int, float]:
        """The weight of each offset."""
        sign = (-1) ** self.derivative
        row = {
            s * k: w * (1 if s > 0 else sign)
            for k, w in enumerate(self.weights, 1)
            for s in (1, -1)
        }
        return row if self.derivative == 1 else {**row, 0: -2 * sum(self.weights)}

    def mass_symbol(self, xi: Array) -> Array:
        return np.asarray(1 - 4 * self.mass * np.sin(xi / 2) ** 2)

    def symbol(self, xi: Array) -> Array:
        """What the difference multiplies exp(ijξ) by, with Δx = 1."""
        if self.derivative == 1:
            terms = (2j * w * np.sin(k * xi) for k, w in enumerate(self.weights, 1))
        else:
            terms = (-4 * w * np.sin(k * xi / 2) ** 2 for k, w in enumerate(self.weights, 1))
        total = np.asarray(sum(terms))
        return total / self.mass_symbol(xi) if self.mass else total


@dataclass(frozen=True)
class Space:
    name: str
    order: int
    first: Stencil
    second: Stencil


SPACES = {
    "central2": Space("Central, 2nd order", 2, Stencil(1, (1 / 2,)), Stencil(2, (1.0,))),
    "central4": Space(
        "Central, 4th order", 4, Stencil(1, (8 / 12, -1 / 12)), Stencil(2, (16 / 12, -1 / 12))
    ),
    "compact4": Space(
        "Compact, 4th order", 4, Stencil(1, (1 / 2,), mass=1 / 6), Stencil(2, (1.0,), mass=1 / 12)
    ),
}
