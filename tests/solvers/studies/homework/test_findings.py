"""Correct programs are accepted, and each slip is named for the scheme that was written."""

import random

import numpy as np
import pytest

from tests.lengths import slow, with_draws
from tests.serving import ROOT
from tests.students import burgers, heat, in_place, leapfrog, maccormack, ring, weights_of
from thetalab import Experiment, InputError, compare

CRANK, LAX, BACK = "crank-nicolson", "lax-wendroff", "backward-euler"
HEAT = {"problem": "heat", "dt": 0.001}
INSULATED = {"problem": "heat", "boundary": "neumann", "initial": "cos(pi x)", "dt": 0.005}
FORCED = {"problem": "heat", "source": "10sin(20t)sin(pi x)", "dt": 0.005}
KPP = {"problem": "diffusion", "nu": 0.5, "source": "5u(1-u)", "t_end": 2}
SHOCK = {"problem": "burgers", "nu": 0, "boundary": "dirichlet", "initial": "1+(x<0.205)"}
SHOCK |= {"left": 2, "right": 1, "dt": 0.0025, "t_end": 0.4}


def check(found, scheme, slip, words):
    first = found.ranking.iloc[0]
    assert (first["scheme"], first["matches"]) == (scheme, slip is None), found.finding
    assert found.finding.startswith(f"Your result matches {first['name']} ")
    assert words in found.finding
    assert slip in first["slip"] if slip else found.ranking["slip"].isna().all()


@pytest.mark.parametrize(
    ("name", "settings", "scheme", "slip", "words"),
    [
        ("inplace", HEAT, "ftcs", "in place", "write into a copy"),
        ("nosquare", HEAT, "ftcs", "diffusivity multiplied by Δx = 0.05", "not squared"),
        ("interior", HEAT, "ftcs", None, "interior points only"),
        ("single", HEAT, "ftcs", None, "single precision"),
        ("blow_hat", HEAT | {"initial": "1-|2x-1|", "dt": 0.002}, "ftcs", None, "Δt ≤ 0.00125"),
        ("neu_copy", INSULATED, CRANK, "copied Neumann end", "ghost point"),
        ("src_mid", FORCED, CRANK, None, "half step"),
        slow("kpp_lost", KPP, "ftcs", "source left out", "factor of 0"),
        slow("noncons", SHOCK, "upwind", "non-conservative", "true speed"),
        ("centres", {}, "upwind", None, "cell centres"),
        slow("lw_short", {}, LAX, "one step too few", "bounds"),
    ],
)
def test_reported_programs(name, settings, scheme, slip, words):
    file = ROOT / "tests" / "data" / "homework" / f"{name}.csv"
    check(compare(Experiment(**settings), file), scheme, slip, words)


@pytest.fixture
def compared(tmp_path):
    def run(settings, x, u, digits=16, schemes=()):
        np.savetxt(tmp_path / "u.txt", np.c_[u] if x is None else np.c_[x, u], f"%.{digits}e")
        return compare(Experiment(**settings), tmp_path / "u.txt", schemes)

    return run


X, CENTRES, RING = np.linspace(0, 1, 21), (np.arange(20) + 0.5) / 20, np.arange(40) / 40
SINE, COSINE, HAT = np.sin(np.pi * X), np.cos(np.pi * X), np.minimum(X, 1 - X)
PEAKED = HEAT | {"initial": "min(x, 1 - x)"}
PULSE = {"initial": "exp(-40(x - 0.6)^2)", "t_end": 0.5, "n": 40}
UPWIND, WENDROFF = weights_of("upwind", 0.5), weights_of(LAX, 0.5)
CN = {"r": 2, "steps": 20, "theta": 0.5}


def pulse(x):
    return np.exp(-40 * (x - 0.6) ** 2)


def pushed(when):
    return lambda k: 0.05 * np.sin(0.1 * (k + when)) * SINE


def keep_first(new, old):
    new[0] = old[0]


