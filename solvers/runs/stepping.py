"""The plain path: step on the grid. Schemes that share a step advance as rows of one array."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.progress import report
from solvers.runs.track import NEGATIVE, NO_MEANING, Track
from solvers.schemes.iterated import iterated_step
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grid_stepper
from solvers.schemes.steppers import ActiveStepper, Levels
from solvers.space.banded import StepFailure
from solvers.space.timing import Timing
from solvers.space.typed.staggering import Staggering
from solvers.theory.gain import has_region

BATCH_POINTS = 20_000  # beyond this a batch leaves the processor's cache and gains nothing


def batches(methods: Sequence[Method], timing: Timing) -> list[list[Method]]:
    groups: dict[object, list[Method]] = {}
    for method in methods:
        stacks = method.scheme.step is iterated_step and has_region(method)
        shape = (
            method.scheme.step,
            len(method.cycle(timing.courant)[0]),
            method.space,
            method.dissipation,
        )
        groups.setdefault(shape if stacks else method, []).append(method)
    size = max(1, BATCH_POINTS // timing.n)
    return [group[i : i + size] for group in groups.values() for i in range(0, len(group), size)]


def with_changes(equation: Equation, u: Array, n: int) -> Array:
    """The data on the doubled grid, but with the values of u, such as noise, where it has any."""
    fine = equation.starting_level(2 * n)
    fine[:, ::2] = u
    return fine


def lost_meaning(equation: Equation, u: Array, timing: Timing) -> str | None:
    """Say where a field has passed a value beyond which the equation has no meaning."""
    for bound in (bound for bound in equation.bounds if bound.passed_by(u)):
        x = equation.left + timing.dx * np.nanargmax(bound.side * u[bound.component])
        passed = f"went {'above' if bound.side > 0 else 'below'} {bound.threshold:.4g}"
        what = (
            f"{equation.law.labels[bound.component]} {NEGATIVE if bound.is_positivity else passed}"
        )
        return f"{what} at x = {x:.4g}, {NO_MEANING}"
    return None


def step_batch(
    batch: Sequence[Method],
    equation: Equation,
    u: Array,
    timing: Timing,
    closure: str,
    steps: Array,
    limit: float,
) -> list[Track]:
    stepper = grid_stepper(batch, equation, timing, closure)
    if isinstance(stepper, ActiveStepper):
        stepper.fine_start = with_changes(equation, u, timing.n)
    frames = np.full((len(batch), len(steps), *u.shape), np.nan)
    start = u
    u = np.tile(u, (len(batch), 1, 1)) if len(batch) > 1 else u.copy()
    rows = {step: row for row, step in enumerate(steps.tolist())}
    if 0 in rows:
        frames[:, rows[0]] = u
    stopped: dict[int, int] = {}
    failures: dict[int, str] = {}
    recipe, limit_squared, bounds = batch[0].scheme.recipe, limit**2, equation.bounds
    stored = (
        Staggering(recipe, stepper.system, equation, timing.dt)
        if recipe and recipe.staggered
        else None
    )
    levels: Levels = (stored.enter(u) if stored else u,)
    every = 1 + min(255, 50_000 // timing.n)
    for k in range(1, int(steps[-1]) + 1):
        try:
            levels = stepper.advance(levels, k - 1)
        except StepFailure as error:
            stopped[0], failures[0] = k, str(error)
            break
        u = levels[0]
        flat = u.ravel("K")
        # The first test is a cheap bound on max |u| that NaN also fails.
        if not flat @ flat <= limit_squared or (bounds and any(b.passed_by(u) for b in bounds)):
            for run, values in enumerate(u if len(batch) > 1 else [u]):
                reason = lost_meaning(equation, values, timing)
                if reason or not np.abs(values).max() <= limit:
                    if stopped.setdefault(run, k) == k and reason:
                        failures[run] = reason
                    values[...] = start  # something harmless for the batch to carry on with
            if len(stopped) == len(batch):
                break
        if k in rows:
            frames[:, rows[k]] = stored.leave(u, equation.t_start + k * timing.dt) if stored else u
        if k % every == 0:
            report(every * timing.n)
    for run, step in stopped.items():
        frames[run, steps >= step] = np.nan
    return [Track(frames[run], stopped.get(run), failures.get(run)) for run in range(len(batch))]
