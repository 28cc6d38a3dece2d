"""The ends of a first-order system, where only the waves going out follow the equation."""

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.formula import Formula
from solvers.formula.algebra import minus
from solvers.formula.tree import name
from solvers.problems.ends import End, TypedEnd
from solvers.problems.equation import Equation


def _speeds(equation: Equation, end: End, here: Array, t: Scalar) -> Array:
    """The matrix whose positive eigenvalues are the speeds of the waves coming in."""
    frozen = equation.law.frozen({"x": end.x, "t": t, **equation.named(here)})
    return np.asarray(
        np.nan_to_num(-end.inward * frozen.matrix(1)[..., 0, :, :], posinf=0, neginf=0)
    )


@cached
def end_kind(equation: Equation, end: End) -> str:
    """At a "wall" the fields that are not given carry nothing through the end by themselves, so
    their one-sided rows neither add energy nor lose mass. Other ends of a system need "waves"."""
    law, given = equation.law, end.given(0)
    free = [k for k in range(law.count) if k not in given]
    typed = all(isinstance(condition.data, TypedEnd) for condition in given.values())
    if end.open or law.order != 1 or not (given and free and typed):
        return "waves" if end.open else "plain"
    here = np.zeros((law.count, 1))
    with np.errstate(all="ignore"):
        if equation.initial:
            here = equation.starting_level(2)[:, end.index, None]
        matrix = _speeds(equation, end, here, equation.t_start)
    own = np.abs(np.linalg.eigvals(matrix[np.ix_(free, free)])).max()
    still = own <= 1e-9 * np.abs(np.linalg.eigvals(matrix)).max()
    return "wall" if still and not any(c.coupled for c in given.values()) else "waves"


class Characteristics:
    """Corrects the rates at an end along the incoming waves, so that they keep to its conditions.

    An incoming wave that no condition fixes keeps its amplitude.
    """

    def __init__(self, equation: Equation, end: End) -> None:
        self.equation, self.end, law = equation, end, equation.law
        data = ((k, c.data) for k, c in end.given(0).items())
        laws = [
            Formula(minus(name(law.names[k]), d.formula.tree))
            for k, d in data
            if isinstance(d, TypedEnd)
        ]
        self._slopes = [[formula.slope(word) for word in law.names] for formula in laws]
        self._drifts = [formula.slope("t") for formula in laws]
        self.driven = not all(drift.is_zero for drift in self._drifts)
        uses = law.varies_with.union(*(slope.names for row in self._slopes for slope in row))
        self._timed, self._linear = "t" in uses, uses <= {"x", "t"}
        self.steady = self._linear and not (self._timed or self.driven)
        self._state: tuple[Array, Scalar] | None = None
        self._keep: Array = np.empty(0)
        self._drive: Array = np.empty(0)

    def _at(self, formulas: list[Formula], here: Array, t: Scalar) -> Array:
        values = (
            f(x=self.end.x, t=t, **self.equation.named(here)) + 0 * here[..., 0, :]
            for f in formulas
        )
        return np.concatenate(list(values), axis=-1)

    def _renew(self, here: Array, t: Scalar) -> None:
        count, matrix = self.equation.law.count, _speeds(self.equation, self.end, here, t)
        if count == 1:
            self._keep = (matrix <= 0) * 1.0
            return
        speeds, vectors = np.linalg.eig(matrix)
        enters = speeds.real > 1e-9 * np.abs(speeds).max(axis=-1, keepdims=True)
        incoming = vectors * enters[..., None, :]
        self._keep = np.eye(count) - (incoming @ np.linalg.pinv(vectors, 1e-15)).real
        if self._slopes:
            rows = np.stack([self._at(row, here, t) for row in self._slopes], axis=-2)
            self._drive = (incoming @ np.linalg.pinv(rows @ incoming, 1e-13)).real
            self._keep = self._keep - self._drive @ rows @ self._keep

    def steady_matrix(self) -> Array:
        """What multiplies the rates at a `steady` end."""
        self._renew(np.zeros((self.equation.law.count, 1)), self.equation.t_start)
        return self._keep

    def apply(self, u: Array, t: Scalar, rates: Array, with_data: bool) -> None:
        here, time = u[..., self.end.index, None], np.reshape(t, (-1, 1)) if np.ndim(t) else t
        here = here[(0,) * (here.ndim - 2)] if self.steady else here  # one matrix serves a batch
        known = self._state is not None and self._state[0].shape == here.shape
        if known and self._state is not None:
            before, when = self._state
            moved = not self._linear and np.abs(here - before).max() > 1e-9 * np.abs(before).max()
            known = not (moved or (self._timed and not np.array_equal(time, when)))
        if not known:
            self._renew(here, time)
            self._state = (here.copy(), time)
        own = rates[..., : self.equation.law.count, self.end.index, None]
        own[...] = self._keep @ own
        if with_data and self.driven:
            own -= self._drive @ self._at(self._drifts, here, time)[..., None]
