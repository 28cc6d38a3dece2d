"""Differentiates a formula's tree: wave speeds and Newton's matrix need exact slopes."""

import math
from collections.abc import Mapping

from solvers.formula.algebra import (
    ARITHMETIC,
    call,
    minus,
    over,
    plus,
    power,
    rebuilt,
    simplified,
    times,
)
from solvers.formula.parser import parse
from solvers.formula.tree import ONE, ZERO, Node, fold, name, substitute

# The slope of each one-argument function, at x.
SLOPES = {
    function: simplified(parse(slope, ["x"]))
    for function, slope in {
        "sin": "cos x", "cos": "-sin x", "tan": "1/cos^2 x",
        "asin": "1/sqrt(1-x^2)", "acos": "-1/sqrt(1-x^2)", "atan": "1/(1+x^2)",
        "sinh": "cosh x", "cosh": "sinh x", "tanh": "sech^2 x", "sech": "-sech x tanh x",
        "exp": "exp x", "log": "1/x", "log10": f"1/({math.log(10)} x)", "sqrt": "0.5/sqrt x",
        "erf": "2exp(-x^2)/sqrt pi", "erfc": "-2exp(-x^2)/sqrt pi",
        "abs": "sign x", "neg": "-1", "sign": "0", "floor": "0", "heaviside": "0",
    }.items()
}  # fmt: skip


def chain_rule(node: Node, slopes: list[Node]) -> Node:
    if node.kind == "compare" or all(slope is ZERO for slope in slopes):
        return ZERO
    if node.kind not in ARITHMETIC:  # a difference, which is linear
        return rebuilt(node, slopes)
    a, da = node.args[0], slopes[0]
    if len(slopes) == 1:
        return times(substitute(SLOPES[node.kind], {"x": a}), da)
    b, db = node.args[1], slopes[1]
    match node.kind:
        case "+" | "-":
            return rebuilt(node, slopes)
        case "*":
            return plus(times(da, b), times(a, db))
        case "/":
            return over(minus(da, times(node, db)), b)
        case "^":
            by_exponent = times(times(node, call("log", a)), db)
            return plus(times(times(b, power(a, minus(b, ONE))), da), by_exponent)
        case "mod":
            return minus(da, times(call("floor", over(a, b)), db))
        case "atan2":
            return over(minus(times(b, da), times(a, db)), plus(times(a, a), times(b, b)))
    first, second = ("<=", ">") if node.kind == "min" else (">=", "<")
    return plus(
        times(Node("compare", (a, b), text=first), da),
        times(Node("compare", (a, b), text=second), db),
    )


def variation(root: Node, changes: Mapping[Node, Node]) -> Node:
    """How a tree changes, to first order, when some of its nodes change so."""
    return fold(
        root,
        lambda node, slopes: changes.get(node) or chain_rule(node, slopes),
        lambda node: node not in changes,
    )


def derivative(root: Node, by: str) -> Node:
    return variation(root, {name(by): ONE}) if by in root.names else ZERO
