"""A grid that treats its ends, its source or its upwinding as a student's program may."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula.tree import ZERO
from solvers.problems.conditions import condition
from solvers.problems.ends import End
from solvers.problems.equation import Equation
from solvers.schemes.method import Method
from solvers.schemes.on_grid import kind_of
from solvers.space.ends import Ends
from solvers.space.grid import Grid
from solvers.space.timing import Timing


@dataclass(frozen=True)
class Tie:
    """An end point's value: weights on its neighbours at the same level, and a part given."""

    inward: int
    weights: tuple[float, ...]
    given: Callable[[Scalar], Scalar]

    @property
    def index(self) -> int:
        return 0 if self.inward > 0 else -1


class TiedEnds(Ends):
    def __init__(self, ends: Ends, ties: tuple[Tie, ...], points: int) -> None:
        vars(self).update(vars(ends))
        self.own = [(tie.index % points, tie) for tie in ties]

    def impose_given(self, u: Array, t: Scalar, source: Array | None = None) -> None:
        super().impose_given(u, t, source)
        for index, tie in self.own:
            near = (u if source is None else source)[..., 0, index + tie.inward :: tie.inward]
            u[..., 0, index] = near[..., : len(tie.weights)] @ tie.weights + tie.given(t)

    def impose_known(self, known: Array, t: float) -> None:
        super().impose_known(known, t)
        for index, tie in self.own:
            known[..., 0, index] = tie.given(t)

    @property
    def ties(self) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        own = (
            (i, i + tie.inward * k) for i, tie in self.own for k in range(1, len(tie.weights) + 1)
        )
        return super().ties + [((0, i), (0, j)) for i, j in own]

    def tie_weights(self, u: Array, t: float) -> list[float]:
        return super().tie_weights(u, t) + [w for _, tie in self.own for w in tie.weights]


class HabitGrid(Grid):
    def __init__(
        self,
        equation: Equation,
        timing: Timing,
        method: Method,
        closure: str,
        ties: tuple[Tie, ...],
        source_time: float | None,
        downwind: bool,
    ) -> None:
        self._whole, self._source_time, self._downwind = equation, source_time, downwind
        self._lines, self._push = method.scheme.method_of_lines, np.zeros(1)
        # To the operator, a tied end is one whose value is given.
        tied = {tie.inward for tie in ties}
        ends = tuple(
            End(end.x, end.inward, (condition(end, 0, 0, ZERO),)) if end.inward in tied else end
            for end in equation.ends
        )
        law = equation.law if source_time is None else equation.law.parted[0]
        own, kind = replace(equation, ends=ends, law=law), kind_of(method)
        super().__init__(own, timing.n, method.space, closure, kind, timing.dt, method.dissipation)
        self.ends = TiedEnds(self.ends, ties, len(self.x))

    def begin(self, u: Array, past: tuple[Array, ...], t: float, dt: float) -> None:
        super().begin(u, past, t, dt)
        if self._source_time is not None:
            at = {"x": self.x, "t": t + self._source_time * dt, **self._whole.named(u)}
            self._push = self._stacked([own(**at) for own in self._whole.law.parted[1].sources], u)

    def _rate(self, v: Array, t: Scalar) -> Array:
        return np.asarray(super()._rate(v, t) + self._push)

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        return super().solve(known + h * self._push, h, t)

    def close(self, u: Array, t: float) -> None:
        if not self._lines:
            u += self._dt * self._push
        super().close(u, t)

    def upwinded(self, u: Array, t: float) -> Array:
        found = super().upwinded(u, t)
        if not self._downwind:
            return found
        return np.asarray(
            2 * self.across(self.shift(u, -1), u, self.shift(u, 1), t, (-1, 0, 1)) - found
        )
