"""Refinement studies in space or time: errors and observed orders of accuracy."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.experiment import Experiment
from solvers.formula.tree import walk
from solvers.norms import NORMS, error_norms
from solvers.runs.course import solution_scales
from solvers.runs.jumps import Feature, in_equation, in_initial_condition
from solvers.runs.march import end_states
from solvers.runs.reference import errors_between, reference_for, why_no_solution
from solvers.runs.track import NEGATIVE, NO_MEANING, Track
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.space.typed.recipe import KINKS
from solvers.studies.consistency import has_no_reference, inconsistency
from solvers.studies.stability.judgement import grows_when_refined
from solvers.studies.stability.verdict import verdicts
from solvers.theory.order import (
    expected_order,
    ladder_objection,
)

UNMEASURED = "no reference"
ERRATIC = "erratic"
BY_CHANCE = "grids agree by chance"
FASTEST_FALL = 8  # from grid to grid: the edge of a constraint allows second order, not third
Row = dict[str, Any]


def rung(experiment: Experiment, level: int) -> Timing:
    space, time = experiment.timing.ladder_factors(experiment.refine)
    return experiment.timing.refined(space**level, time**level)


def _by_differences(experiment: Experiment, method: Method) -> bool:
    """Whether a grid refinement takes a scheme's error as its difference from the next grid."""
    if has_no_reference(experiment, method):
        return True
    return experiment.equation.exact is None and not off_grid_feature(experiment)


def off_grid_feature(experiment: Experiment) -> Feature | None:
    """Return a jump or a corner between grid points, on whose wrong place two grids may agree."""
    equation, timing = experiment.equation, experiment.timing
    if equation.exact is not None or experiment.refine == "time":
        return None
    # Without diffusion an initial jump stays sharp, and every grid smears it differently.
    initial = in_initial_condition(equation, timing) if timing.r else []
    found = (own for own in (*in_equation(equation, timing), *initial) if own.off_grid)
    return max(found, key=lambda feature: feature.is_jump, default=None)


def has_false_limit(experiment: Experiment, method: Method) -> bool:
    """Whether a scheme tends to another equation, however the grid and the step are refined."""
    found = inconsistency(experiment, method)
    return found is not None and found.held is None


def rungs_needed(experiment: Experiment, level: int) -> list[Timing]:
    """The runs that one level's errors come from: its own, then those it is compared with."""
    if experiment.refine == "time":
        return [rung(experiment, k) for k in (level, experiment.levels + 1, experiment.levels + 2)]
    last = level + any(_by_differences(experiment, method) for method in experiment.methods)
    if any(has_no_reference(experiment, method) for method in experiment.methods):
        last = min(level + 2, experiment.levels)  # the next difference checks this one
    return [rung(experiment, k) for k in range(level, last + 1)]


def _expected(experiment: Experiment, method: Method) -> float | None:
    order = expected_order(
        method, experiment.equation, experiment.timing, experiment.refine, experiment.closure
    )
    if not order or experiment.refine == "time":
        return order
    return order + NORMS[experiment.norm].extra_order


def _target(experiment: Experiment, method: Method, timing: Timing, finer: list[Array]) -> Array:
    if experiment.refine == "time":
        # Taking out the finer runs' own leading error keeps it from bending the last order.
        order = _expected(experiment, method)
        return finer[1] + (finer[1] - finer[0]) / (2**order - 1) if order else finer[1]
    if _by_differences(experiment, method):
        return finer[0][:, ::2]
    return np.asarray(reference_for(experiment.equation, timing, (timing.steps,)).frames[0])


def _round_off(experiment: Experiment, timings: list[Timing], target: Array) -> float:
    """The error that round-off alone could give. In Fourier space it grows with every step."""
    equation, timing = experiment.equation, timings[0]
    steps = max(t.steps for t in timings)
    growth = 8 + (0.5 * steps if equation.diagonal else 2 * math.sqrt(steps))
    noise = np.finfo(float).eps * solution_scales(equation, timing.n)[:, None] * growth
    sizes = (equation.law.magnitudes(v) for v in (noise + 0 * target, target))
    return error_norms(next(sizes), next(sizes), timing.dx, timing.n)[experiment.norm]


def _astray(experiment: Experiment, u: Array, finer: Array) -> bool:
    """Two levels may agree on a false shock, or on a wave that both have damped away."""
    equation, timing = experiment.equation, experiment.timing
    reference = reference_for(equation, timing, (timing.steps,))
    stride = (u.shape[1] - bool(equation.ends)) // timing.n
    true = reference.errors(u[:, ::stride], timing)["l1"]
    if true is None or reference.floors is None or true <= 100 * reference.floors[-1]["l1"]:
        return False
    gap = equation.law.magnitudes(u - finer).sum(
        axis=0
    )  # errors at order ½ add up to 3.4 times the first difference
    return bool(true > 6 * timing.dx * max(gap[::stride].sum(), gap.sum() / stride))


def _against_reference(
    experiment: Experiment, timing: Timing, u: Array
) -> tuple[float | None, str | None]:
    """Return the error that `run` shows on one grid, or else the reason that it shows none."""
    reference = reference_for(experiment.equation, timing, (timing.steps,), [u], experiment.norm)
    error = reference.errors(u, timing)[experiment.norm]
    if error is None:
        return None, UNMEASURED
    at_round_off = error <= _round_off(experiment, [timing], reference.frames[0])
    return error, "round-off" if at_round_off else None


