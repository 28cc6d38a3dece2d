"""What one scheme's run leaves behind."""

from dataclasses import dataclass

from solvers.arrays import Array

DIVERGED = 1e6  # times the scale of the solution
NEGATIVE = "went negative"
NO_MEANING = "where it has no meaning"  # ends the message of a run that passed a field's bound


@dataclass(frozen=True)
class Track:
    frames: Array  # by step asked for, component and point; NaN from `stopped` on
    stopped: int | None = None  # the step at which it diverged
    failure: str | None = None  # why, if not by growing


def stop_message(track: Track, when: float) -> str:
    at = f"at t = {when:.0f}" if 1e3 <= when < 1e9 else f"at t = {when:.4g}"  # as the clock reads
    return f"stopped {at}: {track.failure}" if track.failure else f"diverged {at}"
