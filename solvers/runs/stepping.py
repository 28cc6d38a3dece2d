"""The plain path: step on the grid. Schemes that share a step advance as rows of one array."""

from collections.abc import Sequence

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.progress import report
from solvers.runs.track import Track
from solvers.schemes.method import ActiveStepper, Method
from solvers.schemes.on_grid import grid_stepper
from solvers.space.banded import StepFailure
from solvers.space.timing import Timing

BATCH_POINTS = 20_000  # beyond this a batch leaves the processor's cache and gains nothing


def batches(methods: Sequence[Method], timing: Timing) -> list[list[Method]]:
    groups: dict[object, list[Method]] = {}
    for method in methods:
        stacks = method.scheme.staged and method.richardson == "off"
        shape = (method.scheme.step, len(method.cycle(timing.courant)[0]), method.space)
        groups.setdefault(shape if stacks else method, []).append(method)
    size = max(1, BATCH_POINTS // timing.n)
    return [group[i : i + size] for group in groups.values() for i in range(0, len(group), size)]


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
        stepper.fine_start = equation.starting_level(2 * timing.n)
    frames = np.full((len(batch), len(steps), len(u)), np.nan)
    u = np.tile(u, (len(batch), 1)) if len(batch) > 1 else u.copy()
    rows = {step: row for row, step in enumerate(steps.tolist())}
    if 0 in rows:
        frames[:, rows[0]] = u
    stopped: dict[int, int] = {}
    failure, previous, limit_squared = None, None, limit**2
    every = 1 + min(255, 50_000 // timing.n)
    for k in range(1, int(steps[-1]) + 1):
        try:
            u, previous = stepper.advance(u, previous, k - 1), u
        except StepFailure as error:
            stopped[0], failure = k, str(error)
            break
        flat = u.reshape(-1)
        if not flat @ flat <= limit_squared:  # a cheap bound on max |u| that NaN also fails
            runs = u.reshape(len(batch), -1)
            for run in np.flatnonzero(~(np.abs(runs).max(axis=1) <= limit)).tolist():
                stopped.setdefault(run, k)
                runs[run] = 0
            if len(stopped) == len(batch):
                break
        if k in rows:
            frames[:, rows[k]] = u
        if k % every == 0:
            report(every * timing.n)
    for run, step in stopped.items():
        frames[run, steps >= step] = np.nan
    return [Track(frames[run], stopped.get(run), failure) for run in range(len(batch))]
