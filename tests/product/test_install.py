"""The ways to install and start it, each from outside the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.lengths import slow
from tests.serving import ROOT, THETALAB, Server, callback_body, fetch

TOOLS = Path(sys.executable).parent
STEPS = [
    line.split(maxsplit=1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    if line
]


def check_serves(server, prefix="/"):
    page = fetch(server.port, prefix)[2].decode()
    sources = re.findall(r'(?:src|href)="(/[^"]+)"', page)
    assert any("main.mjs" in source for source in sources)
    for source in [*sources, f"{prefix}assets/modules/player.mjs"]:
        status, headers, _ = fetch(server.port, source)
        assert source.startswith(prefix)
        assert status == 200
        assert "html" not in headers["Content-Type"]
    for request, text in (
        ({"view": "lessons"}, "Two iterations"),
        ({"view": "papers", "stage": 1}, "1.8e-4"),
    ):
        body = json.dumps(callback_body("view", request))
        reply = fetch(
            server.port,
            f"{prefix}_dash-update-component",
            "POST",
            body,
            {"Content-Type": "application/json"},
        )
        assert text in reply[2].decode()


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The Dockerfile's ENV, COPY and RUN steps, replayed in an empty folder and environment."""
    root = tmp_path_factory.mktemp("image")
    subprocess.run([sys.executable, "-m", "venv", root / "python"], check=True)
    environment = {"PATH": f"{root / 'python' / 'bin'}{os.pathsep}{os.environ['PATH']}"}
    for instruction, rest in STEPS:
        if instruction == "ENV":
            environment.update(pair.split("=") for pair in rest.split())
        elif instruction == "WORKDIR":
            folder = root / rest.lstrip("/")
            folder.mkdir(exist_ok=True)
        elif instruction == "COPY":
            *sources, target = rest.split()
            for source in sources:
                (shutil.copytree if (ROOT / source).is_dir() else shutil.copy)(
                    ROOT / source, folder / target
                )
        elif instruction == "RUN":
            subprocess.run(shlex.split(rest), cwd=folder, env=os.environ | environment, check=True)
    shutil.rmtree(root / "src")
    del environment["PORT"]
    return root, environment


@pytest.mark.slow
def test_dockerfile_lints_and_is_not_root():
    subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], check=True)
    assert dict(STEPS)["USER"].split(":")[0] not in ("0", "root")


@pytest.mark.slow
def test_docker_command_and_health_check(image):
    root, environment = image
    health = json.loads(dict(STEPS)["HEALTHCHECK"].partition("CMD")[2])
    with Server(json.loads(dict(STEPS)["CMD"]), root, **environment) as server:
        check_serves(server)
        assert len(server.processes()) == 2 + 4  # gunicorn's own, and the workers
        assert subprocess.run(health, env=server.environment).returncode == 0
    assert server.process.returncode == 0  # a clean shutdown on SIGTERM
    assert subprocess.run(health, env=server.environment, capture_output=True).returncode == 1


@pytest.mark.slow
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_installed_package(image, tmp_path, route):
    python = image[0] / "python" / "bin"

    def pip(*words):
        subprocess.run([python / "pip", "--quiet", *words], check=True)

    pip("uninstall", "--yes", "thetalab")
    if route == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    pip("install", next(tmp_path.glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}")
    (tmp_path / "app.py").write_text("raise SystemExit('a student file of the same name')")
    with Server([python / "thetalab"], tmp_path) as server:
        check_serves(server)


WITHOUT_GUNICORN = (
    "import sys; sys.modules['gunicorn'] = None; from thetalab.cli import main; main()"
)


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ([sys.executable, "app.py"], "gunicorn"),
        slow(
            [TOOLS / "gunicorn", "app:server", "--no-control-socket", "--bind", "127.0.0.1:{port}"],
            "gunicorn",
        ),
        ([sys.executable, "-c", WITHOUT_GUNICORN], "waitress"),  # what Windows gets
    ],
)
def test_other_ways_to_start(command, name):
    with Server(command) as server:
        check_serves(server)
        assert name in fetch(server.port, "/healthz")[1]["Server"]


@pytest.mark.parametrize("command", [THETALAB, slow([sys.executable, "-c", WITHOUT_GUNICORN])])
def test_url_prefix(command):
    with Server([*command, "--prefix", "user/j%C3%BCrgen/Übung/8050"]) as server:
        check_serves(server, "/user/j%C3%BCrgen/%C3%9Cbung/8050/")
        assert fetch(server.port, "/assets/main.mjs")[0] == 200  # behind a proxy that strips it
