"""The Lab view's components."""

from typing import Any

from dash import html

from layouts.asks.protocol import View
from layouts.page.components import (
    attributes,
    field_slot,
    note,
    panel,
    plot,
    plot_panel,
    save_buttons,
    select,
    slot,
)
from layouts.views.lab import ladder
from solvers.norms import NORMS


def player() -> Any:
    """Shared with the Boundaries view. The browser builds the playback controls."""
    return panel(
        "Solution and error",
        html.Div([plot("solution-plot"), html.Div(id="stops")], className="stage"),
        html.Div(id="playback"),
        html.Div(id="run-notes"),
        tools=[field_slot("player-fields"), save_buttons("solution-plot")],
        id="player",
        **attributes(data_views="lab boundaries"),
    )


def layout() -> list[Any]:
    norms = [
        (id, f"{norm.name} norm" if len(norm.name) < 9 else norm.name) for id, norm in NORMS.items()
    ]
    ladders = [("grid", "Refine the grid"), ("time", "Refine the step only")]
    return [
        plot_panel(
            html.Span("Stability", id="map-title"),
            "stability-plot",
            note("The line holds this run's modes. Click the map to move it."),
            slot("verdicts"),
            id="stability-panel",
        ),
        panel(
            "Convergence",
            slot("convergence-table"),
            tools=[select("norm", "Norm", norms), select("refine", "Ladder", ladders)],
            id="table-panel",
        ),
        plot_panel("Error against resolution", "convergence-plot", id="slope-panel"),
    ]


VIEW = View("lab", "Lab", layout, ladder.fill, played=lambda ask, experiment: experiment)
