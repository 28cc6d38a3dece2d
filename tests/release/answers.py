"""Puts each kind of question to θ-Lab, by its public names alone. An answer is JSON."""

import contextlib
import inspect
import io
import json
import math
import os
import re
import runpy
import shlex
import tempfile
from pathlib import Path
from unittest import mock
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd

import thetalab
from tests.release.programs import PROGRAMS
from thetalab import Experiment
from thetalab.cli import main

FILES = Path(__file__).with_name("files")  # as a release wrote them


def plain(value):
    """JSON, with a long array thinned to a dozen of its values."""
    if isinstance(value, pd.DataFrame):
        return [plain(row) for row in value.to_dict("records")]
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        numbers = all(isinstance(item, float | None) for item in value)
        return [plain(item) for item in value[:: 1 + len(value) // 12 if numbers else 1]]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value


def link(query):
    experiment = Experiment.from_query(f"http://127.0.0.1:8050/?{query}")
    run = thetalab.simulate(experiment, 3)
    names = ("scheme", "status", "u", "errors", "diverged_at", "message")
    return {
        "query": experiment.query(),
        "run": {name: getattr(run, name) for name in ("x", "t", "dt", "steps", "times")},
        "reference": run.reference,
        "exact": run.exact,
        "results": [{name: getattr(result, name) for name in names} for result in run.results],
        "stability": thetalab.stability(experiment),
        "converge": thetalab.converge(experiment),
    }


def _table(text):
    return pd.read_csv(io.StringIO(text), comment="#")


def command(line):
    out = io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        code = main(shlex.split(line))
    read = _table if "csv" in line.split() else json.loads
    return {"exit": code, "printed": read(out.getvalue()) if code == 0 else out.getvalue()}


def route(path):
    from app import server

    response = server.test_client().get(path)
    return {"status": response.status_code, "file": response.headers.get("Content-Disposition")}


def exported(kind):
    experiment = Experiment(problem="heat", n=8, levels=2)
    with tempfile.TemporaryDirectory() as folder:
        file = thetalab.export(experiment, kind, Path(folder) / kind)
        if kind.endswith(".npz"):
            with np.load(file) as arrays:
                return {name: arrays[name] for name in arrays} | {
                    "settings": json.loads(str(arrays["settings"]))
                }
        text = file.read_text("utf-8-sig")
        if not kind.endswith(".csv"):
            return text.splitlines()[0]
        *words, query = text.splitlines()[0].split()
        return {"mark": words, "query": query, "table": pd.read_csv(file, comment="#")}


def compared(steps):
    """A student's upwind loop."""
    x = np.arange(32) / 32
    u = np.sin(np.pi * x) ** 2
    for _ in range(int(steps)):
        u = u - 0.5 * (u - np.roll(u, 1))
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder) / "u.csv", np.c_[x, u], delimiter=",")
        found = thetalab.compare(Experiment(), Path(folder) / "u.csv", ["icn", "upwind"])
    return {"ranking": found.ranking.set_index("scheme").T.to_dict(), "errors": found.errors}


def signature(name):
    thing = getattr(thetalab, name)
    if inspect.isclass(thing):
        members = {*dir(thing), *getattr(thing, "__dataclass_fields__", ())}
        return {member: True for member in sorted(members) if not member.startswith("_")}
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(thing).parameters.values()
    ]


def _experiment(settings):
    """Settings are written as flags, which need no escaping: --pde 'u_t + u_x = 0' --n 20."""
    words = shlex.split(settings)
    names = (flag.removeprefix("--").replace("-", "_") for flag in words[::2])
    return Experiment(**dict(zip(names, words[1::2], strict=True)))


def _members(thing, names):
    return {name: getattr(thing, name) for name in names.split()}


def simulated(settings):
    experiment = _experiment(settings)
    run = thetalab.simulate(experiment)
    of_result = "scheme status fields errors field_errors diverged_at message"
    return {
        "query": experiment.query(),
        "run": _members(run, "x t dt steps reference exact_fields notes"),
        "results": [_members(result, of_result) for result in run.results],
        "stability": thetalab.stability(experiment),
    }


def refined(settings):
    return thetalab.converge(_experiment(settings))


@contextlib.contextmanager
def _output_of(program):
    with tempfile.TemporaryDirectory() as folder:
        yield PROGRAMS[program](Path(folder))


def explained(question):
    """The question is a program's name, then the settings."""
    program, _, settings = question.partition(" ")
    experiment = _experiment(settings)
    with _output_of(program) as file:
        found = thetalab.compare(experiment, file, experiment.schemes)
    return _members(found, "finding ranking errors notes")


