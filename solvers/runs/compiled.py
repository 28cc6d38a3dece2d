"""Steps one method with its kernel. NumPy takes the first steps, and any that the kernel cannot."""

from contextlib import suppress
from functools import cache

import numpy as np

from solvers.arrays import Array
from solvers.kernel.program import ASTRAY, STALE
from solvers.kernel.stepper import Kernel
from solvers.kernel.tape import Untraced
from solvers.problems.equation import Equation
from solvers.progress import report
from solvers.runs.stepping import lost_meaning
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grid_stepper
from solvers.schemes.steppers import Levels
from solvers.space.banded import StepFailure
from solvers.space.closures import CLOSURES
from solvers.space.timing import Timing

STRETCH = 5_000_000  # points × steps between reports
MOST_ROWS = 4096  # of the table of what depends on time


def step_compiled(
    method: Method,
    equation: Equation,
    u: Array,
    timing: Timing,
    closure: str,
    steps: Array,
    limit: float,
) -> Track | None:
    """None if the method cannot be compiled."""
    frames, last = np.empty((len(steps), *u.shape)), int(steps[-1])
    frames[steps == 0] = u
    plain = cache(lambda: grid_stepper([method], equation, timing, closure))

    def ended_at(k: int, reason: str | None) -> Track:
        frames[steps >= k] = np.nan
        return Track(frames, k, reason)

    def stopped(v: Array, k: int) -> Track | None:
        reason = lost_meaning(equation, v, timing)
        return ended_at(k, reason) if reason or not np.abs(v).max() <= limit else None

    def by_numpy(levels: Levels, k: int, until: int) -> tuple[Levels, Track | None]:
        for step in range(k + 1, until + 1):
            try:
                levels = plain().advance(levels, step - 1)
            except StepFailure as error:
                return levels, ended_at(step, str(error))
            if end := stopped(levels[0], step):
                return levels, end
            frames[steps == step] = levels[0]
            report(timing.n)
        return levels, None

    looks_back = bool(equation.outflow and CLOSURES[closure].previous)
    first = min(max(method.startup, method.scheme.levels - 2, looks_back), last)
    levels, end = by_numpy((u.copy(),), 0, first)
    if end or first == last:
        return end or Track(frames)
    try:
        kernel = Kernel(method, equation, timing, closure, levels, first)
    except (Untraced, StepFailure):
        return None
    renewed, detour, tabulated = first, 1, first
    while (before := kernel.reached) < last:
        if before >= tabulated:
            tabulated = min(last, before + min(MOST_ROWS, 1 + STRETCH // timing.n))
            kernel.tabulate(tabulated)
        ended = kernel.advance(tabulated, steps, frames, limit)
        k = kernel.reached
        report((k - before) * timing.n)
        if ended == ASTRAY:
            return stopped(kernel.unload()[0], k)
        if ended != STALE:
            continue
        if renewed == k:  # new factors did not help; each such detour is longer than the last
            kernel.reached, detour = min(k + detour, last), min(2 * detour, 256)
            levels, end = by_numpy(kernel.unload(), k, kernel.reached)
            if end:
                return end
            kernel.load(levels)
        renewed = kernel.reached
        with suppress(StepFailure):  # NumPy's step will meet it too, and report it
            kernel.renew()
    return Track(frames)
