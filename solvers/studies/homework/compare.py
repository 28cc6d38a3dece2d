"""Ranks the schemes by their distance from a student's result, and looks for classic slips."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.runs.reference import Reference, errors_between, reference_for
from solvers.schemes import SCHEMES
from solvers.studies.budget import Cost, run_cost
from solvers.studies.caveats import caveats, instability
from solvers.studies.homework.distance import amplified_round_off, distance
from solvers.studies.homework.slips import slips
from solvers.studies.homework.submission import Series, Submission
from solvers.studies.simulation import Simulation, simulate
from solvers.studies.verdict import verdict

RUNS = 8  # of every scheme that a comparison may take, counting the slips


@dataclass(frozen=True)
class Placed:
    """A submission laid on a grid, with the experiment on that grid."""

    experiment: Experiment
    fields: dict[int, Series]  # by component, in order of x, with any repeated end point
    notes: tuple[str, ...]

    @property
    def cost(self) -> Cost:
        once = run_cost(self.experiment)
        return replace(once, seconds=RUNS * once.seconds)


@dataclass(frozen=True)
class Comparison:
    finding: str
    ranking: pd.DataFrame  # nearest first
    errors: dict[str, float | None]  # of the submission, against the exact solution
    u: Array  # its first field
    run: Simulation
    notes: tuple[str, ...]
    component: int = 0  # which that is


def _taken(series: Series, order: Array) -> Series:
    return Series(series.name, series.values[order], series.rounding[order], series.rows[order])


def _by_x(experiment: Experiment, x: Series) -> tuple[int, Array]:
    """The intervals, and the order in which to take the rows."""
    equation, count = experiment.equation, len(x.values)
    order = np.argsort(x.values, kind="stable")
    x = _taken(x, order)
    # Intervals, and the index of the first point: both ends, the left only, or the right only.
    layouts = [(count - 1, 0)] + [(count, 0), (count, 1)] * equation.periodic
    misses = []
    for n, first in layouts:
        grid = equation.left + equation.length * (first + np.arange(count)) / n
        slack = np.minimum(1.01 * x.rounding, 0.3 * equation.length / n) + 2e-5 * equation.length
        misses.append(np.abs(x.values - grid) > slack)
        if not misses[-1].any():
            return n, np.roll(order, first)
    gaps = np.diff(x.values)
    odd = np.abs(gaps - np.median(gaps)) > 0.4 * np.median(gaps)
    if odd.any():
        at = int(odd.argmax()) + 1
        raise InputError(
            f"row {x.rows[at]}: x = {x.values[at]:g} breaks the even spacing; "
            "is a row missing or repeated?"
        )
    raise InputError(
        f"row {x.rows[min(misses, key=np.sum).argmax()]}: x runs from {x.values[0]:g} to "
        f"{x.values[-1]:g}, which is not a grid of the domain "
        f"{equation.left:g} to {equation.right:g}"
    )


def place(experiment: Experiment, file: Submission, schemes: Sequence[str] = ()) -> Placed:
    """Take n from the file, and every scheme that can run unless `schemes` names some."""
    u, count, order = file.u, len(file.u.values), np.arange(len(file.u.values))
    if file.x is not None:
        n, order = _by_x(experiment, file.x)
    elif experiment.boundary != "periodic" or count == experiment.n + 1:
        n = count - 1
    else:
        repeated = abs(u.values[0] - u.values[-1]) <= 1e-12 * np.abs(u.values).max()
        n = count - 1 if repeated and count != experiment.n else count
    notes = (f"N = {n} is taken from the file, in place of {experiment.n}.",) * (n != experiment.n)
    base = experiment.replace(n=n, noise=0, schemes=list(schemes) or "crank-nicolson")
    if not schemes:
        ids = dict.fromkeys([*experiment.schemes, *SCHEMES])
        base = base.replace(schemes=[id for id in ids if base.objection(id) is None])
    labels = experiment.equation.law.shown
    if len(file.fields) < len(labels):
        notes += (
            f"Only {', '.join(labels[k] for k in file.fields)} is in the file, and compared.",
        )
    return Placed(base, {k: _taken(series, order) for k, series in file.fields.items()}, notes)


def _also(fits: pd.DataFrame) -> str:
    """The schemes after the first that the file's digits cannot tell from it."""
    names = list(fits["name"][1:])
    listed = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
    return f" Its digits fit {listed} too." if names else ""


