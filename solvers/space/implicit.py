"""Solves v = known + h L(v, t): by one banded solve when L is linear, else by Newton."""

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.space.banded import Pattern, Solve, StepFailure
from solvers.space.derivative import joined
from solvers.space.ends import Ends
from solvers.space.operator import Operator

MAX_ITERATIONS = 40
TOLERANCE = 2e-15  # on the error left in v, relative to its size


class Jacobian:
    """I − h ∂L/∂u with the boundary rows in place.

    A compact stencil's derivative becomes an unknown of its own at each point, which keeps
    the matrix banded where eliminating it would make it dense.
    """

    def __init__(self, operator: Operator, ends: Ends) -> None:
        self.operator = operator
        points = len(operator.x)
        self.blocks = 1 + sum(bool(term.derivative.stencil.mass) for term in operator.terms)
        self.free = np.ones(points)
        self.free[ends.imposed_rows] = 0
        self.entries = [term.derivative.triplets() for term in operator.terms]
        own = np.arange(points) * self.blocks
        places = [(own, own)]
        closure = np.array(ends.closure_entries()).reshape(-1, 3).T
        rows, columns = closure[:2].astype(int) * self.blocks
        fixed = [(rows, columns, closure[2])]
        for block, (term, (i, j, _)) in enumerate(
            zip(operator.terms, self.entries, strict=True), 1
        ):
            if term.derivative.stencil.mass:
                places += [(own, own + block), (own[i] + block, own[j])]
                mi, mj, mass = term.derivative.mass_triplets()
                fixed.append((own[mi] + block, own[mj] + block, mass))
            else:
                places.append((own[i], own[j]))
        rows, columns, self.fixed = joined(fixed)
        self.pattern = Pattern(
            np.concatenate([*(i for i, _ in places), rows]),
            np.concatenate([*(j for _, j in places), columns]),
            points * self.blocks,
            corners=True,
        )

    def factor(self, v: Array, h: Scalar, t: float) -> Solve:
        operator, equation = self.operator, self.operator.equation
        values = [1 - h * self.free * equation.source_slope(u=v, x=operator.x, t=t)]
        for term, (i, j, weights) in zip(operator.terms, self.entries, strict=True):
            outer = -h * self.free * operator.coefficient(term, t)
            if term.flux is not None:
                weights = weights * (equation.flux_slope(u=v) * np.ones_like(self.free))[j]
            values += [outer, -weights] if term.derivative.stencil.mass else [outer[i] * weights]
        solve = self.pattern.factor(np.concatenate([*values, self.fixed]))
        if self.blocks == 1:
            return solve

        def solve_blocks(b: Array) -> Array:
            wide = np.zeros((*b.shape[:-1], self.pattern.size))
            wide[..., :: self.blocks] = b
            return np.ascontiguousarray(solve(wide)[..., :: self.blocks])

        return solve_blocks


class ImplicitSolver:
    def __init__(self, operator: Operator, ends: Ends) -> None:
        self.operator = operator
        self.ends = ends
        self.jacobian = Jacobian(operator, ends)
        equation = operator.equation
        self.linear = equation.linear
        self.varies = "t" in equation.velocity.names | equation.source_slope.names
        self.forced = not equation.source.is_zero or equation.boundary == "neumann"
        self._solve: Solve | None = None
        self._increments: list[Array] = []  # v − known of the last steps that came easily

    def solve(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        """A run calls this with one h throughout, so the factors can be kept."""
        if not self.linear:
            self.ends.impose_known(known, t)
            return self._newton(known, h, t, start)
        if self.forced:
            nothing = np.zeros_like(known)
            known += h * self.operator.evaluate(nothing, t, np.empty_like(known))
        self.ends.impose_known(known, t)
        if self._solve is None or self.varies:
            self._solve = self.jacobian.factor(start, h, t)
        return self._solve(known)

    def _guess(self, known: Array, start: Array) -> Array:
        match self._increments:
            case [a, b, c]:
                return np.asarray(known + a + 3 * (c - b))
            case [*_, last]:
                return known + last
        return start.copy()

    def _residual(self, v: Array, known: Array, h: Scalar, t: float) -> Array:
        residual = self.operator.evaluate(v, t, np.empty_like(v))
        residual *= h
        for row in self.ends.imposed_rows:
            residual[row] = 0
        for row, column, weight in self.ends.closure_entries():
            residual[row] -= weight * v[column]
        residual += known
        residual -= v
        return residual

    def _newton(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        """Newton's method, keeping the last factors for as long as they converge fast."""
        v = self._guess(known, start)
        last = np.inf
        for iteration in range(MAX_ITERATIONS):
            fresh = self._solve is None
            if self._solve is None:
                self._solve = self.jacobian.factor(v, h, t)
            change = self._solve(self._residual(v, known, h, t))
            v += change
            size, scale = float(np.sqrt(change @ change)), float(np.sqrt(v @ v))
            if not np.isfinite(size):
                break
            rate = size / last if iteration else 0.5
            converged = size * rate <= TOLERANCE * scale * (1 - min(rate, 0.5))
            # A stiff residual has a round-off floor above the tolerance.
            at_floor = fresh and iteration > 0 and rate > 0.3 and size <= 1e-10 * scale
            if converged or at_floor:
                easy = iteration <= 3
                self._increments = [*self._increments[-2:], v - known] if easy else []
                return v
            if iteration and rate > 1e-3:
                self._solve = None
                if rate > 1 and not fresh:  # stale factors made it worse
                    v -= change
            last = size
        raise StepFailure("Newton's iteration did not converge; take a smaller step")
