"""The smallest linear relation that holds between a file's time levels, away from its ends."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from solvers.arrays import Array

MOST_ROWS = 400
SPARE = 3  # equations beyond the unknowns, without which any data would fit
FAR = 4  # cells: the reach of a typed scheme


class Point(NamedTuple):
    level: float  # from n
    cells: int  # from j
    array: str = "u"  # or s, for Δt times the problem's source


NEW = Point(1, 0)


@dataclass(frozen=True)
class Relation:
    """Σ weight·value = 0, with the new level's weights as they stand on the left of an equation
    and the others' signs turned, as they stand on the right."""

    weights: dict[Point, float]
    doubts: dict[Point, float]
    residual: float = 0.0  # the largest, over the size of the data

    @property
    def reach(self) -> tuple[int, int]:
        return -min(p.cells for p in self.weights), max(p.cells for p in self.weights)


@dataclass(frozen=True)
class Data:
    levels: Array  # by time and point
    noise: float  # what printing and round-off may have done to a value
    sources: Mapping[float, Array]  # by each time in a step, then by step and point

    def during(self, times: slice) -> "Data":
        sources = {when: own[times] for when, own in self.sources.items()}
        return Data(self.levels[times], self.noise, sources)

    def column(self, point: Point, steps: Array, at: Array) -> Array:
        """With its sign as in a `Relation`."""
        if point.array == "s":
            return np.asarray(-self.sources[point.level][steps, at])
        values = self.levels[steps + int(point.level), (at + point.cells) % self.levels.shape[1]]
        return np.asarray(values if point.level == 1 else -values)

    def rows(self, points: tuple[Point, ...]) -> tuple[Array, Array]:
        """The steps and the places at which no end can matter."""
        left, right = -min(p.cells for p in points), max(p.cells for p in points)
        first, (times, count) = int(min(p.level for p in points) < 0), self.levels.shape
        steps, at = np.meshgrid(range(first, times - 1), range(left + 1, count - right - 1))
        keep = slice(None, None, 1 + steps.size // MOST_ROWS)
        return steps.ravel()[keep].astype(int), at.ravel()[keep].astype(int)

    def richness(self, width: int) -> int:
        """How many independent patterns the old levels show in a window that wide."""
        width = min(width, self.levels.shape[1] // 2 + 1)
        windows = np.lib.stride_tricks.sliding_window_view(self.levels[:-1, 1:-1], width, axis=1)
        windows = windows.reshape(-1, width)[:: 1 + windows.size // width // 2000]
        sizes = np.linalg.svd(windows, compute_uv=False)
        return int((sizes > 30 * self.noise * len(windows) ** 0.5).sum())


def _spans(reach: int) -> list[range]:
    return [range(-left, right + 1) for left in range(reach, -1, -1) for right in range(reach + 1)]


@cache
def _shapes(three: bool, forced: bool) -> list[tuple[Point, ...]]:
    """The smallest first; then the explicit, those with two levels, and those centred on j."""
    sources = [(), (0,), (0.5,), (1,), (0, 1)] if forced else [()]
    found = []
    for new, old, older, times in product(
        _spans(2), _spans(FAR), [range(0), *_spans(1) * three], sources
    ):
        if len(new) + len(old) + len(older) <= 11:
            points = [
                Point(level, k) for level, span in ((1, new), (0, old), (-1, older)) for k in span
            ]
            points += [Point(when, 0, "s") for when in times]
            rank = (len(points), len(new), len(older), abs(sum(new)), abs(sum(old)))
            found.append((rank, tuple(p for p in points if p != NEW)))
    return [points for _, points in sorted(found, key=lambda pair: pair[0])]


def _solved(data: Data, points: tuple[Point, ...]) -> Relation | None:
    steps, at = data.rows((NEW, *points))
    if len(at) < len(points) + SPARE:
        return None
    matrix, side = (
        np.array([data.column(p, steps, at) for p in points]).T,
        -data.column(NEW, steps, at),
    )
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    if not sizes[-1] > 10 * data.noise * len(at) ** 0.5:
        return None
    weights = right.T @ (left.T @ side / sizes)
    gap, allowed = (
        np.abs(matrix @ weights - side).max(),
        1.5 * data.noise * (1 + np.abs(weights).sum()),
    )
    if gap > allowed:
        return None
    doubts = 4 * allowed * np.linalg.norm(right.T / sizes, axis=1)
    return Relation(
        {NEW: 1.0, **dict(zip(points, weights.tolist(), strict=True))},
        {NEW: 0.0, **dict(zip(points, doubts.tolist(), strict=True))},
        float(gap / np.abs(data.levels).max()),
    )


def relations(data: Data) -> Iterator[Relation]:
    """Those that fit, with the weights that the data cannot tell from 0 taken out."""
    for points in _shapes(len(data.levels) > 2, bool(data.sources)):
        if found := _solved(data, points):
            kept = tuple(p for p in points if abs(found.weights[p]) > found.doubts[p])
            trimmed = _solved(data, kept) if kept else None
            # Without its oldest level it must hold for the first step too.
            if trimmed or any(p.level < 0 for p in kept) == any(p.level < 0 for p in points):
                yield trimmed or found
