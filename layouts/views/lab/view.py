"""The Lab view's components."""

from typing import Any

from dash import html

from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Piece, View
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
from layouts.views.lab.verdicts import measured_verdicts
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.studies.stability.verdict import are_quick


def player() -> list[Any]:
    """Shared with the Boundaries view. The browser builds the legend and the playback controls."""
    views = attributes(data_views="lab boundaries")
    pin = html.Button(
        "Pin",
        id="pin-button",
        title="Keep these curves as ghosts",
        **attributes(aria_pressed="false"),
    )
    card = panel(
        "Solution and error",
        html.Div([plot("solution-plot"), html.Div(id="stops")], className="stage"),
        html.Div(id="playback"),
        tools=[
            html.Div(id="legend"),
            field_slot("player-fields"),
            pin,
            save_buttons("solution-plot"),
        ],
        id="player",
        **views,
    )
    return [card, html.Div(id="run-notes", **views)]


def layout() -> list[Any]:
    norms = [
        (id, f"{norm.name} norm" if len(norm.name) < 9 else norm.name) for id, norm in NORMS.items()
    ]
    ladders = [("grid", "Refine the grid"), ("time", "Refine the step only")]
    stability = plot_panel(
        html.Span("Stability", id="map-title"),
        "stability-plot",
        note("The line is this run. Click the map to move it."),
        slot("verdicts"),
        id="stability-panel",
    )
    slopes = plot_panel("Error against resolution", "convergence-plot", id="slope-panel")
    tools = [select("norm", "Norm", norms), select("refine", "Ladder", ladders)]
    table = panel("Convergence", slot("convergence-table"), tools=tools, id="table-panel")
    return [html.Div([stability, slopes], id="lab-side"), table]


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    """Return one stage of the table. The first brings any verdicts that the animation lacked."""
    piece = ladder.fill(ask, experiment, hosting)
    if ask.stage == 0 and not are_quick(experiment):
        piece.children |= measured_verdicts(ask, experiment, hosting)
    return piece


VIEW = View("lab", "Lab", layout, fill, played=lambda ask, experiment: experiment)
