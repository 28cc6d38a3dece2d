"""Systems and ends on which a plausible short cut gives a wrong number or verdict."""

import numpy as np
import pytest
from numpy import cos, exp, pi

from thetalab import Experiment, SettingError, converge, simulate, stability


def row(**settings):
    return stability(Experiment(**settings)).iloc[0]


@pytest.mark.parametrize(
    ("pde", "initial", "field", "true"),
    [
        ("u_tt + u_xt = 2u_xx", "u_t = 1", "u", lambda x, t: t + 0 * x),
        ("u_tt = -u_xxxx", "u_t = 1", "u", lambda x, t: t + 0 * x),
        ("A_t = -A; B_t = A - B", "A = cos(2pi x)", "B",
         lambda x, t: t * exp(-t) * cos(2 * pi * x)),
        ("u_t + u_x = 0; v_t + v_x = u", "cos(2pi x)", "v", lambda x, t: t * cos(2 * pi * (x - t))),
        ("u_t = u_x + v_x; v_t = v_x", "v = sin(2pi x)", "u",
         lambda x, t: 2 * pi * t * cos(2 * pi * (x + t))),
        ("u_t = u_xx + v_xx; v_t = v_xx", "v = cos(2pi x)", "u",
         lambda x, t: -4 * pi**2 * t * exp(-4 * pi**2 * t) * cos(2 * pi * x)),
    ],
)  # fmt: skip
def test_a_double_root_keeps_its_term_in_t(pde, initial, field, true):
    run = simulate(
        Experiment(pde=pde, initial=initial, n=16, dt=0.01, t_end=0.1, schemes="tr-bdf2")
    )
    assert run.reference == "exact"
    assert run.exact_fields[field] == pytest.approx(true(run.x, 0.1), abs=1e-12)


@pytest.mark.parametrize("right", ["u_x = -200u", "u_x = -200 sin(10 pi t)^2 u", "u_x = -2000t u"])
def test_a_strong_end_lowers_the_limit_by_its_closed_form(right):
    found = row(problem="heat", initial="1", left="u_x = 0", right=right, schemes="ftcs")
    assert not found["stable"]
    assert found["limit"] == pytest.approx(1 / (1 + 101**0.5), rel=2e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"pde": "u_t = -u_xx - u_xxxx", "initial": "cos(2pi x)", "dt": 0.001},
        {"pde": "u_t = u - 2v + u_xx; v_t = 2u - 3v + 40v_xx"},
        {"pde": "u_t = (u_x - 2u v_x)_x; v_t = v_xx + u - v", "left": "u_x = 0; v_x = 0",
         "right": "u_x = 0; v_x = 0", "initial": "u = 1 + cos(pi x)/9; v = 1"},
    ],
)  # fmt: skip
def test_growth_of_waves_longer_than_the_domain_is_the_equations_own(settings):
    assert row(n=20, t_end=0.01, schemes="backward-euler", **settings)["stable"]


def test_an_axis_is_not_taken_for_a_source_of_growth():
    sphere = {"initial": "p = exp(-50x^2)", "left": "v = 0; p_x = 0", "right": "v = 0", "n": 40}
    assert not row(pde="p_t + v_x + 2v/x = 0; v_t + p_x = 0", schemes="rk4", **sphere)["stable"]


@pytest.mark.parametrize(
    ("pde", "end", "initial"),
    [
        ("u_tt = u_xx + 0.1u_xxt", "u = 0", "sin(pi x)"),
        ("u_tt = u_xx + 0.1u_xxt", "u_x = 0", "cos(pi x)"),
        ("u_tt = 0.5u_xt + u_xx", "u = 0", "sin^4(pi x)"),
        ("u_tt = -u_xxxx - 0.01u_xxxxt", "u = 0; u_xx = 0", "sin(pi x)"),
    ],
)
def test_a_fixed_end_is_one_condition_whatever_acts_on_the_velocity(pde, end, initial):
    settings = {"n": 20, "dt": 0.01, "t_end": 0.3, "levels": 3, "schemes": "crank-nicolson"}
    table = converge(Experiment(pde=pde, left=end, right=end, initial=initial, **settings))
    assert table["order"].iloc[-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    ("pde", "left", "right"),
    [
        ("u_t = -u_x; v_t = v_x", "v = 0", "v = 0"),
        ("u_t = v_x; v_t = u_x", "u + v = 0", "u = 0"),
        ("u_tt = 4u_xx", "u_t + 2u_x = 0", "u = 0"),
    ],
)
def test_a_condition_on_the_outgoing_wave_alone_is_ill_posed(pde, left, right):
    with pytest.raises(SettingError, match="left: the problem is ill-posed"):
        Experiment(pde=pde, left=left, right=right)
    assert np.isfinite(
        simulate(Experiment(pde=pde, left="u = 0", right=right, n=16)).results[0].u
    ).all()
