"""sin(x − t) as products: then no sine need be taken at every point and time."""

from functools import lru_cache

from solvers.formula.algebra import call, minus, plus, terms, times, total
from solvers.formula.tree import Node, fold

TIMES = frozenset({"t", "held"})


def _parted(node: Node, args: list[Node]) -> Node:
    node = node.with_args(args)
    places = {word for word in node.names if word.split()[0] in ("x", "faces")}
    if node.kind not in ("sin", "cos") or not places or not places < node.names <= places | TIMES:
        return node
    parts = [times(*term) for term in terms(args[0])]
    if any(part.names & places and part.names & TIMES for part in parts):
        return node
    p, q = (total(t for t in parts if bool(t.names & places) == wanted) for wanted in (True, False))
    if node.kind == "sin":
        return plus(times(call("sin", p), call("cos", q)), times(call("cos", p), call("sin", q)))
    return minus(times(call("cos", p), call("cos", q)), times(call("sin", p), call("sin", q)))


@lru_cache(64)
def separated(root: Node) -> Node:
    return fold(root, _parted)
