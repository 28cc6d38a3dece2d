"""Von Neumann analysis of a run, with any variable coefficients frozen at their extremes.

It is the verdict where the coefficients are constant. Elsewhere it is a bound to be checked.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.stability import XI, Growth, interior_growth, peak, step_limit, unit_step


@cached
def _judged_states(
    equation: Equation, timing: Timing, typed: bool, tied: bool, with_units: bool
) -> list[Frozen]:
    """Return the frozen equations, with their own growth taken out."""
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


def at_a_jump(method: Method) -> Method:
    """A limited scheme falls back on its first-order form, whose limit it cannot pass."""
    return method.with_limiter("0") if method.limiter else method


@dataclass(frozen=True)
class VonNeumann:
    method: Method
    equation: Equation
    timing: Timing

    @cached_property
    def _states(self) -> list[Frozen]:
        scheme = self.method.scheme
        typed, tied = scheme.recipe is not None, "dx" in scheme.reads
        return _judged_states(self.equation, self.timing, typed, tied, self.method.needs_units)

    def _room(self, state: Frozen) -> float:
        scale = step_limit(self.method, unit_step(self.method, state)).scale
        return math.inf if scale is None else scale / state.measure

    @cached_property
    def grows(self) -> bool:
        return any(interior_growth(self.method, state).grows for state in self._states)

    @cached_property
    def room(self) -> float:
        """The limit over the step taken: 0 if no small step is stable, infinite if all are."""
        return min(map(self._room, self._states))

    @cached_property
    def state(self) -> Frozen:
        """The frozen equation that grows fastest; if none grows, the one with the lowest limit."""

        def badness(state: Frozen) -> tuple[bool, float]:
            growth = interior_growth(self.method, state)
            return growth.grows, growth.gain if growth.grows else -round(self._room(state), 9)

        return self._states[0] if len(self._states) == 1 else max(self._states, key=badness)

    @cached_property
    def strict(self) -> bool:
        """Whether the limit itself is unstable, by a double root on the unit circle."""
        if self.method.scheme.levels == 2:
            return False
        unit = unit_step(self.method, min(self._states, key=self._room))
        scale = step_limit(self.method, unit).scale
        return bool(scale) and interior_growth(self.method, unit.scaled(scale or 0)).double_root

    @cached_property
    def _fastest_growing(self) -> tuple[float, Frozen]:
        longest = 2 * math.pi / self.timing.n
        rates = ((float(s.growth(longest)), s) for s in frozen_states(self.equation, self.timing))
        return max(rates, key=lambda pair: pair[0])

    @property
    def own_growth(self) -> float:
        """The logarithm of the factor by which the frozen equation itself grows in a step."""
        return self._fastest_growing[0]

    @cached_property
    def growth(self) -> Growth:
        """That of the worst Fourier mode."""
        growth = interior_growth(self.method, self.state)
        if growth.grows:
            return growth
        if not self.own_growth:
            gains = (interior_growth(self.method, state).gain for state in self._states)
            return replace(growth, gain=max(gains))
        whole = self._fastest_growing[1]
        if self.state.plain and not self.method.scheme.recipe:
            whole = self.state.with_term(0, self.own_growth)
        return replace(growth, gain=peak(self.method, whole)[0])


@cached
def von_neumann(method: Method, equation: Equation, timing: Timing) -> VonNeumann:
    return VonNeumann(at_a_jump(method), equation, timing)
