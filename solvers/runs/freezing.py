"""The constant-coefficient equations that stand for a run: one for each extreme that it meets."""

from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.problems.states import Frames, needs_frames, states_met, without_poles
from solvers.problems.survey import survey
from solvers.runs.course import course, value_range
from solvers.space.timing import Timing


def _share(values: Array) -> Array:
    return np.asarray(values / (np.abs(values).max() or 1))


def _pulls(met: Frozen, equation: Equation, dx: float) -> list[Array]:
    """Measures of a row of states, each of which is highest at one that may decide a verdict."""
    c, r = _share(met.courant), _share(met.r)
    damping = _share(np.maximum(-met.rates.real.min(axis=-1), 0))
    fastest = abs(c) + 1e-9 * (damping + r)
    if met.plain:
        least = c**2 / (damping + r * (np.ptp(r) > 0) + 1e-9)  # damping, for its speed
        slowest = -abs(c) + 1e-9 * damping
        found = [fastest, c, -c, slowest, damping, met.reaction, abs(c) + damping, least]
        return found + [r + 1e-9 * abs(c), r + abs(c), r + damping] * bool(np.ptp(r))
    if met.order == 1 and not met.matrix(0).any():
        return [fastest]
    sizes = [np.abs(met.spectrum(np.array([k / dx]))).max(axis=-1) for k in (0, 1, 2)]
    growth = met.growth(2 * np.pi / equation.length, 2 / dx) if met.matrix(0).any() else 0 * c
    return [fastest + 1e-9 * _share(sizes[2]), *sizes, damping, growth, c, -c]


@cached
def extremes(equation: Equation, n: int, steps: int, between: bool) -> tuple[Frozen, ...]:
    """In the problem's own units, the fastest first. With `between`, also a spread of speeds."""
    law, data, frames = equation.law, survey(equation, n), None
    low, high = data.low, data.high
    if law.varies_with - {"x", "t"}:
        low, high = value_range(equation, n)
    if needs_frames(equation):
        found = course(equation)
        inside = equation.inside(found.x)
        frames = Frames(found.x[inside], found.times, found.frames[..., inside])
    with np.errstate(all="ignore"):
        met = without_poles(equation, states_met(equation, n, steps, low, high, frames))
        pulls = _pulls(met, equation, equation.length / n)
    speeds = np.linspace(met.courant.min(), met.courant.max(), 9)[1:-1]
    pulls += [-np.abs(met.courant - speed) for speed in speeds if between]
    states = [met[k] for k in dict.fromkeys(int(np.nanargmax(pull)) for pull in pulls)]
    if frames and abs(data.fastest.courant) > abs(states[0].courant):  # the frames are coarse
        states.insert(0, data.fastest)
    return tuple(dict.fromkeys(states))


@cached
def frozen_states(equation: Equation, timing: Timing, between: bool = False) -> tuple[Frozen, ...]:
    """The fastest first."""
    if not equation.law.varies_with:
        return (timing.state,)
    found = extremes(equation, timing.n, timing.steps * ("t" in equation.law.varies_with), between)
    states = []
    for state in (s.refined(1 / timing.dx, 1 / timing.dt) for s in found):
        if state.plain and abs(state.courant) < 1e-6 * abs(timing.courant):
            state = state.with_term(1, 0.0)
        same = abs(state.courant - timing.courant) <= 1e-9 * abs(timing.courant)
        states.append(state if same else replace(state, peak=timing.courant))
    return tuple(dict.fromkeys(states))
