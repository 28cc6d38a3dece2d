"""The built-in problems. Each is the same formulas a user could type, with defaults."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from solvers.problems.equation import Equation, Solution
from solvers.problems.exact import cole_hopf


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
    "domain": (0.0, 1.0), "boundary": "periodic",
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
    Problem("custom", "Your own", "Type the equation and its data."),
)  # fmt: skip

PROBLEMS = {problem.id: problem for problem in _ALL}
