"""The matrix of a whole step on a bounded grid: what von Neumann analysis cannot see."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.formula import Formula
from solvers.problems.equation import Equation, end_kinds
from solvers.progress import report
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grid_stepper
from solvers.space.banded import StepFailure
from solvers.space.closures import CLOSURES
from solvers.space.frozen import Frozen
from solvers.space.timing import Timing
from solvers.theory.stability import step_limit

# A boundary mode is trapped at the end or bounces between the ends, so a small grid shows
# it best: on a large one its radius nears 1 and the eigenvalues lose their accuracy.
MAX_SIZE = 100
# A double eigenvalue on the unit circle is computed to the square root of round-off.
SLACK = 1e-6


def matrix_size(n: int) -> int:
    return min(n, MAX_SIZE)


@cached
def eigenvalues(method: Method, frozen: Frozen, boundary: str, closure: str, size: int) -> Array:
    """Per step, for frozen coefficients and zero boundary data on `size` intervals."""
    report(0)
    if method.richardson == "passive":
        fine = eigenvalues(method.on_doubled_grid, frozen.refined(2, 2), boundary, closure, size)
        return np.concatenate([eigenvalues(method.plain, frozen, boundary, closure, size), fine**2])
    courant, r, lead = float(frozen.courant), float(frozen.r), float(frozen.lead)
    source = Formula.read(f"{frozen.reaction} u" if frozen.reaction else "0", ["u"])
    kinds = end_kinds(boundary, (courant, courant))
    equation = Equation(0, size, Formula.of(courant), r, boundary, source=source, end_kinds=kinds)
    timing = Timing(size, 1.0, 1, 1.0, abs(lead), lead, r, "dt")
    stepper = grid_stepper([method], equation, timing, closure)
    looks_back = boundary == "inflow" and bool(CLOSURES[closure].previous)
    deep = method.scheme.levels == 3 or looks_back
    # Each row is one unit vector of the state, stepped as a run of its own.
    points = size + 1
    state = np.eye(points * (1 + deep))
    u, previous = state[:, :points].copy(), state[:, points:].copy() if deep else None
    try:
        with np.errstate(all="ignore"):
            for k in range(stepper.period):
                u, previous = stepper.advance(u, previous, k), u
        values = np.linalg.eigvals(np.hstack([u, previous]) if deep and previous is not None else u)
    except (StepFailure, np.linalg.LinAlgError):
        return np.array([1e300 + 0j])
    return np.asarray(values.astype(complex) ** (1 / stepper.period))


def spectral_radius(
    method: Method, frozen: Frozen, boundary: str, closure: str, size: int
) -> float:
    return float(np.abs(eigenvalues(method, frozen, boundary, closure, size)).max())


@cached
def bounded_limit(
    method: Method,
    frozen: Frozen,
    boundary: str,
    closure: str,
    size: int,
    known_unstable: float | None = None,
) -> float | None:
    """As `step_limit`, with the boundary taken into account."""
    interior = step_limit(method, frozen).scale
    if interior == 0:
        return 0.0

    def grows(scale: float) -> bool:
        return spectral_radius(method, frozen.scaled(scale), boundary, closure, size) > 1 + SLACK

    unit = 1 / frozen.size
    top = known_unstable or (256 * unit if interior is None else interior * 0.9999)
    low = 0.0
    for high in [s * unit for s in (0.1, 0.7, 3, 16) if s * unit < top] + [top]:
        if grows(high):
            break
        low = high
    else:
        return interior
    if low == 0:
        return 0.0
    while high - low > 2e-4 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if grows(middle) else (middle, high)
    return float(f"{low:.4g}")
