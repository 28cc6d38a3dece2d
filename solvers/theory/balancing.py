"""Eigenvalues of sparse matrices that are far from normal.

Round-off can move the eigenvalues of an advection matrix in their first digit. The diagonal
similarity that minimises the Frobenius norm takes most of that sensitivity away, and all of it from
a tridiagonal Toeplitz matrix. LAPACK's own balancing does not find that similarity, because each
interior row is already the size of its column.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from solvers.arrays import Array
from solvers.theory.linearisation import Matrix

MOST_ITERATIONS = 30
# A matrix with more entries to a row than this is left as it is: the search would be slow.
MOST_PER_ROW = 40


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
def eigenvalues_of(matrix: Matrix) -> Array:
    """Return all the eigenvalues of a sparse matrix, as complex numbers."""
    entries = sparse.coo_array(matrix, copy=True)
    entries.eliminate_zeros()
    if entries.nnz <= MOST_PER_ROW * entries.shape[0] and np.isfinite(entries.data).all():
        # An entry between two irreducible blocks moves no eigenvalue, and cannot be balanced.
        blocks = connected_components(entries, connection="strong")[1]
        entries.data *= blocks[entries.row] == blocks[entries.col]
        entries.eliminate_zeros()
        entries = _balanced(entries)
    return np.linalg.eigvals(entries.toarray()).astype(complex)
