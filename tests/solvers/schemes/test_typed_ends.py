"""Typed schemes whose meaning between ends depends on how they count their points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from thetalab import Experiment, converge, simulate

INSULATED = {"problem": "heat", "boundary": "neumann", "initial": "cos(pi x)"}
COPIED = "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n]); u[0,n+1] = u[1,n+1]"


def test_saulyev_sweeps_from_the_end_that_it_leans_on():
    text = "u[j,n+1] = u[j,n] + r(u[j+1,n] - u[j,n] - u[j,n+1] + u[j-1,n+1])"
    run = simulate(Experiment(problem="heat", stencil=text, r=2))
    u = np.sin(np.pi * run.x)
    for _ in range(run.steps):
        for j in range(1, 20):
            u[j] = (u[j] + 2 * (u[j + 1] - u[j] + u[j - 1])) / 3
    assert_allclose(run["custom"].u, u, atol=1e-13)


@pytest.mark.parametrize(
    "text",
    [
        "u(0) = u(2); u(N+1) = u(N-1); unew(i) = u(i) + r*(u(i+1) - 2*u(i) + u(i-1))",
        "u[0] = u[2]; u[-1] = u[-3]; unew[1:-1] = u[1:-1] + r*(u[2:] - 2*u[1:-1] + u[:-2])",
        "u(1) = u(3); u(end) = u(end-2); unew(i) = u(i) + r*(u(i+1) - 2*u(i) + u(i-1))",
    ],
)
def test_ghost_cells_in_a_program(text):
    run = simulate(Experiment(**INSULATED, stencil=text, schemes="ftcs,custom"))
    assert_allclose(run["custom"].u, run["ftcs"].u, atol=1e-13)


def test_end_shows_that_square_brackets_count_from_one():
    text = "u[i] = u[i] + r*(u[i+1] - 2*u[i] + u[i-1]); u[1] = u[2]; u[end] = u[end-1]"
    u = simulate(Experiment(**INSULATED, stencil=text))["custom"].u
    assert (u[0], u[-1]) == (u[1], u[-2])


def test_one_value_for_both_ends():
    text = "u[1:-1] += r*(u[2:] - 2*u[1:-1] + u[:-2]); u[0] = u[-1] = 0.5"
    assert list(simulate(Experiment(problem="heat", stencil=text))["custom"].u[::20]) == [0.5] * 2


def test_no_order_is_promised_for_an_end_formula():
    assert converge(Experiment(**INSULATED, stencil=COPIED, levels=2))["expected"].isna().all()


def test_notes_on_a_replaced_end_and_a_rounded_tableau():
    assert "replaces the value" in str(simulate(Experiment(problem="heat", stencil=COPIED)).notes)
    rounded = Experiment(tableau="0; 0.5; 0, 0.5; 0, 0, 1; 0.1667, 0.3333, 0.3333, 0.1667", n=20)
    assert "order 2 as typed, and nearly of order 4" in str(simulate(rounded).notes)


def test_a_limiter_in_r():
    named, typed = (
        simulate(Experiment(schemes="flux-limited", limiter=text, n=20))["flux-limited"].u
        for text in ("minmod", "max(0, min(1, r))")
    )
    assert_allclose(typed, named, atol=1e-14)
