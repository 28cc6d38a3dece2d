"""The problem shown back: in plain HTML on the first screen, and typeset in the editor."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from dash import html

from layouts.asks.protocol import Json
from layouts.figures.panes import in_greek
from layouts.page.components import attributes, typeset
from solvers.errors import InputError, SettingError
from solvers.experiment import Experiment
from solvers.experiment.settings import read_settings
from solvers.formula.latex import latex, name_latex, number_latex
from solvers.formula.tokens import UnknownName
from solvers.problems.catalogue import PROBLEMS
from solvers.problems.conditions import is_condition, is_open, typed_sides
from solvers.problems.names import MAX_PARAMETERS, Names
from solvers.problems.reading import sides_of

LONGEST_LINE = 60  # characters of one equation on the first screen


def _short_form(experiment: Experiment) -> str:
    """The equation that a, flux, nu and source make, as it would be typed."""
    posed = experiment.statement

    def short(setting: str, otherwise: str) -> str:
        text = getattr(experiment, setting)
        return text if len(text) <= 10 else otherwise

    a, nu = posed.formula("a").constant, posed.formula("nu").constant
    line = "u_t"
    if a is None:
        line += " + a(x,t) u_x"
    elif a:
        line += f" {'+' if a > 0 else '-'} {f'{abs(a):g} ' * (abs(a) != 1)}u_x"
    if "u" in posed.formula("flux").names:
        line += f" + ({short('flux', 'f(u)')})_x"
    right = ["nu u_xx" if nu is None else f"{nu:g} " * (nu != 1) + "u_xx"] * (nu != 0)
    if not posed.formula("source").is_zero:
        source = short("source", "s(u,x,t)")
        right.append(f"({source})" if right else source)
    return f"{line} = {' + '.join(right) or 0}"


def _marked_up(text: str) -> list[Any]:
    text = in_greek(text).replace("**", "^").replace("^2", "²").replace("^3", "³").replace("-", "−")
    parts: list[Any] = []
    for piece in filter(None, re.split(r"(_\{?\w+\}?|[^\W\d_²³]+)", text.replace("*", " "))):
        if piece.startswith("_"):
            parts.append(html.Sub(html.I(piece.strip("_{}"))))
        else:
            parts.append(html.I(piece) if len(piece) == 1 and piece.isalpha() else piece)
    return parts


def equation_line(experiment: Experiment) -> list[Any]:
    """Without MathJax, which the first screen does not load."""
    lines = (experiment.pde or _short_form(experiment)).split(";")
    cut = (line if len(line) <= LONGEST_LINE else line[:LONGEST_LINE] + " …" for line in lines)
    return [html.Div(_marked_up(line.strip())) for line in cut]


def _aligned(lines: list[str]) -> Any:
    return typeset(r"\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}")


def _scheme(experiment: Experiment) -> Any:
    try:
        return typeset(experiment.scheme("custom").formula)
    except SettingError:  # it is not chosen, and is for another problem
        return []


def typeset_formulas(experiment: Experiment) -> Json:
    """What was typed, as it was understood."""
    posed, lines = experiment.statement, []
    first = name_latex(posed.names.fields[0])

    def data(setting: str, at: str) -> list[str]:
        found = posed.assigned(setting).items()
        return [f"{name_latex(word)}(x, {at}) &= {latex(tree)}" for word, tree in found]

    lines += data("initial", "t_0")
    for setting, symbol in {"a": "a", "nu": r"\nu", "flux": "f", "source": "s"}.items():
        if experiment.pde is None and not posed.formula(setting).is_zero:
            lines.append(f"{symbol} &= {latex(posed.typed(setting))}")
    for end in experiment.equation.ends:
        text, at = getattr(experiment, end.name), number_latex(end.x, 6)
        if is_condition(text) and not is_open(text):
            sides = typed_sides(text, posed.names)
            lines += [rf"{latex(a)} &= {latex(b)} \;\text{{ at }} x = {at}" for a, b in sides]
        elif text and not is_open(text) and end.conditions:
            given = f"{{{first}}}_x" if end.given(1) else first
            lines.append(f"{given}({at}, t) &= {latex(posed.typed(end.name))}")
    if experiment.exact:
        lines += data("exact", "t")
    return {
        "problem-typeset": _aligned(lines),
        "scheme-typeset": _scheme(experiment),
        "pde-preview": preview(experiment.settings() | {"pde": experiment.pde}),
    }


def preview(settings: Mapping[str, object]) -> list[Any]:
    """The equation as typed so far. Each name that is still unknown is offered a slider."""
    unknown: list[str] = []
    try:
        given = read_settings(
            {k: settings.get(k) or None for k in ("problem", "pde", "parameters")}
        )
        if "pde" not in given:
            return []
        preset = PROBLEMS[given.get("problem", "custom")].defaults.get("parameters")
        names = Names.read(given["pde"], (preset, given.get("parameters")), 0.0, 0.0)
        while True:
            try:
                sides = sides_of(given["pde"], names)
                break
            except UnknownName as error:
                if error.name in names.definitions or len(unknown) > MAX_PARAMETERS:
                    raise
                unknown += [error.name] * (not error.differentiated)
                names = replace(names, definitions=names.definitions | {error.name: "1"})
    except InputError as error:
        return [
            html.P(
                error.reason if isinstance(error, SettingError) else str(error), className="note"
            )
        ]
    offers = [
        html.Button(
            f"Add a slider for {in_greek(name)}",
            className="chip",
            **attributes(data_parameter=name),
        )
        for name in unknown
    ]
    return [
        _aligned([f"{latex(a)} &= {latex(b)}" for a, b in sides]),
        html.Div(offers, className="chips"),
    ]
