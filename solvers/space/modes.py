"""The system a scheme steps to find its amplification factor: u holds Fourier amplitudes."""

from functools import cached_property

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.space.frozen import Frozen
from solvers.space.stencils import MIDPOINT, SPACES
from solvers.space.system import System


class Modes(System):
    """A frozen equation on modes exp(ijξ), where ξ may be complex."""

    def __init__(self, frozen: Frozen, xi: Array, space: str) -> None:
        self.frozen, self.xi, self.space = frozen, xi, space
        self.courant, self.r = frozen.courant, frozen.r

    @classmethod
    def at(cls, z: Array) -> "Modes":
        """The test equation u' = zu, for a method-of-lines scheme."""
        modes = cls(Frozen(), z, "central2")
        modes.z = z
        return modes

    @cached_property
    def z(self) -> Array:
        """The eigenvalues of Δt L."""
        space = SPACES[self.space]
        moved = self.r * space.second.symbol(self.xi) - self.courant * space.first.symbol(self.xi)
        return np.asarray(moved + self.frozen.reaction)

    def doubled(self) -> "Modes":
        """The two modes of the doubled grid that this grid cannot tell apart.

        They lie along a new first axis. A step there is ½ long and a cell ½ wide.
        """
        xi = self.xi.reshape((1,) * (len(self.frozen.shape) - self.xi.ndim) + self.xi.shape)
        return Modes(self.frozen.refined(2, 1), np.stack([xi / 2, xi / 2 + np.pi]), self.space)

    def rhs(self, u: Array, t: Scalar) -> Array:
        return np.asarray(self.z * u)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        return np.asarray(known / (1 - h * self.z))

    def shift(self, u: Array, cells: int) -> Array:
        return np.asarray(np.exp(1j * cells * self.xi) * u)

    def transport(self, left: Array, right: Array, t: float, offset: float = 0) -> Array:
        return np.asarray(self.courant * (left - right))

    def source(self, u: Array, t: float, offset: float = 0) -> Scalar:
        return np.asarray(self.frozen.reaction * u)

    def upwind_faces(self, u: Array, t: float) -> tuple[Array, Array]:
        before, after = self.shift(u, -1), self.shift(u, 1)
        return np.where(self.courant > 0, before, u), np.where(self.courant < 0, after, u)

    def numbers(self, t: float, dt: float) -> tuple[Scalar, Scalar]:
        return self.courant * dt, self.r * dt

    def stencil_symbol(self, coefficients: dict[int, Scalar]) -> Array:
        return np.asarray(sum(c * np.exp(1j * k * self.xi) for k, c in coefficients.items()))

    def solve_stencil(self, coefficients: dict[int, Scalar], known: Array) -> Array:
        return np.asarray(known / self.stencil_symbol(coefficients))

    def prolong(self, u: Array) -> Array:
        far, near = MIDPOINT[:2]
        between = 2 * near * np.cos(self.xi / 2) + 2 * far * np.cos(3 * self.xi / 2)
        return np.stack([u * (1 + between) / 2, u * (1 - between) / 2])

    def restrict(self, fine: Array) -> Array:
        return np.asarray(fine.sum(axis=0))
