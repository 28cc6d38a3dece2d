"""Builds an `Equation` from settings, and decides which exact solution, if any, is true."""

from dataclasses import replace

import numpy as np

from solvers.cache import cached
from solvers.errors import SettingError
from solvers.problems.admissible import with_watched_bounds
from solvers.problems.bounding import with_ends
from solvers.problems.catalogue import COMMON, PROBLEMS
from solvers.problems.conditions import is_condition
from solvers.problems.doubts import doubts
from solvers.problems.ends import End
from solvers.problems.equation import Equation, Solution
from solvers.problems.exact.choice import from_data, from_harmonics, holds
from solvers.problems.exact.series import fourier_series
from solvers.problems.exact.typed import Typed
from solvers.problems.posed import Posed
from solvers.problems.posing import require_well_posed


@cached
def assemble(posed: Posed) -> Equation:
    problem, (left, right) = PROBLEMS[posed.problem], posed.domain
    if posed.t_end <= problem.t_start:
        raise SettingError("t_end", f"must be after the start of {problem.id}, {problem.t_start:g}")
    with np.errstate(all="ignore"):
        posed.names.numbers()
        bare = Equation(
            left,
            right,
            posed.reading.law,
            () if posed.boundary == "periodic" else (End(left, 1), End(right, -1)),
            problem.t_start,
            posed.t_end,
            posed.components("initial"),
            posed.pieces,
        )
        if posed.pde is not None or isinstance(posed.nu, str):
            bare = replace(bare, bounds=require_well_posed(bare, "pde" if posed.pde else "nu"))
        if posed.exact is not None:
            equation = with_ends(posed, bare, Typed(posed.components("exact"), bare))
            return with_watched_bounds(replace(equation, warnings=doubts(equation)))
        equation = with_ends(posed, bare, _true_exact(posed, bare))
        if equation.exact is None and (harmonics := from_harmonics(equation)):
            equation = replace(equation, exact=harmonics)
        return with_watched_bounds(equation)


def _true_exact(posed: Posed, bare: Equation) -> Solution | None:
    # An end that is left out will follow the solution, so it cannot rule one out.
    given = with_ends(posed, bare, None, defaults=False)
    if (found := _of_preset(posed, bare)) and holds(found, given):
        return found
    if posed.pde is not None or is_condition(posed.left) or is_condition(posed.right):
        return from_data(given, True) or from_data(with_ends(posed, bare, None), True)
    if not (bare.periodic or (posed.formula("flux").is_zero and posed.formula("source").is_zero)):
        return None  # its ends hold their initial values
    if posed.boundary == "inflow":
        return from_data(given, False)
    found = from_data(bare, False)  # the data, carried on past the ends
    return found if found and holds(found, given) else None


def _of_preset(posed: Posed, equation: Equation) -> Solution | None:
    """The preset's solution, if the edits leave it one, whatever it does at the ends."""
    problem = PROBLEMS[posed.problem]
    own = {**COMMON, **problem.defaults}
    if posed.pde is not None or own["pde"] is not None:
        return None
    same = {
        name: posed.formula(name) == posed.formula(name, str(own[name]))
        for name in ("a", "nu", "flux", "source")
    }
    same["initial"] = equation.initial == posed.components("initial", own["initial"])
    same_data = same["initial"] and same["flux"] and same["source"]
    same_constants = all(
        same[name] or (name in problem.exact_for_any and posed.formula(name).constant is not None)
        for name in ("a", "nu")
    )
    same_ring = own["boundary"] == "periodic" and posed.domain == own["domain"]
    if problem.exact and same_data and same_constants and (same_ring or not equation.periodic):
        if isinstance(problem.exact, str):
            return Typed(posed.components("exact", problem.exact), equation)
        return problem.exact(equation)
    if same_data and same_ring and equation.law.order == 2 and problem.id != "custom":
        # A periodic preset keeps its solution between ends that follow it.
        return fourier_series(replace(equation, ends=()))
    return None
