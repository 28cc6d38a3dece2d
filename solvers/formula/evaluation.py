"""A tree's value, by NumPy."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.special import erf, erfc

from solvers.formula.tree import Node, fold, number, walk

Values = Mapping[str, Any]

CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "sech": lambda x, out=None: np.divide(1, np.cosh(x), out),
    "exp": np.exp, "log": np.log, "log10": np.log10, "sqrt": np.sqrt,
    "abs": np.abs, "sign": np.sign, "floor": np.floor, "erf": erf, "erfc": erfc,
    "heaviside": lambda x, out=None: np.heaviside(x, 0.5, out),
    "min": lambda x, y, out=None: np.minimum(x, y, out=out),
    "max": lambda x, y, out=None: np.maximum(x, y, out=out),
    "mod": np.mod,
}  # fmt: skip
PAIR_FUNCTIONS = {"min", "max", "mod"}
DISCONTINUOUS = {"compare", "heaviside", "sign", "floor", "mod"}
PIECEWISE = DISCONTINUOUS | {"abs", "min", "max"}
RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
# Each takes its arguments, and then an array to write into, if there is one.
OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "neg": np.negative, "square": np.square, "atan2": np.arctan2,
    **FUNCTIONS,
    **{
        text: lambda x, y, out=None, test=test: np.multiply(test(x, y), 1.0, out)
        for text, test in RELATIONS.items()
    },
}  # fmt: skip


def _plain(node: Node, args: list[Node]) -> Node:
    if node.kind == "constant":
        return number(CONSTANTS[node.text])
    if node.kind == "compare":
        tests = [Node(r, (args[k], args[k + 1])) for k, r in enumerate(node.text.split())]
        for test in tests[1:]:
            tests[0] = Node("*", (tests[0], test))
        return tests[0]
    if node.kind == "^" and args[1] in (number(2), number(3), number(4)):  # far quicker than pow
        square = Node("square", (args[0],))
        higher = {3: Node("*", (square, args[0])), 4: Node("square", (square,))}
        return higher.get(int(args[1].value), square)
    return node.with_args(args)


def in_operations(root: Node) -> Node:
    """The same value, in numbers, names and `OPERATIONS` alone."""
    return fold(root, _plain)


def evaluator(*roots: Node) -> Callable[[Values], list[Any]]:
    """A straight line of NumPy calls, which lets go of each array after its last use."""
    roots = tuple(map(in_operations, roots))
    nodes = walk(*roots)
    place = {node: k for k, node in enumerate(nodes)}
    start = [np.float64(node.value) if node.kind == "number" else None for node in nodes]
    inputs = [(place[node], node.text) for node in nodes if node.kind in ("name", "point")]
    last = {arg: node for node in nodes for arg in node.args if arg not in roots}
    steps = [
        (
            place[node],
            OPERATIONS[node.kind],
            place[node.args[0]],
            place[node.args[1]] if len(node.args) > 1 else None,
            [place[arg] for arg in node.args if arg.args and last.get(arg) is node],
        )
        for node in nodes
        if node.args
    ]
    results = [place[root] for root in roots]

    def evaluate(values: Values) -> list[Any]:
        found: list[Any] = start.copy()
        for k, text in inputs:
            found[k] = values[text]
        for k, operation, a, b, spent in steps:
            found[k] = operation(found[a]) if b is None else operation(found[a], found[b])
            for done in spent:
                found[done] = None
        return [found[k] for k in results]

    return evaluate
