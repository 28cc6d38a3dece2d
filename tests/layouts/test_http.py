"""What the server says to other software: types, framing, prefixes and its own faults."""

import mimetypes
import re

import pytest

from layouts.application import create_app
from layouts.exports import ASSETS, EXPORTS
from layouts.server.hosting import Hosting
from layouts.server.media import TYPES


@pytest.fixture(scope="module")
def client():
    return create_app(Hosting()).server.test_client()


def sources(client, path="/"):
    return re.findall(r'(?:src|href)="(/[^"?]+)', client.get(path).text)


def test_types_do_not_come_from_the_registry(client, monkeypatch):
    expected = {
        "js": "text/javascript",
        "mjs": "text/javascript",
        "css": "text/css",
        "svg": "image/svg+xml",
        "map": "application/json",
        "csv": "text/csv",
        "tex": "text/x-tex",
        "html": "text/html",
        "py": "text/x-python",
        "sh": "text/x-sh",
        "npz": "application/octet-stream",
    }
    for suffix in expected:  # after the app is built, as when something calls mimetypes.init()
        monkeypatch.setitem(mimetypes.types_map, f".{suffix}", "application/vnd.ms-excel")
    paths = [
        *sources(client),
        "/assets/modules/gate.mjs",
        "/_dash-component-suites/dash/dcc/dash_core_components.js.map",
        *(f"/export/{name}" for name in EXPORTS),
    ]
    served = {
        (path.rpartition(".")[2], client.get(f"{path}?n=8&levels=2").mimetype) for path in paths
    }
    assert served == set(expected.items())
    assert {file.suffix for file in ASSETS.rglob("*.*")} <= set(TYPES)
    assert client.get("/assets/missing.js").mimetype == "text/plain"
