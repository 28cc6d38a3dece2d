"""The list of lessons, one lesson's page, and the strip that follows it into the other views."""

import itertools
import re
from typing import Any
from urllib.parse import parse_qsl, quote

from dash import html

from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Piece, View
from layouts.page.components import attributes, markdown, note, page_button, panel
from layouts.views.lessons.library import LINK, Lesson, lesson_files, lesson_named, read_lesson
from solvers.errors import InputError
from solvers.experiment import PAGE_KEYS, Experiment
from solvers.experiment.settings import written


def _link(lesson: Lesson, step: int) -> str:
    """It keeps the lesson open."""
    return f"{lesson.links[step - 1]}&lesson={quote(lesson.id)}&step={step}"


def _prose(lesson: Lesson, text: str, className: str = "") -> html.Div:
    """Raw HTML stays text."""
    kept = LINK.sub(lambda link: f"]({link[1]}&lesson={quote(lesson.id)})", text)
    return markdown(kept, className=f"prose {className}")


def _steps(lesson: Lesson, active: int = 0) -> html.Div:
    count = itertools.count(1)

    def marked(_: re.Match[str]) -> str:
        step = next(count)
        return f"]({_link(lesson, step)}" + ' "Running now"' * (step == active) + ")"

    return markdown(LINK.sub(marked, lesson.experiments), className="prose experiments")


def _explanation(lesson: Lesson, open: bool = False) -> html.Details:
    summary = html.Summary("What happened, and why")
    return html.Details(
        [summary, _prose(lesson, lesson.explain)], key=f"{lesson.id} {open}", open=open
    )


def _active(lesson: Lesson, ask: Ask, experiment: Experiment) -> int:
    """From 1. Past the last is the explanation; 0 is none."""
    if re.fullmatch("[0-9]{1,3}", ask.step):
        return min(int(ask.step), len(lesson.links) + 1)
    own = {name: written(value) for name, value in experiment.settings().items()}
    links = (dict(parse_qsl(link[1:])) for link in lesson.links)
    same = ({k: v for k, v in link.items() if k not in PAGE_KEYS} == own for link in links)
    return next((k for k, found in enumerate(same, 1) if found), 0)


def _next(lesson: Lesson, step: int, hosting: Hosting) -> Any:
    if step < len(lesson.links):
        return html.A("Next", href=_link(lesson, step + 1), className="chip next")
    if step == len(lesson.links):
        return html.Button(
            "Next: why",
            className="chip next",
            **attributes(data_page="step", data_value=str(step + 1)),
        )
    ids = list(lesson_files(hosting.lessons))
    later = ids[ids.index(lesson.id) + 1 :]
    return later and html.A(
        "Next lesson", href=f"?view=lessons&lesson={quote(later[0])}", className="chip next"
    )


def strip(ask: Ask, experiment: Experiment, hosting: Hosting) -> Any:
    if not ask.lesson or ask.view not in ("lab", "analysis", "boundaries"):
        return []
    try:
        lesson = lesson_named(ask.lesson, hosting.lessons)
    except InputError as error:
        return note(str(error))
    step = _active(lesson, ask, experiment)
    tools = [
        html.A("All lessons", href=f"?view=lessons&lesson={quote(lesson.id)}", className="chip"),
        html.Button("Close", className="chip", **attributes(data_page="lesson", data_value="")),
    ]
    steps = html.Div(
        [_steps(lesson, step), _next(lesson, step, hosting) or None], className="steps"
    )
    body = (
        _prose(lesson, lesson.predict, "question"),
        steps,
        _explanation(lesson, step > len(lesson.links)),
    )
    return panel(lesson.title, *body, tools=tools, enlarges=False, className="lesson-strip")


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
        _steps(lesson),
        _explanation(lesson),
    ]
    return Piece({"lesson-list": [html.Ol(listing), *faults], "lesson-page": page})


def layout() -> list[Any]:
    return [
        html.Nav(id="lesson-list", className="panel", **attributes(aria_label="Lessons")),
        html.Article(id="lesson-page", className="panel"),
    ]


VIEW = View("lessons", "Lessons", layout, fill)
