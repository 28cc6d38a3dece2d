"""The operations that a scheme's step may use.

A step is written once against `System`. On a grid it advances a solution; on Fourier
modes the same code gives the amplification factor; on symbols it writes out its formulas.
"""

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.space.typed.recipe import Recipe
from solvers.space.waves import Wave

Places = tuple[float, float, float]


class System:
    """u' = L(u, t), as a scheme's step sees it."""

    past: tuple[Array, ...] = ()  # the levels before u, newest first; too few on the first steps
    revised: Array | None = None  # what a step wants kept in place of u, as a filter does
    diffuses = False  # whether L has higher derivatives, on a grid
    steepens = False  # whether a wave's speed depends on the solution

    def rhs(self, u: Array, t: Scalar) -> Array:
        """L(u, t)."""
        raise NotImplementedError

    def rhs_of_level(self, u: Array, t: float) -> Array:
        """The same, for a whole level that later steps will ask about again."""
        return self.rhs(u, t)

    def stage(self, u: Array, h: Scalar, v: Array, t: Scalar) -> Array:
        """u + h L(v, t). The next stage may overwrite the result unless it is passed in."""
        return u + h * self.rhs(v, t)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        """The v with v = known + h L(v, t). May overwrite `known`."""
        raise NotImplementedError

    def hold_velocity(self, t: float) -> None:
        """Evaluate a(x, t) at this time until the step ends."""

    # A scheme for u_tt moves the positions and the velocities in turn.

    def drift(self, u: Array, h: float) -> Array:
        """u + h L(u) in the positions alone."""
        raise NotImplementedError

    def kick(self, u: Array, h: float, t: float, implicit: bool = False) -> Array:
        """u + h L in the velocities alone, with L taken at u, or else at the result."""
        raise NotImplementedError

    # Schemes that difference space for themselves build on the rest.

    def shift(self, u: Array, cells: int, empty: bool = False) -> Array:
        """u[j + cells] at every j. Past an end it is the end's value, or if `empty` 0."""
        raise NotImplementedError

    def net(self, flow: Array) -> Array:
        """Return the flow on the face right of each point, less that on the face to its left."""
        return np.asarray(flow - self.shift(flow, -1))

    def across(
        self, left: Array, centre: Array, right: Array, t: float, places: Places = (-0.5, 0, 0.5)
    ) -> Array:
        """L without its higher derivatives, from values that lie so many cells from x[j]."""
        raise NotImplementedError

    def source(self, u: Array, t: float) -> Scalar:
        """The terms of L with no derivative."""
        raise NotImplementedError

    def diffusion(self, u: Array, t: float) -> Scalar:
        """The terms of L with higher derivatives, centred."""
        raise NotImplementedError

    def waves(self, u: Array, t: float) -> list[Wave]:
        """Those that make up u[j + 1] − u[j]."""
        raise NotImplementedError

    def ratio(self, upwind: Array, local: Array) -> Array:
        """Of one wave to another."""
        raise NotImplementedError

    def fastest(self, left: Array, right: Array, t: float) -> Array:
        """The largest speed of the two states on each face, over Δx."""
        raise NotImplementedError

    def upwinded(self, u: Array, t: float) -> Array:
        """As `across`, with each wave differenced on the side that it comes from."""
        flow = np.asarray(sum(wave.viscosity / 2 * wave.jump for wave in self.waves(u, t)))
        centred = self.across(self.shift(u, -1), u, self.shift(u, 1), t, (-1, 0, 1))
        return np.asarray(centred + self.net(flow))

    def follow(self, recipe: Recipe, u: Array, t: float, dt: float, theta: Scalar) -> Array:
        """One step of a typed scheme."""
        raise NotImplementedError

    def diffusion_number(self, t: float, dt: float) -> float:
        """The largest."""
        raise NotImplementedError

    # The stepper calls these around every step.

    def begin(self, u: Array, past: tuple[Array, ...], t: float, dt: float) -> None:
        self.past, self.revised = past, None

    def hold_ends(self, u: Array, t: float) -> None:
        """Impose the values given at the ends."""

    def close(self, u: Array, t: float) -> None:
        """Impose the boundary on a finished level."""

    def prolong(self, u: Array) -> Array:
        """u on the doubled grid, by cubic interpolation."""
        raise NotImplementedError

    def restrict(self, fine: Array) -> Array:
        """The doubled grid's values at this grid's points."""
        raise NotImplementedError