def copy_last(new, old):
    new[0] = new[-1]


def string(start):
    old, u = SINE, start
    for _ in range(19):
        old, u = u, 2 * u - old + 0.25 * np.r_[0, np.diff(u, 2), 0]
    return u


P, GHOSTED = pulse(RING), np.arange(-1, 41) / 40
STRING = {"pde": "u_tt = u_xx", "initial": "sin(pi x)", "left": 0, "right": 0, "t_end": 0.5}
STRING |= {"boundary": "dirichlet"}
FRONT = {"a": 0, "flux": "u^2/2", "initial": "1 + sin(2pi x)/2", "t_end": 0.3, "cfl": 0.8}
SWELL, BTBS = 1 + np.sin(2 * np.pi * RING) / 2, 1.5 * np.eye(40) - 0.5 * np.roll(np.eye(40), 1, 0)
CORRECT = {
    "cell centres": (HEAT, CENTRES, heat(np.sin(np.pi * CENTRES), 0.4, 100, ends="odd"), "ftcs"),
    "correct: cell centres": (
        INSULATED, CENTRES, heat(np.cos(np.pi * CENTRES), ends="flat", **CN), CRANK),
    "interior points only": (PEAKED, None, heat(HAT, 0.4, 100, theta=1)[1:-1], BACK),
    "ghost points": (PULSE, GHOSTED, ring(P, UPWIND, 40)[np.arange(-1, 41) % 40], "upwind"),
    "single precision": (PULSE, RING, ring(P.astype("f4"), np.float32(WENDROFF), 40), LAX),
    "first step by FTCS": (
        PULSE, RING, leapfrog(P, ring(P, weights_of("ftcs", 0.5), 1), 0.5, 40), "leapfrog"),
    "first step by Upwind": (PULSE, RING, leapfrog(P, ring(P, UPWIND, 1), 0.5, 40), "leapfrog"),
    "from the exact solution": (
        PULSE, RING, leapfrog(P, pulse((RING - 0.0125) % 1), 0.5, 40), "leapfrog"),
    "one-sided, second-order": (INSULATED, X, heat(COSINE, tie=(3, -4, 1), **CN), CRANK),
    "source at the new time": (
        FORCED | {"dt": 0.001}, X,
        heat(SINE, 0.4, 100, added=lambda k: 0.01 * np.sin(0.02 * (k + 1)) * SINE), "ftcs"),
    "u¹ = u⁰ + Δt u_t": (STRING, X, string(SINE), "stormer-verlet"),
    "only its last step shortened": (
        HEAT | {"dt": 0.0012}, X, heat(heat(SINE, 0.48, 83), 0.16, 1), "ftcs"),
    "CFL number in every step": (FRONT, RING, burgers(SWELL, 0.3, cfl=0.8), "upwind"),
    "backward predictor": (FRONT | {"dt": 0.01}, RING, maccormack(SWELL, 0.4, 30), "maccormack"),
    "upwind differences": (PULSE, RING, np.linalg.matrix_power(BTBS, -40) @ P, BACK),
    "θ = 0.75": (HEAT, X, heat(SINE, 0.4, 100, theta=0.75), "theta-method"),
    "explicit reaction": (
        HEAT | {"source": "5u"}, X, 1.005**100 * heat(SINE, 0.4, 100, theta=1), BACK),
    "grown by its unstable step": (HEAT | {"dt": 0.002}, X, heat(SINE, 0.8, 50), "ftcs"),
    "correct, but its step": (
        PULSE | {"cfl": 2, "t_end": 2}, RING, ring(P, weights_of("upwind", 2), 40), "upwind"),
}  # fmt: skip


@pytest.mark.parametrize("words", CORRECT)
def test_a_correct_program_is_accepted(compared, words):
    *job, scheme = CORRECT[words]
    check(compared(*job), scheme, None, words)


