"""Ranks the schemes by their distance from a student's result, and looks for classic slips."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.formula import Formula
from solvers.formula.tree import Node
from solvers.homework.submission import Series, Submission
from solvers.runs.march import march
from solvers.runs.norms import error_norms
from solvers.runs.simulation import Simulation, simulate
from solvers.runs.timing import timing_for
from solvers.schemes import SCHEMES

ROUND_OFF = 2e-11  # of the solution's size: what two correct programs may differ by
RUNS = 7  # of every scheme that a comparison may take, counting the slips


@dataclass(frozen=True)
class Placed:
    """A submission laid on a grid, with the experiment on that grid."""

    experiment: Experiment
    u: Series  # in order of x, with any repeated end point
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Comparison:
    finding: str
    ranking: pd.DataFrame  # nearest first
    errors: dict[str, float]  # of the submission, against the exact solution
    u: Array
    run: Simulation
    notes: tuple[str, ...]


def _taken(series: Series, order: Array) -> Series:
    return Series(series.name, series.values[order], series.rounding[order], series.rows[order])


def _by_x(experiment: Experiment, x: Series, u: Series) -> tuple[int, Series]:
    equation, count = experiment.equation, len(x.values)
    order = np.argsort(x.values, kind="stable")
    x, u = _taken(x, order), _taken(u, order)
    # Intervals, and the index of the first point: both ends, the left only, or the right only.
    layouts = [(count - 1, 0)] + [(count, 0), (count, 1)] * (equation.boundary == "periodic")
    misses = []
    for n, first in layouts:
        grid = equation.left + equation.length * (first + np.arange(count)) / n
        slack = np.minimum(1.01 * x.rounding, 0.3 * equation.length / n) + 2e-5 * equation.length
        misses.append(np.abs(x.values - grid) > slack)
        if not misses[-1].any():
            return n, _taken(u, np.roll(np.arange(count), first))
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
    u, count = file.u, len(file.u.values)
    if file.x is not None:
        n, u = _by_x(experiment, file.x, u)
    elif experiment.boundary != "periodic" or count == experiment.n + 1:
        n = count - 1
    else:
        repeated = abs(u.values[0] - u.values[-1]) <= 1e-12 * np.abs(u.values).max()
        n = count - 1 if repeated and count != experiment.n else count
    notes = (f"N = {n} is taken from the file, in place of {experiment.n}.",) * (n != experiment.n)
    base = experiment.replace(n=n, schemes=list(schemes) or "crank-nicolson")
    if not schemes:
        ids = dict.fromkeys([*experiment.schemes, *SCHEMES])
        base = base.replace(schemes=[id for id in ids if base.objection(id) is None])
    return Placed(base, u, notes)


def _slips(experiment: Experiment, count: int) -> Iterator[tuple[str, list[Array]]]:
    """Each classic mistake, and what every scheme would give with it."""
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    closure, end = experiment.closure, np.array([timing.steps])
    tracks = march(methods, equation, timing, closure, timing.steps + np.array([-1, 1]))
    yield "one step too few", [track.frames[0] for track in tracks]
    yield "one step too many", [track.frames[1] for track in tracks]
    if timing.courant and equation.boundary != "inflow":
        velocity, flux = (
            Formula(Node("neg", (f.tree,))) for f in (equation.velocity, equation.flux)
        )
        mirrored = replace(equation, velocity=velocity, flux=flux)
        tracks = march(methods, mirrored, replace(timing, courant=-timing.courant), closure, end)
        yield "the opposite sign of a", [track.frames[0] for track in tracks]
    if equation.boundary != "periodic":
        return
    # linspace(left, right, count), treated as a ring, with Δx from either way of counting.
    for n in (count - 1, count):
        nominal = timing_for(equation, n, experiment.cfl, experiment.r, experiment.dt)
        x = Formula.read(f"({equation.left!r}) + (x - ({equation.left!r}))*{n}/{count - 1}", ["x"])
        ring = replace(
            equation, right=equation.left + count * nominal.dx, initial=equation.initial.given(x=x)
        )
        tracks = march(methods, ring, replace(nominal, n=count), closure, np.array([nominal.steps]))
        yield "a grid with its periodic end point counted twice", [t.frames[0] for t in tracks]


def _distance(u: Series, other: Array) -> tuple[float, bool]:
    """The largest gap, and whether printing and round-off account for all of it."""
    gaps = np.nan_to_num(np.abs(u.values - np.resize(other, len(u.values))), nan=np.inf)
    size = np.abs(u.values).max()
    # A short number such as 0.5 may be exact, so it is trusted as far as its neighbours are.
    rounding = np.minimum(u.rounding, 10 * np.median(u.rounding[np.abs(u.values) >= size / 100]))
    allowed = np.minimum(1.01 * rounding, 0.01 * size) + ROUND_OFF * size
    return float(gaps.max()), bool((gaps <= allowed).all())


def _listed(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


def _within(gap: float) -> str:
    return f"to {gap:.0e}" if gap else "to the last digit"


def _finding(ranking: pd.DataFrame) -> str:
    best = ranking.iloc[0]
    if ranking["matches"].any():
        fits = ranking[ranking["matches"]]
        first, *others = fits["name"]
        also = f" Its digits fit {_listed(others)} too." if others else ""
        return f"Your result matches {first} {_within(fits['linf'].iloc[0])}.{also}"
    if ranking["slip"].notna().any():
        best = ranking.sort_values("slip_linf", kind="stable").iloc[0]
        slip = f"with {best['slip']}, {_within(best['slip_linf'])}"
        return f"Your result matches {best['name']} {slip}."
    if not np.isfinite(best["linf"]):
        return "Every scheme diverges with these settings, so there is nothing to match."
    return (
        f"No scheme matches, even with a classic slip. The nearest is {best['name']}, "
        f"{best['linf']:.1e} away; check the weights, CFL, end time and precision."
    )


def compare_placed(placed: Placed) -> Comparison:
    experiment, u = placed.experiment, placed.u
    run, timing = simulate(experiment), experiment.timing
    own = u.values[: len(run.x)]
    rows = []
    for result in run.results:
        linf, matches = _distance(u, result.frames[-1])
        norms = error_norms(own, result.frames[-1], timing.dx, timing.n)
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
        for slip, ends in _slips(experiment, len(u.values)):
            for row, end in zip(rows, ends, strict=True):
                linf, matches = _distance(u, end)
                if matches and row["slip"] is None:
                    row.update(slip=slip, slip_linf=linf)
    ranking = pd.DataFrame(rows).sort_values("linf", kind="stable", ignore_index=True)
    errors = error_norms(own, run.exact, timing.dx, timing.n)
    return Comparison(_finding(ranking), ranking, errors, own, run, placed.notes + run.notes)
