"""A formula that is 0/0 at a point is as smooth there as its limit."""

import numpy as np
import pytest

from solvers.problems.resolution import roughness, unresolved
from thetalab import Experiment, simulate

INSULATED = {"pde": "u_t = u_xx", "left": "u_x = 0", "right": "u_x = 0", "n": 21}


@pytest.mark.parametrize("domain", ["0,1", "-1,1"])
@pytest.mark.parametrize(
    "initial", ["(1 - cos(x))/x^2", "(sin(x) - x cos(x))/x^3", "(exp(x) - 1)/x", "x/(1 - exp(-x))"]
)
def test_cancellation_is_neither_a_peak_nor_a_jump(initial, domain):
    equation = Experiment(**INSULATED, initial=initial, domain=domain).equation
    assert unresolved(equation, "x", 21) is None
    assert roughness(equation) is None


def test_a_true_jump_or_peak_at_that_point_is_still_seen():
    def posed(extra):
        return Experiment(
            **INSULATED, initial=f"(1 - cos(x))/x^2 + {extra}", domain="-1,1"
        ).equation

    assert roughness(posed("(x > 0)")) == "a jump"
    assert unresolved(posed("exp(-1e4x^2)"), "x", 21)


def test_a_typed_scheme_has_its_diffusion_number_on_the_axis():
    stencil = (
        "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n]) + dt/dx/x*(u[j+1,n] - u[j-1,n]);"
        "u[0,n+1] = u[0,n] + 6r(u[1,n] - u[0,n])"
    )
    sphere = Experiment(
        pde="u_t = (x^2 u_x)_x/x^2", initial="1 - x^2", left="u_x = 0", right="u = -6t",
        exact="1 - x^2 - 6t", n=10, r=0.1, t_end=0.01, stencil=stencil,
    )  # fmt: skip
    # Every difference here is exact on a parabola.
    assert simulate(sphere).results[0].u == pytest.approx(0.94 - np.linspace(0, 1, 11) ** 2)
