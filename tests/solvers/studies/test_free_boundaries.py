"""Two grids that put the edge of a constraint at the same wrong point give no error figure."""

import numpy as np
import pytest

from thetalab import Experiment, converge, simulate

STEP = "u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n]) + 10dt"
OBSTACLE = Experiment(
    pde="u_t = u_xx + 10", initial="0", left="u = 0", right="u = 0", n=10, r=0.5, t_end=0.3,
    levels=2, stencil=f"u[j,n+1] = min(0.5, {STEP})",
)  # fmt: skip


def true_error(n):
    """The steady state is a parabola that touches the obstacle at x = √0.1."""
    run = simulate(OBSTACLE.replace(n=n))
    steady = 0.5 - 5 * np.maximum(0.1**0.5 - np.minimum(run.x, 1 - run.x), 0) ** 2
    return np.abs(run.results[0].u - steady).max()


def test_a_chance_agreement_is_withheld_and_a_true_difference_is_kept():
    table = converge(OBSTACLE)
    assert true_error(10) > 1e-3
    assert np.isnan(table.error[0])
    assert table.note[0] == "grids agree by chance"
    assert table.error[1] == pytest.approx(true_error(20), rel=0.3)


def test_no_note_promises_errors_that_are_not_shown():
    assert not any("errors are against" in note for note in simulate(OBSTACLE).reference_notes)


def test_a_penalised_obstacle_shows_no_chance_order():
    penalised = Experiment(
        pde="u_t = u_xx + 10 - 1e4max(u - 0.5, 0)", initial="0", left="u = 0", right="u = 0",
        n=5, dt=0.1, t_end=0.6, levels=2, schemes="backward-euler",
    )  # fmt: skip
    table = converge(penalised)
    assert table.error[1] == pytest.approx(true_error(10), rel=0.2)
    assert np.isnan(table.order[1])


def test_a_jump_that_barely_moves_is_measured_against_its_true_place():
    drifting = Experiment(
        pde="u_t = u_xx + 10(x > 0.53 + 0.001t)", initial="0", left="u = 0", right="u = 0",
        n=10, dt=0.1, t_end=1, levels=2, schemes="tr-bdf2",
    )  # fmt: skip
    run = simulate(drifting.replace(n=20, dt=0.05))
    steady = 5 * 0.469**2 * run.x - 5 * np.maximum(run.x - 0.531, 0) ** 2
    true = np.abs(run.results[0].u - steady).max()
    assert converge(drifting).error[1] == pytest.approx(true, rel=0.05)


def test_a_third_grid_with_the_same_wrong_edge_is_withheld_too():
    # The edge is at √0.2 = 0.4472, and the grids of 20, 40 and 80 intervals all put it at 0.45.
    table = converge(OBSTACLE.replace(stencil=f"u[j,n+1] = min(1, {STEP})", levels=3))
    assert table.error.isna().tolist() == [False, True, True]
