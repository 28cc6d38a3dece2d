"""Noise, and the step at which a hidden instability is said to show."""

import numpy as np
import pytest

from thetalab import Experiment, converge, simulate


def test_noise_is_seeded_bounded_and_left_out_of_ladders():
    rod = Experiment(problem="heat", noise=0.01, levels=2)
    first, again = (simulate(rod, fast=fast) for fast in (True, False))
    added = first.results[0].frames[0] - first.exact_frames[0]
    assert 0.008 < np.abs(added).max() <= 0.01
    assert added[[0, -1]] == pytest.approx(0, abs=1e-15)
    np.testing.assert_array_equal(first.results[0].frames[0], again.results[2].frames[0])
    assert converge(rod)["error"].equals(converge(rod.replace(noise=0))["error"])


@pytest.mark.parametrize(
    "settings",
    [
        {"theta": 0.4, "schemes": "theta-icn"},
        {"problem": "heat", "r": 5, "schemes": "ftcs"},
        {"problem": "heat", "r": 0.55, "schemes": "ftcs"},
        {"problem": "wave", "cfl": 1.02, "schemes": "icn", "t_end": 0.2, "noise": 1e-11},
        {"schemes": "heun", "cfl": 0.8, "noise": 1e-9},
    ],
)
def test_the_step_given_is_where_ripples_reach_a_few_percent(settings):
    experiment = Experiment(**settings)
    (onset,) = simulate(experiment).onsets
    dt = experiment.timing.dt
    longer = simulate(experiment.replace(dt=dt, t_end=dt * round(2 * onset.step)), 400, fast=False)
    errors = (longer.tracks[0].frames - longer.exact_states) / np.ptp(longer.exact_states, (0, 2))[
        :, None
    ]
    ripples = np.abs(np.diff(errors, 2)).max(axis=(1, 2)) / 2
    assert longer.frame_steps[(ripples > 0.03).argmax()] == pytest.approx(onset.step, rel=0.12)
    offered = experiment.replace(noise=onset.noise, t_end=onset.t_end or experiment.t_end)
    assert simulate(offered).onsets == []


def test_where_it_cannot_be_foreseen_that_is_said():
    run = simulate(
        Experiment(problem="inflow", schemes="leapfrog", closure="constant", t_end=0.1, n=500)
    )
    assert any("cannot tell when" in note for note in run.notes)
    assert simulate(Experiment(theta=0.6)).onsets == simulate(Experiment(cfl=3)).onsets == []
