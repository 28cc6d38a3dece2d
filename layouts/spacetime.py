"""A whole run in one picture: x across, t upward."""

from typing import Any

import numpy as np

from layouts.exchange import Json
from layouts.figures import SIGNED_COLOURS, axis, extent, figure, packed
from layouts.parts import page_button
from solvers.runs.simulation import Result, Simulation

QUANTITIES = {"solution": "Solution", "error": "Error", "sawtooth": "Sawtooth"}
COLUMNS = 240


def quantity_buttons(current: str) -> list[Any]:
    return [
        page_button(name, "quantity", id, id == current, className="chip")
        for id, name in QUANTITIES.items()
    ]


def spacetime(run: Simulation, result: Result, quantity: str) -> Json:
    low, high = extent(run.exact_frames)
    values = result.frames if quantity == "solution" else result.frames - run.exact_frames
    if quantity == "sawtooth":  # keeps the 2Δx wave whole, and takes out all that is smooth
        width = min(2, (len(run.x) - 1) // 2)
        fine = np.diff(values, 2 * width, axis=1) / (-4) ** width
        values = np.pad(fine, ((0, 0), (width, width)), constant_values=np.nan)
    if quantity != "solution":
        largest = extent(np.abs(values))[1]
        high = min(largest, max(high - low, abs(high))) or 1.0
        low = -high
    elif low < -0.2 * high < 0:  # data of both signs has its white at zero
        low, high = -max(high, -low), max(high, -low)
    stride = (len(run.x) // COLUMNS + 1) | 1  # odd, so that a sawtooth still alternates
    name = {"sawtooth": "the error's sawtooth part"}.get(quantity, f"the {quantity}")
    heatmap = {
        "type": "heatmap",
        "x": packed(run.x[::stride], "f8"),
        "y": packed(run.times, "f8"),
        "z": packed(values[:, ::stride]),
        "zmin": low,
        "zmax": high,
        "colorscale": SIGNED_COLOURS,
        "colorbar": {"thickness": 10, "outlinewidth": 0, "xpad": 4, "exponentformat": "e"},
        "hovertemplate": "x = %{x:.4g}, t = %{y:.4g}: %{z:.3g}<extra></extra>",
    }
    summary = f"{result.method.name}: {name} over x and t, coloured from {low:.3g} to {high:.3g}."
    return figure(
        [heatmap],
        f"{summary} It {result.message}." if result.message else summary,
        axis("<i>x</i>", showgrid=False),
        axis("<i>t</i>", showgrid=False, range=[run.times[0], run.times[-1]]),
    )
