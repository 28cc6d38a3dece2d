"""Every file that an experiment can be taken away as, by name."""

import html
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path

import pandas as pd
from plotly.offline import get_plotlyjs

from layouts.figures.panes import STACKED
from layouts.figures.style import together
from layouts.server.images import FIGURES, picture
from layouts.views.lab.animation import FRAMES, animation, frames_wanted
from solvers.errors import SettingError, quoted
from solvers.experiment import Experiment
from solvers.problems.catalogue import PROBLEMS
from solvers.studies.budget import Cost, ladder_cost, run_cost
from solvers.studies.convergence_table import converge
from solvers.studies.exports.provenance import comment
from solvers.studies.exports.scripts import as_command, as_python
from solvers.studies.exports.solutions import solution_csv, solution_npz
from solvers.studies.exports.tables import plain, to_csv, to_latex
from solvers.studies.homework.inference import rough_csv
from solvers.studies.simulation import simulate
from solvers.studies.stability.report import stability

ASSETS = Path(__file__).parents[2] / "assets"

PLAYER = ("frames", "legend", "player")  # its modules, each after those that it imports

OFFLINE_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>θ-Lab: {title}</title><style>{style}</style></head>
<body><main class="offline"><section class="panel" id="player">
<div class="panel-head"><h1>θ-Lab: {title}</h1><div id="legend"></div></div>
<div class="stage">
<div id="solution-plot" class="plot" role="img"></div><div id="stops"></div></div>
<div id="playback"></div><p class="note">{notes}</p><p class="note"><code>{command}</code></p>
</section></main>
<script id="animation" type="application/json">{animation}</script>
<script>{plotly}</script>
<script type="module">{player}
window.player = new Player();
window.player.load(JSON.parse(document.getElementById("animation").textContent));
</script></body></html>
"""


def offline_page(experiment: Experiment, brief: bool = False) -> str:
    """A `brief` one leaves out the command that makes it."""
    run = simulate(experiment, frames_wanted(experiment, STACKED))

    def asset(name: str) -> str:
        return (ASSETS / name).read_text(encoding="utf-8")

    with together(experiment.schemes):
        packed = json.dumps(plain(animation(run, STACKED)))
    return OFFLINE_PAGE.format(
        title=html.escape(PROBLEMS[experiment.problem].name),
        notes=html.escape(" ".join(run.notes)),
        command=html.escape("" if brief else as_command(experiment)),
        style=asset("base.css") + asset("plots.css"),
        animation=packed.replace("<", r"\u003c"),
        plotly=get_plotlyjs(),
        player=re.sub("import .*\n", "", "".join(asset(f"modules/{m}.mjs") for m in PLAYER)),
    )


@dataclass(frozen=True)
class Export:
    make: Callable[[Experiment], str | bytes]
    cost: Callable[[Experiment], Cost] = lambda experiment: Cost(0.0, 0)


def _tables(
    name: str, table: Callable[[Experiment], pd.DataFrame], cost: Callable[[Experiment], Cost]
) -> dict[str, Export]:
    return {
        f"{name}.csv": Export(lambda e: comment(e, "#") + to_csv(table(e)), cost),
        f"{name}.tex": Export(lambda e: comment(e, "%") + to_latex(table(e)), cost),
    }


EXPORTS = {
    "solution.csv": Export(lambda e: solution_csv(simulate(e)), run_cost),
    "solution.npz": Export(
        lambda e: solution_npz(simulate(e, FRAMES)), lambda e: run_cost(e, FRAMES)
    ),
    "animation.html": Export(offline_page, lambda e: run_cost(e, frames_wanted(e))),
    **_tables("convergence", converge, lambda e: ladder_cost(e, e.levels)),
    **_tables("stability", stability, Export.cost),
    "rough.csv": Export(rough_csv),
    "script.py": Export(as_python),
    "command.sh": Export(
        lambda e: "".join(as_command(e, verb) + "\n" for verb in ("run", "stability", "converge"))
    ),
}


def export_named(name: str, pictures: bool = False) -> Export:
    """The server offers no `pictures`: a browser saves its own."""
    known = dict(EXPORTS)
    for figure, format in product(FIGURES if pictures else (), ("svg", "png")):
        cost = EXPORTS["convergence.csv" if figure == "convergence" else "solution.csv"].cost
        known[f"{figure}.{format}"] = Export(partial(picture, name=figure, format=format), cost)
    if name not in known:
        raise SettingError("export", f"must be one of {', '.join(known)}, not {quoted(name)}")
    return known[name]
