"""Tells a bad request from a fault of our own, and answers each with one sentence."""

import logging
from collections.abc import Collection

from dash.exceptions import DependencyException
from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException

from layouts.server.jobs import Abandoned, Busy

LOG = logging.getLogger("thetalab")
OUR_FAULT = "This failed through a fault in θ-Lab, not in your settings; the server has logged it."


def sentence(text: str, status: int) -> Response:
    return Response(text + "\n", status, mimetype="text/plain")


def _posted() -> object:
    if request.content_encoding:  # inflated, it could pass the limit on a request's size
        return None
    try:
        return request.get_json(silent=True)
    except RecursionError:
        return None


def callback_request(channels: Collection[str]) -> tuple[str, object] | None:
    """The channel and the value, if the body is the envelope that gate.mjs posts."""
    match body := _posted():
        case {"inputs": [{"id": str(source), "value": value}]}:
            channel = source.removesuffix("-request")
            expected = {
                "output": f"{channel}-answer.data",
                "outputs": {"id": f"{channel}-answer", "property": "data"},
                "inputs": [{"id": f"{channel}-request", "property": "data", "value": value}],
                "changedPropIds": [f"{source}.data"],
            }
            return (channel, value) if channel in channels and body == expected else None
    return None


def answer_faults(server: Flask) -> None:
    @server.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return sentence(f"{error.name}: θ-Lab cannot answer this request.", error.code or 400)
        if isinstance(error, Busy | Abandoned):
            return sentence("The server is busy; try again in a moment.", 429)
        if isinstance(error, DependencyException):
            return sentence("Not Found: Dash has no such script.", 404)
        LOG.error("%s %r failed", request.method, request.full_path[:2000], exc_info=error)
        return sentence(OUR_FAULT, 500)
