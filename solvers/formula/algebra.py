"""Builds trees with their noughts, ones and constants worked out."""

from collections import Counter
from collections.abc import Collection, Iterable
from functools import reduce

import numpy as np

from solvers.formula.evaluation import CONSTANTS, OPERATIONS, evaluator
from solvers.formula.tree import ONE, ZERO, Node, fold, number

ARITHMETIC = {"number", "constant", "compare", *OPERATIONS}


def _worked_out(node: Node) -> Node:
    if any(arg.kind != "number" for arg in node.args):
        return node
    with np.errstate(all="ignore"):
        if node.kind == "compare":
            return number(evaluator(node)({})[0])
        return number(OPERATIONS[node.kind](*(arg.value for arg in node.args)))


def negated(a: Node) -> Node:
    if a.kind == "*" and a.args[0].kind == "number":
        return times(number(-a.args[0].value), a.args[1])
    return a.args[0] if a.kind == "neg" else _worked_out(Node("neg", (a,)))


def plus(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return b if a is ZERO else a
    return minus(a, b.args[0]) if b.kind == "neg" else _worked_out(Node("+", (a, b)))


def minus(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return negated(b) if a is ZERO else a
    if a is b:
        return ZERO
    return plus(a, b.args[0]) if b.kind == "neg" else _worked_out(Node("-", (a, b)))


def times(a: Node, b: Node) -> Node:
    if a is ZERO or b is ZERO:
        return ZERO
    if b.kind == "number" and a.kind != "number":
        a, b = b, a
    if a.kind != "number" or b.kind == "number":
        return _worked_out(Node("*", (a, b)))
    if b.kind == "neg":
        return times(number(-a.value), b.args[0])
    if b.kind == "*" and b.args[0].kind == "number":
        return times(number(a.value * b.args[0].value), b.args[1])
    return b if a is ONE else Node("neg", (b,)) if a.value == -1 else Node("*", (a, b))


def over(a: Node, b: Node) -> Node:
    if b.kind == "number" and b.value and a.kind != "number":
        return times(number(1 / b.value), a)
    return ZERO if a is ZERO and b is not ZERO else _worked_out(Node("/", (a, b)))


def power(a: Node, b: Node) -> Node:
    return a if b is ONE else ONE if b is ZERO else _worked_out(Node("^", (a, b)))


def call(function: str, *args: Node) -> Node:
    return _worked_out(Node(function, args))


def total(terms: Iterable[Node]) -> Node:
    return reduce(plus, terms, ZERO)


_BUILDERS = {"+": plus, "-": minus, "*": times, "/": over, "^": power}


def rebuilt(node: Node, args: list[Node]) -> Node:
    """A node with new arguments. Any kind that is not arithmetic is linear, as a derivative is."""
    if node.kind in _BUILDERS:
        return _BUILDERS[node.kind](*args)
    if node.kind == "neg":
        return negated(*args)
    if not args:
        known = node.kind == "constant" and node.text in CONSTANTS
        return number(CONSTANTS[node.text]) if known else node
    if node.kind in ARITHMETIC:
        return _worked_out(node.with_args(args))
    return ZERO if all(arg is ZERO for arg in args) else node.with_args(args)


def simplified(root: Node) -> Node:
    return fold(root, rebuilt)


def _factors(node: Node) -> tuple[list[Node], list[Node]]:
    """Return the factors above and below the line of a product or a quotient."""
    if node.kind == "neg":
        above, below = _factors(node.args[0])
        return [number(-1), *above], below
    if node.kind not in ("*", "/"):
        return [node], []
    (above, below), second = map(_factors, node.args)
    more_above, more_below = second if node.kind == "*" else second[::-1]
    return above + more_above, below + more_below


def cancelled(root: Node) -> Node:
    """Return a tree without the factors that a quotient has both above and below its line."""

    def rule(node: Node, args: list[Node]) -> Node:
        node = rebuilt(node, args)
        above, below = map(Counter, _factors(node))
        if not above & below:
            return node
        top, bottom = (reduce(times, own.elements(), ONE) for own in (above - below, below - above))
        return over(top, bottom)

    return fold(root, rule)


def terms(root: Node, steady: Collection[str] = ()) -> list[tuple[Node, Node]]:
    """A sum's terms, each as a factor that depends at most on `steady` names, and the rest."""

    def is_factor(node: Node) -> bool:
        return node.names.issubset(steady) and node.kinds <= ARITHMETIC | {"name"}

    def opens(node: Node) -> bool:
        scaled = node.kind in ("*", "/") and any(map(is_factor, node.args[node.kind == "/" :]))
        return not is_factor(node) and (scaled or node.kind in ("+", "-", "neg"))

    def split(node: Node, parts: list[dict[Node, Node]]) -> dict[Node, Node]:
        if not parts:
            return {ONE: node} if is_factor(node) else {node: ONE}
        if node.kind in ("*", "/"):
            by, inner = (1, 0) if is_factor(node.args[1]) else (0, 1)
            scale = _BUILDERS[node.kind]
            return {term: scale(factor, node.args[by]) for term, factor in parts[inner].items()}
        found = {} if node.kind == "neg" else dict(parts[0])
        for term, factor in parts[-1].items():
            found[term] = (plus if node.kind == "+" else minus)(found.get(term, ZERO), factor)
        return found

    return [(f, term) for term, f in fold(root, split, opens).items() if f is not ZERO]


def is_affine(root: Node, names: Collection[str]) -> bool:
    """Whether the tree is p + Σ q·name, with p and q free of the names."""

    def rule(node: Node, affine: list[bool]) -> bool:
        holds = [not arg.names.isdisjoint(names) for arg in node.args]
        if not any(holds):
            return True
        kinds = {"+": True, "-": True, "neg": True, "*": not all(holds), "/": not holds[-1]}
        return kinds.get(node.kind, node.kind not in ARITHMETIC) and all(affine)

    return fold(root, rule)
