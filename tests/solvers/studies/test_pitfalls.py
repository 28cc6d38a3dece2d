"""Problems one step outside the sources' own, on which a wrong number is easy to print."""

import json
import shlex

import numpy as np
import pytest
from scipy.special import erfc

from tests.manufactured import FLUXES, entropy_solution
from thetalab import Experiment, compare, converge, simulate, stability
from thetalab.cli import main

ROD = {"problem": "custom", "a": 0, "boundary": "dirichlet"}
UPWIND = "u[j,n+1]=u[j,n]-c*(u[j,n]-u[j-1,n])"


def run(**settings):
    found = simulate(Experiment(**settings), 20)
    return found, found.results[0], " ".join(found.notes)


def judged(**settings):
    return stability(Experiment(**settings)).to_dict("records")


@pytest.mark.parametrize(("initial", "cycles"), [("sin(pi x)", 1), ("0", 1), ("0", 2)])
def test_an_end_that_even_samples_would_miss(initial, cycles):
    found, result, _ = run(
        problem="heat", left=f"sin({2 * cycles} pi t)", initial=initial, t_end=16, dt=0.01,
        schemes="crank-nicolson",
    )  # fmt: skip
    q = np.sqrt(2j * np.pi * cycles)
    true = np.abs(result.u - (np.sinh(q * (1 - found.x)) / np.sinh(q)).imag).max()
    assert result.errors["linf"] == pytest.approx(true, rel=0.05)
    assert cycles > 1 or true == pytest.approx(3.0e-4, rel=0.05)
    assert np.abs(result.frames).max() <= 1


@pytest.mark.parametrize(
    ("a", "peak"),
    [("1+0.9 sin(2 pi t)", 1.9), ("1+2exp(-1e4(t-7.3)^2)", 3), ("1+(|t-3.1|<0.02)", 2)],
)
def test_a_speed_that_even_samples_would_miss(a, peak):
    (row,) = judged(a=a, t_end=16, cfl=0.9, n=100, schemes="lax-wendroff")
    assert not row["stable"]
    assert row["limit"] == pytest.approx(1 / peak, rel=1e-4)


def test_the_fastest_wave_lies_between_the_data_values():
    flux = "u^2/(u^2+0.5(1-u)^2)"
    settings = ROD | {"flux": flux, "initial": "(x<0.25)", "n": 100, "t_end": 0.2, "dt": 0.002}
    upwind, ftcs = judged(**settings, schemes="upwind,ftcs")
    u = np.linspace(0, 1, 100_001)
    assert upwind["dt_limit"] == pytest.approx(0.01 / np.gradient(FLUXES[flux](u), u).max(), 1e-4)
    assert (upwind["stable"], ftcs["stable"]) == (True, False)
    found, result, _ = run(**settings, schemes="upwind")
    for values in (result.frames, found.exact_frames):
        assert values.min() >= -1e-12
        assert values.max() <= 1 + 1e-12


@pytest.mark.parametrize(("flux", "left", "right"), [("u^3", 1, -1), ("sin(3u)", -1, 1)])
def test_upwind_finds_the_entropy_solution(flux, left, right):
    initial, t = f"{right}+{left - right}(x<0.5)", 0.15
    found, result, _ = run(**ROD, flux=flux, initial=initial, n=100, t_end=t, schemes="upwind")
    true = entropy_solution(FLUXES[flux], left, right, (found.x - 0.5) / t)
    error = 0.01 * np.abs(result.u - true).sum()
    assert error < 0.05
    assert result.errors["l1"] == pytest.approx(error, rel=0.2)


@pytest.mark.parametrize(("rate", "n"), [(1030, 100), (1000, 50), (1e6, 50)])
def test_a_stiff_sink_has_a_reference(rate, n):
    found, result, notes = run(source=f"-{rate}u", n=n, schemes="backward-euler")
    assert result.errors["linf"] < 1e-12
    assert np.abs(found.exact).max() < 1e-12
    assert "grow" not in notes


