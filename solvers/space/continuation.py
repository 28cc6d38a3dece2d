"""Finds a root that Newton's iteration misses, by following it from an easier equation."""

from collections.abc import Callable

import numpy as np

from solvers.arrays import Array
from solvers.space.banded import StepFailure

NO_CONVERGENCE = "Newton's iteration did not converge"
MOST_ITERATIONS = 400  # in all, which bounds what a step that has no solution costs
PATIENCE = 12  # iterations for one stride; more would mean that it began far from its root
SHORTEST_STRIDE = 1e-6  # the root has then turned back or met a jump
ON_THE_WAY, AT_THE_END = 1e-6, 1e-11  # the last correction allowed, relative to the root

# From a guess and a fraction between 0 and 1: Newton's correction, for that equation of a family.
Correction = Callable[[Array, float], Array]


def continued(correction: Correction, start: Array) -> Array:
    """Return the root at the fraction 1 that is joined to `start`, the root at the fraction 0."""
    root, reached, stride, iterations = start, 0.0, 0.25, 0
    while stride >= SHORTEST_STRIDE and iterations < MOST_ITERATIONS:
        fraction = min(reached + stride, 1.0)
        found, taken = _iterated(correction, root, fraction)
        iterations += taken
        if found is None:
            stride /= 4
        elif fraction == 1:
            return found
        else:
            root, reached, stride = found, fraction, 2 * stride
    raise StepFailure(NO_CONVERGENCE)


def _iterated(correction: Correction, v: Array, fraction: float) -> tuple[Array | None, int]:
    """Return the root, or None if the corrections grow; and the number of iterations."""
    tolerance, first = AT_THE_END if fraction == 1 else ON_THE_WAY, np.inf
    for taken in range(1, PATIENCE + 1):
        try:
            change = correction(v, fraction)
        except StepFailure:
            break
        v, size = v + change, np.abs(change).max()
        if not size < first:
            break
        if size <= tolerance * np.abs(v).max():
            return v, taken
        first = size if taken == 1 else first
    return None, taken
