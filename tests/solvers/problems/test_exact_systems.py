"""The derived solutions, against published values and against fine runs."""

import numpy as np
import pytest

from solvers.studies.histories import histories
from thetalab import Experiment, converge, simulate


def exact(x, t, **settings):
    return Experiment(**settings).equation.exact(np.array(x, float), np.array([[t]]))[0]


def test_sod_against_toro():
    """Test 1 of his chapter 4: p* = 0.30313, u* = 0.92745, and densities 0.42632 and 0.26557."""
    rho, m, energy = exact([0.6, 0.8], 0.2, problem="sod")
    assert rho == pytest.approx([0.42632, 0.26557], abs=1e-5)
    assert m / rho == pytest.approx(0.92745, abs=1e-5)
    assert 0.4 * (energy - m**2 / (2 * rho)) == pytest.approx(0.30313, abs=1e-5)


def test_the_dam_break_obeys_its_jump_conditions():
    (fan, h), (flow, m) = exact([-3.0, 0.5], 0.8, problem="shallow-water")
    for depth, discharge in ((fan, flow), (h, m)):
        assert discharge / depth + 2 * np.sqrt(9.81 * depth) == pytest.approx(2 * np.sqrt(19.62))
    assert flow / fan - np.sqrt(9.81 * fan) == pytest.approx(-3 / 0.8)
    assert m**2 / (h - 1) == pytest.approx(m**2 / h + 9.81 * (h**2 - 1) / 2)


def test_traffic_has_a_shock_and_a_fan():
    assert exact([1.39, 1.41], 4, problem="traffic")[0] == pytest.approx([0.4, 1])
    fan = exact([1.5, 2.25], 1, problem="traffic", initial="(x < 2)", t_end=1)[0]
    assert fan == pytest.approx([0.75, 0.375])


def test_a_free_packet():
    x, spread = np.linspace(-3, 5, 9), 1 + 4j
    true = np.exp((-((x - 2) ** 2)) / spread + 3j * (x - 3)) / np.sqrt(spread)
    real, imaginary = exact(x, 2, problem="schrodinger", domain="-30,30")
    assert real + 1j * imaginary == pytest.approx(true, abs=1e-11)


STRING = {"problem": "string", "n": 100}


@pytest.mark.parametrize(
    "settings",
    [
        {"problem": "wave", "initial": "Pi = 1 + sin^2(pi x)", "t_end": 2.3, "n": 40},
        STRING | {"parameters": "v = 2", "right": "open"},
        STRING | {"initial": "u_t = exp(-200(x - 0.5)^2)", "right": "u_x = -3u_t", "t_end": 0.7},
        STRING | {"initial": "0", "left": "u = sin^4(3t)"},
        {"pde": "u_t + v_x = -u; v_t + 4u_x + v_x = -v", "n": 40},
        {"pde": "u_tt = u_xx - 9u", "n": 40},
        {"problem": "kdv", "parameters": "c = 3", "domain": "-25,25", "t_end": 0.3},
        {"problem": "cooling", "initial": "293 + 50x", "r": 4, "n": 10},
        {"problem": "cooling", "right": "T_x = 0", "r": 4, "n": 10},
        {"problem": "heat", "initial": "x(2 - x)", "right": "u_x = 0", "r": 1},
    ],
)
def test_a_derived_solution_is_the_one_converged_to(settings):
    experiment = Experiment(**settings, schemes="crank-nicolson", levels=3, norm="l2")
    assert experiment.equation.exact is not None
    assert converge(experiment)["order"].iloc[-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "edit",
    [
        {"problem": "sod", "t_end": 0.35},
        {"problem": "shallow-water", "pde": "h_t + m_x = 0; m_t + (m^2/h + g h^2/2)_x = -m"},
        {"problem": "kdv", "initial": "3sech^2(x)"},
        {"problem": "kdv", "parameters": "c = 0.2"},
        {"problem": "string", "pde": "u_tt + u_t = u_xx"},
        {"problem": "traffic", "left": "rho = 0.1"},
    ],
)
def test_an_edit_that_falsifies_it_drops_it(edit):
    assert Experiment(**edit).equation.exact is None


def test_the_wave_shows_the_five_orders():
    table = converge(Experiment(problem="wave"))
    assert table.groupby("scheme", sort=False)["order"].last().round(1).tolist() == [2, 1, 1, 2, 2]


def test_a_reference_run_for_a_shock_tube_that_has_no_formula():
    tube = {"problem": "sod", "n": 50, "schemes": "lax-friedrichs"}
    disguised = "rho_t + m_x = 1e-30; m_t + (m^2/rho + p)_x = 0; E_t + ((E + p) m/rho)_x = 0"
    true, found = (simulate(Experiment(**tube, pde=pde)) for pde in (None, disguised))
    assert (true.reference, found.reference) == ("exact", "reference")
    assert found.results[0].errors["l1"] == pytest.approx(true.results[0].errors["l1"], rel=0.15)


def test_a_non_conservative_scheme_is_measured_against_the_true_shock():
    settings = {"initial": "1 + (x < 0.205)", "left": "u = 2", "t_end": 0.4, "n": 100}
    found = simulate(Experiment(pde="u_t + u u_x = 0", **settings, schemes="upwind"))
    fronts = [found.x[(u < 1.5).argmax()] for u in (found.exact, found.results[0].u)]
    assert fronts == pytest.approx([0.805, 0.764], abs=0.012)


@pytest.mark.parametrize(
    ("settings", "energy"),
    [
        ({"pde": "u_tt = 4u_xx", "initial": "sin(2pi x)"}, 4 * np.pi**2),
        ({"pde": "u_tt = u_xx - u^3", "initial": "u = 2"}, 4),
        ({"problem": "schrodinger"}, np.sqrt(np.pi / 2)),
        ({"problem": "shallow-water", "initial": "h = 2", "t_end": 0.1}, 196.2),
    ],
)
def test_conserved_quantities(settings, energy):
    found = histories(Experiment(**settings, schemes="crank-nicolson"), 10)
    assert found.measured[0]["energy"] == pytest.approx(energy, rel=1e-3)
