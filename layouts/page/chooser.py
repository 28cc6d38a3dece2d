"""Choosing schemes: those that are chosen, and a list to search for more."""

from typing import Any

from dash import html

from layouts.page.components import attributes, swatch
from solvers.experiment import Experiment
from solvers.schemes import FAMILIES, LABELS

GROUPS = {name: [scheme.id for scheme in family] for name, family in FAMILIES.items()}
GROUPS["Your own"] = ["tableau", "custom"]


def chosen_chips(experiment: Experiment) -> list[Any]:
    def chip(id: str) -> html.Button:
        name, summary = LABELS[id]
        cross = [html.Span("×", className="cross")] * (len(experiment.schemes) > 1)
        action = attributes(data_remove=id, aria_label=f"Take away {name}")
        return html.Button([swatch(id), name, *cross], className="chip", title=summary, **action)

    return [chip(id) for id in experiment.schemes]


def _row(id: str, group: str) -> html.Li:
    name, summary = LABELS[id]
    toggle = attributes(data_scheme=id, aria_pressed="false", aria_describedby=f"why-{id}")
    alone = attributes(data_only=id, aria_label=f"Only {name}")
    return html.Li(
        [
            html.Button(name, title=summary, **toggle),
            html.Button("only this", className="only", **alone),
            html.Small(id=f"why-{id}", className="why"),
        ],
        **attributes(data_words=f"{id} {name} {group} {summary}"),
    )


def chooser() -> list[Any]:
    groups = [
        html.Section([html.H3(name, className="heading"), html.Ul([_row(id, name) for id in ids])])
        for name, ids in GROUPS.items()
    ]
    picker = html.Details(
        [
            html.Summary("Add or change", className="chip"),
            html.Div(id="scheme-search"),
            html.Div(groups, id="scheme-list"),
        ],
        id="scheme-picker",
    )
    label = attributes(aria_labelledby="schemes-label")
    return [
        html.Span("Schemes", id="schemes-label", className="heading"),
        html.Div(id="chosen-schemes", className="chips", role="group", **label),
        picker,
    ]
