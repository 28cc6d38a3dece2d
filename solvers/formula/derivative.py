"""Differentiates a formula's tree: wave speeds and Newton's matrix need exact slopes."""

import math

from solvers.formula.parser import parse
from solvers.formula.tree import Node, number, substitute

ZERO, ONE = number(0), number(1)

# The slope of each one-argument function, at x.
SLOPES = {
    name: parse(slope, ["x"])
    for name, slope in {
        "sin": "cos x", "cos": "-sin x", "tan": "1/cos^2 x",
        "asin": "1/sqrt(1-x^2)", "acos": "-1/sqrt(1-x^2)", "atan": "1/(1+x^2)",
        "sinh": "cosh x", "cosh": "sinh x", "tanh": "sech^2 x", "sech": "-sech x tanh x",
        "exp": "exp x", "log": "1/x", "log10": f"1/({math.log(10)} x)", "sqrt": "0.5/sqrt x",
        "erf": "2exp(-x^2)/sqrt pi", "erfc": "-2exp(-x^2)/sqrt pi",
        "abs": "sign x", "neg": "-1", "sign": "0", "floor": "0", "heaviside": "0",
    }.items()
}  # fmt: skip


def _times(a: Node, b: Node) -> Node:
    if ZERO in (a, b):
        return ZERO
    return b if a == ONE else a if b == ONE else Node("*", (a, b))


def _plus(a: Node, b: Node) -> Node:
    return b if a == ZERO else a if b == ZERO else Node("+", (a, b))


def _minus(a: Node, b: Node) -> Node:
    return _plus(a, _times(number(-1), b))


def _over(a: Node, b: Node) -> Node:
    return ZERO if a == ZERO else Node("/", (a, b))


def derivative(node: Node, name: str) -> Node:
    if node.kind == "name":
        return ONE if node.text == name else ZERO
    if node.kind in ("number", "compare"):
        return ZERO
    a, da = node.args[0], derivative(node.args[0], name)
    if len(node.args) == 1:
        return _times(substitute(SLOPES[node.kind], {"x": a}), da)
    b, db = node.args[1], derivative(node.args[1], name)
    match node.kind:
        case "+":
            return _plus(da, db)
        case "-":
            return _minus(da, db)
        case "*":
            return _plus(_times(da, b), _times(a, db))
        case "/":
            return _over(_minus(da, _times(node, db)), b)
        case "^":
            lowered = a if b == number(2) else Node("^", (a, Node("-", (b, ONE))))
            by_exponent = _times(_times(node, Node("log", (a,))), db)
            return _plus(_times(_times(b, lowered), da), by_exponent)
        case "mod":
            return _minus(da, _times(Node("floor", (_over(a, b),)), db))
    first, second = ("<=", ">") if node.kind == "min" else (">=", "<")
    return _plus(
        _times(Node("compare", (a, b), text=first), da),
        _times(Node("compare", (a, b), text=second), db),
    )
