"""What a student is told."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.schemes.method import Method
from solvers.studies.homework.distance import Target
from solvers.studies.homework.search import Fit
from solvers.studies.limits import rounded_down
from solvers.studies.verdict import verdict

UNEXPLAINED = "No scheme matches: no explanation found among the usual conventions and slips."


def listed(names: Sequence[str]) -> str:
    names = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def past_the_limit(experiment: Experiment, method: Method) -> str | None:
    found, timing = verdict(experiment, method), experiment.timing
    if found.stable:
        return None
    if not found.dt_limit:
        return f"{method.name} is unstable here however small the step"
    unit = "CFL" if timing.cfl else "r"
    also = f" ({unit} ≤ {rounded_down(found.limit)})" if found.limit else ""
    limit = f"Δt ≤ {rounded_down(found.dt_limit)}{also}"
    return f"its step, Δt = {timing.dt:.4g}, is unstable: {method.name} needs {limit}"


def explained(fits: Sequence[Fit], conventions: Sequence[str], slipped: bool) -> str:
    best = fits[0]
    within, size = (
        f"to {best.gap:.0e}" if best.gap else "to the last digit",
        np.abs(best.state).max(),
    )
    within = (
        f"to {best.gap / size:.0e} of its size"
        if 0 < 1e3 * best.gap < size and size > 1e6
        else within
    )
    said = [
        f"Your result matches {best.method.name} " + f"with {best.words}, " * slipped + f"{within}."
    ]
    if conventions:
        said.append(f"Recognised{'' if slipped else ', and correct'}: {'; '.join(conventions)}.")
    also = f"Its digits fit {listed([fit.method.name for fit in fits[1:]])} too."
    return " ".join(filter(None, [*said, best.advice, also * (len(fits) > 1)]))


def at_an_end(target: Target, x: Array, states: dict[Method, Array], ring: bool) -> list[Fit]:
    """The schemes that match everywhere but beside an end, where that says something."""
    found, count = [], len(x)
    for method, state in states.items():
        wrong = ~(np.abs(target.gaps(state)) <= target.allowed).all(axis=0)
        right = np.flatnonzero(~wrong)
        edges = np.flatnonzero(np.diff(np.r_[False, ~wrong, False])).reshape(-1, 2)
        start, stop = max(edges.tolist(), key=lambda run: run[1] - run[0], default=(0, 0))
        if stop - start < count / 2 or len(right) - (stop - start) > count / 10:
            continue
        # Where the solution is level or the digits few, every scheme would agree.
        gaps = (
            np.abs(target.gaps(other) / target.allowed)[:, start:stop].max()
            for other in states.values()
        )
        if np.ptp(target.values[:, start:stop]) < 1e3 * target.allowed.max() or (
            len(states) > 3 and np.nanmedian(list(gaps)) < 100
        ):
            continue
        sides = ["left"] * (start > 0) + ["right"] * (stop < count)
        words = "a fault at " + ("both ends" if len(sides) > 1 else f"the {sides[0]} end")
        advice = f"That holds from x = {x[start]:.4g} to {x[stop - 1]:.4g}, so look at "
        advice += "how the ends wrap round." if ring else "the boundary's formula."
        gap = float(np.abs(target.gaps(state))[:, start:stop].max())
        found.append(Fit(method, state, gap, words, advice))
    return found


def unexplained(
    experiment: Experiment, target: Target, x: Array, nearest: Array, blown: str
) -> str:
    """`nearest` is a scheme's result, which is not named: being least far explains nothing."""
    gaps, said = np.abs(target.gaps(nearest)).max(axis=0), [UNEXPLAINED]
    if blown:
        said.append(blown)
    elif np.isfinite(gaps).all():
        fifth = max(len(x) // 5, 1)
        sides = [
            k
            for k, own in (("left", gaps[:fifth]), ("right", gaps[-fifth:]))
            if own.max() > 3 * gaps[2 * fifth : -2 * fifth or None].max(initial=0)
        ]
        peak = int(gaps.argmax())
        if sides and not fifth <= peak < len(x) - fifth:
            where = "both ends" if len(sides) > 1 else f"the {sides[0]} end"
            said.append(f"The difference lies mostly at {where}, so look at the boundary first.")
        elif np.mean(gaps > gaps[peak] / 10) < 0.25:
            said.append(f"The difference lies mostly near x = {x[peak]:.4g}.")
        else:
            said.append("The difference lies everywhere, so look at the update and the settings.")
    if np.array_equal(target.values, np.round(target.values)) and not blown:
        said.append("Every value is a whole number: is the array one of integers?")
    if experiment.equation.law.count == 1:
        said.append(
            "From two consecutive time levels, infer recovers what the program really does."
        )
    return " ".join(said)
