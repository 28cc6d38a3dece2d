"""The syntax tree of a formula. Equal subtrees are one object, so shared work is done once."""

import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar
from weakref import WeakValueDictionary

T = TypeVar("T")

_NODES: "WeakValueDictionary[tuple[Any, ...], Node]" = WeakValueDictionary()
_LOCK = threading.Lock()


class Node:
    """`kind` is an operator, a function, or one of number, constant, name, point and compare.

    A derivative is typed as "d", with its variables as `text`, and becomes "dx", with its order
    as `value`.
    """

    __slots__ = ("__weakref__", "args", "kind", "kinds", "names", "text", "value")
    kind: str
    args: tuple["Node", ...]
    value: float  # of a number
    text: str  # a name; a point's offsets; a comparison's relations
    names: frozenset[str]  # all that it depends on
    kinds: frozenset[str]  # of every node in it

    def __new__(
        cls, kind: str, args: tuple["Node", ...] = (), value: float = 0.0, text: str = ""
    ) -> "Node":
        key = (kind, args, value, text)
        with _LOCK:
            node = _NODES.get(key)
            if node is None:
                node = _NODES[key] = super().__new__(cls)
                node.kind, node.args, node.value, node.text = key
                own = frozenset([text] if kind in ("name", "point") else ())
                node.names = own.union(*(arg.names for arg in args))
                node.kinds = frozenset([kind]).union(*(arg.kinds for arg in args))
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.kind, self.args, self.value, self.text)

    def __repr__(self) -> str:
        own = self.text or (f"{self.value:g}" if self.value or self.kind == "number" else "")
        return f"{self.kind}({', '.join(filter(None, [own, *map(repr, self.args)]))})"

    def with_args(self, args: Iterable["Node"]) -> "Node":
        return Node(self.kind, tuple(args), self.value, self.text)


def number(value: float) -> Node:
    return Node("number", value=float(value) + 0.0)


def name(text: str) -> Node:
    return Node("name", text=text)


ZERO, ONE = number(0), number(1)


def walk(*roots: Node, into: Callable[[Node], bool] = lambda node: True) -> list[Node]:
    """Each node once, after its arguments. It looks only `into` some nodes."""
    done: dict[Node, None] = {}
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, ready = pending.pop()
        if ready or not node.args or not into(node):
            done[node] = None
        elif node not in done:
            pending.append((node, True))
            pending += [(arg, False) for arg in reversed(node.args) if arg not in done]
    return list(done)


def fold(
    root: Node,
    rule: Callable[[Node, list[T]], T],
    into: Callable[[Node], bool] = lambda node: True,
) -> T:
    """`rule` gets each node with its arguments' results: none, if it is not looked `into`."""
    found: dict[Node, T] = {}
    for node in walk(root, into=into):
        found[node] = rule(node, [found[arg] for arg in node.args] if into(node) else [])
    return found[root]


def replaced(root: Node, replacements: Mapping[Node, Node]) -> Node:
    return fold(
        root,
        lambda node, args: replacements.get(node) or node.with_args(args),
        lambda node: node not in replacements,
    )


def substitute(root: Node, replacements: Mapping[str, Node]) -> Node:
    if root.names.isdisjoint(replacements):
        return root
    return replaced(root, {name(text): tree for text, tree in replacements.items()})
