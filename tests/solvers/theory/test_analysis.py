"""What is derived from each step, against closed forms and stepped modes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from solvers.problems.frozen import Frozen
from solvers.schemes import SCHEMES
from solvers.space.closures import CLOSURES
from solvers.studies.histories import histories
from solvers.theory.anatomy import cost_per_step, stencil, update_formulas
from solvers.theory.gain import roots
from solvers.theory.maps import gain_map, locate, maximum_principle_bound
from solvers.theory.waves import WAVENUMBERS, dispersion
from tests import literal
from thetalab import Experiment, simulate, stability

XI = np.linspace(0, np.pi, 23)


def row(**settings):
    return stability(Experiment(**settings)).iloc[0]


def gain(c, r, xi=XI, **settings):
    return roots(Experiment(**settings).methods[0], Frozen.of(c, r), xi)


def cubic(z, w1, w2):
    return 1 + z + w2 * z**2 + w1 * w2 * z**3


@pytest.mark.parametrize(("c", "r"), [(0.7, 0), (0, 0.3), (-0.4, 0.2)])
def test_gains_against_closed_forms(c, r):
    z = -1j * c * np.sin(XI) - 4 * r * np.sin(XI / 2) ** 2
    forms = {
        id: cubic(z, *literal.weights(id, 1))
        for id in ("icn", "theta-icn", "swapped-icn", "swapped-icn-tl", "ga-icn")
    } | {
        "theta-method": (1 + 0.4 * z) / (1 - 0.6 * z),
        "ftcs": 1 + z,
        "crank-nicolson": (2 + z) / (2 - z),
        "backward-euler": 1 / (1 - z),
        "rk4": 1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24,
    }
    for id, form in forms.items():
        assert_allclose(gain(c, r, schemes=id)[0], form, atol=1e-14)
    assert_allclose(
        gain(c, r, schemes="aa-icn")[0] ** 2, cubic(z, 0.6, 0.6) * cubic(z, 0.4, 0.4), atol=1e-14
    )
    for count in range(9):
        form = 1 + 2 * sum((z / 2) ** m for m in range(1, count + 2))
        assert_allclose(gain(c, r, schemes="icn", iterations=count)[0], form, atol=1e-14)
    pair = gain(c, r, schemes="leapfrog")
    assert_allclose([pair.sum(0), pair.prod(0)], [2 * z, -1 + 0 * z], atol=1e-14)


def test_lax_wendroff_gain_and_fourth_order_symbols():
    expected = 1 - 4 * 0.49 * 0.51 * np.sin(XI / 2) ** 4
    assert_allclose(abs(gain(0.7, 0, schemes="lax-wendroff")[0]) ** 2, expected, atol=1e-14)
    symbols = {
        "central4": (8 * np.sin(XI) - np.sin(2 * XI)) / 6,
        "compact4": 3 * np.sin(XI) / (2 + np.cos(XI)),
    }
    for space, symbol in symbols.items():
        assert_allclose(gain(1, 0, schemes="ftcs", space=space)[0], 1 - 1j * symbol, atol=1e-14)


def test_averaged_gains_at_a_point():
    at = {"c": 1.2, "r": 0, "xi": np.array([np.pi / 2]), "theta1": 0.4, "theta_o": 0.4}
    aa, ga = (abs(gain(**at, schemes=id)).item() for id in ("aa-icn", "ga-icn"))
    assert [round(value, 4) for value in (aa, aa**2, ga)] == [0.7767, 0.6033, 0.8991]


@pytest.mark.parametrize(
    ("settings", "limit"),
    [
        ({"schemes": "icn"}, 2),
        ({"schemes": "theta-icn"}, 1.8034),
        ({"schemes": "swapped-icn"}, 1.7823),
        ({"schemes": "ga-icn"}, 1.9720),
        ({"schemes": "aa-icn"}, 1.8354),
        ({"schemes": "aa-icn", "theta_o": 0.4}, 1.8354),
        ({"schemes": "ga-icn", "theta1": 0.26}, np.sqrt(0.04) / 0.26),
        ({"schemes": "ga-icn", "theta1": 0.25}, 0),
        ({"schemes": "swapped-icn-tl"}, 0),
        ({"schemes": "theta-icn", "theta": 0.4999999}, 0),
        ({"schemes": "swapped-icn", "theta": 0.45}, 0),
        ({"schemes": "theta-method", "theta": 0.49}, 0),
        ({"schemes": "theta-method"}, np.nan),
        ({"schemes": "rk4", "a": -3}, 2 * np.sqrt(2)),
        ({"schemes": "leapfrog"}, 1),
        ({"schemes": "leapfrog", "space": "compact4"}, 1 / np.sqrt(3)),
        ({"schemes": "lax-wendroff"}, 1),
        ({"schemes": "lax-friedrichs"}, 1),
        ({"schemes": "upwind"}, 1),
        ({"schemes": "crank-nicolson", "richardson": "active"}, 2 / np.sqrt(3)),
        ({"schemes": "crank-nicolson", "richardson": "passive"}, np.nan),
        ({"problem": "diffusion", "schemes": "leapfrog"}, 0),
        ({"problem": "diffusion", "schemes": "theta-method", "theta": 0.4}, 2.5),
        ({"problem": "diffusion", "schemes": "ftcs", "richardson": "passive"}, 0.25),
        ({"schemes": "ftcs", "nu": 0.0005}, 0.2),  # c² ≤ 2r
    ],
)
def test_limits(settings, limit):
    assert row(**settings)["limit"] == pytest.approx(limit, abs=5e-5, nan_ok=True)


@pytest.mark.parametrize(
    ("scheme", "theta", "tabulated"),
    [
        ("theta-icn", 0.2, 1.3315),
        ("theta-icn", 0.5, 1),
        ("theta-icn", 0.6, 0.9095),
        ("swapped-icn", 0.6, 1.1387),
        ("swapped-icn", 0.8, 2.1105),
    ],
)
def test_diffusion_limits(scheme, theta, tabulated):
    gamma = 2 * row(problem="diffusion", schemes=scheme, theta=theta)["limit"]
    weights = literal.weights(scheme, 1, theta)
    assert gamma == pytest.approx(brentq(lambda g: cubic(-2 * g, *weights) + 1, 0.5, 3), abs=1e-5)
    assert gamma == pytest.approx(tabulated, abs=1e-4)  # those are rounded up in their last digit


@pytest.mark.parametrize("cfl", [0.01, 0.5, 1.9])
def test_iteration_counts_however_weak_the_growth(cfl):
    stable = [k for k in range(9) if row(schemes="icn", iterations=k, cfl=cfl)["stable"]]
    assert stable == [2, 3, 6, 7]
    assert all(
        row(problem="diffusion", schemes="icn", iterations=k, r=0.5)["stable"] for k in range(9)
    )


def test_verdicts_in_words():
    assert row(schemes="ga-icn")["verdict"] == "stable up to CFL 1.972"
    assert row(schemes="ftcs")["verdict"].startswith(
        "grows ×1.118 a step, fastest at wavelength 4Δx"
    )
    assert row(schemes="ftcs")["max_gain"] == pytest.approx(np.sqrt(1.25))
    assert "double root" in row(schemes="leapfrog", cfl=1)["verdict"]
    assert "guaranteed for r ≤ 1" in row(problem="heat", schemes="crank-nicolson", r=5)["verdict"]
    # Judged at the step taken: 2.01 is cut to 2 to end on time.
    assert row(schemes="icn", cfl=2.01)["stable"]


@pytest.mark.parametrize(("a", "theta", "cfl"), [(1, 0.6, 0.5), (-2, 0.85, 1.25), (0.3, 0.5, 0.05)])
def test_modified_equation(a, theta, cfl):
    experiment = Experiment(
        schemes="theta-icn,swapped-icn,ga-icn", a=a, theta=theta, theta1=theta, cfl=cfl
    )
    dx, dt = experiment.timing.dx, experiment.timing.dt
    mu2, grid, step = (theta - 0.5) * a**2 * dt, -a * dx**2 / 6, a**3 * dt**2
    expected = [
        (mu2, grid - step * (theta**2 - theta + 1 / 3)),
        (mu2, grid + step * (theta**2 - 1 / 3)),
        (0, grid - step * (theta / 2 - 1 / 6)),
    ]
    found = [(mu["2"], mu["3"]) for mu in stability(experiment)["modified"]]
    assert_allclose(found, expected, rtol=1e-9, atol=0)


def test_fourth_derivative_terms():
    dx = 0.005
    assert row(schemes="lax-wendroff")["modified"]["4"] == pytest.approx(
        -(dx**3) * 0.5 * 0.75 / 8, 1e-9
    )
    mu = row(problem="diffusion", schemes="ftcs")["modified"]
    assert (mu["2"], mu["4"]) == pytest.approx((0.01, 0.01 * dx**2 * (1 / 12 - 0.25 / 2)), 1e-9)


@pytest.mark.parametrize(
    ("scheme", "cfl", "radii", "stable"),
    [
        ("leapfrog", 0.5, [1.0200, 1.0350, 1.0000, 0.9999, 1.0000], [0, 0, 1, 1, 1]),
        ("crank-nicolson", 3, [1.0000, 0.9999, 1.0098, 1.0165, 3.0000], [1, 1, 0, 0, 0]),
    ],
)
@pytest.mark.parametrize("a", [1, -1])
def test_spectral_radii(scheme, cfl, radii, stable, a):
    rows = [
        row(problem="inflow", schemes=scheme, cfl=cfl, t_end=3, closure=c, a=a) for c in CLOSURES
    ]
    assert [round(r["spectral_radius"], 4) for r in rows] == radii
    assert [r["stable"] for r in rows] == stable


def test_a_boundary_instability_is_seen_on_any_grid():
    rows = [row(problem="inflow", schemes="leapfrog", closure="constant", n=n) for n in (100, 5000)]
    assert [(round(r["spectral_radius"], 4), r["matrix_n"], r["stable"]) for r in rows] == [
        (1.0113, 100, False)
    ] * 2
    # Far from normal: every eigenvalue is inside the circle, and the run still blows up.
    assert not row(problem="inflow", schemes="upwind", cfl=1.5)["stable"]
    assert row(problem="inflow", schemes="crank-nicolson")["limit"] == pytest.approx(2, abs=2e-3)


VARIANTS = [
    {},
    {"space": "compact4"},
    {"space": "central4", "richardson": "active"},
    {"richardson": "active"},
    {"richardson": "passive"},
    {"space": "upwind1"},
    {"space": "spectral", "dissipation": 0.3},
]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_predicted_gain_and_phase_against_a_stepped_mode(scheme):
    n, k, index = 32, 3, 24  # WAVENUMBERS[24] is 2πk/n
    for variant in VARIANTS:
        base = Experiment(n=n, cfl=0.5, initial=f"cos({2 * k} pi x)", t_end=4 * 0.5 / n, **variant)
        if base.objection(scheme):
            continue
        experiment = base.replace(schemes=scheme, limiter="(1 + s)/2")  # Fromm's, which is linear
        levels = np.fft.rfft(simulate(experiment, 4, fast=False).results[0].frames)[:, k]
        physical, *other = dispersion(experiment.methods[0], experiment.timing.frozen)
        for root in other:  # take out each further root's share
            levels = levels[1:] - root.gain[index] * levels[:-1]
        # Over two steps, as weights may alternate; passive's gain is that of its first step.
        start, count = {"active": (2, 2), "passive": (0, 1)}.get(experiment.richardson, (0, 2))
        if scheme == "aa-icn" and count == 1:
            continue
        measured = levels[start + count] / levels[start]
        assert abs(physical.gain[index]) ** count == pytest.approx(abs(measured), abs=1e-13)
        phase = count * 0.5 * WAVENUMBERS[index] * physical.phase_speed[index]
        assert phase == pytest.approx(-np.angle(measured), abs=1e-13)


def test_leapfrog_group_velocities():
    experiment = Experiment(schemes="leapfrog")
    physical, other = dispersion(experiment.methods[0], experiment.timing.frozen)
    expected = np.cos(WAVENUMBERS) / np.sqrt(1 - 0.25 * np.sin(WAVENUMBERS) ** 2)
    assert_allclose(
        [physical.group_velocity, other.group_velocity], [expected, -expected], atol=1e-8
    )


def test_histories():
    found = histories(Experiment(problem="square", schemes="upwind,aa-icn,leapfrog"), 20)
    for predicted, measured in zip(found.predicted_l2, found.measured, strict=True):
        assert_allclose(predicted, measured["l2"], rtol=1e-12)
        assert_allclose(measured["mass"], 0.25, rtol=1e-12)
    assert found.measured[0]["variation"][0] == 2
    assert (np.diff(found.measured[0]["variation"]) <= 1e-12).all()


def test_maps():
    experiment = Experiment(schemes="theta-icn,upwind", cfl=1.25)
    plane, marker = locate(experiment.methods[0], experiment.timing, Frozen.of(1.25))
    theta, beta, size = gain_map(plane)
    assert_allclose(size[1:], abs(cubic(-2j * beta[1:, None], theta, theta)), atol=1e-13)
    assert (marker.start, marker.end) == ((0.6, 0), (0.6, 0.625))
    xi, c, size = gain_map(locate(experiment.methods[1], experiment.timing, Frozen.of(1.25))[0])
    assert_allclose(size[1:, 1:], abs(1 - c[1:, None] * (1 - np.exp(-1j * xi[1:]))), atol=1e-13)
    heat = Experiment(problem="heat", schemes="theta-method")
    theta, gamma = maximum_principle_bound(
        locate(heat.methods[0], heat.timing, Frozen.of(r=0.25))[0]
    )
    assert_allclose(gamma[:60] / 2 * (1 - theta[:60]), 0.5)


def test_anatomy():
    def weights(**settings):
        experiment = Experiment(**settings)
        return {
            (p.cells, p.level): p.weight for p in stencil(experiment.methods[0], experiment.timing)
        }

    assert weights(schemes="upwind") == pytest.approx({(0, 1): 1, (0, 0): 0.5, (-1, 0): 0.5})
    assert weights(schemes="leapfrog") == pytest.approx(
        {(0, 1): 1, (0, -1): 1, (-1, 0): 0.5, (1, 0): -0.5}
    )
    assert weights(schemes="backward-euler", problem="heat") == pytest.approx(
        {(-1, 1): -0.25, (0, 1): 1.5, (1, 1): -0.25, (0, 0): 1}
    )
    assert len(weights(schemes="crank-nicolson", space="compact4")) == 6
    experiment = Experiment(schemes="icn,rk4,crank-nicolson,backward-euler,ftcs,leapfrog")
    costs = [cost_per_step(method, experiment.timing) for method in experiment.methods]
    assert costs == [(3, 0), (4, 0), (1, 1), (0, 1), (1, 0), (1, 0)]
    ((_, leapfrog),) = update_formulas(experiment.methods[-1], experiment.timing)
    assert r"u^{n+1} &= u^{n-1} + 2\Delta t\,L(u^n,\, t_n)" in leapfrog


def test_the_stencil_of_two_different_solves_is_local():
    """TR-BDF2's gain is (1 + 5z/12)/((1 − z/4)(1 − z/3)), with z = r(1, −2, 1)."""
    experiment = Experiment(problem="heat", schemes="tr-bdf2", dt=0.0025)
    points = stencil(experiment.methods[0], experiment.timing)
    one, z = np.array([0, 1, 0]), np.array([1, -2, 1])
    new, old = ([p.weight for p in points if p.level == level] for level in (1, 0))
    assert new == pytest.approx(np.convolve(one - z / 4, one - z / 3))
    assert old == pytest.approx(one + 5 * z / 12)
