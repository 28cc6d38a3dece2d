"""An exact series must not grow its own round-off."""

import numpy as np
import pytest
from numpy import cos, exp, pi, sin
from scipy.special import iv

from thetalab import Experiment

X, T = np.arange(16) / 16, 2.5
GROWING = "u_t = u_xx + 30u"


def factor(k):
    return exp((30 - (k * pi) ** 2) * T)


def exact(**settings):
    solution = Experiment(**{"pde": GROWING, "t_end": T, "dt": 0.1} | settings).equation.exact
    return solution and solution(X, np.array([[T]]))[0]


@pytest.mark.parametrize(
    ("settings", "true"),
    [
        ({"initial": "sin(2pi x)"}, factor(2) * sin(2 * pi * X)),
        ({"initial": "cos^2(pi x + 0.3) - 0.5"}, factor(2) * cos(2 * pi * X + 0.6) / 2),
        ({"initial": "sin(2pi x) + 1e-30"}, factor(2) * sin(2 * pi * X) + 1e-30 * factor(0)),
        (
            {"initial": "sin(4pi x) + 1e-25exp(cos(2pi x))"},
            1e-25 * iv(0, 1) * factor(0) + 0 * X,
        ),
        ({"initial": "sin(2pi x)", "left": "0", "right": "0"}, factor(2) * sin(2 * pi * X)),
        (
            {"initial": "cos(1.5pi x)", "left": "u_x = 0", "right": "u = 0"},
            factor(1.5) * cos(1.5 * pi * X),
        ),
        (
            {"pde": None, "problem": "heat", "source": "30u", "initial": "sin(2pi x)"},
            factor(2) * sin(2 * pi * X),
        ),
        (
            {"pde": "u_tt = u_xx + 400u", "initial": "sin(8pi x)"},
            cos((64 * pi**2 - 400) ** 0.5 * T) * sin(8 * pi * X),
        ),
        (
            {"pde": "u_t = u_xx + 30v; v_t = v_xx + 30u", "initial": "u = sin(2pi x); v = u"},
            factor(2) * sin(2 * pi * X),
        ),
        (
            {"pde": "u_t = u_xx + 30v; v_t = v_xx + 30u", "initial": "u = 1; v = -1"},
            exp(-30 * T) + 0 * X,
        ),
        (
            {"pde": "u_t = 30v; v_t = 30u + 1e-9u_xx", "initial": "u = 1; v = -1 + 2^-10"},
            2**-11 * exp(30 * T) + 0 * X,
        ),
        (
            {"pde": "u_tt = u_xx + 400u", "initial": "u = 1; u_t = -20"},
            exp(-20 * T) + 0 * X,
        ),
    ],
)
def test_absent_modes_stay_absent_and_small_ones_are_kept(settings, true):
    assert exact(**settings)[0] == pytest.approx(true, abs=1e-9 * np.abs(true).max())


def test_a_field_that_nothing_feeds_stays_zero():
    u, v, *_ = exact(pde="u_tt = u_xx + v; v_tt = v_xx + 900v", initial="u = sin(2pi x)")
    assert u == pytest.approx(-sin(2 * pi * X), abs=1e-12)
    assert not v.any()


@pytest.mark.parametrize(
    "settings",
    [
        {"initial": "sin(2pi x) exp(cos(2pi x))"},  # its mean is 0, which samples cannot show
        {"initial": "sign(x - 0.5)"},
        {"pde": "u_t = -0.02u_xx - 1e-6u_xxxx", "initial": "exp(cos(2pi x))"},
        {"pde": "u_t = 30v; v_t = 30u + 1e-9u_xx", "initial": "u = sech(x); v = -u"},
        {"initial": "sin(2pi x)", "left": "u_x = 0", "right": "u_x = 0"},
    ],
)
def test_where_it_cannot_know_there_is_no_exact_solution(settings):
    assert exact(**settings) is None


def test_growth_that_the_solution_shares_spoils_nothing():
    assert exact(initial="exp(cos(2pi x))")[0] == pytest.approx(iv(0, 1) * factor(0), rel=1e-12)
