"""Runs that share an array do not disturb each other."""

import numpy as np
from numpy.testing import assert_allclose

from solvers.schemes.on_grid import grid_stepper
from thetalab import Experiment


def test_a_nonlinear_implicit_kick_steps_a_batch_as_it_steps_one_run():
    experiment = Experiment(
        pde="u_tt + u_t^3 = u_xx", initial="u = sin(2pi x); u_t = cos(2pi x)", n=16,
        schemes="stormer-verlet",
    )  # fmt: skip
    equation, timing = experiment.equation, experiment.timing

    def stepped(u):
        stepper = grid_stepper(experiment.methods, equation, timing, experiment.closure)
        return stepper.advance((u,), 0)[0]

    runs = np.array([1, 1.01, 0.99])[:, None, None] * equation.starting_level(16)
    assert_allclose(stepped(runs.copy()), [stepped(u) for u in runs], atol=1e-12)
