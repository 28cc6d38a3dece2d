"""Calls the callbacks as the browser would, and returns what it would receive."""

import json
from contextvars import copy_context

from plotly.io.json import to_json_plotly

from layouts.asks.hosting import Hosting
from layouts.server.answers import UNEXPECTED, answer_run, answer_view
from solvers.runs.cores import CORES


def ask(channel, settings=None, hosting=None, **request):
    callback = {"run": answer_run, "view": answer_view}[channel]
    worker = copy_context()
    worker.run(CORES.set, 1)
    asked = {"settings": settings or {}, **request}
    text = to_json_plotly(worker.run(callback, asked, hosting or Hosting()))
    assert UNEXPECTED[:20] not in text
    return json.loads(text) | {"bytes": len(text)}


def filled(view, settings=None, **request):
    """Every stage of a view."""
    stages = [ask("view", settings, view=view, **request)]
    while stages[-1].get("more"):
        stages.append(ask("view", settings, view=view, stage=len(stages), **request))
    return stages


def words(content):
    if isinstance(content, dict):
        return words(content["props"].get("children"))
    if isinstance(content, list):
        return " ".join(filter(None, map(words, content)))
    return "" if content is None else str(content).strip()
