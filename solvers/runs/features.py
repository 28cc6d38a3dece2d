"""What the true solution does that a centred scheme cannot follow."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.ends import End
from solvers.problems.equation import Equation
from solvers.problems.posing import needed
from solvers.runs.course import CELLS, Course, course, pilot


def _mismatch(equation: Equation, run: Course, end: End) -> Array:
    """At each time, the values given at an end less those that flow out there."""
    near, next_ = (run.frames[..., end.index + k * end.inward, None] for k in (1, 2))
    flowing = 2 * near - next_
    given, t = flowing.copy(), run.times[:, None]
    for k, condition in end.given(0).items():
        if not condition.coupled:
            given[:, k] = condition.data(t)
    if equation.law.count > 1:
        return np.asarray((given - flowing)[..., 0])
    path = near[:, 0] + (given - near)[:, 0] * (np.arange(16) + 0.5) / 16
    speed = equation.law.frozen({"x": end.x, "t": t, "u": path}).courant.mean(axis=1)
    return np.where(end.inward * speed[:, None] < 0, (given - flowing)[..., 0], 0.0)


@cached
def overdetermined(equation: Equation) -> tuple[str, ...]:
    """The ends at which pure transport flows out against a value that it does not bring."""
    law = equation.law
    if law.order != 1 or (equation.exact is not None and not equation.warnings):
        return ()
    with np.errstate(all="ignore"):
        held = [
            end
            for end in equation.ends
            if len(end.given(0)) > (min(needed(equation, end)) if law.count > 1 else 0)
            if len(end.given(0)) >= (law.orders.max(axis=0) > 0).sum()
        ]
        found = []
        for end in held:
            runs = [pilot(equation, cells) for cells in (CELLS, 2 * CELLS)]
            count = min(len(run.times) for run in runs)
            coarse, fine = (_mismatch(equation, run, end)[:count] for run in runs)
            # The pilot's own error halves with its cells. A true mismatch stays.
            stays = np.abs(2 * fine - coarse) - 2 * np.abs(fine - coarse)
            size = np.maximum(runs[1].high - runs[1].low, np.abs(fine).max(axis=0))
            if np.sum((stays > 0.01 * size).any(axis=1)) >= 2:
                found.append(end.name)
    return tuple(found)


def has_front(equation: Equation, n: int) -> bool:
    """Whether the solution ever climbs a good part of its range within one cell of this grid."""
    found = course(equation)
    x = np.linspace(found.x[0], found.x[-1], min(n + 1, len(found.x)))
    for frames in found.frames.swapaxes(0, 1):
        for u in frames[1:]:
            climbs = np.abs(np.diff(np.interp(x, found.x, u)))
            tall = climbs.max() > 0.1 * max(np.ptp(u), 0.01 * np.ptp(frames), 1e-300)
            if tall and climbs.max() > 3 * climbs.mean():
                return True
    return False
