"""A scheme that solves another equation, or another problem, is said to; and no other is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from layouts.views.lab.notes import run_notes
from solvers.experiment import Experiment
from solvers.schemes.typed.examples import EXAMPLES
from solvers.studies.convergence import ladder
from solvers.studies.convergence_table import ladder_notes
from thetalab import converge, simulate, stability

OLD = "u[j,n+1] = u[j,n]"
WAVE = "u[j,n+1] = 2u[j,n] - u[j,n-1]"
BACK = "(u[j,n] - u[j-1,n])"
SECOND = "(u[j+1,n] - 2u[j,n] + u[j-1,n])"
NEW_SECOND = "(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1])"
FLUX_FORM = f"{OLD} + dt/dx^2 (q[j+1/2](u[j+1,n] - u[j,n]) - q[j-1/2]{BACK})"
LAX_WENDROFF = f"u[j,n] - c/2(u[j+1,n] - u[j-1,n]) + c^2/2{SECOND}"
HALF_SPEED = f"{OLD} - c/2{BACK}"
LEAPFROG = "u[j,n+1] = u[j,n-1] - {}c(u[j+1,n] - u[j-1,n])"
MINMOD = (
    "F[j+1/2] = u[j,n] + (1-c)/2 minmod(u[j,n] - u[j-1,n], u[j+1,n] - u[j,n]);"
    "u[j,n+1] = u[j,n] - {}c(F[j+1/2] - F[j-1/2])"
)
YEE = (
    "H[j+1/2,n+1/2] = H[j+1/2,n-1/2] + dt/dx(E[j+1,n] - E[j,n]);"
    "E[j,n+1] = E[j,n] + {}dt/dx(H[j+1/2,n+1/2] - H[j-1/2,n+1/2])"
)
ROD = {"left": "u=0", "right": "u=0", "initial": "sin(pi x)", "t_end": 0.02, "n": 20}
GRADED = {"pde": "u_t = (q u_x)_x", "parameters": "q = 1 + x^2", **ROD}
LAYERED = GRADED | {"parameters": "q = 1 + 9(x > 0.53)"}
MAXWELL = {"pde": "E_t = H_x; H_t = E_x", "initial": "sin(2pi x)", "n": 40}
BURGERS = {"problem": "burgers", "nu": 0, "t_end": 0.3, "initial": "1 + sin(3x)/2", "n": 40}
CURRENT = {"pde": "u_t + (2 + sin(2pi x)) u_x = 0", "n": 40, "t_end": 0.1}
SINE_GORDON = {"pde": "u_tt = u_xx - sin(u)", "n": 40, "t_end": 0.2}
SQUARE = {"initial": "abs(x - 0.5) < 0.2", "n": 40}
PUT = {
    "pde": "V_t = 0.045x^2 V_xx + 0.05x V_x - 0.05V",
    "parameters": "K=100",
    "domain": "0,200",
    "initial": "max(100-x,0)",
    "left": "V=100exp(-0.05t)",
    "right": "V=0",
    "n": 50,
}
EUROPEAN = (
    "V[j,n] + dt*(0.045x^2 (V[j+1,n]-2V[j,n]+V[j-1,n])/dx^2"
    " + 0.05x(V[j+1,n]-V[j-1,n])/(2dx) - 0.05V[j,n])"
)


def said(settings, stencil):
    return " ".join(simulate(Experiment(**settings, stencil=stencil)).notes)


@pytest.mark.parametrize(
    "scheme", [{"stencil": HALF_SPEED}, {"tableau": "0; 1; 0.25, 0.25"}], ids=["typed", "tableau"]
)
def test_every_study_names_the_equation_that_is_solved(scheme):
    experiment = Experiment(**scheme, t_end=0.5, n=40, levels=3)
    run, table = simulate(experiment), stability(experiment)
    grid, time = (converge(experiment.replace(refine=refine)) for refine in ("grid", "time"))
    for notes in (run.notes, table.attrs["notes"], grid.attrs["notes"], time.attrs["notes"]):
        (note,) = (note for note in notes if "solves u_t = −0.5 u_x, not u_t = −u_x" in note)
        assert "inconsistent" in note
    assert not table["consistent"][0]
    assert run.x[run.results[0].u.argmax()] == pytest.approx(0.5 + 0.5 * 0.5)
    assert list(time["note"]) == ["inconsistent"] * 3
    assert time["order"].isna().all()
    assert (time["expected"] == 0).all()


@pytest.mark.parametrize(
    ("settings", "stencil", "solved"),
    [
        ({"n": 40}, f"{OLD} + c{BACK}", "u_t = u_x, not u_t = −u_x"),
        ({"n": 40}, MINMOD.format(0.9), "u_t = −0.9 u_x, not u_t = −u_x"),
        (CURRENT, LEAPFROG.format(0.5), "u_t = −0.5 (2 + sin(6.283 x)) u_x, not"),
        (GRADED, f"{OLD} + dt/dx^2 q{SECOND}", "u_t = ((1 + x^2) u_x)_x − 2 x u_x, not"),
        (LAYERED, f"{OLD} + dt/dx^2{SECOND}", "u_t = u_xx, not u_t = 10 u_xx"),
        (MAXWELL, YEE.format(0.5), "E_t = 0.5 H_x, not E_t = H_x"),
        (BURGERS, f"{OLD} - dt/dx (u[j,n]^2 - u[j-1,n]^2)", "u_t = −(u^2)_x, not"),
        (BURGERS | {"nu": 0.01}, f"{OLD} - dt/dx u[j,n]{BACK}", "u_t = −0.5 (u^2)_x, not"),
        ({"problem": "string"}, f"{WAVE} + c^2/2{SECOND}", "u_tt = 0.5 u_xx, not u_tt = u_xx"),
        (SINE_GORDON, f"{WAVE} + c^2{SECOND}", "u_tt = u_xx, not u_tt = u_xx − sin(u)"),
        (SINE_GORDON, f"{WAVE} + c^2{SECOND} - dt sin(u[j,n])", "no differential equation"),
        ({"pde": "u_t = u_xx + x", **ROD}, f"{OLD} + r{SECOND}", "u_t = u_xx, not u_t = u_xx + x"),
        ({"pde": "u_t = u_xx + x", **ROD}, f"{OLD} + r{SECOND} - dt x", "u_t = u_xx − x, not"),
        ({"problem": "heat"}, f"{OLD} + r{SECOND} - dt u[j,n]^2", "u_t = u_xx − u^2, not"),
        ({"problem": "heat"}, f"u[j,n+1] = max(-1, u[j,n] + r/2{SECOND})", "u_t = 0.5 u_xx, not"),
        (
            {"pde": "u_t = u_xx + x", **ROD},
            f"{OLD} + dt/0.05^2{SECOND} + dt x",
            "the equation with this Δx and Δt alone",
        ),
    ],
)
def test_an_inconsistent_scheme_is_told_what_it_solves(settings, stencil, solved):
    notes = said(settings, stencil)
    assert "inconsistent" in notes
    assert f"solves {solved}" in notes


@pytest.mark.parametrize(
    ("settings", "stencil"),
    [
        *(({"problem": problem, "n": 40}, stencil) for stencil, problem in EXAMPLES.values()),
        (GRADED, FLUX_FORM),
        (LAYERED, FLUX_FORM),
        (MAXWELL, YEE.format("")),
        (BURGERS, f"{OLD} - dt/dx u[j,n]{BACK}"),
        (CURRENT, LEAPFROG.format("")),
        (CURRENT | {"cfl": 0.05}, EXAMPLES["Box"][0]),
        (SINE_GORDON, f"{WAVE} + c^2{SECOND} - dt^2 sin(u[j,n])"),
        ({"pde": "u_tt = 1500^2 u_xx", "t_end": 1e-4}, f"{WAVE} + c^2{SECOND}"),
        ({"problem": "heat", "r": 0.25}, f"{OLD} + 0.25{SECOND}"),
        ({"pde": "u_t = u_xx + x sin(300t)", **ROD}, f"{OLD} + r{SECOND} + dt s[j,n]"),
        ({"pde": "u_t = u_xx + u(1-u)", "splitting": "strang", **ROD}, f"{OLD} + r{SECOND}"),
        (
            {"pde": "u_t = u_xx - 1e6 u", "dt": 0.01, **ROD},
            f"{OLD} + r{NEW_SECOND} - 1e6 dt u[j,n+1]",
        ),
        (SQUARE, MINMOD.format("")),
        # A bound that the true solution obeys only limits the scheme's overshoots.
        (SQUARE, f"u[j,n+1] = min(1, max(0, {LAX_WENDROFF}))"),
        ({"problem": "heat"}, f"u[j,n+1] = min(1.001, u[j,n] + r{SECOND})"),
        (
            CURRENT | {"initial": "exp(-900(x-0.5)^2)", "t_end": 1},
            f"u[j,n+1] = max(0, {LAX_WENDROFF})",
        ),
        (PUT, f"V[j,n+1] = max(0, {EUROPEAN})"),
    ],
)
def test_a_sound_scheme_is_not_accused(settings, stencil):
    notes = said(settings, stencil)
    assert "inconsistent" not in notes
    assert "another problem" not in notes


@pytest.mark.parametrize(
    ("settings", "stencil"),
    [
        (PUT, f"V[j,n+1] = max(K-x, {EUROPEAN})"),
        (PUT, f"W[j] = {EUROPEAN}; V[j,n+1] = where(W[j] < K-x, K-x, W[j])"),
        ({"problem": "heat"}, f"u[j,n+1] = max(sin(pi x)/2, u[j,n] + r{NEW_SECOND})"),
        ({"n": 40}, f"u[j,n+1] = min(0.8, max(0.1, {LAX_WENDROFF}))"),
        ({"problem": "string"}, f"u[j,n+1] = max(-0.1, 2u[j,n] - u[j,n-1] + c^2{SECOND})"),
    ],
)
def test_a_constraint_makes_another_problem(settings, stencil):
    run = simulate(Experiment(**settings, stencil=stencil, schemes="custom,rk4"))
    assert "solves another problem" in " ".join(run.notes)
    assert "inconsistent" not in " ".join(run.notes)
    assert set(run["custom"].errors.values()) == {None}
    assert run["rk4"].errors["l1"] is not None


def test_a_constrained_scheme_is_refined_against_itself():
    def obstacle_problem(n, steps):
        x = np.arange(n + 1) / n
        u, floor = np.sin(np.pi * x), 0.6 - 4 * (x - 0.5) ** 2
        for _ in range(steps):
            u[1:-1] = np.maximum(floor[1:-1], u[1:-1] + 0.25 * np.diff(u, 2))
        return u

    stencil = f"u[j,n+1] = max(0.6 - 4(x - 0.5)^2, u[j,n] + r{SECOND})"
    settings = {"problem": "heat", "n": 10, "r": 0.25, "t_end": 0.1, "norm": "linf", "levels": 2}
    table = converge(Experiment(**settings, stencil=stencil))
    runs = [obstacle_problem(10 << k, 40 << 2 * k) for k in range(3)]
    first, second = (np.abs(runs[k] - runs[k + 1][::2]).max() for k in (0, 1))
    assert first < second / 5  # the two coarsest grids agree by chance
    assert_allclose(table["error"], [np.nan, second])
    assert "solves another problem" in " ".join(table.attrs["notes"])


def test_a_conditionally_consistent_scheme_converges_when_only_the_step_falls():
    stencil = EXAMPLES["DuFort–Frankel"][0] + " - c(u[j+1,n] - u[j-1,n])"
    experiment = Experiment(nu=0.01, n=40, cfl=0.2, t_end=0.2, stencil=stencil)
    assert "inconsistent at fixed Δt/Δx" in " ".join(simulate(experiment).notes)
    in_time = converge(experiment.replace(refine="time"))
    assert in_time["order"].iloc[-1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("refine", ["grid", "time"])
def test_the_page_says_it_under_the_player_and_under_the_table(refine):
    experiment = Experiment(stencil=HALF_SPEED, n=20, levels=2, refine=refine)
    assert "inconsistent" in str(run_notes(simulate(experiment)))
    assert "inconsistent" in " ".join(ladder_notes(experiment, list(ladder(experiment))))
