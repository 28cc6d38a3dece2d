"""LU factors, with pivoting, of banded and cyclically banded matrices: O(n) by LAPACK."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array

Solve = Callable[[Array], Array]


class StepFailure(ArithmeticError):
    """An implicit step could not be taken."""


def _check(info: int) -> None:
    if info != 0:
        raise StepFailure("the matrix of the implicit step is singular")


@dataclass(frozen=True)
class Tridiagonal:
    factors: list[Array]  # dgttrf's
    correction: Array | None = None  # by Woodbury's identity, for the two corners of a ring

    def __call__(self, b: Array) -> Array:
        dl, d, du, du2, pivots = self.factors
        x = np.asarray(lapack.dgttrs(dl, d, du, du2, pivots, b.T, overwrite_b=True)[0].T)
        if self.correction is not None:
            x -= x[..., :: len(d) - 1] @ self.correction
        return x


@dataclass(frozen=True)
class Banded:
    lu: Array  # dgbtrf's, with the unknowns in `order`
    pivots: Array
    width: int
    order: Array
    position: Array  # of each unknown in that order

    def __call__(self, b: Array) -> Array:
        width, ordered = self.width, b[..., self.order].T
        x = lapack.dgbtrs(self.lu, width, width, ordered, self.pivots, overwrite_b=True)[0]
        return np.ascontiguousarray(x.T[..., self.position])


class Pattern:
    """Where a matrix's entries lie, so that new values can be factored quickly.

    Entries that share a place add up. A solve works along the last axis and may overwrite
    its argument.
    """

    def __init__(self, rows: Array, columns: Array, size: int, corners: bool = False) -> None:
        """`corners` allows a cyclic tridiagonal matrix to be solved as a tridiagonal one
        plus a correction, which is sound when the diagonal does the damping, as in I − hL."""
        self.size = size
        offset = columns - rows
        wraps = np.abs(offset) > size // 2
        self.cyclic = bool(wraps.any())
        offset = np.where(wraps, offset - np.sign(offset) * size, offset)
        self.tridiagonal = np.abs(offset).max() <= 1 and (corners or not self.cyclic)
        if self.tridiagonal:
            self.places = (offset + 1) * size + rows
            return
        # Counting 0, n−1, 1, n−2, … brings a cyclic band next to the diagonal.
        index = np.arange(size)
        folded = np.minimum(2 * index, 2 * (size - index) - 1)
        self.position = folded if self.cyclic else index
        self.order = np.argsort(self.position)
        rows, columns = self.position[rows], self.position[columns]
        self.width = int(np.abs(rows - columns).max())
        self.places = columns * (3 * self.width + 1) + 2 * self.width + rows - columns

    def factor(self, values: Array) -> Tridiagonal | Banded:
        height = 3 if self.tridiagonal else 3 * self.width + 1
        packed = np.bincount(self.places, values, height * self.size)
        if self.tridiagonal:
            return self._tridiagonal(*packed.reshape(3, -1))
        lu, pivots, info = lapack.dgbtrf(packed.reshape(-1, height).T, self.width, self.width)
        _check(info)
        return Banded(lu, pivots, self.width, self.order, self.position)

    def _tridiagonal(self, below: Array, diagonal: Array, above: Array) -> Tridiagonal:
        *factors, info = lapack.dgttrf(below[1:], diagonal, above[:-1])
        _check(info)
        if not self.cyclic:
            return Tridiagonal(factors)
        response = np.zeros((2, self.size))
        response[0, -1], response[1, 0] = above[-1], below[0]
        response = Tridiagonal(factors)(response)
        response[np.abs(response) < 1e-150] = 0  # subnormal numbers are very slow
        try:
            correction = np.linalg.solve(np.eye(2) + response[:, :: self.size - 1], response)
        except np.linalg.LinAlgError:
            _check(1)
        return Tridiagonal(factors, correction)
