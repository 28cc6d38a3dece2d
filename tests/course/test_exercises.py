"""Each exercise's link shows the point of that exercise."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from solvers.studies.histories import histories
from tests.course.links import LEAPFROG, LINKS, posed
from thetalab import converge, simulate, stability


def run(id, **changes):
    return simulate(posed(id, **changes))


def final(id, **changes):
    return run(id, **changes).results[0].u


def errors(id, **changes):
    found = run(id, **changes)
    return [result.errors[found.experiment.norm] for result in found.results]


def orders(id, **changes):
    return converge(posed(id, **changes)).groupby("scheme", sort=False)["order"].last().tolist()


def verdict(id, **changes):
    return stability(posed(id, **changes)).iloc[0]


def variation(u):
    return abs(np.diff(u)).sum()


def call(variance, rate):
    """Black and Scholes's price at the money, a year from expiry."""
    high = (rate + variance / 2) / variance**0.5
    return 100 * (norm.cdf(high) - np.exp(-rate) * norm.cdf(high - variance**0.5))


def test_every_link_is_used():
    assert set(re.findall(r'"([A-Z]{2}\d+)"', Path(__file__).read_text("utf-8"))) == set(LINKS)
    assert len(LINKS) == 52


@pytest.mark.parametrize(
    ("id", "changes", "expected"),
    [
        ("LV3", {}, [1, 2]),
        ("LV5", {}, [2]),
        ("LV6", {"source_scheme": "ftcs", "refine": "time"}, [1]),
        ("LV6", {"source_scheme": "backward-euler", "refine": "time"}, [1]),
        ("LV6", {"splitting": "strang"}, [2]),
        ("CF5", {"n": 400, "dt": 0.0002, "t_end": 0.1, "norm": "l1"}, [1]),
        ("LL8", {}, [2]),
        ("LL20", {}, [2]),
        ("KE8", {}, [1]),
        ("NR1", {}, [2]),
        ("NR3", {}, [2]),
        ("NR3", {"left": "phi_t - phi_x = 0", "right": "phi_t + phi_x = 0"}, [2]),
        ("NR3", {"left": "Pi_t - Pi_x = 0", "right": "Pi_t + Pi_x = 0"}, [2]),
        ("NR6", {}, [2]),
        ("NR8", {}, [2]),  # Heun's order, not that of the differences
    ],
)
def test_orders(id, changes, expected):
    assert orders(id, **changes) == approx(expected, abs=0.2)


def test_a_top_hat_diffuses_into_two_error_functions():
    assert errors("NW1")[0] > 5 * errors("NW1", n=150)[0]


@pytest.mark.parametrize(
    ("id", "limit"), [("LV1", 0), ("LV5", 2), ("CF3", 1), ("MO6", 0.5), ("KE8", 1), ("FI2", 0)]
)
def test_limits(id, limit):
    assert verdict(id)["limit"] == approx(limit, abs=1e-3)


def test_ripples_lead_or_trail():
    assert "ripples lead" in verdict("LV5")["effect"]
    found = run("NW6")
    trailing, leading = (found.x[result.u.argmax()] for result in found.results)
    assert leading < 0.6 < trailing
    assert variation(final("NW3")) > 3 * variation(final("NW4"))


def test_a_split_step_sends_a_pulse_along_a_nerve():
    found = simulate(posed("LV8"), 2)
    early, late = found.results[0].frames[1:]
    assert found.verdicts[0].stable
    assert min(early.max(), late.max()) > 0.5
    assert found.x[late.argmax()] - found.x[early.argmax()] > 2
    assert abs(late[:40]).max() < 0.05


@pytest.mark.parametrize("id", ["LV10", "MO4", "KE9"])
def test_a_limiter_halves_the_error_and_adds_no_peak(id):
    found = run(id)
    first, limited = found.results
    assert limited.errors["l1"] < 0.65 * first.errors["l1"]
    assert limited.u.max() <= limited.frames[0].max() + 1e-12


def test_five_rules_for_an_outflow():
    rules = {
        "exact": "exp(-100(0.5 - t[n+1])^2)",
        "zero": "0",
        "leapfrog": "u[N,n-1] - 2c(u[N,n] - u[N-1,n])",
        "upwind": "u[N,n] - c(u[N,n] - u[N-1,n])",
        "beam-warming": "u[N,n] - c/2(3u[N,n] - 4u[N-1,n] + u[N-2,n])"
        " + c^2/2(u[N,n] - 2u[N-1,n] + u[N-2,n])",
    }
    left = {
        name: abs(final("LV12", stencil=LEAPFROG + rule)).max()
        for name, rule in rules.items()
        if name != "leapfrog"
    }
    assert left["zero"] > 0.9 > 0.05 > left["exact"] > left["upwind"] > left["beam-warming"]
    assert not verdict("LV12", stencil=LEAPFROG + rules["leapfrog"])["stable"]


def test_upwind_smears_less_on_a_finer_grid_until_it_blows_up():
    assert errors("CF1", norm="l1")[0] > 1.3 * errors("CF1", n=70, norm="l1")[0]
    assert final("CF3").max() > 3
    assert final("CF3", dt=None, cfl=0.5).max() <= 2
    assert verdict("FI2", stencil="u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])")["stable"]


@pytest.mark.parametrize("id", ["LL15", "NW11"])
def test_upwind_is_exact_at_cfl_one(id):
    assert errors(id, cfl=1)[0] < 1e-12 < 0.01 < errors(id, cfl=0.9)[0] < errors(id)[0]


