"""The semi-discrete operator L(u, t) = −a u_x − f_x + ν u_xx + s on a grid."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar, aligned_like
from solvers.formula import Formula
from solvers.problems.equation import Equation
from solvers.space.derivative import Derivative
from solvers.space.stencils import SPACES


@dataclass
class Term:
    """factor · velocity(x, t) · difference(flux(u)), where velocity and flux may be absent."""

    derivative: Derivative
    factor: float
    velocity: Formula | None = None
    flux: Formula | None = None


class Operator:
    def __init__(self, equation: Equation, n: int, space: str) -> None:
        self.equation = equation
        self.x = equation.grid(n)
        self.dx = equation.length / n
        self.velocity_time: float | None = None
        self.source = None if equation.source.is_zero else equation.source
        self._add_source: np.ufunc = np.add
        if equation.source.tree.kind == "neg":  # subtracting saves a pass over the array
            self.source, self._add_source = Formula(equation.source.tree.args[0]), np.subtract
        neumann = equation.boundary == "neumann"
        self._slopes = equation.end_data if neumann else ()
        self._scratch = np.empty(0)
        self._velocity: tuple[Scalar | None, Scalar] = (None, 0.0)

        first, second = (
            Derivative(stencil, len(self.x), self.dx, equation.boundary)
            for stencil in (SPACES[space].first, SPACES[space].second)
        )
        a = equation.velocity
        self.terms: list[Term] = []
        if a.constant is None:
            self.terms.append(Term(first, -first.unit, velocity=a))
        elif a.constant or not (equation.nu or equation.has_flux):  # never an empty list
            self.terms.append(Term(first, -a.constant * first.unit))
        if equation.has_flux:
            self.terms.append(Term(first, -first.unit, flux=equation.flux))
        if equation.nu:
            self.terms.append(Term(second, equation.nu * second.unit))

    def velocity(self, t: Scalar) -> Scalar:
        a = self.equation.velocity
        if a.constant is not None:
            return a.constant
        time = t if self.velocity_time is None else self.velocity_time
        time = time if "t" in a.names else 0.0
        last = self._velocity[0]
        if not (isinstance(time, float) and isinstance(last, float) and time == last):
            self._velocity = (time, a(x=self.x, t=time))
        return self._velocity[1]

    def coefficient(self, term: Term, t: Scalar) -> Scalar:
        return term.factor if term.velocity is None else term.factor * self.velocity(t)

    def evaluate(self, u: Array, t: Scalar, out: Array) -> Array:
        """Write L(u, t) into `out`."""
        slopes = [data(t) for data in self._slopes] if self._slopes else None
        target = out
        for term in self.terms:
            if term.flux is None:
                term.derivative.difference(u, target, slopes)
            else:
                term.derivative.difference(term.flux(u=u), target, self._flux_slopes(u, slopes))
            target *= self.coefficient(term, t)
            if target is not out:
                out += target
            elif len(self.terms) > 1:
                if self._scratch.shape != u.shape:
                    self._scratch = aligned_like(u)
                target = self._scratch
        if self.source is not None:
            self._add_source(out, self.source(u=u, x=self.x, t=t), out=out)
        return out

    def _flux_slopes(self, u: Array, slopes: list[Scalar] | None) -> list[Scalar] | None:
        if slopes is None:
            return None
        speed = self.equation.flux_slope
        return [slopes[0] * speed(u=u[..., :1]), slopes[1] * speed(u=u[..., -1:])]
