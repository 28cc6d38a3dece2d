"""What a scheme declares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from solvers.arrays import Array, Scalar
from solvers.cache import Shared
from solvers.space.system import System
from solvers.space.typed.recipe import Recipe


@dataclass(frozen=True)
class Knobs:
    """All that a scheme's weights may depend on. A stability map passes arrays."""

    theta: Scalar = 0.5
    theta1: Scalar = 0.5
    theta_o: Scalar = 0.5
    iterations: int = 2
    dx: float = 1.0
    courant: Scalar = 1.0
    filter: float = 0.0
    limiter: str = "minmod"


Weights: TypeAlias = tuple[Any, ...]
Step: TypeAlias = Callable[[System, Array, float, float, Weights], Array]


@dataclass(frozen=True)
class Scheme(Shared):
    id: str
    name: str
    summary: str
    step: Step
    order: int | Callable[[Knobs], int] | None  # in time; None: derive it from the gain
    # The weights of each step, repeating: one entry, or two for a scheme that alternates.
    cycle: Callable[[Knobs], tuple[Weights, ...]] = lambda knobs: ((),)
    reads: tuple[str, ...] = ()  # the knobs that `cycle` and `order` use, its weight first
    levels: int = 2
    staged: bool = False  # its ends go through L, so it cannot take a closure that looks back
    implicit: bool = False
    method_of_lines: bool = True  # uses space only through L
    partitioned: bool = False  # moves positions and velocities in turn
    symmetric: bool = False  # at second order, its error holds even powers of Δt only
    transport_only: bool = False
    # The largest r at which every new value is an average of its neighbours.
    maximum_principle: Callable[[Knobs], Scalar] | None = None
    # Why the scheme cannot run with these knobs, if it cannot.
    objection: Callable[[Knobs], str | None] = lambda knobs: None
    # The multiple of a step up to which it is TVD: from its limiter's reach, |c|, and 2r − σ.
    tvd_bound: Callable[[float, float, float], float] | None = None
    recipe: Recipe | None = None  # of a scheme that was typed
    formula: str = ""  # LaTeX, for a step that is not written in terms of L

    @property
    def weight(self) -> str | None:
        """The setting that its stability map varies."""
        return next((name for name in self.reads if name.startswith("theta")), None)

    @property
    def integrates(self) -> bool:
        """Whether it treats every component of u' = L alike, so that its gain depends on Δt λ."""
        return self.method_of_lines and not self.partitioned

    def time_order(self, knobs: Knobs) -> int | None:
        return self.order(knobs) if callable(self.order) else self.order


def second_order_at_half(knobs: Knobs) -> int:
    return 2 if knobs.theta == 0.5 and knobs.iterations > 0 else 1
