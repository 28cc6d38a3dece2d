"""Tells a bad request from a fault of our own, and answers each with one sentence."""

import logging
from collections.abc import Collection

from dash.exceptions import DependencyException
from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

LOG = logging.getLogger("thetalab")
OUR_FAULT = "This failed through a fault in θ-Lab, not in your settings; the server has logged it."


def sentence(text: str, status: int) -> Response:
    return Response(text + "\n", status, mimetype="text/plain")


def _posted() -> object:
    if request.content_encoding:  # Dash would inflate it, past the limit on a request's size
        return None
    try:
        return request.get_json(silent=True)
    except RecursionError:
        return None


def _is_callback(body: object, channel: str) -> bool:
    """Whether this is the envelope that gate.mjs posts. The callback checks the value inside."""
    source, target = f"{channel}-request", f"{channel}-answer"
    match body:
        case {"inputs": [{"value": value}]}:
            return body == {
                "output": f"{target}.data",
                "outputs": {"id": target, "property": "data"},
                "inputs": [{"id": source, "property": "data", "value": value}],
                "changedPropIds": [f"{source}.data"],
            }
    return False


def answer_faults(server: Flask, channels: Collection[str]) -> None:
    # Dash fails on a malformed body with any kind of exception, so none may reach it.
    @server.before_request
    def screen() -> Response | None:
        if (request.method, request.endpoint) != ("POST", "/_dash-update-component"):
            return None
        body = _posted()
        if any(_is_callback(body, channel) for channel in channels):
            return None
        return sentence("This is not a request that the page sends.", 400)

    @server.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return sentence(f"{error.name}: θ-Lab cannot answer this request.", error.code or 400)
        if isinstance(error, DependencyException):
            return sentence("Not Found: Dash has no such script.", 404)
        LOG.error("%s %r failed", request.method, request.full_path[:2000], exc_info=error)
        return sentence(OUR_FAULT, 500)
