"""The constant-coefficient equation that linear theory judges, in units where Δx = Δt = 1."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.arrays import Scalar


@dataclass(frozen=True)
class Frozen:
    """u_t + c u_x = r u_xx + σu. The numbers may be arrays that broadcast against each other."""

    courant: Any = 0.0
    r: Any = 0.0
    reaction: Any = 0.0  # σ = Δt ∂s/∂u
    # The run's largest Courant number, where that is another: a scheme's weight may depend on it.
    peak: Any = None

    @property
    def lead(self) -> Any:
        return self.courant if self.peak is None else self.peak

    def refined(self, space: Scalar, time: Scalar) -> "Frozen":
        """With `space` times the intervals and `time` times the steps."""
        peak = None if self.peak is None else self.peak * space / time
        c, r = self.courant * space / time, self.r * space**2 / time
        return Frozen(c, r, self.reaction / time, peak)

    def scaled(self, by: Scalar) -> "Frozen":
        """With a step so many times as long."""
        peak = None if self.peak is None else self.peak * by
        return Frozen(self.courant * by, self.r * by, self.reaction * by, peak)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(self.courant, self.r, self.reaction).shape

    @property
    def size(self) -> float:
        """The largest of its numbers."""
        return float(max(abs(self.courant), self.r, abs(self.reaction)))

    @property
    def measure(self) -> float:
        """The number in which its step is counted: |c|, else r, else |σ|."""
        return float(abs(self.courant) or self.r or abs(self.reaction))

    @property
    def direction(self) -> "Frozen":
        """Scaled to a measure of 1, which is the same whatever the step."""
        numbers = (self.courant, self.r, self.reaction, self.peak or 0)
        c, r, reaction, peak = (float(f"{x / (self.measure or 1):.12g}") for x in numbers)
        return Frozen(c, r, reaction, peak or None)

    @property
    def without_source(self) -> "Frozen":
        return replace(self, reaction=0.0)