def inferred(question):
    program, _, settings = question.partition(" ")
    with _output_of(program) as file:
        found = thetalab.infer(_experiment(settings), file) if settings else thetalab.infer(file)
    answer = _members(found, "stencil residual finding nearest differing")
    return answer | {"u": found.experiment and thetalab.simulate(found.experiment).results[0].u}


def checked(line):
    """A command whose second word is the name of the program that writes its file."""
    verb, program, flags = line.split(" ", 2)
    with _output_of(program) as file:
        return command(f"{verb} {shlex.quote(str(file))} {flags}")


def _csv_file(file):
    first_line = file.read_text("ascii").splitlines()[0]
    return {"mark": first_line, "table": pd.read_csv(file, comment="#")}


def _npz_file(file):
    with np.load(file) as arrays:
        return {**arrays, "settings": json.loads(str(arrays["settings"]))}


def _tex_file(file):
    """The numbers of its rows, whose columns may be joined by others or laid out anew."""
    mark, *lines = file.read_text("ascii").splitlines()
    cells = [cell for line in lines if "&" in line for cell in line.rstrip("\\ ").split("&")]
    numbers = [cell.strip() for cell in cells if re.fullmatch(r" *\$?-?\d[^ ]* *", cell)]
    return {"mark": mark, "numbers": dict.fromkeys(numbers, True)}


def _html_file(file):
    text = file.read_text("utf-8")
    return {
        "start": text.splitlines()[0],
        "holds_plotly": "plotly.js v" in text,
        "fetches_scripts": bool(re.search(r"<script[^>]* src=", text)),
    }


def _python_file(file):
    with contextlib.redirect_stdout(io.StringIO()):
        names = runpy.run_path(str(file))
    return {"query": names["experiment"].query(), "table": names["table"]}


READERS = {
    ".csv": _csv_file,
    ".npz": _npz_file,
    ".tex": _tex_file,
    ".html": _html_file,
    ".py": _python_file,
    ".sh": lambda file: file.read_text("utf-8").splitlines(),
}


def written(question):
    """The question is a kind of export, then the settings."""
    kind, _, settings = question.partition(" ")
    with tempfile.TemporaryDirectory() as folder:
        file = thetalab.export(_experiment(settings), kind, Path(folder) / kind)
        return READERS[file.suffix](file)


def drawn(question):
    """The numbers of a figure's traces. The question is its kind, then the settings."""
    kind, _, settings = question.partition(" ")

    def numbers(trace):
        arrays = {axis: np.asarray(trace[axis]) for axis in "xyz" if axis in trace}
        return {
            axis: array.astype(float).ravel()
            for axis, array in arrays.items()
            if array.ndim and array.dtype.kind in "fiuO"
        }

    return [numbers(trace) for trace in thetalab.figure(_experiment(settings), kind).data]


def posted(question):
    """The question is a route, then the settings, which go as a form."""
    from app import server

    path, _, settings = question.partition(" ")
    form = dict(parse_qsl(_experiment(settings).query()))
    response = server.test_client().post(path, data=form)
    return {"status": response.status_code, "table": _table(response.text)}


def script(name):
    """An exported program still runs."""
    return _python_file(FILES / name)


def lesson(name):
    """The title and links that the page shows for a stored lesson, and each link's settings."""
    asked = {"view": "lessons", "lesson": Path(name).stem}
    request = {
        "output": "view-answer.data",
        "outputs": {"id": "view-answer", "property": "data"},
        "inputs": [{"id": "view-request", "property": "data", "value": asked}],
        "changedPropIds": ["view-request.data"],
    }
    with mock.patch.dict(os.environ, THETALAB_LESSONS=str(FILES)):
        server = runpy.run_module("app")["server"]
    with contextlib.closing(server.extensions["jobs"]):
        reply = server.test_client().post("/_dash-update-component", json=request).json
    page = json.dumps(reply, ensure_ascii=False)
    title, *lines = (FILES / name).read_text("utf-8").splitlines()
    links = re.findall(r"\]\((\?[^\s)]+)\)", page)
    return {
        "shows_title": title.removeprefix("# ") in page,
        "shows_text": all(
            line in page for line in lines if re.fullmatch(r"[A-Za-z0-9 ,.?]+", line)
        ),
        "links": [Experiment.from_query(link).query() for link in links],
    }


KINDS = {
    kind.__name__: kind
    for kinds in (
        (link, simulated, refined, command, route, posted, signature),
        (compared, explained, inferred, checked),
        (exported, written, drawn, script, lesson),
    )
    for kind in kinds
}


def answer(kind, question):
    return json.loads(json.dumps(plain(KINDS[kind](question))))
