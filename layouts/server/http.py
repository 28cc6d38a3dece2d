"""What every response goes through: security headers, types, compression and the URL prefix."""

from collections.abc import Iterable
from functools import partial
from typing import Any
from urllib.parse import unquote
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, request

from layouts.asks.hosting import Hosting
from layouts.server.media import content_type
from layouts.server.replies import compressed, is_text
from solvers.cache import Store
from solvers.decoding import MAX_BYTES

_SCRIPTS = Store(16 * 2**20)
FILE_ROUTES = ("/assets/", "/_dash-component-suites/")


def content_security_policy(script_hashes: Iterable[str], hosting: Hosting) -> str:
    # In a policy, * matches only network addresses, which would shut out a page opened from a file.
    anyone = "*" in hosting.frame_ancestors.split()
    return "; ".join(
        [
            "default-src 'self'",
            " ".join(["script-src 'self'", *script_hashes]),
            "style-src 'self' 'unsafe-inline'",  # Plotly and Dash style their elements inline
            "img-src 'self' data: blob:",
            "object-src 'none'",
            "base-uri 'none'",
            *([] if anyone else [f"frame-ancestors {hosting.frame_ancestors}"]),
        ]
    )


def accepted_coding() -> str | None:
    return request.accept_encodings.best_match(["br", "gzip"])


def _compress(response: Response) -> None:
    """Scripts are packed hard, once. The rest is packed lightly."""
    coding, kind = accepted_coding(), response.mimetype or ""
    if not coding or response.content_encoding or response.status_code != 200 or not is_text(kind):
        return
    response.direct_passthrough = False
    data = response.get_data()
    if len(data) < 1000:
        return
    pack = partial(compressed, data, coding, hard=kind.endswith("javascript"))
    key = (coding, request.path, len(data), hash(data))
    response.set_data(_SCRIPTS.fetch(key, pack) if kind.endswith("javascript") else pack())
    response.content_encoding = coding


def _without_prefix(application: WSGIApplication, prefix: str) -> WSGIApplication:
    """Some proxies strip the prefix and some pass it on; both work."""
    stem = unquote(prefix.rstrip("/"), "latin-1")  # as WSGI gives a path: one character a byte

    def strip(environment: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        path = environment.get("PATH_INFO", "")
        if path == stem or path.startswith(f"{stem}/"):
            environment["PATH_INFO"] = path.removeprefix(stem) or "/"
        return application(environment, start)

    return strip


def harden(server: Flask, hosting: Hosting, policy: str) -> None:
    server.config["MAX_CONTENT_LENGTH"] = 2 * MAX_BYTES  # room for an upload in base64
    wrapped: Any = server
    wrapped.wsgi_app = _without_prefix(server.wsgi_app, hosting.prefix)

    @server.after_request
    def finish(response: Response) -> Response:
        # By the rule, not the path: Dash answers any path that it does not know with the page.
        if str(request.url_rule).startswith(FILE_ROUTES) and response.status_code < 300:
            response.content_type = content_type(request.path)
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.vary.add("Accept-Encoding")
        _compress(response)
        return response
