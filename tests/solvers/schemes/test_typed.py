"""Typed schemes between ends, with sources, on systems and nonlinearly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.schemes.typed.examples import EXAMPLES
from thetalab import Experiment, SettingError, converge, simulate, stability

BUILT_IN = {
    "lax-wendroff": "u[j,n+1] = u[j,n] - c/2*(u[j+1,n]-u[j-1,n])"
    " + c^2/2*(u[j+1,n]-2u[j,n]+u[j-1,n])",
    "crank-nicolson": "u[j,n+1] + c/4(u[j+1,n+1]-u[j-1,n+1]) = u[j,n] - c/4(u[j+1,n]-u[j-1,n])",
    "leapfrog": "U[j,n+1] − u[j,n-1] + c(u[j+1,n] - u[j-1,n]) = 0",
    "theta-method": "u[j,n] - u[j,n-1] = -c/2(θ(u[j+1,n]-u[j-1,n])"
    " + (1-theta)(u[j+1,n-1]-u[j-1,n-1]))",
}


@pytest.mark.parametrize("scheme", BUILT_IN)
def test_typed_schemes_equal_the_built_in_ones(scheme):
    experiment = Experiment(
        schemes=[scheme, "custom"], stencil=BUILT_IN[scheme], a=-1.5, n=60, cfl=0.8
    )
    for fast in (True, False):
        run = simulate(experiment, 7, fast=fast)
        assert_allclose(run["custom"].frames, run[scheme].frames, rtol=0, atol=1e-13)
    built_in, typed = stability(experiment).to_dict("records")
    assert typed["verdict"] == built_in["verdict"]
    assert typed["modified"] == pytest.approx(built_in["modified"], rel=1e-8, abs=0)
    assert converge(experiment)["expected"].nunique() == 1


@pytest.mark.parametrize("scheme", ["crank-nicolson", "leapfrog"])
def test_typed_schemes_in_a_variable_wind(scheme):
    run = simulate(
        Experiment(problem="wind", schemes=[scheme, "custom"], stencil=BUILT_IN[scheme], n=30)
    )
    assert_allclose(run["custom"].u, run[scheme].u, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "order", "limit"),
    [
        ("Upwind", 1, 1),
        ("Beam–Warming", 2, 2),
        ("Fromm", 2, 1),
        ("Box", 2, np.nan),
        ("DuFort–Frankel", 2, np.nan),
        ("BDF2", 2, np.nan),
    ],
)
def test_examples(name, order, limit):
    stencil, problem = EXAMPLES[name]
    experiment = Experiment(problem=problem, stencil=stencil, cfl=0.8, r=0.8, n=100)
    last, found = converge(experiment).iloc[-1], stability(experiment).iloc[0]
    assert (last["expected"], round(last["order"], 1)) == (order, order)
    assert found["stable"]
    assert found["consistent"]
    assert found["limit"] == pytest.approx(limit, abs=1e-5, nan_ok=True)
    fast, stepped = (simulate(experiment, fast=f).results[0].u for f in (True, False))
    assert_allclose(fast, stepped, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        (
            {"stencil": "u[j,n+1] = u[j,n] - c(u[j+1,n] - u[j-1,n])"},
            "solves u_t = −2 u_x, not u_t = −u_x",
        ),
        ({"stencil": "u[j,n+1] = 0.5u[j,n]"}, "solves u_t = −277.3 u,"),
        ({"stencil": "u[j,n+1] = -u[j,n]"}, "solves no differential equation"),
        (
            {
                "problem": "diffusion",
                "stencil": "u[j,n+1] = u[j,n] + 2r(u[j+1,n] - 2u[j,n] + u[j-1,n])",
            },
            "solves u_t = 0.02 u_xx, not u_t = 0.01 u_xx",
        ),
    ],
)
def test_an_inconsistent_scheme_is_told_what_it_solves(settings, told):
    assert told in stability(Experiment(**settings))["verdict"][0]


MACCORMACK = (
    "F[j] = u[j,n]^2/2; v[j] = u[j,n] - dt/dx (F[j+1] - F[j]);"
    " u[j,n+1] = (u[j,n] + v[j] - dt/dx (v[j]^2 - v[j-1]^2)/2)/2"
)
CRANK_NICOLSON = (
    "u[j,n+1] - r/2(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1]) + c/4(u[j+1,n+1] - u[j-1,n+1])"
    " = u[j,n] + r/2(u[j+1,n] - 2u[j,n] + u[j-1,n]) - c/4(u[j+1,n] - u[j-1,n])"
    " + dt(s[j,n] + s[j,n+1])/2"
)
ICN = (
    "v[j] = u[j] + r/2(u[j+1] - 2u[j] + u[j-1]); w[j] = u[j] + r/2(v[j+1] - 2v[j] + v[j-1]);"
    "u_new[j] = u[j] + r(w[j+1] - 2w[j] + w[j-1])"
)
WAVE = EXAMPLES["Three-level wave"][0]
BURGERS = {"problem": "burgers", "nu": 0, "t_end": 0.3, "initial": "1 + sin(3x)/2"}
STRING = {"pde": "u_tt = u_xx", "initial": "u = exp(-80(x-0.5)^2); u_t = x(1-x)", "t_end": 0.9}
ROD = {"problem": "heat", "left": "sin(30t)", "right": "0"}
GAS = """G(d, q) = q^2/d + g d^2/2
    h1[j] = h[j] - dt/dx (m[j+1] - m[j])
    m1[j] = m[j] - dt/dx (G(h[j+1], m[j+1]) - G(h[j], m[j]))
    h[j] = (h[j] + h1[j] - dt/dx (m1[j] - m1[j-1]))/2
    m[j] = (m[j] + m1[j] - dt/dx (G(h1[j], m1[j]) - G(h1[j-1], m1[j-1])))/2"""
SAME = [
    ("maccormack", MACCORMACK, BURGERS),
    ("maccormack", MACCORMACK, BURGERS | {"boundary": "dirichlet"}),
    ("maccormack", MACCORMACK, BURGERS | {"boundary": "inflow", "left": "1 + t"}),
    ("maccormack", MACCORMACK, BURGERS | {"boundary": "inflow", "initial": "-1 - x"}),
    ("maccormack", EXAMPLES["MacCormack"][0], {"problem": "traffic"}),
    ("maccormack", GAS,
     {"problem": "shallow-water", "initial": "h = 2 + x/20", "t_end": 0.5}),
    ("crank-nicolson", CRANK_NICOLSON, ROD | {"r": 3}),
    ("crank-nicolson", CRANK_NICOLSON, ROD | {"a": 3, "source": "x cos(9t) - 2u"}),
    ("crank-nicolson", CRANK_NICOLSON, ROD | {"left": "u_x = t", "right": "u_x = 1 - 3u"}),
    ("crank-nicolson", CRANK_NICOLSON, ROD | {"right": "u_x = -u^4", "left": "1"}),
    ("crank-nicolson", CRANK_NICOLSON, ROD | {"n": 2, "source": "-u^2"}),
    ("crank-nicolson", CRANK_NICOLSON, {"problem": "inflow"}),
    ("crank-nicolson", CRANK_NICOLSON, {"problem": "inflow", "closure": "linear", "a": -1}),
    ("crank-nicolson", CRANK_NICOLSON, {"problem": "cooling"}),
    ("crank-nicolson", "psi[j,n+1] - i dt/(4dx^2)(psi[j+1,n+1] - 2psi[j,n+1] + psi[j-1,n+1])"
     "= psi[j,n] + 1j*dt/(4dx^2)(psi[j+1,n] - 2psi[j,n] + psi[j-1,n])",
     {"problem": "schrodinger"}),
    ("backward-euler", "phi[j,n+1] - dt Pi[j,n+1] = phi[j,n];"
     "Pi[j,n+1] = Pi[j,n] + dt/dx^2 (phi[j+1,n+1] - 2phi[j,n+1] + phi[j-1,n+1])",
     {"problem": "wave"}),
    ("icn", ICN, ROD),
    ("icn", ICN, ROD | {"right": "u_x = t - u"}),
    ("ftcs", "u[j,n+1] = u[j,n] + dt/dx^2 (q[j+1/2](u[j+1,n] - u[j,n])"
     " - q[j-1/2](u[j,n] - u[j-1,n]))",
     ROD | {"pde": "u_t = (q u_x)_x", "parameters": "q = 1 + x"}),
    ("ftcs", "v[j,n+1] = v[j,n] + r(v[j+1,n] - 2v[j,n] + v[j-1,n]) + dt s[j,n];"
     "w[j,n+1] = w[j,n] + dt epsilon(v[j,n] - gamma w[j,n])",
     {"problem": "fitzhugh-nagumo", "n": 80, "t_end": 9}),
    ("leapfrog", "u[j,n+1] = u[j,n-1] - c(u[j+1,n] - u[j-1,n]);"
     "u[N,n+1] = u[N,n] - c(u[N,n] - u[N-1,n])", {"problem": "inflow", "t_end": 0.6}),
    ("leapfrog", "u[j,n+1] = u[j,n-1] - c(u[j+1,n] - u[j-1,n]);"
     "u[j,n] = u[j,n] + 0.1(u[j,n-1] - 2u[j,n] + u[j,n+1])", {"filter": 0.1}),
    ("stormer-verlet", WAVE, STRING),
    ("stormer-verlet", WAVE, STRING | {"left": "u = 0", "right": "u_x = 0"}),
    ("stormer-verlet", WAVE, STRING | {"left": "u_t - u_x = 0", "right": "open"}),
    ("stormer-verlet", WAVE + " - b dt(u_j^{n+1} - u_j^{n-1})/2 + dt^2 f_j^n",
     STRING | {"pde": "u_tt + b u_t = u_xx + x t", "parameters": "b = 2", "left": 0, "right": 0}),
]  # fmt: skip


@pytest.mark.parametrize(("scheme", "text", "settings"), SAME)
def test_it_equals_the_built_in_scheme_on_any_problem(scheme, text, settings):
    experiment = Experiment(schemes=[scheme, "custom"], stencil=text, **{"n": 24} | settings)
    run = simulate(experiment, 5)
    for field, frames in run[scheme].field_frames.items():
        size = np.abs(frames).max()
        assert_allclose(run["custom"].field_frames[field], frames, rtol=0, atol=2e-13 * size)
    built_in, typed = stability(experiment).to_dict("records")
    assert typed["consistent"]
    assert typed["stable"] == built_in["stable"]
    assert typed["limit"] == pytest.approx(built_in["limit"], rel=0.02, nan_ok=True)


def test_a_nonlinear_scheme_is_judged_by_its_linearisation_and_says_so():
    found = stability(Experiment(stencil=MACCORMACK, n=40, **BURGERS)).iloc[0]
    assert found["verdict"].startswith("once linearised: stable up to CFL 1")


@pytest.mark.parametrize("settings", [{}, STRING, {"problem": "wave"}])
def test_the_three_level_scheme_is_recognised(settings):
    experiment = Experiment(stencil=WAVE, **settings | {"n": 100, "t_end": 0.3})
    found, last = stability(experiment).iloc[0], converge(experiment).iloc[-1]
    assert found["verdict"].startswith("solves u_tt = a²u_xx; stable")
    assert found["limit"] == pytest.approx(1, abs=1e-5)
    assert (last["expected"], round(last["order"], 1)) == (2, 2)
    assert not stability(experiment.replace(cfl=1.1))["stable"][0]


HEAT = "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n])"


@pytest.mark.parametrize(
    "text",
    [
        HEAT + "; u[0,n+1] = u[1,n+1]; u[N,n+1] = sin(t[n+1])",
        HEAT + "; (u_1^{n+1} - u_0^{n+1})/dx = 0; u_J^{n+1} = sin t_{n+1}",
        "u[1:-1] = un[1:-1] + r*(un[2:] - 2*un[1:-1] + un[:-2])\nu[0] = u[1]\nu[-1] = sin(t + dt)",
        "w(1) = w(2); w(i) = u(i) + r*(u(i+1) - 2*u(i) + u(i-1)); w(end) = sin(t + dt)",
        "u[j] += r*(u[j+1] - 2*u[j] + u[j-1]); u[0] = u[1]; u[nx-1] = sin(t + dt)",
    ],
)
def test_its_own_end_formulas_against_a_literal_loop(text):
    run = simulate(Experiment(problem="heat", stencil=text))
    u = np.sin(np.pi * run.x)
    for k in range(run.steps):
        u[1:-1] += 0.25 * np.diff(u, 2)
        u[0], u[-1] = u[1], np.sin((k + 1) * run.dt)
    assert_allclose(run["custom"].u, u, rtol=0, atol=1e-14)


def test_an_end_formula_may_be_implicit_or_a_ghost():
    rod = {"problem": "heat", "left": "u_x = 0", "right": "u_x = 0", "initial": "x^2"}
    ghosts = simulate(Experiment(stencil=HEAT + "; u[-1,n] = u[1,n]; u[N+1,n] = u[N,n]", **rod))
    copied = simulate(Experiment(stencil=CRANK_NICOLSON + "; u[0,n+1] = u[1,n+1]", **rod))
    u, v = ghosts.x**2, ghosts.x**2
    second = np.diff(np.eye(21)[[1, *range(21), 19]], 2, axis=0) / 8
    left = np.eye(21) - second
    left[0] = np.eye(21)[0] - np.eye(21)[1]
    for _ in range(ghosts.steps):
        u = u + 0.25 * np.diff(np.r_[u[1], u, u[-1]], 2)
        v = np.linalg.solve(left, np.r_[0, (v + second @ v)[1:]])
    assert_allclose(ghosts["custom"].u, u, rtol=0, atol=1e-14)
    assert_allclose(copied["custom"].u, v, rtol=0, atol=1e-13)


def test_an_end_formula_is_in_the_verdict():
    leapfrog = "u[j,n+1] = u[j,n-1] - c(u[j+1,n] - u[j-1,n]); u[N,n+1] = "
    copied = stability(Experiment(problem="inflow", stencil=leapfrog + "u[N-1,n+1]")).iloc[0]
    built_in = stability(Experiment(problem="inflow", schemes="leapfrog", closure="constant"))
    assert "the boundary makes it grow" in copied["verdict"]
    assert copied["spectral_radius"] == pytest.approx(built_in["spectral_radius"][0])
    assert stability(Experiment(problem="inflow", stencil=leapfrog + "u[N-1,n]"))["stable"][0]


@pytest.mark.parametrize(
    ("name", "points"), [("Beam–Warming", "1."), ("Fromm", "1 and N."), ("Box", "")]
)
def test_points_out_of_reach_are_named_and_keep_the_order(name, points):
    experiment = Experiment(problem="inflow", stencil=EXAMPLES[name][0], t_end=0.7)
    said = [note for note in simulate(experiment).notes if "cannot reach" in note]
    assert [f"j = {points}" in note for note in said] == [True] * bool(points)
    assert converge(experiment)["order"].iloc[-1] == pytest.approx(2, abs=0.1)


PAIR = {"pde": "h_t + v_x = 0; v_t + h_x = 0", "initial": "h = cos(2pi x)", "n": 20, "t_end": 0.6}
WALLS = {
    "left": "v = 0",
    "right": "v = 0",
    "exact": "h = cos(2pi x) cos(2pi t); v = sin(2pi x) sin(2pi t)",
}
YEE = (
    "v[j+1/2,n+1/2] = v[j+1/2,n-1/2] - c(h[j+1,n] - h[j,n]);"
    "h[j,n+1] = h[j,n] - c(v[j+1/2,n+1/2] - v[j-1/2,n+1/2])"
)


@pytest.mark.parametrize(
    ("text", "settings", "limit", "order"),
    [
        (YEE, PAIR, 1, 2),
        (YEE, PAIR | WALLS, 1, 2),
        ("v[j] -= c/2(h[j+1] - h[j-1]); h[j] -= c/2(v[j+1] - v[j-1])", PAIR, 2, 1),
        ("v[j] += dt/dx^2(u[j+1] - 2u[j] + u[j-1]); u[j] += dt v[j]", STRING | {"n": 100}, 1, 1),
    ],
)
def test_staggered_and_forward_backward_schemes(text, settings, limit, order):
    experiment = Experiment(stencil=text, **settings)
    assert stability(experiment)["limit"][0] == pytest.approx(limit, abs=2e-3)
    last = converge(experiment).iloc[-1]
    assert (last["expected"], round(last["order"])) == (order, order)


def test_a_staggered_field_is_shown_by_the_cubic_through_its_four_nearest_values():
    stencil = (
        "v[j+1/2,n+1] = v[j+1/2,n] - c(h[j+1,n] - h[j,n]);"
        "h[j,n+1] = h[j,n] - c(v[j+1/2,n+1] - v[j-1/2,n+1])"
    )
    run = simulate(Experiment(stencil=stencil, **PAIR))
    h, v = np.cos(2 * np.pi * run.x), np.zeros(20)  # v[j] lies at j + ½
    for _ in range(run.steps):
        v = v - 0.5 * (np.roll(h, -1) - h)
        h = h - 0.5 * (v - np.roll(v, 1))
    nearest = [np.roll(v, shift) for shift in (2, 1, 0, -1)]
    at_the_points = np.polyfit([-1.5, -0.5, 0.5, 1.5], nearest, 3)[-1]
    assert np.ptp(v) > 1
    assert run.results[0].fields["v"] == pytest.approx(at_the_points, abs=1e-12)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (PAIR | {"stencil": "h[j,n+1] = h[j,n]"}, "no statement steps v"),
        (STRING | {"stencil": HEAT}, "second order in time"),
        (ROD | {"stencil": HEAT + "; u[0,n+1] = u[N,n+1]"}, "other end"),
        (ROD | {"stencil": HEAT + "; u[0,n+1] = u[-1,n]"}, "where nothing gives it"),
        (ROD | {"stencil": "d[j-1] + 4d[j] + d[j+1] = u[j,n]; u[j,n+1] = d[j]"}, "reach the ends"),
    ],
)
def test_a_scheme_that_does_not_suit_its_problem_is_told_why(settings, reason):
    with pytest.raises(SettingError, match=reason):
        Experiment(**settings)


def test_a_source_that_is_left_out_is_named():
    assert (
        "leaves out the source"
        in stability(Experiment(stencil=HEAT, source="x", **ROD))["verdict"][0]
    )
