"""The values at the two ends of a bounded grid: given ones, and outflow closures."""

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.equation import EndData, Equation
from solvers.space.closures import CLOSURES


class Tabulated:
    """Boundary data, evaluated many half steps at a time: one call costs as much as a step."""

    BLOCK = 128

    def __init__(self, data: EndData, t_start: float, dt: float) -> None:
        self.data, self.t_start, self.spacing = data, t_start, dt / 2
        self.first, self.values = 0, np.empty(0)

    def __call__(self, t: Scalar) -> Scalar:
        if not isinstance(t, float):
            return self.data(t)
        place = (t - self.t_start) / self.spacing
        index = round(place)
        if abs(place - index) > 1e-13 * (index + abs(self.t_start) / self.spacing):
            return self.data(t)
        if not 0 <= index - self.first < len(self.values):
            times = self.t_start + self.spacing * (index + np.arange(self.BLOCK))[:, None]
            self.first, self.values = index, np.broadcast_to(self.data(times), times.shape)[:, 0]
        return float(self.values[index - self.first])


class Ends:
    def __init__(self, equation: Equation, points: int, closure: str, staged: bool) -> None:
        self.closure = CLOSURES[closure]
        places = ((0, 1), (points - 1, -1))  # index, and the direction into the grid
        kinds = equation.end_kinds
        self.given = [
            (index, data)
            for (index, _), kind, data in zip(places, kinds, equation.end_data, strict=True)
            if kind == "value"
        ]
        # A staged scheme takes the one-sided closure inside L, so it has nothing to impose.
        imposed = not staged or bool(self.closure.new)
        self.outflow = [
            place
            for place, kind in zip(places, kinds, strict=True)
            if kind == "outflow" and imposed
        ]
        # Each closure's share from the old levels, fixed when a step begins.
        self.known: dict[int, Scalar] = {}

    @property
    def imposed_rows(self) -> list[int]:
        return [index for index, _ in (*self.given, *self.outflow)]

    def needs_rate(self, previous: Array | None) -> bool:
        """One-sided, or the first step of a closure that looks two levels back."""
        closure = self.closure
        starting = bool(closure.previous) and previous is None
        return bool(self.outflow) and (starting or not (closure.new or closure.current))

    def begin(self, u: Array, previous: Array | None, one_sided: Array | None) -> None:
        for index, inward in self.outflow:
            if one_sided is not None:
                self.known[index] = one_sided[..., index : index + 1].copy()
                continue
            self.known[index] = _inner(u, index, inward, self.closure.current)
            if previous is not None:
                self.known[index] += _inner(previous, index, inward, self.closure.previous)

    def impose_given(self, u: Array, t: Scalar) -> None:
        for index, data in self.given:
            u[..., index : index + 1] = data(t)

    def impose_closure(self, u: Array) -> None:
        for index, inward in self.outflow:
            u[..., index : index + 1] = self.known[index] + _inner(
                u, index, inward, self.closure.new
            )

    def impose_known(self, known: Array, t: float) -> None:
        """Write the right-hand sides of an implicit step's boundary rows."""
        self.impose_given(known, t)
        for index, _ in self.outflow:
            known[..., index : index + 1] = self.known[index]

    def closure_entries(self) -> list[tuple[int, int, float]]:
        """Row, column and value of each closure's new-level terms, moved to the left."""
        return [
            (index, index + inward * k, -weight)
            for index, inward in self.outflow
            for k, weight in enumerate(self.closure.new, 1)
        ]


def _inner(u: Array, index: int, inward: int, weights: tuple[float, ...]) -> Scalar:
    total: Scalar = 0.0
    for k, weight in enumerate(weights, 1):
        total = total + weight * u[..., index + inward * k, None]
    return total
