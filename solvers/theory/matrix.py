"""The matrix of the step that a run takes, linearised about one state, at any time step."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.sparse.linalg import ArpackError, eigs

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.problems.survey import survey
from solvers.progress import report
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grids_for, kind_of
from solvers.schemes.steppers import Stepper, stepper_for
from solvers.space.banded import StepFailure
from solvers.space.closures import CLOSURES
from solvers.space.ends import Ends
from solvers.space.modes import Modes
from solvers.space.timing import Timing
from solvers.theory.balancing import checked_radius, sparse_eigenvalues
from solvers.theory.gain import SETTLED, has_region, roots_on
from solvers.theory.linearisation import MOST_FULL, Linearisation, Matrix, is_assembled
from solvers.theory.powers import RUNAWAY, TOLERATED, Powers, follow_noise, settled_factor
from solvers.theory.semidiscrete import MOST_FULL_EACH, SemiDiscrete, Spectrum, is_linear, is_steady
from solvers.theory.stability import round_off

# A double eigenvalue on the unit circle is computed to the square root of the error in the
# matrix, which is round-off for a linear step, and that of differencing for a nonlinear one.
SLACK, NONLINEAR_SLACK = 1e-6, 1e-4
# Growth below this multiple of the error cannot be told from a weak instability at every step.
FAINT = 20
# A step may follow the equation's own growth at up to twice its rate. A factor that flips the sign
# follows nothing, and is harmless only if it hardly outruns that growth.
LEEWAY, FLIPPING_LEEWAY = 2.0, 1.1
# Where the modes of L are not known, a two-level step's factor that flips the sign is taken for a
# damped mode's, and is excused at most this much growth in a step.
FLIPPING_EXCUSE = 0.01
# Held still, a moving front feeds modes that the run never has time to grow. Where von Neumann
# analysis finds the step stable, up to this much growth in a step is put down to that.
HELD_FRONT = 0.1


@dataclass(frozen=True)
class Finding:
    grows: bool
    faint: bool = False  # the growth is barely more than the test can see
    transient: float | None = None  # the amplification of a disturbance that then leaves
    singular: bool = False  # the step cannot be taken at all


@dataclass(frozen=True)
class LinearStep:
    method: Method
    operator: SemiDiscrete
    closure: str

    @property
    def equation(self) -> Equation:
        return self.operator.equation

    @cached_property
    def linear(self) -> bool:
        recipe = self.method.scheme.recipe
        return is_linear(self.equation) and (recipe is None or recipe.linear)

    @cached_property
    def _spectrum(self) -> Spectrum | None:
        """The known eigenvalues of L, if the step's matrix is a function of ΔtL."""
        points, kind = self.operator.free.shape[1], kind_of(self.method)
        closed_apart = Ends(self.equation, points, self.closure, kind, 0.0).outflow
        if closed_apart or not has_region(self.method):
            return None
        return self.operator.spectrum or self.operator.sample

    @property
    def _by_stability_function(self) -> bool:
        """Whether all the step's eigenvalues follow from those of L."""
        return self._spectrum is not None and self.operator.spectrum is not None

    @cached_property
    def _levels(self) -> int:
        looks_back = bool(self.equation.outflow and CLOSURES[self.closure].previous)
        return max(self.method.scheme.levels - 1, 1 + looks_back)

    @cached_property
    def _period(self) -> int:
        return max(len(m.cycle(1.0)) for m in (self.method, self.method.source) if m)

    @property
    def unknowns(self) -> int:
        return self._levels * self.operator.free.size

    def _courant(self, dt: float) -> float:
        speed = survey(self.equation, self.operator.n).fastest.courant
        return float(speed * dt * self.operator.n / self.equation.length)

    def _timing(self, dt: float) -> Timing:
        n, dx = self.operator.n, self.equation.length / self.operator.n
        state = survey(self.equation, n).fastest.refined(1 / dx, 1 / dt)
        return Timing(n, dx, 1, dt, 0.0, 0.0, state, "dt")

    def _matrix(self, dt: float) -> Matrix:
        """Return the matrix of one cycle of steps, which acts on all the levels that it reads."""
        method, equation, operator = self.method, self.equation, self.operator
        timing, start = self._timing(dt), operator.state.t - SETTLED * dt

        @cache
        def stepper(runs: int) -> Stepper:  # its arrays have the size of its first batch
            grids = grids_for(method, equation, timing, self.closure)
            return stepper_for(method, grids, timing.courant, dt, start)

        def cycle(states: Array) -> Array:
            levels = tuple(level.copy() for level in np.split(states, self._levels, axis=1))
            for k in range(SETTLED, SETTLED + self._period):
                levels = stepper(len(states)).advance(levels, k)[: self._levels]
            return np.concatenate(levels, axis=1)

        report(0)
        state, sizes = operator.state.on_grid(equation, operator.n), operator.sizes
        stacked = (np.tile(part, (self._levels, 1)) for part in (state, sizes))
        return Linearisation(cycle, next(stacked), next(stacked), self.linear).matrix(
            equation.periodic
        )

    def _roots(self, dt: float) -> Array:
        """Return the amplification factors of each eigenvalue of L, along the first axis."""
        assert self._spectrum is not None
        return roots_on(self.method, Modes.at(dt * self._spectrum.values, self._courant(dt)))

    @cached
    @np.errstate(all="ignore")
    def eigenvalues(self, dt: float) -> Array | None:
        """Return those of one step, or None if the matrix is too large or the step fails."""
        if self._by_stability_function:
            roots = np.nan_to_num(self._roots(dt).ravel(), nan=1e300)
            return np.concatenate([roots, roots[roots.imag != 0].conj()])
        if self.unknowns > MOST_FULL:
            return None
        with suppress(StepFailure, np.linalg.LinAlgError):
            values = sparse_eigenvalues(self._matrix(dt), self.equation.periodic)
            return np.asarray(values ** (1 / self._period))
        return None

    def _allowed(self, dt: float) -> float:
        """Return the logarithm of the growth in one step that is the equation's own."""
        return min(LEEWAY * self.operator.excused_growth * dt, 300)

    @cached
    @np.errstate(all="ignore")
    def powers(self, dt: float, spare: float = 0.0) -> Powers:
        """Return what the step does to noise, for as long as a wave takes to cross a few times."""
        crossings = 4 * self.operator.n / min(self.operator.stiffness * dt, 1)
        most = 4000 if is_steady(self.equation) else 400  # a changing state does not last
        steps = int(max(min(max(crossings, 1000), most, 1e7 / self.unknowns), 200))
        cycle = self._period
        allowed = cycle * (self._allowed(dt) + spare)
        matrix, longest = self._matrix(dt), int(min(most, 1e7 / self.unknowns))
        found = follow_noise(matrix, self.operator, cycle * dt, steps // cycle, allowed)
        if found.lasting and found.amplification <= TOLERATED and steps < longest:  # still rising
            found = follow_noise(matrix, self.operator, cycle * dt, longest // cycle, allowed)
        return replace(found, factor=found.factor ** (1 / cycle))

    def _excess(self, dt: float, spare: float) -> float | None:
        """Return how far the eigenvalues pass what is allowed, in units of their error."""
        if (spectrum := self._spectrum) is not None:
            roots = self._roots(dt)
            most = spectrum.any_growth if self.operator.holds_a_front else spectrum.own_growth
            own = _excused(dt * spectrum.values.real, dt * spectrum.own_growth, dt * most)
            excesses = _past_own_growth(roots, own, spare) / round_off(self.method, roots, 1)
            excess = float(np.nan_to_num(excesses, nan=1e300).max())
            return excess if excess > 1 or self._by_stability_function else None
        # Noise cannot tell a step that just outruns the equation's growth from one that does not.
        needs_all = is_steady(self.equation) and self.operator.own_growth
        if self.unknowns > (MOST_FULL if needs_all else MOST_FULL_EACH):
            return None
        slack = SLACK if self.linear else NONLINEAR_SLACK
        if _powers_stay_bounded(self._matrix(dt).toarray(), slack):
            return 0.0
        if (values := self.eigenvalues(dt)) is None:
            return math.inf
        own = np.full(values.shape, self.operator.excused_growth * dt)
        if self.method.scheme.levels == 2:  # it has no second root, which could flip harmlessly
            own = np.where(values.real > 0, own, np.minimum(own, FLIPPING_EXCUSE))
        return float(_past_own_growth(values, own, spare)) / slack

    @cached
    @np.errstate(all="ignore")
    def finding(self, dt: float, guarded: bool) -> Finding:
        """Return whether a step of this length grows. `guarded` also tests the matrix's powers."""
        spare = 0.0 if guarded else HELD_FRONT * self.operator.steepness
        if spare == HELD_FRONT and abs(self._courant(dt)) > 1:  # the front leaves its cell at once
            return Finding(False)
        try:
            excess = self._excess(dt, spare)
            if excess is not None and (excess > 1 or not guarded):
                return Finding(excess > 1, excess < FAINT)
            found = self.powers(dt, spare)
        except StepFailure:  # a singular linear step is at a pole; Newton's failure shows nothing
            return Finding(self.linear, singular=True)
        lasting = found.lasting and excess is None
        if found.amplification <= TOLERATED or not (lasting or guarded):
            return Finding(False)
        # As a three-level scheme nears its limit, two roots close in and amplify a little.
        nearly_double = excess is not None and found.amplification < TOLERATED**2
        if nearly_double and (self._excess(1.01 * dt, spare) or 0) > 1:
            return Finding(False)
        faint = lasting and found.amplification < math.sqrt(RUNAWAY)
        return Finding(True, faint, None if lasting else found.amplification)

    @cached
    @np.errstate(all="ignore")
    def radius(self, dt: float) -> float:
        """Return the spectral radius of one step, or NaN where it cannot be found.

        A large matrix's is the settled growth of noise, if that grows. Otherwise it is the largest
        of a sample: from that of L, or by Arnoldi's method near 1 and −1.
        """
        if (values := self.eigenvalues(dt)) is not None:
            largest = float(np.abs(values).max())
            if self.equation.periodic and largest > 1 + SLACK and self.unknowns <= MOST_FULL:
                with suppress(StepFailure):
                    in_a_cycle = checked_radius(self._matrix(dt), np.power(largest, self._period))
                    return float(in_a_cycle ** (1 / self._period))
            return largest
        sampled = math.nan if self._spectrum is None else float(np.abs(self._roots(dt)).max())
        with suppress(StepFailure, ArpackError, RuntimeError):
            if self.finding(dt, True).grows:
                steps = min(max(4 * self.operator.n, 2000), 10**7 // self.unknowns)
                if steps < 2 * self.operator.n:  # a disturbance may be on its way out
                    return math.nan
                in_a_cycle = settled_factor(self._matrix(dt), self.unknowns, steps)
                factor = in_a_cycle ** (1 / self._period)
                # The sample is the sharper figure, unless noise has found a faster mode than it.
                return sampled if sampled > 1 and not factor > sampled**1.01 else float(factor)
            if self._spectrum is None and is_assembled(matrix := self._matrix(dt)):
                start = np.random.default_rng(0).normal(size=self.unknowns)
                shift = math.exp(self._period * self._allowed(dt)) + 1e-6
                shifts = (shift, -shift)[: self.method.scheme.levels - 1]
                nearest = [eigs(matrix, 2, sigma=s, v0=start, maxiter=20)[0] for s in shifts]
                return float(np.abs(nearest).max() ** (1 / self._period))
        return sampled


def _excused(rates: Array, own: float, most: float) -> Array:
    """Return for each mode of L the growth in a step that counts as the equation's own.

    `rates` holds Re λΔt for each mode, `own` is the equation's growth rate times Δt, and `most`
    caps the result. A damped mode may not grow at all, unless −λ grows slowly, as in a wave
    equation: leapfrog's parasitic root then grows as the true solution does.
    """
    mirrored = -rates <= min(1.05 * most, 0.5)
    return np.where(mirrored, np.clip(np.abs(rates), own, most), 0.0)


def _past_own_growth(factors: Array, own: Scalar, spare: float) -> Array:
    """Return the share by which the largest factor, along the first axis, passes what it may be.

    `own` is the equation's growth in a step, and `spare` any more that is allowed, as logarithms.
    """
    leeway = np.where(factors.real > 0, LEEWAY, FLIPPING_LEEWAY)
    allowed = np.exp(np.minimum(leeway * own + spare, 300))
    return np.asarray((np.abs(factors) / allowed).max(axis=0) - 1)


def _powers_stay_bounded(matrix: Array, slack: float) -> bool:
    """ρᴺ ≤ ‖Mᴺ‖, and a few squarings are far quicker than the eigenvalues."""
    for doublings in range(28):
        size = np.linalg.norm(matrix)
        if not size < 1e6:
            break
        if size <= np.exp(slack / 2 * 2**doublings):
            return True
        matrix = matrix @ matrix + 1e-100  # which keeps clear of the slow, subnormal numbers
    return False
