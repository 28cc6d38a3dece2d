"""Figures as SVG and PNG without the dashboard. Plotly draws them in a browser, through Kaleido."""

from collections.abc import Callable
from importlib.util import find_spec

import plotly.io

from layouts.asks.protocol import Ask, Json
from layouts.views.analysis import theory
from layouts.views.lab.animation import final_figure
from layouts.views.lab.ladder import ladder_figure
from layouts.views.lab.stability_map import marked_map
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.studies.convergence import ladder


def _wave(name: str) -> Callable[[Experiment], Json]:
    return lambda experiment: dict(theory.wave_figures(experiment)[f"{name}-plot"])


FIGURES: dict[str, Callable[[Experiment], Json]] = {
    "solution": final_figure,
    "stability": lambda e: marked_map(e, Ask().method_in(e)),
    "convergence": lambda e: ladder_figure(e, list(ladder(e))),
    **{name: _wave(name) for name in ("dissipation", "phase-speed", "group-velocity", "gain")},
}


def picture(experiment: Experiment, name: str, format: str) -> bytes:
    if find_spec("kaleido") is None:
        raise InputError(
            "SVG and PNG need Kaleido here: pip install kaleido (the page needs nothing)"
        )
    figure = FIGURES[name](experiment)
    white = {"paper_bgcolor": "#fff", "plot_bgcolor": "#fff", "showlegend": name != "stability"}
    # The page says this around a figure; a picture must say it for itself.
    title = {
        "text": figure.get("title", name.replace("-", " ").capitalize()),
        "y": 0.95,
        "yanchor": "top",
    }
    white |= {"title": title, "margin": figure["layout"]["margin"] | {"t": 110}}
    drawn = {"data": figure["data"], "layout": figure["layout"] | white}
    try:
        scale = 2 if format == "png" else 1
        return bytes(plotly.io.to_image(drawn, format, 900, 600, scale, validate=False))
    except RuntimeError as error:
        raise InputError("SVG and PNG need Chrome or Chromium, and Kaleido found none") from error
