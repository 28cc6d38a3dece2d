"""The system a scheme steps to find its amplification factor: u holds Fourier amplitudes.

With several fields u ends in two more axes, those of a matrix, and so does the gain.
"""

from functools import cached_property

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.frozen import Frozen, eigenvalues_of, without_noise
from solvers.space.stencils import MIDPOINT, SPACES
from solvers.space.system import System


def symbol(frozen: Frozen, xi: Array, space: str) -> Array:
    """The matrix of Δt L for each mode, before any array of scales."""
    waves = np.asarray(xi)[..., None, None]
    terms = (a * SPACES[space].symbol(chain, waves) for chain, a in frozen.terms.items())
    return sum(terms, np.zeros((frozen.count, frozen.count), complex) * waves)


def spectrum(frozen: Frozen, xi: Array, space: str) -> Array:
    """The eigenvalues of Δt L, with the families along a new first axis."""
    values = eigenvalues_of(symbol(frozen, xi, space))
    values = values if np.iscomplexobj(xi) else without_noise(values)
    return np.asarray(np.moveaxis(values * np.asarray(frozen.scale)[..., None], -1, 0))


class Modes(System):
    """A frozen equation on modes exp(ijξ), where ξ may be complex."""

    def __init__(self, frozen: Frozen, xi: Array, space: str) -> None:
        self.frozen, self.xi, self.space = frozen, xi, space
        self.coupled = frozen.count > 1
        self.one: Scalar = np.eye(frozen.count) if self.coupled else 1.0
        self._waves, self.lead = self._spread(xi), self._spread(frozen.lead)

    @classmethod
    def at(cls, z: Array, lead: Scalar = 0.0) -> "Modes":
        """The test equation u' = zu, for a scheme that integrates any L alike."""
        modes = cls(Frozen.of(), z, "central2")
        modes.z, modes.lead = z, np.asarray(lead)
        return modes

    def _spread(self, value: Scalar) -> Array:
        return np.asarray(value)[..., None, None] if self.coupled else np.asarray(value)

    def _scaled(self, matrix: Array) -> Array:
        return self._spread(self.frozen.scale) * (matrix if self.coupled else matrix[..., 0, 0])

    def _times(self, factor: Array, u: Array) -> Array:
        return np.asarray(factor @ u if self.coupled else factor * u)

    def _over(self, u: Array, divisor: Array) -> Array:
        if not self.coupled:
            return np.asarray(u / divisor)
        singular = ~(np.abs(np.linalg.det(divisor)) > 0)[..., None, None]
        found = np.linalg.solve(np.where(singular, self.one, divisor), u)
        return np.where(singular, np.nan, found)

    def identity(self) -> Array:
        """Every mode with amplitude one."""
        ones = np.ones(np.broadcast_shapes(self.frozen.shape, self.xi.shape), complex)
        return self._spread(ones) * self.one

    @cached_property
    def z(self) -> Array:
        """Δt L."""
        return self._scaled(symbol(self.frozen, self.xi, self.space))

    def doubled(self) -> "Modes":
        """The two modes of the doubled grid that this grid cannot tell apart.

        They lie along a new first axis. A step there is ½ long and a cell ½ wide.
        """
        xi = self.xi.reshape((1,) * (len(self.frozen.shape) - self.xi.ndim) + self.xi.shape)
        return Modes(self.frozen.refined(2, 1), np.stack([xi / 2, xi / 2 + np.pi]), self.space)

    def rhs(self, u: Array, t: Scalar) -> Array:
        return self._times(self.z, u)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        return self._over(known, self.one - h * self.z)

    @cached_property
    def _moving(self) -> Array:
        return np.isin(np.arange(self.frozen.count), self.frozen.velocities)[:, None]

    def drift(self, u: Array, h: float) -> Array:
        return np.asarray(u + h * ~self._moving * self.rhs(u, 0))

    def kick(self, u: Array, h: float, t: float, implicit: bool = False) -> Array:
        push = h * self._moving * self.z
        return self._over(u, self.one - push) if implicit else u + push @ u

    def shift(self, u: Array, cells: int) -> Array:
        return np.asarray(np.exp(1j * cells * self._waves) * u)

    def across(
        self, left: Array, centre: Array, right: Array, t: float, offset: float = 0, cells: int = 1
    ) -> Array:
        source, carried = (self._scaled(self.frozen.matrix(order)) for order in (0, 1))
        return self._times(carried, (right - left) / cells) + self._times(source, centre)

    def upwind_faces(self, u: Array, t: float) -> tuple[Array, Array]:
        before, after, c = self.shift(u, -1), self.shift(u, 1), self.frozen.courant
        return np.where(c > 0, before, u), np.where(c < 0, after, u)

    def numbers(self, t: float, dt: float) -> tuple[Scalar, Scalar]:
        return self.frozen.courant * dt, self.frozen.r * dt

    def stencil_symbol(self, coefficients: dict[int, Scalar]) -> Array:
        return np.asarray(sum(c * np.exp(1j * k * self.xi) for k, c in coefficients.items()))

    def solve_stencil(self, coefficients: dict[int, Scalar], known: Array) -> Array:
        return np.asarray(known / self.stencil_symbol(coefficients))

    def prolong(self, u: Array) -> Array:
        far, near = MIDPOINT[:2]
        between = 2 * near * np.cos(self._waves / 2) + 2 * far * np.cos(3 * self._waves / 2)
        return np.stack([u * (1 + between) / 2, u * (1 - between) / 2])

    def restrict(self, fine: Array) -> Array:
        return np.asarray(fine.sum(axis=0))
