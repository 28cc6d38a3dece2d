"""The difference matrices of docs/equations.md, assembled without the product's code.

Everything here is dimensionless, on a domain of length 1. A matrix has a row for every grid
point, field after field. The rows of a Dirichlet boundary are there, but have no meaning.
"""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Grid:
    n: int
    periodic: bool
    left: float = 0.0

    @property
    def dx(self):
        return 1 / self.n

    @property
    def x(self):
        return self.left + np.arange(self.n + (not self.periodic)) / self.n

    def shift(self, cells):
        """Return the matrix that takes u[j] to u[j + cells], wrapping round."""
        return np.roll(np.eye(len(self.x)), cells, axis=1)


def flux_difference(grid, q, losses):
    """Return (q u_x)_x, with q at the faces and half a cell at each boundary.

    `losses` holds h for each boundary, in the condition that the outward derivative is −h u.
    """
    x, dx = grid.x, grid.dx
    ahead = q(x + dx / 2)[:, None]
    behind = np.roll(ahead, 1, axis=0)
    same = grid.shift(0)
    matrix = (ahead * (grid.shift(1) - same) - behind * (same - grid.shift(-1))) / dx**2
    if not grid.periodic:
        for end, inner, loss in zip((0, -1), (1, -2), losses, strict=True):
            face = q((x[[end]] + x[[inner]]) / 2)[0]
            matrix[end] = 0
            matrix[end, inner] = 2 * face / dx**2
            matrix[end, end] = -2 * face / dx**2 - 2 * q(x[[end]])[0] * loss / dx
    return matrix


def second_difference(grid, losses):
    """Return u_xx. Its rows by ghost points are those of half a cell."""
    return flux_difference(grid, np.ones_like, losses)


def first_difference(grid, losses=None):
    """Return the centred u_x. At a boundary it is the condition's, or else one-sided."""
    matrix = (grid.shift(1) - grid.shift(-1)) / (2 * grid.dx)
    if not grid.periodic:
        matrix[[0, -1]] = 0
        if losses is None:
            matrix[0, :2] = matrix[-1, -2:] = -1 / grid.dx, 1 / grid.dx
        else:
            matrix[0, 0], matrix[-1, -1] = losses[0], -losses[1]
    return matrix


def symbol(matrix, fields, xi):
    """Return the Fourier symbol of a three-point matrix's middle rows, as (ξ, field, field)."""
    points = len(matrix) // fields
    middle = points // 2
    rows = matrix.reshape(fields, points, fields, points)[:, middle, :, middle - 1 : middle + 2]
    return np.einsum("fgk,xk->xfg", rows, np.exp(1j * np.outer(xi, [-1, 0, 1])))


def eigenvalues(matrix):
    """Return the eigenvalues. A tridiagonal matrix is first made symmetric by a similarity,
    because round-off moves those of an advection–diffusion matrix far from their places."""
    if np.triu(matrix, 2).any() or np.tril(matrix, -2).any():
        return np.linalg.eigvals(matrix).astype(complex)
    beside = np.diag(np.emath.sqrt(np.diag(matrix, 1) * np.diag(matrix, -1)), 1)
    symmetric = np.diag(np.diag(matrix)) + beside + beside.T
    solver = np.linalg.eigvalsh if np.isrealobj(symmetric) else np.linalg.eigvals
    return solver(symmetric).astype(complex)
