"""Puts a verdict into words, with the notes that say what it rests on."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.experiment import Experiment
from solvers.experiment.methods import mistaken_number
from solvers.runs.course import fate, value_range
from solvers.runs.features import overdetermined
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.consistency import inconsistency
from solvers.studies.stability.judgement import Judgement
from solvers.studies.stability.limits import NONE_SURVIVES, in_controls, limit_words
from solvers.studies.stability.trial import ENDLESS
from solvers.studies.stability.verdict import Verdict
from solvers.theory.gain import is_two_way
from solvers.theory.matrix import SLACK
from solvers.theory.powers import RUNAWAY
from solvers.theory.semidiscrete import is_steady
from solvers.theory.stability import growth_factor
from solvers.theory.waves import start_gain

# For each value of `basis`, the words that follow "by".
BASES = {
    "von Neumann": "von Neumann analysis",
    "von Neumann + matrix": "von Neumann analysis, and the step's matrix for the boundaries",
    "frozen + matrix": "frozen coefficients, checked against the step's matrix",
    "matrix": "measuring the step's matrix",
    "frozen": "frozen coefficients alone",
    "TVD": "Harten's TVD condition",
    "run": "trial runs",
}


def factor(gain: float) -> str:
    """Return a growth factor with enough digits to show that it is above 1."""
    if gain >= 1e100:
        return "without bound"
    if gain - 1 < 1e-5:
        return f"×(1 + {gain - 1:.0e})"
    return f"×{gain:.3g}" if gain >= 10 else f"×{gain:.{max(3, 1 - int(math.log10(gain - 1)))}f}"


def _fourier_growth(method: Method, found: Judgement, timing: Timing) -> str:
    growth, state = found.fourier.growth, found.fourier.state
    if growth.gain < 1 + 1e-13 and not growth.double_root:
        return "long waves grow, very slowly"
    if growth.xi < 1e-4:
        where = "in the mean"
    else:
        where = "at wavelength " + f"{2 * math.pi / growth.xi:.1f}".removesuffix(".0") + "Δx"
    other = not math.isclose(state.courant, timing.courant)
    turned = state.courant * timing.courant < 0 and state.plain
    if turned or (method.scheme.recipe and other):
        where += f" where c = {state.courant:.3g}".replace("-", "−")
    if growth.double_root:
        return f"grows in proportion to time, {where} (a double root)"
    passive = method.richardson == "passive"
    return f"grows {factor(growth.gain)} a step" + ("" if passive else f", fastest {where}")


def _measured_growth(found: Judgement) -> str:
    assert found.measured is not None
    equation, dt = found.equation, found.timing.dt
    finding, step, count = found.measured.worst(dt, dt > found.bound)
    if finding.transient:
        rounded = float(f"{finding.transient:.2g}")
        times = f"×{rounded:g}" if finding.transient < RUNAWAY else "over ×1e12"
        return f"amplifies a disturbance {times} as it travels"
    radius = np.float64(step.radius(dt / count)) ** count
    if np.isnan(radius) and not finding.singular:
        radius = np.float64(step.powers(dt / count).factor) ** count
    if finding.singular:
        return "the step's matrix is singular"
    if 1 < radius <= math.exp(min(1.05 * found.own_growth, 300)):  # that is the equation's mode
        return "grows a mode that the equation itself does not"
    where = ""
    if (share := step.powers(dt / count).place) is not None:
        where += f" near x = {equation.left + share * equation.length:.3g}".replace("= -", "= −")
    if not is_steady(equation):
        where += f" at t = {step.operator.state.t:.3g}"
    return f"grows {factor(radius)} a step{where}"


def _cause(method: Method, found: Judgement, timing: Timing) -> str | None:
    match found.cause:
        case "interior":
            return _fourier_growth(method, found, timing)
        case "matrix":
            return _measured_growth(found)
        case "boundary" if found.radius and found.radius > 1:
            return f"the boundary makes it grow {factor(found.radius)} a step"
        case "boundary":
            return "the boundary makes it grow"
        case "source":
            own = f"×{growth_factor(method, found.own_growth).item():.3g}".replace("×-", "×−")
            true = factor(math.exp(min(found.own_growth, 300)))
            return f"turns the source's growth of {true} a step into {own}"
    return None


def _with_limit(verdict: Verdict, room: float) -> str:
    """Return the cause of any growth, and the limit that is `room` times the step."""
    found, timing = verdict.found, verdict.experiment.timing
    cause, words = _cause(verdict.method, found, timing), limit_words(room, timing, verdict.strict)
    if cause and room == 0 and not verdict.by_run:
        return f"{cause}; unstable however small the step"
    if verdict.by_run and room == 0:
        words = NONE_SURVIVES
    elif verdict.by_run:
        words = f"trial runs stay sound up to about {in_controls(room, timing, 2)}"
    elif found.limit.gap:
        upper = f" and up to {in_controls(room, timing)}" if room < math.inf else ""
        words = f"stable at this step{upper}, though not at every smaller one"
    return f"{cause}; {words}" if cause else words


def _limited(verdict: Verdict) -> str:
    """Return a limited scheme's words. Linear theory speaks only of its first-order form."""
    found, timing, tvd = verdict.found, verdict.experiment.timing, verdict.tvd_room
    linear = _with_limit(verdict, verdict.room if verdict.by_run else found.limit.room)
    form = "its first-order form " if found.grows else "its first-order form is "
    form *= found.grows or not verdict.by_run
    if verdict.method.limiter and verdict.method.limiter.reach is None:
        return f"its limiter leaves Sweby's region, so it is not TVD; {form}{linear}"
    if tvd is None or (verdict.by_run and not found.grows and verdict.room <= tvd):
        return linear
    if not tvd:
        return form + linear
    each = " for a single wave" * (verdict.experiment.equation.law.count > 1)
    bound = f"TVD{each} up to {in_controls(tvd, timing)}"
    if found.grows:
        return f"even its first-order form {linear.partition(';')[0]}; {bound}"
    if tvd < 1 - 1e-9:
        return f"may gain wiggles: it is {bound}; {form}{linear}"
    return bound


