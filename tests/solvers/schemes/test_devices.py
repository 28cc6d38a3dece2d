"""Kreiss–Oliger dissipation, the Robert–Asselin filter, Rannacher's start, and splitting."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from thetalab import Experiment, SettingError, converge, simulate, stability

HAT = {"initial": "(0.24 < x < 0.49)", "n": 20, "t_end": 0.5}


def differenced(u, *weights):
    return sum(w * np.roll(u, len(weights) // 2 - k) for k, w in enumerate(weights))


@pytest.mark.parametrize("fast", [True, False])
@pytest.mark.parametrize(
    ("space", "slope", "smoother"),
    [
        ("central2", [-1 / 2, 0, 1 / 2], np.array([1, -4, 6, -4, 1]) / -16),
        ("central4", np.array([1, -8, 0, 8, -1]) / 12, np.array([1, -6, 15, -20, 15, -6, 1]) / 64),
    ],
)
def test_dissipation_against_a_literal_loop(space, slope, smoother, fast):
    def change(v):
        return 0.5 * (0.3 * differenced(v, *smoother) - differenced(v, *slope))

    run = simulate(Experiment(schemes="icn", dissipation=0.3, space=space, **HAT), fast=fast)
    u = run["icn"].frames[0]
    for _ in range(20):
        u = u + change(u + change(u + change(u) / 2) / 2)
    assert_allclose(run["icn"].u, u, rtol=0, atol=1e-14)


def test_dissipation_is_in_the_verdict_and_the_order():
    heun = Experiment(schemes="heun")
    assert [stability(heun.replace(dissipation=e))["stable"][0] for e in (0, 0.3)] == [False, True]
    strong = stability(Experiment(schemes="icn", dissipation=8, cfl=0.2)).iloc[0]
    assert strong["limit"] == pytest.approx(2 / 8, abs=1e-5)  # the 2Δx wave has ΔtL = −εc
    assert strong["modified"]["4"] == pytest.approx(-8 / 16 / 200**3, rel=0.01)
    last = converge(Experiment(schemes="rk4", space="central4", dissipation=1, n=20)).iloc[-1]
    assert (last["expected"], round(last["order"])) == (4, 4)


@pytest.mark.parametrize("fast", [True, False])
def test_the_filter_against_a_literal_loop(fast):
    run = simulate(Experiment(schemes="leapfrog", filter=0.1, **HAT), 20, fast=fast)
    old, u = run["leapfrog"].frames[:2]
    for _ in range(19):
        new = old - 0.5 * differenced(u, -1, 0, 1)
        old, u = u + 0.1 * (old - 2 * u + new), new
    assert_allclose(run["leapfrog"].u, u, rtol=0, atol=1e-14)


def test_the_filter_costs_an_order_and_a_little_of_the_limit():
    filtered = Experiment(schemes="leapfrog", filter=0.1)
    assert stability(filtered)["limit"][0] == pytest.approx((0.9 / 1.1) ** 0.5, abs=1e-5)
    last = converge(filtered).iloc[-1]
    assert (last["expected"], round(last["order"], 1)) == (1, 1)


@pytest.mark.parametrize("boundary", ["periodic", "dirichlet"])
def test_rannachers_start_against_a_literal_loop(boundary):
    settings = {"problem": "diffusion", "nu": 1, "dt": 0.05, "boundary": boundary, **HAT}
    ends = {"left": 0, "right": 0} if boundary == "dirichlet" else {}
    chosen = Experiment(schemes="crank-nicolson", startup=2, **settings, **ends)
    run = simulate(chosen)
    u, one = run.results[0].frames[0], np.eye(len(run.x))
    half = 10 * np.array([differenced(row, 1, -2, 1) for row in one])
    half[[0, -1]] *= not ends
    for k in range(12):
        u = np.linalg.solve(one - half, u if k < 4 else u + half @ u)
    assert_allclose(run.results[0].u, u, rtol=0, atol=1e-13)
    assert f"shortest wave by {41**-4:.2g}" in stability(chosen)["verdict"][0]


def test_rannachers_start_restores_second_order_after_a_jump():
    rod = {"problem": "heat", "initial": "1", "left": "u = 0", "right": "u = 0", "dt": 0.01}
    plain = Experiment(schemes="crank-nicolson", **rod)
    orders = [converge(plain.replace(startup=k))["order"].iloc[-1] for k in (0, 2)]
    assert orders[0] < 0.5
    assert orders[1] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("splitting", "before", "after"), [("lie", 1, 0), ("strang", 0.5, 0.5)])
def test_splitting_against_a_literal_loop(splitting, before, after):
    settings = {"problem": "semilinear", "schemes": "upwind", "source_scheme": "ftcs", **HAT}
    run = simulate(Experiment(splitting=splitting, **settings))
    u = run["upwind"].frames[0]
    for _ in range(20):
        u = u - before * run.dt * u**2
        u = (u + np.roll(u, 1)) / 2
        u = u - after * run.dt * u**2
    assert_allclose(run["upwind"].u, u, rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("splitting", "source", "order"),
    [("lie", "rk4", 1), ("strang", "rk4", 2), ("strang", "backward-euler", 1)],
)
def test_the_orders_of_splitting(splitting, source, order):
    fisher = {"problem": "diffusion", "nu": 0.05, "source": "3u(1-u)", "n": 20, "dt": 0.05}
    split = {"splitting": splitting, "source_scheme": source, "refine": "time", "levels": 3}
    last = converge(Experiment(schemes="crank-nicolson", **fisher, **split)).iloc[-1]
    assert (last["expected"], round(last["order"], 1)) == (order, order)


def test_the_split_source_is_in_the_verdict():
    stiff = Experiment(source="-1000u", schemes="lax-wendroff", n=50, splitting="lie")
    assert stability(stiff)["dt_limit"][0] == pytest.approx(2.785294e-3, rel=1e-5)  # RK4's
    assert stability(stiff.replace(source_scheme="backward-euler"))["limit"][0] >= 1
    with pytest.raises(SettingError, match="splitting needs a one-step scheme"):
        stiff.replace(schemes="leapfrog")


@pytest.mark.parametrize(
    "device", [{"dissipation": 0.1}, {"filter": 0.1}, {"startup": 2}, {"splitting": "lie"}]
)
def test_a_device_that_does_not_apply_is_named(device):
    run = simulate(Experiment(schemes="upwind", **HAT, **device))
    assert any(f"{next(iter(device))} has no effect on Upwind" in note for note in run.notes)
    assert_allclose(run["upwind"].u, simulate(Experiment(schemes="upwind", **HAT))["upwind"].u)
