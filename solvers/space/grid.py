"""The system a scheme steps on a real grid. Its arrays' axes are (run, field, point)."""

from collections import deque
from functools import cached_property, partial

import numpy as np

from solvers.arrays import Array, Scalar, by_field
from solvers.problems.equation import Equation
from solvers.space.direct import Direct
from solvers.space.ends import Ends
from solvers.space.implicit import ImplicitSolver
from solvers.space.jacobian import Jacobian
from solvers.space.operator import Operator
from solvers.space.stencils import MIDPOINT, MIDPOINT_AT_END
from solvers.space.typed.recipe import Recipe
from solvers.space.typed.step import TypedStep


class Grid(Direct):
    def __init__(
        self,
        equation: Equation,
        n: int,
        space: str,
        closure: str,
        kind: str,
        dt: float,
        dissipation: float = 0.0,
    ) -> None:
        super().__init__(equation, n)
        self.operator = Operator(equation, n, space, dt, dissipation)
        self.ends = Ends(equation, len(self.x), closure, kind, dt)
        self._start, self._dt = self.x, dt
        self._buffers: list[Array] = []
        self._steps: dict[bytes, Array] = {}
        self._rates: deque[tuple[Array, Array]] = deque(maxlen=6)
        self._solvers: dict[float, ImplicitSolver] = {}
        self._typed: TypedStep | None = None
        self._followed: Array | None = None

    def _rate(self, v: Array, t: Scalar) -> Array:
        """L, in the operator's own array."""
        if self.bounded and v is not self._start:
            self.ends.impose_given(v, t)
            self.ends.impose_closure(v, stage=True)
        return self.operator(v, t)

    def rhs(self, u: Array, t: Scalar) -> Array:
        return self._rate(u, t).copy("K")

    def stage(self, u: Array, h: Scalar, v: Array, t: Scalar) -> Array:
        if not self._buffers:
            self._buffers = [self.operator.adopt(by_field(u.shape)) for _ in range(3)]
        for out in self._buffers:
            # An implicit solve hands back a view of its buffer, hence the test on `base`.
            if out is not v and out.base is not u.base:
                break
        np.multiply(self._rate(v, t), h if isinstance(h, float) else self._spread(h, out), out)
        out += u
        return out

    def _spread(self, column: Array, like: Array) -> Array:
        """A batch's steps, one to a row, at full size: quicker to multiply by than to broadcast."""
        key = column.tobytes()
        if key not in self._steps:
            self._steps[key] = by_field(like.shape)
            self._steps[key][...] = column
        return self._steps[key]

    def rhs_of_level(self, u: Array, t: float) -> Array:
        for level, rate in self._rates:
            if level is u:
                return rate
        self._rates.append((u, self.operator(u, t).copy("K")))
        return self._rates[-1][1]

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.operator, self.ends, np.ones(self.law.count, bool))

    def _solver(self, jacobian: Jacobian) -> ImplicitSolver:
        return ImplicitSolver(jacobian)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        if h == 0:
            return known
        if float(h) not in self._solvers:
            self._solvers[float(h)] = self._solver(self._jacobian)
        return self._solvers[float(h)].solve(known, h, t, self._start)

    def hold_velocity(self, t: float) -> None:
        self.operator.velocity_time = t

    @cached_property
    def _moving(self) -> Array:
        return np.isin(np.arange(self.law.count), [v for v, _ in self.law.velocities.values()])

    @cached_property
    def _damped(self) -> ImplicitSolver | None:
        """For a force that depends on the velocities, here or at an end."""
        forces = [self.operator.rates[k] for k in np.flatnonzero(self._moving)]
        forces += [tree for _, _, tree in self.operator.end_rates]
        speeds = {word for word, moves in zip(self.law.names, self._moving, strict=True) if moves}
        felt = any(force.names & speeds for force in forces)
        return ImplicitSolver(Jacobian(self.operator, self.ends, self._moving)) if felt else None

    def drift(self, u: Array, h: float) -> Array:
        moved = u.copy("K")
        for position, (velocity, factor) in self.law.velocities.items():
            moved[..., position, :] += h * factor * u[..., velocity, :]
        return moved

    def kick(self, u: Array, h: float, t: float, implicit: bool = False) -> Array:
        if implicit and self._damped:
            return self._damped.solve(u, h, t, u)
        return np.asarray(u + np.where(self._moving[:, None], h * self._rate(u, t), 0))

    def follow(self, recipe: Recipe, u: Array, t: float, dt: float, theta: Scalar) -> Array:
        if self._typed is None:
            n, fallback = len(self.x) - self.bounded, partial(self._fallback, recipe)
            self._typed = TypedStep(recipe, self.equation, n, dt, float(theta), fallback)
        self._followed, self.revised = self._typed((u, *self.past), t)
        return self._followed

    def _fallback(self, recipe: Recipe, u: Array, new: Array, t: float, implicit: bool) -> Array:
        """A first-order step that reaches every point, for those that a typed scheme cannot."""
        dt, law = self._dt, self.law
        if recipe.differenced:
            return self.drift(self.kick(u, dt, t), dt)
        if implicit:
            found = u + dt * self.operator(new, t + dt)
        elif law.order <= 2 and not any(law.potentials) and law.orders.max() > 0:
            found = u + dt * (self.upwinded(u, t) + self.diffusion(u, t))
        else:
            found = u + dt * self.operator(u, t)
        closed = new.copy()
        self.close(closed, t + dt)
        for k, index, inward in self.ends.outflow:
            if not implicit or any(end.inward == inward for end in self.equation.outflow):
                found[..., k, index] = closed[..., k, index]
        return np.asarray(found)

    def diffusion_number(self, t: float, dt: float) -> float:
        inside = self.equation.inside(self.x)
        frozen = self.equation.frozen(self.x[inside], t, self._start[..., inside])
        return float(np.max(frozen.r)) * dt / self.dx**2

    def begin(self, u: Array, past: tuple[Array, ...], t: float, dt: float) -> None:
        self.past, self.revised, self._start = past, None, u
        self.operator.velocity_time = None
        if self.ends.outflow:
            self.ends.begin(u, past[0] if past else None, lambda: u + dt * self.operator(u, t))

    def hold_ends(self, u: Array, t: float) -> None:
        self.ends.impose_given(u, t)

    def close(self, u: Array, t: float) -> None:
        if self.bounded and u is not self._followed:  # a typed scheme has seen to its ends
            self.ends.impose_given(u, t)
            self.ends.impose_closure(u)
            if self.ends.walls:  # Euler's step would add a little energy at each reflection
                later = self._start + self._dt * self.operator(u, t)
                u[..., self.ends.walls] = (u + later)[..., self.ends.walls] / 2
            if self.ends.walls or (self.ends.coupled and self.ends.outflow):
                self.ends.impose_given(u, t)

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
