"""What the true solution does that a centred scheme cannot follow."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.runs.course import CELLS, Course, course, pilot

SIDES = (("left", 0, 1), ("right", -1, -1))  # name, index, and the direction into the grid


def _mismatch(equation: Equation, run: Course, index: int, inward: int) -> Array:
    """At each time, the value given at an end less that which flows out there."""
    x, t = run.x[index], run.times
    near, next_ = run.frames[:, index + inward], run.frames[:, index + 2 * inward]
    given = np.ravel(equation.end_data[index](t[:, None])) + 0 * t
    chord = (equation.flux(u=given) - equation.flux(u=near)) / (given - near)
    leaves = inward * (equation.velocity(x=x, t=t) + np.nan_to_num(chord)) < 0
    return np.where(leaves, given - (2 * near - next_), 0.0)


@cached
def overdetermined(equation: Equation) -> tuple[str, ...]:
    """The ends at which pure transport flows out against a value that it does not bring."""
    if equation.nu or "value" not in equation.end_kinds:
        return ()
    if equation.exact is not None and not equation.warnings:
        return ()
    with np.errstate(all="ignore"):
        runs = [pilot(equation, cells) for cells in (CELLS, 2 * CELLS)]
        count, found = min(len(run.times) for run in runs), []
        for name, index, inward in SIDES:
            coarse, fine = (_mismatch(equation, run, index, inward)[:count] for run in runs)
            # The pilot's own error halves with its cells. A true mismatch stays.
            stays = np.abs(2 * fine - coarse) - 2 * np.abs(fine - coarse)
            size = max(runs[1].high - runs[1].low, np.abs(fine).max())
            if equation.end_kinds[index] == "value" and np.sum(stays > 0.01 * size) >= 2:
                found.append(name)
    return tuple(found)


def has_front(equation: Equation, n: int) -> bool:
    """Whether the solution ever climbs a good part of its range within one cell of this grid."""
    found = course(equation)
    x = np.linspace(found.x[0], found.x[-1], min(n + 1, len(found.x)))
    for index, u in enumerate(found.frames):
        climbs = np.abs(np.diff(np.interp(x, found.x, u)))
        tall = climbs.max() > 0.1 * max(np.ptp(u), 0.01 * np.ptp(found.frames), 1e-300)
        if index and tall and climbs.max() > 3 * climbs.mean():
            return True
    return False
