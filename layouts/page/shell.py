"""The page round the views: header, controls, message line and export menu."""

from collections.abc import Mapping
from typing import Any

from dash import html

from layouts.asks.protocol import View
from layouts.page.components import attributes
from layouts.page.controls import controls
from layouts.page.examples import gallery, way_in

MENU = {
    "Copy": {
        "as Python": "script.py",
        "as command": "command.sh",
        "link": "link",
        "embed code": "embed",
    },
    "Solution": {
        "CSV": "solution.csv",
        "NPZ": "solution.npz",
        "offline animation": "animation.html",
    },
    "Convergence table": {"CSV": "convergence.csv", "LaTeX": "convergence.tex"},
    "Stability table": {"CSV": "stability.csv", "LaTeX": "stability.tex"},
}


def _export_menu() -> html.Details:
    groups = []
    for title, items in MENU.items():
        action = "data_copy" if title == "Copy" else "data_export"
        buttons = [
            html.Button(
                name, className="chip", **attributes(**{action: kind}, aria_label=f"{title} {name}")
            )
            for name, kind in items.items()
        ]
        groups += [html.Span(title, className="heading"), html.Div(buttons, className="chips")]
    return html.Details(
        [html.Summary("Export"), html.Div(groups, className="menu")], id="export-menu"
    )


def _header(tabs: Mapping[str, View]) -> html.Header:
    links = [
        html.A(view.name, href=f"?view={id}", **attributes(data_page="view", data_value=id))
        for id, view in tabs.items()
    ]
    theme = html.Button(
        "◐", id="theme-button", **attributes(aria_label="Switch between light and dark")
    )
    return html.Header(
        [
            html.H1([html.I("θ"), "-Lab"]),
            html.Nav(links, **attributes(aria_label="Views")),
            html.Button("Present", id="present-button", title="For a projector (P)"),
            _export_menu(),
            theme,
        ]
    )


def _copy_dialog() -> html.Dialog:
    return html.Dialog(
        [
            html.P(id="copy-status", role="status"),
            html.Textarea(
                id="copy-text",
                rows=14,
                readOnly="readOnly",
                **attributes(aria_label="Text to copy"),
            ),
            html.Button(
                "Close",
                id="copy-close",
                className="primary",
                **attributes(data_close="copy-dialog"),
            ),
        ],
        id="copy-dialog",
        **attributes(aria_label="Copy"),
    )


def page(tabs: Mapping[str, View], player: Any, patience: float) -> html.Div:
    """`patience` is the seconds before a silent server counts as lost."""
    views: list[Any] = [
        html.Div(
            view.layout(),
            id=f"{id}-view",
            className="view",
            hidden=True,
            **attributes(data_views=id),
        )
        for id, view in tabs.items()
    ]
    main = html.Main(
        [html.Div(id="lesson-strip"), way_in(), html.Div([*player, *views], id="panels")],
        id="main",
        tabIndex="-1",
    )
    return html.Div(
        [
            html.A("Skip the controls", href="#main", className="skip"),
            _header(tabs),
            controls(),
            main,
            html.A("Open in θ-Lab", id="open-full", href="?", target="_blank"),
            html.Div(
                [html.Div(id="connection", role="status"), html.Div(id="notice", role="status")],
                className="toasts",
            ),
            _copy_dialog(),
            gallery(),
            html.Button("Leave", id="leave-button", title="Leave present mode (Esc)"),
        ],
        id="page",
        **attributes(data_patience=str(patience)),
    )
