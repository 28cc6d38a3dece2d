"""What θ-Lab answers to a broad set of links, commands and calls, by its public names alone.

To record a release, unpack it and run this file there:

    cd RELEASE && PYTHONPATH=. python PROJECT/tests/release/record.py > answers.jsonl
"""

import contextlib
import inspect
import io
import json
import math
import shlex
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import thetalab
from thetalab import Experiment
from thetalab.cli import main

PRESETS = (
    "advection semilinear burgers gaussian square packet diffusion heat inflow wind steep "
    "oscillatory triangle custom"
)
LINES = "theta-method,ftcs,crank-nicolson,backward-euler,leapfrog,rk4"
ITERATED = "icn,theta-icn,swapped-icn,swapped-icn-tl,ga-icn,aa-icn"
DIRECT = "lax-wendroff,lax-friedrichs,upwind"
SMALL = "n=40&t_end=0.3&levels=2"
CLOSURES = ("constant", "linear", "characteristic", "characteristic-linear", "one-sided")
STENCILS = (
    "u[j,n+1] = u[j,n] - c*(u[j,n] - u[j-1,n])",
    "(1%2Bc)*u[j%2B1,n+1] %2B (1-c)*u[j,n+1] = (1-c)*u[j%2B1,n] %2B (1%2Bc)*u[j,n]",
    "u[j,n+1] = u[j,n-1] - c*(u[j%2B1,n] - u[j-1,n])",
    "u[j,n+1] = u[j,n] - 1.01c*(u[j,n] - u[j-1,n])",
)

LINKS = [
    *(f"problem={id}&levels=2" for id in PRESETS.split()),
    *(f"{SMALL}&schemes={ids}" for ids in (LINES, ITERATED + ",tuned-icn", DIRECT)),
    *(f"{SMALL}&schemes={ids}&a=-2&cfl=1.5" for ids in (LINES, ITERATED, DIRECT)),
    *(f"problem={id}&{SMALL}&schemes=icn,{LINES}" for id in ("semilinear", "burgers", "heat")),
    *(f"problem={id}&{SMALL}&schemes={DIRECT}" for id in ("semilinear", "wind", "inflow")),
    *(
        f"problem={id}&{SMALL}&space={space}&schemes=ga-icn,crank-nicolson,rk4"
        for id in ("advection", "burgers", "heat", "wind", "inflow")
        for space in ("central4", "compact4")
    ),
    *(
        f"problem={id}&{SMALL}&richardson={kind}&with_plain=1&schemes=aa-icn,crank-nicolson"
        for id in ("advection", "semilinear", "heat")
        for kind in ("active", "passive")
    ),
    *(f"problem=inflow&levels=2&closure={closure}" for closure in CLOSURES),
    "problem=inflow&levels=2&a=-1&cfl=3&t_end=3&closure=linear&schemes=crank-nicolson",
    *(f"{SMALL}&stencil={text.replace('n+1', 'n%2B1')}" for text in STENCILS),
    *(f"{SMALL}&norm={norm}&schemes=icn" for norm in ("l1", "l2", "l2-paper", "relative")),
    f"{SMALL}&refine=time&schemes=icn,rk4,lax-wendroff,lax-friedrichs",
    f"{SMALL}&theta=0.4&theta1=0.3&theta_o=0.9&iterations=3",
    f"{SMALL}&iterations=1&schemes=icn&view=analysis&focus=icn&embed=1",
    f"{SMALL}&dt=0.007&nu=0.02&schemes=ftcs,icn,crank-nicolson",
    "cfl=3&levels=2",
    "problem=square&schemes=ftcs,upwind&levels=2",
    "problem=heat&r=5&levels=2",
    "problem=heat&r=0.6&t_end=1&levels=2",
    "problem=heat&boundary=neumann&levels=2",
    "problem=heat&boundary=neumann&left=0&right=0&initial=cos(pi x)&levels=2",
    "problem=heat&initial=x(1-x)&levels=2",
    "problem=heat&left=sin(t)&source=x t&levels=2&schemes=crank-nicolson",
    "problem=diffusion&boundary=dirichlet&n=20&levels=2",
    f"problem=square&nu=0.002&{SMALL}",
    f"problem=burgers&nu=0.05&a=0.3&{SMALL}",
    "problem=burgers&nu=0&n=40&t_end=0.6&levels=2&norm=l1&schemes=upwind,lax-friedrichs",
    f"problem=custom&source=sin(u)&{SMALL}&schemes=icn,crank-nicolson",
    f"problem=custom&a=2-cos(2pi x)&{SMALL}&schemes=icn,upwind,crank-nicolson",
    f"problem=custom&initial=0&boundary=inflow&left=t^4&{SMALL}&schemes=icn,upwind",
    f"problem=custom&initial=exp(sin(pi x))&domain=-1,1&nu=0.05&{SMALL}&schemes=icn",
    "problem=custom&a=0&nu=0.1&boundary=dirichlet&n=20&initial=cos(x)&exact=e^(-0.1t) cos(x)"
    "&schemes=crank-nicolson,ftcs&levels=2",
    "problem=custom&a=0&nu=0.01&source=u(1-u)&n=20&schemes=crank-nicolson,icn&levels=2",
]

COMMANDS = [
    "run --n 16 --t-end 0.25 --schemes icn,upwind --format json",
    "run --n 16 --t_end 0.25 --schemes icn --format csv",
    "run --problem heat --format json --budget 100 --memory 500",
    "run --source -u^2 --problem semilinear --n 16 --with-plain --richardson passive --format json",
    "converge --n 16 --levels 2 --format json",
    "converge --problem heat --levels 2 --format csv",
    "stability --problem inflow --closure linear --format json",
    "stability --schemes theta-icn,ga-icn --theta 0.4 --theta1 0.4 --format csv",
    "reproduce zlatev --runs 2 --problem steep --richardson active --format json",
    "reproduce leiler-rezzolla --format json",
    "reproduce theta-method --format json",
    "run --theta1 0",
    "run --schemes ga_icn",
    "run --problem burgers --n 100000",
    "compare missing.csv",
]

EXPORTS = "solution.csv convergence.csv stability.csv solution.npz command.sh script.py"
ROUTES = [
    "/",
    "/healthz",
    "/?theta=0.4&view=analysis",
    *(f"/export/{name}?n=16&levels=2" for name in EXPORTS.split()),
    *(f"/export/{name}?n=16&levels=2" for name in ("convergence.tex", "animation.html")),
    "/export/paper.csv?paper=leiler-rezzolla",
    "/export/solution.csv?n=-3",
]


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


ASKED = {
    link: LINKS,
    command: COMMANDS,
    route: ROUTES,
    exported: EXPORTS.split(),
    compared: ["64", "63"],
    signature: thetalab.__all__,
}
KINDS = {kind.__name__: kind for kind in ASKED}


def answer(kind, question):
    return json.loads(json.dumps(plain(KINDS[kind](question))))


if __name__ == "__main__":
    for kind, questions in ASKED.items():
        for question in questions:
            found = [kind.__name__, question, answer(kind.__name__, question)]
            print(json.dumps(found, ensure_ascii=False, separators=(",", ":")))
