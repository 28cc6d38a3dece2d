"""The Check my code view. The file stays in the browser, and is sent again when needed."""

import base64
from typing import Any

import numpy as np
from dash import dcc, html

from layouts.asks.admission import Refusal, admit
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, Piece, View
from layouts.figures.panes import in_greek
from layouts.figures.plot import axis, blank, curve, extent, figure, padded, picks, scheme_curve
from layouts.figures.style import EXACT_LINE, YOURS
from layouts.page.components import (
    attributes,
    labelled,
    note,
    page_button,
    panel,
    plot_panel,
    sci,
    slot,
    table,
)
from layouts.views.homework.recovered import recovered, rough_data
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.studies.homework.compare import Comparison, Placed, compare_placed, place
from solvers.studies.homework.inference import infer_from

MODES = {"": "Explain a result", "stencil": "Recover the scheme"}
ASKS = {
    "": "Set the problem, CFL, weights and end time to those of your program. Then bring the x "
    "and u that it gave at the end time, or u alone. N is taken from the file.",
    "stencil": "Bring x and two or more consecutive time levels, oldest first. θ-Lab finds the "
    "linear stencil that your program really applies, and its formulas at the ends.",
}
MOST_LINES = 40_000


def layout() -> list[Any]:
    upload = dcc.Upload(
        html.Button("Choose a file, or drop it here", className="primary"),
        id="upload",
        className="dropzone",
    )
    paste = html.Textarea(
        id="paste-box",
        rows=2,
        placeholder="Or paste the numbers, as a table or a printed array",
        **attributes(aria_label="Your numbers, pasted"),
    )
    return [
        panel(
            "Check my code",
            html.P(id="check-asks"),
            html.Div([upload, paste], className="beside"),
            note("Text, CSV, .npy, .npz, .mat or .xlsx. The server keeps nothing of it."),
            html.P(id="upload-name", className="note"),
            html.Div(slot("finding"), role="status"),
            tools=[
                html.Div(
                    id="check-modes",
                    className="chips",
                    role="group",
                    **attributes(aria_label="Task"),
                )
            ],
            className="full",
            id="upload-panel",
        ),
        plot_panel("Your result", "overlay-plot", className="compared"),
        plot_panel("Its error", "overlay-error-plot", className="compared"),
        panel("Distance from each scheme", slot("ranking"), className="full compared"),
    ]


def _overlays(found: Comparison) -> Json:
    """A scheme is drawn only if it explains the file, and then with its slip."""
    fit, truth = found.fit, found.exact
    label = found.run.experiment.equation.law.labels[found.component]
    values = np.array([found.u, *([fit.state[found.component]] if fit else [])])
    at = picks((values - truth)[:, None], 800)[0]
    x = found.x[at]

    def overlay(rows: Any, title: str, behind: list[Json], summary: str) -> Json:
        marker = {"color": YOURS, "size": 5}
        data = [*behind, curve(x, rows[0, at], {}, "Yours", "f8", mode="markers", marker=marker)]
        if fit:
            name = fit.method.name + " with that slip" * isinstance(found.ranking["slip"][0], str)
            data.insert(-1, scheme_curve(fit.method, x, rows[1, at], dtype="f8") | {"name": name})
        shown = padded(*extent([rows[0], truth] if behind else rows[0]))
        return figure(data, summary, axis("<i>x</i>"), axis(title, range=shown), showlegend=True)

    exact = curve(x, truth[at], EXACT_LINE, found.run.reference.title(), "f8")
    largest = f"Your largest error is {sci(found.errors['linf'])}."
    return {
        "overlay-plot": overlay(values, f"<i>{in_greek(label)}</i>", [exact], found.finding),
        "overlay-error-plot": overlay(values - truth, "error", [], largest),
    }


def _ranking(found: Comparison) -> Any:
    methods = {result.method.name: result.method for result in found.run.results}
    rows = []
    for row in found.ranking.to_dict("records"):
        remark = "matches" if row["matches"] else "diverged" if np.isnan(row["linf"]) else ""
        if isinstance(row["slip"], str):
            remark = f"matches with {row['slip']}"
        distances = (sci(row[norm]) for norm in ("linf", "l2", "l1"))
        rows.append(
            [labelled(methods[row["name"]]), *distances, html.Td(remark, className="words")]
        )
    head = ["Scheme", "L∞", "L₂", "L₁", html.Th("Finding", scope="col", className="words")]
    return table("Schemes: those that explain the file, then the nearest", head, rows)


def _nothing(finding: Any) -> Piece:
    figures = dict.fromkeys(("overlay-plot", "overlay-error-plot"), blank("No result to show yet."))
    return Piece({"finding": finding, "ranking": note("No result to rank yet.")}, figures)


def _uploaded(ask: Ask) -> bytes:
    try:
        data = base64.b64decode(ask.upload.rpartition(",")[2], validate=True)
    except ValueError:
        raise InputError("the upload did not arrive whole") from None
    if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
        raise InputError(f"it has over {MOST_LINES:,} lines; use thetalab on your own machine")
    return data


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    mode = ask.quantity if ask.quantity in MODES else ""
    try:
        if not ask.upload:
            piece = _nothing(rough_data() if mode else [])
        elif mode:
            piece = _nothing(recovered(infer_from(experiment, _uploaded(ask))))
        else:
            piece = _compared(place(experiment, _uploaded(ask)), hosting)
    except InputError as error:
        if isinstance(error, Refusal):
            raise
        piece = _nothing(html.P(f"Could not use the file: {error}", className="finding unstable"))
    chips = [
        page_button(name, "quantity", id, id == mode, className="chip")
        for id, name in MODES.items()
    ]
    piece.children |= {"check-modes": chips, "check-asks": ASKS[mode]}
    return piece


def _compared(placed: Placed, hosting: Hosting) -> Piece:
    admit(placed.experiment, placed.cost, hosting.budget, "compare FILE")
    found = compare_placed(placed)
    errors = ", ".join(f"{NORMS[n].name} {sci(found.errors[n])}" for n in ("linf", "l2", "l1"))
    finding = [
        html.P(found.finding, className="finding"),
        note(
            f"Its errors against the {found.run.reference} solution: {errors}. ",
            " ".join(found.notes),
        ),
    ]
    return Piece({"finding": finding, "ranking": _ranking(found)}, _overlays(found))


VIEW = View("check", "Check my code", layout, fill)