def _constrained(
    experiment: Experiment, timings: list[Timing], tracks: list[Track], before: float | None
) -> tuple[float | None, str | None]:
    """Return a constrained scheme's difference from the next grid, unless it is small by chance.

    It is so if it is round-off, below the next difference, or far below the one `before`.
    """
    law, ends = experiment.equation.law, [track.frames[0] for track in tracks]
    own, *later = (
        errors_between(law, u, finer[:, ::2], timing)[experiment.norm]
        for u, finer, timing in zip(ends, ends[1:], timings, strict=False)
    )
    floors = [_round_off(experiment, timings, ends[0]), (before or 0) / FASTEST_FALL, *later]
    return (own, None) if own > max(floors) else (None, BY_CHANCE)


def _falls_by_chance(experiment: Experiment, method: Method, before: float, error: float) -> bool:
    """Whether a difference falls two orders too fast, in a PDE that switches with its solution.

    Two grids may then put the switch, a free boundary, at the same wrong point.
    """
    law = experiment.equation.law
    switches = (node for node in walk(*law.rates) if node.kind in KINKS)
    if all(node.names.isdisjoint(law.names) for node in switches):
        return False
    return bool(error * 2 ** ((_expected(experiment, method) or 2) + 2) < before)


def _measure(
    experiment: Experiment,
    method: Method,
    timings: list[Timing],
    tracks: list[Track],
    before: float | None,
) -> tuple[float | None, str | None]:
    """Return a run's error, and any reason not to read an order from it and the one `before`."""
    timing, failure = timings[0], tracks[0].failure or ""
    if tracks[0].stopped is not None:
        if NO_MEANING in failure:
            return None, NEGATIVE if NEGATIVE in failure else "went out of range"
        return None, "solve failed" if failure else "diverged"
    if off_grid_feature(experiment) and not _by_differences(experiment, method):
        return _against_reference(experiment, timing, tracks[0].frames[0])
    if any(track.stopped is not None for track in tracks):
        return None, "finer run diverged"
    if experiment.refine == "grid" and has_no_reference(experiment, method):
        return _constrained(experiment, timings, tracks, before)
    target = _target(experiment, method, timing, [track.frames[0] for track in tracks[1:]])
    error = errors_between(experiment.equation.law, tracks[0].frames[0], target, timing)[
        experiment.norm
    ]
    by_levels = experiment.equation.exact is None and experiment.refine == "grid"
    if by_levels and _astray(experiment, tracks[0].frames[0], target):
        return None, "far from the reference"
    if by_levels and before and _falls_by_chance(experiment, method, before, error):
        true, note = _against_reference(experiment, timing, tracks[0].frames[0])
        return true, note or ERRATIC
    if experiment.refine == "time" and has_false_limit(experiment, method):
        return error, "inconsistent"
    return error, "round-off" if error <= _round_off(experiment, timings, target) else None


def no_solution(experiment: Experiment) -> str | None:
    equation = experiment.equation
    return why_no_solution(equation)


def _unstable(experiment: Experiment, level: int) -> set[Method]:
    """Return the methods that are unstable on one level of the study."""
    found = verdicts(experiment)
    if level == 0:
        return {v.method for v in found if not v.stable}
    try:
        return {v.method for v in found if grows_when_refined(v.found, rung(experiment, level))}
    except SettingError:
        return set()


def _is_erratic(experiment: Experiment, order: float, expected: float | None) -> bool:
    """Whether an order tells only where a jump falls: it is negative, or well above theory's."""
    return bool(off_grid_feature(experiment)) and not -0.1 <= order <= (expected or 2) + 0.5


def ladder(experiment: Experiment) -> Iterator[list[Row]]:
    """The table's rows, a level at a time. Each level is computed when it is asked for."""
    refusals = {
        m: ladder_objection(m, experiment.timing, experiment.refine) for m in experiment.methods
    }
    runnable = tuple(method for method, refusal in refusals.items() if refusal is None)
    expected = {
        method: 0 if has_false_limit(experiment, method) else _expected(experiment, method)
        for method in runnable
    }
    last: dict[Method, float | None] = {}
    trend: dict[Method, float | None] = {}  # the last error, or the least that it could have been
    equation = experiment.equation
    for level in range(experiment.levels):
        timings = rungs_needed(experiment, level)
        timing = timings[0]
        runs, fault = [], "no solution" if no_solution(experiment) else None
        try:
            runs = [
                end_states(runnable, equation, t, experiment.closure) for t in timings * (not fault)
            ]
        except SettingError as pole:  # a finer grid may have a point on a pole of the data
            fault = f"{pole.setting} is not finite"
        unstable = _unstable(experiment, level)
        rows = []
        for method in experiment.methods:
            error, order, note = None, None, refusals[method] or fault
            if note is None:
                tracks = [run[runnable.index(method)] for run in runs]
                before = last.get(method)
                error, note = _measure(experiment, method, timings, tracks, trend.get(method))
                last[method] = None if note else error
                if note == BY_CHANCE:  # a third grid may share the same wrong point
                    trend[method] = (trend.get(method) or 0) / FASTEST_FALL
                else:
                    trend[method] = last[method]
                if before and error and not note:
                    order = math.log2(before / error)
                    if order < 0 and method in unstable:
                        order, note = None, "unstable"
                    elif _is_erratic(experiment, order, expected[method]):
                        order, note = None, ERRATIC
            rows.append(
                {
                    "scheme": method.scheme.id,
                    "n": timing.n,
                    "dt": timing.dt,
                    "norm": experiment.norm,
                    "error": error,
                    "order": order,
                    "expected": expected.get(method),
                    "note": note,
                    "richardson": method.richardson,
                    "steps": timing.steps,
                    "stable": method not in unstable,
                }
            )
        yield rows
