"""No pair of preset and scheme has a verdict that its run contradicts."""

import numpy as np
import pytest

from solvers.problems.catalogue import PROBLEMS
from solvers.runs.march import march
from tests.choices import runnable
from thetalab import Experiment, stability

NOISE = 1e-6  # of the solution's size; an entropy fix that switches moves it by as much
GROWN = 1000  # times the noise


def gain_of_noise(experiment, steps):
    """Return by how much a run amplifies noise in so many steps; infinity if it stops."""
    equation, at = experiment.equation, np.unique(np.linspace(0, steps, 40).astype(int))
    noise = NOISE * np.abs(equation.starting_level(experiment.n)).max()
    plain, noisy = (
        march(experiment.methods, equation, experiment.timing, experiment.closure, at, noise=size)[
            0
        ]
        for size in (0.0, noise)
    )
    shown = len(equation.law.shown)
    return np.nan_to_num(np.abs(noisy.frames - plain.frames)[:, :shown].max() / noise, nan=np.inf)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_scheme(problem):
    for scheme in runnable(problem=problem):
        experiment = Experiment(problem=problem, schemes=scheme)
        row, timing = stability(experiment).iloc[0], experiment.timing
        room = np.nan_to_num(row.dt_limit / timing.dt, nan=np.inf)
        assert row.stable == (room > 1) or room == pytest.approx(1), (scheme, row.verdict)
        gain = gain_of_noise(experiment, timing.steps)
        if row.stable:
            assert gain < GROWN, (scheme, row.verdict)
        elif gain < GROWN and row.max_gain > 1 + 1e-4:  # a weak instability takes longer to show
            # Growth that fades with the solution, as on `semilinear`, takes far longer still.
            lengths = (int(e_foldings / np.log(row.max_gain)) for e_foldings in (40, 2500))
            assert any(gain_of_noise(experiment, k) > GROWN for k in lengths), (scheme, row.verdict)
