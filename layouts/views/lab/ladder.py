"""The convergence table and its log–log plot, filled in a level at a time."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
from dash import html

from layouts.asks.admission import admit
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, Piece
from layouts.figures.plot import axis, blank, curve, decades, figure, scheme_curve
from layouts.figures.style import QUIET
from layouts.page.components import labelled, note, sci, table
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.studies.budget import Budget, ladder_cost
from solvers.studies.convergence import Row, ladder, rung
from solvers.studies.convergence_table import finer_instability, gap_notes, ladder_notes
from solvers.studies.exports.scripts import as_command

INSTANT = 0.03  # seconds: levels this quick are not worth a request each


def affordable_levels(experiment: Experiment, budget: Budget) -> int:
    fits = (budget.allows(ladder_cost(experiment, k + 1)) for k in range(experiment.levels))
    return next((k for k, ok in enumerate(fits) if not ok), experiment.levels)


def climbed(experiment: Experiment, budget: Budget, count: int) -> list[list[Row]]:
    """The first levels. Those that an earlier stage computed are usually still cached."""
    if count == 0:
        return []
    admit(experiment, ladder_cost(experiment, count), budget, "converge")
    return list(islice(ladder(experiment), count))


def _cell(row: Row) -> html.Td:
    error = [] if row["error"] is None else [html.Span(sci(row["error"]), className="error")]
    if row["note"]:
        remark = html.Span(row["note"], className="remark")
        return html.Td([*error, " ", remark], className="remarked")
    order = "" if row["order"] is None else f"{row['order']:.2f}"
    return html.Td([*error, " ", html.B(order, className="order")])


def _table(experiment: Experiment, levels: list[list[Row]], within: int) -> Any:
    in_time = experiment.refine == "time"
    timings = [rung(experiment, k) for k in range(experiment.levels)]
    head = [
        html.Th(
            [
                f"Δt = {t.dt:.3g}" if in_time else f"N = {t.n}",
                html.Small("error, order" if k else "error"),
            ],
            scope="col",
        )
        for k, t in enumerate(timings)
    ]
    waiting = ["…" if k < within else "not run" for k in range(len(levels), experiment.levels)]
    rows = []
    for index, method in enumerate(experiment.methods):
        expected = levels[0][index]["expected"] if levels else None
        shown = html.Td("–" if expected is None else f"{expected:g}", className="expected")
        rows.append([labelled(method), *(_cell(level[index]) for level in levels), *waiting, shown])
    last = html.Th(["Expected", html.Small("order")], scope="col")
    return table("Errors and observed orders", ["Scheme", *head, last], rows, "ladder")


def ladder_figure(experiment: Experiment, levels: list[list[Row]]) -> Json:
    in_time = experiment.refine == "time"
    along = "dt" if in_time else "n"
    sizes = np.array([getattr(rung(experiment, k), along) for k in range(experiment.levels)], float)
    data, summary = [], []
    slopes: dict[float, float] = {}
    for method, rows in zip(experiment.methods, zip(*levels, strict=True), strict=False):
        errors = np.array([row["error"] or np.nan for row in rows])
        if np.isfinite(errors).any():
            data.append(
                scheme_curve(method, sizes[: len(rows)], errors, dtype="f8", mode="lines+markers")
            )
        if rows[0]["expected"] and rows[0]["error"] and not rows[0]["note"]:
            slopes.setdefault(rows[0]["expected"], rows[0]["error"])
        if rows[-1]["order"] is not None:
            summary.append(f"{method.name} {rows[-1]['order']:.2f}")
    if not data:
        return blank("No errors to plot.")
    labels, spanned = [], [row["error"] for rows in levels for row in rows]
    if len(slopes) > 2:  # fanned out from one point, their labels cannot collide
        slopes = dict.fromkeys(slopes, min(slopes.values()))
    for order, start in slopes.items():
        guide = 0.5 * start * 2.0 ** (-order * np.arange(len(sizes)))
        spanned += list(guide)
        data.insert(0, curve(sizes, guide, {"color": QUIET, "width": 1}, dtype="f8"))
        labels.append(
            {
                "x": np.log10(sizes[-1]),
                "y": np.log10(guide[-1]),
                "text": f"order {order:g}",
                "showarrow": False,
                "xanchor": "right" if in_time else "left",
                "xshift": -3 if in_time else 3,
                "font": {"size": 12},
            }
        )
    ticks = {
        "tickvals": sizes.tolist(),
        "ticktext": [f"{s:.3g}" if in_time else f"{s:.0f}" for s in sizes],
    }
    return figure(
        data,
        f"Error against resolution. Last observed orders: {', '.join(summary) or 'none yet'}.",
        axis("Δ<i>t</i>" if in_time else "<i>N</i>", type="log", **ticks),
        axis(f"{NORMS[experiment.norm].name} error", type="log", **decades(spanned)),
        annotations=labels,
    )


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    within = affordable_levels(experiment, hosting.budget)
    at_once = max(1, affordable_levels(experiment, replace(hosting.budget, seconds=INSTANT)))
    levels = climbed(experiment, hosting.budget, min(at_once + ask.stage, within))
    notes: list[Any] = [
        " ".join(
            text
            for said in (ladder_notes, finer_instability, gap_notes)
            for text in said(experiment, levels)
        )
    ]
    if within < experiment.levels:
        notes += [
            " The levels not run are too much for this server; on your own machine, run ",
            html.Code(as_command(experiment, "converge")),
        ]
    return Piece(
        {"convergence-table": [_table(experiment, levels, within), note(*notes)]},
        {"convergence-plot": ladder_figure(experiment, levels)},
        more=len(levels) < within,
    )
