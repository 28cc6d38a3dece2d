"""The grid spacing and the time step actually taken."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.cache import Shared
from solvers.problems.frozen import Frozen


@dataclass(frozen=True)
class Timing(Shared):
    n: int
    dx: float
    steps: int
    dt: float
    cfl: float  # at the largest initial wave speed
    r: float
    state: Frozen  # the equation where its data is fastest
    set_by: str  # "cfl", "r" or "dt"
    shortened: float = 1.0  # the step taken, over the step asked for

    @property
    def frozen(self) -> Frozen:
        """The equation at its data's largest wave speed, without its source."""
        return self.state.without_source

    @property
    def courant(self) -> float:
        """Signed, at the largest wave speed of the data."""
        return float(self.state.courant)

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
            self.r * space**2 / time,
            self.state.refined(space, time),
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
