"""What a program does at the points that its stencil cannot reach."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.studies.homework.inference.fitting import NEW, Data, Point, Relation

# With cells counted inwards from the end.
USUAL: dict[str, dict[Point, float]] = {
    "is 0": {},
    "keeps its value": {Point(0, 0): 1.0},
    "copies its neighbour": {Point(1, 1): -1.0},
    "copies its neighbour's old value": {Point(0, 1): 1.0},
    "is extrapolated linearly": {Point(1, 1): -2.0, Point(1, 2): 1.0},
    "has no slope, by a one-sided second-order difference": {
        Point(1, 1): -4 / 3,
        Point(1, 2): 1 / 3,
    },
}
OPEN = [
    (Point(0, 0), Point(0, 1)),
    (Point(0, 0), Point(0, 1), Point(0, 2)),
    (Point(1, 1), Point(0, 0), Point(0, 1)),
    (Point(1, 1), Point(1, 2), Point(0, 0), Point(0, 1), Point(0, 2)),
]


@dataclass(frozen=True)
class Edge:
    index: int  # from the right end if negative
    words: str
    weights: dict[Point, float] | None = None  # None where it is not a formula of that end
    value: float = 0.0  # added to them
    hidden: bool = False  # the data is so level there that many formulas fit


def _gaps(data: Data, weights: dict[Point, float], index: int) -> Array:
    steps = np.arange(int(min(p.level for p in weights) < 0), len(data.levels) - 1)
    at = np.full(len(steps), index % data.levels.shape[1])
    return np.asarray(sum(w * data.column(p, steps, at) for p, w in weights.items()))


def _allowed(data: Data, weights: dict[Point, float], doubt: float) -> float:
    printed = 3 * data.noise * sum(map(abs, weights.values()))
    return float(printed + doubt * np.abs(data.levels).max())


def _holds(data: Data, weights: dict[Point, float], index: int, doubt: float = 0.0) -> bool:
    return bool(np.abs(_gaps(data, weights, index)).max() <= _allowed(data, weights, doubt))


def _ghosted(relation: Relation, index: int, ghost: dict[int, float]) -> dict[Point, float] | None:
    """The stencil at that point, with the ghost past the end as weights on the points inside."""
    way, found = (1 if index >= 0 else -1), dict[Point, float]()
    depth = index if index >= 0 else -1 - index
    for point, weight in relation.weights.items():
        place = depth + way * point.cells
        if place < -1:
            return None
        for inner, share in (ghost if place < 0 else {place: 1.0}).items():
            own = point._replace(cells=way * (inner - depth))
            found[own] = found.get(own, 0.0) + weight * share
    return found


def _formulas(relation: Relation, index: int) -> Iterator[tuple[str, dict[Point, float]]]:
    way = 1 if index >= 0 else -1
    for words, weights in USUAL.items():
        yield words, {NEW: 1.0} | {p._replace(cells=way * p.cells): w for p, w in weights.items()}
    for words, ghost in (
        ("a ghost point that mirrors its neighbour", {1: 1.0}),
        ("a ghost point equal to the end", {0: 1.0}),
        ("a ghost point that is minus the end", {0: -1.0}),
        ("a ghost point extrapolated linearly", {0: 2.0, 1: -1.0}),
        ("0 past the end", {}),
    ):
        if weights := _ghosted(relation, index, ghost):  # type: ignore[assignment]
            yield f"takes the stencil with {words}", weights
    if len(relation.weights) <= 4:  # the speed that the stencil has, differenced on one side
        old = sum(w for p, w in relation.weights.items() if p.level < 1) or 1.0
        moved = sum(w * p.cells * (1 if p.level < 1 else -1) for p, w in relation.weights.items())
        c = way * moved / old
        yield "takes a one-sided difference", {NEW: 1.0, Point(0, 0): 1 - c, Point(0, way): c}


def _with_a_constant(data: Data, relation: Relation, index: int) -> Edge | None:
    """A usual formula that misses by the same amount in every step."""
    inside = index in (relation.reach[0], -1 - relation.reach[1])
    own = [("takes the stencil", relation.weights)] if inside else _formulas(relation, index)
    for words, weights in own:
        gaps = _gaps(data, weights, index)
        if len(gaps) > 1 and np.ptp(gaps) <= 2 * _allowed(
            data, weights, sum(relation.doubts.values())
        ):
            value = float(gaps.mean())
            words = f"is held at {value:.6g}" if words == "is 0" else f"{words}, plus a constant"
            return Edge(index, words, weights, value)
    return None


def _fitted(data: Data, relation: Relation, index: int) -> Edge | None:
    """Any formula on a few points, where there are levels enough to check it."""
    way, steps = (1 if index >= 0 else -1), np.arange(len(data.levels) - 1)
    at = np.full(len(steps), index % data.levels.shape[1])
    neighbours = {p._replace(cells=p.cells + way) for p in relation.weights}
    for shape in (shape for shape in OPEN if len(shape) < len(steps)):
        points = [p._replace(cells=way * p.cells) for p in shape]
        if NEW in neighbours and neighbours <= {NEW, *points}:  # the next point's stencil would fit
            continue
        matrix = np.array([data.column(p, steps, at) for p in points]).T
        solved, _, _, sizes = np.linalg.lstsq(matrix, -data.column(NEW, steps, at))
        weights = {NEW: 1.0, **dict(zip(points, solved.tolist(), strict=True))}
        if sizes[-1] > 1e4 * data.noise and _holds(data, weights, index):
            return Edge(index, "has a formula of its own", weights)
    return None


def _wrapped(data: Data, relation: Relation, index: int) -> Edge | None:
    """Its missing neighbour, or its own value, comes from a point at the other end."""
    way, doubt = (1 if index >= 0 else -1), sum(relation.doubts.values())
    for far in range(3):
        other = f"u[{f'N−{far}' if far else 'N'}]" if way > 0 else f"u[{far}]"
        if (weights := _ghosted(relation, index, {-1 - far: 1.0})) and _holds(
            data, weights, index, doubt
        ):
            return Edge(index, f"takes {other} as its outer neighbour")
        if _holds(data, {NEW: 1.0, Point(1, -way * (1 + far)): -1.0}, index):
            return Edge(index, f"is copied from {other}")
    return None


def _usual(data: Data, relation: Relation, index: int) -> list[Edge]:
    doubt = sum(relation.doubts.values())
    return [
        Edge(index, words, weights)
        for words, weights in _formulas(relation, index)
        if _holds(data, weights, index, doubt * (words not in USUAL))
    ]


def _crossing(relation: Relation) -> list[int]:
    """The ends past which the stencil reaches."""
    return [index for index, reach in zip((0, -1), relation.reach, strict=True) if reach]


def is_ring(data: Data, relation: Relation) -> bool:
    """Whether it wraps round, in data that would show if it did not."""
    near = range(-max(relation.reach) - 1, max(relation.reach) + 1)
    wraps = all(_holds(data, relation.weights, k, sum(relation.doubts.values())) for k in near)
    return wraps and not all(_usual(data, relation, index) for index in _crossing(relation))


def edges(data: Data, relation: Relation) -> list[Edge]:
    """For each point near an end at which the stencil does not hold as it is."""
    (left, right), found, doubt = relation.reach, [], sum(relation.doubts.values())
    for index in (*range(left + 1), *range(-1, -right - 2, -1)):
        if index in (left, -right - 1) and _holds(data, relation.weights, index, doubt):
            continue
        usual = _usual(data, relation, index)
        if len(usual) > 4 or (usual and _holds(data, relation.weights, index, doubt)):
            found.append(Edge(index, "", hidden=True))
            continue
        edge = (
            next(iter(usual), None)
            or (index in (0, -1) and _wrapped(data, relation, index))
            or _with_a_constant(data, relation, index)
            or _fitted(data, relation, index)
        )
        found.append(edge or Edge(index, ""))
    return found
