"""What a student is told."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.schemes.method import Method
from solvers.studies.homework.distance import Target
from solvers.studies.homework.search import Fit
from solvers.studies.stability.limits import rounded_down
from solvers.studies.stability.verdict import verdict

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
    best, size = fits[0], np.abs(fits[0].state).max()
    within = f"{best.gap:.0e}" if best.gap else "the last digit"
    if best.grown:
        within = "within round-off"
    elif best.gap and size > 1e6:
        within = f"{best.gap / size:.0e} of its size"
    slip = f"with {best.words}, " * slipped
    said = [f"Your result matches {best.method.name} {slip}to {within}."]
    if conventions:
        said.append(f"Recognised{', and correct' * (not best.advice)}: {'; '.join(conventions)}.")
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


def _where(x: Array, gaps: Array, shape: Array, ring: bool) -> str:
    """`shape` is the solution, at whose sharpest bend any two schemes differ most."""
    quarter, peak = max(len(x) // 4, 1), int(gaps.argmax())
    ends, middle = {"left": gaps[:quarter], "right": gaps[-quarter:]}, gaps[quarter:-quarter]
    sides = [side for side, own in ends.items() if own.max() > 2.5 * middle.max(initial=0)]
    bend = 1 + np.abs(np.diff(shape, 2)).max(axis=0).argmax()
    if sides and not (ring and not quarter <= bend < len(x) - quarter):
        where = "both ends" if len(sides) > 1 else f"the {sides[0]} end"
        return f"The difference lies mostly at {where}, so look at the boundary first."
    if np.mean(gaps > gaps[peak] / 10) < 0.25:
        return f"The difference lies mostly near x = {x[peak]:.4g}."
    return (
        "The difference lies everywhere: look at the update and the settings, or stop the run "
        "before a fault at an end can spread."
    )


def unexplained(
    experiment: Experiment, target: Target, x: Array, states: dict[Method, Array], blown: str
) -> str:
    """Being least far explains nothing, so a scheme is named only if it all but matches."""
    far = {method: target.distance(state)[0] for method, state in states.items()}
    nearest, said = min(far, key=far.__getitem__), [UNEXPLAINED]
    gap, size = far[nearest], np.abs(target.values).max()
    others = (own for own in far.values() if own > 1.001 * gap)
    if blown:
        said.append(blown)
    elif gap < 1e-5 * size and min(others, default=0) > 100 * gap:
        said.append(
            f"It is within {gap:.0e} of {nearest.name}, as it would be with a rounded constant, or "
            "a solver that stops at a tolerance."
        )
    elif np.isfinite(gap):
        gaps = np.abs(target.gaps(states[nearest])).max(axis=0)
        said.append(_where(x, gaps, states[nearest], experiment.equation.periodic))
    if np.array_equal(target.values, np.round(target.values)) and not blown:
        said.append("Every value is a whole number: is the array one of integers?")
    if experiment.equation.law.count == 1:
        said.append(
            "From two consecutive time levels, infer recovers what the program really does."
        )
    return " ".join(said)
