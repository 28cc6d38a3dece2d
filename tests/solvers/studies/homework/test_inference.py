"""A program's own stencil, from its time levels."""

import json
import random

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.schemes import SCHEMES
from solvers.theory.anatomy import stencil
from tests.lengths import with_draws
from tests.students import in_place, leapfrog, ring, theta_levels, weights_of
from thetalab import Experiment, InputError, converge, export, infer, simulate, stability
from thetalab.cli import main

N = 32
X, ROUGH = np.arange(N) / N, np.random.default_rng(3).random(N + 1)
ROD = np.linspace(0, 1, N + 1)
HEAT = Experiment(problem="heat", r=0.4, n=N, t_end=40 * 0.4 / N**2)


@pytest.fixture
def inferred(tmp_path):
    def run(experiment, x, levels, digits=16):
        np.savetxt(tmp_path / "levels.csv", np.transpose([x, *levels]), f"%.{digits}e", ",")
        return infer(experiment, tmp_path / "levels.csv")

    return run


def matrix(weights, level):
    return sum(w * np.roll(np.eye(N), k, axis=1) for (own, k), w in weights.items() if own == level)


@with_draws(6, 40)
def test_one_corrupted_coefficient_is_pointed_to(inferred, draws):
    chance = random.Random(14)
    linear = [id for id in SCHEMES if id not in ("muscl", "flux-limited", "stormer-verlet", "ab3")]
    for _ in range(draws):
        id, number = chance.choice(linear), chance.uniform(0.2, 0.9)
        transport = SCHEMES[id].transport_only or id == "tuned-icn" or chance.random() < 0.5
        settings = {"a": chance.choice([1, -1]), "dt": number / N}
        settings = settings if transport else {"problem": "diffusion", "dt": 100 * number / N**2}
        experiment = Experiment(n=N, schemes=id, t_end=10 * settings["dt"], **settings)
        own = stencil(experiment.methods[0], experiment.timing)
        weights = {(point.level, point.cells): point.weight for point in own}
        level, cells = wrong = chance.choice([point for point in weights if point != (1, 0)])
        weights[wrong] *= chance.choice([-1, 2, 0.5, 1.07])
        levels = [ROUGH[:N], ROUGH[:0:-1]][: SCHEMES[id].levels - 1]
        right = sum(matrix(weights, -age) @ u for age, u in enumerate(levels[::-1]))
        levels.append(np.linalg.solve(matrix(weights, 1), right))
        found = inferred(experiment, X, levels)
        if np.allclose(levels[-1], -levels[-2]):  # its two sides are now alike, and cancel
            assert found.stencil == "u[j,n+1] = - u[j,n]"
            continue
        name = f"u[j{cells:+},n{level:+}]".replace("+0", "")
        assert found.differing == (name,), (experiment, wrong, found.finding)
        assert f"the coefficient of {name} is" in found.finding
        assert found.residual < 1e-13


@pytest.mark.parametrize("scheme", ["upwind", "lax-wendroff", "lax-friedrichs"])
@pytest.mark.parametrize("digits", [16, 5])
def test_a_correct_program_with_no_settings_given(inferred, scheme, digits):
    levels = [ring(ROUGH[:N], weights_of(scheme, 0.8), k) for k in range(2)]
    found = inferred(Experiment(), X, levels, digits)
    assert (found.nearest, found.differing) == (scheme, ())
    assert (found.experiment.cfl, "settings" in found.finding) == (pytest.approx(0.8, 1e-4), False)
    assert "That is 2" in inferred(Experiment(cfl=0.4), X, levels).finding
    typed = Experiment(stencil=found.stencil, n=N, t_end=0.5 / N, initial="sin(6pi x)")
    expected = ring(np.sin(6 * np.pi * X), weights_of(scheme, 0.8), 1)
    assert_allclose(simulate(typed)["custom"].u, expected, atol=100 * 10.0**-digits)


def test_it_opens_with_its_true_limit_and_order(inferred):
    levels = [ring(ROUGH[:N], weights_of("lax-wendroff", 0.5), k) for k in range(2)]
    opened = inferred(Experiment(), X, levels).experiment
    assert stability(opened)["limit"][0] == pytest.approx(1)
    assert converge(opened)["order"].iloc[-1] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("how", "scheme", "words"),
    [
        ({"theta": 0.5}, "crank-nicolson", "u[0] keeps its value; u[N] keeps its value"),
        ({"theta": 1, "tie": (1, -1)}, "backward-euler", "u[0] copies its neighbour;"),
        ({"theta": 0.5, "ends": "ghost"}, "crank-nicolson", "mirrors its neighbour"),
        ({"ends": "flat"}, "ftcs", "a ghost point equal to the end"),
        ({"tie": (1,)}, "ftcs", "u[N] is 0"),
    ],
)
def test_end_formulas_are_recovered_and_run(inferred, how, scheme, words):
    found = inferred(HEAT, ROD, theta_levels(ROUGH, 0.4, 1, **how))
    assert (found.nearest, found.differing) == (scheme, ())
    assert words in found.finding
    for text in (found.stencil, found.experiment.stencil):
        run = simulate(HEAT.replace(stencil=text, schemes="custom", initial="x(1-x)^2"))
        assert_allclose(
            run["custom"].u, theta_levels(ROD * (1 - ROD) ** 2, 0.4, 40, **how)[-1], atol=1e-11
        )