def _qualification(verdict: Verdict) -> str:
    """Return what must be added to the words on the limit."""
    equation, method, found = verdict.experiment.equation, verdict.method, verdict.found
    recipe = method.scheme.recipe
    if fate(equation) in ENDLESS:
        return f"; but the solution itself {fate(equation)}"
    if not verdict.stable:
        return ""
    if overdetermined(equation):
        return "; but the value at the outflow is ill-posed"
    nonlinear_scheme = method.limiter or (recipe and not recipe.linear)
    if not (verdict.tried or verdict.provisional or equation.law.linear or nonlinear_scheme):
        return ", once linearised"
    if found.own_growth and equation.law.linear:
        own = factor(math.exp(min(found.own_growth, 300)))
        return f"; the equation itself grows {own} a step"
    if verdict.keeps_maximum_principle:
        return "; keeps the maximum principle"
    if method.startup:
        gain = start_gain(method, found.fourier.state)
        return f"; its start multiplies the shortest wave by {gain:.2g}"
    if (bound := verdict.maximum_principle_bound) is not None:
        return f"; may ring: the maximum principle is guaranteed for r ≤ {bound:.3g}"
    return ""


def _solves_waves(method: Method, experiment: Experiment) -> bool:
    law, recipe = experiment.equation.law, method.scheme.recipe
    plain = law.uniform and len(law.coefficients) == law.count == 2
    return is_two_way(method, experiment.timing.state) or bool(
        plain and recipe and recipe.differenced and experiment.timing.cfl
    )


def verdict_words(verdict: Verdict) -> str:
    """Return the verdict as a phrase that follows the scheme's name."""
    experiment, method, recipe = verdict.experiment, verdict.method, verdict.method.scheme.recipe
    words = _limited(verdict) if method.limiter else _with_limit(verdict, verdict.room)
    if verdict.overruled:
        theory = "an estimate" if verdict.found.basis == "frozen" else "linear theory"
        words = f"{verdict.mishap}, though {theory} finds this step stable; {words}"
    elif verdict.mishap:
        why = (
            " by the equation's own growth" if verdict.found.own_growth else ", as at half the step"
        )
        words = f"{verdict.mishap}{why}, though the step is {words}"
    else:
        words = "once linearised: " * bool(recipe and not recipe.linear) + words
        words += _qualification(verdict)
        if verdict.basis == "frozen" and not (verdict.provisional or (recipe and recipe.kinked)):
            words = f"by an estimate, {words}"
    if fault := inconsistency(experiment, method):
        hint = recipe and mistaken_number(experiment, recipe)
        return f"{fault} ({hint}); {words}" if hint else f"{fault}; {words}"
    solves_waves = recipe and _solves_waves(method, experiment)
    return f"solves u_tt = a²u_xx; {words}" if solves_waves else words


def basis_words(found: Sequence[Verdict]) -> str:
    """Return a sentence for each way in which these verdicts were reached."""
    if any(verdict.provisional for verdict in found):
        return "These are estimates from frozen coefficients, until the step has been measured."
    names: dict[str, list[str]] = {}
    for verdict in found:
        names.setdefault(verdict.basis, []).append(verdict.method.name)
    usual, *others = sorted(names, key=lambda basis: -len(names[basis]))
    exceptions = (f"; {', '.join(names[basis])} by {BASES[basis]}" for basis in others)
    return f"Judged by {BASES[usual]}{''.join(exceptions)}."


def verdict_notes(experiment: Experiment, found: Sequence[Verdict]) -> list[str]:
    """Return what the verdicts are, and are not, about."""
    equation, timing, notes = experiment.equation, experiment.timing, []
    states = frozen_states(equation, timing)
    if not equation.law.linear and equation.law.count > 1:
        notes.append(
            "Verdicts are for the linearised equations, at the worst state that they reach."
        )
    elif not equation.law.linear:
        (low,), (high,) = value_range(equation, timing.n)
        low, high = (v * (abs(v) > 1e-9 * (high - low)) + 0.0 for v in (low, high))
        known = " as far as it could be followed" if fate(equation) != "ends" else ""
        span = f"{equation.law.labels[0]} from {low:.3g} to {high:.3g}{known}".replace(" -", " −")
        notes.append(f"Verdicts are for the linearised equation, at its worst for {span}.")
    if any(v.basis == "frozen" and not v.provisional for v in found):
        notes.append("The step's matrix could not be measured, so its limit is only an estimate.")
    if any(v.method.limiter for v in found):
        notes.append("A limited scheme is nonlinear, so it has no von Neumann verdict of its own.")
    if timing.cfl and abs(states[0].courant) > 1.02 * timing.cfl:
        times = abs(states[0].courant) / timing.cfl
        notes.append(f"The wave speed reaches {times:.3g} times that which CFL refers to.")
    if size := min(filter(None, (v.found.matrix_n for v in found)), default=0) % timing.n:
        notes.append(f"The matrix is that of {size} cells of this grid, with both boundaries.")
    if any(_may_survive(v) for v in found):
        notes.append(
            "An unstable run may survive here: its growing wave leaves, or misses this grid."
        )
    return notes


def _may_survive(verdict: Verdict) -> bool:
    found = verdict.found
    if not (found.textbook and found.measured and found.cause == "interior"):
        return False
    values = found.measured.eigenvalues(found.timing.dt)
    return values is not None and np.abs(values).max() <= 1 + SLACK
