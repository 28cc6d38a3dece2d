"""What a scheme declares, and the operations its step may use.

A step is written once against `System`. On a grid it advances a solution; on Fourier
modes the same code gives the amplification factor; on symbols it writes out its formulas.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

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

    # Schemes that difference space for themselves build on the next six.

    def shift(self, u: Array, cells: int) -> Array:
        """u[j + cells] at every j."""
        raise NotImplementedError

    def transport(self, left: Array, right: Array, t: float, offset: float = 0) -> Array:
        """−(a u_x + f_x) from values one cell apart, centred `offset` cells right of x[j]."""
        raise NotImplementedError

    def source(self, u: Array, t: float, offset: float = 0) -> Scalar:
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


@dataclass(frozen=True)
class Knobs:
    """All that a scheme's weights may depend on. A stability map passes arrays."""

    theta: Scalar = 0.5
    theta1: Scalar = 0.5
    theta_o: Scalar = 0.5
    iterations: int = 2
    dx: float = 1.0
    courant: Scalar = 1.0


Weights: TypeAlias = tuple[Any, ...]
Step: TypeAlias = Callable[[System, Array, float, float, Weights], Array]


@dataclass(frozen=True)
class Scheme:
    id: str
    name: str
    summary: str
    step: Step
    order: int | Callable[[Knobs], int] | None  # in time; None: derive it from the gain
    # The weights of each step, repeating: one entry, or two for a scheme that alternates.
    cycle: Callable[[Knobs], tuple[Weights, ...]] = lambda knobs: ((),)
    reads: tuple[str, ...] = ()  # the knobs that `cycle` and `order` use, its weight first
    levels: int = 2
    staged: bool = False  # evaluates L on intermediate values
    implicit: bool = False
    method_of_lines: bool = True  # uses space only through L
    symmetric: bool = False  # at second order, its error holds even powers of Δt only
    transport_only: bool = False
    # The largest r at which every new value is an average of its neighbours.
    maximum_principle: Callable[[Knobs], Scalar] | None = None
    # Why the scheme cannot run with these knobs, if it cannot.
    objection: Callable[[Knobs], str | None] = lambda knobs: None
    formula: str = ""  # LaTeX, for a step that is not written in terms of L

    @property
    def weight(self) -> str | None:
        """The setting that its stability map varies."""
        return next((name for name in self.reads if name.startswith("theta")), None)

    def time_order(self, knobs: Knobs) -> int | None:
        return self.order(knobs) if callable(self.order) else self.order


def second_order_at_half(knobs: Knobs) -> int:
    return 2 if knobs.theta == 0.5 and knobs.iterations > 0 else 1
