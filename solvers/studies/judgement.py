"""Linear theory's finding on a step: the worst of the frozen equations, with the boundary."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.cache import cached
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


def _growth(state: Frozen, timing: Timing) -> float:
    return float(state.growth(2 * math.pi / timing.n))


def _states(method: Method, equation: Equation, timing: Timing) -> list[Frozen]:
    typed, tied = method.scheme.recipe is not None, "dx" in method.scheme.reads
    return _judged_states(equation, timing, typed, tied, method.needs_units)


@cached
def _judged_states(
    equation: Equation, timing: Timing, typed: bool, tied: bool, with_units: bool
) -> list[Frozen]:
    """Growth is the equation's own, so these have it taken out."""
    # A typed scheme may favour one sign, or be stable only in a band of c.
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
    found = found if with_units else [state.bare for state in found]
    if not tied:
        found = [s if s.peak is None else replace(s, peak=None) for s in found]
    largest = max(s.size for s in found)
    return [s for s in dict.fromkeys(found) if s.size > 1e-9 * largest] or found[:1]


@cached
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
        own = own if method.needs_units else [state.bare for state in own]
        apart = zip(own, equation.ends, strict=True) if own[0] != own[1] else [(own[0], None)]
        return [(s, Boundary.of(equation, timing, s, only)) for s, only in apart if s.size]
    if states[0].plain and not method.scheme.recipe:
        fastest = [s for s in states if s.courant == states[0].courant]
        first = max(fastest, key=lambda s: float(s.r))
        rates = [float(s.reaction) for s in fastest]
        found = [first.with_term(0, rate) for rate in dict.fromkeys((max(rates), min(rates)))]
    return [(state, Boundary.of(equation, timing, state)) for state in found if state.size]


@dataclass(frozen=True)
class Judgement:
    """Each part is found when it is asked for: a table needs the cause, and not the limit."""

    method: Method
    equation: Equation
    timing: Timing
    closure: str

    @cached_property
    def _states(self) -> list[Frozen]:
        return _states(self.method, self.equation, self.timing)

    @cached_property
    def state(self) -> Frozen:
        """The one that decides."""
        return deciding_state(self.method, self.equation, self.timing)

    @cached_property
    def at_ends(self) -> list[tuple[Frozen, Boundary]]:
        felt = self.equation.ends and self.equation.law.order
        return felt_at_ends(self.method, self.equation, self.timing) if felt else []

    @property
    def own_growth(self) -> float:
        """The equation's, as the log of its factor in a step."""
        return _own_growth(self.equation, self.timing)

    @cached_property
    def cause(self) -> str | None:
        """Of instability: "interior", "boundary" or "source"."""
        if unstable_inside(self.method, self.equation, self.timing):
            return "interior"
        if any(grows(self.method, *end, self.closure) for end in self.at_ends):
            return "boundary"
        most = growth_limit(self.method) if self.own_growth else None
        return "source" if most is not None and self.own_growth > most else None

    @cached_property
    def growth(self) -> Growth:
        """Of its worst mode."""
        method, state, timing = self.method, self.state, self.timing
        growth = interior_growth(method, state)
        if self.own_growth and self.cause in (None, "source"):
            whole = max(frozen_states(self.equation, timing), key=lambda s: _growth(s, timing))
            if state.plain and not method.scheme.recipe:
                whole = state.with_term(0, self.own_growth)
            return replace(growth, gain=peak(method, whole)[0])
        if growth.grows:
            return growth
        return replace(growth, gain=max(interior_growth(method, s).gain for s in self._states))

    @cached_property
    def _tightest(self) -> tuple[float, Frozen]:
        rooms = ((_room(step_limit(self.method, s.direction).scale, s), s) for s in self._states)
        return min(rooms, key=lambda pair: pair[0])

    @cached_property
    def strict(self) -> bool:
        """Whether the limit itself is unstable."""
        unit = self._tightest[1].direction
        scale = step_limit(self.method, unit).scale if self.method.scheme.levels > 2 else None
        return bool(scale) and interior_growth(self.method, unit.scaled(scale or 0)).double_root

    @cached_property
    def room(self) -> float | None:
        """The limit over the step taken; 0 if no step is stable, None if all are."""
        method, room = self.method, self._tightest[0]
        for state, boundary in self.at_ends:
            ends = (boundary, self.closure)
            own = _room(bounded_limit(method, state.direction, *ends), state)
            if own > 1 and self.cause == "boundary" and grows(method, state, *ends):
                own = _room(bounded_limit(method, state.direction, *ends, state.measure), state)
            room = min(room, own)
        if self.own_growth and (most := growth_limit(method)) is not None:
            room = min(room, most / self.own_growth)
        return None if room == math.inf else room

    @cached_property
    def radius(self) -> float | None:
        """Of the step's matrix, between ends."""
        radii = (spectral_radius(self.method, *end, self.closure) for end in self.at_ends)
        return max(radii, default=None)


@cached
def judge(method: Method, equation: Equation, timing: Timing, closure: str) -> Judgement:
    return Judgement(at_a_jump(method), equation, timing, closure)
