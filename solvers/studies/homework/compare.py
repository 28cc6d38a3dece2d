"""Ranks the schemes by how well they explain a student's result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.norms import error_norms
from solvers.problems.survey import survey
from solvers.runs.course import solution_scales
from solvers.runs.reference import reference_for
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.studies.budget import Cost, run_cost
from solvers.studies.caveats import caveats, instability
from solvers.studies.homework import findings
from solvers.studies.homework.conventions import COMMON, on_layout
from solvers.studies.homework.distance import SINGLE, Target, could_be_single, printing
from solvers.studies.homework.files.cells import BlownUp
from solvers.studies.homework.files.submission import Series, read_submission
from solvers.studies.homework.placing import Layout, by_count, by_x, in_order
from solvers.studies.homework.program import Program
from solvers.studies.homework.search import ALLOWANCE, Fit, Search
from solvers.studies.simulation import Simulation, simulate
from solvers.studies.stability.verdict import verdict


@dataclass(frozen=True)
class Placed:
    """A submission laid on a grid, with the experiment on that grid."""

    asked: Experiment
    experiment: Experiment
    fields: dict[int, Series]  # by component, in order of x
    layouts: tuple[Layout, ...]  # the first is the experiment's
    notes: tuple[str, ...]

    @property
    def cost(self) -> Cost:
        """The search keeps to an allowance of its own."""
        once = run_cost(self.experiment)
        return replace(once, seconds=2 * once.seconds + min(100 * once.seconds, ALLOWANCE))


@dataclass(frozen=True)
class Comparison:
    finding: str
    ranking: pd.DataFrame  # those that explain the file first, then the nearest
    errors: dict[str, float | None]  # of the submission, against the exact solution
    u: Array  # its first field
    run: Simulation
    notes: tuple[str, ...]
    component: int  # which field that is
    x: Array  # its points
    exact: Array
    fit: Fit | None  # the explanation


def _with_every_scheme(experiment: Experiment, n: int, schemes: Sequence[str]) -> Experiment:
    base = experiment.replace(n=n, noise=0, schemes=list(schemes) or "crank-nicolson")
    chosen = experiment.schemes if "schemes" in experiment.settings() else ()
    ids = dict.fromkeys([*chosen, *COMMON, *experiment.schemes, *SCHEMES])
    return base if schemes else base.replace(schemes=[k for k in ids if not base.objection(k)])


def _blown_up(experiment: Experiment) -> str:
    """Of the schemes that students write, the likeliest that must blow up at this step."""
    usual = [
        m for m in experiment.methods if m.scheme.id in COMMON[:6] or len(experiment.methods) < 3
    ]
    limited = (m for m in usual if verdict(experiment, m).dt_limit or len(usual) < 3)
    if reason := next(
        filter(None, (findings.past_the_limit(experiment, m) for m in limited)), None
    ):
        return f"The result has blown up, as a correct program's may: {reason}."
    return (
        "The result has blown up at a step within the usual limits: look for a wrong sign, a "
        "factor that takes the step past its limit, or a scheme that is never stable here."
    )


def place(
    experiment: Experiment, data: bytes, schemes: Sequence[str] = (), column: str | None = None
) -> Placed:
    """Take n from the file, and every scheme that can run unless `schemes` names some."""
    labels = experiment.equation.law.shown
    try:
        file = read_submission(data, column, labels, experiment.n)
    except BlownUp as error:
        hint = _blown_up(_with_every_scheme(experiment, experiment.n, schemes))
        raise InputError(f"{error} {hint.replace('The result has', 'If so, it has')}") from None
    order = np.arange(len(file.u.values)) if file.x is None else in_order(file.x)
    layouts = by_count(experiment, file.u) if file.x is None else [by_x(experiment, file.x[order])]
    notes = file.notes
    if len(file.fields) < len(labels):
        notes += (
            f"Only {', '.join(labels[k] for k in file.fields)} is in the file, and compared.",
        )
    fields = {k: series[order] for k, series in file.fields.items()}
    on_grid = _with_every_scheme(experiment, layouts[0].n, schemes)
    return Placed(experiment, on_grid, fields, tuple(layouts), notes)


@dataclass
class _Attempt:
    """The schemes as they are written, on one way of laying the file on a grid."""

    experiment: Experiment
    layout: Layout
    program: Program
    target: Target

    def __post_init__(self) -> None:
        methods = self.experiment.methods
        self.states = {m: f[0] for m, f in zip(methods, self.program.results(methods), strict=True)}
        self.conventions = self.layout.conventions
        self.fits = self._matches()
        if not self.fits and all(map(could_be_single, self.target.fields.values())):
            shows = self.target.allowed.max() < SINGLE * np.abs(self.target.values).max()
            self.target = replace(self.target, single=True)
            self.fits = self._matches()
            words = "single precision" + ", or a difference as small" * (not shows)
            self.conventions += [words] * bool(self.fits)

    def _matches(self) -> list[Fit]:
        found = [(m, state, *self.target.distance(state)) for m, state in self.states.items()]
        if fits := [Fit(m, state, gap) for m, state, gap, near in found if near]:
            return fits
        grown = self.target.is_grown_round_off
        return [Fit(m, u, gap, grown=True) for m, u, gap, _ in found if grown(u, self.program, m)]

    @property
    def x(self) -> Array:
        return np.asarray(self.program.equation.grid(self.program.timing.n)[self.program.points])


def _attempt(placed: Placed) -> _Attempt:
    """The first on which a scheme matches; else the likeliest."""
    likeliest, once = None, run_cost(placed.experiment).seconds
    for layout in placed.layouts[: 1 + int(ALLOWANCE / 4 / once)]:
        try:
            own = placed.experiment.replace(n=layout.n, schemes=placed.experiment.schemes)
        except InputError:
            continue
        fields = {k: series[layout.rows] for k, series in placed.fields.items()}
        target = Target(fields, own.timing.steps, survey(own.equation, own.n).scale)
        for program in on_layout(own, layout):
            if (found := _Attempt(own, layout, program, target)).fits:
                return found
            likeliest = likeliest or found
    assert likeliest is not None
    return likeliest


def _ranking(attempt: _Attempt, fits: Sequence[Fit], slipped: bool) -> pd.DataFrame:
    timing, target = attempt.experiment.timing, attempt.target
    explains, count = {f.method: f for f in fits}, timing.n + bool(attempt.experiment.equation.ends)
    rows: dict[Method, dict[str, Any]] = {}
    for method, state in attempt.states.items():
        fit = explains.get(method)
        gaps = np.abs(target.gaps(fit.state if fit and not slipped else state))[:, :count]
        norms = error_norms(gaps, gaps, timing.dx, timing.n)
        rows[method] = {
            "scheme": method.scheme.id,
            **{
                norm: norms[norm] if np.isfinite(norms[norm]) else np.nan
                for norm in ("linf", "l1", "l2")
            },
            "matches": bool(fit) and not slipped,
            "slip": fit.words if fit and slipped else None,
            "slip_linf": fit.gap if fit and slipped else np.nan,
            "name": method.name,
            "richardson": method.richardson,
            "convention": ("; ".join(attempt.conventions) or None) if fit else None,
        }
    rest = sorted(
        rows.keys() - explains.keys(),
        key=lambda m: (np.nan_to_num(rows[m]["linf"], nan=np.inf), m.key),
    )
    return pd.DataFrame([rows[method] for method in (*explains, *rest)])


def _errors(attempt: _Attempt) -> tuple[dict[str, float | None], Array, list[str]]:
    """Its errors; the true solution at its points; and notes on that."""
    experiment, layout, timing = attempt.experiment, attempt.layout, attempt.experiment.timing
    points = 2 * layout.points + 1 if layout.centred else layout.points
    finer = timing.refined(2, timing.ladder_factors("grid")[1]) if layout.centred else timing
    job = (experiment.equation, finer, (0, finer.steps))

    def among(state: Array) -> Array:
        """A repeated end point gives way to the first."""
        found = state.copy()
        for k, series in attempt.target.fields.items():
            found[k, points[::-1]] = series.values[::-1]
        return found

    reference = reference_for(*job, [among(reference_for(*job).frames[-1])], experiment.norm)
    truth, theirs = reference.frames[-1], among(reference.frames[-1])
    if layout.centred:
        reference, theirs = replace(reference, frames=reference.frames[..., 1::2]), theirs[:, 1::2]
    errors = reference.errors(theirs, timing)
    notes = [*experiment.equation.warnings, *filter(None, [reference.note])]
    if reference.doubts and None in errors.values():
        notes.append("Where your error is unknown, the reference run is too coarse to measure it.")
    return errors, truth[:, points], notes


def _explanation(attempt: _Attempt) -> tuple[list[Fit], bool, list[str]]:
    """The fits, best first; whether they have a slip; and notes on the search."""
    experiment, target, fits, slipped = attempt.experiment, attempt.target, attempt.fits, False
    search = Search(experiment, experiment.methods, attempt.program, target)
    if not fits and (fits := search.convention()):
        attempt.conventions.append(fits[0].words)
    elif not fits:
        ring = experiment.equation.periodic
        fits = search.slip() or findings.at_an_end(target, attempt.x, attempt.states, ring)
        slipped = bool(fits)
    printed = max(printing(u).max() for u in target.fields.values())
    noise = np.inf if fits and fits[0].grown else printed + 1e-12 * np.abs(target.values).max()
    cut = "The search was cut short, as the runs are long: name your scheme, or use a smaller case."
    # Gaps that are all round-off tell nothing, and the commoner scheme goes first.
    fits = sorted(fits, key=lambda fit: (max(fit.gap, noise), experiment.methods.index(fit.method)))
    return fits, slipped, [cut] * (search.cut_short and not fits)


@np.errstate(all="ignore")
def compare_placed(placed: Placed) -> Comparison:
    attempt = _attempt(placed)
    experiment, target = attempt.experiment, attempt.target
    fits, slipped, notes = _explanation(attempt)
    ranking, (errors, truth, doubts) = _ranking(attempt, fits, slipped), _errors(attempt)
    if fits:
        finding = findings.explained(fits, attempt.conventions, slipped)
        if not slipped and (reason := findings.past_the_limit(experiment, fits[0].method)):
            finding += f" The program is correct, but {reason}."
        if fits[0].grown and not slipped:
            finding += (
                f" The gap from {fits[0].method.name} is round-off, grown by its unstable step."
            )
    else:
        blown = (
            np.abs(target.values).max()
            > 100 * solution_scales(experiment.equation, experiment.n).max()
        )
        hint = _blown_up(experiment) if blown else ""
        finding = findings.unexplained(experiment, target, attempt.x, attempt.states, hint)
    found = [verdict(experiment, fit.method) for fit in fits[:1]]
    if experiment.n != placed.asked.n:
        notes.insert(0, f"N = {experiment.n} is taken from the file, in place of {placed.asked.n}.")
    notes += [*placed.notes, *doubts, *instability(found), *caveats(experiment, found)]
    component = next(iter(target.fields))
    shown = np.s_[: experiment.n + bool(experiment.equation.ends)]
    best = replace(fits[0], state=fits[0].state[:, shown]) if fits else None
    own = (component, attempt.x[shown], truth[component, shown], best)
    return Comparison(
        finding, ranking, errors, target.values[0, shown], simulate(experiment), tuple(notes), *own
    )
