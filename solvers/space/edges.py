"""A stencil's rows at the left end of a bounded grid. The right end is their mirror image.

A row has a weight for each point, and for each derivative that the end's conditions give.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from math import comb

import numpy as np

from solvers.space.stencils import FOURTH_ORDER, SECOND_ORDER, Stencil


@dataclass
class Row:
    points: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    known: dict[int, float] = field(default_factory=lambda: defaultdict(float))  # with Δx = 1

    def add(self, weight: float, other: "Row") -> None:
        for mine, theirs in ((self.points, other.points), (self.known, other.known)):
            for key, value in theirs.items():
                mine[key] += weight * value


def _mirrored() -> dict[int, Row]:
    """u₋ₖ = u₊ₖ − 2k·slope."""
    return {-k: Row({k: 1.0}, {1: -2.0 * k}) for k in (1, 2)}


def ghosts_for(derivative: int, known: Collection[int]) -> dict[int, Row]:
    """From the conditions, centred on the end, and for the rest by extrapolation."""
    count = 1 + (derivative > 2)
    used = sorted(k for k in known if k <= count + 1)[:count]
    stencils = FOURTH_ORDER if used == [1, 2] else SECOND_ORDER
    equations = [(stencils[str(k)].row(), k) for k in used]
    degree = derivative + 1 if derivative > 2 else 2
    starts = [-1] * (not used or used == [3]) + [-2] * (
        count == 2 and len(used) < 2 and used != [3]
    )
    for start in starts:
        equations.append(({start + j: (-1) ** j * comb(degree, j) for j in range(degree + 1)}, 0))
    inverse = np.linalg.inv([[row.get(-g, 0) for g in range(1, count + 1)] for row, _ in equations])
    ghosts = {}
    for g, weights in enumerate(inverse, 1):
        ghosts[-g] = Row()
        for weight, (row, k) in zip(weights, equations, strict=True):
            inner = {j: -w for j, w in row.items() if j >= 0}
            ghosts[-g].add(float(weight), Row(inner, {k: 1.0} if k else {}))
    return ghosts


def edge_rows(stencil: Stencil, known: Collection[int]) -> list[Row]:
    """With nothing known, the first derivative is one-sided and the second is 0. Rows that a
    wide stencil cannot fill are second order, unless a slope mirrors the points."""
    order = stencil.derivative
    count = max(len(stencil.weights), 2 * bool(stencil.mass))
    weights, ghosts = SECOND_ORDER[str(order)].row(), ghosts_for(order, known)
    if order <= 2 and count > 1 and 1 in known:
        weights, ghosts = FOURTH_ORDER[str(order)].row(), _mirrored()
    rows = [Row() for _ in range(count)]
    for i, row in enumerate(rows):
        for k, weight in weights.items():
            row.add(weight, ghosts.get(i + k) or Row({i + k: 1.0}))
    return [Row({}, {order: 1.0}), *rows[1:]] if order in known else rows
