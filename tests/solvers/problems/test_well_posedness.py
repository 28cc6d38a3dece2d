"""Which boundary conditions are accepted, and whether the advice in a refusal works."""

import re

import numpy as np
import pytest

from thetalab import Experiment, SettingError, simulate

SHORT = {"n": 20, "t_end": 0.01, "dt": 1e-3, "schemes": "backward-euler"}
HEAT = "u_t = u_xx; v_t = v_xx"
BOTH = "u = 0; v = 0"


@pytest.mark.parametrize(
    ("pde", "left", "right"),
    [
        (HEAT, "u = 0; u_x = 0", "v = 0; v_x = 0"),
        (HEAT, "u = v; u_x = v_x", BOTH),
        ("u_t = u_xx + v; v_t = 2v_xx + u_x", "u = 0; u_x = 0", BOTH),
        ("u_t = 1e-9u_xx; v_t = 1e3v_xx", "v = 0; v_x = 0", BOTH),
        ("u_tt = u_xx + v; v_tt = 4v_xx", "u = 0; u_x = 0", BOTH),
        ("u_tt = u_xx - v_x; v_t = v_xx - u_xt", "u = 0; u_x = 0", BOTH),
        ("u_t = u_xx; v_t + v_x = u", BOTH, "v = 0"),
        ("u_t = -u_xxxx; v_t = v_xx", "u = 0; u_x = 0; u_xx = 0", "u = 0; u_x = 0; v = 0"),
        ("u_t = -u_xxxx; v_t = v_xx", "u = 0; v = 0; v_x = 0", "u = 0; u_x = 0; v = 0"),
        ("u_t + u_x = 0; v_t = v_x", "u_x = 0", "u_x = 0"),
        ("u_t = u_xxx", "u = 0; u_xxx = 0", "u = 0"),
        ("u_t = (u u_x)_x; v_t = v_xx", "v = 0; v_x = 0", BOTH),
    ],
)
def test_the_right_number_of_wrong_conditions_is_refused(pde, left, right):
    with pytest.raises(SettingError, match="ill-posed") as refusal:
        Experiment(pde=pde, left=left, right=right, initial="0", **SHORT)
    assert refusal.value.offer


@pytest.mark.parametrize(
    ("pde", "initial", "left", "right"),
    [
        ("u_t + (u^2/2)_x = 0", "x < 0.5", "u = 1", "u = 0"),
        ("u_t + (u^2/2)_x = 0", "x < 0.5", "u = 1", None),
        ("u_t = (u u_x)_x", "0", "u = 1", "u = 0"),
        ("u_t = (u u_x)_x", "0", "u = 1", None),
        ("u_t + sin(pi x) u_x = 0", "sin(pi x)", "u = 0", "u = 0"),
        ("u_t + sin(pi x) u_x = 0", "sin(pi x)", "u = 0", None),
        ("u_t = x u_x", "x", "u = 0", "u = 1"),
        ("u_t = (u_x^2 u_x)_x", "0", "u = 0.1", "u = 0"),
        ("u_t = (u u_x)_x; v_t = v_xx", "0", BOTH, "v = 0"),
        ("u_t = v_xx; v_t = -u_xx", "0", "u = 0; u_x = 0", BOTH),
        ("u_t = u_xx + v_xx; v_t = v_xx", "0", "u_x + v_x = 0; v = 0", BOTH),
        ("u_t + v_x = 0; v_t + u_x = 0.1v_xx", "0", "u = 0", "v = 0"),
        ("u_tt + u_xxxx = 0", "0", "u = 0; u_x = 0", "u_xx = 0; u_xxx = 0"),
        ("u_t = 1e-9u_xx; v_t = v_xx", "0", "u = 1e20v; v_x = 0", BOTH),
    ],
)
def test_what_is_well_posed_is_accepted(pde, initial, left, right):
    assert Experiment(pde=pde, initial=initial, left=left, right=right, **SHORT).equation.ends


@pytest.mark.parametrize(
    ("pde", "initial"), [("u_t + u u_x = 0", "1"), ("u_t + sin(t) u_x = 0", "0")]
)
def test_an_outflow_still_takes_no_condition(pde, initial):
    with pytest.raises(SettingError, match=r"right: .* takes 0 conditions, not 1"):
        Experiment(pde=pde, initial=initial, left="u = 1", right="u = 0", **SHORT)


