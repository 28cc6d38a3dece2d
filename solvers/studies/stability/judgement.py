"""Linear theory's finding on a step: von Neumann analysis, and the step's own matrix."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.runs.snapshots import misses_values
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.stability.limits import rounded_down
from solvers.studies.stability.measurement import (
    MARGIN,
    NEAR,
    Measurement,
    has_constant_coefficients,
    matrix_size,
    measure,
)
from solvers.studies.stability.search import PRECISION, first_limit, limit_below
from solvers.studies.stability.von_neumann import VonNeumann, at_a_jump, von_neumann
from solvers.theory.semidiscrete import is_steady, reacts
from solvers.theory.stability import growth_limit

ROUNDING = 2 * PRECISION  # the relative error of a limit
# Transient growth by more than this factor is described by its rate, and otherwise by the factor.
SUSTAINED = 1e3


def forms_shocks(equation: Equation) -> bool:
    """Return whether the PDE is of first order, with speeds that depend on the solution alone.

    A shock holds speeds that no grid point has, so no matrix can excuse it the CFL condition.
    """
    law = equation.law
    homogeneous = not reacts(equation) and law.varies_with.isdisjoint(("x", "t"))
    return law.steepens and law.order == 1 and homogeneous


@dataclass(frozen=True)
class Limit:
    room: float  # the limit over the step taken: 0 if no small step is stable, infinite if all are
    by_fourier: bool  # whether it is von Neumann's
    gap: bool = False  # whether some smaller step is unstable


@dataclass(frozen=True)
class Judgement:
    """Each part is found when it is asked for: a table needs `grows`, and not the limit."""

    method: Method
    equation: Equation
    timing: Timing
    closure: str
    matrix_n: int | None  # the intervals on which the step is measured, if it is

    @cached_property
    def fourier(self) -> VonNeumann:
        return von_neumann(self.method, self.equation, self.timing)

    @cached_property
    def measured(self) -> Measurement | None:
        if self.matrix_n is None:
            return None
        return measure(self.method, self.equation, self.timing.n, self.matrix_n, self.closure)

    @cached_property
    def textbook(self) -> bool:
        """Whether von Neumann analysis holds, so that a boundary can only lower its limit.

        It is only a bound where a source makes long waves grow or turn, and the step is measured.
        """
        constant = has_constant_coefficients(self.method, self.equation)
        long_waves_matter = self.fourier.own_growth or self.timing.state.rates.imag.any()
        return constant and not ((self.equation.ends or self.matrix_n) and long_waves_matter)

    @property
    def bound(self) -> float:
        """The von Neumann limit on Δt, rounded so that all steps share it in the cache."""
        return float(f"{self.fourier.room * self.timing.dt:.10g}")

    @cached_property
    def _frozen_in_time_growth(self) -> float:
        measured = self.measured
        return measured.own_growth * self.timing.dt if measured else self.fourier.own_growth

    @property
    def own_growth(self) -> float:
        """The logarithm of the factor by which the equation itself grows in a step.

        A steepening wave that nothing feeds only seems to grow, when it is held still.
        """
        equation = self.equation
        fed = reacts(equation) or any(c.coupled for _, c in equation.conditions)
        return self._frozen_in_time_growth if fed or not equation.law.steepens else 0.0

    @cached_property
    def _pole_room(self) -> float:
        """The multiple of the step at which an implicit scheme loses a growing solution."""
        most = growth_limit(self.method) if self._frozen_in_time_growth else None
        return math.inf if most is None else most / self._frozen_in_time_growth

    @property
    def _source_room(self) -> float:
        return self._pole_room if self.own_growth else math.inf

    def _four_digits(self, room: float) -> float:
        """Return a limit with its CFL or r cut to four digits, so that 2 ± 0.00001 reads as 2."""
        number = room * (self.timing.cfl or self.timing.r)
        if not 0 < number < math.inf:
            return room
        return room * float(rounded_down(number * (1 + ROUNDING))) / number

    @cached_property
    def _first_limit(self) -> Limit:
        """The limit as Δt rises from nothing, which does not depend on the step taken."""
        room, by_fourier, dt = self.fourier.room, True, self.timing.dt
        if self.measured:
            most = float(f"{self._pole_room * dt * (1 - MARGIN):.10g}")
            if not is_steady(self.equation):  # no state lasts for a step longer than the run
                explicit_range = 4 * self.measured.unit_step
                most = min(most, max(self.equation.span, explicit_range))
            unseen = misses_values(self.equation, self.timing.n)  # no ground for passing the bound
            binding = self.textbook or forms_shocks(self.equation) or unseen
            limit, by_fourier = self.measured.limit(self.bound, binding, most)
            if not by_fourier:
                room = self._four_digits(limit / dt)
                room = room if self.textbook else max(room, limit / dt)
        return Limit(min(room, self._source_room), by_fourier)

    @property
    def fourier_confirmed(self) -> bool:
        """Whether the von Neumann limit has been found good for this problem."""
        return self._first_limit.by_fourier

    @cached_property
    def matrix_grows(self) -> bool:
        if self.measured is None or self._pole_room < 1:
            return False
        return self.measured.grows(self.timing.dt, self.bound)

    @cached_property
    def grows(self) -> bool:
        if self._source_room < 1:
            return True
        if self.textbook or not self.measured:
            return self.fourier.grows or self.matrix_grows
        # Far past a confirmed bound, growth that the matrix does not show is only too faint to see.
        far_past = self.fourier.grows and self.fourier.room < NEAR
        return self.matrix_grows or (far_past and self.fourier_confirmed)

    @property
    def _fourier_growth_holds(self) -> bool:
        """Whether the matrix bears out both the frozen limit and the frozen rate of growth."""
        if not (self.measured and self.fourier_confirmed):
            return self.fourier_confirmed
        if not (self.radius or 0) > 1 or not self.measured.worst(self.timing.dt, False)[0].grows:
            # No eigenvalue grows at another rate, but a thin layer may end the growth early.
            transient = self.measured.worst(self.timing.dt, True)[0].transient
            return (transient or math.inf) > SUSTAINED
        frozen, measured = math.log(self.fourier.growth.gain), math.log(self.radius or 1)
        return NEAR * frozen <= measured <= frozen / NEAR

    @cached_property
    def cause(self) -> str | None:
        """What shows the instability: "interior", "source", "boundary" or "matrix"."""
        if not self.grows:
            return None
        if self.fourier.grows and (self.textbook or self._fourier_growth_holds):
            return "interior"
        if self._source_room < 1:
            return "source"
        return "boundary" if self.textbook else "matrix"

    def grows_at(self, multiple: float) -> bool:
        """Return whether a multiple of the step is unstable."""
        timing = self.timing
        numbers = {name: multiple * getattr(timing, name) for name in ("dt", "cfl", "r")}
        scaled = replace(timing, state=timing.state.scaled(multiple), **numbers)
        return replace(self, timing=scaled).grows

    @cached_property
    def limit(self) -> Limit:
        """The limit, on the side of the step taken that agrees with `grows`."""
        first = self._first_limit
        if self.grows == (first.room < 1):
            return first
        if abs(first.room - 1) < ROUNDING:
            return replace(first, room=1.0)
        if self.grows:
            return Limit(limit_below(self.grows_at, 1.0), False)
        room = first_limit(self.grows_at, (1.1, 1.5, 3, 16, 256), 1.0)
        gap = first.room < 1 - 20 * MARGIN
        if first.by_fourier and self.measured and not self.textbook:  # it may be just a bound
            gap = not first.room or (first.room < NEAR and self.grows_at(first.room / NEAR))
        return Limit(room, first.by_fourier and not self.measured, gap)

    @property
    def strict(self) -> bool:
        """Whether the limit itself is unstable."""
        return self.limit.room == self.fourier.room and self.fourier.strict

    @cached_property
    def radius(self) -> float | None:
        """The spectral radius of the step's matrix, at the state where it is largest."""
        return self.measured.radius(self.timing.dt) if self.measured else None

    @property
    def gain(self) -> float:
        """The largest amplification factor, by the analysis that gave the limit."""
        agrees = self.cause == "interior" or (not self.grows and self.limit.by_fourier)
        by_fourier = self.textbook or (agrees and (self.grows or not self.fourier.own_growth))
        return self.fourier.growth.gain if by_fourier or self.radius is None else self.radius

    @property
    def basis(self) -> str:
        """How the finding was reached, as the key `basis` gives it."""
        if not self.measured:
            return "von Neumann" if self.textbook else "frozen"
        if self.textbook:
            return "von Neumann + matrix"
        return "frozen + matrix" if self.limit.by_fourier else "matrix"


@cached
def judge(
    method: Method, equation: Equation, timing: Timing, closure: str, measured: bool = True
) -> Judgement:
    """Return the finding on a step. Unless it is `measured`, that is von Neumann's alone."""
    method = at_a_jump(method)
    size = matrix_size(method, equation, timing) if measured else None
    return Judgement(method, equation, timing, closure, size)


def grows_when_refined(coarse: Judgement, timing: Timing) -> bool:
    """Return whether the same method is unstable on a finer grid, or with a shorter step.

    Unless a coefficient jumps, a frozen-coefficient bound that is good on one grid is better
    still on a finer one, so a step within it needs no measuring.
    """
    settings = (coarse.method.with_dx(timing.dx), coarse.equation, timing, coarse.closure)
    layered = any(entry.jumps for entry in coarse.equation.law.coefficients.values())
    if not (layered or judge(*settings, measured=False).grows) and coarse.fourier_confirmed:
        return False
    return judge(*settings).grows
