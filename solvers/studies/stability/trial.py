"""Tries a step by running it. The run overrules a linear theory that does not hold for it."""

import numpy as np

from solvers.cache import cached
from solvers.experiment.step import timing_for
from solvers.problems.equation import Equation
from solvers.runs.course import fate, solution_scales, value_range
from solvers.runs.effort import march_seconds
from solvers.runs.march import end_states
from solvers.runs.track import Track, stop_message
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.stability.search import bisect

TRIAL_SECONDS = 2.0  # estimated: a run this quick is made, to check what theory says of it
ASTRAY = 10  # times the size of the true solution
ENDLESS = ("blows up", "overflows")
ROUND_OFF_SHOWS = 30.0  # the logarithm of the growth that takes round-off to the size of the data
HALVINGS = 4  # of a step whose run goes astray, before no smaller one is expected to do better
PRECISION = 0.02  # of a limit found by running, which is not sharp in any case


def mishap(equation: Equation, timing: Timing, track: Track) -> str | None:
    """Return how a run went wrong, if it did when the true solution does not."""
    if fate(equation) in ENDLESS:
        return None
    if track.stopped is not None:
        return stop_message(track, equation.t_start + track.stopped * timing.dt)
    sizes = np.max(
        [solution_scales(equation, timing.n), *np.abs(value_range(equation, timing.n))], 0
    )
    reached = (np.abs(track.frames[-1]).max(axis=1) / sizes)[: len(equation.law.shown)].max()
    return f"reaches {reached:.3g} times the solution's size" if reached > ASTRAY else None


def overrules(track: Track, own_growth: float) -> bool:
    """Return whether a mishap counts against a step, given the equation's growth over the run.

    Too much of a growth that is real does not, nor does round-off that the equation itself grows.
    """
    return own_growth < ROUND_OFF_SHOWS and (track.stopped is not None or not own_growth)


@cached
def surviving_step(
    method: Method, equation: Equation, n: int, closure: str, most: float, own_growth: float
) -> float | None:
    """Return about the largest step up to `most` whose run stays sound.

    That is 0 if none that was tried does, and None if even the first run would take too long.
    """

    def timing(dt: float) -> Timing:  # just short of dt, since a limit may itself be unstable
        return timing_for(equation, n, 1.0, 1.0, dt * (1 - 1e-4))

    def affordable(dt: float) -> bool:
        few_steps = equation.span < 1e7 * dt
        return few_steps and march_seconds([method], equation, timing(dt), 1) <= 2 * TRIAL_SECONDS

    def fails(dt: float) -> bool:
        (track,) = end_states((method,), equation, timing(dt), closure)
        return bool(mishap(equation, timing(dt), track)) and overrules(track, own_growth)

    if not affordable(most):
        return None
    if not fails(most):
        return most
    for dt in filter(affordable, (most / 2**k for k in range(1, HALVINGS + 1))):
        if not fails(dt):
            return bisect(fails, dt, 2 * dt, PRECISION)
    return 0.0
