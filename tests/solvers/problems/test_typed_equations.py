"""Typed equations against check values, literal loops and closed forms."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from thetalab import Experiment, SettingError, compare, export, simulate, stability
from thetalab.cli import main

WAVE = "phi_t = Pi; Pi_t = phi_xx"
WATER = "h_t + m_x = 0; m_t + (m^2/h + 9.81h^2/2)_x = 0"
STRING = {"pde": "u_tt = u_xx", "schemes": "stormer-verlet"}


def run(**settings):
    return simulate(Experiment(**{"n": 20} | settings))


def end(**settings):
    return run(**settings).results[0].u


def judged(**settings):
    return stability(Experiment(**{"n": 20} | settings)).to_dict("records")


@pytest.mark.parametrize(
    ("scheme", "value", "limit"), [("rk4", -0.802897794100, 2**0.5), ("icn", -0.798968683633, 1)]
)
@pytest.mark.parametrize("fast", [True, False])
def test_the_wave_pair(scheme, value, limit, fast):
    experiment = Experiment(
        pde=WAVE, initial="phi = sin(2pi x)", n=20, dt=0.025, t_end=0.4, schemes=scheme
    )
    assert experiment.problem == "custom"
    assert simulate(experiment, fast=fast).results[0].u[5] == pytest.approx(value, abs=1e-9)
    (row,) = stability(experiment).to_dict("records")
    assert row["stable"]
    assert (row["limit"], row["dt_limit"]) == pytest.approx((limit, limit / 20), rel=1e-5)


def test_the_string():
    fixed = STRING | {"initial": "sin(pi x)", "left": "u = 0", "right": "u = 0"}
    steps = {"dt": 0.04, "t_end": 0.8}
    assert end(**fixed, **steps)[10] == pytest.approx(-0.808469088890, abs=1e-9)
    assert judged(**fixed, **steps)[0]["limit"] == 1
    free = fixed | {"initial": "cos(pi x/2)", "left": "u_x = 0"}
    assert end(**free, **steps)[0] == pytest.approx(0.309127615588, abs=1e-9)


@pytest.mark.parametrize("ends", [("u_t - u_x = 0", "u_t + u_x = 0"), ("open", "open")])
def test_a_pulse_leaves(ends):
    pulse = STRING | {"initial": "exp(-200(x - 0.5)^2)", "left": ends[0], "right": ends[1]}
    assert end(**pulse, cfl=1, t_end=0.5)[-1] == pytest.approx(0.5, abs=1e-9)
    assert np.abs(end(**pulse, cfl=1, t_end=1)).max() < 1e-9


def test_schrodinger():
    found = run(
        pde="i psi_t = -psi_xx/2", initial="exp(2pi i x)", dt=0.005, t_end=0.1,
        schemes="crank-nicolson",
    )  # fmt: skip
    (result,) = found.results
    psi = result.fields["psi.re"] + 1j * result.fields["psi.im"]
    assert psi[0] == pytest.approx(-0.375913176543 - 0.9266548892j, abs=1e-9)
    assert_allclose(np.abs(psi), 1, atol=1e-12)
    true = np.exp(2j * np.pi * found.x - 0.2j * np.pi**2)
    assert result.errors["linf"] == pytest.approx(np.abs(psi - true).max())
    assert result.field_errors["psi"] == result.errors


def test_steady_rods():
    steady = {"schemes": "backward-euler", "n": 80}
    u = end(pde="u_t = ((1+x) u_x)_x", initial=0, left=0, right=1, dt=0.1, t_end=5, **steady)
    assert u[40] == pytest.approx(np.log(1.5) / np.log(2), abs=2e-6)
    u = end(
        pde="u_t = 1.5e-5 u_xx", domain="0,0.05", initial=293, left="u_x = -100",
        right="u_x = -(u - 293)", dt=500, t_end=1e5, **steady,
    )  # fmt: skip
    assert u[[0, -1]] == pytest.approx([398, 393], abs=1e-6)


def shifted(u, k):
    return np.roll(u, -k)


def centred(u, dx):
    return (shifted(u, 1) - shifted(u, -1)) / (2 * dx)


def through_faces(u, x, dx):
    flow = (2 + np.sin(2 * np.pi * (x + dx / 2)) * (u + shifted(u, 1)) / 2) * (shifted(u, 1) - u)
    return (flow - shifted(flow, -1)) / dx**2


@pytest.mark.parametrize(
    ("rate", "literal"),
    [
        ("-u u_x", lambda u, x, dx: -u * centred(u, dx)),
        ("-(u^2/2)_x", lambda u, x, dx: -centred(u**2 / 2, dx)),
        ("((2 + u sin(2pi x)) u_x)_x", through_faces),
        ("u_xxx", lambda u, x, dx: centred(shifted(u, 1) - 2 * u + shifted(u, -1), dx) / dx**2),
        (
            "-u_xxxx",
            lambda u, x, dx: (
                -sum(w * shifted(u, k - 2) for k, w in enumerate([1, -4, 6, -4, 1])) / dx**4
            ),
        ),
    ],
)
def test_it_is_differenced_as_written(rate, literal):
    x, dt = np.arange(20) / 20, 1e-7
    u = np.exp(np.sin(2 * np.pi * x))
    found = end(pde=f"u_t = {rate}", initial="exp(sin(2pi x))", dt=dt, t_end=dt, schemes="ftcs")
    assert_allclose((found - u) / dt, literal(u, x, 0.05), rtol=1e-6, atol=1e-6)


def test_the_centre_of_a_sphere_takes_the_limit():
    for pde in ("u_t = (x^2 u_x)_x/x^2", "u_t = u_xx + 2u_x/x"):
        sphere = {"pde": pde, "initial": "cos(x)", "left": "u_x = 0", "right": "u = cos(1)"}
        centre = end(**sphere, dt=1e-4, t_end=1e-4, schemes="ftcs")[0]
        assert (centre - 1) / 1e-4 == pytest.approx(6 * (np.cos(0.05) - 1) / 0.05**2)
    (row,) = judged(**sphere | {"pde": "u_t = (x^2 u_x)_x/x^2"}, r=0.45, schemes="ftcs")
    assert not row["stable"]  # the centre's row has 6r where the others have 2r


@pytest.mark.parametrize(
    ("short", "pde"),
    [
        ({"problem": "burgers"}, "u_t + (u^2/2)_x = nu u_xx"),
        ({"problem": "semilinear"}, "u_t + u_x + u^2 = 0"),
        ({"problem": "wind"}, "u_t + a u_x = 0"),
        ({"problem": "heat"}, "u_t = u_xx"),
    ],
)
def test_the_short_form_is_an_instance(short, pde):
    common = short | {"t_end": 0.1, "schemes": "aa-icn,crank-nicolson"}
    for one, other in zip(run(**common).results, run(**common, pde=pde).results, strict=True):
        assert_allclose(one.u, other.u, atol=1e-13)


@pytest.mark.parametrize(
    "settings",
    [
        {"pde": "u_tt + b u_t = (q u_x)_x", "parameters": "b = 0.3; q = c^2\nc = 1/2"},
        {"pde": "u_{tt} + bu_t = u_{xx}/4", "parameters": "b = 0.3"},
        {"pde": "φ_t = Π\nΠ_t + 0.3φ_t = φₓₓ/4"},
        {"pde": "4 E_tt = E_xx - 1.2E_t"},
        {"pde": "u_t = v; v_t + J_x = -0.3v", "parameters": "J = -u_x/4"},
    ],
)
def test_one_equation_written_many_ways(settings):
    found = run(**settings, initial="sin(2pi x)", schemes="rk4", n=100)
    turn = np.sqrt(np.pi**2 - 0.15**2)
    true = np.exp(-0.15) * (np.cos(turn) + 0.15 / turn * np.sin(turn)) * np.sin(2 * np.pi * found.x)
    assert found.reference == "exact"
    assert_allclose(found.exact, true, atol=1e-12)
    assert_allclose(found.results[0].u, true, atol=1e-4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pde": "u_t = -u_xx"}, "pde: the equation is ill-posed: it diffuses backwards"),
        ({"pde": "u_t = u_xxxx", "dt": 1e-6}, "ill-posed"),
        ({"pde": "u_tt = -u_xx"}, "ill-posed: its wave speeds are complex"),
        ({"pde": "u_t = v_x; v_t = -u_x"}, "ill-posed: its wave speeds are complex"),
        ({"pde": "u_t = (x - 0.5) u_xx"}, "ill-posed at x = "),
        ({"pde": "u_t = v_x"}, "pde: v has no equation"),
        ({"pde": "u_t = v_t"}, "has no equation"),
        ({"pde": "u_t = u_xx", "initial": "w = 1"}, "initial: w has no equation"),
        ({"pde": "u_t = k u_xx"}, "unknown name 'k'.*parameters"),
        ({"pde": "u_t = eta u_xx"}, "unknown name 'eta'"),
        ({"pde": "u_t = T u_xx"}, "unknown name 'T'"),
        ({"pde": "u = x"}, "no name has a derivative in time"),
        ({"pde": "u_t^2 = u"}, "linear in u_t"),
        ({"pde": "u_ttt = u_xx"}, "third order in time"),
        ({"pde": "u_t = u_xxxxx"}, "order 5"),
        ({"pde": "u_t - u_xxt = u_x"}, "u_t is differentiated in x"),
        ({"pde": "; ".join(f"{f}_t = 1" for f in "bcdfg")}, "5 fields"),
        ({"pde": "u_t = " + "u + " * 200}, "500 characters"),
        ({"pde": "u_t = p", "parameters": "p = q; q = p"}, "in terms of itself"),
        ({"pde": "u_t + u_xxx = 0"}, "dt: is needed"),
        ({"pde": "u_t + u_x = 0", "left": "u = 0", "right": "u = 0"}, "right: .*0 incoming char"),
        ({"pde": "u_t + u_x = 0", "right": "open"}, "left: .*1 incoming char.*not 0"),
        ({"pde": "u_t = u_xx", "left": "u = 0"}, "right: .*takes 1 condition, not 0"),
        ({"pde": "u_t = u_xx", "left": "u = 0; u_x = 1", "right": "0"}, "left: .*not 2"),
        ({"pde": "u_t = -u_xxxx", "left": "0", "right": "0", "dt": 1}, "takes 2 conditions"),
        (
            {"pde": WATER, "initial": "h = 1", "left": "h = 1; m = 0", "right": "open"},
            "left: this end has 1 incoming characteristic, so it takes 1 condition, not 2",
        ),
        (
            {"pde": WATER, "initial": "h = 1; m = 9", "left": "h = 1", "right": "open"},
            "2 incoming characteristics",
        ),
        ({"pde": WATER, "initial": "h = x - 0.3"}, "initial: h is negative at x = 0.0"),
        ({"pde": WAVE, "exact": "Pi = 0"}, "no formula for phi"),
        ({"pde": "u_t = u_xx", "schemes": "stormer-verlet"}, "u_tt"),
    ],
)
def test_bad_input_gets_one_sentence(settings, message):
    with pytest.raises(SettingError, match=message) as refusal:
        Experiment(**settings)
    assert str(refusal.value).isprintable()


@pytest.mark.parametrize(
    "settings",
    [
        {"pde": WATER, "initial": "h = 1", "left": "h_x = 0; m = 0", "right": "h_x = 0; m_x = 0"},
        {"pde": WAVE, "left": "phi = 0; Pi = 0", "right": "phi_t + phi_x = 0; Pi_t + Pi_x = 0"},
        {"pde": "u_t = -u_xx - u_xxxx - u u_x", "dt": 1e-3, "domain": "0,22"},
        {"pde": "u_t = (u^3 - u - 0.01u_xx)_xx", "dt": 1e-4, "boundary": "open"},
        {"pde": "u_t = (u u_x)_x", "initial": "max(0, 1 - 25(x - 0.5)^2)", "left": 0, "right": 0},
        {"pde": "i psi_t = -psi_xx", "left": "psi = 0", "right": "psi_x = i psi"},
        {"problem": "heat", "boundary": "dirichlet,neumann", "nu": "1 + x"},
    ],
)
def test_what_is_well_posed_runs(settings):
    assert run(**settings, t_end=0.01, schemes="crank-nicolson").results[0].status == "ok"


def test_a_depth_that_goes_negative_stops_that_run_alone():
    found = run(
        problem="shallow-water", parameters="H = 60", n=100, t_end=0.1, schemes="icn,lax-friedrichs"
    )
    assert "h went negative at x = " in found["icn"].message
    assert found["lax-friedrichs"].status == "ok"


@pytest.mark.parametrize(
    "settings",
    [
        {"pde": "u_t + u_x = u"},
        {"pde": "u_tt = u_xx + 30u"},
        {"pde": "u_t = -u_xx - u_xxxx", "domain": "0,22", "dt": 0.05},
        {"pde": "u_t = u_xx", "left": "u_x = 0", "right": "u_x = 2u"},
        {"problem": "fitzhugh-nagumo", "t_end": 30, "n": 80},
    ],
)
def test_growth_that_the_equation_has_is_not_instability(settings):
    assert all(row["stable"] for row in judged(**settings, schemes="icn,rk4,crank-nicolson"))


@pytest.mark.parametrize(
    ("settings", "scheme", "dt"),
    [
        ({"pde": "i psi_t = -psi_xx/2"}, "icn", 1 / 400),
        ({"pde": "u_t + u_xxx = 0"}, "leapfrog", 2 / 27**0.5 / 20**3),
        ({"pde": "u_t + u_xxxx = 0"}, "ftcs", 1 / 8 / 20**4),
        ({"pde": "u_tt + u_xxxx = 0"}, "stormer-verlet", 0.5 / 400),
        ({"pde": "u_tt = u_xx - 900u"}, "stormer-verlet", 2 / 50),
        ({"pde": "u_tt = 9e16u_xx", "t_end": 1e-8}, "leapfrog", 0.025 / 3e8),
        ({"pde": "u_t + 2v_x = 0; v_t + 8u_x = 0"}, "lax-wendroff", 0.05 / 4),
    ],
)
def test_limits(settings, scheme, dt):
    (row,) = judged(**{"t_end": 0.1} | settings, dt=dt / 3, schemes=scheme)
    assert row["stable"]
    assert row["dt_limit"] == pytest.approx(dt, rel=1e-4)


def test_dragging_theta_turns_the_verdict_on_the_wave():
    for theta, stable in ((0.6, True), (0.4, False)):
        rows = judged(problem="wave", n=None, theta=theta)
        assert [row["scheme"] for row in rows] == list(Experiment().schemes)
        assert (rows[0]["stable"], rows[1]["stable"]) == (True, stable)


@pytest.mark.parametrize("scheme", ["aa-icn", "leapfrog", "crank-nicolson", "stormer-verlet"])
@pytest.mark.parametrize("more", [{}, {"space": "compact4"}, {"richardson": "active"}])
def test_the_fourier_path_equals_stepping(scheme, more):
    if scheme == "leapfrog" and "richardson" in more:
        more = {"space": "central4"}
    experiment = Experiment(
        pde="u_tt = u_xx - v - 0.1u_t; v_tt = 2v_xx - u", initial="u = |x - 0.4|; v_t = x", n=16,
        cfl=0.3, t_end=0.3, schemes=scheme, **more,
    )  # fmt: skip
    fast, stepped = (simulate(experiment, 5, fast=fast).tracks[0].frames for fast in (True, False))
    assert_allclose(fast, stepped, atol=1e-11)


def test_json_has_every_field(capsys):
    main(["run", "--problem", "wave", "--n", "20", "--schemes", "icn", "--format", "json"])
    answer = json.loads(capsys.readouterr().out)
    (result,) = answer["results"]
    assert (result["u"], answer["exact"]) == (
        result["fields"]["phi"],
        answer["exact_fields"]["phi"],
    )
    gaps = [np.subtract(result["fields"][f], answer["exact_fields"][f]) for f in ("phi", "Pi")]
    assert result["errors"]["l1"] == pytest.approx(np.abs(gaps).sum() / 20)
    assert result["field_errors"]["Pi"]["linf"] == pytest.approx(np.abs(gaps[1]).max())
    assert list(run(**STRING).results[0].fields) == ["u"]


def test_links_and_files_carry_the_equation(tmp_path):
    typed = Experiment(pde="u_t = k u_xx", parameters="k = 0.5", left="u = 1", right="u_x = 0")
    assert list(typed.settings()) == ["left", "right", "pde", "parameters"]
    for experiment in (typed, Experiment(problem="sod", parameters="gamma = 5/3")):
        assert Experiment.from_query(experiment.query()) == experiment
        small = experiment.replace(n=10, t_end=0.01)
        first = export(small, "solution.csv", tmp_path / "u.csv").read_text().splitlines()[0]
        assert Experiment.from_query(first.split()[-1]) == small


@pytest.mark.parametrize("header", ["x,phi,Pi", "x,Pi", ""])
def test_compare_takes_a_system(tmp_path, header):
    x = np.arange(32) / 32
    u = np.array([np.sin(2 * np.pi * x), 0 * x])

    def rate(u):
        return np.array([u[1], (shifted(u[0], 1) - 2 * u[0] + shifted(u[0], -1)) * 32**2])

    for _ in range(16):
        u = u + rate(u + rate(u + rate(u) / 128) / 128) / 64
    table = np.c_[x, u[1]] if header == "x,Pi" else np.c_[x, u.T]
    np.savetxt(tmp_path / "u.csv", table, delimiter=",", header=header, comments="")
    found = compare(Experiment(pde=WAVE, initial="sin(2pi x)", t_end=0.25), tmp_path / "u.csv")
    assert found.finding.startswith("Your result matches ICN")
