"""The built-in problems. Each is the same formulas a user could type, with defaults."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from solvers.problems.equation import Equation, Solution
from solvers.problems.exact.burgers import cole_hopf


@dataclass(frozen=True)
class Problem:
    id: str
    name: str
    summary: str
    defaults: Mapping[str, Any] = field(default_factory=dict)  # over those of `Experiment`
    # Left out where it follows from the data.
    exact: str | Callable[[Equation], Solution | None] | None = None
    exact_for_any: tuple[str, ...] = ()  # the constants that may change without spoiling it
    t_start: float = 0.0


def _zlatev(a: float, length: float, span: float, **more: object) -> dict[str, object]:
    """160 intervals and 168 steps, with exact values at both ends."""
    return {
        "a": a, "domain": (0.0, length), "n": 160, "cfl": a * (span / 168) / (length / 160),
        "boundary": "dirichlet", "schemes": ("crank-nicolson",), "norm": "relative", **more,
    }  # fmt: skip


# What a problem is, unless its entry says otherwise.
COMMON: dict[str, Any] = {
    "a": 1.0, "nu": 0.0, "flux": "0", "source": "0", "initial": "sin^2(pi x)",
    "domain": (0.0, 1.0), "boundary": "periodic", "pde": None, "parameters": None,
}  # fmt: skip

_TANK = {
    "boundary": "typed", "left": "m = 0", "right": "m = 0", "norm": "l1", "levels": 3,
    "schemes": ("lax-friedrichs", "lax-wendroff"),
}  # fmt: skip
_BUMP = "sin^2(pi(x - a t))"

_ALL = (
    Problem("advection", "Advection", "A smooth wave carried round a ring."),
    Problem(
        "semilinear", "Semilinear", "A wave that decays by a quadratic sink as it travels.",
        {"source": "-u^2"},
        exact=f"{_BUMP}/(1 + t {_BUMP})", exact_for_any=("a",),
    ),
    Problem(
        "burgers", "Burgers", "A wave that steepens into a viscous shock.",
        {"a": 0.0, "nu": 0.01, "flux": "u^2/2", "levels": 3},
        exact=cole_hopf, exact_for_any=("a", "nu"),
    ),
    Problem(
        "gaussian", "Gaussian pulse", "Ten laps of a pulse (σ = 0.1), after Leiler and Rezzolla.",
        {"initial": "exp(-(x - 0.5)^2/0.02)", "cfl": 1.2, "t_end": 10.0},
    ),
    Problem(
        "square", "Square pulse", "A top hat: every wavelength at once.",
        {"initial": "(0.25 <= x < 0.5)", "norm": "l1"},
    ),
    Problem(
        "packet", "Wave packet", "Short waves under a Gaussian: it moves at the group velocity.",
        {"initial": "exp(-200(x - 0.5)^2) cos(32 pi x)"},
    ),
    Problem("diffusion", "Diffusion", "A smooth wave that flattens.", {"a": 0.0, "nu": 0.01}),
    Problem(
        "heat", "Heat in a rod", "A rod that cools between cold ends.",
        {
            "a": 0.0, "nu": 1.0, "initial": "sin(pi x)", "boundary": "dirichlet", "left": "0",
            "right": "0", "n": 20, "t_end": 0.1,
            "schemes": ("ftcs", "crank-nicolson", "backward-euler"),
        },
        exact="exp(-nu pi^2 t) sin(pi(x - a t))", exact_for_any=("a", "nu"),
    ),
    Problem(
        "inflow", "Inflow and outflow", "A wave that enters at one end and leaves at the other.",
        {
            "initial": "sin(2 pi x)", "boundary": "inflow", "n": 50, "t_end": 2.0,
            "schemes": ("leapfrog", "crank-nicolson"),
        },
    ),
    Problem(
        "wind", "Variable wind", "A gusting wind stretches the wave, then squeezes it back.",
        {"a": "1 + sin(2pi(x - t)) cos(2pi t)/(2 - cos(2pi(x - t)) sin(2pi t))", "n": 100},
        exact="sin^2(pi(x - t) - sin(2pi(x - t)) sin(2pi t)/4)",
    ),
    Problem(
        "steep", "Steep plume", "A narrow plume of ozone, after Zlatev et al.",
        _zlatev(320.0, 5e7, 86400, t_end=129600.0,
                initial="1.4679e12 (1 + 99 exp(-1e-12 (x - 1e7)^2))"),
        t_start=43200.0,
    ),
    Problem(
        "oscillatory", "Oscillatory", "Ten waves on a coarse grid, after Zlatev et al.",
        _zlatev(0.5, 2 * math.pi, 2 * math.pi, t_end=2 * math.pi,
                initial="1.4679e12 (100 + 99 sin(10x))"),
    ),
    Problem(
        "triangle", "Triangle", "A plume with corners, after Zlatev et al.",
        _zlatev(320.0, 5e7, 86400, t_end=129600.0,
                initial="1.4679e12 (1 + 99 max(0, 1 - abs(x - 1e7)/5e6))"),
        t_start=43200.0,
    ),
    Problem(
        "wave", "Wave equation", "A pulse parts in two: the pair that relativists evolve with ICN.",
        {"pde": "phi_t = Pi; Pi_t = phi_xx", "initial": "phi = exp(-150(x - 0.5)^2); Pi = 0",
         "t_end": 0.75, "n": 400},
    ),
    Problem(
        "string", "Plucked string", "A pulse turns over at a fixed end, and not at a free one.",
        {"pde": "u_tt = v^2 u_xx", "parameters": "v = 1", "boundary": "typed", "left": "u = 0",
         "right": "u_x = 0", "initial": "u = exp(-200(x - 0.4)^2); u_t = 0", "t_end": 1.5,
         "n": 100, "cfl": 0.8, "schemes": ("stormer-verlet", "icn", "crank-nicolson")},
    ),
    Problem(
        "shallow-water", "Dam break", "A bore runs downstream, and a fan upstream.",
        {"pde": "h_t + m_x = 0; m_t + (m^2/h + g h^2/2)_x = 0", "parameters": "g = 9.81; H = 2",
         "initial": "h = 1 + (H - 1)(x < 0); m = 0", "domain": (-5.0, 5.0), "t_end": 0.8,
         "cfl": 0.7, **_TANK},
    ),
    Problem(
        "sod", "Shock tube", "Sod's problem: a fan, a contact and a shock in an ideal gas.",
        {"pde": "rho_t + m_x = 0; m_t + (m^2/rho + p)_x = 0; E_t + ((E + p) m/rho)_x = 0",
         "parameters": "gamma = 1.4; p = (gamma - 1)(E - m^2/(2rho))",
         "initial": "rho = 0.125 + 0.875(x < 0.5); m = 0; E = (0.1 + 0.9(x < 0.5))/(gamma - 1)",
         "t_end": 0.2, "cfl": 0.4, **_TANK},
    ),
    Problem(
        "schrodinger", "Schrödinger", "A free wave packet moves and spreads, and keeps its norm.",
        {"pde": "i psi_t = -psi_xx/2", "parameters": "k = 3", "domain": (-10.0, 10.0),
         "initial": "exp(-(x + 4)^2 + i k x)", "t_end": 2.0, "r": 0.4,
         "schemes": ("icn", "crank-nicolson", "backward-euler")},
    ),
    Problem(
        "kdv", "KdV soliton", "Steepening and dispersion balance, so the wave keeps its shape.",
        {"pde": "u_t + (3u^2)_x + u_xxx = 0", "parameters": "c = 4", "domain": (-15.0, 15.0),
         "initial": "c/2 sech^2(sqrt(c)/2 (x + 4))", "t_end": 2.0, "dt": 0.01, "levels": 3,
         "schemes": ("crank-nicolson", "theta-method", "backward-euler")},
    ),
    Problem(
        "fitzhugh-nagumo", "FitzHugh–Nagumo", "A kick at one end sends a pulse along a nerve.",
        {"pde": "v_t = D v_xx + v(1 - v)(v - alpha) - w; w_t = epsilon(v - gamma w)",
         "parameters": "D = 1; alpha = 0.1; epsilon = 0.008; gamma = 2.5",
         "initial": "v = exp(-(x/8)^2); w = 0", "domain": (0.0, 80.0), "t_end": 120.0, "n": 80,
         "boundary": "typed", "left": "v_x = 0", "right": "v_x = 0", "levels": 3, "r": 0.3,
         "schemes": ("ftcs", "icn")},
    ),
    Problem(
        "cooling", "Heated rod", "Heat flows in at the left, and the air takes it at the right.",
        {"pde": "T_t = k T_xx", "parameters": "k = 1.5e-5; q = 100; h = 40", "initial": "293",
         "boundary": "typed", "left": "T_x = -q", "right": "T_x = -h(T - 293)", "n": 20,
         "domain": (0.0, 0.05), "t_end": 200.0, "r": 0.4, "levels": 3,
         "schemes": ("ftcs", "crank-nicolson", "backward-euler")},
    ),
    Problem(
        "traffic", "Traffic", "Cars run into a queue, whose tail moves backwards as a shock.",
        {"pde": "rho_t + (v rho(1 - rho))_x = 0", "parameters": "v = 1; rho0 = 0.4",
         "initial": "rho0 + (1 - rho0)(x >= 3)", "domain": (0.0, 4.0), "t_end": 4.0, "n": 100,
         "boundary": "typed", "left": "open", "right": "open", "cfl": 0.8, "norm": "l1",
         "schemes": ("upwind", "lax-friedrichs", "lax-wendroff")},
    ),
    Problem("custom", "Your own", "Type the equation and its data."),
)  # fmt: skip

PROBLEMS = {problem.id: problem for problem in _ALL}
