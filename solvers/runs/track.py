"""What one scheme's run leaves behind."""

from dataclasses import dataclass

from solvers.arrays import Array

DIVERGED = 1e6  # times the scale of the data


@dataclass(frozen=True)
class Track:
    frames: Array  # a row for each step asked for; NaN from `stopped` on
    stopped: int | None = None  # the step at which it diverged
    failure: str | None = None  # why, if not by growing
