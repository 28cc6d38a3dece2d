"""Eigenvalues of sparse matrices that are far from normal.

Round-off can move the eigenvalues of an advection matrix in their first digit. The diagonal
similarity that minimises the Frobenius norm takes most of that sensitivity away, and all of it from
a tridiagonal Toeplitz matrix. LAPACK's own balancing does not find that similarity, because each
interior row is already the size of its column.

On a periodic grid no such similarity suits all the eigenvalues, and the ones near the unit circle
are best conditioned in the matrix as it is. The others can be far out, so a growing step's
spectral radius comes from its powers there.
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from solvers.arrays import Array
from solvers.theory.linearisation import Matrix

MOST_ITERATIONS = 30
# A matrix with more entries to a row than this is left as it is: the search would be slow.
MOST_PER_ROW = 40
SQUARINGS = 24  # which find a spectral radius to about seven digits


def _balanced(matrix: sparse.coo_array) -> sparse.coo_array:
    """Return D⁻¹AD of least norm, by Newton's method on log D, of which the norm is convex."""
    rows, columns, size = matrix.row, matrix.col, matrix.shape[0]
    apart = np.abs(matrix.data) * (rows != columns)
    if not apart.any():
        return matrix
    logs = np.zeros(size)

    def squares(logs: Array) -> Array:
        return np.asarray((apart / apart.max() * np.exp(logs[columns] - logs[rows])) ** 2)

    for _ in range(MOST_ITERATIONS):
        weights = squares(logs)
        by_row, by_column = (np.bincount(index, weights, size) for index in (rows, columns))
        if np.abs(by_row - by_column).max() <= 1e-6 * weights.max():
            break
        links = sparse.csc_array((weights, (rows, columns)), shape=matrix.shape)
        diagonal = (1 + 1e-12) * (by_row + by_column) + 1e-14 * weights.max()
        hessian = sparse.csc_array(sparse.diags_array(diagonal) - links - links.T)
        step = spsolve(hessian, (by_row - by_column) / 2)
        shares = (s for s in 0.5 ** np.arange(12) if squares(logs + s * step).sum() < weights.sum())
        if (share := next(shares, None)) is None:
            break
        logs += share * step
    scaled = matrix.data * np.exp(logs[columns] - logs[rows])
    return sparse.coo_array((scaled, (rows, columns)), shape=matrix.shape)


@np.errstate(all="ignore")
def sparse_eigenvalues(matrix: Matrix, periodic: bool = False) -> Array:
    """Return all the eigenvalues of a sparse matrix, as complex numbers."""
    entries = sparse.coo_array(matrix, copy=True)
    entries.eliminate_zeros()
    narrow = entries.nnz <= MOST_PER_ROW * entries.shape[0]
    if narrow and not periodic and np.isfinite(entries.data).all():
        # An entry between two irreducible blocks moves no eigenvalue, and cannot be balanced.
        blocks = connected_components(entries, connection="strong")[1]
        entries.data *= blocks[entries.row] == blocks[entries.col]
        entries.eliminate_zeros()
        entries = _balanced(entries)
    return np.linalg.eigvals(entries.toarray()).astype(complex)


def _growth_of_powers(power: Array) -> float:
    """Return the spectral radius by Gelfand's formula, as the limit of ‖Mᴺ‖ to the power 1/N."""
    rates = [0.0]
    for doublings in range(SQUARINGS):
        size = np.abs(power).max()
        rates.append(rates[-1] + np.log(size) / 2**doublings)  # log ‖Mᴺ‖ / N
        power = power / size
        power[np.abs(power) < 1e-150] = 0  # which keeps clear of the slow, subnormal numbers
        power = power @ power
    return float(np.exp(2 * rates[-1] - rates[-2]))  # without the constant in ‖Mᴺ‖ ≈ C ρᴺ


def checked_radius(matrix: Matrix, estimate: float) -> float:
    """Return the spectral radius by repeated squaring, or NaN if round-off decides it.

    The error of a matrix product is the same under every diagonal similarity, so it needs no
    balancing. The estimate is kept if the powers confirm it.
    """
    dense = matrix.toarray()
    found = _growth_of_powers(dense)
    if math.isclose(found, estimate, rel_tol=1e-6):
        return estimate
    again = _growth_of_powers(dense * np.random.default_rng(0).normal(1, 1e-14, dense.shape))
    return found if math.isclose(found, again, rel_tol=1e-6) else math.nan
