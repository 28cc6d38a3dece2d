"""A prescribed flux is all that changes the mass, which is the trapezoidal sum of the solution."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.runs.compiled import step_compiled
from solvers.runs.stepping import step_batch
from thetalab import Experiment, simulate

BUMP = "1 + 0.5cos(3x) + x^2"


def closed(pde, condition, **more):
    return {"pde": pde, "left": condition, "right": condition, "initial": BUMP} | more


FOKKER_PLANCK = closed(
    "f_t = -(mu f - sigma^2/2 f_x)_x", "mu f - sigma^2/2 f_x = 0", parameters="mu=-0.3; sigma=0.4"
)
CHEMOTAXIS = "u_t = 0.1u_xx - (u v_x)_x; v_t = 0.1v_xx + u - v"
CLOSED = {
    "one bracket": FOKKER_PLANCK,
    "constants": closed("u_t + 0.7u_x = 0.1u_xx", "0.7u - 0.1u_x = 0"),
    "Robin": closed("u_t - 0.7u_x = 0.1u_xx", "u_x = -7u"),
    "variable": closed(
        "u_t + (a1 u)_x = (D u_x)_x", "a1 u = D u_x", parameters="a1 = cos(3x); D = 0.1 + x^2/9"
    ),
    "Ito": closed("u_t = (x u)_x + ((1 + x) u)_xx/10", "x u + ((1 + x) u)_x/10 = 0"),
    "no drift at the walls": closed("u_t + (x(1 - x) u)_x = 0.1u_xx", "u_x = 0"),
    "in time": closed("u_t + cos(9t) u_x = 0.1u_xx", "u_x = 10cos(9t) u"),
    "Burgers": closed("u_t + (u^2/4)_x = 0.2u_xx", "u^2/4 - 0.2u_x = 0"),
    "nonlinear": closed("u_t = ((1 + u) u_x/9 + u/2)_x", "(1 + u) u_x/9 + u/2 = 0"),
    "dry walls": closed(
        "u_t = (u u_x + (x - 0.5) u)_x", "u u_x + (x - 0.5) u = 0",
        initial="max(0, 0.1 - (x - 0.4)^2)",
    ),
    "chemotaxis": closed(CHEMOTAXIS, "u_x = 0; v_x = 0", initial=f"u = {BUMP}; v = x^2/9"),
    "chemotaxis, v held": closed(
        CHEMOTAXIS, "u v_x = 0.1u_x; v = 0", initial=f"u = {BUMP}; v = sin(pi x)/30"
    ),
    "cross advection": closed(
        "u_t + v_x = 0.2u_xx; v_t + u_x/4 = 0.1v_xx", "v = 0.2u_x; u/4 = 0.1v_x",
        initial=f"u = {BUMP}; v = x",
    ),
}  # fmt: skip
METHOD_OF_LINES = ["ftcs", "rk4", "ab2", "backward-euler", "crank-nicolson", "tr-bdf2", "bdf2"]
DIRECT = ["upwind", "lax-wendroff", "maccormack", "flux-limited", "muscl"]


def first_field(settings, compiled=False):
    """The first field at the start and at the end, by NumPy or by the kernel."""
    experiment = Experiment(**{"n": 20, "t_end": 0.1, "r": 0.2} | settings)
    equation, timing = experiment.equation, experiment.timing
    steps, method = np.array([0, timing.steps]), experiment.methods[0].with_dx(timing.dx)
    job = (equation, equation.starting_level(timing.n), timing, experiment.closure, steps, 1e6)
    with np.errstate(all="ignore"):
        track = step_compiled(method, *job) if compiled else step_batch([method], *job)[0]
    assert track.stopped is None
    return track.frames[:, 0]


def gain_in_mass(settings, compiled=False, weight=1):
    start, end = first_field(settings, compiled)
    assert np.abs(end - start).max() > 1e-4
    return np.trapezoid(weight * (end - start), dx=1 / 20)


def test_a_fokker_planck_equation_keeps_its_mass_and_reaches_its_equilibrium():
    long = {"initial": "1", "n": 40, "schemes": "backward-euler", "t_end": 1000, "dt": 1}
    run = simulate(Experiment(**FOKKER_PLANCK | long))
    f, equilibrium = run.results[0].u, 3.75 * np.exp(-3.75 * run.x) / (1 - np.exp(-3.75))
    assert run.results[0].errors["linf"] == pytest.approx(np.abs(f - equilibrium).max(), rel=0.15)
    assert np.trapezoid(f, dx=1 / 40) == pytest.approx(1, abs=1e-10)
    assert f[0] == pytest.approx(3.75 / (1 - np.exp(-3.75)), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "scheme"),
    [
        (name, scheme)
        for name in CLOSED
        for scheme in METHOD_OF_LINES + DIRECT * ("chemotaxis" not in name)
    ],
)
def test_zero_flux_conserves_mass(name, scheme):
    assert abs(gain_in_mass(CLOSED[name] | {"schemes": scheme})) < 1e-13


@pytest.mark.parametrize("scheme", ["rk4", "crank-nicolson", "maccormack"])
@pytest.mark.parametrize("name", ["one bracket", "variable", "nonlinear", "cross advection"])
def test_the_kernel_takes_the_same_boundary_rows(name, scheme):
    settings = CLOSED[name] | {"schemes": scheme}
    assert_allclose(first_field(settings, compiled=True), first_field(settings), atol=1e-12)
    assert abs(gain_in_mass(settings, compiled=True)) < 1e-13


@pytest.mark.parametrize("scheme", ["ftcs", "backward-euler"])
@pytest.mark.parametrize("name", ["constants", "Robin", "variable", "Burgers", "cross advection"])
def test_upwind_differences_conserve_mass(name, scheme):
    assert abs(gain_in_mass(CLOSED[name] | {"schemes": scheme, "space": "upwind1"})) < 1e-13


def test_a_flux_condition_is_for_the_field_that_has_no_other():
    swapped = closed(
        "u_t = 0.1u_xx + v - u; v_t = 0.1v_xx - (v u_x)_x", "v u_x = 0.1v_x; u = 0",
        initial=f"v = {BUMP}; u = sin(pi x)/30", n=20, t_end=0.1, r=0.2, schemes="rk4",
    )  # fmt: skip
    cells = first_field(CLOSED["chemotaxis, v held"] | {"schemes": "rk4"})[-1]
    assert_allclose(simulate(Experiment(**swapped)).results[0].fields["v"], cells, atol=1e-12)


def test_a_fourth_order_equation_with_advection_conserves_mass():
    settings = closed("u_t + u_x = -u_xxxx/100", "u_x = 0; u + u_xxx/100 = 0", dt=0.01)
    assert abs(gain_in_mass(settings | {"schemes": "backward-euler"})) < 1e-12


@pytest.mark.parametrize("scheme", ["crank-nicolson", "rk4", "maccormack"])
def test_a_given_flux_changes_the_mass_by_its_integral(scheme):
    settings = {"left": "0.7u - 0.1u_x = 2 + 6t", "right": "u_x = 7u - 5", "schemes": scheme}
    entered, left = 2 * 0.1 + 3 * 0.1**2, 0.5 * 0.1
    assert gain_in_mass(CLOSED["constants"] | settings) == pytest.approx(entered - left, abs=1e-13)


@pytest.mark.parametrize("scheme", ["ftcs", "crank-nicolson"])
@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("inner", [0, 1])
@pytest.mark.parametrize(
    "form", ["(x^m ((1 + u) u_x/9 + x u))_x/x^m", "(x^m (1 + u) u_x/9)_x/x^m + (x^m x u)_x/x^m"]
)
def test_cylinders_and_spheres_conserve_their_weighted_mass(form, inner, power, scheme):
    wall = "(1 + u) u_x/9 + x u = 0"
    settings = closed(f"u_t = {form}", wall, parameters=f"m = {power}", schemes=scheme, r=0.1)
    settings |= {"domain": (inner, inner + 1), "left": wall if inner else "u_x = 0"}
    weight = np.linspace(inner, inner + 1, 21) ** power
    if not inner:  # the axis has the mean of the weight over its half cell
        weight[0] = (1 / 40) ** power / (power + 1)
    assert abs(gain_in_mass(settings, weight=weight)) < 1e-13


def test_zero_flux_keeps_second_order():
    """For u_t + 2u_x = u_xx, a closed form with u_x = 2u at both boundaries."""
    exact = "exp(2x) + exp(x - (1 + pi^2)t)(pi cos(pi x) + sin(pi x))"
    settings = closed("u_t + 2u_x = u_xx", "u_x = 2u", initial=exact.replace(")t)", ")*0)"))
    settings |= {"exact": exact, "schemes": "rk4", "t_end": 0.1}
    errors = [simulate(Experiment(**settings, n=n)).results[0].errors["linf"] for n in (20, 40, 80)]
    assert_allclose(np.log2(errors[:-1]) - np.log2(errors[1:]), 2, atol=0.03)


@pytest.mark.parametrize("robin", [0, 2])
def test_a_condition_that_is_not_the_flux_keeps_its_ghost_points(robin):
    settings = closed("u_t + 0.7u_x = 0.1u_xx", f"u_x = {robin}u", schemes="ftcs", dt=0.005)
    u, end = first_field(settings)
    for _ in range(20):
        v = np.r_[u[1] - 0.1 * robin * u[0], u, u[-2] + 0.1 * robin * u[-1]]
        u = u + 0.005 * (-0.7 * (v[2:] - v[:-2]) / 0.1 + 0.1 * np.diff(v, 2) / 0.05**2)
    assert_allclose(end, u, atol=1e-13)
