"""Where a formula may do something sudden, which even samples would step over.

A jump, a corner or a narrow peak lies where the argument of some function, power or
comparison passes zero or turns round.
"""

from collections.abc import Iterator

import numpy as np

from solvers.arrays import Array
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import evaluator
from solvers.formula.formula import Formula
from solvers.formula.tree import Node, number, walk

GOLDEN = (5**0.5 - 1) / 2
MOST = 128  # from one argument
LARGEST_FORMULA = 1500  # nodes: the search takes time as their square
SECTIONS = np.linspace(0, 1, 65)


def scattered(low: float, high: float, count: int) -> Array:
    """Rising points inside an interval, with no period for a periodic formula to hide in."""
    return np.asarray(low + (high - low) * np.sort(np.arange(1, count + 1) * GOLDEN % 1))


def _arguments(root: Node) -> Iterator[Node]:
    """Inner ones first."""
    for node in walk(root):
        if node.kind in ("compare", "min", "max"):
            yield from (Node("-", pair) for pair in zip(node.args, node.args[1:], strict=False))
        elif node.kind in ("floor", "mod"):
            whole = node.args[0] if node.kind == "floor" else Node("/", node.args)
            yield Node("sin", (Node("*", (number(np.pi), whole)),))
        elif node.kind == "/":
            yield node.args[1]
        elif node.kind not in ("+", "-", "*", "neg", "sin", "cos"):
            yield from node.args


def _zeros(node: Node, name: str, points: Array, others: dict[str, float]) -> Array:
    evaluate = evaluator(node)

    def positive(at: Array) -> Array:
        return np.asarray(evaluate({**others, name: at})[0] + 0 * at > 0)

    signs = positive(points)
    cells = np.flatnonzero(signs[1:] != signs[:-1])
    cells = cells[:: 1 + len(cells) // MOST]
    low, high, rows = points[cells], points[cells + 1], np.arange(len(cells))
    for _ in range(8 if len(cells) else 0):
        cuts = low[:, None] + (high - low)[:, None] * SECTIONS
        changed = positive(cuts) != signs[cells, None]
        first = np.where(changed.any(axis=1), changed.argmax(axis=1), len(SECTIONS) - 1)
        low, high = cuts[rows, first - 1], cuts[rows, first]
    return np.asarray((low + high) / 2)


def landmarks(formula: Formula, name: str, low: float, high: float, /, **others: float) -> Array:
    """Rising values of one variable, with the others held.

    >>> landmarks(Formula.read("abs(t - 0.3) < 1e-6", ["t"]), "t", 0, 1).round(7).tolist()
    [0.299999, 0.3, 0.300001]
    """
    found = np.empty(0)
    if name not in formula.names or formula.size > LARGEST_FORMULA:
        return found
    spread = np.r_[low, scattered(low, high, 1024), high]
    with np.errstate(all="ignore"):
        for argument in dict.fromkeys(_arguments(formula.tree)):
            for node in (derivative(argument, name), argument):
                if name in node.names and len(found) < 8 * MOST:
                    zeros = _zeros(node, name, np.union1d(spread, found), others)
                    found = np.union1d(found, zeros)
    return np.asarray(found[np.diff(found, prepend=-np.inf) > 1e-13 * (high - low)])


def probes(low: float, high: float, count: int, marks: Array) -> Array:
    """Scattered points, and points beside and between the landmarks, but none on a jump."""
    near = 1e-11 * (high - low)
    points = np.r_[scattered(low, high, count), marks - near, marks + near]
    points = np.union1d(points, (marks[1:] + marks[:-1]) / 2 + near)
    return np.asarray(points[(points > low) & (points < high)])


@np.errstate(all="ignore")
def jumps_with(formula: Formula, name: str) -> bool:
    """Return whether a formula is discontinuous in one variable, at some value of any size.

    >>> [jumps_with(Formula.read(f, ["u"]), "u") for f in ("u + (u > 273)", "u + u(u > 0)")]
    [True, False]
    """
    if not formula.jumps:
        return False
    others = dict.fromkeys(formula.names - {name}, GOLDEN)
    for reach in (1e-3, 1.0, 1e3, 1e6):
        marks = landmarks(formula, name, -reach, reach, **others)
        before, after, just_before, just_after = (
            formula(**others, **{name: marks + gap * reach}) for gap in (-1e-9, 1e-9, -1e-12, 1e-12)
        )
        # Across a corner the change shrinks with the gap. Across a jump it stays.
        change, round_off = np.abs(just_after - just_before), 1e-12 * np.abs(after)
        if np.any(change > 0.5 * np.abs(after - before) + round_off):
            return True
    return False


@np.errstate(all="ignore")
def first_change(node: Node, name: str, start: float, way: int, scale: float) -> float | None:
    """Return where a tree first changes sign or stops being real, going one way from `start`.

    >>> first_change(Formula.read("sqrt(1 + u)", ["u"]).tree, "u", 0.5, -1, 1.0)
    -1.0
    """
    evaluate = evaluator(node)
    points = start + way * scale * np.r_[-1e-13, np.geomspace(1e-12, 1e12, 512)]
    for _ in range(10):
        values = evaluate({name: points})[0]
        signs = np.where(np.isnan(values), 0, np.where(values < 0, -1, 1))
        if not (first := int((signs != signs[0]).argmax())):
            return None
        points = np.linspace(points[first - 1], points[first], len(SECTIONS))
    place = float(points[0])
    return float(f"{place:.14g}") if abs(place) > 1e-14 * scale else 0.0
