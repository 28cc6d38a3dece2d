"""Turns a typed difference equation into a scheme like any other."""

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.errors import InputError
from solvers.formula import Formula
from solvers.formula.latex import latex
from solvers.formula.parser import parse_equation
from solvers.formula.tree import Node
from solvers.schemes.iterated import iterated_step
from solvers.schemes.scheme import Scheme, Weights
from solvers.schemes.theta import theta_step
from solvers.space.system import System

MAX_REACH = 4

# Name: (the equation, a problem it suits).
EXAMPLES = {
    "Upwind": ("u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])", "advection"),
    "Beam–Warming": (
        "u[j,n+1] = u[j,n] - c/2*(3u[j,n] - 4u[j-1,n] + u[j-2,n])"
        " + c^2/2*(u[j,n] - 2u[j-1,n] + u[j-2,n])",
        "advection",
    ),
    "Fromm": (
        "u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])"
        " - c*(1-c)/4*(u[j+1,n] - u[j,n] - u[j-1,n] + u[j-2,n])",
        "advection",
    ),
    "Box": (
        "(1+c)*u[j+1,n+1] + (1-c)*u[j,n+1] = (1-c)*u[j+1,n] + (1+c)*u[j,n]",
        "advection",
    ),
    "DuFort–Frankel": (
        "u[j,n+1] = u[j,n-1] + 2r*(u[j+1,n] - u[j,n+1] - u[j,n-1] + u[j-1,n])",
        "diffusion",
    ),
    "BDF2": (
        "3u[j,n+1] - 4u[j,n] + u[j,n-1] = -c*(u[j+1,n+1] - u[j-1,n+1])"
        " + 2r*(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1])",
        "advection",
    ),
}


def _is_linear(node: Node) -> bool:
    """Whether the node holds grid values; an error if it is not linear in them."""
    if node.kind == "point":
        return True
    holds = [_is_linear(arg) for arg in node.args]
    if not any(holds):
        return False
    if node.kind in ("+", "-"):
        if any(not h and not _is_nought(arg) for h, arg in zip(holds, node.args, strict=True)):
            raise InputError("every term must hold a grid value such as u[j,n]")
        return True
    if node.kind == "neg" or (node.kind == "*" and not all(holds)):
        return True
    if node.kind == "/" and not holds[1]:
        return True
    raise InputError(
        "the equation is nonlinear: a grid value may only be multiplied by c, r, theta and numbers"
    )


def _is_nought(node: Node) -> bool:
    return node.kind == "number" and node.value == 0


class DifferenceEquation:
    """Σ coefficient(c, r, θ) · u[j + cells, newest − age] = 0."""

    def __init__(self, text: str) -> None:
        left, right = parse_equation(text, ["c", "r", "theta"])
        self.latex = f"{latex(left)} = {latex(right)}"
        tree = Node("-", (left, right))
        _is_linear(tree)
        self.residual = Formula(tree)
        offsets = {
            name: tuple(map(int, name.split(",")))
            for name in sorted(self.residual.names)
            if "," in name
        }
        times = {n for _, n in offsets.values()}
        if len(times) < 2 or max(times) - min(times) > 2:
            raise InputError("use two or three neighbouring time levels, such as n and n+1")
        if max(abs(j) for j, _ in offsets.values()) > MAX_REACH:
            raise InputError(f"keep the grid values within j−{MAX_REACH} and j+{MAX_REACH}")
        self.points = {name: (j, max(times) - n) for name, (j, n) in offsets.items()}
        self.levels = max(times) - min(times) + 1
        self.implicit = sum(age == 0 for _, age in self.points.values()) > 1

    def __sizeof__(self) -> int:
        return self.residual.__sizeof__()

    def coefficients(self, c: Scalar, r: Scalar, theta: Scalar) -> list[dict[int, Scalar]]:
        """For each level, newest first, the coefficient of each shift."""
        levels: list[dict[int, Scalar]] = [{} for _ in range(self.levels)]
        nothing = dict.fromkeys(self.points, 0.0)
        for name, (cells, age) in self.points.items():
            levels[age][cells] = self.residual(c=c, r=r, theta=theta, **{**nothing, name: 1.0})
        return levels

    def step(self, system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
        # A variable speed is taken at the middle of the levels.
        c, r = system.numbers(t + dt / 2 if self.levels == 2 else t, dt)
        known = [u]
        if self.levels == 3:
            if system.previous is None:
                # The start must be second order, and stable wherever the scheme may be.
                if self.implicit or np.max(r) > 0.5:
                    return theta_step(system, u, t, dt, (0.5,))
                return iterated_step(system, u, t, dt, (0.5, 0.5))
            known.append(system.previous)
        new, *old = self.coefficients(c, r, weights[0])
        total = sum(
            coefficient * system.shift(level, cells)
            for level, terms in zip(known, old, strict=True)
            for cells, coefficient in terms.items()
        )
        return system.solve_stencil(new, -np.asarray(total))

    def objection(self, c: float, r: float, theta: float) -> str | None:
        """Why the equation does not determine the new level at these settings, if so."""
        with np.errstate(all="ignore"):
            levels = self.coefficients(c, r, theta)
        at = f"at c = {c:.4g}, r = {r:.4g}"
        if not all(np.abs(v) < 1e100 for level in levels for v in level.values()):
            return f"a coefficient is not finite {at}"
        new = levels[0]
        polynomial = np.array([new.get(k, 0.0) for k in range(max(new), min(new) - 1, -1)])
        size = np.abs(polynomial).max()
        if size < 1e-100:
            return f"the equation is singular {at}: the new level drops out of it"
        roots = np.roots(np.where(np.abs(polynomial) > 1e-15 * size, polynomial / size, 0))
        for xi in np.angle(roots):
            if abs(np.polyval(polynomial, np.exp(1j * xi))) < 1e-12 * size:
                wave = f"wavelength {2 * np.pi / abs(xi):.3g}Δx" if abs(xi) > 1e-4 else "the mean"
                return f"the equation is singular {at}: it does not determine {wave}"
        return None


@cached
def difference_equation(text: str) -> DifferenceEquation:
    return DifferenceEquation(text)


@cached
def typed_scheme(text: str) -> Scheme:
    equation = difference_equation(text)
    return Scheme(
        "custom",
        "Your scheme",
        "A difference equation that you type.",
        equation.step,
        order=None,
        cycle=lambda k: ((k.theta,),),
        reads=("theta",) if "theta" in equation.residual.names else (),
        levels=equation.levels,
        implicit=equation.implicit,
        method_of_lines=False,
        formula=equation.latex,
    )
