"""Solves v = known + h L(v, t): by one banded solve when L is linear, else by Newton."""

import math
from contextlib import suppress

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula.algebra import is_affine
from solvers.space.banded import Solve, StepFailure
from solvers.space.continuation import NO_CONVERGENCE, continued
from solvers.space.jacobian import Jacobian

MAX_ITERATIONS = 40
TOLERANCE = 2e-15  # on the error left in v, relative to its size


class ImplicitSolver:
    def __init__(self, jacobian: Jacobian) -> None:
        self.jacobian, self.ends = jacobian, jacobian.ends
        self.operator = operator = jacobian.operator
        self._still = np.flatnonzero(~jacobian.moving)
        equation, law = operator.equation, operator.equation.law
        coupled = [c.coupled for _, c in equation.conditions if c.coupled]
        self.linear = law.linear and all(is_affine(f.tree, f.names - {"x", "t"}) for f in coupled)
        slopes = (f.slope(word).names for f in coupled for word in f.names - {"x", "t"})
        self.varies = "t" in law.varies_with.union(*slopes)
        self.forced = law.forced or any(c.order and not c.is_zero for _, c in equation.conditions)
        self.forced |= any(end.driven for end in operator.characteristics)
        self._solve: Solve | None = None
        self._increments: list[Array] = []  # v − known of the last steps that came easily

    def solve(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        """It is called with one h throughout, so the factors can be kept."""
        if not self.linear:
            with suppress(StepFailure):
                return self._newton(known, h, t, start)
            return self._by_continuation(known, h, t, start)
        if self.forced:
            forcing = self.operator(np.zeros_like(known), t)
            forcing[..., self._still, :] = 0
            known += h * forcing
        self.ends.impose_known(known, t)
        if self._solve is None or self.varies:
            self._solve = self._factored(start, h, t)
        return self._solve(known)

    def _factored(self, start: Array, h: Scalar, t: float) -> Solve:
        return self.jacobian.factor(start, h, t)

    def _guess(self, known: Array, start: Array) -> Array:
        match self._increments:
            case [a, b, c]:
                return np.asarray(known + a + 3 * (c - b))
            case [*_, last]:
                return known + last
        return start.copy()

    def _residual(self, v: Array, known: Array, h: Scalar, t: float) -> Array:
        residual = h * self.operator(v, t)
        if len(self._still):
            residual[..., self._still, :] = 0
        residual += known
        if self.ends.imposed:
            self.ends.impose_from(residual, v, t)
        residual -= v
        return np.asarray(residual)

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
            size, scale = math.sqrt(np.vdot(change, change)), math.sqrt(np.vdot(v, v))
            if not math.isfinite(size):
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
        raise StepFailure(NO_CONVERGENCE)

    def _by_continuation(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        """Lengthen the time step from 0, so that the root found is the one that joins `start`."""

        def correction(v: Array, fraction: float) -> Array:
            residual = self._residual(v, start + fraction * (known - start), fraction * h, t)
            return self.jacobian.factor(v, fraction * h, t)(residual)

        self._solve, self._increments, first = None, [], start.copy()
        self.ends.impose_given(first, t)
        return continued(correction, first)
