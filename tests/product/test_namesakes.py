"""A student's own files, named as θ-Lab's packages are, in the working folder."""

import json
import os
import subprocess
import sys

import pytest

from tests.serving import ROOT, THETALAB, Server, fetch
from thetalab import Experiment, simulate

ON_PATH = {"PYTHONPATH": str(ROOT)}  # after the working folder, as an installed package is
MODULES = ["solvers.py", "layouts.py", "app.py", "assets/main.mjs"]
PACKAGES = ["solvers/__init__.py", "solvers/errors.py", "solvers/schemes.py", "layouts/mine.py"]
USE = """
import thetalab
experiment = thetalab.Experiment(n=16, schemes="icn")
assert "thetalab format 1" in thetalab.export(experiment, "stability.tex").read_text()
assert len(thetalab.reproduce("tran-liu")) == 180
print(thetalab.simulate(experiment)["icn"].errors["linf"])
"""


def write(folder, files):
    for name in files:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("WHOSE = 'mine'\n")


@pytest.mark.parametrize(
    ("files", "before", "after"),
    [
        (MODULES, "import solvers as first", "import solvers, layouts; assert solvers is first"),
        (PACKAGES, "", "import solvers.errors; assert solvers.errors.WHOSE"),
    ],
    ids=["modules", "packages"],
)
def test_both_theirs_and_ours_import(tmp_path, files, before, after):
    write(tmp_path, files)
    command = [sys.executable, "-c", f"{before}{USE}{after}\nprint(solvers.WHOSE)"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | ON_PATH, capture_output=True, text=True
    )
    error = simulate(Experiment(n=16, schemes="icn"))["icn"].errors["linf"]
    assert (done.stderr, done.stdout.split()) == ("", [str(error), "mine"])


def test_python_m_thetalab_serves_our_files(tmp_path):
    write(tmp_path, MODULES)
    with Server([*THETALAB, "--workers", "1"], tmp_path, **ON_PATH) as server:
        assert fetch(server.port, "/assets/main.mjs")[2] == (ROOT / "assets/main.mjs").read_bytes()
        assert json.loads(fetch(server.port, "/_dash-layout")[2])["props"]["id"] == "page"
        assert b"--n=16" in fetch(server.port, "/export/command.sh?n=16")[2]
