"""The stencil that was recovered from a file, beside the textbook's."""

from typing import Any

from dash import html

from layouts.page.components import attributes, note, sci, typeset
from solvers.studies.homework.inference import ROUGH, TOO_SMOOTH, Inference


def rough_data() -> list[Any]:
    lines = [html.P([html.B(f"{name}: "), html.Code(code)]) for name, code in ROUGH.items()]
    button = html.Button(
        "Rough data as a file", className="chip", **attributes(data_export="rough.csv")
    )
    return [
        note("Start your program from rough data, and save its first levels with 15 digits."),
        *lines,
        button,
    ]


def recovered(found: Inference) -> list[Any]:
    if found.needs_rough_data:
        return [html.P(TOO_SMOOTH, className="finding"), *rough_data()]
    parts: list[Any] = [html.P(found.finding, className="finding")]
    if found.stencil is None:
        return parts
    sides = [
        html.Div([html.H3(name, className="heading"), typeset(latex)])
        for name, latex in found.typeset.items()
    ]
    missed = f"It misses by {sci(found.residual, 1)} of the data's size. As text: "
    parts += [html.Div(sides, className="beside"), note(missed, html.Code(found.stencil))]
    if found.experiment:
        words, link = "Open it in the Lab, for its verdict and order", found.experiment.query()
        parts.append(html.A(words, href=f"?{link}", className="chip"))
    return parts
