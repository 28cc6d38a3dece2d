"""I − h ∂L/∂u as a banded matrix, exactly: the linearised L is applied to a few combs of points."""

import numpy as np

from solvers.arrays import Array, Scalar, by_field
from solvers.formula.derivative import variation
from solvers.formula.tree import Node, fold, name, walk
from solvers.space.banded import Banded, Pattern, Solve, Tridiagonal
from solvers.space.ends import Ends
from solvers.space.lowering import reach
from solvers.space.operator import Operator
from solvers.space.program import Program


def colours_of(points: int, width: int, periodic: bool) -> Array:
    """No two points of one colour are within `width` of each other."""
    colours = np.arange(points) % width
    if periodic and (rest := points % width) and points > width:
        colours[-rest:] += width
    return colours


class Jacobian:
    """The unknowns run point by point, each with all its components.

    A compact stencil's derivative is an unknown of its own at each point, which keeps the matrix
    banded where eliminating it would make it dense.
    """

    def __init__(self, operator: Operator, ends: Ends, moving: Array) -> None:
        """Only the `moving` components are implicit."""
        self.operator, self.ends, self.moving = operator, ends, moving
        equation, points = operator.equation, len(operator.x)
        count = equation.law.count
        solves = [n for n in walk(*operator.roots) if n.kind == "unmass" and n.names - {"x", "t"}]
        unknowns = [*map(name, equation.law.names), *solves]
        changes = {node: name(f"δ{k}") for k, node in enumerate(unknowns)}
        roots = [*operator.rates, *(node.args[0] for node in solves), *operator.roots[count:]]
        roots = [variation(root, changes) for root in roots]
        self.width = width = len(unknowns)
        span = max(reach(_changes_only(root), operator.differences) for root in roots)
        span = min(
            max(span, bool(operator.viscosity)), points // 2 + (not equation.periodic) * points
        )

        colours = colours_of(points, 2 * span + 1, equation.periodic)
        combs = by_field(((colours.max() + 1) * width, width, points))
        combs[...] = 0
        self._combs = combs
        for k in range(width):
            combs[colours * width + k, k, np.arange(points)] = 1
        self._binding = operator.bind(
            Program(roots, operator.differences, operator.fixed, operator.dx),
            by_field((count, points)),
            (),
            by_field(combs.shape),
            {f"δ{k}": combs[:, k] for k in range(width)},
        )

        offsets = np.arange(-span, span + 1)[: points if equation.periodic else None]
        i, offset, row, column = (
            a.ravel() for a in np.indices((points, len(offsets), width, width))
        )
        j = i + offsets[offset]
        self.free = np.ones((width, points), bool)
        self.free[:count] = moving[:, None]
        for k, index in ends.imposed:
            self.free[k, index] = False
        kept = self.free[row, i] & (equation.periodic | ((j >= 0) & (j < points)))
        i, j, row, column = i[kept], j[kept] % points, row[kept], column[kept]
        # The answers lie field by field in memory.
        self._read = (row * len(combs) + colours[j] * width + column) * points + i
        self._stepped = row < count
        own = (np.arange(points)[:, None] * width + np.arange(count)).ravel()
        fixed = [(own, own, np.ones(len(own)))]
        for k, node in enumerate(solves, count):
            rows, columns, mass = operator.differences[node.text].mass
            fixed.append((rows * width + k, columns * width + k, mass))
        rows, columns, self._fixed = (np.concatenate(part) for part in zip(*fixed, strict=True))
        ties = np.array([(p * width + k, q * width + m) for (k, p), (m, q) in ends.ties], int)
        self.pattern = Pattern(
            np.r_[i * width + row, rows, ties.reshape(-1, 2)[:, 0]],
            np.r_[j * width + column, columns, ties.reshape(-1, 2)[:, 1]],
            points * width,
            corners=True,
        )

    def factors(self, v: Array, h: Scalar, t: float) -> Tridiagonal | Banded:
        binding, width = self._binding, self.width
        count, points = binding.u.shape
        np.copyto(binding.u, v.reshape(-1, count, points)[0])
        slopes = self.operator.run(binding, t, self._combs).ravel("K")[self._read]
        slopes *= -h if width == count else np.where(self._stepped, -h, -1)
        tied = -np.array(self.ends.tie_weights(binding.u, t))
        return self.pattern.factor(np.concatenate([slopes, self._fixed, tied]))

    def factor(self, v: Array, h: Scalar, t: float) -> Solve:
        solve, width, (count, points) = self.factors(v, h, t), self.width, self._binding.u.shape
        if width == 1:
            return lambda b: solve(b[..., 0, :])[..., None, :]

        def solve_blocks(b: Array) -> Array:
            wide = np.zeros((*b.shape[:-2], points, width))
            wide[..., :count] = b.swapaxes(-1, -2)
            found = solve(wide.reshape(*b.shape[:-2], -1)).reshape(wide.shape)
            return np.ascontiguousarray(found[..., :count].swapaxes(-1, -2))

        return solve_blocks


def _changes_only(root: Node) -> Node:
    """Without the differences of the state, which are only coefficients here."""

    def rule(node: Node, args: list[Node]) -> Node:
        return node.with_args(args) if any(n[0] == "δ" for n in node.names) else name("x")

    return fold(root, rule)
