"""A grid whose values are symbols: a scheme's own step, run on it, writes the tape."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.formula.evaluation import Values
from solvers.formula.tree import Node
from solvers.kernel.implicit import TracedSolver
from solvers.kernel.tape import Tape, Term, Untraced
from solvers.kernel.trees import Trees
from solvers.space.closures import CLOSURES
from solvers.space.ends import Ends, Tabulated
from solvers.space.grid import Grid
from solvers.space.implicit import ImplicitSolver
from solvers.space.jacobian import Jacobian
from solvers.space.operator import Operator
from solvers.space.system import Places


def depth_of(grid: Grid) -> int:
    """How many points at each end are not like the middle one."""
    if not grid.bounded:
        return 0
    last, closure = len(grid.x) - 1, grid.ends.closure
    rows = (min(i, last - i) for d in grid.operator.differences.values() for i in d.rows)
    reads = max(map(len, (closure.new, closure.current, closure.previous))) * bool(
        grid.ends.outflow
    )
    return 1 + max([reads, bool(grid.ends.walls), *rows])


def _datum(tape: Tape, data: Tabulated, t: float) -> Term:
    if data.constant is not None:
        return data.constant
    return tape.clock((data.data, t), lambda starts: data.along(starts + t))


class TracedOperator:
    def __init__(self, real: Operator, tape: Tape) -> None:
        if real.viscosity or not all(end.steady for end in real.characteristics):
            raise Untraced("its waves are found anew in each step")
        self.real, self.tape, self.velocity_time = real, tape, None
        self.trees = Trees(tape, real.dx, real.differences)

    def __call__(self, u: Array, t: float) -> Array:
        real, tape = self.real, self.tape
        for row in u:
            tape.stored(row)
        values = real.fixed | real.equation.named(u)
        values |= {"t": t, "held": t if self.velocity_time is None else self.velocity_time}  # type: ignore[dict-item]
        data = {word: _datum(tape, data, t) for word, data in real.data.items()}
        rows = self.trees.rows(real.roots, values | {k: tape.row(v) for k, v in data.items()})
        rates = np.array(rows[: len(u)], object)
        for (k, end, _), row in zip(real.end_rates, rows[len(u) :], strict=True):
            rates[k, end.index] = row[end.index]
        for waves in real.characteristics:
            rates[:, waves.end.index] = waves.steady_matrix() @ rates[:, waves.end.index]
        return rates


class TracedGrid(Grid):
    """Times count from the start of the step. The ends are a real grid's, on the traced points."""

    def __init__(self, real: Grid, tape: Tape, kind: str, state: Array, now: float) -> None:
        """A nonlinear solve's first factors are those about `state`, at the time `now`."""
        vars(self).update(vars(real))
        self.real, self.tape, self._about = real, tape, (state, now)
        self.operator = TracedOperator(real.operator, tape)  # type: ignore[assignment]
        self._trees, self._solvers = Trees(tape, self.dx, {}), {}
        closure = next(name for name, own in CLOSURES.items() if own is real.ends.closure)
        ends: Any = Ends(self.equation, len(tape.places), closure, kind, self._dt)
        ends.given = [(k, i, partial(_datum, tape, data)) for k, i, data in ends.given]
        ends.coupled = [(k, i, x, partial(self._at_end, f, i)) for k, i, x, f in ends.coupled]
        self.ends = ends

    def _at_end(self, formula: Formula, index: int, /, **values: Any) -> Any:
        return self._trees.rows([formula.tree], values, hash(values["x"]))[0][index]

    def _kept(self, level: Array) -> Array:
        return self.tape.level([self.tape.stored(row) for row in level])

    def rhs(self, u: Array, t: Scalar) -> Array:
        return self._kept(self._rate(u, t))

    def stage(self, u: Array, h: Scalar, v: Array, t: Scalar) -> Array:
        return np.asarray(self._rate(v, t) * h + u)

    def _solver(self, jacobian: Jacobian) -> ImplicitSolver:
        solver = TracedSolver(jacobian, self.tape, *self._about)
        solver.operator, solver.ends = self.operator, self.ends
        return solver

    @cached_property
    def _jacobian(self) -> Jacobian:
        return self.real._jacobian

    @cached_property
    def _damped(self) -> ImplicitSolver | None:
        return self.real._damped and self._solver(self.real._damped.jacobian)

    def shift(self, u: Array, cells: int, empty: bool = False) -> Array:
        tape, moved = self.tape, np.empty_like(u)
        for k, buffer in enumerate([tape.stored(row) for row in u]):
            for i, place in enumerate(tape.places):
                beyond = place is not None and (place < 0) != (place + cells < 0)
                held = 0.0 if empty else u[k, -1 if cells > 0 else 0]
                moved[k, i] = held if beyond else tape.read(buffer, place, cells)
        return moved

    def _evaluated(self, trees: list[Node], values: Values, places: Places, like: Array) -> Array:
        return np.array(self._trees.rows(trees, values, hash(places)), object)

    @cached_property
    def _diffusion(self) -> Callable[[Array, float], Array]:  # type: ignore[override]
        return TracedOperator(self.real._diffusion, self.tape)

    def upwinded(self, u: Array, t: float) -> Array:
        speed = self.law.drift.constant if self.law.count == 1 else None
        if speed is None or "u" in self.law.fluxes[0].names:
            raise Untraced("the side that each wave comes from is found anew in each step")
        left = self.shift(u, -1) if speed > 0 else u
        return self.across(left, u, self.shift(u, 1) if speed < 0 else u, t)
