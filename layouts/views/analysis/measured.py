"""The panels that come from runs: histories in time, and error against work."""

from typing import Any

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.panes import field_title, in_greek
from layouts.figures.plot import axis, blank, curve, decades, extent, figure, padded, scheme_curve
from layouts.figures.style import EXACT_LINE, colour_of
from layouts.page.components import labelled, note, sci, table
from solvers.norms import NORMS
from solvers.problems.resolution import roughness
from solvers.studies.histories import Histories
from solvers.studies.work import WorkCurve, cheapest


def _in_time(found: Histories, title: str, *names: str) -> Json:
    times, results = found.run.times, found.run.results
    data, ends = [], []
    for name in names:
        first = name == names[0]
        data.append(
            curve(
                times,
                found.exact[name],
                EXACT_LINE,
                found.run.reference.title(),
                "f8",
                showlegend=first,
            )
        )
        for result, measured in zip(results, found.measured, strict=True):
            data.append(
                scheme_curve(result.method, times, measured[name], dtype="f8", showlegend=first)
            )
            ends += [
                f"{result.method.name} {result.message or f'{measured[name][-1]:.4g}'}"
            ] * first
    low, high = extent(
        [source[name] for source in (found.exact, *found.measured) for name in names]
    )
    # A run that blows up leaves the frame, and round-off is not magnified to look like a trend.
    height = extent(np.abs(found.exact["max"]) + np.abs(found.exact["min"]))[1] or 1.0
    size = max(
        *np.abs(extent([found.exact[name] for name in names])),
        1e-3 * height * (names != ("energy",)),
    )
    tame = [
        np.abs(measured[name]).max()
        for measured in found.measured
        if np.abs([measured["max"], measured["min"]]).max() <= 3 * height
        for name in names
    ]
    top = max([3 * size, *tame])
    low, high = max(low, -top), min(high, top)
    # A jump sampled on a grid moves an integral by up to a cell's worth, which is no trend either.
    jumps = roughness(found.run.experiment.equation) == "a jump"
    room = max(0.0, (8 / len(found.run.x) if jumps else 1e-3) * size - (high - low))
    return figure(
        data,
        f"{title} over time. At the end: {', '.join(ends)}.",
        axis("<i>t</i>", range=[times[0], times[-1]]),
        axis(title, range=padded(low - room, high + room)),
    )


def history_figures(found: Histories) -> Json:
    norm = _in_time(found, "L₂ norm", "l2")
    every = 1 + len(found.run.times) // 16
    for result, predicted in zip(found.run.results, found.predicted_l2 or [], strict=False):
        marker = {"symbol": "circle-open", "size": 9, "color": colour_of(result.scheme)}
        norm["data"].append(
            curve(
                found.run.times[::every],
                predicted[::every],
                {},
                f"{result.method.name}, predicted",
                "f8",
                mode="markers",
                marker=marker,
            )
        )
    return {
        "norm-plot": norm,
        "mass-plot": _in_time(
            found, f"Mass ∫{field_title(found.run.experiment.equation.law, found.field)} dx", "mass"
        ),
        "energy-plot": _in_time(found, in_greek(found.energy_title), "energy")
        if found.energy_title
        else blank("θ-Lab knows no energy<br>for this equation."),
        "variation-plot": _in_time(found, "Total variation", "variation"),
        "extrema-plot": _in_time(found, "Maximum and minimum", "max", "min"),
    }


def prediction_note(found: Histories) -> Any:
    if found.predicted_l2 is None:
        return note(
            "Lines are stepped runs. Von Neumann analysis predicts the norm only for a periodic "
            "problem with constant coefficients and no forcing."
        )
    gaps = [
        np.abs(predicted - measured["l2"]) / (measured["l2"] + 1e-300)
        for predicted, measured in zip(found.predicted_l2, found.measured, strict=True)
    ]
    gap = extent(gaps)[1]
    why = " Growth that starts from round-off cannot be predicted exactly." if gap > 1e-6 else ""
    return note(
        "Lines are stepped runs; rings are von Neumann's prediction from g(ξ) and the data's "
        f"spectrum. They agree to a relative {sci(gap, 2)}.{why}"
    )


def work_figure(curves: list[WorkCurve], norm: str) -> Json:
    drawn = [c for c in curves if len(c.work)]
    if not drawn:
        return blank("No run of the ladder gave an error to plot.")
    data = [
        scheme_curve(c.method, c.work, c.errors, dtype="f8", mode="lines+markers") for c in drawn
    ]
    finest = (f"{c.method.name} {sci(c.errors[-1])} for {sci(c.work[-1], 2)}" for c in drawn)
    return figure(
        data,
        f"Error against work on log scales. On the finest level: {', '.join(finest)}.",
        axis(
            "(evaluations + solves) × points",
            type="log",
            **decades(np.hstack([c.work for c in drawn])),
        ),
        axis(
            f"{NORMS[norm].name} error", type="log", **decades(np.hstack([c.errors for c in drawn]))
        ),
    )


def work_table(curves: list[WorkCurve]) -> list[Any]:
    target, costs = cheapest(curves) or (None, [None] * len(curves))
    rows = [
        [labelled(c.method), c.evaluations, c.solves, sci(cost) if cost else "not reached"]
        for c, cost in zip(curves, costs, strict=True)
    ]
    last = f"Work for {sci(target, 1)}" if target else "Work"
    shown = [table("Cost of each scheme", ["Scheme", "Evals", "Solves", last], rows)]
    if target:
        least = min(filter(None, costs))
        best = [
            c.method.name
            for c, cost in zip(curves, costs, strict=True)
            if cost and cost < 1.005 * least
        ]
        return [
            *shown,
            note(
                f"Cheapest at that accuracy: {' and '.join(best)}. Evaluations and solves are "
                "per step. Work is read off the ladder's levels; a solve counts as one "
                "evaluation, however many Newton iterations it takes."
            ),
        ]
    return shown
