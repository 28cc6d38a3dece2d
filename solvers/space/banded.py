"""LU factors, with pivoting, of banded and cyclically banded matrices: O(n) by LAPACK."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from solvers.arrays import Array

Solve = Callable[[Array], Array]


class StepFailure(ArithmeticError):
    """An implicit step could not be taken."""


def _check(info: int) -> None:
    if info != 0:
        raise StepFailure("the matrix of the implicit step is singular")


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

    def factor(self, values: Array) -> Solve:
        height = 3 if self.tridiagonal else 3 * self.width + 1
        packed = np.bincount(self.places, values, height * self.size)
        if self.tridiagonal:
            return self._tridiagonal(*packed.reshape(3, -1))
        width, order, position = self.width, self.order, self.position
        lu, pivots, info = lapack.dgbtrf(packed.reshape(-1, height).T, width, width)
        _check(info)

        def solve(b: Array) -> Array:
            x = lapack.dgbtrs(lu, width, width, b[..., order].T, pivots, overwrite_b=True)[0]
            return np.ascontiguousarray(x.T[..., position])

        return solve

    def _tridiagonal(self, below: Array, diagonal: Array, above: Array) -> Solve:
        *factors, info = lapack.dgttrf(below[1:], diagonal, above[:-1])
        _check(info)
        dl, d, du, du2, pivots = factors

        def solve(b: Array) -> Array:
            return np.asarray(lapack.dgttrs(dl, d, du, du2, pivots, b.T, overwrite_b=True)[0].T)

        if not self.cyclic:
            return solve
        # Woodbury's identity puts the two corner entries back.
        response = np.zeros((2, self.size))
        response[0, -1], response[1, 0] = above[-1], below[0]
        response = solve(response)
        response[np.abs(response) < 1e-150] = 0  # subnormal numbers are very slow
        ends = np.s_[..., :: self.size - 1]
        try:
            correction = np.linalg.solve(np.eye(2) + response[ends], response)
        except np.linalg.LinAlgError:
            _check(1)

        def solve_cyclic(b: Array) -> Array:
            x = solve(b)
            x -= x[ends] @ correction
            return x

        return solve_cyclic
