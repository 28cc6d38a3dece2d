"""A whole run in one picture: x across, t upward."""

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.panes import field_index
from layouts.figures.plot import SIGNED_COLOURS, axis, extent, figure, packed
from solvers.arrays import Array
from solvers.studies.simulation import Simulation

QUANTITIES = {"solution": "Solution", "error": "Error", "sawtooth": "Sawtooth"}
COLUMNS = 240
COLOUR_BAR = {"thickness": 10, "outlinewidth": 0, "xpad": 4, "exponentformat": "e"}
DECADE_COLOURS = [
    [0, "#f7f7f5"],
    [0.2, "#f5b078"],
    [0.45, "#a8231b"],
    [0.7, "#5b2a86"],
    [1, "#10131f"],
]


def _by_decades(values: Array, size: float, largest: float) -> Json:
    low, high = round(np.log10(size)) - 6, np.log10(largest)
    powers = list(range(low, int(high) + 1, 2))
    ticks = {"tickvals": powers, "ticktext": [f"1e{power}" for power in powers]}
    return {
        "z": packed(np.log10(np.maximum(np.abs(values), 1e-300))),
        "zmin": low,
        "zmax": high,
        "colorscale": DECADE_COLOURS,
        "colorbar": COLOUR_BAR | ticks | {"title": {"text": "size"}},
        "hovertemplate": "x = %{x:.4g}, t = %{y:.4g}: size 10<sup>%{z:.1f}</sup><extra></extra>",
    }


def spacetime(run: Simulation, index: int, quantity: str, field: str = "") -> Json:
    result, law = run.results[index], run.experiment.equation.law
    states, k = run.tracks[index].frames, field_index(law, field)
    low, high = extent(
        law.values(run.exact_states if np.isfinite(run.exact).all() else states[:1], k)
    )
    values = law.values(states if quantity == "solution" else states - run.exact_states, k)
    if quantity == "sawtooth":  # keeps the 2Δx wave whole, and takes out all that is smooth
        width = min(2, (len(run.x) - 1) // 2)
        fine = np.diff(values, 2 * width, axis=1) / (-4) ** width
        values = np.pad(fine, ((0, 0), (width, width)), constant_values=np.nan)
    size, largest = max(high - low, abs(high)) or 1.0, extent(np.abs(values))[1]
    grows = quantity != "solution" and largest > 3 * size
    if quantity != "solution":
        high = largest or 1.0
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
        "colorbar": COLOUR_BAR,
        "hovertemplate": "x = %{x:.4g}, t = %{y:.4g}: %{z:.3g}<extra></extra>",
    }
    scale = f"coloured from {low:.3g} to {high:.3g}"
    if grows:  # on an even scale, all that comes before the blow-up would be blank
        heatmap |= _by_decades(values[:, ::stride], size, largest)
        scale = f"its size coloured by decades up to {largest:.3g}"
    summary = f"{result.method.name}: {name} over x and t, {scale}."
    return figure(
        [heatmap],
        f"{summary} It {result.message}." if result.message else summary,
        axis("<i>x</i>", showgrid=False),
        axis("<i>t</i>", showgrid=False, range=[run.times[0], run.times[-1]]),
    )
