"""Sweby's diagram: a limiter over the region in which a scheme is TVD."""

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.plot import axis, curve, figure
from layouts.figures.style import colour_of
from solvers.schemes.limiters import limiter_named
from solvers.schemes.method import Method

EDGE = 3.5


def sweby_figure(method: Method) -> Json:
    limiter, s = limiter_named(method.knobs.limiter), np.linspace(-0.5, EDGE, 401)
    regions = {
        "TVD": ([0, 1, EDGE, EDGE, 0], [0, 2, 2, 0, 0], 0.16),
        "and second order": ([0, 0.5, 1, 2, EDGE, EDGE, 1, 0], [0, 1, 1, 2, 2, 1, 1, 0], 0.3),
    }
    data = [
        curve(x, y, {"width": 0}, fill="toself", fillcolor=f"rgba(106,163,207,{shade})")
        for x, y, shade in regions.values()
    ]
    line = {"color": colour_of(method.scheme.id), "width": 3}
    data.append(curve(s, limiter.phi(s=s) + 0 * s, line, "φ(s)"))
    labels = {"TVD": (2.7, 0.45), "TVD, second order": (2.7, 1.45)}
    inside = "leaves" if limiter.reach is None else "stays in"
    return figure(
        data,
        f"Sweby's diagram. The limiter {inside} the region in which the scheme is TVD.",
        axis("<i>s</i>, the upwind jump over the local one", range=[-0.5, EDGE]),
        axis("φ(<i>s</i>)", range=[-0.3, 2.6]),
        annotations=[
            {"text": k, "x": x, "y": y, "showarrow": False} for k, (x, y) in labels.items()
        ],
    )
