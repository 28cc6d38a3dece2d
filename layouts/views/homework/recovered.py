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
    parts.append(html.Div(sides, className="beside"))
    parts.append(
        note(
            "As text: ",
            html.Code(found.stencil),
            f" It misses by {sci(found.residual, 1)} of the data's size.",
        )
    )
    if found.experiment:
        link = f"?{found.experiment.query()}"
        parts.append(
            html.A("Open it in the Lab, for its verdict and order", href=link, className="chip")
        )
    return parts
