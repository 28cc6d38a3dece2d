"""Lets the waves of a first-order system out of a staggered grid, through an open boundary."""

import numpy as np

from solvers.arrays import Array
from solvers.formula.derivative import derivative
from solvers.formula.evaluation import Values, evaluator
from solvers.problems.calculus import expanded, jet
from solvers.problems.ends import End
from solvers.problems.equation import Equation
from solvers.space.typed.recipe import Recipe

STANDING = 1e-9  # a speed below this share of the fastest is round-off, and carries nothing in


def lets_waves_out(recipe: Recipe, equation: Equation) -> bool:
    """Whether a scheme has fields on both the points and the faces, and a boundary is open."""
    places = {recipe.slots[slot].half for slot in recipe.new}
    return len(places) == 2 and any(end.open for end in equation.ends)


class Outgoing:
    """Steps the points at and beside an open boundary that a staggered scheme cannot reach.

    A state's axes end in (field, index). Entry j of a field `on_faces` lies right of point j.
    """

    def __init__(self, equation: Equation, n: int, dt: float, on_faces: Array) -> None:
        self.equation, self.n, self.dt, self.dx = equation, n, dt, equation.length / n
        self.on_faces, law = on_faces, equation.law
        self._slope_names = [jet(word, 1) for word in law.names]
        rates = [expanded(rate) for rate in law.rates]
        self._rates = evaluator(*rates)
        self._matrix = evaluator(*(derivative(r, w) for r in rates for w in self._slope_names))
        self._steady = law.varies_with <= {"x"}
        self._known: dict[int, tuple[Array, Array]] = {}

    def _local(self, u: Array, place: float) -> tuple[Array, Array]:
        """Return each field's value and slope, `place` cells from the left, by its neighbours."""
        own = place - self.on_faces / 2
        last, fields = self.n - self.on_faces, np.arange(len(own))
        low = np.clip(np.ceil(own) - 1, 0, last - 1).astype(int)
        high = np.clip(np.floor(own) + 1, low + 1, last).astype(int)
        rise = (u[..., fields, high] - u[..., fields, low]) / (high - low)
        between = u[..., fields, low] + (own - low) * rise
        return np.where(own % 1 == 0, u[..., fields, own.astype(int)], between), rise / self.dx

    def _named(self, place: float, t: float, values: Array, slopes: Array) -> Values:
        words = (*self.equation.law.names, *self._slope_names)
        columns = np.moveaxis(np.concatenate([values, slopes], axis=-1), -1, 0)
        named = {"x": np.float64(self.equation.left + place * self.dx), "t": np.float64(t)}
        return named | dict(zip(words, columns, strict=True))

    def change_beside(self, middle: Array, t: float, field: int, index: int) -> Array:
        """Return a step's change near a boundary, by Yee's two-point differences of `middle`."""
        place = index + self.on_faces[field] / 2
        named = self._named(place, t, *self._local(middle, place))
        return np.asarray(self.dt * self._rates(named)[field])

    def _linearised(self, end: End, named: Values) -> tuple[Array, Array]:
        """Return the matrix A of u_t = A u_x + s, and one that keeps incoming waves out of u_t.

        The second corrects u_t as a change in the slopes of the fields on the faces would: they
        have no value beyond the boundary, so their slopes are what the open boundary determines.
        """
        if self._steady and end.inward in self._known:
            return self._known[end.inward]
        count = len(self.on_faces)
        entries = np.stack(np.broadcast_arrays(*self._matrix(named)), axis=-1)
        matrix = np.nan_to_num(entries, posinf=0, neginf=0).reshape(*entries.shape[:-1], count, -1)
        speeds, vectors = np.linalg.eig(-end.inward * matrix)
        enters = speeds.real > STANDING * np.abs(speeds).max(axis=-1, keepdims=True)
        amplitudes = enters[..., None] * np.linalg.pinv(vectors, 1e-15)
        by_faces = matrix * self.on_faces
        corrected = np.eye(count) - by_faces @ np.linalg.pinv(amplitudes @ by_faces) @ amplitudes
        outgoing = np.eye(count) - vectors @ amplitudes
        self._known[end.inward] = matrix, (outgoing @ corrected).real
        return self._known[end.inward]

    def change_at(self, end: End, old: Array, new: Array, middle: Array, t: float) -> Array:
        """Return a step's change in each field on the points, at an open boundary.

        The incoming waves keep their amplitudes on the first face, in the middle of the step, by
        the box scheme. For the wave equation this is Mur's condition,
        u₀⁺ = u₁ + (c − 1)/(c + 1)·(u₁⁺ − u₀). Only the faces of `middle` are read.
        """
        first = end.index % (self.n + 1)
        on_points, place = ~self.on_faces, first + end.inward / 2
        inner_change = (new - old)[..., first + end.inward] * on_points
        values, slopes = self._local(np.where(on_points[:, None], old, middle), place)
        named = self._named(place, t, values + inner_change / 2, slopes)
        matrix, keep = self._linearised(end, named)
        rates = np.stack(np.broadcast_arrays(*self._rates(named), values[..., 0])[:-1], axis=-1)
        # (Δu₀ + Δu₁)/2 = Δt·rate + courant·(Δu₁ − Δu₀)/2, for the fields on the points
        courant = keep @ matrix * np.outer(on_points, on_points) * end.inward * self.dt / self.dx
        identity = np.eye(len(on_points))
        known = 2 * self.dt * keep @ rates[..., None]
        known = known + (courant - identity) @ inner_change[..., None]
        return np.asarray(np.linalg.solve(identity + courant, known)[..., 0])
