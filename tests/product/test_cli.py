import io
import json
import os
import runpy
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from solvers.studies.budget import Budget
from solvers.studies.exports.tables import to_csv, to_latex
from tests.serving import ROOT
from thetalab import Experiment, converge, export, simulate
from thetalab.cli import main


@pytest.fixture
def thetalab(capsys):
    def printed(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return printed


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_run(thetalab):
    found = strict(thetalab("run --schemes icn,ftcs --t-end 2 --a -1 --format json"))
    assert (found["t"], found["dt"], found["steps"], len(found["x"])) == (2, 0.0025, 800, 200)
    icn, ftcs = found["results"]
    assert np.abs(np.subtract(icn["u"], found["exact"])).max() == icn["errors"]["linf"]
    assert (ftcs["status"], ftcs["u"], ftcs["errors"]["l2"]) == ("diverged", None, None)
    assert "5.8129e-04" in thetalab("run")
    assert "2.6" in thetalab("run --source -u^2 --problem semilinear --t_end 0.5 --schemes icn")


def test_converge(thetalab):
    first, second = strict(
        thetalab("converge --schemes icn --levels 2 --n 50 --norm l2 --format json")
    )
    assert (
        first.items() >= {"scheme": "icn", "n": 50, "dt": 0.01, "norm": "l2", "order": None}.items()
    )
    assert second["order"] == pytest.approx(np.log2(first["error"] / second["error"]))
    assert len(pd.read_csv(io.StringIO(thetalab("converge --format csv")))) == 20


def test_stability(thetalab):
    rows = strict(thetalab("stability --schemes icn,ftcs,crank-nicolson --format json"))
    assert [(r["stable"], r["limit"]) for r in rows] == [(True, 2), (False, 0), (True, None)]
    assert list(rows[0]["modified"]) == ["2", "3", "4"]
    bounded = strict(thetalab("stability --problem inflow --closure linear --format json"))[0]
    assert (bounded["stable"], round(bounded["spectral_radius"], 4)) == (False, 1.035)
    assert "theta-icn: stable up to CFL 1.803. μ₂ dissipates" in thetalab("stability")


def test_reproduce(thetalab):
    rows = strict(thetalab("reproduce zlatev --runs 2 --format json"))
    assert (len(rows), rows[0]["ratio"], round(rows[1]["ratio"], 2)) == (18, None, 2.12)
    assert "0.901705" in thetalab("reproduce leiler-rezzolla")


def test_compare_reads_our_own_export(thetalab, tmp_path):
    file = export(Experiment(n=64), "solution.csv", tmp_path / "mine.csv")
    nearest = strict(thetalab(f"compare {file} --column ga-icn --format json"))[0]
    assert (nearest["scheme"], nearest["linf"]) == ("ga-icn", 0)


def test_lessons_are_copied_and_never_overwritten(thetalab, tmp_path):
    thetalab(f"lessons {tmp_path}")
    assert len(list(tmp_path.glob("*.md"))) == 15
    assert main(["lessons", str(tmp_path)]) == 2


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("run --theta1 0", "theta1: must be a number from 0.001 to 10, not '0'"),
        ("run --schemes ga_icn", "did you mean ga-icn?"),
        ("run --thta 1", "did you mean --theta?"),
        ("run --format xml", "--format"),
        ("run --n", "--n"),
        ("rnu", "did you mean run?"),
        ("run --problem heat --schemes upwind", "nothing is carried"),
        ("run --problem burgers --n 100000", "raise --budget"),
        ("reproduce zlatev --runs 12", "runs: must be"),
        ("compare missing.csv", "cannot read 'missing.csv'"),
        ("export movie.mp4", "export: must be one of"),
        ("export solution.csv --output missing/folder.csv", "cannot write"),
        ("--port http", "port: must be"),
        ("--port 8050.5", "port: must be a whole number"),
        ("--workers 1.5", "workers: must be a whole number"),
        ("--host=", "host: must be an address"),
        ("reproduce closures --runs abc", "runs: must be"),
        *(
            (f"{command} --{name} abc", f"thetalab: {name}: must be a number")
            for command in ("serve", "run", "converge", "stability", "compare f", "export gain.svg")
            for name in ("budget", "memory")
        ),
    ],
)
def test_bad_input_exits_2_with_one_line(capsys, monkeypatch, line, says):
    monkeypatch.setattr("thetalab.serve.serve", lambda *given: pytest.fail("it would serve"))
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert says in err


