"""What the controls show for an experiment: values, ranges, hints, and what is disabled and why."""

import math
from typing import Any

from dash import html

from layouts.asks.protocol import Json
from layouts.page.components import typeset
from layouts.page.controls import BOXES, SELECTS
from solvers.errors import SettingError
from solvers.experiment import Experiment, SchemeError
from solvers.experiment.settings import SETTINGS, defaults_of, written
from solvers.formula import Formula
from solvers.formula.latex import number_latex
from solvers.problems.catalogue import PROBLEMS
from solvers.schemes import SCHEME_IDS


def _hidden(experiment: Experiment, every_scheme: bool) -> list[str]:
    equation, timing = experiment.equation, experiment.timing
    read = {name for method in experiment.methods for name in method.scheme.reads}
    applies = {
        name: every_scheme or name in read for name in ("theta", "theta1", "theta_o", "iterations")
    }
    applies |= {
        "cfl": timing.cfl > 0 and experiment.dt is None,
        "r": timing.r > 0 and experiment.dt is None,
        "closure": "outflow" in equation.end_kinds,
        "with_plain": experiment.richardson != "off",
        "left": equation.end_kinds[0] in ("value", "slope"),
        "right": equation.end_kinds[1] in ("value", "slope"),
    }
    return [name for name, shown in applies.items() if not shown]


def _hints(experiment: Experiment) -> dict[str, str]:
    timing = experiment.timing

    def taken(name: str, value: float) -> str:
        asked = getattr(experiment, name)
        return "" if math.isclose(value, asked, rel_tol=5e-4) else f"{value:.4g} taken, "

    return {
        "theta1": f"θ₂ = {0.25 / experiment.theta1:.4g}",
        "theta_o": f"θₑ = {1 - experiment.theta_o:.4g}",
        "cfl": f"{taken('cfl', timing.cfl)}β = {timing.cfl / 2:.4g}",
        "r": f"{taken('r', timing.r)}γ = {2 * timing.r:.4g}",
        "n": f"Δx = {timing.dx:.4g}",
        "t_end": f"{timing.steps:,} step{'s' * (timing.steps > 1)}, Δt = {timing.dt:.4g}",
    }