def test_a_pole_that_only_a_finer_grid_meets():
    settings = {"problem": "custom", "a": "-1/x", "domain": "-1,1", "n": 41, "nu": 1}
    settings |= {"boundary": "dirichlet", "schemes": "crank-nicolson", "t_end": 0.1}
    assert run(**settings)[1].status == "ok"
    assert converge(Experiment(**settings, levels=2))["note"].tolist() == ["a is not finite"] * 2


def test_no_error_is_shown_for_a_solution_that_blows_up():
    _, result, notes = run(source="u^2", t_end=1.5, n=40, schemes="rk4")
    assert set(result.errors.values()) == {None}
    assert "blows up, near t = 1" in notes or "blows up, near t = 0.99" in notes


def test_a_sink_is_in_the_verdict():
    (row,) = judged(problem="diffusion", n=20, source="-40u", t_end=5, schemes="ftcs")
    assert not row["stable"]
    assert (row["max_gain"], row["limit"]) == pytest.approx((2.5, 1 / 7), rel=1e-5)


def test_true_growth_is_not_divergence():
    found, result, _ = run(source="u", t_end=15, n=40, schemes="rk4")
    true = np.abs(result.u - np.exp(15) * np.sin(np.pi * found.x) ** 2).max()
    assert result.errors["linf"] == pytest.approx(true, rel=0.05)
    _, result, _ = run(
        problem="custom", a=0, nu=0.01, source="u(1-u)", initial="1e-9 exp(-100(x-0.5)^2)",
        t_end=30, n=20, schemes="crank-nicolson",
    )  # fmt: skip
    assert 0.99 < result.u.max() <= 1


@pytest.mark.parametrize("a", ["cos(2 pi t)", "0.8+sin(2 pi x)"])
def test_both_signs_of_the_speed_are_judged(a):
    assert not judged(a=a, stencil=UPWIND)[0]["stable"]
    assert judged(a=a, schemes="upwind")[0]["stable"]


SOIL = (
    "--problem custom --a 0 --nu 5e-7 --boundary dirichlet --initial 285 --n 20 --dt 3600 "
    "--left '285+10sin(2pi t/86400)' --t-end 129600 --schemes ftcs"
)
SAID = [
    ("--schemes upwind --n 20 --cfl 1.05", "CFL 1 is taken, not 1.05, at which Upwind would be"),
    (SOIL, "unstable for FTCS (needs Δt ≤ 2500)"),
    ("--problem burgers --n 40 --cfl 3 --t-end 0.1 --nu 0.1 --schemes icn", "r sets the step"),
    (
        "--problem custom --boundary dirichlet --initial 0 --left 1 --right 0 --n 20 --t-end 50 "
        "--schemes backward-euler",
        "cannot take a value at its outflow, the right end",
    ),
    (
        "--problem custom --a 1 --nu 0.005 --boundary dirichlet --initial x --left 0 --right 1 "
        "--n 20 --t-end 10 --schemes backward-euler",
        "Péclet number |a|Δx/ν is 10, above 2",
    ),
    (
        "--problem custom --a 0 --nu 0.05 --domain=-1,1 --t-end 0.5 --schemes crank-nicolson "
        "--n 64 --initial '32(|x|<0.01)'",
        "it holds mass 1, the formula 0.64",
    ),
    ("--problem heat --boundary neumann", "u_x = 3.14 at the left and −3.14 at the right"),
]


@pytest.mark.parametrize(("flags", "words"), SAID)
def test_every_command_says_it(flags, words, capsys):
    for verb in ("run", "stability", "converge --levels 2"):
        assert main(shlex.split(f"{verb} {flags} --format json")) == 0
        printed = capsys.readouterr()
        answer = json.loads(printed.out)
        if verb == "stability" and "unstable for" in words:
            assert answer[0]["dt_limit"] == pytest.approx(2500)
            continue
        assert words in printed.err
        assert words in " ".join((answer if verb == "run" else answer[0])["notes"])


