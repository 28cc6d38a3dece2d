"""No pair of preset and scheme has a verdict that its run contradicts."""

import numpy as np
import pytest

from solvers.problems.catalogue import PROBLEMS
from solvers.runs.march import march
from tests.choices import runnable
from thetalab import Experiment, stability

NOISE = 1e-9  # of the solution's size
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
        assert row.stable == (timing.dt <= np.nan_to_num(row.dt_limit, nan=np.inf) * (1 + 1e-9))
        gain = gain_of_noise(experiment, timing.steps)
        if row.stable:
            assert gain < GROWN, (scheme, row.verdict)
        elif gain < GROWN and row.max_gain > 1 + 1e-4:  # a weak instability takes longer to show
            rate = np.log(row.max_gain)
            assert gain_of_noise(experiment, int(40 / rate)) > GROWN, (scheme, row.verdict)