def _ranges(experiment: Experiment) -> dict[str, tuple[float, float, float]]:
    """Each slider's ends and step. A typed value may lie beyond them."""
    defaults, start = defaults_of(experiment.problem), PROBLEMS[experiment.problem].t_start
    cell = max(defaults["n"] // 20, 2)
    span = defaults["t_end"] - start
    tick = 10.0 ** math.floor(math.log10(span / 10))
    # Where r sets the step, stepping costs N³.
    finest = 4 if experiment.nu and not experiment.equation.diagonal else 8
    implicit = any(method.scheme.implicit for method in experiment.methods)
    return {
        "theta": (0, 1, 0.01),
        "theta1": (0.05, 1.5, 0.01),
        "theta_o": (0, 1, 0.01),
        "cfl": (0.05, 4, 0.01),
        "r": (0.01, 6 if implicit else 1.5, 0.01),
        "iterations": (0, 8, 1),
        "n": (max(cell, 8), max(finest * defaults["n"], 160), cell),
        "t_end": (start + tick, start + tick * round(5 * span / tick), tick),
    }


def _option_objection(experiment: Experiment, name: str, value: str) -> str | None:
    ends = {"left": None, "right": None} if name == "boundary" else {}
    try:
        if value != getattr(experiment, name):
            experiment.replace(schemes=experiment.schemes, **{name: value}, **ends)
    except SchemeError as error:
        return f"not with {experiment.scheme(error.scheme).name}: {error.objection}"
    except SettingError as error:
        return error.reason if error.setting == name else str(error)
    return None


def _reasons(objections: dict[str, str | None]) -> str:
    """One sentence for each reason, after the names that it rules out."""
    grouped: dict[str, list[str]] = {}
    for name, reason in objections.items():
        if reason:
            grouped.setdefault(reason, []).append(name)
    return "\n".join(f"{', '.join(names)}: {reason}." for reason, names in grouped.items())


def _placeholders(experiment: Experiment) -> dict[str, str]:
    known = experiment.equation.exact is not None
    unset = "zero slope" if experiment.boundary == "neumann" else "held at its initial value"
    end = "from the exact solution" if known else unset
    exact = "known already" if known else "unknown: a fine run stands in"
    return {"left": end, "right": end, "exact": exact, "dt": "from CFL and r"}


def form(experiment: Experiment, brief: bool, every_scheme: bool) -> Json:
    """`brief` leaves out what a moving slider cannot change.

    `every_scheme` is for a view that also runs the schemes that are not chosen.
    """
    values = {name: getattr(experiment, name) for name in SETTINGS}
    state: Json = {
        "values": {name: "" if value is None else written(value) for name, value in values.items()},
        "hints": _hints(experiment),
    }
    if brief:
        return state
    options = {
        name: {value: _option_objection(experiment, name, value) for value, _ in choices}
        for name, (_, choices) in SELECTS.items()
    }
    objections = {id: experiment.objection(id) for id in SCHEME_IDS}
    for name, (_, choices) in SELECTS.items():
        state["hints"][name] = _reasons({text: options[name][value] for value, text in choices})
    state["hints"]["schemes"] = _reasons(
        {experiment.scheme(id).name: reason for id, reason in objections.items()}
    )
    problem = PROBLEMS[experiment.problem]
    edited = set(experiment.settings()) & (set(BOXES) - {"dt", "levels"} | {"boundary"})
    state["hints"]["problem"] = "Edited." if edited and problem.id != "custom" else problem.summary
    schemes = {
        id: {"objection": reason, "summary": experiment.scheme(id).summary}
        for id, reason in objections.items()
    }
    return state | {
        "hidden": _hidden(experiment, every_scheme),
        "ranges": _ranges(experiment),
        "options": options,
        "schemes": schemes,
        "placeholders": _placeholders(experiment),
    }


def equation_line(experiment: Experiment) -> list[Any]:
    """The equation in plain HTML, so that the first screen needs no MathJax."""
    equation = experiment.equation

    def derivative(factor: str, of: str, by: str) -> list[Any]:
        return [factor, html.I(of), html.Sub(html.I(by))]

    def short(text: str, otherwise: str) -> str:
        return text.replace("^2", "²").replace("-", "−") if len(text) <= 10 else otherwise

    a = equation.velocity.constant
    line = derivative("", "u", "t")
    if a is None:
        line += [" + ", html.I("a(x,t)"), *derivative(" ", "u", "x")]
    elif a:
        line += derivative((" + " if a > 0 else " − ") + f"{abs(a):g} " * (abs(a) != 1), "u", "x")
    if equation.has_flux:
        line += derivative(" + ", f"({short(experiment.flux, 'f(u)')})", "x")
    line.append(" = ")
    if equation.nu:
        line += derivative(f"{equation.nu:g} " * (equation.nu != 1), "u", "xx")
    if not equation.source.is_zero:
        source = short(experiment.source, "s(u,x,t)")
        line += [" + ", html.I(f"({source})")] if equation.nu else [html.I(source)]
    elif not equation.nu:
        line.append("0")
    return line


def typeset_formulas(experiment: Experiment) -> Json:
    """What was typed, shown back as it was understood."""
    equation, statement = experiment.equation, experiment.statement
    named: dict[str, Formula] = {"u(x, t_0)": equation.initial, "a": equation.velocity}
    named |= {"f": equation.flux, "s": equation.source}
    lines = [
        f"{name} &= {formula.latex()}" for name, formula in named.items() if not formula.is_zero
    ]
    u = "u_x" if experiment.boundary == "neumann" else "u"
    for name, kind, x in zip(("left", "right"), equation.end_kinds, experiment.domain, strict=True):
        if getattr(experiment, name) and kind in ("value", "slope"):
            lines.append(f"{u}({number_latex(x, 6)}, t) &= {statement.formula(name).latex()}")
    if experiment.exact:
        lines.append(f"u(x, t) &= {statement.formula('exact').latex()}")
    problem = r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}"
    return {
        "problem-typeset": typeset(problem),
        "scheme-typeset": typeset(experiment.scheme("custom").formula),
    }
