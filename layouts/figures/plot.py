"""Plotly figures as plain dicts, which cost nothing to build.

Colours of text and grid are those of the light theme; the style sheet restyles them for the
dark one, and an exported picture keeps them.
"""

import base64
from typing import Any

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.style import INK, QUIET, line_of
from solvers.arrays import Array
from solvers.schemes.method import Method

FONT = '-apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
MARGIN = {"l": 52, "r": 14, "t": 8, "b": 40}
XI_AXIS = {
    "range": [0, np.pi],
    "tickvals": [k * np.pi / 4 for k in range(5)],
    "ticktext": ["0", "π/4", "π/2", "3π/4", "π"],
}
# From |g| = 0 to 2, with a break at 1.
GAIN_COLOURS = [
    [0, "#1f4e79"],
    [0.3, "#6aa3cf"],
    [0.45, "#bcd7ec"],
    [0.5, "#e9f2f9"],
    [0.5, "#fbcf9f"],
    [0.65, "#f09456"],
    [1, "#a8231b"],
]
SIGNED_COLOURS = [
    [0, "#1f4e79"],
    [0.3, "#8dbadd"],
    [0.5, "#f7f7f5"],
    [0.7, "#f5b078"],
    [1, "#a8231b"],
]


def packed(values: Any, dtype: str = "f4") -> Json:
    """An array in Plotly's binary form."""
    largest = float(np.finfo(dtype).max)
    array = np.clip(np.asarray(values, float), -largest, largest).astype("<" + dtype)
    return {
        "dtype": dtype,
        "bdata": base64.b64encode(array.tobytes()).decode(),
        "shape": ",".join(map(str, array.shape)),
    }


def axis(title: str, **more: Any) -> Json:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 14}},
        "gridcolor": "#e6e9ee",
        "zeroline": False,
        "exponentformat": "power",
        "automargin": True,
        **more,
    }


def curve(x: Any, y: Any, line: Json, name: str = "", dtype: str = "f4", **more: Any) -> Json:
    hover = {"hovertemplate": "%{x:.4g}, %{y:.4g}"} if name else {"hoverinfo": "skip"}
    return {
        "type": "scatter",
        "mode": "lines",
        "x": packed(x, dtype),
        "y": packed(y, dtype),
        "line": line,
        "name": name,
        "showlegend": bool(name),
        **hover,
        **more,
    }


def scheme_curve(method: Method, x: Any, y: Any, **more: Any) -> Json:
    return curve(x, y, line_of(method), method.name, **more)


def unit_circle() -> Json:
    angle = np.linspace(0, 2 * np.pi, 121)
    return curve(np.cos(angle), np.sin(angle), {"color": QUIET, "width": 1.5})


def gain_contours(x: Array, y: Array, gain: Array, hover: str) -> Json:
    """A heatmap of |g| with the line |g| = 1."""
    # Single precision must not round weak growth down to 1, nor round-off up past it.
    gain = np.where(gain > 1 + 1e-13, np.maximum(gain, 1 + 3e-7), np.minimum(gain, 1 - 3e-7))
    return {
        "type": "contour",
        "z": packed(gain),
        "zmin": 0,
        "zmax": 2,
        "colorscale": GAIN_COLOURS,
        "x0": x[0],
        "dx": x[1] - x[0],
        "y0": y[0],
        "dy": y[1] - y[0],
        "autocontour": False,
        "contours": {"coloring": "heatmap", "start": 1, "end": 1, "size": 1},
        "line": {"color": INK, "width": 1.6, "smoothing": 0},
        "hovertemplate": hover + "<br>|g| = %{z:.5g}<extra></extra>",
        "colorbar": {
            "ypad": 0,
            "thickness": 10,
            "outlinewidth": 0,
            "xpad": 4,
            "tickvals": [0, 0.5, 1, 1.5, 2],
            "ticktext": ["0", "0.5", "1", "1.5", "≥ 2"],
        },
    }


def figure(data: list[Json], summary: str, xaxis: Json, yaxis: Json, **layout: Any) -> Json:
    """`summary` says in words what the picture shows."""
    return {
        "data": data,
        "summary": summary,
        "layout": {
            "xaxis": xaxis,
            "yaxis": yaxis,
            "showlegend": False,
            "hovermode": "closest",
            "margin": MARGIN,
            "font": {"family": FONT, "size": 13, "color": "#465061"},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "tracegroupgap": 0},
            **layout,
        },
    }


def blank(reason: str) -> Json:
    """In place of a figure that has nothing to show."""
    hidden = {"visible": False, "fixedrange": True}
    note = {
        "text": reason,
        "showarrow": False,
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
    }
    return figure([], reason.replace("<br>", " "), hidden, hidden, annotations=[note])


def padded(low: float, high: float, share: float = 0.08) -> list[float]:
    room = share * (high - low) if high - low > 1e-6 * abs(high) else 0.1 * abs(high) or 1.0
    return [float(low - room), float(high + room)]


def extent(values: Any) -> tuple[float, float]:
    """The least and greatest finite values; 0 and 0 if there are none."""
    array = np.asarray(values, float)
    finite = array[np.isfinite(array)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)


def decades(values: Any) -> Json:
    """Ticks of a log axis that do not crowd: powers of ten, or 1, 2, 5 over a short span."""
    low, high = extent([value for value in values if value])
    if 30 * low < high < 1e7 * low:
        return {"dtick": 1}
    return {"minorloglabels": "complete"} | ({"dtick": "D2"} if 3 * low < high <= 30 * low else {})


def picks(errors: Array, most: int) -> Array:
    """At most `most` indices into each frame of errors[curve, frame, point], in order.

    Each stretch of the grid gives the highest and the lowest point of the curve that varies
    most there. All are true grid points, and a sawtooth keeps both of its sides.
    """
    frames, points = errors.shape[1:]
    if points <= most:
        return np.broadcast_to(np.arange(points), (frames, points))
    width = -(-points // ((most - 2) // 2))
    chosen = np.zeros((frames, -(-points // width), width))
    roughest = np.full(chosen.shape[:2], -1.0)
    for own in errors:
        whole = np.pad(own, ((0, 0), (0, -points % width)), "edge")
        stretches = np.nan_to_num(whole, copy=False).reshape(chosen.shape)
        rougher = (spread := np.ptp(stretches, axis=2)) > roughest
        chosen[rougher], roughest[rougher] = stretches[rougher], spread[rougher]
    starts = width * np.arange(chosen.shape[1])
    ends = np.broadcast_to([0, points - 1], (frames, 2))
    found = np.hstack([starts + chosen.argmin(axis=2), starts + chosen.argmax(axis=2), ends])
    return np.sort(np.minimum(found, points - 1), axis=1)
