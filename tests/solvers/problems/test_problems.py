"""Exact solutions, and what happens to them when a problem is edited."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import erf

from solvers.problems.catalogue import PROBLEMS
from thetalab import Experiment, SettingError, converge, simulate

SCALAR = [id for id, problem in PROBLEMS.items() if "pde" not in problem.defaults]


def exact(experiment, x, t):
    return experiment.equation.exact(np.array(x, float), np.array([[t]]))[0, 0]


def test_burgers_check_values():
    burgers, x = Experiment(problem="burgers"), [0, 0.25, 0.5, 0.75]
    assert_allclose(exact(burgers, x, 0.5), [0.5, 0.21595026, 0.5, 0.78404974], atol=6e-9)
    assert_allclose(exact(burgers, x, 1), [0.68224342, 0.5, 0.31775658, 0.5], atol=6e-9)


def test_burgers_at_small_viscosity_against_a_spectral_solver():
    n, nu, dt = 2048, 0.001, 1e-4
    x, ik = np.arange(n) / n, 2j * np.pi * np.arange(n // 2 + 1)
    half = np.exp(nu * ik**2 * dt / 2)

    def push(v):
        return -dt * ik * np.fft.rfft(np.fft.irfft(v) ** 2) / 2

    v = np.fft.rfft(np.sin(np.pi * x) ** 2)
    for _ in range(6000):  # RK4 with an integrating factor
        a = push(v)
        b = push(half * (v + a / 2))
        c = push(half * v + b / 2)
        v = half**2 * v + (half**2 * a + 2 * half * (b + c) + push(half**2 * v + half * c)) / 6
    assert_allclose(
        exact(Experiment(problem="burgers", nu=nu), x, 0.6), np.fft.irfft(v), rtol=0, atol=1e-6
    )


@pytest.mark.parametrize("problem", [p for p in SCALAR if p not in ("square", "triangle")])
def test_each_exact_solution_solves_its_equation(problem):
    experiment = Experiment(problem=problem)
    eq = experiment.equation
    x, t = eq.grid(64)[3:-3], eq.t_start + 0.37 * eq.span
    h, k = 1e-5 * eq.length, 1e-6 * eq.span
    u, right, left = (exact(experiment, x + shift, t) for shift in (0, h, -h))
    by_t = (exact(experiment, x, t + k) - exact(experiment, x, t - k)) / (2 * k)
    a, flux, source = map(experiment.statement.formula, ("a", "flux", "source"))
    speed = a(x=x, t=t) + flux.slope("u")(u=u)
    rate = -speed * (right - left) / (2 * h) + experiment.nu * (right - 2 * u + left) / h**2
    assert_allclose(by_t, rate + source(u=u, x=x, t=t), rtol=0, atol=1e-4 * np.abs(by_t).max())
    assert_allclose(
        exact(experiment, x, eq.t_start), eq.initial_values(x)[0], rtol=1e-12, atol=1e-14
    )


@pytest.mark.parametrize("a", [1, -1])
def test_upwind_at_cfl_one_carries_a_jump_exactly(a):
    run = simulate(Experiment(problem="square", schemes="upwind", cfl=1, a=a, t_end=3), 600)
    assert np.abs(run.results[0].frames - run.exact_frames).max() < 1e-11


def test_a_diffusing_jump_is_a_sum_of_error_functions():
    run = simulate(Experiment(problem="square", nu=0.002, t_end=0.3))
    spread = np.sqrt(4 * 0.002 * 0.3)
    images = (run.x - 0.3 + lap for lap in (-1, 0, 1))
    expected = sum(erf((y - 0.25) / spread) - erf((y - 0.5) / spread) for y in images) / 2
    assert_allclose(run.exact, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "edit",
    [
        {"problem": "semilinear", "nu": 0.01},
        {"problem": "semilinear", "initial": "sin^4(pi x)"},
        {"problem": "semilinear", "source": "-u^3"},
        {"problem": "semilinear", "domain": "0,1.5"},
        {"problem": "burgers", "nu": 0},
        {"problem": "wind", "a": "1 + x"},
        {"problem": "heat", "left": "1"},
        {"problem": "heat", "a": 1},
        {"problem": "heat", "domain": "0,0.5"},
        {"problem": "heat", "boundary": "neumann", "left": "0"},
        {"problem": "heat", "initial": "x(1-x)"},
        {"problem": "advection", "source": "1"},
    ],
)
def test_an_edit_that_falsifies_the_exact_solution_drops_it(edit):
    run = simulate(Experiment(**edit, n=20, t_end=0.1))
    assert run.reference == "reference"
    assert "reference run" in run.notes[0]


@pytest.mark.parametrize(
    "edit",
    [
        {"problem": "semilinear", "a": -2},
        {"problem": "semilinear", "initial": "Sin²(πx)"},
        {"problem": "burgers", "a": 0.3, "nu": 0.05},
        {"problem": "wind", "a": 1},
        {"problem": "heat", "nu": 0.3, "boundary": "neumann"},
        {"problem": "diffusion", "boundary": "dirichlet"},
        {"problem": "custom", "initial": "exp(sin(pi x))", "domain": "-1,1", "nu": 0.05},
        {"problem": "custom", "initial": "0", "boundary": "inflow", "left": "t^4"},
    ],
)
def test_an_exact_solution_that_is_kept_is_the_one_converged_to(edit):
    experiment = Experiment(**edit, schemes="crank-nicolson", n=40, t_end=0.2, r=1, levels=3)
    assert experiment.equation.exact is not None
    assert converge(experiment)["order"].iloc[-1] == pytest.approx(2, abs=0.1)


def test_the_reference_run_is_far_closer_than_the_schemes():
    common = {"problem": "semilinear", "n": 50, "schemes": "icn"}
    true, stand_in = simulate(Experiment(**common)), simulate(Experiment(**common, source="-u*u"))
    assert stand_in.reference == "reference"
    assert np.abs(stand_in.exact - true.exact).max() < 1e-3 * true.results[0].errors["linf"]


@pytest.mark.parametrize(
    ("typed", "warning"),
    [("cos(2pi(x-t))", "does not match the initial data"), ("sin^2(pi(x+t))", "does not satisfy")],
)
def test_a_wrong_typed_solution_is_warned_of(typed, warning):
    assert warning in simulate(Experiment(problem="custom", exact=typed)).notes[0]
    assert simulate(Experiment(problem="custom", exact="sin^2(pi(x-t))")).notes == ()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"initial": "1/(x-0.5)"}, "initial: is not finite at x = 0.5"),
        ({"source": "log(0.5-t)"}, "source: is not finite at x = 0, t = 0.5"),
        ({"boundary": "inflow", "left": "1/t"}, "left: is not finite at t = 0"),
        ({"a": "sqrt(x-1)"}, "a: is not finite at x = 0"),
        ({"a": 0}, "dt: is needed"),
        ({"problem": "heat", "schemes": "lax-wendroff"}, "nothing is carried"),
        ({"problem": "heat", "boundary": "inflow"}, "pure transport"),
        ({"schemes": "upwind", "space": "compact4"}, "own differences"),
        ({"schemes": "leapfrog", "richardson": "active"}, "one-step"),
        ({"problem": "inflow", "schemes": "icn", "closure": "characteristic"}, "whole time levels"),
    ],
)
def test_refusals_name_the_cause(settings, message):
    with pytest.raises(SettingError, match=message):
        Experiment(**settings)


def test_upwind_and_the_reference_open_a_fan_through_zero_speed():
    run = simulate(
        Experiment(problem="burgers", nu=0, initial="2(x>0.5)-1", t_end=0.2, schemes="upwind")
    )
    fan, inside = np.clip((run.x - 0.5) / 0.2, -1, 1), abs(run.x - 0.5) < 0.4
    assert abs(run.exact - fan)[inside].max() < 0.03
    assert abs(run["upwind"].u - fan)[inside].max() < 0.1
    assert run["upwind"].u.sum() == pytest.approx(run["upwind"].frames[0].sum())


def test_the_wave_speed_counts_what_flows_in():
    settings = {"problem": "burgers", "nu": 0, "initial": "0.1", "boundary": "inflow", "n": 50}
    shock = simulate(Experiment(**settings, left="1", t_end=0.5, schemes="upwind"))
    assert shock.dt == pytest.approx(0.01)
    assert shock.x[(shock["upwind"].u < 0.55).argmax()] == pytest.approx(0.55 * 0.5, abs=0.03)
    rising = Experiment(**settings, left="0.1 + t", t_end=0.5, schemes="upwind")
    assert rising.timing.courant == pytest.approx(6 * rising.timing.cfl)
