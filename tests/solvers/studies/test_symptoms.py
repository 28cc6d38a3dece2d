"""A run that loses mass, or that grown round-off spoils, says so; a sound one does not."""

import numpy as np
import pytest

from thetalab import Experiment, simulate

DRIFT = {"pde": "u_t = (u_x + 3u)_x", "left": "u_x + 3u = 0", "right": "u_x + 3u = 0"}
LONG = {"initial": "1", "n": 10, "t_end": 5, "dt": 1, "schemes": "backward-euler"}


def said(run, words):
    return [note for note in run.reference_notes if words in note]


def test_lost_mass_is_stated():
    run = simulate(Experiment(**DRIFT, **LONG, space="central4"))
    mass = np.trapezoid(run.results[0].u, run.x)
    (note,) = said(run, "mass of u")
    assert f"from 1 to {mass:.4g}" in note


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"right": "u_x + 3u = 1"},
        {"pde": "u_t = (u_x + 3u)_x - u"},
        {"pde": "u_t = (x(u_x + 3u))_x/x", "domain": "1,2"},  # the mass is that of x u
    ],
)
def test_mass_that_is_kept_or_should_change_is_not_mentioned(changes):
    assert not said(simulate(Experiment(**DRIFT | LONG | changes)), "mass")


@pytest.mark.parametrize(
    ("pde", "grows"),
    [("u_t = u_xx + 30u", True), ("u_t = -u_xx - u_xxxx/9", True), ("u_t = u_xx + u", False)],
)
def test_round_off_that_the_equation_grows_is_named(pde, grows):
    wide = {"domain": "0,8", "t_end": 20, "dt": 0.1} if "xxxx" in pde else {"t_end": 2, "dt": 0.01}
    run = simulate(Experiment(pde=pde, initial="sin(2pi x)", n=32, schemes="tr-bdf2", **wide))
    assert bool(said(run, "Round-off seeds")) == grows


def test_an_unstable_scheme_is_not_excused_by_mild_growth():
    mild = Experiment(pde="u_t = u_xx + u", initial="sin(2pi x)", n=16, r=0.7, schemes="ftcs")
    run = simulate(mild)
    assert run.results[0].status == "diverged"
    assert not said(run, "Round-off seeds")
