"""Rewrites a law's rates for one grid: each derivative becomes a difference that knows its ends.

| node     | is                                                                     |
|----------|------------------------------------------------------------------------|
| "diff"   | a `Difference` of its first argument; the others are known at the ends |
| "unmass" | the solve that finishes a compact difference                           |
| "edge"   | a one-sided difference at one end, or the value there                  |
"""

from dataclasses import dataclass, field

import numpy as np

from solvers.formula.algebra import minus, over, plus, rebuilt, simplified, terms, times, total
from solvers.formula.tree import ZERO, Node, fold, name, number, substitute
from solvers.problems.calculus import (
    DIFFERENCES,
    X,
    along_x,
    expanded,
    jet,
    jet_order,
    order_of,
    own_order,
)
from solvers.problems.conditions import beside_axis, limit_on_axis
from solvers.problems.ends import RATE, Condition, End, EndData, TypedEnd
from solvers.problems.equation import Equation
from solvers.space.difference import Difference
from solvers.space.fluxes import GivenFlux, given_fluxes
from solvers.space.spectral import Transform
from solvers.space.stencils import SPACES, Spectral

LEANS = {"dx": 0, "spread": 1, "mean": 1, "gather": -1}
GAUSS_POINTS = 3  # for the volume of the half cell on an axis: exact for a weight up to x⁵


def edge(of: Node, end: End, order: int = 0, points: int = 1) -> Node:
    return Node("edge", (of,), end.inward, f"{order} {points}")


def _is_advection(factor: Node, term: Node) -> bool:
    """Whether a term is a(x, t) u_x, with a velocity that changes in time."""
    return "t" in factor.names and term.kind == "dx" and term.value == 1 and not term.args[0].args


def _timed(factor: Node, term: Node) -> Node:
    return substitute(factor, {"t": name("held")}) if _is_advection(factor, term) else factor


def _held(rate: Node) -> Node:
    """A velocity's own time has another name, so that a scheme can hold it."""
    parts = terms(rate, steady=("x", "t"))
    if not any(_is_advection(*part) for part in parts):
        return rate
    return total(times(_timed(factor, term), term) for factor, term in parts)


