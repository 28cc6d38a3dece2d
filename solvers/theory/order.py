"""The order that a ladder should show."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import expm

from solvers.arrays import Array, Scalar
from solvers.formula.algebra import is_affine
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.characteristics import end_kind
from solvers.space.closures import CLOSURES
from solvers.space.stencils import SPACES
from solvers.space.system import System
from solvers.space.timing import Timing
from solvers.theory.gain import has_region, long_wave_gain, modes_for, roots, step_matrices
from solvers.theory.modified import TERMS, error_series, modified_equation

ONE_GRID_ONLY = (
    "it solves the equation with this Δx and Δt alone, as its weights do not follow them; "
    "write them with dx and dt"
)


def _term_orders(method: Method, frozen: Frozen, time: int) -> dict[int, int]:
    """The order at which the error in each μₘ falls, as n doubles and the steps multiply so."""
    sizes = []
    for level in range(2, 8):
        cells, steps = 2.0**level, float(time) ** level
        errors = error_series(method, frozen.refined(cells, steps))
        if errors is None:
            return {}
        sizes.append(np.abs(errors) * steps / cells ** np.arange(TERMS))
    coarse, fine = np.array(sizes[::2]), np.array(sizes[1::2])
    with np.errstate(all="ignore"):
        # The median of three pairs, since two parts of an error may cancel at one level.
        rates = np.median(np.where(coarse * fine > 0, np.log2(coarse / fine), np.inf), axis=0)
    return {m: max(0, round(rate)) for m, rate in enumerate(rates) if np.isfinite(rate)}


def _order_of_families(method: Method, frozen: Frozen, time: int) -> int | None:
    """The lowest order at which any exact rate of one long wave is approached by a root."""
    xi, errors = np.array([0.2 / max(1.0, float(frozen.size))]), []
    exact = frozen.spectrum(xi)[0]
    for cells, steps in ((4, time**2), (8, time**3)):
        found = roots(method.plain, frozen.refined(cells, steps), xi / cells)[:, 0]
        errors.append(steps * np.abs(found - np.exp(exact / steps)[:, None]).min(axis=1).max())
    recipe = method.scheme.recipe
    if recipe and recipe.levels == 2 and not any(recipe.slots[s].time for s in recipe.given[0]):
        # A forward–backward scheme has the right rates, but mixes its fields by a part of a step.
        whole = expm(4 * frozen.exact(xi)[0])
        for k, (cells, steps) in enumerate(((4, time**2), (8, time**3))):
            modes = modes_for(method, frozen.refined(cells, steps), xi / cells)
            taken = np.linalg.matrix_power(step_matrices(method.plain, modes)[0][0], 4 * steps)
            errors[k] = np.abs(taken - whole).max() / np.abs(whole).max()
    if not np.isfinite(errors).all():
        return 0
    return None if errors[1] < 1e-11 else max(0, round(math.log2(errors[0] / errors[1])))


def derived_order(method: Method, frozen: Frozen, space: int, time: int) -> int | None:
    """The order of one long wave's error, on a ladder that multiplies n and the steps so.

    0 if it does not converge; None if the error is below round-off.
    """
    if frozen.count == 1 and space > 1 and (orders := _term_orders(method, frozen, time)):
        return min(orders.values())
    if frozen.count > 1 and space > 1:
        return _order_of_families(method, frozen, time)
    # Otherwise the series is too short to hold the error, or does not exist: follow one wave.
    xi = 0.06 / max(1.0, abs(frozen.courant), math.sqrt(frozen.r))
    if space == 1:  # the grid stays, so take an ordinary wave and a step that is already small
        xi, frozen = 1.0, frozen.refined(1, 100 * frozen.size or 1.0)
    rates = []
    for level in range(3):
        cells, steps = space**level, time**level
        finer = frozen.refined(cells, steps)
        with np.errstate(all="ignore"):
            rates.append(steps * np.log(long_wave_gain(method, finer, np.array([xi / cells]))[0]))
    if not np.isfinite(rates).all():
        return 0
    if space == 1:
        errors = np.abs(np.diff(rates))
    else:
        errors = np.abs(np.array(rates[:2]) - frozen.family(np.array([xi])))
    if errors[1] < 3e-15:
        return None
    return max(0, round(math.log2(max(errors[0], 1e-300) / errors[1])))


def ladder_objection(method: Method, timing: Timing, refine: str) -> str | None:
    """Why a method has no limit to converge to when only the step shrinks."""
    if refine == "grid":
        return None
    tied = "dx" in method.scheme.reads or method.richardson != "off"
    if not tied and not method.scheme.method_of_lines:
        # As Δt → 0 a step must leave every mode alone, which Lax–Friedrichs's mean does not.
        slight = timing.state.scaled(1e-9 / (timing.state.size or 1))
        tied = bool(np.abs(roots(method, slight, np.array([1.0])) - 1).min() > 1e-6)
    return "needs a grid ladder" if tied else None


class _Impulse(System):
    """L is 1 at t = 0 and 0 after, so a step from nothing gives the weight of its first stage."""

    def rhs(self, u: Array, t: Scalar) -> Array:
        return np.full_like(u, t == 0)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        return known


def closure_cap(method: Method, equation: Equation, closure: str) -> int | None:
    """The highest order in Δt that the outflow closure allows on a fixed grid."""
    scheme = method.scheme
    if not equation.outflow:  # an Euler step may still stand in at the ends
        free = [end for end in equation.ends if len(end.given(0)) < equation.law.count]
        opens = (
            scheme.levels == 3
            and not scheme.staged
            and any(end_kind(equation, end) == "waves" for end in free)
        )
        return 1 if opens or (free and not scheme.method_of_lines) else None
    if scheme.staged and closure == "one-sided":
        return None
    if not (CLOSURES[closure].new and scheme.method_of_lines):
        return 1  # it is an Euler step, or lags a level
    # The initial data does not obey the extrapolation, which spoils the very first stage.
    weight = scheme.step(_Impulse(), np.zeros(1), 0.0, 1.0, method.cycle(1.0)[0])
    return 1 if weight[0] else 2


def expected_order(
    method: Method, equation: Equation, timing: Timing, refine: str, closure: str
) -> int | None:
    """In Δt on a time ladder and in Δx on a grid ladder, for smooth data."""
    scheme = method.scheme
    space, time = timing.ladder_factors(refine)
    if scheme.recipe:
        # A Fourier mode says nothing of the terms that a variable speed, a forcing or an end adds.
        law = equation.law
        reacts = not all(
            source.is_zero or is_affine(source.tree, law.names) for source in law.sources
        )
        unknown = law.varies_with & {"x", "t"} or law.forced or reacts or scheme.recipe.kinked
        unknown = unknown or any(rule.value.names for rule in scheme.recipe.rules)
        return None if unknown else derived_order(method, timing.state, space, time)
    if not scheme.method_of_lines and refine == "time":
        order = derived_order(method, timing.frozen, space, time)
        return order and min(order, closure_cap(method, equation, closure) or order)
    if not scheme.method_of_lines and timing.r:  # its diffusion has an order of its own
        return derived_order(method, timing.frozen, space, time)
    law = equation.law
    # Split terms that commute leave no error of their own.
    commute = method.source and law.uniform and law.count == 1 and equation.periodic
    parts = [replace(method, source=None), method.source] if commute else [method]
    in_time = min(part.time_order for part in parts if part)
    in_time = min(in_time, 2) if method.startup else in_time
    if not in_time:
        return 0
    if refine == "time":
        return min(in_time, closure_cap(method, equation, closure) or in_time)

    # The powers of Δt and Δx in the error, lowest two of each.
    by_step = [
        in_time,
        in_time
        + (2 if scheme.symmetric and in_time == 2 and not (method.source or method.startup) else 1),
    ]
    in_space = SPACES[method.space].order
    by_cell = [in_space, in_space + min(in_space, 2)] if scheme.method_of_lines else []
    by_cell += [SPACES[method.space].smoother.derivative - 1] * bool(method.dissipation)
    if _errors_cancel(method, equation, timing):
        by_step, by_cell = [in_time + 1], by_cell[1:]
    if "dx" in scheme.reads:  # a weight tied to the grid adds an error in Δx²
        by_cell += [2, 4]
    caps = _boundary_caps(method, equation, closure)
    if method.richardson != "off":
        cancelled = method.extrapolation_order
        by_step, by_cell = ([p for p in ps if p != cancelled] for ps in (by_step, by_cell))
    if method.richardson == "active":
        # Interpolation errs by Δx⁴ in every step; a second derivative takes two orders off that.
        caps.append(2 if equation.law.order > 1 else 4)
    return min([by_step[0] * int(math.log2(time)), *by_cell, *caps])


def _errors_cancel(method: Method, equation: Equation, timing: Timing) -> bool:
    """At one r, such as ⅙ for FTCS, the leading errors in time and space are equal and opposite."""
    plain = (
        equation.law.uniform
        and timing.state.bare == Frozen.of(r=timing.state.r)
        and not method.dissipation
    )
    if not (plain and has_region(method) and timing.set_by == "r"):
        return False
    errors = error_series(method, timing.frozen)
    cancels = errors is not None and abs(errors[4]) < 1e-5 * timing.r
    # A ghost point is second order, unless the solution is even about the end.
    slopes = (c for _, c in equation.conditions if c.order)
    insulated = all(not c.coupled and not np.any(c.data(equation.times(32))) for c in slopes)
    return cancels and method.space == "central2" and insulated


def _boundary_caps(method: Method, equation: Equation, closure: str) -> list[int]:
    law, caps = equation.law, [CLOSURES[closure].order] * bool(equation.outflow)
    if equation.periodic or SPACES[method.space].order <= 2:
        return caps
    # Only a given value is exact. Ghost points and one-sided rows are second order.
    moved = [k for k in range(law.count) if law.orders[:, k].max() > 0]
    if law.order > 2 or any(k not in end.given(0) for end in equation.ends for k in moved):
        return [*caps, 2]
    staggered = any("half" in chain for chain, _, _ in law.coefficients)
    return caps + [3] * (law.order < 2 or staggered)


@dataclass(frozen=True)
class Inconsistency:
    """Why a scheme does not tend to its PDE as the grid is refined."""

    why: str
    held: str | None = None  # the ratio that refinement keeps, if another refinement would do

    def __str__(self) -> str:
        return f"inconsistent{f' at fixed {self.held}' if self.held else ''}: {self.why}"


def fourier_inconsistency(method: Method, timing: Timing) -> Inconsistency | None:
    """Judge a linear scheme for one field with constant coefficients by its modified equation."""
    space, time = timing.ladder_factors("grid")
    held, state = "Δt/Δx" if time == 2 else "r", timing.state
    # The errors of a stiff source begin to fall only once the step resolves it.
    levels = math.ceil(math.log(max(abs(float(state.matrix(0)[0, 0])), 1), time))
    resolved = state.refined(space**levels, time**levels)
    if derived_order(method, resolved, space, time) != 0:
        return None
    mu = modified_equation(method, timing, state)
    if mu is None:
        return Inconsistency(
            "it solves no differential equation, as long waves' gain is not near 1"
        )
    lasting = [m for m, p in _term_orders(method, resolved, time).items() if not p]
    posed = {m: float(state.matrix(m)[0, 0]) * timing.dx**m / timing.dt for m in range(TERMS)}
    other_way = derived_order(method, resolved, space, 4 if time == 2 else 2)
    condition = held if other_way != 0 else None
    if lasting and lasting[0] > 2 and not posed[lasting[0]]:
        term = f"{mu[lasting[0]]:.3g} u_{'x' * lasting[0]}".replace("-", "−", mu[lasting[0]] < 0)
        return Inconsistency(f"a false term, {term}, stays as the grid is refined", condition)
    diffuses = 2 in lasting or not (mu[0] or mu[1])
    solved = {m: mu[m] for m in posed if m < 2 or posed[m] or (m == 2 and diffuses)}
    digits = 10 if _written(solved, 4) == _written(posed, 4) else 4
    really, meant = _written(solved, digits), _written(posed, digits)
    if lasting and all(math.isclose(mu[m], posed[m], rel_tol=1e-9) for m in lasting[:1]):
        return Inconsistency(ONE_GRID_ONLY, held)
    return Inconsistency(f"at this step it solves {really}, not {meant}", condition)


def _written(mu: dict[int, float], digits: int) -> str:
    terms = [f"{v:.{digits}g} u{'_' * bool(m)}{'x' * m}" for m, v in mu.items() if v]
    terms = [re.sub(r"^(-?)1 ", r"\1", term) for term in terms]
    return "u_t = " + (" + ".join(terms).replace("+ -", "- ").replace("-", "−") or "0")
