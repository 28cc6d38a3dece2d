"""Finds the Jacobian matrix of any map on the grid, by applying the map to perturbed states.

Nothing here knows a stencil or a boundary condition, so the matrix is that of the code that runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from solvers.arrays import Array
from solvers.space.jacobian import colours_of

# It takes and returns a batch of states, with axes (run, row, point). It may overwrite its input.
GridMap: TypeAlias = Callable[[Array], Array]
# A sparse matrix; or, where that would be both large and full, an operator that offers only `@`.
Matrix: TypeAlias = Any

REACHES = (4, 10, 24)  # half-widths of the bands that are tried in turn, in points
FEW = 128  # unknowns, for which a full matrix is found sooner than a band is tried
MOST_FULL = 900  # unknowns of a full matrix, whose eigenvalues then take about a second
# Perturbations, relative to each row's size. A linear map has the same slope for any, and a huge
# one swamps the round-off of its boundary values and sources.
LINEAR_STEP, NONLINEAR_STEP = 2.0**30, 1e-6
# Lifts a nonlinear state off 0, where a square root or a step function has no slope.
OFFSET = 10 * NONLINEAR_STEP


def is_assembled(matrix: Matrix) -> bool:
    return not isinstance(matrix, Linearisation)


@dataclass(frozen=True)
class Linearisation:
    """A map's first-order response about one state, with each row in units of its own size."""

    function: GridMap
    state: Array  # by row and point
    sizes: Array  # a column, with the typical size of each row
    linear: bool

    def response(self, changes: Array) -> Array:
        """Return the change in the map's value for each of a batch of changes in the state."""
        if self.linear:
            states = np.concatenate([changes, 0 * changes[:1]]) * (LINEAR_STEP * self.sizes)
            values = self.function(states)
            slopes = (values[:-1] - values[-1]) / LINEAR_STEP
        else:
            moves = OFFSET + NONLINEAR_STEP * np.concatenate([changes, -changes])
            above, below = np.split(self.function(self.state + moves * self.sizes), 2)
            slopes = (above - below) / (2 * NONLINEAR_STEP)
        return np.asarray(np.nan_to_num(slopes / self.sizes, posinf=0, neginf=0))

    def __matmul__(self, vector: Array) -> Array:
        size = np.abs(vector).max() or 1.0
        return np.asarray(size * self.response(vector.reshape(1, *self.state.shape) / size).ravel())

    def _banded(self, reach: int, periodic: bool) -> Matrix | None:
        """Return the matrix if it vanishes on the two outermost diagonals of this band.

        Points further apart than the band is wide are perturbed together.
        """
        rows, points = self.state.shape
        colours = colours_of(points, 2 * reach + 1, periodic)
        combs = np.zeros((colours.max() + 1, rows, rows, points))
        for row in range(rows):
            combs[colours, row, row, np.arange(points)] = 1
        responses = self.response(combs.reshape(-1, rows, points)).reshape(combs.shape)
        offset, column, row, i = np.indices((2 * reach + 1, rows, rows, points))
        j = i + offset - reach
        values = responses[colours[j % points], column, row, i]
        values *= periodic | ((j >= 0) & (j < points))
        if np.abs(values[[0, 1, -2, -1]]).max() > 1e-14 * np.abs(values).max():
            return None
        kept = values != 0
        places = ((row * points + i)[kept], (column * points + j % points)[kept])
        return sparse.csr_array((values[kept], places), shape=(rows * points,) * 2)

    def matrix(self, periodic: bool) -> Matrix:
        """Return the Jacobian, whose unknowns are those of the flattened state."""
        reaches = REACHES if self.state.size > FEW else ()
        for reach in (reach for reach in reaches if 8 * reach < self.state.shape[1]):
            if (banded := self._banded(reach, periodic)) is not None:
                return banded
        if self.state.size > MOST_FULL:
            return self
        unit_vectors = np.eye(self.state.size).reshape(-1, *self.state.shape)
        return sparse.csr_array(self.response(unit_vectors).reshape(self.state.size, -1).T)
