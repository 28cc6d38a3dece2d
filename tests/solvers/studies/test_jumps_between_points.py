"""Errors where a jump lies between grid points, so that two grids may agree and both be wrong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh_tridiagonal, solve_banded

from thetalab import Experiment, converge, simulate

ROD = {"initial": "sin(pi x)", "left": "u=0", "right": "u=0", "t_end": 0.1, "n": 20, "dt": 0.005}
ROD |= {"schemes": "tr-bdf2", "norm": "linf"}


def rod(x, q=np.ones_like, source=np.zeros_like, initial=lambda x: np.sin(np.pi * x), off=0.1):
    """u_t = (q u_x)_x + source at t = 0.1, by finite volumes with harmonic means, exact in time."""
    nodes, within = np.linspace(0, 1, 1601), (np.arange(100) + 0.5) / 160_000
    links = 1600**2 / (1 / q(nodes[:-1, None] + within)).mean(axis=1)
    cells, diagonal, beside = (
        nodes[1:-1, None] + within - 1 / 3200,
        links[1:] + links[:-1],
        -links[1:-1],
    )
    rates, modes = eigh_tridiagonal(diagonal, beside, select="i", select_range=(0, 20))
    bands = [np.r_[0, beside], diagonal, np.r_[beside, 0]]
    steady = solve_banded((1, 1), bands, source(cells).mean(axis=1))

    def decayed(u, time):
        return modes @ (np.exp(-rates * time) * (modes.T @ u))

    u = steady + decayed(initial(cells).mean(axis=1) - steady, off)
    return np.interp(x, nodes, np.r_[0, decayed(u, 0.1 - off) if off < 0.1 else u, 0])


def switched_on(x):
    """u(0) rises from 0 to 1 at t = 0.0503."""
    k = np.pi * np.arange(1, 40)[:, None]
    return 1 - x - (2 / k * np.sin(k * x) * np.exp(-(k**2) * 0.0497)).sum(axis=0)


def two_strings(x):
    """A pulse at t = 0.45, partly reflected where the speed halves."""

    def pulse(s):
        return np.exp(-200 * (s - 0.25) ** 2) / 2

    left = pulse(x - 0.45) - pulse(0.45 - x) + pulse(1.006 - x - 0.45) / 3
    return np.where(x < 0.503, left, 4 / 3 * pulse(2 * x - 0.503 - 0.45))


CASES = {
    "layers": ({"pde": "u_t=((1+9(x>0.53))u_x)_x"}, lambda x: rod(x, lambda x: 1 + 9 * (x > 0.53))),
    "layers that three grids agree on": (
        {"pde": "u_t=((1+9(x>0.503))u_x)_x"},
        lambda x: rod(x, lambda x: 1 + 9 * (x > 0.503)),
    ),
    "one face on the grid and one off": (
        {"pde": "u_t=((1+9(0.3<x<0.627))u_x)_x"},
        lambda x: rod(x, lambda x: 1 + 9 * ((x > 0.3) & (x < 0.627))),
    ),
    "a steep front": (
        {"pde": "u_t=((5.5+4.5tanh((x-0.53)/1e-5))u_x)_x"},
        lambda x: rod(x, lambda x: 1 + 9 * (x > 0.53)),
    ),
    "a source": (
        {"pde": "u_t=u_xx+10(x>0.503)"},
        lambda x: rod(x, source=lambda x: 10 * (x > 0.503)),
    ),
    "a source switched off": (
        {"pde": "u_t=u_xx+10x(t<0.0503)"},
        lambda x: rod(x, source=lambda x: 10 * x, off=0.0503),
    ),
    "a boundary value": ({"pde": "u_t=u_xx", "initial": "0", "left": "u=(t>0.0503)"}, switched_on),
    "an initial condition": (
        {"pde": "u_t=((1+x)u_x)_x", "initial": "0.27<x<0.53"},
        lambda x: rod(x, lambda x: 1 + x, initial=lambda x: (x > 0.27) & (x < 0.53)),
    ),
    "waves": (
        {"pde": "u_tt=((1-0.75(x>0.503))u_x)_x", "initial": "exp(-200(x-0.25)^2)", "t_end": 0.45}
        | {"n": 50, "dt": 0.01, "schemes": "rk4", "levels": 3},
        two_strings,
    ),
}


@pytest.mark.parametrize(("settings", "solution"), CASES.values(), ids=CASES)
def test_the_errors_shown_are_the_true_ones(settings, solution):
    experiment = Experiment(**ROD | settings)
    table = converge(experiment)
    for row in table.itertuples():
        run = simulate(experiment.replace(n=row.n, dt=row.dt))
        true = np.abs(run.results[0].u - solution(run.x)).max()
        assert row.error == pytest.approx(true, rel=0.05)
        assert run.results[0].errors["linf"] == pytest.approx(true, rel=0.05)
    assert table["order"].dropna().between(-0.1, 2.5).all()
    assert any("agree by chance" in note for note in table.attrs["notes"])


@pytest.mark.parametrize("q", ["1+9(x>0.5)", "2+tanh(10(x-0.53))", "1+exp(-100(x-0.53)^2)"])
def test_a_smooth_coefficient_or_a_jump_on_the_grid_keeps_the_differences(q):
    experiment = Experiment(**ROD, pde=f"u_t=(({q})u_x)_x", levels=2)
    runs = [simulate(experiment.replace(n=20 << k, dt=0.005 / 2**k)).results[0].u for k in range(3)]
    differences = [np.abs(runs[k] - runs[k + 1][::2]).max() for k in range(2)]
    assert_allclose(converge(experiment)["error"], differences, rtol=1e-9)


def test_no_figure_is_shown_where_no_reference_can_be_afforded():
    sliver = Experiment(**ROD, pde="u_t=u_xx+1e7(0.53<x<0.5300001)", levels=2)
    table = converge(sliver)
    assert table["error"].isna().all()
    assert list(table["note"]) == ["no reference"] * 2