def test_bugs_that_are_on_no_list(inferred):
    swept = [in_place(ROUGH, (0.4, 0.2, 0.4), k, range(1, N)) for k in range(2)]
    assert "updated in place" in inferred(HEAT, ROD, swept).finding
    twice = [
        ring(
            ROUGH[:N],
            weights_of("upwind", 0.5),
            k,
            lambda new, old: new.put(0, (old[0] + old[-2]) / 2),
        )
        for k in range(2)
    ]
    assert "u[0] takes u[N−1] as its outer neighbour" in inferred(Experiment(), X, twice).finding


def test_ends_are_described_only_where_the_data_shows_them(inferred):
    pulse, weights = 1.0 * (abs(X - 0.5) < 0.2), weights_of("lax-wendroff", 0.5)
    level = inferred(Experiment(), X, [ring(pulse, weights, k) for k in range(3)]).finding
    assert "too level at u[0], u[N]" in level and "wrap" not in level
    rolled = inferred(Experiment(), ROD, [ring(ROUGH, weights, k) for k in range(2)])
    assert "counted twice" in rolled.finding
    levels = theta_levels(ROUGH, 0.4, 7, 0.5, added=lambda _: 0.3 * (ROD[1] == ROD))
    found = inferred(HEAT, ROD, levels)
    assert "u[1] takes the stencil, plus a constant" in found.finding
    run = simulate(HEAT.replace(stencil=found.stencil, schemes="custom"))["custom"]
    again = theta_levels(np.sin(np.pi * ROD), 0.4, 40, 0.5, added=lambda _: 0.3 * (ROD[1] == ROD))
    assert_allclose(run.u, again[-1], atol=1e-11)


@pytest.mark.parametrize(
    ("weights", "words"),
    [
        ({-1: 0.4, 0: 0.4, 1: 0.2}, "FTCS at c = 0.2, r = 0.3."),
        ({-2: -0.08, -1: 0.96, 0: 0.12}, "Beam–Warming at c = 0.8."),
    ],
)
def test_correct_schemes_that_the_settings_do_not_give(inferred, weights, words):
    later = sum(w * np.roll(ROUGH[:N], -k) for k, w in weights.items())
    assert inferred(Experiment(), X, [ROUGH[:N], later]).finding.startswith(
        f"Your program is {words}"
    )


def test_three_levels(inferred):
    levels = [ROUGH[:N], ROUGH[1:], leapfrog(ROUGH[:N], ROUGH[1:] ** 2, 0.5, 2)]
    levels[1] = levels[1] ** 2
    assert inferred(Experiment(), X, levels).nearest == "leapfrog"
    assert "No linear stencil" in inferred(Experiment(), X, levels[1:]).finding


@pytest.mark.parametrize("u", [np.sin(2 * np.pi * X), np.sin(np.pi * X) ** 2])
@pytest.mark.parametrize("digits", [16, 6])
def test_a_single_sine_determines_nothing(inferred, u, digits):
    found = inferred(Experiment(), X, theta_levels(u, 0.4, 3, 0.5, "ring"), digits)
    assert (found.stencil, found.residual) == (None, None)
    assert all(word in found.finding for word in ("single sine", "Python", "MATLAB", "rough.csv"))


def test_the_rough_file_is_rough_enough_and_the_command_prints_json(tmp_path, capsys):
    x, u = np.loadtxt(export(HEAT, "rough.csv", tmp_path / "r.csv"), delimiter=",", skiprows=1).T
    np.savez(tmp_path / "levels.npz", x=x, u=theta_levels(u, 0.4, 2))
    assert main(["infer", str(tmp_path / "levels.npz"), "--format", "json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["stencil"].startswith("u[j,n+1] = 0.4 u[j-1,n] + 0.2 u[j,n] + 0.4 u[j+1,n]; ")
    assert found["finding"].startswith("Your program is FTCS at r = 0.4.")
    assert found["residual"] < 1e-14


def test_noise_and_a_nonlinear_step_give_no_stencil(inferred):
    u = ROUGH[:N]
    for later in (u[::-1] ** 3, u - 0.5 * u * (u - np.roll(u, 1))):
        assert inferred(Experiment(), X, [u, later]).stencil is None
    with pytest.raises(InputError, match="one time level"):
        inferred(Experiment(), X, [u])
