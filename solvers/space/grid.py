"""The system a scheme steps on a real grid. Its arrays' axes are (run, field, point)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Array, Scalar, by_field
from solvers.formula.algebra import minus, over, rebuilt, terms, times, total
from solvers.formula.evaluation import Values, evaluator
from solvers.formula.tree import ZERO, Node, fold, name, substitute
from solvers.problems.calculus import order_of
from solvers.problems.equation import Equation
from solvers.problems.frozen import fastest_speed
from solvers.space.banded import Pattern, Solve, StepFailure
from solvers.space.ends import Ends
from solvers.space.godunov import Godunov
from solvers.space.implicit import ImplicitSolver
from solvers.space.operator import Operator
from solvers.space.stencils import MIDPOINT, MIDPOINT_AT_END
from solvers.space.system import System


def _across(rate: Node) -> Node:
    """With each f_x as the difference of f between two states."""

    def on(side: str, tree: Node) -> Node:
        return substitute(tree, {word: name(f"{word} {side}") for word in tree.names - {"t"}})

    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind != "dx":
            return rebuilt(node, args)
        if order_of(node) > 1:
            return ZERO
        return over(minus(on("right", args[0]), on("left", args[0])), name("width"))

    return fold(rate, rule)


class Grid(System):
    def __init__(
        self, equation: Equation, n: int, space: str, closure: str, kind: str, dt: float
    ) -> None:
        self.equation, self.law = equation, equation.law
        self.operator = Operator(equation, n, space, dt)
        self.x, self.dx = self.operator.x, self.operator.dx
        self.bounded = not equation.periodic
        self.ends = Ends(equation, len(self.x), closure, kind, dt)
        self._start, self._dt = self.x, dt
        self._buffers: list[Array] = []
        self._steps: dict[bytes, Array] = {}
        self._pattern: Pattern | None = None
        self._stencil_solve: Solve | None = None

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

    @cached_property
    def _implicit(self) -> ImplicitSolver:
        return ImplicitSolver(self.operator, self.ends, np.ones(self.law.count, bool))

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        return known if h == 0 else self._implicit.solve(known, h, t, self._start)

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
        return ImplicitSolver(self.operator, self.ends, self._moving) if felt else None

    def drift(self, u: Array, h: float) -> Array:
        moved = u.copy("K")
        for position, (velocity, factor) in self.law.velocities.items():
            moved[..., position, :] += h * factor * u[..., velocity, :]
        return moved

    def kick(self, u: Array, h: float, t: float, implicit: bool = False) -> Array:
        if implicit and self._damped:
            return self._damped.solve(u, h, t, u)
        return np.asarray(u + np.where(self._moving[:, None], h * self._rate(u, t), 0))

    def shift(self, u: Array, cells: int) -> Array:
        # On a bounded grid what wraps round reaches only the ends, which `close` overwrites.
        return np.concatenate([u[..., cells:], u[..., :cells]], axis=-1)

    @cached_property
    def _across(self) -> Callable[[Values], list[Any]]:
        return evaluator(*map(_across, self.law.rates))

    def across(
        self, left: Array, centre: Array, right: Array, t: float, offset: float = 0, cells: int = 1
    ) -> Array:
        values: dict[str, Any] = {"t": t, "width": cells * self.dx}
        for side, u, place in ((" left", left, -0.5), ("", centre, 0), (" right", right, 0.5)):
            values |= {word + side: part for word, part in self.equation.named(u).items()}
            if "x" in self.law.uses:
                values["x" + side] = self.x + (offset + place * cells) * self.dx
        rates = np.empty_like(centre)
        for k, rate in enumerate(self._across(values)):
            rates[..., k, :] = rate
        return rates

    @cached_property
    def _diffusion(self) -> Operator:
        parts = (
            (times(k, d) for k, d in terms(rate) if order_of(d) > 1) for rate in self.law.rates
        )
        equation = replace(self.equation, law=replace(self.law, rates=tuple(map(total, parts))))
        ends = tuple(replace(end, open=False) for end in equation.ends)
        return Operator(replace(equation, ends=ends), len(self.x) - self.bounded, "central2")

    def diffusion(self, u: Array, t: float) -> Scalar:
        return self._diffusion(u, t) if self.law.order > 1 else 0.0

    def fastest(self, u: Array, t: float) -> Array:
        frozen = self.law.frozen({"x": self.x, "t": t, **self.equation.named(u)})
        return fastest_speed(frozen.principal(1))[..., None, :] / self.dx

    @cached_property
    def _godunov(self) -> Godunov:
        return Godunov(self.law.fluxes[0])

    def upwind_faces(self, u: Array, t: float) -> tuple[Array, Array]:
        before, after, drift = self.shift(u, -1), self.shift(u, 1), self.law.drift
        slope = {"u'1": (after - before) / (2 * self.dx)} if "u'1" in drift.names else {}
        a = drift(x=self.x, t=t, u=u, **slope)
        if "u" not in self.law.fluxes[0].names:
            return np.where(a > 0, before, u), np.where(a < 0, after, u)
        right = self._godunov.face(u, after, a, self.x + self.dx / 2, t)
        if not np.ndim(a):  # two cells share a face, and agree on its value unless a varies
            return self.shift(right, -1), right
        return self._godunov.face(before, u, a, self.x - self.dx / 2, t), right

    @cached_property
    def _diffusivity(self) -> Callable[..., Any]:
        return self.law.entry(2)

    def numbers(self, t: float, dt: float) -> tuple[Scalar, Scalar]:
        a, nu = self.law.drift(x=self.x, t=t), self._diffusivity(x=self.x, t=t)
        return a * dt / self.dx, nu * dt / self.dx**2

    def solve_stencil(self, coefficients: dict[int, Scalar], known: Array) -> Array:
        if len(coefficients) == 1:
            ((cells, coefficient),) = coefficients.items()
            return self.shift(known / coefficient, -cells)
        rows = np.arange(len(self.x))
        if self._pattern is None:
            columns = np.concatenate([(rows + cells) % len(rows) for cells in coefficients])
            self._pattern = Pattern(np.tile(rows, len(coefficients)), columns, len(rows))
        if self._stencil_solve is None or "t" in self.law.varies_with:
            values = np.concatenate([np.broadcast_to(c, rows.shape) for c in coefficients.values()])
            if not np.isfinite(values).all():
                raise StepFailure("a coefficient of the scheme is not finite")
            self._stencil_solve = self._pattern.factor(values)
        return self._stencil_solve(known[..., 0, :])[..., None, :]

    def begin(self, u: Array, previous: Array | None, t: float, dt: float) -> None:
        self.previous, self._start, self._dt = previous, u, dt
        self.operator.velocity_time = None
        if self.ends.outflow:
            self.ends.begin(u, previous, lambda: u + dt * self.operator(u, t))

    def close(self, u: Array, t: float) -> None:
        if self.bounded:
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
