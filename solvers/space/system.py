"""The operations that a scheme's step may use.

A step is written once against `System`. On a grid it advances a solution; on Fourier
modes the same code gives the amplification factor; on symbols it writes out its formulas.
"""

from solvers.arrays import Array, Scalar


class System:
    """u' = L(u, t), as a scheme's step sees it."""

    previous: Array | None = None  # the level before u; None on the first step

    def rhs(self, u: Array, t: Scalar) -> Array:
        """L(u, t)."""
        raise NotImplementedError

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

    def shift(self, u: Array, cells: int) -> Array:
        """u[j + cells] at every j."""
        raise NotImplementedError

    def across(
        self, left: Array, centre: Array, right: Array, t: float, offset: float = 0, cells: int = 1
    ) -> Array:
        """L to first order, `offset` cells right of x[j], from values so many `cells` apart."""
        raise NotImplementedError

    def diffusion(self, u: Array, t: float) -> Scalar:
        """The terms of L with higher derivatives, which `across` leaves out."""
        raise NotImplementedError

    def fastest(self, u: Array, t: float) -> Array:
        """The largest wave speed at each point, over Δx."""
        raise NotImplementedError

    def upwind_faces(self, u: Array, t: float) -> tuple[Array, Array]:
        """u on each cell's left and right faces, from the side that the flow comes from."""
        raise NotImplementedError

    def numbers(self, t: float, dt: float) -> tuple[Scalar, Scalar]:
        """The Courant and diffusion numbers."""
        raise NotImplementedError

    def solve_stencil(self, coefficients: dict[int, Scalar], known: Array) -> Array:
        """The v with Σ coefficients[k] v[j + k] = known."""
        raise NotImplementedError

    # The stepper calls these around every step.

    def begin(self, u: Array, previous: Array | None, t: float, dt: float) -> None:
        self.previous = previous

    def close(self, u: Array, t: float) -> None:
        """Impose the boundary on a finished level."""

    def prolong(self, u: Array) -> Array:
        """u on the doubled grid, by cubic interpolation."""
        raise NotImplementedError

    def restrict(self, fine: Array) -> Array:
        """The doubled grid's values at this grid's points."""
        raise NotImplementedError
