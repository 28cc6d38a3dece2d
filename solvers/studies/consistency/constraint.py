"""Finds a constraint in a typed scheme, such as max(K − x, …), and whether it changes the problem.

A limiter and an upwind switch leave a level state alone as Δt → 0. A constraint does not: it moves
any value on its wrong side, however short the step.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.formula.algebra import negated, simplified
from solvers.formula.tree import ONE, ZERO, Node, replaced, walk
from solvers.problems.equation import Equation
from solvers.problems.survey import survey
from solvers.runs.course import CELLS as PILOT_CELLS
from solvers.runs.course import Course, course, keeps_to_its_data, pilot, value_range
from solvers.space.typed.recipe import Recipe, values_in
from solvers.studies.consistency.probe import SURVEY_CELLS, Patch, Probe

CELLS = 32
INSTANT = 1e-13  # of the run's length: a step so short that the PDE's own terms do nothing
MOVED = 1e-7  # of a component's scale: far more than such a step moves it
# The level states that are tried, in half-widths of the solution's range from its middle.
LEVELS = (0.0, -0.6, 0.6, -1.0, 1.0, -3.0, 3.0)
TOUCHING = 1e-5  # of a component's scale: a solution that rests on a bound may cross it by this
AGREEMENT = 0.3  # of two pilot runs: a false overshoot changes by more when the cells are halved


def _branches(node: Node) -> tuple[Node, ...]:
    """Return what a switch may be replaced by, when it is stuck one way or the other."""
    if node.kind in ("min", "max"):
        return node.args
    if node.kind == "abs":
        return node.args[0], negated(node.args[0])
    return (ZERO, ONE) if node.kind in ("compare", "heaviside") else ()


def _with_one_switch_stuck(recipe: Recipe) -> Iterator[Recipe]:
    for node in reversed(walk(*recipe.trees)):
        for branch in _branches(node) if values_in(node) else ():
            blocks = (
                replace(
                    block,
                    residuals=tuple(
                        simplified(replaced(tree, {node: branch})) for tree in block.residuals
                    ),
                )
                for block in recipe.blocks
            )
            stuck = replace(recipe, blocks=tuple(blocks))
            if all(block.unknowns for block in stuck.blocks):
                yield stuck


def _instant_step(recipe: Recipe, equation: Equation, patch: Patch) -> Probe:
    return Probe(recipe, equation, patch, INSTANT * equation.span, 0.5)


def _level_shifts(recipe: Recipe, equation: Equation) -> Array:
    """Return how far an instant's step moves each level state, at each point, in its scale."""
    patch, shown = Patch.inside(equation, CELLS), len(equation.law.shown)
    step, scales = _instant_step(recipe, equation, patch), survey(equation, SURVEY_CELLS).scales
    low, high = value_range(equation, SURVEY_CELLS)
    half_width = np.where(high > low, high - low, scales) / 2
    shifts = []
    for level in LEVELS:
        u = ((low + high) / 2 + level * half_width)[:, None] + np.zeros(CELLS)
        for share in (0.03, 0.97) if "t" in {word[0] for word in recipe.names} else (0.0,):
            new = step([u, u], equation.t_start + share * equation.span)
            shifts.append((np.abs(new - u) / scales[:, None])[:shown])
    return np.array(shifts)


@cached
def without_constraints(recipe: Recipe, equation: Equation) -> Recipe:
    """Return the scheme with each constraint taken out; the same object if it has none."""
    if not recipe.kinked:
        return recipe
    shifts = _level_shifts(recipe, equation)
    moved, kept = shifts > MOVED, shifts <= MOVED
    for stuck in _with_one_switch_stuck(recipe) if moved.any() else ():
        now_kept = _level_shifts(stuck, equation) <= MOVED
        if now_kept[kept].all() and now_kept[moved].any():
            return without_constraints(stuck, equation)
    return recipe


@dataclass(frozen=True)
class Violation:
    """The place where the PDE's own solution is furthest on the wrong side of a constraint."""

    label: str
    x: float
    t: float
    value: float
    bound: float
    depth: float  # from the bound to the value, as a share of the component's scale


def _deepest(recipe: Recipe, free: Recipe, equation: Equation, solution: Course) -> Violation:
    shown, x, frames = len(equation.law.shown), solution.x[1:-1], solution.frames[..., 1:-1]
    if keeps_to_its_data(equation):  # so whatever leaves that range is the pilot's own error
        given = np.r_[solution.frames[0, 0], *value_range(equation, SURVEY_CELLS)]
        frames = frames.clip(given.min(), given.max())
    patch = Patch(float(x[0]), float(x[1] - x[0]) * len(x), len(x))
    bounded, unbounded = (_instant_step(scheme, equation, patch) for scheme in (recipe, free))
    pairs = zip(frames, solution.times, strict=True)
    shifts = np.array([bounded([u, u], t) - unbounded([u, u], t) for u, t in pairs])[:, :shown]
    depths = np.nan_to_num(np.abs(shifts) / survey(equation, SURVEY_CELLS).scales[:shown, None])
    frame, k, j = worst = np.unravel_index(depths.argmax(), depths.shape)
    value, when = float(frames[worst]), float(solution.times[frame])
    bound = value + float(shifts[worst])
    bound = bound if abs(bound) > 1e-9 * abs(value) else 0.0
    return Violation(equation.law.labels[k], float(x[j]), when, value, bound, float(depths[worst]))


@cached
def violation(recipe: Recipe, equation: Equation) -> Violation | None:
    """Return None if the PDE's solution obeys the scheme's constraints, which then only limit."""
    free = without_constraints(recipe, equation)
    if free == recipe:
        return None
    found = _deepest(recipe, free, equation, course(equation))
    if found.depth <= TOUCHING:
        return None
    if equation.exact is not None and not equation.warnings:
        return found
    finer = _deepest(recipe, free, equation, pilot(equation, 2 * PILOT_CELLS))
    return finer if abs(finer.depth - found.depth) < AGREEMENT * finer.depth else None
