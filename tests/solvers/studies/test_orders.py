"""The measured order of every scheme, against orders written out here."""

import numpy as np
import pytest

from solvers.schemes import SCHEMES
from solvers.space.closures import CLOSURES
from solvers.studies.convergence import ladder
from solvers.studies.convergence_table import ladder_notes
from tests.lengths import cases, slow
from thetalab import Experiment, converge, stability

IN_TIME = {
    "icn": 2, "theta-icn": 1, "swapped-icn": 1, "swapped-icn-tl": 1, "ga-icn": 2, "aa-icn": 2,
    "tuned-icn": 2, "theta-method": 1, "ftcs": 1, "crank-nicolson": 2, "backward-euler": 1,
    "leapfrog": 2, "rk4": 4, "lax-wendroff": 2, "lax-friedrichs": 1, "upwind": 1,
    "stormer-verlet": 2, "heun": 2, "ssp-rk3": 3, "tr-bdf2": 2, "bdf2": 2, "ab2": 2, "ab3": 3,
    "maccormack": 2, "flux-limited": 2, "muscl": 2,
}  # fmt: skip

# Manufactured from u = sin(2x + 1) cos 2t + tx: the source and both ends change with time.
MADE = {
    "problem": "custom",
    "initial": "sin(2x+1)",
    "exact": "sin(2x+1) cos(2t) + t x",
    "t_end": 0.5,
}
TRANSPORT = MADE | {
    "n": 40, "source": "-2 sin(2x+1) sin(2t) + x + 2cos(2x+1) cos(2t) + t",
    "left": "sin(1) cos(2t)", "right": "sin(3) cos(2t) + t",
}  # fmt: skip
HEAT = MADE | {
    "n": 10, "a": 0, "nu": 0.1, "r": 0.125,
    "source": "-2 sin(2x+1) sin(2t) + x + 0.4 sin(2x+1) cos(2t)",
}  # fmt: skip
SLOPES = {"left": "2cos(1) cos(2t) + t", "right": "2cos(3) cos(2t) + t"}


def check(expected, skip=(), **settings):
    """With a limiter that flattens no peak: test_shocks.py has the others."""
    base = Experiment(**{"levels": 3, "limiter": "none"} | settings)
    schemes = [id for id in SCHEMES if base.objection(id) is None and id not in skip]
    assert not base.equation.warnings
    last = converge(base.replace(schemes=schemes)).groupby("scheme").tail(1).set_index("scheme")
    wanted = {id: expected(id) for id in schemes}
    assert last["expected"].to_dict() == wanted
    assert last["order"].to_dict() == pytest.approx(wanted, abs=0.15)


def apart(expected, own, changes, skip=(), **settings):
    """Some schemes need other settings: a shorter step to be stable, or a finer grid."""
    check(expected, [*skip, *own], **settings)
    if Experiment(**settings).objection(own[0]) is None:
        check(expected, [id for id in SCHEMES if id not in own], **settings | changes)


def test_every_scheme_is_listed():
    assert set(IN_TIME) == set(SCHEMES)


def test_the_default_table():
    table = converge(Experiment())
    assert table.groupby("scheme", sort=False)["order"].last().round(2).tolist() == [2, 1, 1, 2, 2]
    assert table["n"].tolist()[:4] == [200, 400, 800, 1600]


@pytest.mark.parametrize("problem", ["advection", "semilinear"])
@pytest.mark.parametrize(("space", "order"), [("central2", 2), ("central4", 4), ("compact4", 4)])
def test_periodic(problem, space, order):
    settings = {"problem": problem, "space": space, "n": 40, "t_end": 0.25}
    apart(lambda id: min(IN_TIME[id], order), ["ab3"], {"cfl": 0.3}, **settings)


def test_variable_wind():
    check(lambda id: min(IN_TIME[id], 2), problem="wind", n=80, t_end=0.05, cfl=0.75)


def test_time_ladder():
    skip = ("tuned-icn", "lax-friedrichs", "lax-wendroff", "maccormack", "flux-limited")
    check(IN_TIME.get, skip, problem="semilinear", n=40, t_end=0.25, refine="time")


# FTCS and the printed swapped scheme are unstable for transport, and leapfrog for diffusion.
@pytest.mark.parametrize("closure", CLOSURES)
def test_inflow(closure):
    cap = 1 if closure in ("constant", "characteristic") else 2
    settings = TRANSPORT | {"boundary": "inflow", "closure": closure}
    apart(lambda id: min(IN_TIME[id], cap), ["ab2"], {"cfl": 0.2}, ["ftcs"], **settings)


def test_transport_between_given_ends():
    check(lambda id: min(IN_TIME[id], 2), ["ftcs"], **TRANSPORT, boundary="dirichlet")


@pytest.mark.parametrize(("space", "order"), [("central2", 2), ("central4", 4), ("compact4", 4)])
def test_dirichlet(space, order):
    apart(
        lambda id: min(2 * IN_TIME[id], order),
        ["heun", "ab3"],
        {"r": 0.05},
        ["leapfrog"],
        **HEAT,
        boundary="dirichlet",
        space=space,
    )


@pytest.mark.parametrize("space", ["central2", "central4", "compact4"])
def test_neumann(space):
    settings = HEAT | SLOPES | {"boundary": "neumann", "space": space}
    apart(lambda id: 2, ["ab3"], {"r": 0.05}, ["leapfrog"], **settings)


