"""A solution given as formulas, and any solution as an end sees it."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.problems.ends import JUST_AFTER, End
from solvers.problems.equation import Equation, Solution


@dataclass(frozen=True)
class Typed:
    formulas: tuple[Formula, ...]
    equation: Equation

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        values = np.empty((len(t), len(self.formulas), len(x)))
        for k, formula in enumerate(self.formulas):
            own = values[:, k]
            own[...] = formula.limit("t", JUST_AFTER, (1,), x=x, t=t)
            if not np.isfinite(own).all():
                limit = formula.limit("x", 1e-10 * eq.length, (1, -1), x=x, t=t)
                known = np.where(t == eq.t_start, eq.initial_values(x)[k], limit)
                own[...] = np.where(np.isfinite(own), own, known)
        return values


def one_sided(order: int, points: int) -> Array:
    """Weights on u at 0, 1, 2, … for a derivative at 0."""
    powers = np.vander(np.arange(points, dtype=float), increasing=True).T
    return np.asarray(np.linalg.solve(powers, np.eye(points)[order]) * math.factorial(order))


@dataclass(frozen=True)
class AtEnd:
    """A component of a solution, or a derivative of it, at one end as a function of time."""

    solution: Solution
    x: float
    component: int
    order: int
    reach: float  # the spacing of a one-sided difference, signed inwards

    @classmethod
    def of(cls, solution: Solution, end: End, length: float, component: int, order: int) -> "AtEnd":
        return cls(solution, end.x, component, order, end.inward * length / 4096 * 4 ** (order - 1))

    def __call__(self, t: Scalar) -> Scalar:
        points = 4 + self.order if self.order else 1
        values = self.solution(self.x + self.reach * np.arange(points), np.reshape(t, (-1, 1)))
        found = values[:, self.component] @ one_sided(self.order, points) / self.reach**self.order
        return np.asarray(found.reshape(np.shape(t)))
