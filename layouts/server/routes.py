"""The routes beside Dash's own: the page's requests, downloads, the gallery, and plotly.js."""

import hashlib
import json
import select
import socket
from collections.abc import Callable
from typing import Any

from flask import Flask, Response, request
from plotly.offline import get_plotlyjs, get_plotlyjs_version

from layouts.asks.admission import Refusal
from layouts.asks.hosting import Hosting
from layouts.page.complaints import complaint
from layouts.page.examples import EXAMPLES
from layouts.server import tasks
from layouts.server.answers import ANSWERS
from layouts.server.faults import callback_request, sentence
from layouts.server.http import accepted_coding
from layouts.server.jobs import Busy, Job, Jobs
from layouts.server.replies import Reply, enveloped
from solvers.errors import BudgetError
from solvers.experiment.settings import SETTINGS

PLOTLY = f"plotly-{get_plotlyjs_version()}.min.js"


def _departure() -> Callable[[], bool]:
    """Tells whether the browser has closed this request's connection."""
    environment: Any = request.environ
    if "waitress.client_disconnected" in environment:
        return environment["waitress.client_disconnected"]  # type: ignore[no-any-return]
    line = environment.get("gunicorn.socket")

    def gone() -> bool:
        if type(line) is not socket.socket:  # another server's, or one with TLS
            return False
        try:
            waiting = select.poll()
            waiting.register(line, select.POLLIN)
            return bool(waiting.poll(0)) and not line.recv(1, socket.MSG_PEEK)
        except (OSError, ValueError):
            return True

    return gone


def _key(*parts: object) -> bytes:
    return hashlib.sha256(json.dumps([*parts, accepted_coding()], sort_keys=True).encode()).digest()


def _callback_key(channel: str, asked: object) -> bytes | None:
    """None for a lesson, whose file may change, and for an upload, which is never kept."""
    if not isinstance(asked, dict) or asked.get("view") == "lessons":
        return None
    unread = {"number": 0} | ({} if asked.get("drag") else {"at": 0})
    return None if asked.get("lesson") or asked.get("upload") else _key(channel, asked | unread)


def _refusal(error: BudgetError, settings: object, verb: str) -> Refusal:
    """The settings have not been read here, so the command takes them as they were typed."""
    given = settings.items() if isinstance(settings, dict) else ()
    return Refusal(error, {k: v for k, v in given if k in SETTINGS and v and type(v) is str}, verb)


def add_routes(server: Flask, hosting: Hosting) -> None:
    jobs = server.extensions["jobs"] = Jobs(hosting)

    def done(
        key: bytes | None, urgent: bool, work: Callable[..., Reply], *args: object
    ) -> Response:
        return jobs.answer(Job(work, args, key, urgent, _departure())).response()

    # In place of Dash's own dispatch, which would unpack and pack each answer again.
    @server.before_request
    def callback() -> Response | None:
        if (request.method, request.endpoint) != ("POST", "/_dash-update-component"):
            return None
        if (found := callback_request(ANSWERS)) is None:
            return sentence("This is not a request that the page sends.", 400)
        channel, asked = found
        try:
            task = (tasks.answer, channel, asked, hosting, accepted_coding())
            return done(_callback_key(channel, asked), channel != "view", *task)
        except Busy:
            answer: object = {"busy": True}
        except BudgetError as error:
            settings = asked.get("settings") if isinstance(asked, dict) else None
            answer = {"refused": complaint(_refusal(error, settings, "run"))}
        return Response(enveloped(channel, answer), mimetype="application/json")

    # The page posts the settings as a form, since they may be too long for a URL.
    @server.route("/export/<name>", methods=["GET", "POST"])
    def export(name: str) -> Response:
        values, verb = request.values.to_dict(), f"export {name}"
        try:
            task = (tasks.download, name, values, hosting, accepted_coding())
            response = done(_key(verb, values), False, *task)
        except BudgetError as error:
            return tasks.refused(_refusal(error, values, verb)).response()
        if response.status_code == 200:
            response.headers["Content-Disposition"] = f"attachment; filename=thetalab-{name}"
        return response

    @server.get("/gallery/<name>.svg")
    def gallery(name: str) -> Response:
        if name not in EXAMPLES:
            return sentence("The gallery has no such picture.", 404)
        response = done(_key("gallery", name), False, tasks.picture, name)
        response.headers["Cache-Control"] = "max-age=3600"
        return response

    @server.get(f"/{PLOTLY}")
    def plotly() -> Response:
        forever = {"Cache-Control": "public, max-age=31536000, immutable"}
        return Response(get_plotlyjs(), mimetype="text/javascript", headers=forever)
