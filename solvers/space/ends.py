"""The values at the two ends of a bounded grid: given ones, and outflow closures."""

from collections.abc import Callable
from typing import Any

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.problems.ends import EndData, TypedEnd
from solvers.problems.equation import Equation
from solvers.space.characteristics import end_kind
from solvers.space.closures import CLOSURES, Closure
from solvers.space.fluxes import half_cell_fluxes


class Tabulated:
    """Boundary data, evaluated many half steps at a time: one call costs as much as a step."""

    BLOCK = 128

    def __init__(self, data: EndData, t_start: float, dt: float) -> None:
        self.data, self.t_start, self.spacing = data, t_start, dt / 2
        self.first, self.values = 0, np.empty(0)
        steady = isinstance(data, TypedEnd) and "t" not in data.formula.names
        self.constant = float(data(t_start)) if steady else None

    def __call__(self, t: Scalar) -> Scalar:
        if self.constant is not None:
            return self.constant
        if not (isinstance(t, float) and self.spacing):
            return self.data(t)
        place = (t - self.t_start) / self.spacing
        index = round(place)
        if abs(place - index) > 1e-13 * (index + abs(self.t_start) / self.spacing):
            return self.data(t)
        if not 0 <= index - self.first < len(self.values):
            times = self.t_start + self.spacing * (index + np.arange(self.BLOCK))[:, None]
            self.first, self.values = index, np.broadcast_to(self.data(times), times.shape)[:, 0]
        return float(self.values[index - self.first])

    def along(self, times: Array) -> Array:
        """The same values, at many rising times."""
        places = (times - self.t_start) / self.spacing
        indices = np.rint(places).astype(int)
        if (np.abs(places - indices) > 1e-13 * (indices + abs(self.t_start) / self.spacing)).any():
            return np.broadcast_to(self.data(times[:, None]), (len(times), 1))[:, 0]
        if indices[0] < self.first or indices[-1] >= self.first + len(self.values):
            first = max(int(indices[0]) - 4, 0)  # with room for the step's other stages
            times = self.t_start + self.spacing * np.arange(first, indices[-1] + 5)[:, None]
            self.first, self.values = first, np.broadcast_to(self.data(times), times.shape)[:, 0]
        return np.asarray(self.values[indices - self.first])


class Ends:
    """A place is a component and a point's index."""

    def __init__(self, equation: Equation, points: int, closure: str, kind: str, dt: float) -> None:
        """`kind` is that of the scheme: "staged", "direct", "three-level" or any other."""
        self.equation, self.closure = equation, CLOSURES[closure]
        self.given: list[tuple[int, int, EndData]] = []
        self.coupled: list[tuple[int, int, float, Formula]] = []
        # Places that a closure fills, each with the direction into the grid.
        self.outflow: list[tuple[int, int, int]] = []
        self.walls: list[int] = []
        for end in equation.ends:
            index, values, shape = end.index % points, end.given(0), end_kind(equation, end)
            for k, condition in values.items():
                if condition.coupled:
                    self.coupled.append((k, index, end.x, condition.coupled))
                else:
                    self.given.append((k, index, Tabulated(condition.data, equation.t_start, dt)))
            if end in equation.outflow:
                # A staged scheme takes the one-sided closure inside L, so has nothing to impose.
                closed = kind != "staged" or bool(self.closure.new)
            else:  # Leapfrog cannot take the damping of an open end inside L.
                closed = kind == "direct" or (kind == "three-level" and shape == "waves")
            if kind == "direct" and shape == "wall":
                self.walls.append(index)
            # A built-in scheme steps a boundary's half cell itself.
            stepped = [g.component for g in half_cell_fluxes(equation) if g.end == end]
            free = (k for k in range(equation.law.count) if closed and k not in (*values, *stepped))
            self.outflow += [(k, index, end.inward) for k in free]
        self._chosen = {end.index % points for end in equation.outflow}
        places: list[Any] = [*self.given, *self.coupled, *self.outflow]
        self.imposed: list[tuple[int, int]] = [place[:2] for place in places]
        # Each closure's share from the old levels, fixed when a step begins.
        self.known: dict[tuple[int, int], Scalar] = {}

    def _closure_at(self, index: int) -> Closure:
        return self.closure if index in self._chosen else CLOSURES["one-sided"]

    def begin(self, u: Array, previous: Array | None, euler: Callable[[], Array]) -> None:
        stepped = None
        for k, index, inward in self.outflow:
            closure = self._closure_at(index)
            starting = closure.previous and previous is None
            if starting or not (closure.new or closure.current):
                stepped = euler() if stepped is None else stepped
                self.known[k, index] = stepped[..., k, index]
                continue
            self.known[k, index] = _inner(u, index, inward, closure.current)
            if previous is not None:
                self.known[k, index] += _inner(previous, index, inward, closure.previous)

    def impose_given(self, u: Array, t: Scalar, source: Array | None = None) -> None:
        """A condition that ties one field to others reads them in u, or in `source`."""
        for k, index, data in self.given:
            u[..., k : k + 1, index : index + 1] = data(t)
        for k, index, x, formula in self.coupled:
            here = (u if source is None else source)[..., index : index + 1]
            time = np.reshape(t, (-1, 1)) if np.ndim(t) else t
            u[..., k, index : index + 1] = formula(x=x, t=time, **self.equation.named(here))

    def impose_closure(self, u: Array, source: Array | None = None, stage: bool = False) -> None:
        for k, index, inward in self.outflow:
            new = self._closure_at(index).new
            if new or not stage:
                inner = _inner(u if source is None else source, index, inward, new)
                u[..., k, index] = self.known[k, index] + inner

    def impose_from(self, out: Array, source: Array, t: float) -> None:
        """What the imposed places should be, were the others those of `source`."""
        self.impose_given(out, t, source)
        self.impose_closure(out, source)

    def impose_known(self, known: Array, t: float) -> None:
        """Write the right-hand sides of a linear implicit step's boundary rows."""
        self.impose_given(known, t, np.zeros_like(known) if self.coupled else None)
        for k, index, _ in self.outflow:
            known[..., k, index] = self.known[k, index]

    @property
    def ties(self) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """Each imposed place, with each place on the new level that it depends on."""
        found = [
            ((k, index), (k, index + inward * step))
            for k, index, inward in self.outflow
            for step in range(1, len(self._closure_at(index).new) + 1)
        ]
        count = self.equation.law.count
        return found + [((k, i), (m, i)) for k, i, _, _ in self.coupled for m in range(count)]

    def tie_weights(self, u: Array, t: float) -> list[float]:
        found = [w for _, index, _ in self.outflow for w in self._closure_at(index).new]
        names = self.equation.law.names
        for _, index, x, formula in self.coupled:
            here = dict(zip(names, u[:, index], strict=True))
            found += [float(formula.slope(word)(x=x, t=t, **here)) for word in names]
        return found


def _inner(u: Array, index: int, inward: int, weights: tuple[float, ...]) -> Scalar:
    total: Scalar = 0.0
    for k, weight in enumerate(weights, 1):
        total = total + weight * u[..., 0, index + inward * k]
    return total