STEP = {"initial": "1 + 4(0.2 < x < 0.5)", "t_end": 0.1, "n": 40}
WHOLE = np.where((RING > 0.2) & (RING < 0.5), 5, 1)
WARM = HEAT | {"initial": "1 + sin(pi x)", "left": 1, "right": 1}
MISCOUNTED = np.add(weights_of("ftcs", 0.5 * 1.025), 0.2 * 1.025**2 * np.array([1, -2, 1]))
SLIPS = {
    "speed twice too large": (PULSE, RING, ring(P, weights_of("ftcs", 1), 40), "ftcs"),
    "opposite sign of a": (PULSE, RING, ring(P, weights_of(LAX, -0.5), 40), LAX),
    "speed multiplied by 0.637": (PULSE, RING, ring(P, weights_of("upwind", 0.3185), 40), "upwind"),
    "multiplied by ((N+1)/N)²": (HEAT, X, heat(SINE, 0.4 * 1.05**2, 100), "ftcs"),
    "multiplied by (N/(N+1))²": (HEAT, X, heat(SINE, 0.4 / 1.05**2, 100, theta=1), BACK),
    "diffusivity multiplied by 0.731": (PEAKED, X, heat(HAT, 0.2924, 100), "ftcs"),
    "opposite sign of the diffusivity": (PEAKED, X, heat(HAT, -0.4, 100), "ftcs"),
    "diffusivity twice": (INSULATED, X, heat(COSINE, ends="ghost", **CN | {"r": 4}), CRANK),
    "source not multiplied by Δt": (
        FORCED, X, heat(SINE, added=lambda k: 100 * (pushed(0)(k) + pushed(1)(k)), **CN),
        CRANK),
    "source at the old time": (FORCED, X, heat(SINE, added=pushed(0), **CN), CRANK),
    "37 steps in place of 100": (HEAT, X, heat(SINE, 0.4, 37), "ftcs"),
    "updated in place": (PULSE, RING, in_place(P, UPWIND, 40, range(40)), "upwind"),
    "in place": (PULSE, RING, in_place(P, WENDROFF, 40, range(40)), LAX),
    "integer array": (STEP, RING, ring(WHOLE, UPWIND, 8), "upwind"),
    "copied Neumann end": (
        INSULATED | {"dt": 0.001}, X, heat(COSINE, 0.4, 100, tie=(1, -1)), "ftcs"),
    "ghost point equal to the end": (INSULATED, X, heat(COSINE, ends="flat", **CN), CRANK),
    "end that is never updated": (INSULATED, X, heat(COSINE, **CN), CRANK),
    "first point never updated": (PULSE, RING, ring(P, UPWIND, 40, keep_first), "upwind"),
    "copied from the wrong point": (PULSE, RING, ring(P, WENDROFF, 40, copy_last), LAX),
    "downwind": (PULSE, RING, ring(P, (0, 1.5, -0.5), 40), "upwind"),
    "copy of the first": (PULSE, RING, leapfrog(P, P, 0.5, 40), "leapfrog"),
    "from the second step": (
        HEAT, X, in_place(heat(SINE, 0.4, 1), (0.4, 0.2, 0.4), 99, range(1, 20)), "ftcs"),
    "stops one point short": (HEAT, X, np.r_[heat(SINE[:-1], 0.4, 100), 0], "ftcs"),
    "lost after a step": (WARM, X, heat(heat(SINE + 1, 0.4, 1) * (X % 1 > 0), 0.4, 99), "ftcs"),
    "boundary terms missing": (
        WARM, X, heat(SINE + (X % 1 > 0), 0.4, 100, theta=0.5) + (X % 1 == 0), CRANK),
    "weight twice too large": (
        PULSE | {"cfl": 0.4}, RING, ring(P, (0.36, 0.68, -0.04), 50), LAX),
    "Δt in place of 2Δt": (PULSE, RING, leapfrog(P, ring(P, UPWIND, 1), 0.25, 40), "leapfrog"),
    "Δx divided by (N+1)/N": (
        PULSE | {"nu": 0.01, "dt": 0.0125}, RING, ring(P, MISCOUNTED, 40), "ftcs"),
    "opposite sign of the source": (
        FORCED, X, heat(SINE, added=lambda k: -pushed(0.5)(k), **CN), CRANK),
    "the diffusivity twice too large": (HEAT, X, heat(SINE, 0.8, 100), "ftcs"),
    "fault at the left end": (
        PULSE | {"t_end": 0.1}, RING, ring(P, UPWIND, 8, lambda new, _: new.put(0, 0.7)), "upwind"),
}  # fmt: skip


