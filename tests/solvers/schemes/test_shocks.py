"""MacCormack, the limited schemes, and upwind on systems."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.studies.histories import histories
from thetalab import Experiment, SettingError, converge, simulate, stability

PHI = {
    "minmod": lambda s: np.clip(s, 0, 1),
    "van-leer": lambda s: (s + abs(s)) / (1 + abs(s)),
    "mc": lambda s: np.clip(np.minimum(2 * s, (1 + s) / 2), 0, 2),
    "superbee": lambda s: np.maximum(np.clip(2 * s, 0, 1), np.clip(s, 0, 2)),
    "none": lambda s: 1 + 0 * s,
    "max(0, min(2s, (1 + 2s)/3, 2))": lambda s: np.clip(np.minimum(2 * s, (1 + 2 * s) / 3), 0, 2),
}
HAT = {"initial": "(0.24 < x < 0.49)", "n": 40}


def ratio(upwind, local):
    return upwind / np.where(local == 0, 1, local)


def test_check_value():
    u = simulate(Experiment(schemes="flux-limited", **HAT)).results[0].u
    assert (u.max(), u.mean()) == pytest.approx((0.936617337497, 0.25), abs=1e-11)
    assert u.min() >= 0


@pytest.mark.parametrize("limiter", PHI)
@pytest.mark.parametrize("a", [1, -1])
def test_flux_limited_against_a_literal_loop(limiter, a):
    run = simulate(
        Experiment(schemes="flux-limited", limiter=limiter, a=a, t_end=0.3, cfl=0.8, **HAT)
    )
    u = run.results[0].frames[0]
    for _ in range(run.steps):
        jump = np.roll(u, -a) - u
        flux = u + 0.1 * PHI[limiter](ratio(np.roll(jump, a), jump)) * jump
        u = u - 0.8 * (flux - np.roll(flux, a))
    assert_allclose(run.results[0].u, u, rtol=0, atol=1e-13)


@pytest.mark.parametrize("limiter", ["minmod", "van-leer", "mc", "superbee"])
def test_muscl_against_a_literal_loop(limiter):
    def rate(u):
        back, ahead = u - np.roll(u, 1), np.roll(u, -1) - u
        slope = PHI[limiter](ratio(back, ahead)) * ahead
        left, right = u + slope / 2, np.roll(u - slope / 2, -1)
        flux = (left**2 + right**2) / 4 - np.maximum(abs(left), abs(right)) * (right - left) / 2
        return -40 * (flux - np.roll(flux, 1))

    settings = {"problem": "burgers", "nu": 0, "initial": "0.3 + sin(2pi x)", "t_end": 0.4, "n": 40}
    run = simulate(Experiment(schemes="muscl", limiter=limiter, cfl=0.4, **settings))
    u = run.results[0].frames[0]
    for _ in range(run.steps):
        first = u + run.dt * rate(u)
        u = (u + first + run.dt * rate(first)) / 2
    assert_allclose(run.results[0].u, u, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("scheme", "limiter", "bound"),
    [
        ("flux-limited", "minmod", 1),
        ("flux-limited", "superbee", 1),
        ("muscl", "minmod", 2 / 3),
        ("muscl", "mc", 1 / 2),
    ],
)
def test_variation_does_not_grow_up_to_the_bound_given(scheme, limiter, bound):
    chosen = Experiment(schemes=scheme, limiter=limiter, **HAT)
    found = stability(chosen).iloc[0]
    assert found["limit"] == pytest.approx(bound, abs=1e-6)
    assert found["verdict"].startswith("TVD up to CFL")
    assert np.isnan(found["max_gain"])
    assert set(found["modified"].values()) == {None}
    for problem in ({}, {"a": 0, "flux": "u^2/2", "initial": "1.5(0.24 < x < 0.49) - 0.5"}):
        run = chosen.replace(cfl=0.98 * bound, t_end=0.4, **problem)
        assert np.diff(histories(run, 1000).measured[0]["variation"]).max() < 1e-13
    assert not stability(chosen.replace(cfl=1.3))["stable"][0]


def test_a_limiter_outside_swebys_region_is_not_called_tvd():
    assert (
        "not TVD"
        in stability(Experiment(schemes="flux-limited", limiter="min(s, 3)"))["verdict"][0]
    )
    with pytest.raises(SettingError, match="did you mean superbee"):
        Experiment(limiter="superbe")
    with pytest.raises(SettingError, match="not finite at s = 0"):
        Experiment(limiter="1/s")


def test_a_linear_limiter_leaves_a_linear_scheme():
    plain, wendroff = stability(
        Experiment(schemes="flux-limited,lax-wendroff", limiter="none")
    ).to_dict("records")
    assert plain["verdict"] == wendroff["verdict"]
    assert stability(Experiment(schemes="flux-limited", limiter="s"))["limit"][0] == 2


@pytest.mark.parametrize(
    "problem",
    [
        {"problem": "semilinear", "n": 100},
        {"problem": "wind", "t_end": 0.3},
        {
            "problem": "burgers",
            "nu": 0,
            "t_end": 0.1,
            "initial": "1 + sin(2pi x)/2",
            "source": "-u",
        },
        {
            "pde": "h_t + m_x = 0; m_t + (m^2/h + h^2/2)_x = 0",
            "initial": "1 + sin(2pi x)/5",
            "t_end": 0.1,
        },
    ],
)
def test_orders_on_smooth_solutions(problem):
    schemes = "upwind,maccormack,flux-limited,muscl"
    table = converge(
        Experiment(schemes=schemes, limiter="van-leer", norm="l1", **{"levels": 3} | problem)
    )
    last = table.groupby("scheme", sort=False).last()
    assert last["expected"].tolist() == [1, 2, 2, 2]
    assert last["order"].tolist() == pytest.approx([1, 2, 2, 2], abs=0.15)


def test_upwind_on_a_system_is_upwind_on_each_wave():
    pair = {"pde": "p_t + v_t = -3(p + v)_x; p_t - v_t = (p - v)_x", "initial": "p = (x < 0.3)"}
    for fast in (True, False):
        run = simulate(Experiment(schemes="upwind", n=30, cfl=0.75, t_end=0.2, **pair), fast=fast)
        right = left = 1.0 * (run.x < 0.3)
        for _ in range(run.steps):
            right, left = (
                right - 0.75 * (right - np.roll(right, 1)),
                left + (np.roll(left, -1) - left) / 4,
            )
        assert_allclose(run["upwind"].fields["v"], (right - left) / 2, rtol=0, atol=1e-14)


def test_upwind_takes_diffusion_centred():
    chosen = Experiment(schemes="upwind", nu=0.01, n=50, dt=0.004, t_end=0.2)
    u = np.sin(np.pi * np.arange(50) / 50) ** 2
    for _ in range(50):
        u = u - 0.2 * (u - np.roll(u, 1)) + 0.1 * (np.roll(u, 1) - 2 * u + np.roll(u, -1))
    assert_allclose(simulate(chosen, fast=False)["upwind"].u, u, rtol=0, atol=1e-14)
    assert stability(chosen)["dt_limit"][0] == pytest.approx(0.004 / (0.2 + 2 * 0.1), rel=1e-5)


@pytest.mark.parametrize("problem", ["sod", "shallow-water", "traffic"])
def test_limited_schemes_are_sharper_than_upwind_at_a_shock(problem):
    run = simulate(
        Experiment(problem=problem, schemes="upwind,flux-limited,muscl", limiter="mc", cfl=0.3)
    )
    upwind, *limited = (result.errors["l1"] for result in run.results)
    assert run.reference == "exact"
    assert max(limited) < (1.3 if problem == "traffic" else 0.5) * upwind
    assert all(result.u.max() < 1.01 * run.exact.max() for result in run.results)


@pytest.mark.parametrize("scheme", ["upwind", "flux-limited", "muscl"])
def test_a_fan_opens_through_a_speed_of_nought(scheme):
    fan = {"initial": "sign(x - 0.503)", "boundary": "dirichlet", "t_end": 0.3, "nu": 0}
    run = simulate(Experiment(problem="burgers", schemes=scheme, **fan))
    assert abs(run[scheme].u - np.clip((run.x - 0.503) / 0.3, -1, 1)).max() < 0.08
