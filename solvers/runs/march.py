"""Advances a set of methods by the quickest path that gives their own discrete solution."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.progress import report
from solvers.runs.compiled import step_compiled
from solvers.runs.cores import side_by_side
from solvers.runs.course import solution_scales
from solvers.runs.effort import compiles
from solvers.runs.fourier import advance_modes
from solvers.runs.stepping import batches, step_batch, with_changes
from solvers.runs.track import DIVERGED, Track
from solvers.schemes.method import Method
from solvers.space.timing import Timing

WORTH_A_THREAD = 10**6  # points × steps


def perturbation(equation: Equation, n: int) -> Array:
    """Even between −1 and 1 in each field that is shown, and the same in every run."""
    law, points = equation.law, len(equation.grid(n))
    found = np.random.default_rng(2006).uniform(-1, 1, (points, law.count)).T
    found[len(law.shown) :] = 0
    return found


def march(
    methods: Sequence[Method],
    equation: Equation,
    timing: Timing,
    closure: str,
    steps: Array,
    fast: bool = True,
    start: Array | None = None,
    noise: float = 0.0,
    modes: bool = True,
    limit: float | None = None,
) -> list[Track]:
    """Each method's solution at the given steps, which rise. `fast=False` steps with NumPy.

    `start` stands in for the initial data's values on the grid. Without `modes` it always steps.
    A run has diverged past `limit`, which by default follows from the solution's size.
    """
    if not methods:
        return []
    methods = [method.with_dx(timing.dx) for method in methods]
    passive = [method for method in methods if method.richardson == "passive"]
    direct = list(dict.fromkeys(m.plain if m in passive else m for m in methods))
    own_limit = limit
    # Noise in a displacement becomes a velocity of up to its size in one step.
    noise_scale = noise * max(1.0, 1 / timing.dt) if equation.law.velocities else noise
    limit = limit or DIVERGED * max(float(solution_scales(equation, timing.n).max()), noise_scale)
    tracks: dict[Method, Track] = {}
    with np.errstate(all="ignore"):
        u = equation.starting_level(timing.n, start)
        if noise:
            u = equation.starting_level(timing.n, u + noise * perturbation(equation, timing.n))
        quick = [m for m in direct if fast and modes and equation.diagonal and m.acts_on_modes]
        # In one block, which is large enough for NumPy to ask for huge pages.
        room = np.empty((len(quick), len(steps), *u.shape))
        for method, frames in zip(quick, room, strict=True):
            first = None
            if method.richardson == "active":  # its first step reads the data on both grids
                once = np.ones(1, int)
                first = step_batch([method], equation, u, timing, closure, once, limit)[0].frames[0]
            tracks[method] = advance_modes(method, u, timing, steps, limit, first, frames)
            report(0)
        native = [m for m in direct if fast and m not in quick and compiles(m, equation, timing)]
        jobs = [
            partial(step_compiled, m, equation, u, timing, closure, steps, limit) for m in native
        ]
        long = timing.n * int(steps[-1]) > WORTH_A_THREAD
        found = side_by_side(jobs) if long else [job() for job in jobs]
        tracks |= {method: track for method, track in zip(native, found, strict=True) if track}
        for batch in batches([m for m in direct if m not in tracks], timing):
            done = step_batch(batch, equation, u, timing, closure, steps, limit)
            tracks.update(zip(batch, done, strict=True))
    twins = [method.plain for method in passive]
    finer = with_changes(equation, u, timing.n) if noise and twins else None
    doubled = march(
        twins,
        equation,
        timing.refined(2, 2),
        closure,
        2 * steps,
        fast,
        finer,
        modes=modes,
        limit=own_limit,
    )
    for method, fine in zip(passive, doubled, strict=True):
        coarse = tracks[method.plain]
        stops = [coarse.stopped, fine.stopped and (fine.stopped + 1) // 2]
        tracks[method] = Track(
            method.extrapolate(coarse.frames, fine.frames[..., ::2]),
            min(filter(None, stops), default=None),
            coarse.failure or fine.failure,
        )
    return [tracks[method] for method in methods]


@cached
def end_states(
    methods: tuple[Method, ...], equation: Equation, timing: Timing, closure: str
) -> list[Track]:
    return march(methods, equation, timing, closure, np.array([timing.steps]))
