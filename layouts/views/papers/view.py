"""The Papers view's components, and its progress through a paper's sections."""

from typing import Any

from dash import html

from layouts.asks.admission import expect
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Piece, View
from layouts.page.components import attributes, note, page_button, panel
from layouts.views.papers.sections import SECTIONS
from solvers.errors import SettingError, quoted
from solvers.experiment import Experiment
from solvers.studies.papers import PAPERS

PLACES = [f"paper-{k}" for k in range(1 + max(s.place for p in SECTIONS.values() for s in p))]


def layout() -> list[Any]:
    return [
        html.Div(
            id="paper-list",
            className="full chips large",
            role="group",
            **attributes(aria_label="Paper"),
        ),
        html.Div(id="paper-head", className="contents"),
        html.Div(id="paper-progress", className="full", role="status"),
        *(html.Div(id=place, className="contents") for place in PLACES),
    ]


def _head(id: str) -> Any:
    paper = PAPERS[id]
    downloads = [
        html.Button(
            name, className="chip", **attributes(data_export=f"paper.{kind}", data_paper=id)
        )
        for name, kind in (("CSV", "csv"), ("LaTeX", "tex"))
    ]
    return panel(
        paper.TITLE,
        html.P(paper.CITATION, className="citation"),
        html.Ul([html.Li(text) for text in paper.NOTES]),
        note(
            "Computed here when you ask. On your own machine: ",
            html.Code(f"thetalab reproduce {id}"),
        ),
        tools=downloads,
        className="full",
    )


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    id = ask.paper or next(iter(PAPERS))
    if id not in PAPERS:
        raise SettingError("paper", f"must be one of {', '.join(PAPERS)}, not {quoted(id)}")
    sections = SECTIONS[id]
    done = min(ask.stage, len(sections))
    piece = Piece(more=done < len(sections))
    if done == 0:
        piece.children = {place: [] for place in PLACES} | {
            "paper-head": _head(id),
            "paper-list": [
                page_button(paper.TITLE, "paper", key, key == id, className="chip")
                for key, paper in PAPERS.items()
            ],
        }
    else:
        section = sections[done - 1]
        expect(section.seconds)
        piece.children[PLACES[section.place]], piece.figures = section.draw()
    bar = html.Progress(
        value=str(done), max=len(sections), **attributes(aria_label="Sections computed")
    )
    piece.children["paper-progress"] = [
        bar,
        f" Computing {done + 1} of {len(sections)}…",
    ] * piece.more
    return piece


VIEW = View("papers", "Papers", layout, fill)
