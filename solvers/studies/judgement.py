"""Linear theory's finding on a step: the worst of the frozen equations, with the boundary."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.problems.equation import Equation
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.frozen import Frozen
from solvers.space.timing import Timing
from solvers.theory.matrix import SLACK, bounded_limit, matrix_size, spectral_radius
from solvers.theory.stability import (
    Growth,
    growth_limit,
    interior_growth,
    peak,
    step_limit,
)


@dataclass(frozen=True)
class Judgement:
    state: Frozen  # the one that decides
    growth: Growth  # of its worst mode
    cause: str | None  # of instability: "interior", "boundary" or "source"
    room: float | None  # the limit over the step taken; 0 if no step is stable, None if all are
    strict: bool = False  # the limit itself is unstable
    radius: float | None = None  # of the step's matrix, between ends
    own_growth: float = 0.0  # the equation's, as the log of its factor in a step


def _states(method: Method, equation: Equation, timing: Timing) -> list[Frozen]:
    """Growth that the source brings is the equation's own, so these have its damping only."""
    found = [replace(s, reaction=min(s.reaction, 0.0)) for s in frozen_states(equation, timing)]
    if method.scheme.id == "custom":  # it may favour one sign, or be stable only in a band of c
        speeds = [float(s.courant) for s in found]
        between = np.linspace(min(speeds), max(speeds), 9 if len(found) > 1 else 0)[1:-1]
        found += [replace(found[0], courant=float(c)) for c in between]
    else:
        way = found[0].courant
        found = [replace(s, courant=math.copysign(s.courant, way)) for s in found]
    if "dx" not in method.scheme.reads:
        found = [replace(s, peak=None) for s in found]
    largest = max(s.size for s in found)
    return [s for s in dict.fromkeys(found) if s.size > 1e-9 * largest] or found[:1]


def _own_growth(equation: Equation, timing: Timing) -> float:
    """Of the fastest-growing solution of the frozen equation, between its ends."""
    state = max(frozen_states(equation, timing), key=lambda s: float(s.reaction))
    c, r, rate = float(state.courant), float(state.r), float(state.reaction)
    if "value" in equation.end_kinds and (c or r):
        rate -= r * (math.pi / timing.n) ** 2 + c**2 / (4 * r) if r else math.inf
    return max(rate, 0.0)


def _room(scale: float | None, state: Frozen) -> float:
    return math.inf if scale is None else scale / state.measure


def unstable_inside(method: Method, equation: Equation, timing: Timing) -> bool:
    return any(interior_growth(method, s).grows for s in _states(method, equation, timing))


def deciding_state(method: Method, equation: Equation, timing: Timing) -> Frozen:
    """The one that grows fastest; if none grows, the one with the lowest limit."""

    def badness(state: Frozen) -> tuple[bool, float]:
        growth = interior_growth(method, state)
        if growth.grows:
            return True, growth.gain
        return False, -round(_room(step_limit(method, state.direction).scale, state), 9)

    states = _states(method, equation, timing)
    return states[0] if len(states) == 1 else max(states, key=badness)


def radius_of(method: Method, equation: Equation, timing: Timing, closure: str) -> float:
    ends = (equation.boundary, closure, matrix_size(timing.n))
    return max(spectral_radius(method, s, *ends) for s in felt_at_ends(method, equation, timing))


def felt_at_ends(method: Method, equation: Equation, timing: Timing) -> list[Frozen]:
    """The fastest state, with the most and the least damping that any state has."""
    states = _states(method, equation, timing)
    fastest = [s for s in states if s.courant == states[0].courant]
    rates = [float(s.reaction) for s in fastest]
    return [replace(states[0], reaction=rate) for rate in dict.fromkeys((max(rates), min(rates)))]


def judge(method: Method, equation: Equation, timing: Timing, closure: str) -> Judgement:
    state = deciding_state(method, equation, timing)
    growth = interior_growth(method, state)
    cause = "interior" if growth.grows else None
    room, strict = math.inf, False
    for other in _states(method, equation, timing):
        scale = step_limit(method, other.direction).scale
        if _room(scale, other) < room:
            room = _room(scale, other)
            three = bool(scale) and method.scheme.levels == 3
            strict = (
                three and interior_growth(method, other.direction.scaled(scale or 0)).double_root
            )

    radius = None
    if equation.boundary != "periodic" and (state.courant or state.r or timing.courant):
        ends = (equation.boundary, closure, matrix_size(timing.n))
        radius = radius_of(method, equation, timing, closure)
        for other in felt_at_ends(method, equation, timing):
            own = _room(bounded_limit(method, other.direction, *ends), other)
            if cause is None and own > 1 and spectral_radius(method, other, *ends) > 1 + SLACK:
                own = _room(bounded_limit(method, other.direction, *ends, other.measure), other)
            room = min(room, own)
        cause = cause or ("boundary" if radius > 1 + SLACK else None)

    rate = _own_growth(equation, timing)
    if rate and (most := growth_limit(method)) is not None:
        room, cause = min(room, most / rate), cause or ("source" if rate > most else None)
    if rate and cause in (None, "source"):
        growth = replace(growth, gain=peak(method, replace(state, reaction=rate))[0])
    elif not growth.grows:
        gains = (interior_growth(method, s).gain for s in _states(method, equation, timing))
        growth = replace(growth, gain=max(gains))
    limit = None if room == math.inf else room
    return Judgement(state, growth, cause, limit, strict, radius, rate)