@dataclass
class Lowering:
    equation: Equation
    n: int
    space: str
    dissipation: float = 0.0
    whole: Equation | None = None  # of which `equation` is the terms with higher derivatives
    differences: dict[str, Difference] = field(default_factory=dict)  # by their nodes' text
    data: dict[str, EndData] = field(default_factory=dict)  # by the names that stand for it

    def rates(self) -> list[Node]:
        law, dx = self.equation.law, self.equation.length / self.n
        found = [self._lowered(_held(rate)) for rate in law.discrete]
        if not self.dissipation:
            return found
        ends = ((), ()) if self.equation.ends else None
        smoother = Difference(SPACES[self.space].smoother, 0, self.n + bool(ends), 1.0, ends, True)
        self.differences["smoother"] = smoother
        weight = number(self.dissipation * smoother.unit / dx)
        smoothed = (times(weight, Node("diff", (name(u),), text="smoother")) for u in law.names)
        return list(map(plus, found, smoothed))

    def end_rates(self) -> list[tuple[int, End, Node]]:
        """The components whose rate at an end is not the equation's, and what it is."""
        found = []
        for end in self.equation.ends:
            rates = {k: self._given(end, c) for k, c in end.given(RATE).items()}
            for k, tree in enumerate(limit_on_axis(end, self.equation) if end.axis else ()):
                rates.setdefault(k, number(0) if k in end.given(0) else self._at(end, tree, 2))
            for given in self.fluxes:
                if given.end == end and (end.axis or given.needs_half_cell):
                    rates[given.component] = self._half_cell(given)
            found += [(k, end, tree) for k, tree in rates.items()]
        return found

    @property
    def fluxes(self) -> tuple[GivenFlux, ...]:
        """The prescribed fluxes. A wider stencil's inner rows are not differences of one flux."""
        return given_fluxes(self.whole or self.equation) if SPACES[self.space].order <= 2 else ()

    def _half_cell(self, given: GivenFlux) -> Node:
        """Return the right-hand side at a boundary, as the balance of fluxes over its half cell."""
        end, half = given.end, given.end.inward * self.equation.length / self.n / 2
        own = [(k, term) for k, term in given.terms if not self.whole or order_of(term) > 1]
        source = ZERO if self.whole else given.source
        at_face = total(
            times(
                substitute(_timed(k, term), {"x": number(end.x + half * end.axis)}),
                self._on_first_face(end, term),
            )
            for k, term in own
        )
        if end.axis:  # which no flux crosses, and where the weight is far from constant
            volume = times(number(half), self._mean_weight(end, half, given.terms[0][0]))
            source = beside_axis(end, self.equation, source)
            return plus(over(at_face, volume), self._at(end, source, 2))
        balance = over(minus(simplified(at_face), self._at(end, given.flux, 2)), number(half))
        return plus(balance, self._at(end, source, 2))

    @staticmethod
    def _mean_weight(end: End, half: float, factor: Node) -> Node:
        """Return the mean of the weight 1/factor over the half cell, over its value on the face."""

        def at(fraction: float) -> Node:
            return simplified(substitute(factor, {"x": number(end.x + fraction * half)}))

        places, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
        pairs = zip((places + 1) / 2, weights / 2, strict=True)
        return total(times(number(weight), over(at(1), at(place))) for place, weight in pairs)

    def _on_first_face(self, end: End, term: Node) -> Node:
        """Return the F of a term F_x on the face nearest the boundary, as the next point has it."""
        inside = term.args[0]
        if term.kind == "gather":
            return edge(self._lowered(inside), end)
        inside = self._lowered(Node("dx", (inside,), 2) if term.value == 4 else inside)
        slope = edge(inside, end, 1, 2)
        if term.value > 1:
            return slope
        half = end.inward * self.equation.length / self.n / 2
        return plus(edge(inside, end), times(number(half), slope))

    def _given(self, end: End, condition: Condition) -> Node:
        data = condition.data
        if isinstance(data, TypedEnd) and (condition.coupled or "t" not in data.formula.names):
            return self._at(end, data.formula.tree, 2)
        word = f"{end.name} {condition.component} {condition.order}"
        self.data[word] = data
        return name(word)

    def _at(self, end: End, tree: Node, accuracy: int) -> Node:
        """A formula in the components and their derivatives, at an end."""
        values = {"x": number(end.x)}
        for word in tree.names - {"x", "t", "held"}:
            stem, order = word.partition("'")[0], jet_order(word)
            k = self.equation.law.names.index(stem)
            if order and k in end.given(order):
                values[word] = self._given(end, end.given(order)[k])
            elif any(k in end.given(lower) for lower in range(1, order)):
                values[word] = edge(self._lowered(Node("dx", (name(stem),), order)), end)
            else:
                values[word] = edge(name(stem), end, order, order + accuracy if order else 1)
        return simplified(substitute(tree, values))

    def _known(self, end: End, node: Node) -> dict[int, Node]:
        """The derivatives of what is differenced that the end's conditions settle."""
        if node.kind in ("spread", "mean"):
            return {}
        names, tree, found = self.equation.law.names, expanded(node.args[0]), {}
        if node.kind == "gather":
            # With every value given and no slope, nothing reads the end's own row.
            held = len(end.conditions) == len(end.given(0)) == len(names)
            return {0: number(0) if held else self._at(end, tree, 1)}
        given = {jet(names[c.component], c.order) for c in end.conditions if c.order > 0}
        for order in range(1, min(max(own_order(node), 2), 3) + 1 if given else 0):
            if order > 1 and node.args[0].args and order >= own_order(node):
                break
            tree = along_x(tree)
            top = max(map(jet_order, tree.names), default=0)
            if any(jet_order(word) == top for word in tree.names & given):
                found[order] = self._at(end, tree, 1)
        return found

    def _lowered(self, root: Node) -> Node:
        equation, dx = self.equation, self.equation.length / self.n

        def rule(node: Node, args: list[Node]) -> Node:
            if node.kind not in DIFFERENCES:
                return rebuilt(node, args)
            if node.kind == "mean" and node.args[0] is X:
                return (
                    X
                    if isinstance(SPACES[self.space].stencils["mean"], Spectral)
                    else name("faces")
                )
            link = {"dx": f"{node.value:g}", "mean": "mean"}.get(node.kind, "half")
            known = [self._known(end, node) for end in equation.ends]
            orders = (tuple(known[0]), tuple(known[1])) if known else None
            text = f"{node.kind} {link} {orders}"
            if text not in self.differences:
                stencil, points = SPACES[self.space].stencils[link], self.n + bool(known)
                self.differences[text] = (
                    Transform(stencil, points, dx)
                    if isinstance(stencil, Spectral)
                    else Difference(stencil, LEANS[node.kind], points, dx, orders)
                )
            found = Node(
                "diff", (args[0], *(v for side in known for v in side.values())), text=text
            )
            if self.differences[text].stencil.mass:
                found = Node("unmass", (found,), text=text)
            return times(number(self.differences[text].unit), found)

        return fold(root, rule)


def reach(root: Node, differences: dict[str, Difference]) -> int:
    """How many points away a tree looks, up to any compact solve."""

    def rule(node: Node, inner: list[tuple[int, int]]) -> tuple[int, int]:
        left, right = np.max([(0, 0), *inner], axis=0)
        if node.kind == "edge":
            return (int(max(left, right)) + int(node.text.split()[1]) - 1,) * 2
        if node.kind == "diff":
            own = differences[node.text].reach
            return max(inner[0][0] + own[0], left), max(inner[0][1] + own[1], right)
        return left, right

    return int(max(fold(root, rule)))