@pytest.mark.parametrize("seed", range(12))
def test_a_hyperbolic_system_in_any_units_needs_its_incoming_waves_fixed(seed):
    random = np.random.default_rng(seed)
    # The rows of `amplitudes` pick out the two waves that move right, and the one that moves left.
    amplitudes = random.normal(size=(3, 3)) * 10.0 ** random.integers(-6, 7, 3)
    speeds = np.diag([2, 0.5, -1]) * 10.0 ** random.integers(-4, 5)
    matrix = np.linalg.solve(amplitudes, speeds @ amplitudes)

    def combined(row, suffix=""):
        return " + ".join(f"{a:.17g}*{f}{suffix}" for a, f in zip(row, "pqw", strict=True))

    rows = zip("pqw", matrix, strict=True)
    pde = "; ".join(f"{field}_t + {combined(row, '_x')} = 0" for field, row in rows)
    first, second, outgoing = amplitudes

    def posed(*conditions):
        left = "; ".join(f"{combined(row)} = 0" for row in conditions)
        return Experiment(pde=pde, initial="0", left=left, right="open", **SHORT)

    assert posed(first + outgoing, second).equation.ends
    with pytest.raises(SettingError, match="left: the problem is ill-posed"):
        posed(first + second, outgoing)


@pytest.mark.parametrize("left", ["u = v; u_x = -v_x", "v_x + u_x = 0; v = u"])
def test_an_interface_gives_each_field_a_condition(left):
    initial = "u = cos(pi x/2) + sin(pi x); v = cos(pi x/2) - sin(pi x)"
    settings = {"n": 40, "t_end": 0.1, "dt": 0.002, "schemes": "crank-nicolson"}
    found = simulate(Experiment(pde=HEAT, initial=initial, left=left, right=BOTH, **settings))
    even, odd = (np.exp(-0.1 * k**2) for k in (np.pi / 2, np.pi))
    true = even * np.cos(np.pi * found.x / 2) + odd * np.sin(np.pi * found.x)
    assert found.results[0].u == pytest.approx(true, abs=1.5e-3)


@pytest.mark.parametrize(
    ("settings", "advised"),
    [
        ({"pde": "u_t = (x u_x)_x/x", "right": "u = 0"}, "u_x = 0"),
        ({"pde": "u_tt = u_xx + 2u_x/x", "right": "u = 0"}, "u_x = 0"),
        ({"pde": "u_t = u_xx - u_x/(1 - x)", "left": "u = 0"}, "u_x = 0"),
        ({"pde": "u_t = u_xx + u_x/x - u/x^2", "right": "u = 0"}, "u = 0"),
        ({"pde": "p_t + (x v)_x/x = 0; v_t + p_x = 0", "right": "v = 0"}, "v = 0"),
        ({"pde": "T_t = T_xx", "initial": "293", "left": "T = 300"}, "T = 293"),
        ({"pde": "u_t + u_x = 0; v_t = v_x", "left": "u = 0"}, "v = 0"),
        ({"pde": "h_t + (h v)_x = 0; v_t + h_x = 0", "initial": "1", "left": "v = 0"}, "v = 0"),
        ({"pde": "i u_t = -u_xx", "left": "u = 0"}, "u = 0"),
        ({"pde": "u_t + u_xxx = 0", "boundary": "open"}, "u = 0; u_x = 0"),
        ({"pde": "u_t + u_xxx = 0", "boundary": "dirichlet"}, "u = 0; u_x = 0"),
        ({"pde": "u_t + u_xxx = 0", "left": "u = 0"}, "u = 0; u_x = 0"),
        ({"pde": "u_t = u_xx; v_t + v_x = u", "right": "u = 0"}, BOTH),
    ],
)
def test_the_advised_conditions_run(settings, advised):
    with pytest.raises(SettingError, match=f"as {advised}") as refusal:
        Experiment(**settings, **SHORT)
    assert refusal.value.offer == advised
    for text in [advised, *re.findall("open$", str(refusal.value))]:
        mended = Experiment(**settings | {refusal.value.setting: text}, **SHORT)
        assert simulate(mended).results[0].status == "ok"


@pytest.mark.parametrize(
    ("settings", "advice", "mended"),
    [
        ({"pde": "T_t = T_zz"}, "write T_xx", {"pde": "T_t = T_xx"}),
        ({"pde": "u_t = u_xx", "initial": "x - t"}, "in its place", {"initial": "x - 0"}),
        ({"pde": "T_t = T_xx", "left": "u = 0", "right": "0"}, "for it, T", {"left": "T = 0"}),
        ({"pde": "u_t = u_xx", "left": "u(0, t) = 1", "right": "0"}, "none", {"left": "u = 1"}),
        ({"pde": "u_t = v_x; v_t = u_x", "boundary": "neumann"}, "or open", {"boundary": "open"}),
        ({"pde": "u_t + u_x = 0", "left": "0", "right": "0"}, "one away", {"right": None}),
        ({"pde": HEAT, "left": "u = 0; u_x = v", "right": BOTH}, "or slope", {"left": BOTH}),
    ],
)
def test_other_advice_works(settings, advice, mended):
    with pytest.raises(SettingError, match=f"{advice}$"):
        Experiment(**settings, **SHORT)
    assert simulate(Experiment(**settings | mended, **SHORT)).results[0].status == "ok"
