"""The ways in which a file's points may lie on a grid."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.studies.homework.files.submission import Series


@dataclass(frozen=True)
class Layout:
    n: int
    first: float  # the first point's distance from the left end, in cells
    count: int
    periodic: bool

    @property
    def centred(self) -> bool:
        return self.first % 1 != 0

    @property
    def rows(self) -> Array:
        """Those inside the domain, in the grid's order."""
        places = self.first + np.arange(self.count)
        inside = np.flatnonzero((places >= 0) & (places <= self.n))
        if self.periodic and self.first < 0 and not self.centred:
            return inside[: self.n] if self.count - len(inside) < -2 * self.first else inside
        return np.roll(inside, 1) if self.periodic and self.first == 1 else inside

    @property
    def points(self) -> Array:
        """Each row's point, or its cell. On a ring, point n is point 0 again."""
        found = np.floor(self.first + self.rows).astype(int)
        return found % self.n if self.periodic else found

    @property
    def conventions(self) -> list[str]:
        last = self.first + self.count - 1
        found = ["cell centres"] * self.centred
        found += ["ghost points in the file"] * (self.first < 0 or last > self.n)
        if not (self.periodic or self.centred) and (self.first > 0 or last < self.n):
            both = self.first > 0 and last < self.n
            found.append("interior points only" if both else "one end point left out")
        return found


def _possible(count: int, periodic: bool) -> list[Layout]:
    """The commonest first. Each is its first point, and how far past the right end its last is."""
    margins = [(0, 0), (0, -1), (1, 0), (0.5, -0.5), *[(1, -1)] * (not periodic)]
    for ghosts in (1, 2, 3):
        margins += [(-ghosts, ghosts), (0.5 - ghosts, ghosts - 0.5)]
        margins += [(-ghosts, ghosts - 1)] * (periodic or ghosts == 1)
    margins.append((0, 1))
    found = (Layout(round(count - 1 + a - b), a, count, periodic) for a, b in margins)
    return [layout for layout in found if layout.n >= 2]


def in_order(x: Series) -> Array:
    return np.argsort(x.values, kind="stable")


def require_even(x: Series) -> None:
    gaps = np.diff(x.values)
    if (odd := np.abs(gaps - np.median(gaps)) > 0.4 * np.median(gaps)).any():
        at = int(odd.argmax()) + 1
        raise InputError(
            f"row {x.rows[at]}: x = {x.values[at]:g} breaks the even spacing; "
            "is a row missing or repeated?"
        )


def by_x(experiment: Experiment, x: Series) -> Layout:
    """x rises."""
    equation, count, misses = experiment.equation, len(x.values), []
    for layout in _possible(count, equation.periodic):
        dx = equation.length / layout.n
        grid = equation.left + dx * (layout.first + np.arange(count))
        slack = np.minimum(1.01 * x.rounding + 2e-5 * equation.length, 0.3 * dx)
        misses.append(np.abs(x.values - grid) > slack)
        if not misses[-1].any():
            return layout
    require_even(x)
    raise InputError(
        f"row {x.rows[min(misses, key=np.sum).argmax()]}: x runs from {x.values[0]:g} to "
        f"{x.values[-1]:g}, which is not a grid of the domain "
        f"{equation.left:g} to {equation.right:g}"
    )


def by_count(experiment: Experiment, u: Series) -> list[Layout]:
    """With no x. The first is the likeliest; another is believed only if a scheme matches on it."""
    count, periodic = len(u.values), experiment.equation.periodic
    repeated = bool(abs(u.values[0] - u.values[-1]) <= 1e-12 * np.abs(u.values).max())
    closed = not periodic or count == experiment.n + 1 or (repeated and count != experiment.n)
    likeliest, found = Layout(count - closed, 0, count, periodic), _possible(count, periodic)
    others = (k for k in found if k != likeliest and (k.n == experiment.n or k in found[:8]))
    return [likeliest, *sorted(others, key=lambda layout: layout.n != experiment.n)]
