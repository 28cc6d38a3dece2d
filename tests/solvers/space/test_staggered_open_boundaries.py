"""A staggered (Yee) scheme lets a wave out through an open boundary."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solvers.runs.march import march
from thetalab import Experiment, simulate

STEP_H = "H[j+1/2,n+1/2] = H[j+1/2,n-1/2] + q dt/dx (E[j+1,n] - E[j,n])"
STEP_E = "E[j,n+1] = E[j,n] + p dt/dx (H[j+1/2,n+1/2] - H[j-1/2,n+1/2])"
YEE = f"{STEP_H}; {STEP_E}"
SCHEMES = {
    "H first": YEE,
    "E first": f"{STEP_E}; H[j+1/2,n+3/2] = H[j+1/2,n+1/2] + q dt/dx (E[j+1,n+1] - E[j,n+1])",
    "E on the faces": YEE.translate(str.maketrans("EHpq", "HEqp")),
    "fourth order in space": (
        "H[j+1/2,n+1/2] = H[j+1/2,n-1/2] + q dt/dx (27(E[j+1,n] - E[j,n])"
        " - E[j+2,n] + E[j-1,n])/24;"
        "E[j,n+1] = E[j,n] + p dt/dx (27(H[j+1/2,n+1/2] - H[j-1/2,n+1/2])"
        " - H[j+3/2,n+1/2] + H[j-3/2,n+1/2])/24"
    ),
}
PULSE = {
    "pde": "E_t = p H_x; H_t = q E_x",
    "parameters": "p = 1; q = 1",
    "initial": "exp(-200(x - 0.5)^2)",
    "left": "open",
    "right": "open",
    "stencil": YEE,
    "cfl": 0.8,
}


def at_the_end(**settings):
    experiment = Experiment(**PULSE | settings)
    timing, steps = experiment.timing, np.array([experiment.timing.steps])
    return march(experiment.methods, experiment.equation, timing, "one-sided", steps)[0].frames[0]


def test_the_pulse_leaves_at_second_order():
    runs = (simulate(Experiment(**PULSE | {"n": n, "cfl": 0.5})).results[0] for n in (100, 200))
    coarse, fine = (np.abs(run.u).max() for run in runs)
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "problem",
    [
        {"parameters": "p = 4; q = 0.5", "left": "E = 0", "t_end": 1.4},
        {"parameters": "p = 0.3; q = 30", "right": "H = 0", "t_end": 0.67},
        {"parameters": "p = 1 + x; q = 1 + x", "t_end": 0.7},  # one impedance, so no echo
    ],
    ids=["wall on the left", "wall on the right", "variable speed"],
)
def test_what_is_left_tends_to_zero(problem, scheme):
    coarse, fine = (
        np.abs(at_the_end(**problem, stencil=SCHEMES[scheme], n=n)[0]).max() for n in (100, 200)
    )
    assert fine < min(coarse / 3, 2e-3)


def test_the_boundary_follows_murs_condition():
    n, c = 40, 0.8
    x = np.linspace(0, 1, n + 1)
    e = np.exp(-200 * (x - 0.5) ** 2)
    slope = np.gradient(e, x)
    h = -c / n / 2 * (slope[1:] + slope[:-1]) / 2  # Euler's half step back
    for _ in range(40):
        old = e.copy()
        h += c * np.diff(e)
        e[1:-1] += c * np.diff(h)
        e[[0, -1]] = old[[1, -2]] + (c - 1) / (c + 1) * (e[[1, -2]] - old[[0, -1]])
    assert_allclose(at_the_end(n=n, t_end=0.8)[0], e, atol=1e-13)


@pytest.mark.parametrize(
    "problem",
    [
        {
            "pde": "E_t = H_x - E; H_t = E_x",
            "stencil": f"{STEP_H}; {STEP_E} - dt (E[j,n] + E[j,n+1])/2",
        },
        {"parameters": "p = 1 + x; q = 2 - x^2", "initial": "E = 1 + exp(-200(x - 0.5)^2); H = 2"},
    ],
    ids=["lossy", "varying impedance, on a background"],
)
def test_it_tends_to_what_an_unstaggered_scheme_finds(problem):
    """These media scatter waves back, so Mur's half cell in from the boundary costs an order."""
    problem = problem | {"t_end": 0.7}
    fine = at_the_end(**problem, schemes="rk4", n=1600)[0]
    errors = [np.abs(at_the_end(**problem, n=n)[0] - fine[:: 1600 // n]).max() for n in (100, 200)]
    assert errors[1] < min(errors[0] / 1.5, 2e-3)


def test_nonlinear_waves_leave_still_water_behind():
    settings = {
        "pde": "h_t + (h u)_x = 0; u_t + (u^2/2 + h)_x = 0",
        "initial": "h = 1 + 0.1exp(-200(x - 0.5)^2); u = 0",
        "stencil": "u[j+1/2,n+1/2] = u[j+1/2,n-1/2]"
        " - dt/dx (h[j+1,n] - h[j,n] + (u[j+3/2,n-1/2]^2 - u[j-1/2,n-1/2]^2)/4);"
        "F[j+1/2] = (h[j+1,n] + h[j,n]) u[j+1/2,n+1/2]/2;"
        "h[j,n+1] = h[j,n] - dt/dx (F[j+1/2] - F[j-1/2])",
        "t_end": 0.8,
    }
    coarse, fine = (np.abs(at_the_end(**settings, n=n)[0] - 1).max() for n in (100, 200))
    assert fine < min(coarse / 1.8, 1e-4)


@pytest.mark.parametrize("order", [1, -1])
def test_an_implicit_scheme_lets_the_wave_out_too(order):
    statements = [
        "H[j+1/2,n+1] = H[j+1/2,n] + dt/dx (E[j+1,n] - E[j,n] + E[j+1,n+1] - E[j,n+1])/2",
        "E[j,n+1] = E[j,n] + dt/dx (H[j+1/2,n+1] - H[j-1/2,n+1] + H[j+1/2,n] - H[j-1/2,n])/2",
    ]
    settings = {"stencil": ";".join(statements[::order]), "left": "E = 0", "t_end": 2}
    coarse, fine = (np.abs(at_the_end(**settings, n=n)[0]).max() for n in (200, 400))
    assert fine < min(coarse / 3, 2e-3)
