"""The constant-coefficient equations that stand for a run: one for each extreme that it meets."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.problems.sampling import extreme_places, values_between
from solvers.runs.course import value_range
from solvers.space.frozen import Frozen
from solvers.space.timing import Timing

LEVELS = 20_000  # time levels looked at, besides those that `Equation.times` picks


def _places(equation: Equation, n: int, steps: int, u: float) -> tuple[Array, Array]:
    """Points and times: a spread of them, and those at which a or ∂s/∂u is extreme."""
    x, fields = equation.grid(n)[:: 1 + n // 8192], (equation.velocity, equation.source_slope)
    t = np.array([equation.t_start])
    if steps:
        levels = np.linspace(equation.t_start, equation.t_end, min(2 * steps, LEVELS) + 1)
        t = np.union1d(equation.times(1024), levels)
    count = 64 if any(field.names - {"u"} for field in fields) else 1
    spread = np.arange(count)
    found = [np.array([x[spread * len(x) // count], t[spread * 27 % count * len(t) // count]])]
    for field in fields:
        if field.names - {"u"}:
            found.append(extreme_places(lambda x, t, f=field: f(x=x, t=t, u=u), x, t))  # type: ignore[misc]
    places, times = np.hstack(found)
    return places[:, None], times[:, None]


@cached
def extremes(equation: Equation, n: int, steps: int) -> tuple[tuple[float, float], ...]:
    """Pairs of a wave speed and ∂s/∂u that the run meets together, the fastest first."""
    low, high = (0.0, 0.0) if equation.linear else value_range(equation, n)
    with np.errstate(all="ignore"):
        slopes = (equation.flux_slope, equation.source_slope)
        u = np.unique([v for slope in slopes for v in values_between(slope, low, high)])
        x, t = _places(equation, n, steps, high if high > -low else low)
        speed, rate = np.broadcast_arrays(
            equation.velocity(x=x, t=t) + equation.flux_slope(u=u) + 0 * x,
            equation.source_slope(u=u, x=x, t=t),
        )
    finite = np.isfinite(speed) & np.isfinite(rate)
    if not finite.any():
        return ((0.0, 0.0),)
    speed, rate = speed[finite], rate[finite]
    c, damping = (v / (np.abs(v).max() or 1) for v in (speed, np.maximum(-rate, 0)))
    pulls = (
        abs(c) + 1e-9 * damping, c, -c, -abs(c) + 1e-9 * damping, damping, rate,
        abs(c) + damping, c**2 / (damping + 1e-9),  # the least damping for its speed
    )  # fmt: skip
    chosen = dict.fromkeys(int(pull.argmax()) for pull in pulls)
    return tuple(dict.fromkeys((float(speed[k]), float(rate[k]) + 0.0) for k in chosen))


def frozen_states(equation: Equation, timing: Timing) -> tuple[Frozen, ...]:
    """The fastest first."""
    if equation.constant_coefficient:
        return (timing.frozen,)
    varies = "t" in equation.velocity.names | equation.source_slope.names
    pairs = extremes(equation, timing.n, timing.steps if varies else 0)
    states = []
    for speed, rate in pairs:
        c = speed * timing.dt / timing.dx
        if abs(abs(c) - abs(timing.courant)) <= 1e-9 * abs(c):
            c = float(np.copysign(timing.courant, c))
        elif abs(speed) < 1e-6 * abs(pairs[0][0]):
            c = 0.0
        peak = None if c == timing.courant else timing.courant
        states.append(Frozen(c, timing.r, rate * timing.dt, peak))
    return tuple(dict.fromkeys(states))
