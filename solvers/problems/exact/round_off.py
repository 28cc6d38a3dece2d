"""Whether a growing equation would raise the round-off in a Fourier series into view."""

import numpy as np
from scipy.linalg import expm

from solvers.arrays import Array
from solvers.formula.harmonics import ROUND_OFF
from solvers.problems.eigenvalues import defective, eigenvalues_of, without_noise

HARMLESS_GROWTH = 1000  # round-off that grows by less than this is still round-off
TOLERANCE = 1e-6  # beyond that, it must stay below this share of the solution
EPSILON = np.finfo(float).eps


def without_dormant(symbols: Array, seeded: Array, span: float) -> Array:
    """Return the symbols, with 0 for each component of a growing mode that nothing feeds.

    Such a component stays 0, however fast it could grow. `seeded` is by mode and component, and
    marks the coefficients that may be other than 0.
    """
    if seeded.all():
        return symbols
    fed = seeded
    for _ in range(symbols.shape[-1]):
        fed = fed | ((symbols != 0) & fed[:, None, :]).any(axis=2)
    fed = fed | (eigenvalues_of(symbols).real.max(axis=1, keepdims=True) * span < 1)
    return np.where(fed[:, :, None] & fed[:, None, :], symbols, 0)


def absent_families(vectors: Array, data: Array) -> Array:
    """Return, by mode, the eigenvectors in which the components' shares cancel, as u − v may."""
    inverse, column = np.linalg.inv(vectors), data[..., None]
    sizes = np.abs(inverse) @ np.abs(column)
    return np.asarray(np.abs(inverse @ column) < ROUND_OFF * sizes)[..., 0]


def grows_into_view(symbols: Array, data: Array, noise: Array, span: float) -> bool:
    """Return whether the error of the coefficients may spoil the sum within the time span.

    `symbols` and `data` are by mode, and `noise` is the error of each component's coefficients.
    """
    growth = without_noise(eigenvalues_of(symbols)).real.max(axis=1)
    fastest = growth.max()
    if fastest * span < np.log(HARMLESS_GROWTH):
        return False
    rates, vectors = np.linalg.eig(symbols)
    double = defective(rates, vectors, 1 / span)
    vectors[double] = np.eye(len(noise))
    inverse, errors = np.linalg.inv(vectors), noise + EPSILON * np.abs(data)
    # By mode, component and family.
    sizes = np.abs(vectors * (inverse @ data[..., None]).swapaxes(1, 2))
    doubts = np.abs(vectors) * (np.abs(inverse) @ errors[..., None]).swapaxes(1, 2)
    if not noise.any():  # the coefficients were read from formulas, so what cancels is 0
        present = ~absent_families(vectors, data)[:, None, :]
        sizes, doubts = sizes * present, doubts * present
    at_first = doubts.sum(axis=2).max(axis=0)
    for t in span * np.arange(1, 9) / 8:
        # Everything is divided by the fastest growth, so that nothing overflows.
        factors = np.exp((without_noise(rates).real - fastest) * t)[:, None, :]
        size, doubt = (sizes * factors).sum(axis=2), (doubts * factors).sum(axis=2)
        if double.any():
            flow = expm((symbols[double] - fastest * np.eye(len(noise))) * t)
            size[double] = np.abs(flow @ data[double, :, None])[..., 0]
            doubt[double] = (np.abs(flow) @ errors[double, :, None])[..., 0]
        allowed = TOLERANCE * size.sum(axis=0) + HARMLESS_GROWTH * at_first * np.exp(-fastest * t)
        if (doubt.max(axis=0) > allowed).any():
            return True
    return False
