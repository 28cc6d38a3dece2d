"""The media type of every file that is served.

Flask and Dash would ask `mimetypes`, which on Windows repeats what any installed program wrote in
the registry. Under `nosniff`, a browser refuses a script that arrives as text/plain.
"""

from pathlib import PurePosixPath

from werkzeug.utils import get_content_type

TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".ico": "image/x-icon",
    ".js": "text/javascript",
    ".json": "application/json",
    ".map": "application/json",
    ".mjs": "text/javascript",
    ".otf": "font/otf",
    ".png": "image/png",
    ".py": "text/x-python",
    ".sh": "text/x-sh",
    ".svg": "image/svg+xml",
    ".tex": "text/x-tex",
    ".ttf": "font/ttf",
    ".txt": "text/plain",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


def content_type(name: str) -> str:
    kind = TYPES.get(PurePosixPath(name).suffix.lower(), "application/octet-stream")
    return get_content_type(kind, "utf-8")
