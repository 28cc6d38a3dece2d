"""The system a scheme steps on a real grid. Rows of a 2-D array are separate runs."""

import numpy as np

from solvers.arrays import Array, Scalar, aligned_like
from solvers.problems.equation import Equation
from solvers.space.banded import Pattern, Solve, StepFailure
from solvers.space.ends import Ends
from solvers.space.godunov import Godunov
from solvers.space.implicit import ImplicitSolver
from solvers.space.operator import Operator
from solvers.space.stencils import MIDPOINT, MIDPOINT_AT_END
from solvers.space.system import System


class Grid(System):
    def __init__(self, equation: Equation, n: int, space: str, closure: str, staged: bool) -> None:
        self.equation = equation
        self.operator = Operator(equation, n, space)
        self.x, self.dx = self.operator.x, self.operator.dx
        self.bounded = equation.boundary != "periodic"
        self.ends = Ends(equation, len(self.x), closure, staged)
        self._godunov = Godunov(equation)
        self._start = self.x
        self._buffers: list[Array] = []
        self._steps: dict[bytes, Array] = {}
        self._implicit: ImplicitSolver | None = None
        self._pattern: Pattern | None = None
        self._stencil_solve: Solve | None = None

    def _impose_on_stage(self, v: Array, t: Scalar) -> None:
        if v is not self._start:
            self.ends.impose_given(v, t)
            if self.ends.closure.new:
                self.ends.impose_closure(v)

    def rhs(self, u: Array, t: Scalar) -> Array:
        self._impose_on_stage(u, t)
        return self.operator.evaluate(u, t, np.empty_like(u))

    def stage(self, u: Array, h: Scalar, v: Array, t: Scalar) -> Array:
        if self.bounded:
            self._impose_on_stage(v, t)
        if not self._buffers:
            self._buffers = [aligned_like(u) for _ in range(3)]
        for out in self._buffers:
            # An implicit solve hands back a view of its buffer, hence the test on `base`.
            if out is not v and out.base is not u.base:
                break
        self.operator.evaluate(v, t, out)
        out *= h if isinstance(h, float) else self._spread(h, out)
        out += u
        return out

    def _spread(self, column: Array, like: Array) -> Array:
        """A batch's steps, one to a row, at full size: quicker to multiply by than to broadcast."""
        key = column.tobytes()
        if key not in self._steps:
            self._steps[key] = aligned_like(like)
            self._steps[key][...] = column
        return self._steps[key]

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        if h == 0:
            return known
        if self._implicit is None:
            self._implicit = ImplicitSolver(self.operator, self.ends)
        return self._implicit.solve(known, h, t, self._start)

    def hold_velocity(self, t: float) -> None:
        self.operator.velocity_time = t

    def shift(self, u: Array, cells: int) -> Array:
        # On a bounded grid what wraps round reaches only the ends, which `close` overwrites.
        return np.concatenate([u[..., cells:], u[..., :cells]], axis=-1)

    def transport(self, left: Array, right: Array, t: float, offset: float = 0) -> Array:
        jump = self.equation.velocity(x=self.x + offset * self.dx, t=t) * (right - left)
        if self.equation.has_flux:
            jump += self.equation.flux(u=right) - self.equation.flux(u=left)
        return np.asarray(jump / -self.dx)

    def source(self, u: Array, t: float, offset: float = 0) -> Scalar:
        return np.asarray(self.equation.source(u=u, x=self.x + offset * self.dx, t=t))

    def upwind_faces(self, u: Array, t: float) -> tuple[Array, Array]:
        a, before, after = self.operator.velocity(t), self.shift(u, -1), self.shift(u, 1)
        if not self.equation.has_flux:
            return np.where(a > 0, before, u), np.where(a < 0, after, u)
        right = self._godunov.face(u, after, a)
        # Two cells share a face, and agree on its value unless a varies.
        return self._godunov.face(before, u, a) if np.ndim(a) else self.shift(right, -1), right

    def numbers(self, t: float, dt: float) -> tuple[Scalar, Scalar]:
        return self.operator.velocity(t) * dt / self.dx, self.equation.nu * dt / self.dx**2

    def solve_stencil(self, coefficients: dict[int, Scalar], known: Array) -> Array:
        if len(coefficients) == 1:
            ((cells, coefficient),) = coefficients.items()
            return self.shift(known / coefficient, -cells)
        rows = np.arange(len(self.x))
        if self._pattern is None:
            columns = np.concatenate([(rows + cells) % len(rows) for cells in coefficients])
            self._pattern = Pattern(np.tile(rows, len(coefficients)), columns, len(rows))
        if self._stencil_solve is None or "t" in self.equation.velocity.names:
            values = np.concatenate([np.broadcast_to(c, rows.shape) for c in coefficients.values()])
            if not np.isfinite(values).all():
                raise StepFailure("a coefficient of the scheme is not finite")
            self._stencil_solve = self._pattern.factor(values)
        return self._stencil_solve(known)

    def begin(self, u: Array, previous: Array | None, t: float, dt: float) -> None:
        self.previous, self._start = previous, u
        self.operator.velocity_time = None
        if self.ends.outflow:
            one_sided = u + dt * self.rhs(u, t) if self.ends.needs_rate(previous) else None
            self.ends.begin(u, previous, one_sided)

    def close(self, u: Array, t: float) -> None:
        if self.bounded:
            self.ends.impose_given(u, t)
            self.ends.impose_closure(u)

    def prolong(self, u: Array) -> Array:
        fine = np.empty((*u.shape[:-1], 2 * u.shape[-1] - self.bounded))
        fine[..., ::2] = u
        if self.bounded:
            fine[..., 1] = u[..., :4] @ MIDPOINT_AT_END
            fine[..., -2] = u[..., :-5:-1] @ MIDPOINT_AT_END
            v, between = u, fine[..., 3:-3:2]
        else:
            v, between = np.concatenate([u[..., -1:], u, u[..., :2]], axis=-1), fine[..., 1::2]
        far, near = MIDPOINT[:2]
        between[...] = near * (v[..., 1:-2] + v[..., 2:-1]) + far * (v[..., :-3] + v[..., 3:])
        return fine

    def restrict(self, fine: Array) -> Array:
        return fine[..., ::2]
