"""A typed solution that is 0/0 on an axis."""

import numpy as np
import pytest

from solvers.formula import Formula
from thetalab import Experiment

T = np.linspace(0, 0.8, 9)[:, None]


@pytest.mark.parametrize(
    ("text", "x", "limit"),
    [
        ("(1 - cos(3x))/x^2", 0, 4.5),
        ("(x - sin x) x^(-3)", 0, 1 / 6),
        ("(sin(x)/x^2 - cos(x)/x)/x", 0, 1 / 3),
        ("sin(pi x)/(1 - x)", 1, np.pi),
        ("(1 - exp(-1e8x^2))/x^2", 0, 1e8),
        ("exp(sin(x)/x)", 0, np.e),
        ("cos(x)/x", 0, np.inf),
        ("sin(x)/x^2", 0, np.nan),
        ("(sin x + |x|)/x", 0, np.nan),
    ],
)
def test_limits(text, x, limit):
    found = Formula.read(text, ["x"]).limit("x", 1e-10, (1, -1), x=float(x))
    assert found == pytest.approx(limit, rel=1e-13, nan_ok=True)


@pytest.mark.parametrize(("k", "size"), [(16, 1), (25, 1), (37.3, 1e5), (4000, 1e-7)])
def test_a_spherical_wave(k, size):
    exact = f"{size}((x - t)exp(-{k}(x - t)^2) + (x + t)exp(-{k}(x + t)^2))/(2x)"
    equation = Experiment(
        pde="u_tt = u_xx + 2u_x/x", domain="0,2", initial=f"{size}exp(-{k}x^2)", exact=exact,
        left="u_x = 0", right="u = 0", t_end=0.8,
    ).equation  # fmt: skip
    assert equation.warnings == ()
    true = size * (1 - 2 * k * T**2) * np.exp(-k * T**2)
    assert equation.exact(np.zeros(1), T)[:, 0] == pytest.approx(true, abs=1e-14 * size)


def test_a_vortex_in_a_cylinder():
    """The angular velocity of the Lamb–Oseen vortex."""
    exact = "(1 - exp(-x^2/(4(t + 0.01))))/x^2"
    equation = Experiment(
        pde="w_t = w_xx + 3w_x/x", initial="(1 - exp(-25x^2))/x^2", exact=exact,
        left="w_x = 0", right=f"w = {exact}", t_end=0.8,
    ).equation  # fmt: skip
    assert equation.warnings == ()
    assert equation.exact(np.zeros(1), T)[:, 0] == pytest.approx(0.25 / (T + 0.01), rel=1e-14)


def test_a_slope_on_the_axis_is_still_noticed():
    equation = Experiment(
        pde="u_t = u_xx + 2u_x/x", initial="1", exact="(exp(x) - 1)/x", left="u_x = 0",
        right="u = e - 1",
    ).equation  # fmt: skip
    assert "left boundary slope (off by 0.5)" in equation.warnings[0]
