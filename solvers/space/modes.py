"""The system a scheme steps to find its amplification factor: u holds Fourier amplitudes.

With several fields u ends in two more axes, those of a matrix, and so does the gain.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.eigenvalues import eigenvalues_of, without_noise
from solvers.problems.frozen import Frozen, chain_order
from solvers.space.stencils import MIDPOINT, SPACES
from solvers.space.system import Places, System
from solvers.space.typed.modes import Linearised
from solvers.space.typed.recipe import Recipe
from solvers.space.waves import Wave, constant_families


def symbol(frozen: Frozen, xi: Array, space: str, dissipation: float = 0.0) -> Array:
    """The matrix of Δt L for each mode, before any array of scales."""
    waves, own = np.asarray(xi)[..., None, None], SPACES[space]
    terms = [a * own.symbol(chain, waves) for chain, a in frozen.terms.items()]
    if own.upwinded:
        families = constant_families(-frozen.matrix(1))
        terms += [abs(c) * p * own.symbol(("2",), waves) / 2 for c, p in families]
    if dissipation:
        dx, dt = frozen.steps
        terms.append(dissipation * dt / dx * own.smoother.symbol(waves) * np.eye(frozen.count))
    return sum(terms, np.zeros((frozen.count, frozen.count), complex) * waves)


def spectrum(frozen: Frozen, xi: Array, space: str, dissipation: float = 0.0) -> Array:
    """The eigenvalues of Δt L, with the families along a new first axis."""
    values = eigenvalues_of(symbol(frozen, xi, space, dissipation))
    values = values if np.iscomplexobj(xi) else without_noise(values)
    return np.asarray(np.moveaxis(values * np.asarray(frozen.scale)[..., None], -1, 0))


class Modes(System):
    """A frozen equation on modes exp(ijξ), where ξ may be complex."""

    def __init__(self, frozen: Frozen, xi: Array, space: str, dissipation: float = 0.0) -> None:
        self.frozen, self.xi, self.space, self.dissipation = frozen, xi, space, dissipation
        self.divisors: list[Scalar] = []  # what each implicit solve divided by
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
        return self._scaled(symbol(self.frozen, self.xi, self.space, self.dissipation))

    def doubled(self) -> "Modes":
        """The two modes of the doubled grid that this grid cannot tell apart.

        They lie along a new first axis. A step there is ½ long and a cell ½ wide.
        """
        xi = self.xi.reshape((1,) * (len(self.frozen.shape) - self.xi.ndim) + self.xi.shape)
        return Modes(
            self.frozen.refined(2, 1),
            np.stack([xi / 2, xi / 2 + np.pi]),
            self.space,
            self.dissipation,
        )

    def parted(self) -> tuple["Modes", "Modes"]:
        """For splitting: without the sources, and those alone."""
        moved, source = self.frozen.parted()
        return Modes(moved, self.xi, self.space, self.dissipation), Modes(
            source, self.xi, "central2"
        )

    def rhs(self, u: Array, t: Scalar) -> Array:
        return self._times(self.z, u)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        self.divisors.append(divisor := self.one - h * self.z)
        return self._over(known, divisor)

    @cached_property
    def _moving(self) -> Array:
        return np.isin(np.arange(self.frozen.count), self.frozen.velocities)[:, None]

    def drift(self, u: Array, h: float) -> Array:
        return np.asarray(u + h * ~self._moving * self.rhs(u, 0))

    def kick(self, u: Array, h: float, t: float, implicit: bool = False) -> Array:
        push = h * self._moving * self.z
        return self._over(u, self.one - push) if implicit else u + push @ u

    def shift(self, u: Array, cells: int, empty: bool = False) -> Array:
        return np.asarray(np.exp(1j * cells * self._waves) * u)

    def across(
        self, left: Array, centre: Array, right: Array, t: float, places: Places = (-0.5, 0, 0.5)
    ) -> Array:
        slope = (right - left) / (places[2] - places[0])
        return np.asarray(
            self._times(self._scaled(self.frozen.matrix(1)), slope) + self.source(centre, t)
        )

    def source(self, u: Array, t: float) -> Scalar:
        return self._times(self._scaled(self.frozen.matrix(0)), u)

    def diffusion(self, u: Array, t: float) -> Scalar:
        higher = {chain: a for chain, a in self.frozen.terms.items() if chain_order(chain) > 1}
        z = symbol(replace(self.frozen, terms=higher), self.xi, "central2")
        return self._times(self._scaled(z), u) if higher else 0.0

    def waves(self, u: Array, t: float) -> list[Wave]:
        jump, scale = self.shift(u, 1) - u, self._spread(self.frozen.scale)
        return [
            Wave(c * scale, abs(c * scale), p @ jump if self.coupled else jump)
            for c, p in constant_families(-self.frozen.matrix(1))
        ]

    def fastest(self, left: Array, right: Array, t: float) -> Array:
        return self._spread(abs(self.frozen.courant))

    def follow(self, recipe: Recipe, u: Array, t: float, dt: float, theta: Scalar) -> Array:
        levels = [v if self.coupled else v[..., None, None] for v in (u, *self.past)]
        found, divisor = Linearised(recipe, self.frozen, dt, theta).through(self.xi, levels)
        self.divisors.append(divisor)

        def level(slots: tuple[int, ...]) -> Array:
            rows = np.stack(np.broadcast_arrays(*(found[slot] for slot in slots)), axis=-2)
            return rows if self.coupled else rows[..., 0, 0]

        self.revised = None if recipe.kept == recipe.given[0] else level(recipe.kept)
        return level(recipe.new)

    def diffusion_number(self, t: float, dt: float) -> float:
        return float(np.max(self.frozen.r)) * dt

    def prolong(self, u: Array) -> Array:
        far, near = MIDPOINT[:2]
        between = 2 * near * np.cos(self._waves / 2) + 2 * far * np.cos(3 * self._waves / 2)
        return np.stack([u * (1 + between) / 2, u * (1 - between) / 2])

    def restrict(self, fine: Array) -> Array:
        return np.asarray(fine.sum(axis=0))
