"""Array types shared by the solvers."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# Real on a grid, complex on Fourier modes. Space is always the last axis.
Array: TypeAlias = NDArray[Any]
# One number, or an array of them that broadcasts against the solution.
Scalar: TypeAlias = float | Array