def test_a_red_light():
    found = run("MO2")
    for result in found.results:
        assert found.x[(result.u > 7.5).argmax()] == approx(2, abs=0.05)
    smeared, ringing, _ = (variation(result.u) for result in run("MO2", cfl=0.5).results)
    assert smeared == approx(5) and ringing > 6


@pytest.mark.parametrize("id", ["MO6", "MO7"])
def test_a_rod_with_one_end_insulated(id):
    k = np.pi * (np.arange(20) + 0.5)
    far_end = 100 - 200 * (np.sin(k) / k * np.exp(-1.22e-3 * 200 * k**2)).sum()
    assert final(id)[-1] == approx(far_end, abs=0.1)


def test_strings():
    assert errors("LL1", t_end=2.05)[0] > 2 * errors("LL1", t_end=0.5)[0]
    assert final("LL3") == approx(final("LL3", domain="-1,1", left="u = 0", n=200)[100:], abs=1e-12)
    assert simulate(posed("LL3", cfl=1), fast=False).results[0].errors["linf"] == 0
    assert errors("LL3", cfl=1)[0] < 1e-15  # the kernel rounds a product and a sum together
    assert abs(final("LL6")).max() < 1e-9
    assert abs(final("LL10")).max() < 0.01 < 0.05 < abs(final("LL10", parameters="b = 0.2")).max()
    copied = posed("LL8").stencil + "; u[0,n+1] = u[1,n+1]; u[N,n+1] = u[N-1,n+1]"
    assert orders("LL8", stencil=copied) == approx([1], abs=0.2)


def test_the_mean_of_a_coefficient_that_jumps_matters_little():
    arithmetic = posed("LL5").stencil.replace("2/(1/q[j] + 1/q[j+1])", "(q[j] + q[j+1])/2")
    harmonic, plain = final("LL5"), final("LL5", stencil=arithmetic)
    assert 0 < abs(harmonic - plain).max() < 0.3
    assert harmonic[:60].max() == approx(0.5 * 0.6, abs=0.03)  # (1 − ¼)/(1 + ¼) is reflected


def test_a_spherical_wave_falls_as_one_over_r():
    near, far = (run("LL12", t_end=t) for t in (0.6, 0.9))
    assert abs(near.x * near.results[0].u).max() == approx(
        abs(far.x * far.results[0].u).max(), rel=0.05
    )


def test_a_tsunami_rises_over_a_hill():
    assert final("LL13").max() > 1.4 * final("LL13", parameters="H = 1").max()


def test_the_ground_follows_the_seasons_whatever_its_depth():
    deep, x = final("LL17"), np.linspace(0, 8, 81)
    assert deep == approx(np.exp(-x) * np.sin(6 - x), abs=2e-3)
    assert final("LL17", domain="0,4", n=40) == approx(deep[:41], abs=0.03)


def test_pipe_flow_follows_a_slow_pulse():
    x = np.linspace(0, 1, 21)
    assert final("LL18") == approx((1 - x**2) / 4 * np.sin(5 - 0.18) ** 2, abs=0.015)


def test_crank_nicolson_rings_and_tr_bdf2_does_not():
    assert variation(final("KE1", n=160, dt=0.05, t_end=0.2)) > 2.05
    ringing, damped = errors("KE2", n=160, dt=0.05)
    assert damped < ringing / 10


def test_a_spectral_soliton_keeps_its_shape():
    assert errors("KE6")[0] < 1e-4 < 0.01 < errors("KE6", space="central2")[0]


def test_a_barrier_scatters_a_pulse():
    found = run("NR4")
    u = found.results[0].u
    assert min(abs(u[found.x < -3]).max(), abs(u[found.x > 3]).max()) > 0.1


def test_ripples_at_a_shock_do_not_go_with_refinement():
    assert min(variation(final("NR9", n=n)) for n in (100, 400)) > 5  # it starts at 4
    assert orders("NW8", levels=3)[0] == approx(1, abs=0.3)


def test_a_colocated_grid_leaves_a_sawtooth_standing():
    found = run("NW9").results[0]
    assert abs(np.fft.rfft(found.u)[-1]) == approx(100)


def test_a_semi_lagrangian_scheme_gains_from_long_steps():
    assert (
        errors("NW13", cfl=0.5)[0]
        > errors("NW13")[0]
        > 2 * errors("NW13", parameters="cubic = 1")[0]
    )


def test_a_ripple_dies_and_the_tent_decays_as_its_first_mode():
    assert final("NW14")[50] - 273.15 == approx(
        80 / np.pi**2 * np.exp(-(np.pi**2) * 2.9e-5 * 21600), rel=0.01
    )


def test_williams_filter_harms_less_than_asselins():
    assert errors("NW16")[0] < errors("NW16", parameters="alpha = 0.1; beta = 1")[0]


def test_only_crank_nicolson_keeps_the_probability():
    lost, kept = (m["energy"] / m["energy"][0] for m in histories(posed("QM1"), 4).measured)
    assert kept == approx(1, abs=1e-12)
    assert lost[-1] < 0.2


def test_a_rod_with_moving_end_values():
    x = np.linspace(0, 1, 16)
    lag = 5 * (2 * x - 1) * x * (x - 1) / 6
    assert final("FI1") == approx(0.5 * (2 * x - 1) + lag + 0.02 * np.sin(2 * np.pi * x), abs=0.005)


def test_options_have_black_and_scholes_prices():
    assert final("FI4")[50] == approx(call(0.01 + 0.02 + 0.04 / 3, 0.05), abs=0.02)
    found = run("FI6")
    assert np.interp(np.log(100), found.x, found.results[0].u) == approx(call(0.04, 0.1), abs=0.01)
