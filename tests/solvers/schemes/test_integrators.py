"""Tableaus, multistep methods, and the two further operators in space."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.schemes.tableau import Tableau
from thetalab import Experiment, SettingError, converge, simulate, stability

DORMAND_PRINCE = """0; 1/5; 3/40, 9/40; 44/45, -56/15, 32/9
19372/6561, -25360/2187, 64448/6561, -212/729
9017/3168, -355/33, 46732/5247, 49/176, -5103/18656
35/384, 0, 500/1113, 125/192, -2187/6784, 11/84"""
CROUZEIX = "1/2+sqrt(3)/6, 0; -sqrt(3)/3, 1/2+sqrt(3)/6; 1/2, 1/2"
SMOOTH = {"problem": "semilinear", "n": 16, "t_end": 0.5, "source": "cos(3t + 2pi x) - u^2"}


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("0; 1", 1),
        ("1/2; 1", 2),
        ("0,0; 2/3,0; 1/4,3/4", 2),
        ("[[0, 0, 0], [1/2, 0, 0], [-1, 2, 0], [1/6, 2/3, 1/6]]", 3),
        (CROUZEIX, 3),
        (r"0 \\ 1/3 \\ -1/3 & 1 \\ 1 & -1 & 1 \\ 1/8 & 3/8 & 3/8 & 1/8", 4),
        ("0; 1/4; 0, 1/3; 0, 0, 1/2; 0, 0, 0, 1", 2),  # of order 4 on a linear problem alone
        (DORMAND_PRINCE, 5),
    ],
)
def test_a_tableau_has_its_published_order(text, order):
    assert Tableau.read(text).order == order
    last = converge(Experiment(tableau=text, refine="time", cfl=0.25, levels=3, **SMOOTH)).iloc[-1]
    assert (last["scheme"], last["expected"]) == ("tableau", order)
    assert last["order"] == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1/4, -0.04; 0.54, 1/4; 1/2, 1/2", "row 1 has an entry above the diagonal"),
        ("0,0,0; 1,1,0; 1/2,1/2", "row 1 has 3 entries, for 2 stages"),
        ("0; 1; 1/2, x", "'x' is not a number"),
        (";".join(["0"] * 10), "1 to 8 rows"),
    ],
)
def test_a_bad_tableau_is_told_why(text, reason):
    with pytest.raises(SettingError, match=reason):
        Experiment(tableau=text)


def test_weights_that_do_not_add_up_are_called_inconsistent():
    assert not stability(Experiment(tableau="0; 1; 1/2, 1/3"))["consistent"][0]


def test_tr_bdf2_check_value():
    run = simulate(Experiment(problem="heat", n=20, dt=0.05, t_end=0.2, schemes="tr-bdf2"))
    assert run["tr-bdf2"].u[10] == pytest.approx(0.136552781001, abs=1e-11)


@pytest.mark.parametrize(
    ("scheme", "on_a_wave", "on_diffusion"),
    [
        ("heun", 0, 1 / 2),
        ("ssp-rk3", 3**0.5, 2.512745 / 4),
        ("ab2", 0, 1 / 4),
        ("ab3", 0.723627, 6 / 11 / 4),
        ("bdf2", np.nan, np.nan),
        ("tr-bdf2", np.nan, np.nan),
    ],
)
def test_limits_are_where_the_regions_meet_the_axes(scheme, on_a_wave, on_diffusion):
    for problem, limit in (("advection", on_a_wave), ("diffusion", on_diffusion)):
        found = stability(Experiment(problem=problem, schemes=scheme))["limit"][0]
        assert found == pytest.approx(limit, abs=2e-6, nan_ok=True)


def test_multistep_methods_against_literal_loops():
    settings = {"n": 16, "nu": 0.02, "t_end": 0.5, "dt": 0.01, "schemes": "ab2,ab3,bdf2"}
    second = sum(w * np.roll(np.eye(16), k, 1) for k, w in ((1, 1), (0, -2), (-1, 1)))
    z = 0.01 * (0.02 * 256 * second - 8 * (np.roll(np.eye(16), 1, 1) - np.roll(np.eye(16), -1, 1)))
    steps = {
        "ab2": lambda u: u[-1] + z @ (3 * u[-1] - u[-2]) / 2,
        "ab3": lambda u: u[-1] + z @ (23 * u[-1] - 16 * u[-2] + 5 * u[-3]) / 12,
        "bdf2": lambda u: np.linalg.solve(3 * np.eye(16) - 2 * z, 4 * u[-1] - u[-2]),
    }
    for fast in (True, False):
        for result in simulate(Experiment(**settings), 50, fast=fast).results:
            levels = list(result.frames[:3])
            while len(levels) < 51:
                levels.append(steps[result.scheme](levels))
            assert_allclose(result.frames, levels, rtol=0, atol=1e-13)


@pytest.mark.parametrize("a", [1, -1])
def test_upwind_in_space_is_one_sided_and_leaves_diffusion_centred(a):
    settings = {"problem": "semilinear", "a": a, "nu": 0.01, "n": 20, "dt": 0.01, "t_end": 0.2}
    run = simulate(Experiment(schemes="ftcs", space="upwind1", **settings))
    u = np.sin(np.pi * run.x) ** 2
    for _ in range(20):
        u = (
            u
            - 0.2 * (u - np.roll(u, a))
            + 0.04 * (np.roll(u, 1) - 2 * u + np.roll(u, -1))
            - 0.01 * u**2
        )
    assert_allclose(run["ftcs"].u, u, rtol=0, atol=1e-14)
    last = converge(Experiment(schemes="rk4", space="upwind1", a=a)).iloc[-1]
    assert (last["expected"], round(last["order"], 1)) == (1, 1)


def test_a_spectral_operator_leaves_only_the_error_in_time():
    ring = Experiment(problem="semilinear", schemes="rk4,crank-nicolson", space="spectral", n=32)
    table = converge(ring.replace(levels=3)).groupby("scheme", sort=False).last()
    assert table["expected"].tolist() == [4, 2]
    assert table["order"].tolist() == pytest.approx([4, 2], abs=0.05)
    limit = stability(Experiment(schemes="rk4", space="spectral"))["limit"][0]
    assert limit == pytest.approx(8**0.5 / np.pi, abs=1e-5)
    with pytest.raises(SettingError, match="periodic"):
        Experiment(problem="heat", space="spectral")
