"""Eigenvalues of many small matrices at once."""

import numpy as np

from solvers.arrays import Array


def eigenvalues_of(matrices: Array) -> Array:
    """Along the last axis. NaN for a matrix that is not finite."""
    if matrices.shape[-1] == 1:
        return matrices[..., 0]
    if matrices.shape[-1] == 2:
        a, b, c, d = (matrices[..., i, j] for i in (0, 1) for j in (0, 1))
        mean, root = (a + d) / 2, np.sqrt(((a - d) / 2) ** 2 + b * c + 0j)
        apart = (b == 0) | (c == 0)  # then a small one is not lost beside a large one
        return np.stack([np.where(apart, a, mean + root), np.where(apart, d, mean - root)], -1)
    finite = np.asarray(np.isfinite(matrices).all(axis=(-2, -1)))
    found = np.linalg.eigvals(np.where(finite[..., None, None], matrices, 0))
    return np.where(finite[..., None], found, np.nan)


def real_eigenvalues(matrices: Array) -> Array:
    """Rising, where all are real. Quick enough to take at every step."""
    if matrices.shape[-1] != 3:
        return np.sort(eigenvalues_of(matrices).real, axis=-1)
    mean = np.einsum("...ii", matrices) / 3
    rest = matrices - mean[..., None, None] * np.eye(3)
    square = rest @ rest
    spread = np.sqrt(np.abs(np.einsum("...ii", square)) / 6)  # Viète's roots of the cubic
    cosine = np.einsum("...ij,...ji", square, rest) / (6 * spread**3 + 1e-300)
    angles = (np.arccos(np.clip(cosine, -1, 1))[..., None] + 2 * np.pi * np.array([1, 2, 0])) / 3
    return np.asarray(mean[..., None] + 2 * spread[..., None] * np.cos(angles))


def without_noise(values: Array) -> Array:
    """Eigenvalues, less any real part that round-off may have given them."""
    if values.shape[-1] == 1:
        return values
    size = np.abs(values).max(axis=-1, keepdims=True)
    gaps = np.sort(np.abs(values[..., None] - values[..., None, :]), axis=-1)[..., 1]
    noise = size * np.where(gaps < 1e-6 * size, 1e-7, 1e-13)  # a double one may be defective
    return np.where(np.abs(values.real) <= noise, 1j * values.imag, values)


def defective(values: Array, vectors: Array, least: float) -> Array:
    """Whether the eigenvectors fail to span. Below `least`, eigenvalues are as good as equal."""
    if values.shape[-1] == 1:
        return np.zeros(values.shape[:-1], bool)
    gaps = np.sort(np.abs(values[..., None] - values[..., None, :]), axis=-1)[..., 1].min(axis=-1)
    close = gaps < 1e-4 * np.maximum(np.abs(values).max(axis=-1), least)
    # Where they are apart, vectors that look parallel only show that the fields' units differ.
    return np.asarray(close & ~(np.linalg.cond(vectors) < 1e4))
