"""Plotly figures, and the animation that a `Simulation` shows in a notebook.

The dashboard's modules are imported when they are first needed: Dash is slow to import.
"""

import html
from typing import TYPE_CHECKING

from solvers.experiment import Experiment
from solvers.studies.simulation import Simulation

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def figure(of: Experiment | Simulation, kind: str = "solution") -> "Figure":
    """One of the dashboard's figures, as a Plotly figure.

    `kind` is solution, stability, convergence, dissipation, phase-speed, group-velocity, gain,
    region or stencil. Those of one scheme are of the first that has a weight, else of the first.
    """
    from plotly.graph_objects import Figure

    from layouts.server.images import standing_alone, unpacked

    return Figure(
        unpacked(standing_alone(of.experiment if isinstance(of, Simulation) else of, kind))
    )


def _animation(run: Simulation) -> str:
    """In a frame of its own, which holds plotly.js and so needs no network."""
    from layouts.server.downloads import offline_page

    page = html.escape(offline_page(run.experiment, brief=True))
    return (
        f'<iframe srcdoc="{page}" title="θ-Lab" style="width:100%;height:560px;border:0"></iframe>'
    )


Simulation._repr_html_ = _animation  # type: ignore[attr-defined]
