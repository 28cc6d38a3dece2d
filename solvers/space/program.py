"""Lowered trees as a straight list of NumPy calls, on arrays that are allocated once."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from solvers.arrays import Array, aligned
from solvers.formula.evaluation import OPERATIONS, in_operations
from solvers.formula.tree import Node, walk
from solvers.problems.exact.typed import one_sided
from solvers.space.difference import Call, Difference


def run(calls: Sequence[Call]) -> None:
    for function, arguments in calls:
        function(*arguments)


class Program:
    """What depends on `fixed` values alone is worked out once. Its lists of calls share their
    working arrays, so one must finish before another starts."""

    def __init__(
        self,
        roots: Sequence[Node],
        differences: Mapping[str, Difference],
        fixed: Mapping[str, Array],
        dx: float,
    ) -> None:
        self.roots = [in_operations(root) for root in roots]
        self.nodes = walk(*self.roots)
        self.differences, self.fixed, self.dx = differences, fixed, dx
        self._last = {arg: node for node in self.nodes for arg in node.args}
        # A view of an end lasts as long as anything may read it.
        self._kept = {*self.roots, *(n.args[0] for n in self.nodes if n.kind == "edge")}
        self._steady: dict[Node, Array] = {}
        self._room: dict[tuple[int, ...], list[Array]] = defaultdict(list)

    def calls(self, inputs: Mapping[str, Array], outs: Sequence[Array]) -> list[Call]:
        """They write each root into its `out`, from whatever the inputs then hold."""
        free = defaultdict(list, {shape: list(arrays) for shape, arrays in self._room.items()})
        own: set[Node] = set()
        values: dict[Node, Array] = dict(self._steady)
        calls: list[Call] = []

        def room(shape: tuple[int, ...]) -> Array:
            if not free[shape]:
                self._room[shape].append(aligned(shape))
                free[shape].append(self._room[shape][-1])
            return free[shape].pop()

        def release(node: Node) -> None:
            for arg in set(node.args) & own - self._kept:
                if self._last[arg] is node:
                    free[values[arg].shape].append(values[arg])

        for node in (node for node in self.nodes if node not in values):
            if not node.args:
                found = np.broadcast_to(node.value, ()) if node.kind == "number" else None
                values[node] = {**self.fixed, **inputs}[node.text] if found is None else found
                continue
            args = [values[arg] for arg in node.args]
            if node.kind == "edge" and node.text == "0 1":
                values[node] = args[0][..., 0 if node.value > 0 else -1, None]
                continue
            shape = self._shape(node, args)
            if node.names <= self.fixed.keys():
                values[node] = self._steady[node] = np.empty(shape)
                run(self._calls(node, args, values[node], lambda s=shape: np.empty(s)))  # type: ignore[misc]
                continue
            if node.kind in OPERATIONS:  # point by point, so it may write over an argument
                release(node)
            out = outs[self.roots.index(node)] if node in self.roots else None
            if out is None or out.shape != shape or not out.flags.c_contiguous:
                out = room(shape)
                own.add(node)
            borrowed: list[Array] = []

            def spare(shape: tuple[int, ...] = shape, borrowed: list[Array] = borrowed) -> Array:
                borrowed.append(room(shape))
                return borrowed[-1]

            calls += self._calls(node, args, out, spare)
            free[shape] += borrowed
            values[node] = out
            if node.kind not in OPERATIONS:
                release(node)
        pairs = zip(self.roots, outs, strict=True)
        return calls + [(np.copyto, (out, values[r])) for r, out in pairs if values[r] is not out]

    def _shape(self, node: Node, args: list[Array]) -> tuple[int, ...]:
        shape = np.broadcast_shapes(*(arg.shape for arg in args))
        if node.kind == "diff":
            return np.broadcast_shapes(shape, (self.differences[node.text].points,))
        return (*shape[:-1], 1) if node.kind == "edge" else shape

    def _calls(
        self, node: Node, args: list[Array], out: Array, spare: Callable[[], Array]
    ) -> list[Call]:
        if node.kind == "unmass":
            return [(self.differences[node.text].unmass, (args[0], out))]
        if node.kind == "edge":
            (order, points), way = map(int, node.text.split()), int(node.value)
            weights = one_sided(order, points)[::way, None] / (way * self.dx) ** order
            near = args[0][..., :points] if way > 0 else args[0][..., -points:]
            return [(np.matmul, (near, weights.copy(), out))]
        if node.kind != "diff":
            return [(OPERATIONS[node.kind], (*args, out))]
        u, first = args[0], list[Call]()
        if u.shape != out.shape or not u.flags.c_contiguous:
            u = spare()
            first = [(np.copyto, (u, args[0]))]
        return first + self.differences[node.text].calls(u, args[1:], out, spare)
