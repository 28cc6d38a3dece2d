"""Array types shared by the solvers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Real on a grid, complex on Fourier modes. Space is always the last axis.
Array: TypeAlias = NDArray[Any]
# One number, or an array of them that broadcasts against the solution.
Scalar: TypeAlias = float | Array

IN_CACHE = 13_000  # entries in a temporary small enough to be reused, not mapped afresh


def aligned_like(array: Array) -> Array:
    """An empty real array that starts on a cache line: vector stores to it are twice as fast."""
    room = np.empty(array.size + 7)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + array.size].reshape(array.shape)
