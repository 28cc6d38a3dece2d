"""The list of lessons, one lesson's page, and the strip that follows it into the other views."""

from typing import Any
from urllib.parse import quote

from dash import html

from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Piece, View
from layouts.page.components import attributes, markdown, note, page_button, panel
from layouts.views.lessons.library import LINK, Lesson, lesson_files, lesson_named, read_lesson
from solvers.errors import InputError
from solvers.experiment import Experiment


def _prose(lesson: Lesson, text: str, className: str = "") -> html.Div:
    """Raw HTML stays text. Each experiment's link keeps the lesson open."""
    kept = LINK.sub(lambda link: f"]({link[1]}&lesson={quote(lesson.id)})", text)
    return markdown(kept, className=f"prose {className}")


def _explanation(lesson: Lesson) -> html.Details:
    summary = html.Summary("What happened, and why")
    return html.Details([summary, _prose(lesson, lesson.explain)], key=lesson.id)


def strip(ask: Ask, hosting: Hosting) -> Any:
    if not ask.lesson or ask.view not in ("lab", "analysis", "boundaries"):
        return []
    try:
        lesson = lesson_named(ask.lesson, hosting.lessons)
    except InputError as error:
        return note(str(error))
    tools = [
        html.A("All lessons", href=f"?view=lessons&lesson={quote(lesson.id)}", className="chip"),
        html.Button("Close", className="chip", **attributes(data_page="lesson", data_value="")),
    ]
    body = (_prose(lesson, lesson.experiments, "experiments"), _explanation(lesson))
    return panel(lesson.title, *body, tools=tools, className="lesson-strip")


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    lessons, faults = [], []
    for path in lesson_files(hosting.lessons).values():
        try:
            lessons.append(read_lesson(path))
        except InputError as error:
            faults.append(note(str(error)))
    if not lessons:
        return Piece(
            {"lesson-list": faults, "lesson-page": note("The lessons folder has no lesson.")}
        )
    lesson = next((found for found in lessons if found.id == ask.lesson), lessons[0])
    listing = [html.Li(page_button(x.title, "lesson", x.id, x is lesson)) for x in lessons]
    page = [
        html.H2(lesson.title),
        html.H3("Predict"),
        _prose(lesson, lesson.predict),
        html.H3("Try it"),
        _prose(lesson, lesson.experiments, "experiments"),
        _explanation(lesson),
    ]
    return Piece({"lesson-list": [html.Ol(listing), *faults], "lesson-page": page})


def layout() -> list[Any]:
    return [
        html.Nav(id="lesson-list", className="panel", **attributes(aria_label="Lessons")),
        html.Article(id="lesson-page", className="panel"),
    ]


VIEW = View("lessons", "Lessons", layout, fill)
