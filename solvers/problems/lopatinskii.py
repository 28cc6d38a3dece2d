"""Whether boundary conditions determine the solutions that decay from their boundary.

This is the Lopatinskii condition. With frozen coefficients and Re s > 0, no solution exp(st)v(x)
that decays into the domain may satisfy the homogeneous conditions, other than v = 0. See
Gustafsson, Kreiss and Oliger, Time-Dependent Problems and Difference Methods.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.linalg import ordqz, solve_triangular

from solvers.arrays import Array
from solvers.problems.calculus import HIGHEST
from solvers.problems.eigenvalues import eigenvalues_of
from solvers.problems.frozen import Frozen

SINGULAR = 1e-11  # a singular value below this, among rows of length 1, is round-off
INFINITE = 1e9  # a scaled root beyond this belongs to a field or a wave that does not travel
TURN = np.exp(0.5j)  # s is off the real axis, where a Robin condition may have an eigenvalue


def _principal_part(frozen: Frozen) -> Array:
    """Return the matrices by order, less each term of lower order than both fields that it joins.

    Such a term ties short waves of the two too weakly for one's condition to determine the other.
    So does a first derivative between a wave equation and a field that diffuses by itself.
    """
    matrices = np.array([frozen.matrix(order) for order in range(HIGHEST + 1)])
    shifts = np.subtract.outer(frozen.potentials, frozen.potentials)
    ranks = np.arange(HIGHEST + 1)[:, None, None] + shifts
    own = np.where(matrices != 0, ranks, 0).max(axis=(0, 2))
    wave = np.zeros(frozen.count, bool)
    for position in np.flatnonzero(frozen.potentials):
        pair = [position, *np.flatnonzero(matrices[0, position])]
        wave[pair] = (own[pair] == 1).all()
    mixed = np.outer(wave, matrices[2].diagonal() != 0)
    least_kept = np.where(mixed | mixed.T, 2, np.minimum.outer(own, own))
    return np.where(ranks < least_kept, 0, matrices)


def _wavenumbers(matrices: Array, length: float) -> list[float]:
    """Return the domain's own, and those at which terms of two orders are of one size."""
    sizes = {m: size for m, a in enumerate(matrices) if m and (size := np.abs(a).max())}
    crossings = ((sizes[m] / sizes[n]) ** (1 / (n - m)) for m in sizes for n in sizes if m < n)
    return [1 / length, *crossings]


def _pencil(matrices: Array, s: complex) -> tuple[Array, Array, Array]:
    """Return E and F of E y′ = F y, where y holds each component and its lower derivatives.

    The third result is the index in y of each component, and then the length of y.
    """
    count = matrices.shape[-1]
    orders = (matrices.any(axis=1) * np.arange(len(matrices))[:, None]).max(axis=0)
    starts = np.cumsum([0, *np.maximum(orders, 1)])
    e, f = np.zeros((2, starts[-1], starts[-1]), complex)
    f[range(count), starts[:-1]] = s
    links = iter(range(count, starts[-1]))
    for j, (start, order) in enumerate(zip(starts, orders, strict=False)):
        for m in range(max(order, 1)):
            f[:count, start + m] -= matrices[m, :, j]
        if order:
            e[:count, start + order - 1] = matrices[order, :, j]
        for m, row in zip(range(order - 1), links, strict=False):
            e[row, start + m] = f[row, start + m + 1] = 1
    return e, f, starts


def _equilibrations(sizes: Array) -> Iterator[tuple[Array, Array]]:
    """Yield factors for the rows and columns that take the fields' units out of a matrix.

    The first pair brings the largest entries near 1, and ignores those that are round-off. The
    second brings all near 1, and is the same in any units.
    """
    rows, columns = np.ones(len(sizes)), np.ones(sizes.shape[1])
    for _ in range(12):
        scaled = sizes * np.outer(rows, columns)
        rows, columns = (
            factors / np.sqrt(np.where(largest > 0, largest, 1))
            for factors, largest in ((rows, scaled.max(axis=1)), (columns, scaled.max(axis=0)))
        )
    yield rows, columns
    i, j = np.nonzero(sizes)
    incidence = np.c_[np.eye(len(rows))[i], np.eye(len(columns))[j]]
    factors = np.exp(np.linalg.lstsq(incidence, -np.log(sizes[i, j]), rcond=None)[0])
    yield factors[: len(rows)], factors[len(rows) :]


def _decays(alpha: Array, beta: Array) -> Array:
    finite = np.abs(alpha) < INFINITE * np.abs(beta)
    return np.asarray(finite & ((alpha * beta.conj()).real < -(np.abs(beta) ** 2) / INFINITE))


def _ranks(matrices: Array, conditions: Array, s: complex, modes: int) -> Iterator[int]:
    """Yield the rank of the conditions on the solutions that decay for x > 0, in each scaling."""
    e, f, starts = _pencil(matrices, s)
    # Each term of a condition is an entry of y, differentiated some more times.
    order, component = np.indices(conditions.shape[1:])
    places = np.minimum(starts[component] + order, starts[component + 1] - 1)
    further = starts[component] + order - places
    weights = np.abs(conditions).reshape(len(conditions), -1) @ np.eye(len(e))[places.ravel()]
    for rows, columns in _equilibrations(np.r_[np.abs(e) + np.abs(f), weights]):
        scaling = np.outer(rows[: len(e)], columns)
        schur = ordqz(f * scaling, e * scaling, _decays, "complex")  # type: ignore[call-overload]
        top, bottom, alpha, beta, _, basis = schur
        if _decays(alpha, beta).sum() != modes:
            continue
        along_x = solve_triangular(bottom[:modes, :modes], top[:modes, :modes])
        powers = np.array([np.linalg.matrix_power(along_x, p) for p in range(HIGHEST + 1)])
        scaled = conditions * columns[places]
        terms = np.einsum("mja,mjab->mjb", basis[places, :modes], powers[further])
        lengths = (np.abs(scaled) * np.abs(powers).max(axis=(1, 2))[further]).sum(axis=(1, 2))
        matrix = np.einsum("cmj,mjb->cb", scaled, terms) / np.maximum(lengths, 1e-300)[:, None]
        yield int(np.linalg.matrix_rank(matrix, SINGULAR))


def undetermined(
    frozen: Frozen, conditions: Array, rates: Array, inward: int, length: float, modes: int
) -> int:
    """Return how many of the `modes` decaying solutions the conditions leave undetermined.

    Condition c reads Σ conditions[c, m, j] ∂ᵐu_j/∂xᵐ + Σ rates[c, j] ∂u_j/∂t = 0. Conditions that
    fail do so at every s and in every scaling, so the best of several is taken. Where the decaying
    solutions cannot be told from the others, only the conditions' number is judged.
    """
    if not (modes and len(conditions)):
        return modes
    matrices, orders = _principal_part(frozen), np.arange(HIGHEST + 1)[:, None, None]
    found: list[int] = []
    for wavenumber in _wavenumbers(matrices, length):
        units = (inward * wavenumber) ** orders
        scaled = matrices * units
        s = TURN * np.abs(eigenvalues_of((scaled * 1j**orders).sum(axis=0))).max()
        rows = conditions * units[:, 0] + 0j
        rows[:, 0] += s * rates
        with suppress(ValueError, np.linalg.LinAlgError):  # the roots could not be put in order
            for rank in _ranks(scaled, rows, s, modes):
                if rank == modes:
                    return 0
                found.append(rank)
    return modes - max(found, default=min(len(conditions), modes))
