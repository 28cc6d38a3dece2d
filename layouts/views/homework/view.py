"""The Check my code view. The file stays in the browser, and is sent again when needed."""

import base64
from typing import Any

import numpy as np
from dash import dcc, html

from layouts.asks.admission import admit, experiment_from
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, Piece, View
from layouts.figures.panes import in_greek
from layouts.figures.plot import axis, blank, curve, extent, figure, padded, picks, scheme_curve
from layouts.figures.style import EXACT_LINE, YOURS
from layouts.page.components import labelled, note, panel, plot_panel, sci, slot, table
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.studies.homework.compare import Comparison, compare_placed, place
from solvers.studies.homework.submission import read_submission


def layout() -> list[Any]:
    upload = dcc.Upload(
        html.Button("Choose a file, or drop it here", className="primary"),
        id="upload",
        className="dropzone",
    )
    return [
        panel(
            "Check my code",
            html.P(
                "Set the problem, CFL, weights and end time to those of your program. "
                "Then bring the x and u that it gave at the end time, or u alone, as text or CSV. "
                "N is taken from the file, and the server keeps nothing of it."
            ),
            upload,
            html.P(id="upload-name", className="note"),
            html.Div(slot("finding"), role="status"),
            className="full",
            id="upload-panel",
        ),
        plot_panel("Your result", "overlay-plot"),
        plot_panel("Its error", "overlay-error-plot"),
        panel("Distance from each scheme", slot("ranking"), className="full"),
    ]


def _overlays(found: Comparison) -> Json:
    run, best = found.run, found.ranking.iloc[0]
    nearest = next(result for result in run.results if result.method.name == best["name"])
    label = run.experiment.equation.law.labels[found.component]
    truth, ours = run.exact_fields[label], nearest.field_frames[label][-1]
    errors = np.array([found.u, ours]) - truth
    at = picks(errors[:, None], 800)[0]
    x = run.x[at]

    def overlay(theirs: Any, ours: Any, title: str, behind: list[Json], summary: str) -> Json:
        data = [
            *behind,
            scheme_curve(nearest.method, x, ours[at], dtype="f8"),
            curve(
                x, theirs[at], {}, "Yours", "f8", mode="markers", marker={"color": YOURS, "size": 5}
            ),
        ]
        shown = padded(*extent([theirs, truth] if behind else theirs))
        return figure(data, summary, axis("<i>x</i>"), axis(title, range=shown), showlegend=True)

    exact = curve(x, truth[at], EXACT_LINE, run.reference.title(), "f8")
    return {
        "overlay-plot": overlay(found.u, ours, f"<i>{in_greek(label)}</i>", [exact], found.finding),
        "overlay-error-plot": overlay(
            errors[0], errors[1], "error", [], f"Your largest error is {sci(found.errors['linf'])}."
        ),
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
    return table("Schemes, nearest first", head, rows)


def _nothing(finding: Any) -> Piece:
    figures = dict.fromkeys(("overlay-plot", "overlay-error-plot"), blank("No result to show yet."))
    return Piece({"finding": finding, "ranking": note("No result to rank yet.")}, figures)


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    if not ask.upload:
        return _nothing([])
    try:
        file = read_submission(
            base64.b64decode(ask.upload.rpartition(",")[2], validate=True),
            None,
            experiment.equation.law.shown,
        )
        size = {"n": max(8, len(file.u.values))}
        experiment_from(experiment.settings() | size, hosting.budget)
        placed = place(experiment, file)
    except ValueError as error:
        reason = str(error) if isinstance(error, InputError) else "the upload did not arrive whole"
        return _nothing(html.P(f"Could not use the file: {reason}", className="finding unstable"))
    admit(experiment, placed.cost, hosting.budget, "compare FILE")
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
