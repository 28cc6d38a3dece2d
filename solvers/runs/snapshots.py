"""Chooses the states, among those that a run passes through, at which its step is measured."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.ends import End
from solvers.problems.equation import Equation
from solvers.runs.course import course, value_range
from solvers.runs.freezing import extremes
from solvers.theory.linearisation import is_assembled
from solvers.theory.semidiscrete import SemiDiscrete, State, is_linear, is_steady, reacts

SPREAD = 12  # evenly spaced candidates
ALIKE = 0.002  # a state stands for another whose measure is within this share of its own


def _firmest(equation: Equation, end: End) -> list[float]:
    """Return the times at which a boundary condition depends most strongly on the solution."""
    formulas = [c.coupled for c in end.conditions if c.coupled]
    slopes = [f.slope(word) for f in formulas for word in f.names - {"x", "t"}]
    t, found = equation.times(1024)[:, 0], []
    for slope in (slope for slope in slopes if "t" in slope.names):
        values = np.nan_to_num(slope(**equation.held(slope, x=end.x, t=t)), posinf=0, neginf=0)
        found += [float(t[values.argmin()]), float(t[values.argmax()])]
    return found


def _candidates(equation: Equation, n: int, nonlinear: bool, typed: bool) -> list[State]:
    """Return states in the order of time, with those where a coefficient or value is extreme."""
    times = [t for end in equation.ends for t in _firmest(equation, end)]
    if "t" in equation.law.varies_with:
        frozen = extremes(equation, n, 0, typed)
        times += [float(state.about.get("t", equation.t_start)) for state in frozen]
    if not nonlinear:
        return [State(t) for t in sorted({equation.t_start, *times})]
    known = course(equation)
    met = sorted([*zip(known.times, known.frames, strict=True), *known.peaks], key=lambda at: at[0])
    moments, frames = (np.array(part) for part in zip(*met, strict=True))
    # A solution that blows up has a range that stops short of its last frames.
    lows, highs, margin = frames.min(axis=2), frames.max(axis=2), 0.1 * (known.high - known.low)
    within = ((lows >= known.low - margin) & (highs <= known.high + margin)).all(axis=1)
    within[0] = True
    moments, frames = moments[within], frames[within]
    spread = np.linspace(0, len(moments) - 1, SPREAD + 1)[1:].round().astype(int)
    times += moments[np.r_[spread, lows[within].argmin(0), highs[within].argmax(0)]].tolist()
    later = [State(t, frames[np.abs(moments - t).argmin()]) for t in sorted(set(times))]
    return [State(equation.t_start, equation.starting_level(n)), *later]


def _measures(operator: SemiDiscrete, typed: bool) -> Array:
    """Return numbers that are each highest at a state that may decide the verdict."""
    if not is_assembled(matrix := operator.matrix):
        return np.array([operator.stiffness])
    rows = abs(matrix).sum(axis=1).reshape(operator.free.shape)
    sums = matrix.sum(axis=1).reshape(rows.shape)  # the rate at which a uniform change grows
    at_boundaries = [rows[:, :2].max(), rows[:, -2:].max()] * bool(operator.equation.ends)
    skew = matrix - matrix.T
    advection = [abs(skew).max()]
    if typed:  # such a scheme may favour one direction, or be stable only in a band of speeds
        advection += [skew.diagonal(1).max(), -skew.diagonal(1).min(), -advection[0]]
    reaction = np.array([sums.max(), -sums.min(), sums.mean(), -sums.mean()])
    reaction *= np.abs(reaction) * operator.equation.span > ALIKE
    return np.array([rows.max(), *advection, *at_boundaries, *reaction * reacts(operator.equation)])


@cached
def snapshots(equation: Equation, n: int, nonlinear: bool, typed: bool) -> tuple[State, ...]:
    """Return the few states at which L is stiffest, damps most or grows most; and of a nonlinear
    problem also the first and the last.

    They are those of the true solution, so that a limit does not depend on the step asked about.
    """
    if is_steady(equation) and not nonlinear:
        return (State(equation.t_start),)
    with np.errstate(all="ignore"):
        states = _candidates(equation, n, nonlinear, typed)
        operators = (SemiDiscrete(equation, n, "central2", 0.0, state) for state in states)
        table = np.array([_measures(operator, typed) for operator in operators])
    chosen = [len(states) - 1, 0] * nonlinear
    for measure in table.T:
        best = measure.max()
        if not any(measure[k] >= best - ALIKE * abs(best) for k in chosen):
            chosen.append(int(measure.argmax()))
    return tuple(states[k] for k in chosen)


def misses_values(equation: Equation, n: int) -> bool:
    """Return whether the pilot run gave up before meeting values that the boundaries will bring."""
    if is_linear(equation) or (known := course(equation)).fate != "unknown":
        return False
    low, high = value_range(equation, n)
    return bool((known.high - known.low < 0.9 * (high - low)).any())
