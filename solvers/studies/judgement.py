"""Linear theory's finding on a step: the worst of the frozen equations, with the boundary."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.problems.states import without_poles
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.matrix import bounded_limit, grows, spectral_radius
from solvers.theory.model import Boundary
from solvers.theory.stability import (
    XI,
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


def _growth(state: Frozen, timing: Timing) -> float:
    return float(state.growth(2 * math.pi / timing.n))


def _states(method: Method, equation: Equation, timing: Timing) -> list[Frozen]:
    """Growth is the equation's own, so these have it taken out."""
    # A typed scheme may favour one sign, or be stable only in a band of c.
    typed = method.scheme.recipe is not None
    found = list(frozen_states(equation, timing, between=typed))
    rates = [float(state.growth(XI[1])) for state in found]  # over all the waves that are judged
    for k, (state, rate) in enumerate(zip(found, rates, strict=True)):
        terms = state.terms | {(): state.matrix(0) - rate * np.eye(state.count)}
        # A wave that grows may also turn. With its growth gone it would then be neutral, and an
        # error that is small beside that growth would count as an instability.
        leeway = 0.0 if state.plain else max(rates)
        if typed:  # its source is written into it
            terms, leeway = state.terms, 2 * max(rates)
        found[k] = replace(state, terms=terms, leeway=leeway) if max(rates) else state
    if found[0].plain and not typed:
        way = found[0].courant
        found = [s.with_term(1, -s.matrix(1)) if s.courant * way < 0 else s for s in found]
    found = found if method.needs_units else [state.bare for state in found]
    if "dx" not in method.scheme.reads:
        found = [s if s.peak is None else replace(s, peak=None) for s in found]
    largest = max(s.size for s in found)
    return [s for s in dict.fromkeys(found) if s.size > 1e-9 * largest] or found[:1]


def _own_growth(equation: Equation, timing: Timing) -> float:
    """Of the fastest-growing solution of the frozen equation, between its ends."""
    state = max(frozen_states(equation, timing), key=lambda s: _growth(s, timing))
    c, r, rate = float(state.courant), float(state.r), _growth(state, timing)
    if state.plain and any(end.given(0) for end in equation.ends) and (c or r):
        rate -= r * (math.pi / timing.n) ** 2 + c**2 / (4 * r) if r else math.inf
    return max(rate, 0.0)


def _room(scale: float | None, state: Frozen) -> float:
    return math.inf if scale is None else scale / state.measure


def at_a_jump(method: Method) -> Method:
    """A limited scheme falls back on its first-order form, whose limit it cannot pass."""
    return method.with_limiter("0") if method.limiter else method


def unstable_inside(method: Method, equation: Equation, timing: Timing) -> bool:
    method = at_a_jump(method)
    return any(interior_growth(method, s).grows for s in _states(method, equation, timing))


def deciding_state(method: Method, equation: Equation, timing: Timing) -> Frozen:
    """The one that grows fastest; if none grows, the one with the lowest limit."""
    method = at_a_jump(method)

    def badness(state: Frozen) -> tuple[bool, float]:
        growth = interior_growth(method, state)
        if growth.grows:
            return True, growth.gain
        return False, -round(_room(step_limit(method, state.direction).scale, state), 9)

    states = _states(method, equation, timing)
    return states[0] if len(states) == 1 else max(states, key=badness)


def felt_at_ends(
    method: Method, equation: Equation, timing: Timing
) -> list[tuple[Frozen, Boundary]]:
    """The fastest state, with the most and the least damping that any has; and its ends."""
    states = _states(method, equation, timing)
    found = [max(states, key=lambda s: float(s.size))]
    if equation.law.count > 1 and equation.law.order == 1 and equation.law.varies_with:
        # A wall suits only a state at rest, so each end is judged with its own.
        x, u = equation.grid(timing.n), equation.starting_level(timing.n)
        inside = equation.inside(x)
        each = without_poles(equation, equation.frozen(x[inside], equation.t_start, u[:, inside]))
        own = [each[end.index].refined(1 / timing.dx, 1 / timing.dt) for end in equation.ends]
        own = [replace(s, leeway=_growth(s, timing), peak=found[0].peak) for s in own]
        apart = zip(own, equation.ends, strict=True) if own[0] != own[1] else [(own[0], None)]
        return [(s, Boundary.of(equation, timing, s, only)) for s, only in apart if s.size]
    if states[0].plain and not method.scheme.recipe:
        fastest = [s for s in states if s.courant == states[0].courant]
        first = max(fastest, key=lambda s: float(s.r))
        rates = [float(s.reaction) for s in fastest]
        found = [first.with_term(0, rate) for rate in dict.fromkeys((max(rates), min(rates)))]
    return [(state, Boundary.of(equation, timing, state)) for state in found if state.size]


def judge(method: Method, equation: Equation, timing: Timing, closure: str) -> Judgement:
    method = at_a_jump(method)
    state = deciding_state(method, equation, timing)
    growth = interior_growth(method, state)
    cause = "interior" if growth.grows else None
    room, strict = math.inf, False
    for other in _states(method, equation, timing):
        scale = step_limit(method, other.direction).scale
        if _room(scale, other) < room:
            room = _room(scale, other)
            three = bool(scale) and method.scheme.levels > 2
            strict = (
                three and interior_growth(method, other.direction.scaled(scale or 0)).double_root
            )

    radius = None
    for other, boundary in felt_at_ends(method, equation, timing) if equation.ends else ():
        if not equation.law.order:
            break
        ends = (boundary, closure)
        radius = max(radius or 0.0, spectral_radius(method, other, *ends))
        own = _room(bounded_limit(method, other.direction, *ends), other)
        if cause is None and grows(method, other, *ends):
            cause = "boundary"
            if own > 1:
                own = _room(bounded_limit(method, other.direction, *ends, other.measure), other)
        room = min(room, own)

    rate = _own_growth(equation, timing)
    if rate and (most := growth_limit(method)) is not None:
        room, cause = min(room, most / rate), cause or ("source" if rate > most else None)
    if rate and cause in (None, "source"):
        most_growing = max(frozen_states(equation, timing), key=lambda s: _growth(s, timing))
        shifted = state.plain and not method.scheme.recipe
        whole = state.with_term(0, rate) if shifted else most_growing
        growth = replace(growth, gain=peak(method, whole)[0])
    elif not growth.grows:
        gains = (interior_growth(method, s).gain for s in _states(method, equation, timing))
        growth = replace(growth, gain=max(gains))
    limit = None if room == math.inf else room
    return Judgement(state, growth, cause, limit, strict, radius, rate)
