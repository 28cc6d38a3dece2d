"""The grid spacing and the time step actually taken."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.problems.equation import Equation
from solvers.problems.survey import survey
from solvers.space.frozen import Frozen

MAX_STEPS = 10**9  # beyond this, round-off is all that a run measures


@dataclass(frozen=True)
class Timing:
    n: int
    dx: float
    steps: int
    dt: float
    cfl: float  # at the largest initial wave speed
    courant: float  # signed, at the largest wave speed of the run
    r: float
    set_by: str  # "cfl", "r" or "dt"
    shortened: float = 1.0  # the step taken, over the step asked for

    @property
    def frozen(self) -> Frozen:
        """The equation at its data's largest wave speed, without its source."""
        return Frozen(self.courant, self.r)

    def refined(self, space: int, time: float) -> "Timing":
        """With `space` times the intervals and `time` times the steps, rounded up."""
        steps = math.ceil(self.steps * time)
        time = steps / self.steps
        return Timing(
            self.n * space,
            self.dx / space,
            steps,
            self.dt / time,
            self.cfl * space / time,
            self.courant * space / time,
            self.r * space**2 / time,
            self.set_by,
        )

    def ladder_factors(self, refine: str) -> tuple[int, int]:
        """What one level of a ladder multiplies the intervals and the steps by."""
        return (1, 2) if refine == "time" else (2, 4 if self.set_by == "r" else 2)

    def frame_steps(self, frames: int) -> Array:
        """At most `frames` + 1 evenly spaced steps, with the first and the last."""
        stride = math.ceil(self.steps / frames)
        # An even stride would show only one sign of a solution that flips every step.
        stride += stride % 2 == 0 and frames > 1
        return np.append(np.arange(0, self.steps, stride), self.steps)


def timing_for(equation: Equation, n: int, cfl: float, r: float, dt: float | None) -> Timing:
    dx, speeds = equation.length / n, survey(equation, n)
    allowed = {}
    if speeds.initial_speed > 0:
        allowed["cfl"] = cfl * dx / speeds.initial_speed
    if equation.nu > 0:
        allowed["r"] = r * dx**2 / equation.nu
    if dt is not None:
        allowed = {"dt": dt}
    if not allowed:
        raise SettingError(
            "dt",
            "is needed, because with no wave speed and no diffusion "
            "neither cfl nor r sets the step",
        )
    # A tie goes to r, which is the one to bind on any finer grid.
    set_by = min(allowed, key=lambda name: allowed[name] * (1 - 1e-12 * (name == "r")))
    if equation.span > MAX_STEPS * allowed[set_by]:
        raise SettingError(
            set_by,
            f"with n = {n} and t_end = {equation.t_end:g} this takes more "
            f"than {MAX_STEPS:,} steps; take a larger step or a shorter run",
        )
    steps = max(1, math.ceil(equation.span / allowed[set_by] - 1e-9))
    step = equation.span / steps
    timing = Timing(
        n,
        dx,
        steps,
        step,
        speeds.initial_speed * step / dx,
        speeds.peak_speed * step / dx,
        equation.nu * step / dx**2,
        set_by,
        step / allowed[set_by],
    )
    if max(abs(timing.courant), timing.r) > 1e12:
        raise SettingError(set_by, "gives a Courant or diffusion number above 1e12")
    return timing
