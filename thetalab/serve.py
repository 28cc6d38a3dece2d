"""Serves the dashboard: by gunicorn, or by waitress on Windows, where gunicorn cannot run."""

import os
import socket
import sys
import webbrowser
from contextlib import closing, suppress
from importlib.util import find_spec
from typing import Any

from layouts.asks.hosting import MOST_WAITING, Hosting
from solvers.errors import SettingError, quoted

THREADS = MOST_WAITING + 32  # they only wait: the work is done in other processes
LONGEST_URL = 2**18  # bytes; a character of a formula may take nine


def _listener(host: str, port: int) -> socket.socket:
    """Bound here, so that a taken port is one sentence rather than a worker's log."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=512)
    except (OSError, TypeError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        reason = os.strerror(code) if code > 0 else "no such address"
        raise SettingError(
            "host, port", f"cannot listen on {quoted(host)} port {port}: {reason}"
        ) from None


def _server(hosting: Hosting) -> Any:
    """Imported late, so that gunicorn's master, which only watches, does not hold Dash."""
    from layouts.server.application import create_app

    return create_app(hosting).server


def _gunicorn(hosting: Hosting, listener: socket.socket) -> None:
    from gunicorn.app.base import BaseApplication
    from gunicorn.http import message

    message.MAX_REQUEST_LINE = LONGEST_URL  # its setting alone gives 8190 at most, or no limit

    def close(_: object, worker: Any) -> None:
        if server := getattr(worker, "wsgi", None):  # the master is told too, and has none
            server.extensions["jobs"].close()

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": 1,
        "post_worker_init": lambda worker: worker.wsgi.extensions["jobs"].start(),
        "worker_exit": close,
        "threads": THREADS,
        "worker_class": "gthread",
        "graceful_timeout": 8,  # inside the ten seconds that `docker stop` allows
        "control_socket_disable": True,
        "limit_request_line": LONGEST_URL,
        "loglevel": "warning",
    }

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return _server(hosting)

    Application().run()


def serve(host: str, port: int, hosting: Hosting, browser: bool = False) -> None:
    listener = _listener(host, port)
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host}]" if ":" in host else host
    address = f"http://{shown}:{listener.getsockname()[1]}{hosting.prefix}"
    print(f"θ-Lab is at {address} (Ctrl+C stops it)", file=sys.stderr, flush=True)
    if browser:
        _open_browser(address)
    if os.name != "nt" and find_spec("gunicorn"):
        _gunicorn(hosting, listener)
        return
    import waitress

    server = _server(hosting)
    jobs = server.extensions["jobs"]
    with suppress(KeyboardInterrupt), closing(jobs):
        jobs.start()
        waitress.serve(
            server,
            sockets=[listener],
            threads=THREADS,
            connection_limit=500,
            channel_request_lookahead=1,  # by which it sees that a browser has left
            max_request_header_size=LONGEST_URL,
        )


def _open_browser(address: str) -> None:
    """Without a desktop, `webbrowser` would start a text browser in this terminal."""
    if sys.platform in ("darwin", "win32") or {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
        webbrowser.open(address)
