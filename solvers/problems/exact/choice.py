"""Finds a solution that follows from a problem's data, and holds at its ends."""

from dataclasses import replace

import numpy as np

from solvers.problems.doubts import missed_ends
from solvers.problems.equation import Equation, Solution
from solvers.problems.exact.carried import Carried, carried, reflected
from solvers.problems.exact.riemann import riemann
from solvers.problems.exact.series import fourier_series, growing_harmonics, rod
from solvers.problems.exact.soliton import soliton


def holds(solution: Solution, equation: Equation) -> bool:
    """Whether a solution of the equation also meets the conditions at the ends."""
    if equation.periodic:
        return True
    if not np.isfinite(solution(equation.grid(64), equation.times(0))).all():
        return False  # the data has no continuation past the ends
    if isinstance(solution, Carried) and solution.inflow and len(equation.conditions) <= 1:
        return True
    return not missed_ends(replace(equation, exact=solution))


def from_data(equation: Equation, typed: bool) -> Solution | None:
    """`typed` is for a problem with a typed equation or typed conditions."""
    if typed and (found := reflected(equation) or rod(equation)):
        return found
    found = carried(equation) or fourier_series(equation)
    if typed and found is None:
        found = riemann(equation) or soliton(equation)
    return found if found and holds(found, equation) else None


def from_harmonics(equation: Equation) -> Solution | None:
    """Return the sum of a growing problem's harmonics, if it meets every boundary condition."""
    found = growing_harmonics(equation)
    return found if found and holds(found, equation) else None