@pytest.mark.parametrize("among", ["its own", slow("all")])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named(compared, slip, among):
    *job, scheme = SLIPS[slip]
    check(compared(*job, schemes=[scheme] if among == "its own" else ()), scheme, slip, slip)


@pytest.mark.slow
def test_what_the_numbers_cannot_settle_is_said(compared):
    inflow = {"problem": "inflow", "initial": 0, "left": "sin(2pi t)^2", "t_end": 0.5}
    u = 0 * X
    for k in range(20):
        u = np.r_[np.sin(np.pi * k / 20) ** 2, (u[1:] + u[:-1]) / 2]
    finding = compared(inflow, X, u).finding
    assert "one step too few" in finding and "value at the old time" in finding
    assert "another fault" in compared(HEAT, X, heat(SINE, 0.4 / np.e, 100)).finding
    assert "another fault" not in compared(HEAT, X, heat(SINE, 0.4 * 0.37, 100)).finding
    rounded = compared(HEAT, X, heat(np.sin(3.14159 * X) * (X < 1), 0.4, 100))
    assert "within 2e-07 of FTCS" in rounded.finding and not rounded.ranking["matches"].any()


def test_a_run_that_overflowed_is_told_the_limit(compared):
    with pytest.raises(InputError, match=r"not finite.*FTCS needs Δt ≤ 0.00125"):
        compared(HEAT | {"dt": 0.002, "t_end": 9}, X, SINE * np.nan)


@with_draws(4, 16)
def test_correct_programs_and_noise_are_never_given_a_slip(compared, draws):
    chance, noise = random.Random(14), np.random.default_rng(14)
    for draw in range(draws):
        n, steps, digits = chance.randint(10, 30), chance.randint(8, 40), chance.choice([3, 6, 16])
        x, mode = np.linspace(0, 1, n + 1), chance.choice([1, 2])
        if chance.random() < 0.5:
            # An unusual θ is on no list, and one sine would fit any scheme at some diffusivity.
            r, theta = chance.uniform(0.1, 0.5), chance.choice([0, 0.5, 1, chance.random()])
            u = heat(np.sin(mode * np.pi * x), r, steps, theta=theta)
            settings = {"problem": "heat", "initial": f"sin({mode}pi x)", "dt": r / n**2}
        else:
            c, x, theta = chance.uniform(0.2, 0.95), x[:-1], 0
            scheme = chance.choice(["upwind", "lax-friedrichs", LAX, "ftcs"])
            u = ring(np.sin(2 * mode * np.pi * x), weights_of(scheme, c), steps)
            settings = {"initial": f"sin({2 * mode}pi x)", "dt": c / n}
        settings["t_end"], noisy = steps * settings["dt"], draw % 4 == 3
        if noisy:
            u = chance.choice([0, 1]) * u + chance.choice([0.05, 1]) * noise.normal(size=len(x))
        found = compared(settings, x, u, digits)
        assert found.ranking["slip"].isna().all(), (settings, theta, digits, found.finding)
        if noisy:
            assert "no explanation found" in found.finding
            assert not any(name in found.finding for name in found.ranking["name"])
        elif theta in (0, 0.5, 1):
            assert found.ranking["matches"][0], (settings, theta, digits, found.finding)
