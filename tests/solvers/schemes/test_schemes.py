"""Runs against check values, closed forms and literal loops."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

from solvers.schemes import SCHEMES
from solvers.studies.stability.verdict import verdict
from tests import literal
from tests.lengths import with_draws
from thetalab import Experiment, SettingError, simulate

FAMILY = ["icn", "theta-icn", "swapped-icn", "swapped-icn-tl", "ga-icn", "aa-icn"]


def final(**settings):
    return simulate(Experiment(**settings)).results[0].u


@pytest.mark.parametrize(
    ("scheme", "error"),
    [
        ("icn", "5.813e-04"),
        ("theta-icn", "4.946e-03"),
        ("swapped-icn-tl", "4.998e-03"),
        ("ga-icn", "6.200e-04"),
        ("aa-icn", "5.890e-04"),
    ],
)
def test_errors_on_default_advection(scheme, error):
    assert f"{simulate(Experiment(schemes=scheme))[scheme].errors['linf']:.3e}" == error


@pytest.mark.parametrize(
    ("problem", "terms"),
    [
        ({"problem": "advection", "a": -2}, {"a": -2.0}),
        ({"problem": "semilinear"}, {"source": lambda u: -(u**2)}),
        ({"problem": "burgers"}, {"a": 0.0, "nu": 0.01, "flux": lambda u: u**2 / 2}),
        ({"problem": "diffusion"}, {"a": 0.0, "nu": 0.01}),
    ],
)
def test_family_equals_literal_loops(problem, terms):
    run = simulate(Experiment(**problem, schemes=FAMILY, n=40, t_end=0.31))
    for scheme in FAMILY:
        rhs = literal.centred(1 / 40, **terms)
        expected = literal.iterated(scheme, literal.bump(run.x), rhs, run.dt, run.steps)
        assert_allclose(run[scheme].u, expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize("a", [1, -1])
@pytest.mark.parametrize("fast", [True, False])
def test_transport_schemes_are_the_textbook_formulas(a, fast):
    c = 0.8 * a
    formulas = {
        "lax-wendroff": lambda m, u, p: u - c / 2 * (p - m) + c**2 / 2 * (p - 2 * u + m),
        "lax-friedrichs": lambda m, u, p: (p + m) / 2 - c / 2 * (p - m),
        "upwind": lambda m, u, p: u - c * (u - m if c > 0 else p - u),
    }
    run = simulate(Experiment(schemes=list(formulas), a=a, n=40, cfl=0.8), fast=fast)
    for scheme, formula in formulas.items():
        u = literal.bump(run.x)
        for _ in range(run.steps):
            u = formula(np.roll(u, 1), u, np.roll(u, -1))
        assert_allclose(run[scheme].u, u, rtol=0, atol=1e-13)


def test_tuned_weight():
    theta = 0.5 + 0.01**2 / (2 * 0.0025)
    assert_allclose(
        final(schemes="tuned-icn", n=100, a=-2),
        final(schemes="theta-icn", n=100, a=-2, theta=theta),
        rtol=0,
        atol=1e-13,
    )
    with pytest.raises(SettingError, match="must not pass 1"):
        Experiment(schemes="tuned-icn", n=10, cfl=0.1)


def test_heat_check_values():
    run = simulate(Experiment(problem="heat", schemes="crank-nicolson", dt=0.005))
    assert f"{run.results[0].errors['linf']:.4e}" == "6.8214e-04"
    rod = {"problem": "heat", "initial": "50", "n": 4, "r": 5, "t_end": 5 / 16}
    assert_allclose(
        final(**rod, schemes="crank-nicolson"), [0, -13.830, -3.191, -13.830, 0], atol=5e-4
    )
    assert_allclose(
        final(**rod, schemes="backward-euler"), [0, 11.268, 14.789, 11.268, 0], atol=5e-4
    )


@pytest.mark.parametrize("cfl", [0.5, 5])
def test_newton_solves_the_nonlinear_step(cfl):
    run = simulate(
        Experiment(problem="burgers", schemes="theta-method", n=20, cfl=cfl, r=100, t_end=0.5)
    )
    rhs = literal.centred(1 / 20, a=0.0, nu=0.01, flux=lambda u: u**2 / 2)
    u = literal.bump(run.x)
    for _ in range(run.steps):
        u = fsolve(lambda v, u=u: v - u - run.dt * (0.6 * rhs(v) + 0.4 * rhs(u)), u, xtol=1e-12)
    assert_allclose(run.results[0].u, u, rtol=0, atol=1e-11)


def test_newton_says_when_it_fails_and_the_others_go_on():
    # v = 1 + v² has no real root.
    run = simulate(Experiment(a=0, source="u^2", initial="1", dt=1, schemes="backward-euler,ftcs"))
    assert run["backward-euler"].status == "diverged"
    assert "Newton's iteration did not converge" in run["backward-euler"].message
    assert_allclose(run["ftcs"].u, 2)


def test_crank_nicolson_takes_a_variable_speed_at_the_half_step():
    n, dt = 16, 0.05
    x = np.arange(n) / n
    difference = (np.roll(np.eye(n), 1, 1) - np.roll(np.eye(n), -1, 1)) * n / 2
    u = literal.bump(x)
    for k in range(4):
        half = dt / 2 * (1 + np.cos(2 * np.pi * x) * (k + 0.5) * dt)[:, None] * difference
        u = np.linalg.solve(np.eye(n) + half, u - half @ u)
    computed = final(a="1 + t cos(2 pi x)", schemes="crank-nicolson", n=n, dt=dt, t_end=0.2)
    assert_allclose(computed, u, rtol=0, atol=1e-14)


@pytest.mark.parametrize("closure", ["constant", "linear", "characteristic", "one-sided"])
def test_closures_equal_a_literal_loop_and_mirror(closure):
    n, c = 20, 0.5
    x = np.linspace(0, 1, n + 1)
    u = np.sin(2 * np.pi * x)
    for k in range(1, 21):
        v = u.copy()
        v[1:-1] += -c / 2 * (u[2:] - u[:-2]) + c**2 / 2 * (u[2:] - 2 * u[1:-1] + u[:-2])
        v[0] = np.sin(-2 * np.pi * k * c / n)
        v[-1] = {
            "constant": v[-2],
            "linear": 2 * v[-2] - v[-3],
            "characteristic": u[-2],
            "one-sided": u[-1] - c * (u[-1] - u[-2]),
        }[closure]
        u = v
    common = {
        "problem": "inflow",
        "schemes": "lax-wendroff",
        "n": n,
        "t_end": 0.5,
        "closure": closure,
    }
    assert_allclose(final(**common), u, rtol=0, atol=1e-13)
    assert_allclose(final(**common, a=-1), -u[::-1], rtol=0, atol=1e-13)


@with_draws(80, 250)
def test_fast_path_equals_stepping(draws):
    @settings(max_examples=draws)
    @given(
        scheme=st.sampled_from(list(SCHEMES)),
        space=st.sampled_from(["central2", "central2", "central4", "compact4"]),
        richardson=st.sampled_from(["off", "off", "active", "passive"]),
        theta=st.floats(0.3, 1),
        n=st.integers(8, 41),
        cfl=st.floats(0.1, 3),
        iterations=st.integers(0, 4),
        a=st.sampled_from([1, -0.7, 0]),
        nu=st.sampled_from([0, 0.02]),
        frames=st.integers(1, 9),
    )
    def holds(scheme, theta, frames, **more):
        try:
            experiment = Experiment(
                schemes=scheme,
                theta=theta,
                theta1=theta,
                theta_o=theta,
                t_end=0.4,
                initial="exp(sin(2 pi x)) + (x < 0.31)",
                **more,
            )
        except SettingError:
            assume(False)
        assume(verdict(experiment, experiment.methods[0]).stable)
        fast, stepped = (simulate(experiment, frames, fast=f).results[0] for f in (True, False))
        assert_allclose(fast.frames, stepped.frames, rtol=0, atol=2e-12)

    holds()


@pytest.mark.parametrize("scheme", ["ftcs", "icn", "aa-icn", "leapfrog"])
def test_fast_path_blows_up_when_stepping_does(scheme):
    for problem, slack in (("square", 0), ("advection", 0.15)):  # smooth data grows from round-off
        experiment = Experiment(
            problem=problem, schemes=[scheme, "crank-nicolson"], cfl=2.5, t_end=5
        )
        fast, stepped = (simulate(experiment, 10, fast=f) for f in (True, False))
        assert fast[scheme].status == stepped[scheme].status == "diverged"
        assert fast[scheme].diverged_at == pytest.approx(stepped[scheme].diverged_at, rel=slack)
        assert fast["crank-nicolson"].status == "ok"


def test_divergence_is_at_a_million_times_the_data():
    # FTCS multiplies this one mode by 1 − 4r = −3 a step, and 3¹³ is the first power past 1e6.
    run = simulate(
        Experiment(
            problem="diffusion", schemes="ftcs", initial="7cos(20 pi x)", n=20, r=1, t_end=10
        )
    )
    assert run["ftcs"].diverged_at == pytest.approx(13 * run.dt)
    assert run["ftcs"].u is None


def test_one_diverged_row_leaves_the_batch_alone():
    common = {"problem": "semilinear", "theta": 0.1, "cfl": 1.5}
    together = simulate(Experiment(**common, schemes="theta-icn,icn"))
    assert together["theta-icn"].status == "diverged"
    assert_allclose(together["icn"].u, final(**common, schemes="icn"), rtol=0, atol=1e-14)


def test_printed_swapped_scheme_blows_up_between_half_and_one():
    for fast in (True, False):
        run = simulate(Experiment(schemes="swapped-icn-tl", n=1600), 2, fast=fast)
        middle, end = np.abs(run.results[0].frames - run.exact_frames).max(axis=1)[1:]
        assert middle < 4e-4
        assert end > 1e4


def test_the_step_ends_exactly_at_the_end_time():
    timing = Experiment(cfl=0.7).timing
    assert (timing.steps, timing.dt) == (286, 1 / 286)
    assert Experiment(problem="burgers").timing.steps == 1600  # r allows less than cfl
    assert Experiment(problem="burgers", dt=0.1).timing.steps == 10
    assert [Experiment(problem=p).timing.steps for p in ("steep", "oscillatory")] == [168, 168]