def test_compare_says_that_the_step_is_unstable(tmp_path):
    u = 1 - np.abs(2 * np.linspace(0, 1, 21) - 1)
    for _ in range(10):
        u[1:-1] += 0.8 * np.diff(u, 2)
    np.savetxt(tmp_path / "u.txt", u)
    experiment = Experiment(problem="heat", initial="1-|2x-1|", dt=0.002, t_end=0.02)
    assert "needs Δt ≤ 0.00125" in " ".join(compare(experiment, tmp_path / "u.txt").notes)


@pytest.mark.parametrize("problem", ["advection", "semilinear", "heat", "inflow", "wind", "square"])
def test_nothing_is_said_when_nothing_matters(problem):
    assert simulate(Experiment(problem=problem)).notes == ()


def test_a_similarity_solution():
    experiment = Experiment(
        **ROD, nu=0.01, initial=0, left=1, right=0, n=20, schemes="crank-nicolson", levels=2,
        exact="erfc(x/(2sqrt(nu t)))",
    )  # fmt: skip
    table, found = converge(experiment), simulate(experiment)
    assert table["error"][0] == pytest.approx(3.2365e-3, rel=1e-4)
    assert found.exact == pytest.approx(erfc(found.x / 0.2))
    assert "typed solution" not in " ".join(table.attrs["notes"])


def test_a_typed_shock_at_the_wrong_speed_is_doubted():
    settings = ROD | {"flux": "u^2/2", "initial": "(x<0.3)", "t_end": 0.4, "schemes": "upwind"}
    assert "jump" in run(**settings, n=50, exact="(x<0.3+t)")[2]
    assert "typed" not in run(**settings, n=50, exact="(x<0.3+t/2)")[2]


def test_the_effect_agrees_with_the_verdict():
    (row,) = judged(nu=0.001, schemes="ftcs")
    assert not row["stable"]
    assert "feeds long waves" in row["effect"]
    (row,) = judged(problem="heat", r=0.6, schemes="ftcs")
    assert not row["stable"]
    assert row["effect"].endswith("the instability comes from shorter waves.")
    assert "short waves decay" not in row["effect"]


FOURTH_ORDER = (
    "u[j,n+1]=u[j,n]-c/12*(u[j-2,n]-8u[j-1,n]+8u[j+1,n]-u[j+2,n])"
    "+c^2/24*(-u[j-2,n]+16u[j-1,n]-30u[j,n]+16u[j+1,n]-u[j+2,n])"
    "-c^3/12*(-u[j-2,n]+2u[j-1,n]-2u[j+1,n]+u[j+2,n])"
    "+c^4/24*(u[j-2,n]-4u[j-1,n]+6u[j,n]-4u[j+1,n]+u[j+2,n])"
)


@pytest.mark.parametrize("cfl", [0.3, 1.5, 2.5, 7])
def test_round_off_is_not_inconsistency(cfl):
    assert judged(stencil=FOURTH_ORDER, cfl=cfl)[0]["consistent"]
    wrong = FOURTH_ORDER.replace("c/12", "c/12.001")
    assert not judged(stencil=wrong, cfl=cfl)[0]["consistent"]


def test_a_sufficient_bound_is_not_called_necessary():
    (row,) = judged(problem="diffusion", schemes="crank-nicolson", r=1.25)
    assert row["verdict"].endswith("guaranteed for r ≤ 1")


@pytest.mark.parametrize(("nu", "limit"), [(1e-6, 8e-7), (1e-9, 8e-10), (1e-3, 8e-4)])
def test_a_tiny_limit_is_a_limit(nu, limit):
    (row,) = judged(a=0.5, domain="0,1000", nu=nu, t_end=3600, schemes="ftcs")
    assert row["limit"] == pytest.approx(limit, rel=1e-3)  # c² ≤ 2r


def test_known_orders_are_expected():
    table = converge(Experiment(problem="heat", schemes="ftcs", r="1/6", levels=3))
    assert (table["expected"][0], round(table["order"][2], 1)) == (4, 4)
    corner = Experiment(problem="heat", initial="min(x,1-x)", schemes="ftcs", n=10, levels=3)
    table = converge(corner)
    assert table["order"][2] == pytest.approx(2, abs=0.1)
    assert "corner" not in " ".join(table.attrs["notes"])
