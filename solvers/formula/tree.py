"""The syntax tree of a formula, and its evaluation by NumPy."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import erf, erfc

Values = Mapping[str, Any]

CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "sech": lambda x: 1 / np.cosh(x),
    "exp": np.exp, "log": np.log, "log10": np.log10, "sqrt": np.sqrt,
    "abs": np.abs, "sign": np.sign, "floor": np.floor, "erf": erf, "erfc": erfc,
    "heaviside": lambda x: np.heaviside(x, 0.5),
    "min": np.minimum, "max": np.maximum, "mod": np.mod,
}  # fmt: skip
PAIR_FUNCTIONS = {"min", "max", "mod"}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "neg": np.negative,
}  # fmt: skip
RELATIONS = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}


@dataclass(frozen=True)
class Node:
    """`kind` is an operator, a function, or one of number, name, point and compare."""

    kind: str
    args: tuple["Node", ...] = ()
    value: float = 0.0  # of a number
    text: str = ""  # a name; a point's "j,n" offsets; a comparison's relations

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(node.args)

    def names(self) -> set[str]:
        return {n.text for n in self.walk() if n.kind in ("name", "point")} - set(CONSTANTS)


def number(value: float) -> Node:
    return Node("number", value=float(value))


def substitute(node: Node, replacements: Mapping[str, Node]) -> Node:
    if node.kind == "name":
        return replacements.get(node.text, node)
    args = tuple(substitute(arg, replacements) for arg in node.args)
    return Node(node.kind, args, node.value, node.text)


def is_affine(node: Node, name: str) -> bool:
    """Whether the node has the form p + q·name, with p and q free of the name."""
    holds = [name in arg.names() for arg in node.args]
    if not any(holds):
        return True
    allowed = {"+": True, "-": True, "neg": True, "*": not all(holds), "/": not holds[-1]}
    return allowed.get(node.kind, False) and all(is_affine(arg, name) for arg in node.args)


def evaluator(node: Node) -> Callable[[Values], Any]:
    """Nested closures over NumPy functions, so a time loop does not walk the tree."""
    if node.kind == "number" or (node.kind == "name" and node.text in CONSTANTS):
        constant = np.float64(CONSTANTS.get(node.text, node.value))
        return lambda values: constant
    if node.kind in ("name", "point"):
        name = node.text
        return lambda values: values[name]
    parts = [evaluator(arg) for arg in node.args]
    if node.kind == "compare":
        return _comparison([RELATIONS[r] for r in node.text.split()], parts)
    first = parts[0]
    if node.kind == "^" and node.args[1] == number(2):
        return lambda values: np.square(first(values))
    function = OPERATORS.get(node.kind) or FUNCTIONS[node.kind]
    if len(parts) == 1:
        return lambda values: function(first(values))
    second = parts[1]
    return lambda values: function(first(values), second(values))


def _comparison(
    relations: list[Any], parts: list[Callable[[Values], Any]]
) -> Callable[[Values], Any]:
    def holds(values: Values) -> Any:
        sides = [part(values) for part in parts]
        tests = [test(sides[i], sides[i + 1]) for i, test in enumerate(relations)]
        return reduce(np.logical_and, tests) * 1.0

    return holds
