"""Derivatives in x inside an equation's tree: as written, on cell faces, and by the chain rule.

The components are named u, u1, u2, …, and the k-th derivative of one at a point is named u'k.
"""

from solvers.formula.algebra import plus, rebuilt, terms, times, total
from solvers.formula.derivative import variation
from solvers.formula.tree import ONE, ZERO, Node, fold, name

HIGHEST = 4
X = name("x")
# On a staggered grid "spread" differences onto the faces, "gather" back, and "mean" interpolates.
DIFFERENCES = frozenset({"dx", "spread", "gather", "mean"})


def component(index: int) -> str:
    return f"u{index or ''}"


def jet(of: str, order: int) -> str:
    stem, _, already = of.partition("'")
    order += int(already or 0)
    return f"{stem}'{order}" if order else stem


def jet_order(of: str) -> int:
    return int(of.partition("'")[2] or 0)


def differenced(node: Node) -> bool:
    return not node.kinds.isdisjoint(DIFFERENCES)


def own_order(node: Node) -> int:
    return int(node.value) if node.kind == "dx" else int(node.kind in ("spread", "gather"))


def order_of(root: Node) -> int:
    return fold(root, lambda node, inner: own_order(node) + max(inner, default=0))


def dx(inside: Node, order: int = 1) -> Node:
    """With constants taken out, and each term that holds a derivative on its own."""
    found, plain = ZERO, []
    for factor, term in terms(inside, steady=("t",)):
        if term.kind == "dx":
            found = plus(found, times(factor, dx(term.args[0], order + int(term.value))))
        elif differenced(term):
            found = plus(found, times(factor, Node("dx", (term,), order)))
        elif term is not ONE:
            plain.append((factor, term))
    if len(plain) > 1:
        plain = [(ONE, total(times(*pair) for pair in plain))]
    return total([*(times(f, Node("dx", (term,), order)) for f, term in plain), found])


def tidied(root: Node) -> Node:
    return fold(
        root,
        lambda node, args: (
            dx(args[0], int(node.value)) if node.kind == "dx" else rebuilt(node, args)
        ),
    )


def _further(node: Node, order: int) -> Node:
    return Node("dx", (node,), order) if order else node


def _on_faces(root: Node) -> Node:
    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind == "dx" and node.value % 2:
            return Node("spread", (_further(node.args[0], int(node.value) - 1),))
        if node.kind in DIFFERENCES or (node.kind == "name" and node.text != "t"):
            return Node("mean", (node,))
        return node.with_args(args)

    return fold(root, rule, lambda node: node.kind not in DIFFERENCES)


def staggered(root: Node) -> Node:
    """(q u_x)_x takes q u_x on the faces. Two centred differences would skip every other point."""

    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind == "dx" and order_of(args[0]) % 2:
            return _further(Node("gather", (_on_faces(args[0]),)), int(node.value) - 1)
        return node.with_args(args)

    return fold(root, rule)


def along_x(root: Node) -> Node:
    """The derivative of a tree that holds no differences."""
    changes = {name(n): name(jet(n, 1)) for n in root.names - {"x", "t", "held"}}
    return variation(root, changes | {X: ONE})


def expanded(root: Node) -> Node:
    """In the components' values and derivatives at one point."""

    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind not in DIFFERENCES:
            return rebuilt(node, args)
        found = args[0]
        for _ in range(own_order(node)):
            found = along_x(found)
        return found

    return fold(root, rule)
