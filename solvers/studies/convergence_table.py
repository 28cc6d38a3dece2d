"""The convergence table as a user reads it, with notes where an order would mislead."""

import pandas as pd

from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.problems.equation import Equation
from solvers.problems.resolution import roughness
from solvers.schemes.method import Method
from solvers.studies.caveats import caveats, instability
from solvers.studies.consistency import has_no_reference, inconsistency
from solvers.studies.convergence import (
    BY_CHANCE,
    ERRATIC,
    UNMEASURED,
    Row,
    has_false_limit,
    ladder,
    no_solution,
    off_grid_feature,
)
from solvers.studies.stability.verdict import verdicts
from solvers.theory.order import (
    closure_cap,
)

COLUMNS = [
    "scheme",
    "n",
    "dt",
    "norm",
    "error",
    "order",
    "expected",
    "note",
    "richardson",
    "steps",
    "stable",
]
GAPS = {
    "far from the reference": (
        "Where a run is far from the reference, it is near the next level but not near the "
        "solution, so that difference is not shown as its error."
    ),
    UNMEASURED: "Where there is no reference, no affordable run is accurate enough to be one.",
    ERRATIC: "Where an error is erratic, it is true, but its ratio to the last is no order.",
    BY_CHANCE: (
        "Where two grids agree by chance, both may put the edge of the constraint at the same "
        "wrong point, so their difference is not shown as an error."
    ),
}


def as_table(experiment: Experiment, levels: list[list[Row]]) -> pd.DataFrame:
    """Scheme by scheme, each from its coarsest level up."""
    rows = [row for scheme in zip(*levels, strict=True) for row in scheme]
    numbers = dict.fromkeys(("error", "order", "expected"), float)
    table = pd.DataFrame(rows, columns=COLUMNS).astype(numbers)
    warnings = ladder_warnings(experiment, levels)
    table["notes"] = [list(warnings) for _ in rows]
    table.attrs["notes"] = [*warnings, *ladder_notes(experiment, levels)]
    return table


def converge(experiment: Experiment) -> pd.DataFrame:
    """Errors and observed orders on the experiment's ladder. NaN where `note` says why."""
    return as_table(experiment, list(ladder(experiment)))


def finer_instability(experiment: Experiment, levels: list[list[Row]]) -> list[str]:
    """Names the schemes that are stable at the step chosen, and not on a later level."""
    later = []
    for method, rows in zip(experiment.methods, zip(*levels, strict=True), strict=False):
        first = next((row for row in rows if not row["stable"]), rows[0])
        if first is not rows[0]:
            later.append(f"{method.name} at N = {first['n']}, Δt = {first['dt']:.3g}")
    return [f"The step turns unstable for {'; '.join(later)}."] if later else []


def ladder_warnings(experiment: Experiment, levels: list[list[Row]]) -> list[str]:
    """What a run of the first level would say, and what the later levels add."""
    found = verdicts(experiment)
    notes = [
        *experiment.equation.warnings,
        *instability(found),
        *finer_instability(experiment, levels),
    ]
    return [*notes, *caveats(experiment, found), *gap_notes(experiment, levels)]


def gap_notes(experiment: Experiment, levels: list[list[Row]]) -> list[str]:
    """Why some errors are missing."""
    if reason := no_solution(experiment):
        return [f"No error is shown, because {reason}."]
    found = {row["note"] for rows in levels for row in rows}
    return [sentence for note, sentence in GAPS.items() if note in found]


