"""Follows seeded noise through the powers of a step's matrix.

This sees what eigenvalues miss when the matrix is far from normal, and it needs only sparse
products, so it also stands in for the eigenvalues of a large matrix.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solvers.arrays import Array
from solvers.progress import report
from solvers.theory.linearisation import Matrix, is_assembled
from solvers.theory.semidiscrete import SemiDiscrete

# Noise that is amplified this much more than by the equation itself counts as an instability.
TOLERATED = 10.0
RUNAWAY, DIED_OUT = 1e12, 1e-9  # past either, no further step can change the finding
STRIDE = 7  # steps between looks; it is odd, so that both signs of a flipping mode are met


@dataclass(frozen=True)
class Powers:
    amplification: float  # the most that the noise gains, over what the equation gives it
    factor: float  # its growth in one step, where that is fastest
    lasting: bool  # whether it was still growing when last seen
    place: float | None  # where it gathers, as a share of the domain; None if it is spread out


def _sizes(
    advance: Callable[[Array], Array], noise: Array, steps: int, rate: float
) -> tuple[Array, Array]:
    """Return each row's maximum at every look, less growth at `rate`; and the largest vector."""
    vector, peak, sizes = noise.ravel(), noise, [np.abs(noise).max(axis=1)]
    discount, highest = math.exp(-min(rate * STRIDE, 600)), 0.0
    for look in range(steps // STRIDE):
        for _ in range(STRIDE):
            vector = advance(vector)
        vector = np.nan_to_num(discount * vector, nan=1e300)
        sizes.append(np.abs(vector.reshape(noise.shape)).max(axis=1))
        if (size := sizes[-1].max()) > highest:
            highest, peak = size, vector.reshape(noise.shape)
        if not DIED_OUT < size < RUNAWAY:
            break
        if look % 32 == 0:
            report(0)
    return np.array(sizes), peak


def _own_sizes(operator: SemiDiscrete, noise: Array, dt: float, steps: int) -> Array:
    """Return the largest that each component becomes under L, apart from exponential growth.

    The trapezoidal rule follows it, since that neither damps nor feeds a wave.
    """
    if not is_assembled(operator.matrix):  # it cannot be factored, so take a few explicit steps

        def taylor_step(u: Array) -> Array:
            v = u
            for order in (4, 3, 2, 1):
                v = u + operator.matrix @ v / (order * operator.stiffness)
            return v

        return np.asarray(_sizes(taylor_step, noise, 10 * STRIDE, 0.0)[0].max(axis=0))
    identity = sparse.eye_array(noise.size)
    half = dt / 2 * (operator.matrix - operator.own_growth * identity)
    try:
        solve = splu(sparse.csc_array(identity - half)).solve
    except RuntimeError:  # singular
        return np.ones(len(noise))
    sizes = _sizes(lambda u: 2 * solve(u) - u, noise, steps, 0.0)[0]
    return np.asarray(sizes.max(axis=0))


def follow_noise(
    matrix: Matrix, operator: SemiDiscrete, dt: float, steps: int, allowed: float
) -> Powers:
    """Return what `steps` products with the matrix of a step of length dt do to noise.

    `allowed` is the growth in one product, as a logarithm, that is not held against it.
    """
    noise = np.random.default_rng(0).uniform(-1, 1, operator.free.shape) * operator.free
    levels = (matrix.shape[0] if is_assembled(matrix) else matrix.state.size) // noise.size
    sizes, peak = _sizes(lambda u: matrix @ u, np.tile(noise, (levels, 1)), steps, allowed)
    largest = sizes.max(axis=1)
    amplification = float(largest.max())
    if TOLERATED < amplification < RUNAWAY:
        own = _own_sizes(operator, noise, dt, STRIDE * int(largest.argmax() + 1))
        amplification = float((sizes[:, : len(own)] / np.maximum(own, 1)).max())
    top = max(int(largest.argmax()), 1)
    since = top // 2  # by when the fastest-growing mode has taken over
    factor = (largest[top] / largest[since]) ** (1 / (STRIDE * (top - since))) * math.exp(allowed)
    profile = np.abs(peak).max(axis=0)
    gathered = np.mean(profile > 0.1 * profile.max()) < 0.25
    place = float(profile.argmax() / operator.n) if gathered else None
    return Powers(amplification, float(factor), top >= 0.75 * (len(largest) - 1), place)


def settled_factor(matrix: Matrix, unknowns: int, steps: int) -> float:
    """Return the factor by which noise ends up growing in a step, or NaN if it is unsteady."""
    vector, logs = np.random.default_rng(0).uniform(-1, 1, unknowns), []
    for step in range(steps):
        vector = matrix @ vector
        size = float(np.linalg.norm(vector))
        if not 0 < size < math.inf:
            return math.nan
        vector = vector / size + 1e-200  # which keeps clear of the slow, subnormal numbers
        logs.append(math.log(size))
        if step % 256 == 0:
            report(0)
    before, last = (part.mean() for part in np.array_split(np.array(logs), 4)[2:])
    return math.exp(last) if abs(last - before) < 0.01 * last else math.nan
