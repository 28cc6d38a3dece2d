"""A step function has a slope of 0, and must not pass for a linear term."""

import numpy as np
import pytest

from thetalab import Experiment, SettingError, simulate

ROD = {"pde": "u_t = u_xx", "initial": "0", "left": "u_x = 0"}
STRING = {"pde": "u_tt = u_xx", "left": "u = 0"}
SOLITON = {"problem": "kdv"}
DAM = {"problem": "shallow-water"}


@pytest.mark.parametrize(
    ("settings", "setting", "template", "field"),
    [
        (ROD, "right", "u_x = 1 - u + {}", "u"),
        (STRING, "right", "u_x = -u_t - {}", "u_t"),
        (SOLITON, "pde", "u_t + (3u^2)_x + u_xxx = {}", "u"),
        (SOLITON, "pde", "u_t + (3u^2 + {})_x + u_xxx = 0", "u"),
        (DAM, "pde", "h_t + m_x = 0; m_t + (m^2/h + g h^2/2 + {})_x = 0", "h"),
    ],
)
@pytest.mark.parametrize("term", ["(w > 1.5)", "sign(w)", "floor(w)", "max(w - 1.5, 0)", "0"])
def test_no_exact_solution_overlooks_a_piecewise_term(settings, setting, template, field, term):
    text = template.format(term.replace("w", field))
    exact = Experiment(**settings | {setting: text}).equation.exact
    assert (exact is not None) == (term == "0")


def test_the_derivative_of_a_step_in_x_is_a_source():
    experiment = Experiment(
        pde="u_t + (u + (x > 0.5))_x = 0", initial="0", n=10, dt=0.01, t_end=0.01, schemes="ftcs"
    )
    flux = np.arange(10) / 10 > 0.5
    found = simulate(experiment)
    assert found.reference != "exact"
    assert found.results[0].u == pytest.approx(-0.05 * (1.0 * np.roll(flux, -1) - np.roll(flux, 1)))


def test_a_latent_heat_is_not_dropped():
    with pytest.raises(SettingError, match=r"step function is differentiated in time.*tanh"):
        Experiment(pde="T_t + 2(T > 273)_t = T_xx")
    for sound in ("((1 + tanh((T - 0.5)/0.05))/2)_t", "(T(T > 0))_t"):
        assert not Experiment(pde=f"T_t + {sound} = T_xx").equation.law.linear
