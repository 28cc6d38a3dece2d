"""Stability verdicts on drawn problems, held against noisy runs and the test's own matrices.

THETALAB_DRAWS sets the number of draws, and THETALAB_SEED the first seed. To see one failure
again, set them to 1 and to its seed.
"""

import math
import os
import random

import numpy as np
import pandas as pd
import pytest

from tests.lengths import DRAWS, slow
from tests.solvers.studies.stability.drawn_problems import between, draw_problem
from tests.solvers.studies.stability.drawn_schemes import draw_scheme
from tests.solvers.studies.stability.reference import AMPLIFICATION, Reference
from thetalab import Experiment, simulate, stability

FIRST_SEED = int(os.environ.get("THETALAB_SEED", "0"))
BATCH = 100  # draws to a test: enough to count the undecided ones among
SEEDS = range(FIRST_SEED, FIRST_SEED + DRAWS)
BATCHES = [SEEDS[k : k + BATCH] for k in range(0, DRAWS, BATCH)]
RARE = [2828, 4670]  # a step that barely outruns the equation's growth; a radius lost in round-off
BATCHES = BATCHES or [range(20), slow(range(20, 120)), slow(RARE)]

MARGIN = 1.02  # nothing is asserted this close to a limit, where double roots lie
SAFE_BOUND = 0.75  # a quoted limit may be this fraction of the true one
SIX_DIGITS = 1e-5  # `limit` is rounded to so many
# The matrix cannot tell near an implicit step's pole, between the bounds of a transient, or
# whether a mode of middling roughness is resolved. That touches about one draw in fifteen.
UNDECIDED_SHARE = 0.15
# Growth just past a limit below this |λ|Δt is lost in round-off, so such a limit is judged as 0 is.
TINY_LIMIT = 0.01
SHORTEST_UNIT = 1e-9  # keeps every step above the least `dt` that is accepted, 10⁻¹²

LONG_RUN, LONGEST_RUN = 2000, 30_000  # steps
BOUNDED, GROWN = 100, 10  # the most that a stable run amplifies noise; the least for an unstable
VISIBLE = 30  # e-foldings, after which a mode stands out even if only round-off starts it
SETTLED = 5  # diffusion times, after which a nonlinear run has reached its steady state


class Draw:
    """One problem and one scheme, with what was found wrong with their verdicts."""

    def __init__(self, seed):
        self.seed, self.chance = seed, random.Random(seed)
        self.problem = draw_problem(self.chance)
        self.scheme = draw_scheme(self.chance, self.problem)
        self.reference = Reference(self.problem, self.scheme)
        self.faults, self.undecided = [], []
        step = between(self.chance, 0.1, 10) * self.reference.unit_step
        self.length, self.time = (between(self.chance, 1e-6, 1e6) for _ in range(2))
        self.time = max(self.time, SHORTEST_UNIT / self.reference.unit_step)
        match self.chance.choice(["physical", "physical", "plain", "unit cells"]):
            case "plain":
                self.length = self.time = 1.0
            case "unit cells":
                self.length, self.time = float(self.problem.grid.n), 1 / step
        self.unit_dt = self.reference.unit_step * self.time  # at which the largest |λ|Δt is 1
        self.first_dt = float(f"{step * self.time:.6g}")

    def experiment(self, dt, steps, **settings):
        problem, left = self.problem, self.problem.grid.left
        parameters = {"ell": self.length, "tau": self.time, "z": "x/ell", **problem.parameters}
        return Experiment(
            parameters="; ".join(f"{name} = {value}" for name, value in parameters.items()),
            domain=f"{left * self.length},{(left + 1) * self.length}",
            n=problem.grid.n,
            dt=dt,
            t_end=dt * steps,
            **problem.settings,
            **self.scheme.settings,
            **settings,
        )

    def steps_within(self, e_foldings, dt, most):
        """Return up to `most` steps, over which the equation's own growth stays moderate."""
        growth = self.reference.own_growth[1] * dt / self.time
        return max(1, int(min(most, e_foldings / growth))) if growth else most

    def asked(self, dt):
        """Return the experiment whose verdict is asked for at this step."""
        problem, steps = self.problem, self.steps_within(10, dt, 100)
        if problem.approach:
            settled = math.ceil(SETTLED * self.time / dt)
            return self.experiment(dt, max(steps, settled), **problem.approach)
        initial = "sin(pi z)^2" if problem.steady == "0" else problem.solution
        return self.experiment(dt, steps, initial=initial)

    def fail(self, experiment, dt, what):
        found = self.reference.describe(dt / self.time)
        self.faults.append(
            f"seed {self.seed}: {what}; at Δt = {dt:.6g} {found}\n?{experiment.query()}"
        )

    def noisy_run(self, dt, steps):
        """Return a run, and what became of noise of size 1, as (frame, field and point)."""
        problem = self.problem
        solution = problem.solution
        noise = 1.0 if problem.steady == "0" else 1e-8  # a nonlinear run must stay near its state
        experiment = self.experiment(dt, steps, initial=solution, exact=solution, noise=noise)
        run = simulate(experiment, frames=30)
        frames, exact = run.results[0].field_frames, run.exact_field_frames
        return run, np.hstack([frames[name] - exact[name] for name in problem.names]) / noise

    def noise_growth(self, dt, steps):
        """Return a run's experiment, its dimensionless times, and the noise's root mean square.

        The largest value would not do: a sphere focuses noise on its centre, n times over.
        """
        run, noise = self.noisy_run(dt, steps)
        sizes = np.nan_to_num(np.hypot.reduce(noise, axis=1) / noise.shape[1] ** 0.5, nan=np.inf)
        return run.experiment, run.times / self.time, sizes


