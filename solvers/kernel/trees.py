"""An equation's trees on traced rows. What depends on x alone, or t alone, is left to NumPy."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.formula.evaluation import OPERATIONS, evaluator, in_operations
from solvers.formula.separation import TIMES, separated
from solvers.formula.tree import Node, walk
from solvers.kernel.implicit import solved
from solvers.kernel.tape import Tape, Term, Untraced, Value, needed
from solvers.problems.exact.typed import one_sided
from solvers.space.difference import Difference
from solvers.space.program import Program, run

ON_GRID = {"diff", "unmass", "edge"}
CHEAP = {"at", "clock", "+", "-", "*", "square", "neg"}
Reader = Callable[[int | None, int], Term]  # from a traced place, and an offset


@lru_cache(64)
def prepared(root: Node) -> Node:
    return separated(in_operations(root))


_evaluator = lru_cache(256)(evaluator)


def _applied(kind: str, *args: Term) -> Term:
    if not any(isinstance(arg, Value) for arg in args):
        return float(OPERATIONS[kind](*args))
    if kind == "/" and isinstance(args[0], Value):
        return args[0] / args[1]
    return Value(kind, *args)


class Trees:
    def __init__(self, tape: Tape, dx: float, differences: Mapping[str, Difference]) -> None:
        self.tape, self.dx, self.differences = tape, dx, differences
        self._hoisted: dict[tuple[Node, int], Array] = {}

    def rows(self, roots: Sequence[Node], values: Mapping[str, Any], case: int = 0) -> list[Array]:
        """A name's value is a time, traced, or else fixed: the same in each call for one `case`."""
        tape, roots = self.tape, [prepared(root) for root in roots]
        moments = {word: value for word, value in values.items() if word in TIMES}
        fixed = {
            word: np.asarray(value)
            for word, value in values.items()
            if word not in TIMES and np.asarray(value).dtype != object
        }

        def hoists(node: Node) -> bool:
            return node.names <= fixed.keys() or (node.names <= TIMES and not node.kinds & ON_GRID)

        found: dict[Node, Array] = {}
        for node in walk(*roots, into=lambda node: not hoists(node)):
            if node.kind == "number":
                found[node] = tape.row(node.value)
            elif node.names <= fixed.keys():
                if (node, case) not in self._hoisted:
                    self._hoisted[node, case] = tape.row(self._steady(node, fixed))
                found[node] = self._hoisted[node, case]
            elif hoists(node):
                found[node] = tape.row(self._clock(node, moments))
            elif not node.args:
                own = values[node.text]
                found[node] = (
                    own if np.size(own) == len(tape.places) > 0 < np.ndim(own) else tape.row(own)
                )
            else:
                found[node] = self._worked(node, [found[arg] for arg in node.args])
        return [found[root] for root in roots]

    def _steady(self, node: Node, fixed: Mapping[str, Array]) -> Any:
        if not node.kinds & ON_GRID:
            return _evaluator(node)(fixed)[0]
        out = np.empty(self.tape.points)
        run(Program([node], self.differences, fixed, self.dx).calls({}, [out]))
        return out

    def _clock(self, node: Node, moments: Mapping[str, float]) -> Value:
        def values(starts: Array) -> Any:
            return _evaluator(node)({word: starts + later for word, later in moments.items()})[0]

        return self.tape.clock((node, *moments.values()), values)

    def _worked(self, node: Node, args: list[Array]) -> Array:
        tape = self.tape
        if node.kind in OPERATIONS:
            return np.array([_applied(node.kind, *own) for own in zip(*args, strict=True)], object)
        if node.kind == "unmass":
            return np.asarray(solved(tape, self.differences[node.text].mass_factors, args[:1])[0])
        if node.kind == "diff":
            return self._difference(
                self.differences[node.text], self._reader(node.args[0], args[0]), args[1:]
            )
        (order, points), way = map(int, node.text.split()), int(node.value)
        end = 0 if way > 0 else -1
        if points == 1:
            return tape.row(args[0][end])
        weights, buffer = one_sided(order, points) / (way * self.dx) ** order, tape.stored(args[0])
        return tape.row(_sum(tape.read(buffer, end, way * k) * w for k, w in enumerate(weights)))

    def _reader(self, node: Node, row: Array) -> Reader:
        """A flux such as u²/2 is quicker to work out again at each neighbour than to store."""
        tape, middle = self.tape, row[self.tape.depth]
        values = [] if node.kinds & ON_GRID else needed([middle])
        if not (1 < len(values) <= 4 and all(value.kind in CHEAP for value in values)):
            return partial(tape.read, tape.stored(row))

        def moved(term: Term, place: int | None, offset: int) -> Term:
            if not isinstance(term, Value) or term.kind == "clock":
                return term
            args = (moved(arg, place, offset) for arg in term.args)
            return Value(term.kind, *args) if term.args else tape.read(term.where[0], place, offset)

        return partial(moved, middle)

    def _difference(self, difference: Difference, read: Reader, given: list[Array]) -> Array:
        """In the order of `Difference.calls`, so that the round-off is the same."""
        tape, stencil, found = self.tape, difference.stencil, list[Term]()
        for place in tape.places:
            if place is None or (row := difference.rows.get(place % tape.points)) is None:
                parts = []
                for k, (right, left, weight) in enumerate(stencil.pairs(difference.lean)):
                    a, b, own = (read(place, at) for at in (right, left, 0))
                    term = a - b if stencil.derivative % 2 else a + b
                    term = term if stencil.derivative % 2 or stencil.staggered else term - own - own
                    parts.append(term * (weight / difference.lead) if k else term)
            else:
                known, side = difference.known or ((), ()), place < 0
                data = dict(zip(known[side], given[len(known[0]) * side :], strict=False))
                near = ((j - side * tape.points, w) for j, w in sorted(row.points.items()) if w)
                parts = [read(j, 0) * (w / difference.lead) for j, w in near]
                gains = {k: w * difference.dx**k / difference.lead for k, w in row.known.items()}
                parts += [data[k][place] * gains[k] for k in data if gains.get(k)]
            found.append(_sum(parts))
        if tape.depth and any(tape.depth <= i < tape.points - tape.depth for i in difference.rows):
            raise Untraced("a stencil has rows of its own beyond the traced points")
        return np.array(found, object)


def _sum(parts: Any) -> Term:
    first, *rest = list(parts) or [0.0]
    found: Term = sum(rest, first)
    return found
