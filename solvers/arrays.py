"""Array types shared by the solvers."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# Real on a grid, complex on Fourier modes. On a grid the axes are (run, field, point).
Array: TypeAlias = NDArray[Any]
# One number, or an array of them that broadcasts against the solution.
Scalar: TypeAlias = float | Array

IN_CACHE = 13_000  # entries in a temporary small enough to be reused, not mapped afresh


def aligned(shape: tuple[int, ...]) -> Array:
    """An empty real array that starts on a cache line: vector stores to it are twice as fast."""
    room = np.empty(math.prod(shape) + 7)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + math.prod(shape)].reshape(shape)


def by_field(shape: tuple[int, ...]) -> Array:
    """Its axes are (run, field, point), and each field lies whole in memory."""
    return np.moveaxis(aligned((shape[-2], *shape[:-2], shape[-1])), 0, -2)
