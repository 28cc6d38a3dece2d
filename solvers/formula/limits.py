"""The limit of a formula where it is 0/0, as sin(x)/x is on an axis, by l'Hôpital's rule.

Evaluating beside the point instead would lose most of the digits to cancellation.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.formula.algebra import call, negated, plus, power, rebuilt, simplified, times
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import DISCONTINUOUS, Values, evaluator
from solvers.formula.tree import ONE, ZERO, Node, fold, number, walk

HIGHEST_ORDER = 8  # of a denominator's zero; the slope of a spherical Bessel function needs 6
LARGEST_TREE = 4000  # nodes: a further derivative would take too long
ROUND_OFF = 1e-13  # a sum that is this small beside its terms is 0
HALF_THE_DIGITS = 1e-8


def _as_fraction(root: Node, name: str) -> tuple[Node, Node]:
    """Return a numerator and a denominator, with every division by the variable in the second."""

    def opens(node: Node) -> bool:
        exponent = node.args[1] if node.kind == "^" else ZERO
        whole_power = node.kind == "^" and exponent.kind == "number" and exponent.value.is_integer()
        return name in node.names and (whole_power or node.kind in ("+", "-", "neg", "*", "/"))

    def rule(node: Node, parts: list[tuple[Node, Node]]) -> tuple[Node, Node]:
        if not parts:
            return node, ONE
        (a, b), (c, d) = parts[0], parts[-1]
        match node.kind:
            case "neg":
                return negated(a), b
            case "*":
                return times(a, c), times(b, d)
            case "/":
                return times(a, d), times(b, c)
            case "^":
                top, bottom = (power(part, number(abs(c.value))) for part in (a, b))
                return (top, bottom) if c.value > 0 else (bottom, top)
        if b is d:
            return rebuilt(node, [a, c]), b
        return rebuilt(node, [times(a, d), times(c, b)]), times(b, d)

    return fold(root, rule, opens)


def _magnitude(root: Node) -> Node:
    """Return the size that a tree would have if nothing in it cancelled."""

    def rule(node: Node, sizes: list[Node]) -> Node:
        if node.kind in ("+", "-"):
            return plus(*sizes)
        if node.kind in ("*", "neg"):
            return sizes[0] if node.kind == "neg" else times(*sizes)
        size = call("abs", node)
        return plus(size, sizes[0]) if node.kind in ("sin", "cos") else size

    return fold(root, rule)


@lru_cache(128)
def _derivatives(root: Node, name: str, order: int) -> tuple[Node, Node] | None:
    """Return the derivatives of one order of the numerator and denominator, unless too large."""
    if order == 0:
        return _as_fraction(simplified(root), name)
    lower = _derivatives(root, name, order - 1)
    if lower is None or len(walk(*lower)) > LARGEST_TREE:
        return None
    return derivative(lower[0], name), derivative(lower[1], name)


@lru_cache(128)
def _evaluators(top: Node, bottom: Node) -> tuple[Callable[[Values], list[Any]], ...]:
    """Return evaluators of both parts and the first's magnitude, and of their step functions."""
    steps = (node for node in walk(top, bottom) if node.kind in DISCONTINUOUS)
    return evaluator(top, bottom, _magnitude(top)), evaluator(*steps)


def is_lost_to_cancellation(root: Node, name: str, size: float, values: Values) -> Array:
    """Return where a quotient is so near 0/0 that its round-off shows beside its usual size."""
    parts = _derivatives(root, name, 0)
    assert parts is not None
    top, bottom, magnitude = _evaluators(*parts)[0](values)
    *_, bottom_magnitude = _evaluators(*parts[::-1])[0](values)
    small = HALF_THE_DIGITS * np.maximum(magnitude, size * bottom_magnitude)
    both_small = (np.abs(top) <= small) & (np.abs(bottom) * size < small)
    return np.broadcast_to(both_small, np.shape(values[name]))


def lhopital(root: Node, name: str, gap: float, values: Values) -> Array:
    """Return the limit in one variable at each point, or NaN where the rule does not give it.

    It gives none at a pole, or within `gap` of a jump or a corner.
    """
    shape = np.broadcast_shapes(*map(np.shape, values.values()))
    limit, pending = np.full(shape, np.nan), np.ones(shape, bool)
    beside = [{**values, name: values[name] + side * gap} for side in (-1, 1)]
    for order in range(HIGHEST_ORDER + 1):
        if not pending.any() or (parts := _derivatives(root, name, order)) is None:
            break
        evaluate, steps = _evaluators(*parts)
        top, bottom, magnitude = evaluate(values)
        for before, after in zip(*map(steps, beside), strict=True):
            pending &= before == after
        limit = np.where(pending & (bottom != 0) & np.isfinite(bottom), top / bottom, limit)
        pending &= (bottom == 0) & np.isfinite(top) & (np.abs(top) <= ROUND_OFF * magnitude)
    return limit