def _within(gap: float) -> str:
    return f"to {gap:.0e}" if gap else "to the last digit"


def _finding(ranking: pd.DataFrame) -> str:
    best = ranking.iloc[0]
    if ranking["matches"].any():
        fits = ranking[ranking["matches"]]
        best = fits.iloc[0]
        return f"Your result matches {best['name']} {_within(best['linf'])}.{_also(fits)}"
    if ranking["slip"].notna().any():
        fits = ranking[ranking["slip"].notna()].sort_values("slip_linf", kind="stable")
        best = fits.iloc[0]
        slip = f"with {best['slip']}, {_within(best['slip_linf'])}"
        return f"Your result matches {best['name']} {slip}.{_also(fits)}"
    if not np.isfinite(best["linf"]):
        return "Every scheme diverges with these settings, so there is nothing to match."
    return (
        f"No scheme matches, even with a classic slip. The nearest is {best['name']}, "
        f"{best['linf']:.1e} away; check the weights, CFL, end time and precision."
    )


def _notes(
    run: Simulation, ranking: pd.DataFrame, errors: dict[str, float | None], reference: Reference
) -> tuple[str, ...]:
    """Those of a run of the schemes that the file may be; of all, if every one has diverged."""
    fits = ranking[ranking["matches"] | ranking["slip"].notna()]
    near = ranking if ranking["linf"].isna().all() else fits if len(fits) else ranking[:1]
    experiment = run.experiment
    found = [
        verdict(experiment, method, track)
        for method, track in zip(experiment.methods, run.tracks, strict=True)
        if method.name in set(near["name"])
    ]
    notes = [*experiment.equation.warnings, *filter(None, [reference.note])]
    if reference.doubts and None in errors.values():
        notes.append("Where your error is unknown, the reference run is too coarse to measure it.")
    return (*notes, *instability(found), *caveats(experiment, found))


def compare_placed(placed: Placed) -> Comparison:
    experiment, u, law = placed.experiment, placed.fields, placed.experiment.equation.law
    run, timing = simulate(experiment), experiment.timing
    component, first = next(iter(u.items()))
    own = first.values[: len(run.x)]

    def with_theirs(state: Array) -> Array:
        found = state.copy()
        found[list(u)] = [series.values[: len(run.x)] for series in u.values()]
        return found

    rows: list[dict[str, Any]] = []
    for result, track in zip(run.results, run.tracks, strict=True):
        linf, matches = distance(u, track.frames[-1], experiment, result.method)
        norms = errors_between(law, with_theirs(track.frames[-1]), track.frames[-1], timing)
        rows.append(
            {
                "scheme": result.scheme,
                "linf": linf if result.u is not None else np.nan,
                "l1": norms["l1"],
                "l2": norms["l2"],
                "matches": matches,
                "slip": None,
                "slip_linf": np.nan,
                "name": result.method.name,
                "richardson": result.richardson,
            }
        )
    if not any(row["matches"] for row in rows):
        for slip, ends in slips(experiment, len(first.values)):
            for row, end, method in zip(rows, ends, experiment.methods, strict=True):
                linf, matches = distance(u, end, experiment, method)
                if matches and row["slip"] is None:
                    row.update(slip=slip, slip_linf=linf)
    ranking = pd.DataFrame(rows).sort_values("linf", kind="stable", ignore_index=True)
    reference = reference_for(
        experiment.equation,
        timing,
        (0, timing.steps),
        [with_theirs(run.exact_states[-1])],
        experiment.norm,
    )
    errors = reference.errors(with_theirs(reference.frames[-1]), timing)
    finding = _finding(ranking)
    for row, method, track in zip(rows, experiment.methods, run.tracks, strict=True):
        if not row["matches"]:
            continue
        noise = amplified_round_off(own - track.frames[-1, component], experiment, method)
        if np.abs(noise).max() > row["linf"] / 2:
            finding += f" The gap from {row['name']} is round-off, grown by its unstable step."
    return Comparison(
        finding,
        ranking,
        errors,
        own,
        run,
        placed.notes + _notes(run, ranking, errors, reference),
        component,
    )
