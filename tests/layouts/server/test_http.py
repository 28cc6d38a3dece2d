"""What the server says to other software: types, framing, prefixes and its own faults."""

import mimetypes
import re

import pytest

from layouts.asks.hosting import Hosting
from layouts.server.application import create_app
from layouts.server.downloads import ASSETS, EXPORTS
from layouts.server.media import TYPES
from tests.serving import callback_body
from thetalab import SettingError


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


@pytest.mark.parametrize(
    ("given", "public"),
    [
        ("/user/j%C3%BCrgen/", "/user/j%C3%BCrgen/"),
        ("/user/j%c3%bcrgen", "/user/j%c3%bcrgen/"),
        ("数值/θ lab", "/%E6%95%B0%E5%80%BC/%CE%B8%20lab/"),
        ("/user/ada%40uni.example/", "/user/ada%40uni.example/"),
        ("/100%25/a%2Fb/", "/100%25/a%2Fb/"),
    ],
)
def test_an_encoded_prefix_may_be_stripped_or_not(given, public):
    client = create_app(Hosting.from_environment({"THETALAB_PREFIX": given})).server.test_client()
    (script,) = [source for source in sources(client, public) if source.endswith(".mjs")]
    assert script == f"{public}assets/main.mjs"
    for path in (script, "/assets/main.mjs"):
        assert client.get(path).data == (ASSETS / "main.mjs").read_bytes()


@pytest.mark.parametrize("prefix", ["/a/../b", "/%2e%2e/", "/a//b", "/a?b", "/a#b", "/\udcfc"])
def test_a_prefix_that_no_browser_would_send_is_refused(prefix):
    with pytest.raises(SettingError, match="prefix: must be a URL path"):
        Hosting.from_environment({"THETALAB_PREFIX": prefix})


@pytest.mark.parametrize(
    ("broken", "path", "body"),
    [
        ("layouts.server.downloads.solution_csv", "/export/solution.csv", None),
        ("layouts.server.tasks.reproduce", "/export/paper.tex?paper=zlatev", None),
        ("dash.Dash.interpolate_index", "/", None),
        ("layouts.server.answers._guarded", "/_dash-update-component", callback_body("run", {})),
    ],
)
def test_our_own_fault_is_logged_and_owned(monkeypatch, caplog, broken, path, body):
    def fail(*args, **kwargs):
        raise KeyError("private detail")

    monkeypatch.setattr(broken, fail)
    client = create_app(Hosting()).server.test_client()  # whose workers start with the fault
    response = client.open(path, method="POST" if body else "GET", json=body)
    assert (response.status_code, response.mimetype) == (500, "text/plain")
    assert "a fault in θ-Lab" in response.text
    assert "private detail" not in response.text
    assert "Traceback" in caplog.text
    assert "KeyError: 'private detail'" in caplog.text


@pytest.mark.parametrize(
    "path", ["_dash-component-suites/no/such.js", "_dash-component-suites/dash/x.js", "assets/%00"]
)
def test_a_missing_file_is_not_our_fault(client, caplog, path):
    assert (client.get(f"/{path}").status_code, caplog.records) == (404, [])
