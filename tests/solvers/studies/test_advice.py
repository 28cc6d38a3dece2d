"""A failed implicit step is rescued if it has a solution, and any advice about it works."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from solvers.runs.march import march
from solvers.runs.track import stop_message
from solvers.studies import advice
from thetalab import Experiment, simulate

MELTING = {
    "pde": "(1 + 10(abs(T)<0.05)) T_t = T_xx", "domain": (0, 2), "initial": "-0.5",
    "left": "1", "right": "-0.5", "n": 100, "dt": 0.001, "t_end": 0.1,
}  # fmt: skip
BLOWING_UP = {"pde": "u_t = u^2", "initial": "1", "n": 8, "dt": 0.2}
EULER = {"schemes": "backward-euler"}


def track_of(settings):
    experiment = Experiment(**settings)
    timing, last = experiment.timing, np.array([experiment.timing.steps])
    return march(experiment.methods, experiment.equation, timing, experiment.closure, last)[0]


def message_of(settings):
    experiment, track = Experiment(**settings), track_of(settings)
    assert track.stopped
    return advice.with_advice(stop_message(track, 0), experiment, experiment.methods[0], track)


def test_the_advice_is_in_the_result():
    assert "ftcs, without dt" in simulate(Experiment(**MELTING | EULER)).results[0].message


@pytest.mark.parametrize(
    "scheme",
    [
        EULER,
        {"schemes": "crank-nicolson"},
        {
            "stencil": "(1 + 10(abs(T[j,n+1])<0.05))(T[j,n+1] - T[j,n])"
            " = dt/dx^2 (T[j+1,n+1] - 2T[j,n+1] + T[j-1,n+1])"
        },
    ],
)
def test_a_step_with_no_solution_leads_to_an_explicit_scheme(scheme):
    assert message_of(MELTING | scheme).endswith("scheme ftcs, without dt, reaches the end")
    followed = {k: v for k, v in MELTING.items() if k != "dt"} | {"schemes": "ftcs"}
    assert track_of(followed).frames[0, 0, 5] == pytest.approx(0.642, abs=5e-4)


@pytest.mark.parametrize(
    "settings",
    [
        BLOWING_UP | EULER | {"t_end": 0.8},
        BLOWING_UP | {"t_end": 0.8, "stencil": "u[j,n+1] = u[j,n] + dt u[j,n+1]^2"},
        EULER | {"pde": "u_t = 10u", "n": 8, "dt": 0.1, "left": "u_x = 0", "right": "u_x = 0"},
    ],
    ids=["built in", "typed", "singular"],
)
def test_a_smaller_step_that_is_advised_works(settings):
    (dt,) = re.findall(r"with dt = (\S+) it reaches the end", message_of(settings))
    assert track_of(settings | {"dt": dt}).stopped is None


def test_nothing_is_advised_past_a_blow_up():
    assert message_of(BLOWING_UP | EULER | {"t_end": 2}).endswith("did not converge")


def test_an_explicit_scheme_that_is_unstable_is_not_advised():
    """FTCS gets to the end of this advection, with short waves far larger than the solution."""
    settings = {"initial": "x < 0.5", "n": 100, "t_end": 0.3}
    assert track_of(settings | {"schemes": "ftcs"}).stopped is None
    assert "rk4" in advice._explicit_scheme(Experiment(**settings))


def test_nothing_is_advised_that_costs_too_much_to_try():
    assert message_of(MELTING | EULER | {"t_end": 1e5}).endswith("did not converge")


@pytest.mark.parametrize("scheme", [EULER, {"stencil": "u[j,n+1] = u[j,n] - 100dt atan(u[j,n+1])"}])
def test_continuation_finds_a_root_that_newton_overshoots(scheme):
    track = track_of({"pde": "u_t = -100atan(u)", "initial": "5", "n": 8, "dt": 1} | scheme)
    assert_allclose(track.frames, brentq(lambda v: v - 5 + 100 * np.arctan(v), 0, 5), rtol=1e-10)


@pytest.mark.parametrize(
    "scheme",
    [EULER, {"stencil": "u[j,n+1] = u[j,n] + dt/dx^2 (u[j+1,n+1]^3 - 2u[j,n+1]^3 + u[j-1,n+1]^3)"}],
)
def test_a_front_may_cross_many_cells_in_one_step(scheme):
    settings = {"pde": "u_t = (u^3)_xx", "initial": "max(0, 1 - 100(x - 0.5)^2)", "n": 400}
    settings |= {"left": "u = 0", "right": "u = 0", "dt": 0.01, "t_end": 0.01} | scheme
    v = track_of(settings).frames[0, 0]
    u = np.maximum(0, 1 - 100 * (np.linspace(0, 1, 401) - 0.5) ** 2)
    assert_allclose((v - u)[1:-1], 0.01 * 400**2 * np.diff(v**3, 2), atol=1e-10)
