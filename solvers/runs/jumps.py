"""Finds a problem's jumps and corners, and makes a fine run see each jump in its true place.

A grid moves a jump to its nearest point or cell face. That is an error of order Δx, and one
that may stay the same through several halvings, so that finer grids agree and are all wrong. The
mean of runs with the jump shifted evenly over one cell has it in its true place, to order Δx².
The same holds of a jump in time that lies within a step.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.formula import Formula
from solvers.formula.algebra import plus
from solvers.formula.evaluation import FUNCTIONS
from solvers.formula.landmarks import landmarks, scattered
from solvers.formula.tree import Node, name, number, replaced, substitute, walk
from solvers.problems.ends import Condition, TypedEnd
from solvers.problems.equation import Equation
from solvers.space.timing import Timing

# Over a gap 8 times shorter, a second difference falls 64-fold where a function is smooth, 8-fold
# at a corner, and not at all at a jump. These lie between.
CORNER, JUMP = 1 / 16, 1 / 2
GAPS = np.array([1, 1e-7])  # in cells: one shows a steep front, and one the edges of a thin layer
ON_GRID = 1e-6  # of a cell or a step
MOST_SHIFTS = 9  # enough for four jumps; more are placed to a ninth of a cell


@dataclass(frozen=True)
class Feature:
    """A jump or a corner in one function within a formula, or a front too steep to tell apart."""

    function: Node
    along: str  # "x" or "t"
    at: float
    is_jump: bool
    off_grid: bool  # it lies between grid points, or within a time step


def _features_of(function: Node, along: str, low: float, high: float, cells: int) -> list[Feature]:
    formula, spacing = Formula(function), (high - low) / cells
    marks = landmarks(formula, along, low, high)
    marks = marks[np.minimum(marks - low, high - marks) > ON_GRID * spacing]
    size = np.nan_to_num(np.abs(formula(**{along: scattered(low, high, 64)})), posinf=0).max()

    def bends(gaps: Array) -> Array:
        at = marks[:, None, None] + gaps[:, None] * np.array([-1.3, -0.3, 0.7])
        return np.asarray(np.abs(np.diff(formula(**{along: at}), 2))[..., 0])

    coarse, fine = bends(GAPS * spacing), bends(GAPS * spacing / 8)
    sharp = (fine > CORNER * coarse) & (fine > 1e-9 * size)
    jumps = (sharp & (fine > JUMP * coarse)).any(axis=1)
    index = (marks - low) / spacing
    between = np.abs(index - np.round(index)) > ON_GRID
    return [
        Feature(function, along, float(marks[k]), bool(jumps[k]), bool(between[k]))
        for k in np.flatnonzero(sharp.any(axis=1))
    ]


def _slow_features(function: Node, equation: Equation, cells: int) -> list[Feature]:
    """Return the features of a function of x and t that move under a cell, where they end up.

    One that crosses many cells lies at every place within a cell in turn, so its errors average.
    """
    bounds = (equation.left, equation.right, cells)
    first, last = (
        _features_of(substitute(function, {"t": number(t)}), "x", *bounds)
        for t in (equation.t_start, equation.t_end)
    )
    return [
        replace(end, function=function, off_grid=start.off_grid or end.off_grid)
        for end in last
        for start in first
        if abs(end.at - start.at) < equation.length / cells
    ]


@cached
def _features(trees: tuple[Node, ...], equation: Equation, along: str, cells: int) -> list[Feature]:
    low, high = (
        (equation.left, equation.right) if along == "x" else (equation.t_start, equation.t_end)
    )
    functions = [node for node in walk(*trees) if node.kind in ("compare", *FUNCTIONS)]
    moving = (node for node in functions if along == "x" and node.names == {"x", "t"})
    with np.errstate(all="ignore"):
        slow = [feature for node in moving for feature in _slow_features(node, equation, cells)]
        return slow + [
            feature
            for function in functions
            if function.names == {along}
            for feature in _features_of(function, along, low, high, cells)
        ]


def in_equation(equation: Equation, timing: Timing) -> list[Feature]:
    """Return the features of the coefficients, the sources and the boundary values."""
    typed = (c.data.formula.tree for _, c in equation.conditions if isinstance(c.data, TypedEnd))
    rates = equation.law.rates
    return [
        *_features(rates, equation, "x", timing.n),
        *_features((*rates, *typed), equation, "t", timing.steps),
    ]


def in_initial_condition(equation: Equation, timing: Timing) -> list[Feature]:
    return _features(tuple(formula.tree for formula in equation.initial), equation, "x", timing.n)


def jumps_to_shift(equation: Equation, timing: Timing) -> tuple[Feature, ...]:
    """Return the equation's jumps, each in its innermost function; none if all are on the grid."""
    jumps = [feature for feature in in_equation(equation, timing) if feature.is_jump]
    if not any(jump.off_grid for jump in jumps):
        return ()
    functions = {jump.function for jump in jumps}
    return tuple(jump for jump in jumps if functions.isdisjoint(walk(*jump.function.args)))


def shifts(
    jumps: Iterable[Feature], equation: Equation, fine: Timing, stage: float
) -> list[tuple[float, float]]:
    """Return a shift, in cells and steps, for each distinct way that a run can see the jumps.

    Each comes with its share of the shifts from −½ to ½. A run looks at the points and the faces,
    and at the start of a step and at its `stage`, a fraction of it.
    """
    edges = {-0.5, 0.5}
    for jump in jumps:
        if jump.along == "x":
            index, samples = (jump.at - equation.left) / fine.dx, (0.0, 0.5)
        else:
            index, samples = (jump.at - equation.t_start) / fine.dt, (0.0, stage)
        edges |= {round((index - sample + 0.5) % 1 - 0.5, 6) for sample in samples}
    cuts = (
        sorted(edges) if len(edges) <= MOST_SHIFTS + 1 else np.linspace(-0.5, 0.5, MOST_SHIFTS + 1)
    )
    return [((a + b) / 2, b - a) for a, b in pairwise(cuts)]


def shifted(equation: Equation, jumps: Sequence[Feature], fine: Timing, shift: float) -> Equation:
    """Return the equation with its jumps moved back by a fraction of a cell or a step."""
    moved = {
        along: plus(name(along), number(shift * spacing))
        for along, spacing in (("x", fine.dx), ("t", fine.dt))
    }
    changes = {j.function: substitute(j.function, {j.along: moved[j.along]}) for j in jumps}

    def condition(given: Condition) -> Condition:
        if not isinstance(given.data, TypedEnd):
            return given
        formula = Formula(replaced(given.data.formula.tree, changes))
        return replace(given, data=replace(given.data, formula=formula))

    law = replace(equation.law, rates=tuple(replaced(rate, changes) for rate in equation.law.rates))
    ends = (replace(end, conditions=tuple(map(condition, end.conditions))) for end in equation.ends)
    return replace(equation, law=law, ends=tuple(ends))