def ladder_notes(experiment: Experiment, levels: list[list[Row]]) -> list[str]:
    """What a reader must know to read the table rightly."""
    notes = (_time_notes if experiment.refine == "time" else _grid_notes)(experiment)
    if experiment.equation.ends and any(m.splitting == "strang" for m in experiment.methods):
        notes.append("Where the source acts at an end, Strang's splitting may fall to first order.")
    notes += ["The ladder leaves out the noise."] * bool(experiment.noise)
    if len(experiment.equation.law.fields) > 1:
        notes.append("Errors take all the fields together.")
    explained = experiment.refine == "grid" and _rough(experiment.equation)
    if explained or len(levels) < experiment.levels:
        return notes
    short = [
        method.name
        for method, row in zip(experiment.methods, levels[-1], strict=True)
        if row["order"] is not None and row["order"] < (row["expected"] or 0) - 0.4
    ]
    if short:
        notes.append(
            f"Short of the expected order: {', '.join(short)}. That order is a limit, and needs "
            "a stable run, a smooth solution and small enough steps."
        )
    return notes


def _rough(equation: Equation) -> str | None:
    """Diffusion rounds a corner at once, at no cost to second order."""
    rough = roughness(equation)
    return (
        None
        if rough == "a corner" and equation.law.count == 1 and equation.law.order == 2
        else rough
    )


def _time_notes(experiment: Experiment) -> list[str]:
    notes = ["Δt halves on one grid; errors are against the same scheme at a much finer step."]
    notes += [
        f"{method.name} is inconsistent: as Δt falls it tends to the solution of another equation. "
        "The figures are its distance from that solution, so they give no order."
        for method in experiment.methods
        if has_false_limit(experiment, method)
    ]
    if any(closure_cap(m, experiment.equation, experiment.closure) for m in experiment.methods):
        notes.append("On a fixed grid the outflow closure limits the order in Δt.")
    return notes


def _typed_note(experiment: Experiment, method: Method) -> str | None:
    """Return how to read the errors of a typed scheme or tableau, if that needs saying."""
    if inconsistency(experiment, method):
        return (
            f"{method.name} is inconsistent: refined so, it solves another equation. If its error "
            "falls, the two solutions happen to meet at this end time: try another."
        )
    if has_no_reference(experiment, method):
        return (
            f"{method.name} solves another problem, with a constraint, so each of its errors is "
            "the difference from the next level."
        )
    if method.scheme.recipe and not method.scheme.recipe.linear:
        return "Your scheme is nonlinear, so its expected order is that of its linearisation."
    return None


def _grid_notes(experiment: Experiment) -> list[str]:
    equation = experiment.equation
    by_r = experiment.timing.set_by == "r"
    notes = [
        "N doubles and r sets the step, so Δt falls by 4 and orders are in Δx."
        if by_r
        else "N doubles and Δt halves."
    ]
    if equation.law.order > 2:
        notes.append("With so high a derivative, an explicit scheme may not survive that.")
    elif experiment.timing.r and not by_r:
        notes.append("That doubles r, which an explicit scheme may not survive.")
    if feature := off_grid_feature(experiment):
        kind = "jump" if feature.is_jump else "sharp bend"
        between = "grid points" if feature.along == "x" else "time levels"
        notes.append(
            f"No exact solution, and a {kind} at {feature.along} = {feature.at:.4g} lies between "
            f"{between}, so two levels may agree by chance: errors are against reference runs. "
            f"They vary with where the {kind} falls, and orders are steady only if it is on one."
        )
    elif equation.exact is None:
        notes.append("No exact solution: each error is the difference from the next level.")
    if rough := _rough(equation):
        notes.append(f"The data has {rough}; the expected orders hold only for smooth data.")
    elif equation.law.steepens and equation.law.order == 1:
        notes.append("With no diffusion a shock may form; the expected orders hold until it does.")
    if experiment.richardson != "off" and equation.ends:
        notes.append("Extrapolation cannot cancel errors made at the ends, so it may fall short.")
    typed_notes = (_typed_note(experiment, method.plain) for method in experiment.methods)
    notes += filter(None, dict.fromkeys(typed_notes))
    if any(method.limiter for method in experiment.methods):
        notes.append("A limiter flattens each peak, which costs order, most of all in L∞.")
    if NORMS[experiment.norm].extra_order:
        notes.append("This norm divides by N, not √N, which adds ½ to every order.")
    return notes
