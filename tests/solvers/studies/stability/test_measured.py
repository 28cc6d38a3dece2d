"""Verdicts on problems where frozen coefficients, or a model of the boundaries, would mislead."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.linalg import eigvalsh_tridiagonal

from tests.lengths import slow
from thetalab import Experiment, converge, simulate, stability

HELD = {"left": "u = 0", "right": "u = 0"}
WALL = {
    "pde": "C T_t = (k T_x)_x", "domain": "0,0.15", "initial": 0, "left": 20, "right": 0,
    "parameters": "k = 0.8(x<0.1) + 0.04(x>=0.1); C = 1.6e6(x<0.1) + 5e4(x>=0.1)",
    "schemes": "ftcs",
}  # fmt: skip
CORE = {
    "pde": "u_tt = u_xx + 2u_x/x", "domain": "0.01,1.01", "initial": "exp(-25x^2)",
    "left": "u_x = 0", "right": "u = 0", "n": 40, "cfl": 0.8,
    "schemes": "rk4,icn,stormer-verlet",
}  # fmt: skip


def rows(**settings):
    return stability(Experiment(**settings)).to_dict("records")


def row(**settings):
    (found,) = rows(**settings)
    return found


def noisy_size(dt, steps, **settings):
    """Return how large noise of size 1e-6 and the solution become, or infinity."""
    experiment = Experiment(**settings | {"dt": dt, "t_end": dt * steps, "noise": 1e-6})
    u = simulate(experiment).results[0].u
    return np.inf if u is None else np.abs(u).max()


@pytest.mark.parametrize(
    "problem",
    [
        {"problem": "shallow-water", "n": 50},
        {"problem": "sod", "n": 50},
        {"pde": "p_t + u_x = 0; u_t + p_x = 0"},
        {"pde": "p_t = 3p_x + u_x; u_t = p_x + 3u_x"},
    ],
)
def test_upwind_is_stable_for_waves_that_go_left(problem):
    found = row(**problem, schemes="upwind")
    assert (found["stable"], found["max_gain"]) == (True, 1)
    assert not row(**problem, schemes="upwind", cfl=1.5)["stable"]


@pytest.mark.parametrize("n", [30, 3000])
def test_two_materials_have_the_limit_of_their_interface(n):
    dx = 0.15 / n
    x = 0.15 * np.arange(n + 1) / n
    k = np.where(x[:-1] + dx / 2 < 0.1, 0.8, 0.04) / dx**2
    capacity = np.where(x[1:-1] < 0.1, 1.6e6, 5e4)
    beside = k[1:-1] / np.sqrt(capacity[:-1] * capacity[1:])
    limit = 2 / eigvalsh_tridiagonal((k[:-1] + k[1:]) / capacity, beside)[-1]
    found = row(**WALL, n=n, t_end=2592000 * (30 / n) ** 2)
    assert (found["stable"], found["basis"], found["matrix_n"]) == (False, "matrix", n)
    assert found["dt_limit"] == approx(limit, rel=1e-4)
    assert n > 30 or (round(limit, 3), "near x = 0.1;" in found["verdict"]) == (2.885, True)


def test_sound_between_water_and_air():
    found = row(
        pde="p_tt = rho c^2 (p_x/rho)_x", domain="0,2", initial="exp(-((x-0.5)/0.08)^2)", n=400,
        parameters="rho = 1000(x<=1) + 1.2(x>1); c = 1500(x<=1) + 340(x>1)",
        left="open", right="open", schemes="stormer-verlet",
    )  # fmt: skip
    assert (found["stable"], round(found["limit"], 4)) == (False, 0.0692)


def test_a_wave_in_a_shell_does_not_grow():
    ftcs, leapfrog, implicit = rows(
        pde="u_tt = u_xx + 2u_x/x", domain="1,2", initial="sin(pi x)/x", n=20, cfl=0.04, **HELD,
        schemes="ftcs,leapfrog,crank-nicolson",
    )  # fmt: skip
    assert (ftcs["stable"], ftcs["limit"]) == (False, 0)
    assert leapfrog["limit"] == approx(0.5 / np.cos(np.pi / 40), rel=1e-4)  # xu is a plane wave
    assert np.isnan(implicit["limit"])
    assert not any("itself grows" in found["verdict"] for found in (ftcs, leapfrog, implicit))


def test_a_wave_round_a_small_core_and_its_refinement():
    found = rows(**CORE)
    assert [(r["stable"], round(r["limit"], 3)) for r in found] == [
        (True, 1.415), (True, 1.001), (True, 1.001),
    ]  # fmt: skip
    assert converge(Experiment(**CORE, levels=2, t_end=0.2))["stable"].all()


@pytest.mark.parametrize("coupling", [8, 12])
def test_the_equations_growth_is_that_between_its_boundaries(coupling):
    found = row(
        pde=f"u_t = u_xx + {coupling}v; v_t = v_xx + {coupling}u", initial="sin(pi x)", n=20,
        left="u = 0; v = 0", right="u = 0; v = 0", t_end=3, dt=0.3, schemes="backward-euler",
    )  # fmt: skip
    rate = coupling - 1600 * np.sin(np.pi / 40) ** 2
    assert found["stable"]
    assert found["spectral_radius"] == approx(1 / (1 - 0.3 * rate))
    assert np.isnan(found["dt_limit"]) == (rate < 0)


def test_a_frozen_bound_is_quoted_only_where_the_step_agrees_with_it():
    rod = {"pde": "u_t = ((10-9x)u_x)_x", "left": "u = 0", "right": "u_x = -100u", "n": 24}
    found = [row(**rod, schemes="ftcs", t_end=0.1, r=r) for r in (0.25, 0.55, 0.62)]
    assert [(r["stable"], round(r["limit"], 3), r["basis"]) for r in found] == [
        (True, 0.5, "frozen + matrix"), (True, 0.595, "matrix"), (False, 0.5, "frozen + matrix"),
    ]  # fmt: skip
    assert found[2]["max_gain"] == approx(2 * found[2]["r"] / 0.595 - 1, rel=2e-3)


def test_a_radiating_boundary_is_judged_at_the_state_that_it_reaches():
    found = row(
        pde="u_t = u_xx", initial=0, left="u = 5", right="u_x = -20u^4", n=10, r=0.4, schemes="ftcs"
    )
    robin = 80 * 0.681666**3 / 10
    assert not found["stable"]
    assert found["limit"] == approx(1 / (1 + np.hypot(1, robin)), rel=1e-3)


@pytest.mark.parametrize("dt", [1, 0.5])
def test_unit_cells_and_steps_are_like_any_others(dt):
    found = row(
        a=0.25, domain="0,100", n=100, dt=dt, t_end=100, initial="sin(2pi x/100)",
        stencil="u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])",
    )  # fmt: skip
    assert (found["limit"], found["dt_limit"]) == approx((1, 4))


@pytest.mark.parametrize("source", ["u^3", "-u^3", "1e-6u"])
def test_a_wave_with_a_faint_source_has_a_verdict(source):
    found = row(pde=f"u_tt = u_xx + {source}", initial="exp(-100(x-0.5)^2)", n=50, schemes="rk4")
    assert found["limit"] == approx(2**0.5, rel=1e-3)


def test_the_spectral_radius_is_that_of_the_real_coefficients():
    found = row(
        pde="V_t = 0.045x^2 V_xx + 0.05x V_x - 0.05V", domain="0,200", initial="max(100-x,0)",
        left="V_xx = 0", right="V = 0", n=100, dt=0.02, schemes="crank-nicolson",
    )  # fmt: skip
    assert found["spectral_radius"] == approx(0.9995 / 1.0005)  # the row at x = 0 only discounts


@pytest.mark.parametrize(
    "speeds", [[[1, 1], [0, 1]], [[-1, 2], [0, -1]], [[1.5, 0.5], [-0.5, 0.5]]]
)
def test_upwind_on_a_repeated_speed_with_one_eigenvector(speeds):
    (a, b), (c, d) = speeds
    pde = f"u_t + ({a})u_x + ({b})v_x = 0; v_t + ({c})u_x + ({d})v_x = 0"
    experiment = Experiment(pde=pde, schemes="upwind", initial="v = sin(2pi x)", dt=0.004, t_end=1)
    u, way = np.array([0, 1])[:, None] * np.sin(2 * np.pi * np.arange(200) / 200), np.sign(a)
    for _ in range(250):
        u = u - 0.8 * way * np.array(speeds) @ (u - np.roll(u, int(way), axis=1))
    for fast in (True, False):
        assert_allclose(
            list(simulate(experiment, fast=fast).results[0].fields.values()), u, 0, 1e-6
        )
    assert stability(experiment)["dt_limit"][0] == approx(0.005, rel=1e-4)


@pytest.mark.parametrize(
    "rod",
    [
        {"pde": "u_t = u_xx", "r": 0.52},
        {"pde": "u_t = ((1 + x/9)u_x)_x", "r": 0.55},
    ],
)
def test_an_instability_between_mixed_boundaries_shows_when_it_is_said_to(rod):
    rod = rod | {"initial": "sin(pi x/2)", "left": "u = 0", "right": "u_x = 0", "n": 20}
    experiment = Experiment(**rod, schemes="ftcs", t_end=0.052)
    (onset,), dt = simulate(experiment).onsets, experiment.timing.dt
    longer = simulate(experiment.replace(dt=dt, t_end=800 * dt), 800, fast=False)
    sawtooth = np.abs(np.diff(longer.results[0].frames, 2)).max(axis=1) / 2
    assert onset.step == approx(longer.frame_steps[(sawtooth > 0.03).argmax()], rel=0.1)
    assert rod["r"] != 0.52 or 400 < onset.step < 500


@pytest.mark.parametrize(
    "problem",
    [
        {"pde": "u_tt = u_xx - sin(u)", "domain": "-10,10", "initial": "4atan(exp(x))",
         "left": "u_x = 0", "right": "u_x = 0", "cfl": 0.2, "t_end": 10},
        {"pde": "i psi_t = -psi_xx - 2abs(psi)^2 psi", "domain": "-15,15", "initial": "sech(x)",
         "r": 0.1, "t_end": 5},
    ],
)  # fmt: skip
@pytest.mark.parametrize("longer", [1, slow(40)])
def test_leapfrog_is_stable_on_a_kink_and_a_soliton(problem, longer):
    found = row(**problem | {"t_end": longer * problem["t_end"]}, n=100, schemes="leapfrog")
    assert found["stable"]
    assert found["limit"] == approx(0.5 if "cfl" in problem else 0.25, rel=0.01)


@pytest.mark.parametrize("n", [50, 1000])
def test_eigenvalues_inside_the_circle_are_not_enough(n):
    flow = {"problem": "inflow", "a": "1 + x/4", "n": n, "schemes": "upwind", "t_end": 0.5}
    found = row(**flow, cfl=1.5)
    assert (found["stable"], found["limit"]) == (False, 1)
    assert not found["spectral_radius"] > 1


@pytest.mark.parametrize("scheme", [slow("rk4"), "stormer-verlet"])
def test_a_large_matrix_has_the_limit_of_its_runs(scheme):
    layers = {"pde": "(1 + 99(x<0.5)) u_tt = ((1 + 99(x<0.5003))u_x)_x", "n": 600, **HELD}
    layers |= {"initial": 0, "exact": 0, "schemes": scheme}
    limit = row(**layers, t_end=0.01)["dt_limit"]
    assert noisy_size(0.99 * limit, 500, **layers) < 1e-4
    assert noisy_size(1.01 * limit, 500, **layers) > 0.1


def test_a_matrix_too_large_to_measure_is_said_to_be_an_estimate():
    found = row(a="1 + sin(2pi x)/2", n=250_000, t_end=1e-5, schemes="icn")
    assert (found["basis"], found["limit"]) == ("frozen", 2)
    assert "only an estimate" in " ".join(found["notes"])


@pytest.mark.parametrize(
    "settings",
    [
        {"schemes": "muscl", "cfl": 0.8},  # past its TVD bound
        {"stencil": "u[j,n+1] = (2-c)u[j-1,n] + (c-1)u[j-2,n]", "cfl": 1.6},  # stable from 1 to 2
        {"problem": "sod", "n": 50, "schemes": "rk4,crank-nicolson"},  # only the run fails
    ],
)
def test_stable_and_the_limit_agree(settings):
    run = simulate(Experiment(**settings))
    for found, result in zip(rows(**settings), run.results, strict=True):
        assert found["stable"] == (run.dt <= found["dt_limit"]) == (result.status == "ok")


def test_boundaries_take_away_a_mean_that_would_turn():
    found = row(
        pde="u_t = u_xx + 5v; v_t = v_xx - 5u", left="u = 0; v = 0", right="u = 0; v = 0", n=20,
        schemes="ftcs",
    )  # fmt: skip
    fastest = 1600 * np.cos(np.pi / 40) ** 2
    assert found["dt_limit"] == approx(2 * fastest / (fastest**2 + 25), rel=1e-4)


def test_round_off_that_the_equation_grows_is_no_instability_and_no_reference():
    odd = {"pde": "u_t = u_xx + 30u", "initial": "x(1-x)(1-2x)", "n": 16, "dt": 0.01, **HELD}
    run = simulate(Experiment(**odd, t_end=2.5, schemes="crank-nicolson"))
    assert run.verdicts[0].stable
    assert np.isnan(run.exact).all()  # the true solution is of size 1e-11
    assert "grows its round-off" in " ".join(run.notes)


@pytest.mark.parametrize(("speed", "t_end"), [("cos(t)", 2.7), ("(1 - t)", 1.5)])
def test_a_one_sided_scheme_is_judged_when_the_flow_has_turned(speed, t_end):
    upwind = "u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])"
    found = row(pde=f"u_t + {speed} u_x = 0", n=50, cfl=0.8, t_end=t_end, stencil=upwind)
    assert (found["stable"], found["limit"]) == (False, 0)


def test_a_brief_peak_counts_in_a_long_run():
    pulse = {"pde": "u_t = (u^2 u_x)_x", "left": "u = 1 + 2exp(-((t - 3.3)/0.05)^2)", "n": 40}
    pulse |= {"right": "u = 1", "initial": 1, "dt": 1.6e-4, "schemes": "ftcs"}
    found = row(**pulse, t_end=50)
    assert not found["stable"]
    # r ≤ ½ where u = 3 is safe, and a literal loop diverges at twice that step.
    assert 0.999 < found["dt_limit"] * 2 * 3**2 * 40**2 < 2


def test_a_robin_boundary_counts_on_a_very_fine_grid():
    found = row(
        pde="u_t = (1 + x)u_xx", left="u = 0", right="u_x = -1e5u", initial="sin(pi x)", n=50_000,
        r=0.45, t_end=1e-6, schemes="ftcs",
    )  # fmt: skip
    assert found["limit"] == approx(1 / (1 + 5**0.5), rel=1e-4)


def test_parametric_resonance_is_not_the_schemes_fault():
    found = row(
        pde="u_tt = (1 + 0.3cos(2pi t))u_xx", initial="sin(pi x)", n=40, t_end=80, **HELD,
        schemes="stormer-verlet",
    )  # fmt: skip
    assert (found["stable"], found["limit"]) == (True, approx(1))


def test_growth_at_the_start_limits_an_implicit_step():
    found = row(
        pde="u_t = (u^3 - u)_xx - 0.001u_xxxx", initial="0.1sin(4pi x)", n=64, dt=0.05, t_end=1,
        schemes="backward-euler",
    )  # fmt: skip
    assert not found["stable"]
    assert 0.003 < found["dt_limit"] < 1 / 225  # the pole of the fastest mode, which grows at 225


@pytest.mark.parametrize("n", [20, 60, 200])
def test_a_monotone_scheme_is_stable_on_a_steepening_wave(n):
    found = row(
        pde="u_t + u u_x = 0", initial="2 + sin(2pi x)", n=n, t_end=0.1,
        stencil="u[j,n+1] = u[j,n] - dt/dx u[j,n](u[j,n] - u[j-1,n])",
    )  # fmt: skip
    assert (found["stable"], found["limit"]) == (True, approx(1, rel=0.02))


@pytest.mark.parametrize("pde", ["u_t = 0.01u_xx + 10u(1-u)", "u_t = 0.01u_xx + 10sign(x-0.5)u"])
@pytest.mark.parametrize(
    "scheme",
    [{"schemes": "ftcs"}, {"schemes": "heun"},
     {"stencil": "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n]) + dt s[j,n]"}],
)  # fmt: skip
def test_growth_in_one_place_excuses_no_sawtooth_in_another(pde, scheme):
    rod = {"pde": pde, "initial": "x < 0.1", "left": "u_x = 0", "right": "u_x = 0", "n": 25}
    found = row(**rod, **scheme, dt=1 / 14, t_end=1)
    assert not found["stable"]
    assert found["dt_limit"] == approx(2 / (4 * 0.01 * 25**2 + 10), rel=0.05)


@pytest.mark.parametrize(
    ("pde", "scheme"),
    [("u_tt + 2x u_t = u_xx", "leapfrog"), ("u_tt = u_xx + 2u_x/(1+x)", "heun")],
)
def test_a_weak_instability_is_seen_on_a_large_grid(pde, scheme):
    found = row(pde=pde, initial="sin(pi x)", n=500, cfl=0.13, t_end=0.1, **HELD, schemes=scheme)
    assert (found["stable"], found["limit"]) == (False, 0)
    assert not found["spectral_radius"] <= 1


def test_fast_growth_slows_the_stiffest_periodic_mode():
    n, g = 10, 150
    found = row(pde=f"u_t = u_xx + {g}u", n=n, dt=0.007, t_end=0.07, schemes="ftcs")
    assert (found["stable"], found["dt_limit"]) == (True, approx(2 / (4 * n**2 - g), rel=1e-3))


def test_slight_growth_of_a_periodic_system_excuses_no_damped_wave():
    n, dt = 68, 0.0055
    found = row(pde="u_tt = 0.7u_xx + 40u - 14u_t", n=n, dt=dt, t_end=100 * dt, schemes="ab2")
    z = dt * np.roots([1, 14, 4 * 0.7 * n**2 - 40])[0]  # the sawtooth, which the equation damps
    factor = abs(np.roots([1, -1 - 1.5 * z, 0.5 * z])).max()
    assert factor > 1.02
    assert (found["stable"], found["max_gain"]) == (False, approx(factor, rel=1e-6))
    barely = row(pde="u_tt = 0.7u_xx + 40u - 14u_t", n=n, dt=0.0052, t_end=0.52, schemes="ab2")
    assert barely["verdict"].startswith("grows a mode that the equation itself does not")


def test_a_thin_layer_past_its_limit_amplifies_only_in_passing():
    layer = {"pde": "u_t + (1 + 6(0.39 < x < 0.62))u_x = 0", "n": 30, "schemes": "upwind"}
    assert row(**layer, cfl=1.2, t_end=1.2)["stable"]
    found = row(**layer, cfl=1.5, t_end=1.5)
    assert not found["stable"]
    assert found["verdict"].startswith("amplifies a disturbance")
    assert "e+0" not in found["verdict"]


def test_growth_too_slight_to_show_in_the_run_is_still_the_equations_own():
    found = row(
        pde="u_t = u_xx", left="u_x = -0.7u", right="u_x = 0", n=40, r=0.4, t_end=0.001,
        stencil="u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n])",
    )  # fmt: skip
    assert (found["stable"], found["limit"]) == (True, approx(0.5, rel=0.01))


def test_a_stable_step_above_unstable_ones_says_so():
    # Every mode has |λ| near 100, and this scheme feeds a wave unless |λ|Δt is near 2.
    settings = {"pde": "u_tt = 0.01u_xx - 10000u", "n": 20, "schemes": "swapped-icn", **HELD}
    found, smaller = (row(**settings, theta=0.36, dt=dt, t_end=1) for dt in (0.02, 0.005))
    assert (found["stable"], smaller["stable"]) == (True, False)
    assert "not at every smaller one" in found["verdict"]
