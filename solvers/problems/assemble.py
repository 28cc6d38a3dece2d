"""Builds an `Equation` from settings, and decides which exact solution, if any, is true."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.cache import cached
from solvers.errors import SettingError
from solvers.formula import Formula
from solvers.problems.catalogue import COMMON, PROBLEMS
from solvers.problems.doubts import doubts, missed_ends
from solvers.problems.equation import EndData, Equation, Solution, TypedEnd, end_kinds, nothing
from solvers.problems.exact import AtEnd, Carried, Typed, from_data
from solvers.problems.survey import require_finite

# The names that each typed formula may use.
VARIABLES = {
    "a": ("x", "t"),
    "initial": ("x", "a", "nu"),
    "exact": ("x", "t", "a", "nu"),
    "source": ("u", "x", "t", "a", "nu"),
    "flux": ("u", "a", "nu"),
    "left": ("t", "x", "a", "nu"),
    "right": ("t", "x", "a", "nu"),
}


@dataclass(frozen=True)
class Statement:
    """The settings that state a problem."""

    problem: str
    a: float | str
    nu: float
    t_end: float
    domain: tuple[float, float]
    boundary: str
    initial: str
    flux: str
    source: str
    left: str | None
    right: str | None
    exact: str | None

    def formula(self, name: str, text: str | None = None) -> Formula:
        """A setting's formula, with a and nu filled in."""
        a = Formula.read(self.a, VARIABLES["a"]) if isinstance(self.a, str) else Formula.of(self.a)
        if name == "a":
            return a
        formula = Formula.read(text or getattr(self, name), VARIABLES[name])
        if "a" in formula.names and a.constant is None and name in ("initial", "flux"):
            raise SettingError(name, "can use a only while a is a constant")
        return formula.given(a=a, nu=Formula.of(self.nu))


@cached
def assemble(statement: Statement) -> Equation:
    problem = PROBLEMS[statement.problem]
    if statement.t_end <= problem.t_start:
        raise SettingError("t_end", f"must be after the start of {problem.id}, {problem.t_start:g}")
    if statement.boundary == "inflow" and statement.nu > 0:
        raise SettingError(
            "boundary",
            "inflow is for pure transport; diffusion needs a condition "
            "at both ends (dirichlet or neumann)",
        )
    if statement.boundary == "neumann" and statement.nu == 0:
        raise SettingError(
            "boundary",
            "neumann ends need diffusion (nu > 0); pure transport "
            "takes periodic, dirichlet or inflow",
        )
    bare = Equation(
        *statement.domain,
        velocity=statement.formula("a"),
        nu=statement.nu,
        boundary=statement.boundary,
        t_start=problem.t_start,
        t_end=statement.t_end,
        initial=statement.formula("initial"),
        flux=statement.formula("flux"),
        source=statement.formula("source"),
    )
    with np.errstate(all="ignore"):
        bare = replace(bare, end_kinds=_kinds(statement, bare))
        if statement.exact is not None:
            equation = _with_ends(statement, bare, Typed(statement.formula("exact"), bare))
            return replace(equation, warnings=doubts(equation))
        return _with_true_exact(statement, bare)


def _kinds(statement: Statement, equation: Equation) -> tuple[str, str]:
    if equation.boundary != "inflow":
        return end_kinds(equation.boundary, (0.0, 0.0))
    x, t = np.array([equation.left, equation.right]), equation.times(1024)
    speeds = equation.wave_speed(x, t)
    noise = 1e-12 * np.abs(equation.wave_speed(equation.places(32), equation.times(0))).max()
    forward, backward = (speeds > noise).any(axis=0), (speeds < -noise).any(axis=0)
    if (forward & backward).any():
        raise SettingError(
            "boundary",
            "inflow needs the flow to keep its direction at each end, and here it turns round",
        )
    directions = forward * 1.0 - backward
    for side, (name, inward) in enumerate((("left", 1), ("right", -1))):
        if equation.has_flux and getattr(statement, name) is not None:
            # A value may push its way in against the speed of the initial data, as a shock.
            inner = equation.initial_values(x)[side]
            outer = TypedEnd(statement.formula(name), x[side])(t)
            chord = (equation.flux(u=outer) - equation.flux(u=inner)) / (outer - inner)
            if (inward * (equation.velocity(x=x[side], t=t) + chord) > noise).any():
                directions[side] = inward
    return end_kinds("inflow", (directions[0], directions[1]))


def _candidate(statement: Statement, equation: Equation) -> Solution | None:
    """A solution of the equation from these initial data, whatever it does at the ends."""
    problem = PROBLEMS[statement.problem]
    preset = replace(
        statement,
        **{
            name: value
            for name, value in {**COMMON, **problem.defaults}.items()
            if name in ("a", "nu", "initial", "flux", "source", "domain", "boundary")
        },
    )
    same_data = all(
        statement.formula(name) == statement.formula(name, getattr(preset, name))
        for name in ("initial", "flux", "source")
    )
    same_constants = (statement.nu == preset.nu or "nu" in problem.exact_for_any) and (
        statement.formula("a") == preset.formula("a")
        or ("a" in problem.exact_for_any and equation.velocity.constant is not None)
    )
    same_ring = preset.boundary == "periodic" and statement.domain == preset.domain
    fits = same_ring or statement.boundary != "periodic"
    if problem.exact is not None and same_data and same_constants and fits:
        if isinstance(problem.exact, str):
            return Typed(statement.formula("exact", problem.exact), equation)
        return problem.exact(equation)
    if same_data and same_ring and equation.nu > 0 and problem.id != "custom":
        # A periodic preset keeps its solution between ends that follow it.
        return from_data(replace(equation, boundary="periodic"))
    return from_data(equation)


def _with_true_exact(statement: Statement, bare: Equation) -> Equation:
    candidate = _candidate(statement, bare)
    if isinstance(candidate, Carried) and bare.boundary == "inflow":
        for name, kind in zip(("left", "right"), bare.end_kinds, strict=True):
            if kind == "value" and getattr(statement, name) is not None:
                return _with_ends(statement, bare, Carried(bare, statement.formula(name)))
    if candidate is not None and bare.boundary != "periodic":
        values = candidate(bare.grid(64), bare.times(0))
        if not np.isfinite(values).all():  # the data has no continuation past the ends
            return _with_ends(statement, bare, None)
        equation = _with_ends(statement, bare, candidate)
        return _with_ends(statement, bare, None) if missed_ends(equation) else equation
    return _with_ends(statement, bare, candidate)


def _with_ends(statement: Statement, bare: Equation, exact: Solution | None) -> Equation:
    """Typed boundary data; else the exact solution's; else the initial value, or no slope."""
    data: list[EndData] = []
    ends = (("left", bare.left, 1), ("right", bare.right, -1))
    for (name, x, inward), kind in zip(ends, bare.end_kinds, strict=True):
        end: EndData
        if kind not in ("value", "slope"):
            end = nothing
        elif getattr(statement, name) is not None:
            end = TypedEnd(statement.formula(name), x)
            require_finite(name, end(t := bare.times_for(end)), t=t)
        elif exact is not None:
            end = AtEnd(exact, x, inward * bare.length / 4096 if kind == "slope" else 0.0)
        else:
            end = nothing if kind == "slope" else TypedEnd(bare.initial, x)
        data.append(end)
    return replace(bare, exact=exact, end_data=(data[0], data[1]))
