"""Whether a typed scheme or tableau solves the problem that is posed, and if not, what it solves.

A built-in scheme is consistent by construction, and costs nothing here.
"""

from dataclasses import replace

import numpy as np

from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.formula.algebra import terms
from solvers.problems.exact.typed import Typed
from solvers.schemes.method import Method
from solvers.schemes.tableau import Tableau
from solvers.space.timing import Timing
from solvers.space.typed.recipe import Recipe
from solvers.studies.consistency.constraint import Violation, violation, without_constraints
from solvers.studies.consistency.probe import Patch
from solvers.studies.consistency.solved_equation import solved_equation
from solvers.studies.consistency.text import equation_text
from solvers.studies.consistency.truncation import Limit, Refinement, smooth_states
from solvers.theory.order import ONE_GRID_ONLY, Inconsistency, fourier_inconsistency

# A Courant or diffusion number at which no wrong weight is right by chance, as c² is for c at 1.
# A scheme that is consistent there is so at every step.
GENERIC_STEP = 0.6180339887


def _of_tableau(experiment: Experiment) -> Inconsistency:
    """A Runge–Kutta method solves u′ = (Σb) L(u)."""
    law, total = experiment.equation.law, sum(Tableau.read(experiment.tableau).b)
    digits = 4 if abs(total - 1) > 1e-3 else 9
    posed = {row: {t: f.value for f, t in terms(rate)} for row, rate in enumerate(law.rates)}
    solved = {row: {t: total * f for t, f in side.items()} for row, side in posed.items()}
    really, meant = (equation_text(law, sides, digits) for sides in (solved, posed))
    sum_text = f"{total:.{digits}g}".replace("-", "−")
    return Inconsistency(f"its b add up to {sum_text}, not 1, so it solves {really}, not {meant}")


def _fits_own_grid(refinement: Refinement, dx: float, dt: float) -> bool:
    """Whether a scheme that has Δx or Δt typed as a number is accurate on the run's own grid."""
    if {"dx", "dt"} <= refinement.recipe.names:
        return False
    whole = Patch.inside(refinement.equation, 1)
    n = int(whole.length / dx)
    if n < 16:
        return False
    patch = Patch(whole.left, n * dx, n)
    states = smooth_states(refinement.equation, patch, 1)
    error = np.median(np.abs(refinement.errors(states, patch, dt)), axis=-1, keepdims=True)
    return bool((error <= 0.1 * refinement.term_sizes(states)).all())


@cached
def _limit(refinement: Refinement) -> Limit | None:
    return refinement.limit()


def _converges(refinement: Refinement) -> bool:
    limit = _limit(refinement)
    return limit is None or limit.vanishes


@cached
def _what_it_solves(refinement: Refinement) -> str:
    limit = _limit(refinement)
    assert limit is not None
    return solved_equation(refinement, limit)


def _refinement(experiment: Experiment, method: Method, power: int) -> Refinement:
    equation, timing, recipe = experiment.equation, experiment.timing, method.scheme.recipe
    assert recipe is not None
    law = equation.law.parted[0] if method.source else equation.law
    ratio = float(f"{timing.dt / timing.dx**power:.12g}")  # rounded, so that every n shares it
    free = without_constraints(recipe, equation)
    return Refinement(free, equation, law, float(method.knobs.theta), power, ratio)


def _at_generic_step(refinement: Refinement, timing: Timing) -> Refinement:
    """Return the refinement at a step that no slider moves, so that its result stays cached."""
    number = timing.r if refinement.power == 2 else timing.cfl
    ratio_at_one = refinement.ratio / (number or 1)
    return replace(refinement, ratio=float(f"{ratio_at_one:.2g}") * GENERIC_STEP)


def _by_truncation_error(experiment: Experiment, method: Method) -> Inconsistency | None:
    timing = experiment.timing
    power, held = (2, "r") if timing.set_by == "r" else (1, "Δt/Δx")
    refinement = _refinement(experiment, method, power)
    if _converges(_at_generic_step(refinement, timing)) or _converges(refinement):
        return None
    if _fits_own_grid(refinement, timing.dx, timing.dt):
        return Inconsistency(ONE_GRID_ONLY, held)
    conditional = _converges(_refinement(experiment, method, 3 - power))
    return Inconsistency(_what_it_solves(refinement), held if conditional else None)


def _of_typed(experiment: Experiment, method: Method, recipe: Recipe) -> Inconsistency | None:
    law = experiment.equation.law
    if law.count == 1 and law.uniform and recipe.uniform:
        return fourier_inconsistency(method, experiment.timing)  # which is exact
    found = _by_truncation_error(experiment, method)
    if law.forced and not (recipe.forced or method.source):
        # The probe may miss a source that is narrow or brief, but the formulas do not.
        as_typed = f". As typed, {found.why}" if found else ""
        return Inconsistency(f"it leaves out the source; add dt s[j,n]{as_typed}")
    if found is None and law.count == 1 and recipe.linear and recipe.levels == 3:
        # A false u_tt, as DuFort and Frankel's, shows in the amplification factor alone.
        false_term = fourier_inconsistency(method, experiment.timing)
        if false_term and false_term.held and false_term.why != ONE_GRID_ONLY:
            return false_term
    return found


def inconsistency(experiment: Experiment, method: Method) -> Inconsistency | None:
    """Return why a scheme is inconsistent with the PDE, or None if nothing shows that it is."""
    if method.scheme.recipe is None:
        return None if method.scheme.time_order(method.knobs) else _of_tableau(experiment)
    with np.errstate(all="ignore"):
        return _of_typed(experiment, method.plain, method.scheme.recipe)


def broken_constraint(experiment: Experiment, method: Method) -> Violation | None:
    """Return where the PDE's solution breaks a constraint that the scheme imposes, if it does."""
    recipe = method.scheme.recipe
    with np.errstate(all="ignore"):
        return violation(recipe, experiment.equation) if recipe else None


def has_no_reference(experiment: Experiment, method: Method) -> bool:
    """Whether a constraint leaves nothing to measure a scheme's error against.

    A typed exact solution that does not satisfy the PDE is taken to be the constrained problem's.
    """
    equation = experiment.equation
    own_solution = isinstance(equation.exact, Typed) and bool(equation.warnings)
    return not own_solution and broken_constraint(experiment, method) is not None


def consistency_notes(experiment: Experiment) -> list[str]:
    """Return a sentence for each scheme that solves another equation, or another problem."""
    notes = []
    for method in experiment.methods:
        if found := inconsistency(experiment, method):
            notes.append(f"{method.scheme.name} is {found}.")
        if broken := broken_constraint(experiment, method):
            note = (
                f"{method.scheme.name} solves another problem: the PDE with a constraint. At "
                f"x = {broken.x:.3g}, t = {broken.t:.3g}, the PDE alone gives {broken.label} = "
                f"{broken.value:.4g}, which the constraint moves to {broken.bound:.4g}."
            ).replace(" -", " −")
            if has_no_reference(experiment, method):
                note += (
                    " Its distance from that solution is not its error, and is not shown as one."
                )
            notes.append(note)
    return list(dict.fromkeys(notes))