def check_matrix_is_the_runs(draw):
    """Hold the test's own step matrix against the last of a run's first few steps."""
    problem, reference, steps = draw.problem, draw.reference, 4
    dt = 0.5 * draw.unit_dt
    run, noise = draw.noisy_run(dt, steps)
    noise = noise[:, problem.free[problem.free < noise.shape[1]]]
    matrix, size = reference.step_matrix(dt / draw.time), noise.shape[1]
    if problem.second_order and not draw.scheme.partitioned:
        if len(matrix) > 2 * size:  # a run does not show the u_t of its older levels
            return
        state = np.r_[noise[0], np.zeros(size)]
        for _ in range(steps // draw.scheme.steps):
            state = matrix @ state
    else:
        levels = noise[steps - draw.scheme.steps :: -1][: len(matrix) // size]
        state = matrix @ levels.ravel()
    miss = abs(state[:size] - noise[-1]).max()
    if not miss < 1e-5:  # a nonlinear run keeps only seven digits of its noise
        draw.fail(run.experiment, dt, f"the test's matrix misses the run's step by {miss:.3g}")


def check_row(draw, dt):
    """Hold the verdict at one step against itself and the matrix, and return its `dt_limit`."""
    experiment, reference, step = draw.asked(dt), draw.reference, dt / draw.time
    row = stability(experiment).iloc[0]
    limit = math.inf if math.isnan(row.dt_limit) else float(row.dt_limit)
    said = f"stable is {row.stable}, dt_limit {limit:.6g} and limit {row.limit:.6g}"
    if row.stable != (dt <= limit) and not math.isclose(dt, limit, rel_tol=SIX_DIGITS):
        draw.fail(experiment, dt, f"{said}, which contradict each other")
    in_controls = row.dt_limit / dt * (row.cfl or row.r or math.nan)
    if row.limit != pytest.approx(in_controls, rel=SIX_DIGITS, abs=0, nan_ok=True):
        draw.fail(experiment, dt, f"{said}, but dt_limit in CFL or r is {in_controls:.6g}")
    if not (isinstance(row.get("basis"), str) and row["basis"]):
        draw.fail(experiment, dt, "the row has no basis")
    if not reference.has_matrix:
        return limit

    found = reference.stable(step / MARGIN if row.stable else step * MARGIN)
    if found is None:
        draw.undecided.append("the verdict")
    elif row.stable and not found:
        draw.fail(experiment, dt, f"an unstable step is called stable: {said}")
    elif found and not row.stable and reference.stable_up_to(step * MARGIN):
        draw.fail(experiment, dt, f"a stable step is called unstable: {said}")
    # A run that is still on its way to the steady state has many matrices.
    if row.get("matrix_n") == draw.problem.grid.n and not draw.problem.approach:
        radius = math.exp(reference.growth(step))
        if pd.isna(row.spectral_radius) and reference.radius_is_sensitive(step):
            draw.undecided.append("the radius")
        elif row.spectral_radius != pytest.approx(radius, rel=1e-4, abs=1e-4):
            draw.fail(experiment, dt, f"spectral_radius is {row.spectral_radius}, not {radius}")
    return limit


def large_step(draw):
    """Return a step far past every explicit limit, for a scheme that is said to have none."""
    return between(draw.chance, 30, 3000) * draw.unit_dt


def admits_a_gap(experiment):
    """Return whether the verdict says that the step is stable though some smaller ones are not."""
    return "not at every smaller one" in stability(experiment).iloc[0].verdict


def check_limit_by_matrix(draw, limit):
    reference, experiment = draw.reference, draw.asked(draw.first_dt)
    below = large_step(draw) if limit == math.inf else limit / MARGIN
    tiny = limit < TINY_LIMIT * draw.unit_dt
    above = 0.1 * draw.unit_dt if tiny else limit * MARGIN / SAFE_BOUND
    if limit > 0:
        found = reference.stable(below / draw.time)
        if found is None:
            draw.undecided.append("below the limit")
        elif not found or (reference.never_stable and not admits_a_gap(experiment)):
            draw.fail(experiment, below, f"dt_limit is {limit:.6g}, which is too high")
    if limit == math.inf:
        return
    found = reference.stable(above / draw.time)
    if found is None:
        draw.undecided.append("above the limit")
    elif found and reference.stable_up_to(above / draw.time):
        draw.fail(experiment, above, f"dt_limit is {limit:.6g}, which is too low")
    elif reference.von_neumann_stands and not tiny and reference.stable(limit * MARGIN / draw.time):
        # Only a boundary may lower von Neumann's limit, so the matrix must be the first to fail.
        steps = np.linspace(limit * MARGIN, above, 30) / draw.time
        allowed = [step for step in steps if reference.von_neumann_stable(step)]
        if len(allowed) < len(steps) and reference.stable_up_to(allowed[-1]):
            draw.fail(experiment, limit * MARGIN, f"dt_limit is {limit:.6g}, not von Neumann's")


def check_run_is_bounded(draw, limit):
    dt = large_step(draw) if limit == math.inf else 0.9 * limit
    experiment, times, growth = draw.noise_growth(dt, draw.steps_within(3, dt, LONG_RUN))
    allowed = BOUNDED * np.exp(np.minimum(2 * draw.reference.own_growth[1] * times, 100))
    if (growth > allowed).any():
        draw.fail(
            experiment, dt, f"dt_limit is {limit:.6g}, but noise grew {growth.max():.3g}-fold"
        )


def steps_to_see_growth(draw, dt):
    """Return how long a run must be to show its instability, or None if no run could."""
    reference, step = draw.reference, dt / draw.time
    if not reference.has_matrix:
        return LONGEST_RUN
    if reference.near_pole(step):  # the fault is then a wrong sign or rate, and need not be growth
        return None
    omega = reference.own_growth[1]
    excess = reference.growth(step) - omega * step
    if reference.matrix_stable(step) is not False:
        # Either von Neumann's limit stands on a more lenient grid, or the matrix has objected.
        return None
    if excess > VISIBLE / LONGEST_RUN:
        return math.ceil(VISIBLE / excess) + 10
    amplification, peak = reference.amplification(step, omega)
    return peak if amplification > AMPLIFICATION[1] and peak <= LONGEST_RUN else None


def check_run_grows(draw, limit):
    small_steps = draw.unit_dt * np.array([0.3, 0.6, 1.0])
    for dt in [1.4 * limit] if limit else small_steps.tolist():
        if steps := steps_to_see_growth(draw, dt):
            break
    else:
        draw.undecided.append("growth")
        return
    experiment, times, growth = draw.noise_growth(dt, steps)
    own = np.exp(np.minimum(draw.reference.own_growth[0] * times, 100))
    if not (growth > GROWN * own).any():
        draw.fail(
            experiment, dt, f"dt_limit is {limit:.6g}, but noise grew only {growth.max():.3g}-fold"
        )


def judge(seed):
    draw = Draw(seed)
    limit = check_row(draw, draw.first_dt)
    if draw.reference.has_matrix:
        check_matrix_is_the_runs(draw)
        check_limit_by_matrix(draw, limit)
    if limit < TINY_LIMIT * draw.unit_dt:
        check_run_grows(draw, 0)
        return draw
    check_run_is_bounded(draw, limit)
    if limit < math.inf:
        check_run_grows(draw, limit)
        # Half of these steps lie where a safe bound is passed and the true limit may not be.
        low, high = draw.chance.choice([(1.001, 1.15), (0.7, 1.5)])
        check_row(draw, limit * draw.chance.uniform(low, high))
    return draw


@pytest.mark.parametrize("seeds", BATCHES, ids=str)
def test_verdicts_agree_with_runs_and_matrices(seeds):
    draws = []
    for seed in seeds:
        try:
            draws.append(judge(seed))
        except Exception as error:
            draw = Draw(seed)
            error.add_note(f"seed {seed}: {draw.problem.settings}, {draw.scheme.settings}")
            raise
    faults = [fault for draw in draws for fault in draw.faults]
    if faults:
        pytest.fail("\n\n".join(faults), pytrace=False)
    undecided = {draw.seed: draw.undecided for draw in draws if draw.undecided}
    assert len(undecided) <= 2 + UNDECIDED_SHARE * len(draws), undecided
