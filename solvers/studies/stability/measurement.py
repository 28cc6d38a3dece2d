"""Measures a run's own linearised step, on its grid and at the states that it passes through."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.ends import Condition, TypedEnd
from solvers.problems.equation import Equation
from solvers.runs.snapshots import snapshots
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.space.typed.recipe import leaves
from solvers.studies.stability.search import first_limit
from solvers.studies.stability.von_neumann import von_neumann
from solvers.theory.linearisation import MOST_FULL
from solvers.theory.matrix import Finding, LinearStep
from solvers.theory.semidiscrete import is_linear, reacts, semi_discrete

MOST_UNKNOWNS = 200_000  # beyond this, finding a limit would take minutes
# A boundary mode is trapped at one boundary or bounces between the two, so a short piece of the
# domain shows it best: on a long one its spectral radius nears 1.
SECTION_UNKNOWNS = 100
NEAR = 0.75  # a frozen-coefficient bound is quoted if it is at least this share of the limit
MARGIN = 1e-4  # a limit is tested this far inside, as it may itself be unstable
SLIGHT_GROWTH = 0.02  # Growth below this in a step moves a limit by no more than this share.
# The steps tried, times the spectral radius of L. An explicit scheme's limit is of order 1.
SCAN = (0.1, 0.7, 3, 16, 256)


def has_constant_coefficients(method: Method, equation: Equation) -> bool:
    """Return whether the step is the same linear map at every interior point and every time."""
    recipe = method.scheme.recipe
    slopes = [s for block in recipe.blocks for s in block.linear.slopes] if recipe else []
    return not equation.law.varies_with and not leaves(*slopes)


def section_size(equation: Equation, n: int) -> int:
    return min(n, max(SECTION_UNKNOWNS // equation.law.count, 16))


def _growth_moves_the_limit(method: Method, equation: Equation, timing: Timing) -> bool:
    """Return whether the equation's own growth makes von Neumann's limit only an estimate.

    That limit is found with the growth taken out, though the growth also slows the stiffest mode.
    For a system or a typed scheme it also lets every mode grow a little, even a damped one.
    """
    fourier = von_neumann(method, equation, timing)
    if not (fourier.own_growth and 0 < fourier.room < math.inf):
        return False
    return bool(fourier.state.leeway) or fourier.own_growth * fourier.room > SLIGHT_GROWTH


def matrix_size(method: Method, equation: Equation, timing: Timing) -> int | None:
    """Return the intervals of the grid on which the step is measured, or None if it is not."""
    recipe, n, unknowns = method.scheme.recipe, timing.n, timing.n * equation.law.count
    too_large = unknowns > MOST_UNKNOWNS
    if recipe and recipe.kinked:  # it switches with the solution, so it has no linearisation
        return None
    if not has_constant_coefficients(method, equation):
        return None if too_large else n
    if equation.periodic:  # Fourier modes are the matrix's eigenvectors
        may_measure = unknowns <= MOST_FULL and reacts(equation)
        return n if may_measure and _growth_moves_the_limit(method, equation, timing) else None
    has_length_scale = reacts(equation) or any(c.coupled for _, c in equation.conditions)
    return n if has_length_scale and not too_large else section_size(equation, n)


@cached
def _measured_problem(equation: Equation, share: float) -> Equation:
    """Return a share of the domain, between the problem's own boundary conditions.

    A linear step does not depend on boundary values, so those that are slow to find become 0.
    """

    def plain(condition: Condition) -> Condition:
        kept = isinstance(condition.data, TypedEnd) or not is_linear(equation)
        return condition if kept else replace(condition, data=lambda t: 0.0 * t)

    ends = tuple(
        replace(end, conditions=tuple(map(plain, end.conditions))) for end in equation.ends
    )
    if ends == equation.ends and share == 1:
        return equation
    right = equation.right if share == 1 else equation.left + share * equation.length
    return replace(equation, right=right, ends=ends, exact=None)


@dataclass(frozen=True)
class Measurement:
    """The linearised steps that must all be stable, each with how many it takes for one Δt."""

    steps: tuple[tuple[LinearStep, int], ...]

    def worst(self, dt: float, guarded: bool) -> tuple[Finding, LinearStep, int]:
        """Return the finding of the first linearised step that grows, with that step."""
        for step, count in self.steps:
            if (found := step.finding(dt / count, guarded)).grows:
                return found, step, count
        return Finding(False), *self.steps[0]

    def grows(self, dt: float, bound: float) -> bool:
        """Past the frozen-coefficient `bound`, eigenvalues inside the circle are not enough."""
        return self.worst(dt, dt > bound)[0].grows

    def radius(self, dt: float) -> float:
        return float(np.max([np.float64(step.radius(dt / k)) ** k for step, k in self.steps]))

    def eigenvalues(self, dt: float) -> Array | None:
        """Return those of the linearised step that has the largest, if all can be found."""
        found = [(step.eigenvalues(dt / count), count) for step, count in self.steps]
        powers = [values**count for values, count in found if values is not None]
        return max(powers, key=lambda z: np.abs(z).max()) if len(powers) == len(found) else None

    @property
    def own_growth(self) -> float:
        """The fastest rate at which the equation's own solutions grow, or 0."""
        return max(step.operator.own_growth for step, _ in self.steps)

    @property
    def unit_step(self) -> float:
        """The step at which the largest |λ|Δt is about 1."""
        return 1 / max(step.operator.stiffness / count for step, count in self.steps)

    def scan(self, most: float) -> list[float]:
        """Return the rising steps to try, up to `most`."""
        poles = [z / self.own_growth for z in (0.9, 1.9)] if self.own_growth else []
        steps = sorted([*(multiple * self.unit_step for multiple in SCAN), *poles])
        return [step for step in steps if step < most] + [most] * (most < steps[-1])

    @cached
    def limit(self, bound: float, binding: bool, most: float) -> tuple[float, bool]:
        """Return the limit on Δt up to `most`, and whether that is the von Neumann `bound`.

        The bound is returned if it is safe, and is `binding` or near the measured limit.
        """

        def grows(dt: float) -> bool:
            return self.grows(dt, bound)

        if binding and not bound:
            return 0.0, True
        safe, stable = bound * (1 - MARGIN), 0.0
        below = [dt for dt in self.scan(most) if dt < safe / 3] + [safe] * (0 < safe < most)
        found = first_limit(grows, below)
        if found == math.inf:
            if binding or bound / NEAR >= most or (bound and grows(bound / NEAR)):
                return bound, True
            stable = bound / NEAR
            found = first_limit(grows, (dt for dt in self.scan(most) if dt > stable), stable)
        # Growth that only creeps past what can be seen was there at smaller steps too.
        past = self.worst(1.2 * found, False)[0] if 0 < found < math.inf else Finding(False)
        if past.grows and past.faint:
            return (bound, True) if bound <= found else (0.0, False)
        return found, found == bound


@cached
def measure(method: Method, equation: Equation, n: int, size: int, closure: str) -> Measurement:
    """Return the measurement of a run of n intervals, on `size` of them."""
    recipe = method.scheme.recipe
    nonlinear = not is_linear(equation) or bool(recipe and not recipe.linear)
    grids = [(method, 1)]
    if method.richardson == "passive":  # two runs, of which neither feeds the other
        grids = [(method.plain, 1), (method.on_doubled_grid, 2)]
    problem = _measured_problem(equation, size / n)
    steps = []
    for own, count in grids:
        for state in snapshots(equation, size, nonlinear, recipe is not None):
            operator = semi_discrete(problem, count * size, own.space, own.dissipation, state)
            steps.append((LinearStep(own, operator, closure), count))
    return Measurement(tuple(steps))