def test_the_server_is_given_its_flags(monkeypatch):
    given = []
    monkeypatch.setattr("thetalab.serve.serve", lambda *values: given.extend(values))
    assert main(["--port", "0", "--workers", "3", "--budget", "1/2", "--memory", "64"]) == 0
    assert (*given[:2], given[2].workers, given[2].budget) == ("127.0.0.1", 0, 3, Budget(0.5, 64))


def test_a_taken_port_is_one_line(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["serve", "--port", str(taken.getsockname()[1])]) == 2
    assert "already in use" in capsys.readouterr().err


AWKWARD = Experiment(
    problem="custom",
    initial="-max(0, sin²(πx)) + (0.2<x<0.4) + |x|{1}",
    a="-1 − cos(2pi x)/3",
    schemes="custom,ga-icn",
    stencil="u[j,n+1] = u[j,n] - c*(u[j+1,n] - u[j,n])",
    theta1=1 / 3,
    domain="-1,1",
    n=24,
    t_end=0.2,
    levels=2,
)


def test_the_copied_python_reproduces_the_numbers(tmp_path):
    names = runpy.run_path(export(AWKWARD, "script.py", tmp_path / "copied.py"))
    assert [r.errors for r in names["run"].results] == [r.errors for r in simulate(AWKWARD).results]
    assert names["table"].equals(converge(AWKWARD))


def test_the_copied_command_reproduces_the_numbers(tmp_path):
    line = export(AWKWARD, "command.sh", tmp_path / "copied.sh").read_text("utf-8").splitlines()[0]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-c", f"{line} --format json"],
        env=os.environ | path,
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    printed = [result["u"] for result in strict(done.stdout)["results"]]
    assert printed == [result.u.tolist() for result in simulate(AWKWARD).results]


def test_solutions_carry_their_settings(tmp_path):
    run = simulate(AWKWARD)
    csv = export(AWKWARD, "solution.csv", tmp_path / "u.csv")
    first = csv.read_text("utf-8").splitlines()[0]
    assert not set(first) & set(",;\"'")
    assert Experiment.from_query(first.split()[-1]) == AWKWARD
    assert pd.read_csv(csv, comment="#")["custom"].tolist() == run["custom"].u.tolist()
    with np.load(export(AWKWARD, "solution.npz", tmp_path / "u.npz"), allow_pickle=False) as arrays:
        assert Experiment(**json.loads(str(arrays["settings"]))) == AWKWARD
        assert arrays["ga-icn"][-1].tolist() == run["ga-icn"].u.tolist()


def test_text_stays_text_in_tables():
    table = pd.DataFrame({"a_b": ["=1+1", r"\input{x}%&"], "n": [-1.5, 2e-7]})
    assert to_csv(table).splitlines()[1] == "'=1+1,-1.5"
    assert r"{\textbackslash{}input\{x\}\%\&} & $2.000\times 10^{-7}$ \\" in to_latex(table)


@pytest.mark.parametrize("kind", ["convergence.tex", "stability.tex"])
def test_latex_is_plain_ascii(tmp_path, kind):
    text = export(Experiment(problem="heat", r=2), kind, tmp_path / kind).read_text("ascii")
    assert text.count(r"\\") == (13 if "conv" in kind else 4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "mark"), [("solution.svg", b"GA-ICN"), ("stability.png", b"\x89PNG")]
)
def test_pictures(tmp_path, kind, mark, monkeypatch):
    from playwright.sync_api import sync_playwright

    from tests.chromium import installed

    if not installed():
        with sync_playwright() as playwright:
            monkeypatch.setenv("BROWSER_PATH", playwright.chromium.executable_path)
    assert mark in export(Experiment(), kind, tmp_path / kind).read_bytes()


def test_links_keep_their_meaning():
    """A link leaves out the defaults, so they are part of its format."""
    pinned = json.loads((ROOT / "tests" / "data" / "defaults-format-1.json").read_text("utf-8"))
    assert len(pinned) == 14
    for problem, settings in pinned.items():
        assert Experiment(**settings) == Experiment.from_query(f"?problem={problem}")


def test_the_readme_example_shows_second_order():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    program = readme.split("```python")[1].split("```")[0]
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    orders = [float(line.split()[-1]) for line in printed.splitlines()[1:] if "NaN" not in line]
    assert orders == pytest.approx([2] * 4, abs=0.1)
