"""The values for which an equation has a meaning, and the runs that pass them."""

import numpy as np
import pytest

from thetalab import Experiment, SettingError, simulate

WATER = "h_t + m_x = 0; m_t + (m^2/h + 9.81h^2/2)_x = 0"


@pytest.mark.parametrize(
    ("settings", "thresholds"),
    [
        ({"problem": "heat", "nu": "1 + u"}, [("u", ">", -1)]),
        ({"problem": "heat", "nu": "2 - u"}, [("u", "<", 2)]),
        ({"problem": "heat", "nu": "1 - u^2/4"}, [("u", ">", -2), ("u", "<", 2)]),
        ({"problem": "heat", "nu": "(1 + x + t) sqrt(0.003 + u)"}, [("u", ">", -0.003)]),
        ({"problem": "heat", "nu": "u^2 + 1"}, []),
        ({"problem": "heat", "nu": "u + 0.1 + x"}, []),
        ({"pde": "T_t = ((1 - T/900) T_x)_x", "initial": "293"}, [("T", "<", 900)]),
        ({"pde": "u_t = ((u + v) u_x)_x; v_t = v_xx", "initial": "1"}, []),
        ({"pde": "q_t + ((2 + q) v)_x = 0; v_t + v v_x + q_x = 0"}, [("q", ">", -2)]),
        ({"pde": WATER, "initial": "h = 0.001; m = 0.01"}, [("h", ">", 0)]),
        ({"problem": "sod"}, [("rho", ">", 0), ("E", ">", 0)]),
        (
            {"problem": "sod", "initial": "rho = 1.2; m = 400(x < 0.5); E = 2.5e5"},
            [("rho", ">", 0), ("E", ">", 0)],
        ),
    ],
)
def test_the_threshold_follows_from_the_equation(settings, thresholds):
    equation = Experiment(**settings).equation
    labels = equation.law.labels
    found = [(labels[b.component], "><"[b.side > 0], b.threshold) for b in equation.bounds]
    assert found == thresholds


@pytest.mark.parametrize(
    ("nu", "diffusivity"),
    [("1 + u", lambda u: 1 + u), ("0.01 + u", lambda u: 0.01 + u), ("u", lambda u: u)],
)
def test_a_rod_that_is_held_at_zero_runs(nu, diffusivity):
    (result,) = simulate(Experiment(problem="heat", nu=nu, dt=5e-4, schemes="ftcs")).results
    u = np.sin(np.pi * np.linspace(0, 1, 21))
    for _ in range(200):
        u[1:-1] += 0.2 * diffusivity(u[1:-1]) * np.diff(u, 2)
    assert result.u == pytest.approx(u, abs=1e-12)


@pytest.mark.parametrize(
    "settings",
    [
        {"pde": "u_t = ((1 + u) u_x)_x", "initial": "0.2", "left": "-0.5", "right": "0.2"},
        {"pde": "u_t = ((1 + u) u_x)_x - 5", "initial": "0.2"},
        {"pde": "u_t = (u u_x)_x", "initial": "1", "left": "0", "right": "1"},
        {"pde": "u_t = (u u_x)_x", "initial": "1", "left": "max(0, 1 - 20t)", "right": "1"},
        {"pde": "u_tt = ((1 + u) u_x)_x", "initial": "u = 0.01; u_t = -1"},
    ],
)
def test_zero_and_negative_values_that_have_a_meaning_do_not_stop_a_run(settings):
    (result,) = simulate(Experiment(**settings, n=10, t_end=0.1, schemes="rk4", dt=2e-3)).results
    assert result.status == "ok"
    assert result.u.min() <= 0


@pytest.mark.parametrize(
    ("nu", "message"),
    [("u - 0.5", "only where it is above 0.5"), ("0.5 - u", "only where it is below 0.5")],
)
def test_initial_values_past_the_threshold_are_refused(nu, message):
    with pytest.raises(SettingError, match=f"initial: u is 0.* {message}"):
        Experiment(problem="heat", nu=nu)


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize(
    ("pde", "message", "when"),
    [
        ("u_t = ((1 + u) u_x)_x - 10", "u went below -1 at", 0.202),
        ("u_t = ((2 - u) u_x)_x + 10", "u went above 2 at", 0.101),
        ("u_t = (u u_x)_x - 10", "u went negative at", 0.101),
    ],
)
def test_a_run_stops_at_the_threshold(pde, message, when, fast):
    """u = 1 ± 10t, and a vanishing diffusivity is passed by a hundredth of the way to it."""
    experiment = Experiment(
        pde=pde, initial="1", n=16, dt=2e-6 if fast else 2e-4, t_end=0.3, schemes="ftcs"
    )
    (result,) = simulate(experiment, fast=fast).results
    assert message in result.message
    assert result.diverged_at == pytest.approx(when, abs=3e-4)
