"""Figures as SVG and PNG without the dashboard. Plotly draws them in a browser, through Kaleido."""

import base64
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import plotly.io

from layouts.asks.protocol import Ask, Json
from layouts.figures.style import together
from layouts.views.analysis import theory
from layouts.views.lab.animation import final_figure
from layouts.views.lab.ladder import ladder_figure
from layouts.views.lab.stability_map import marked_map
from solvers.errors import InputError, SettingError, quoted
from solvers.experiment import Experiment
from solvers.studies.convergence import ladder


def _wave(name: str) -> Callable[[Experiment], Json]:
    return lambda experiment: dict(theory.wave_figures(experiment)[f"{name}-plot"])


FIGURES: dict[str, Callable[[Experiment], Json]] = {
    "solution": final_figure,
    "stability": lambda e: marked_map(e, Ask().method_in(e)),
    "convergence": lambda e: ladder_figure(e, list(ladder(e))),
    **{name: _wave(name) for name in ("dissipation", "phase-speed", "group-velocity", "gain")},
    "region": lambda e: theory.region_figure(e, Ask().method_in(e), 121),
    "stencil": lambda e: theory.stencil_figure(e, Ask().method_in(e)),
}


def standing_alone(experiment: Experiment, name: str) -> Json:
    """With the title and the legend that the page would put around it."""
    if name not in FIGURES:
        raise SettingError("kind", f"must be one of {', '.join(FIGURES)}, not {quoted(name)}")
    with together(experiment.schemes), np.errstate(all="ignore"):
        figure = FIGURES[name](experiment)
    white = {"paper_bgcolor": "#fff", "plot_bgcolor": "#fff", "showlegend": name != "stability"}
    title = {
        "text": figure.get("title", name.replace("-", " ").capitalize()),
        "y": 0.95,
        "yanchor": "top",
    }
    white |= {"title": title, "margin": figure["layout"]["margin"] | {"t": 110}}
    return {"data": figure["data"], "layout": figure["layout"] | white}


def unpacked(value: Any) -> Any:
    """With NumPy arrays in place of Plotly's binary form."""
    if isinstance(value, dict) and "bdata" in value:
        array = np.frombuffer(base64.b64decode(value["bdata"]), "<" + value["dtype"])
        return array.reshape([int(size) for size in value["shape"].split(",")])
    if isinstance(value, dict):
        return {key: unpacked(item) for key, item in value.items()}
    return [unpacked(item) for item in value] if isinstance(value, list) else value


def picture(experiment: Experiment, name: str, format: str) -> bytes:
    if find_spec("kaleido") is None:
        raise InputError(
            "SVG and PNG need Kaleido here: pip install kaleido (the page needs nothing)"
        )
    drawn = standing_alone(experiment, name)
    try:
        scale = 2 if format == "png" else 1
        return bytes(plotly.io.to_image(drawn, format, 900, 600, scale, validate=False))
    except RuntimeError as error:
        raise InputError("SVG and PNG need Chrome or Chromium, and Kaleido found none") from error