@pytest.mark.parametrize(
    "ends", [{"boundary": "dirichlet"}, slow({"boundary": "neumann", **SLOPES})]
)
def test_time_ladder_between_ends(ends):
    check(IN_TIME.get, ["leapfrog"], **HEAT, **ends, refine="time")


@pytest.mark.parametrize("richardson", ["active", "passive"])
def test_extrapolation(richardson):
    def raised(id):
        return 4 if id in ("crank-nicolson", "rk4") else min(IN_TIME[id], 2) + 1

    # Short, for the unstable schemes; but the first step interpolates nothing, so not too short.
    apart(
        raised,
        ["tr-bdf2"],
        {"cfl": 3.2, "t_end": 0.2},
        n=160,
        t_end=0.04,
        cfl=0.8,
        richardson=richardson,
    )


@pytest.mark.parametrize(
    ("norm", "order"), [("l1", 2), ("l2", 2), ("l2-paper", 2.5), ("relative", 2)]
)
def test_norms(norm, order):
    last = converge(Experiment(schemes="icn", norm=norm)).iloc[-1]
    assert (last["expected"], round(last["order"], 2)) == (order, order)


def test_without_an_exact_solution_levels_are_compared():
    table = converge(
        Experiment(source="sin(u)", schemes="icn,theta-icn", n=80, t_end=0.25, levels=3)
    )
    assert table["order"].iloc[[2, 5]].tolist() == pytest.approx([2, 1], abs=0.1)


@pytest.mark.parametrize(
    ("settings", "note"),
    [
        ({"schemes": "ftcs"}, "diverged"),
        ({"schemes": "upwind", "cfl": 1}, "round-off"),
        ({"schemes": "rk4", "refine": "time", "levels": 7}, "round-off"),
        ({"schemes": "lax-friedrichs", "refine": "time"}, "needs a grid ladder"),
        ({"schemes": "ftcs", "problem": "square", "n": 20, "levels": 2}, "unstable"),
    ],
)
def test_a_note_stands_in_for_a_meaningless_order(settings, note):
    last = converge(Experiment(**settings)).iloc[-1]
    assert last["note"] == note
    assert np.isnan(last["order"])


def test_a_wrong_sign_that_converges_after_one_lap_is_called_a_coincidence():
    backwards = Experiment(schemes="custom", stencil="u[j,n+1] = u[j,n] + c*(u[j+1,n] - u[j,n])")
    assert converge(backwards)["order"].iloc[-1] == pytest.approx(1, abs=0.05)
    assert converge(backwards.replace(t_end=0.3))["order"].iloc[-1] == pytest.approx(0, abs=0.05)
    assert "solves another equation" in ladder_notes(backwards, [])[-1]
    assert len(ladder_notes(Experiment(schemes="custom"), [])) == 1


@pytest.mark.parametrize("closure", cases(CLOSURES, set(CLOSURES) - {"characteristic"}))
def test_time_ladder_with_an_outflow_closure(closure):
    iterated = ("icn", "ga-icn", "aa-icn")
    kept = {
        "one-sided": (*iterated, "rk4", "heun", "ssp-rk3", "tr-bdf2", "bdf2", "ab2", "ab3")
    } | dict.fromkeys(("constant", "linear"), (*iterated, "leapfrog"))
    check(
        lambda id: IN_TIME[id] if id in kept.get(closure, ()) else 1,
        ("tuned-icn", "lax-friedrichs"),
        problem="inflow", closure=closure, refine="time", n=8, t_end=0.125, cfl=0.02,
    )  # fmt: skip


def test_an_order_that_collapses_is_pointed_out():
    corner = Experiment(problem="inflow", left="0", schemes="icn")
    assert "Short of the expected order: ICN." in ladder_notes(corner, list(ladder(corner)))[-1]
    assert len(ladder_notes(Experiment(), list(ladder(Experiment())))) == 1


def test_a_coefficient_off_by_one_percent_is_inconsistent():
    nearly = Experiment(n=50, stencil="u[j,n+1] = u[j,n] - 1.01c*(u[j,n] - u[j-1,n])")
    assert "it solves u_t = −1.01 u_x, not u_t = −u_x" in stability(nearly)["verdict"][0]
    assert converge(nearly)["expected"][0] == 0


def test_dufort_frankel_is_consistent_only_if_the_step_shrinks_faster_than_the_cell():
    stencil = "(1+2r)u[j,n+1] = (1-2r)u[j,n-1] + 2r(u[j+1,n]+u[j-1,n])"
    scheme = Experiment(problem="diffusion", n=50, stencil=stencil)
    # μ₄ = νΔx²/12 − ν³(Δt/Δx)², and the second part stays.
    assert "a false term, −6.67e-07 u_xxxx," in stability(scheme.replace(dt=0.02))["verdict"][0]
    for r in (0.1, 1, 50):
        assert stability(scheme.replace(r=r))["consistent"][0]
        assert converge(scheme.replace(r=r))["expected"][0] == 2


def test_the_ladder_holds_r_where_r_and_cfl_ask_for_one_step():
    table = converge(Experiment(problem="burgers", schemes="icn", n=50))
    assert table["steps"].tolist() == [100, 400, 1600]
    assert table["order"].iloc[-1] == pytest.approx(2, abs=0.05)
