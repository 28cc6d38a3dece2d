"""An answer made ready to send, in the worker: the server's own process only passes it on."""

import gzip
import json
from dataclasses import dataclass
from typing import Any

import brotli
from flask import Response

from solvers.studies.exports.tables import plain


def compressed(data: bytes, coding: str, hard: bool = False) -> bytes:
    if coding == "br":
        return bytes(brotli.compress(data, quality=7 if hard else 1))
    return gzip.compress(data, 9 if hard else 1)


def is_text(kind: str) -> bool:
    return kind.startswith("text/") or kind.endswith(("json", "javascript"))


@dataclass(frozen=True)
class Reply:
    body: bytes
    kind: str
    coding: str | None = None
    status: int = 200
    lasting: bool = True  # the same request would get it again

    @classmethod
    def of(
        cls, content: str | bytes, kind: str, coding: str | None, lasting: bool = True
    ) -> "Reply":
        body = content.encode() if isinstance(content, str) else content
        if coding is None or len(body) < 1000 or not is_text(kind):
            return cls(body, kind, lasting=lasting)
        return cls(compressed(body, coding), kind, coding, lasting=lasting)

    def response(self) -> Response:
        response = Response(self.body, self.status, content_type=self.kind)
        if self.coding:
            response.content_encoding = self.coding
        return response


def _simple(value: Any) -> Any:
    return value.to_plotly_json() if hasattr(value, "to_plotly_json") else plain(value)


def enveloped(channel: str, answer: object) -> str:
    """As Dash answers a callback. JSON has no NaN, so one that slips in becomes null."""
    whole = {"multi": True, "response": {f"{channel}-answer": {"data": answer}}}
    try:
        return json.dumps(whole, separators=(",", ":"), allow_nan=False, default=_simple)
    except ValueError:
        loose = json.loads(json.dumps(whole, default=_simple), parse_constant=lambda _: None)
        return json.dumps(loose, separators=(",", ":"))
