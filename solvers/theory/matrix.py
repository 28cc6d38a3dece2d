"""The matrix of a whole step on a bounded grid: what von Neumann analysis cannot see."""

import math
from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.frozen import Frozen
from solvers.progress import report
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grid_stepper
from solvers.schemes.typed import scheme_of
from solvers.space.banded import StepFailure
from solvers.space.closures import CLOSURES
from solvers.space.operator import Operator
from solvers.space.timing import Timing
from solvers.space.typed.modes import Linearised
from solvers.theory.gain import SETTLED
from solvers.theory.model import Boundary
from solvers.theory.stability import beyond, step_limit

# A double eigenvalue on the unit circle is computed to the square root of round-off.
SLACK = 1e-6


@cached
def eigenvalues(method: Method, frozen: Frozen, boundary: Boundary, closure: str) -> Array:
    """Per step, for frozen coefficients and zero boundary data."""
    if method.richardson == "passive":
        half = frozen.refined(2, 2)
        finer = boundary.refined(frozen.measure / half.measure / 2)
        fine = eigenvalues(method.on_doubled_grid, half, finer, closure)
        return np.concatenate([eigenvalues(method.plain, frozen, boundary, closure), fine**2])
    matrix, period = _step_matrix(method, frozen, boundary, closure)
    try:
        return np.asarray(np.linalg.eigvals(matrix).astype(complex) ** (1 / period))
    except np.linalg.LinAlgError:
        return np.array([1e300 + 0j])


def _step_matrix(
    method: Method, frozen: Frozen, boundary: Boundary, closure: str
) -> tuple[Array, int]:
    """Of a cycle of steps, and their number. NaN if a step fails."""
    report(0)
    equation, lead = boundary.around(frozen.direction), Frozen.of(float(frozen.lead))
    timing = Timing(boundary.size, 1.0, 1, frozen.measure, 0.0, 0.0, lead, "dt")
    dx, dt = frozen.steps  # the dissipation goes with Δt/Δx, which the model's units change
    method = replace(method.linearised, dissipation=method.dissipation * dt / dx / frozen.measure)
    if (recipe := method.scheme.recipe) is not None:
        method = replace(
            method,
            scheme=scheme_of(Linearised(recipe, frozen, 1.0, method.knobs.theta).as_recipe()),
        )
    stepper = grid_stepper([method], equation, timing, closure)
    depth = max(method.scheme.levels - 1, 1 + bool(equation.outflow and CLOSURES[closure].previous))
    # Each row is one unit vector of the state, stepped as a run of its own.
    shape = (frozen.count, boundary.size + 1)
    state = np.eye(shape[0] * shape[1] * depth).reshape(-1, depth, *shape)
    levels = tuple(state[:, age].copy() for age in range(depth))
    try:
        with np.errstate(all="ignore"):
            for k in range(SETTLED, SETTLED + stepper.period):
                levels = stepper.advance(levels, k)[:depth]
    except StepFailure:
        return np.full((1, 1), np.nan), 1
    return np.stack(levels, axis=1).reshape(len(state), -1), stepper.period


@cached
def _surely_bounded(method: Method, frozen: Frozen, boundary: Boundary, closure: str) -> bool:
    """ρᴺ ≤ ‖Mᴺ‖, and a few squarings are far quicker than the eigenvalues."""
    matrix = _step_matrix(method, frozen, boundary, closure)[0]
    with np.errstate(all="ignore"):
        for doublings in range(28):
            size = np.linalg.norm(matrix)
            if not size < 1e6:
                break
            if size <= np.exp(SLACK / 2 * 2**doublings):
                return True
            matrix = matrix @ matrix + 1e-100  # which keeps clear of the slow, subnormal numbers
    return False


def spectral_radius(method: Method, frozen: Frozen, boundary: Boundary, closure: str) -> float:
    return float(np.abs(eigenvalues(method, frozen, boundary, closure)).max())


@cached
def _fed_by_ends(unit: Frozen, boundary: Boundary) -> float:
    """A condition such as u_x = u may make the solution itself grow, in a mode that is smooth."""
    equation = boundary.around(unit)
    if not any(condition.coupled for _, condition in equation.conditions):
        return 0.0
    shape = (unit.count, boundary.size + 1)
    basis = np.eye(shape[0] * shape[1]).reshape(-1, *shape)
    equation.impose(basis, 0.0)
    with np.errstate(all="ignore"):
        rates = Operator(equation, boundary.size, "central2")(basis, 0.0).copy()
        equation.impose(rates, 0.0)
    values, vectors = np.linalg.eig(np.nan_to_num(rates.reshape(len(basis), -1).T))
    rough = np.linalg.norm(np.diff(vectors.reshape(*shape, -1), 2, axis=1), axis=(0, 1))
    return float(values.real[rough < 0.25].max(initial=0))


@cached
def grows(method: Method, frozen: Frozen, boundary: Boundary, closure: str) -> bool:
    """By more than the solution itself may."""
    # A system's matrix is slow to build. Two steps 2% apart stand for all between them.
    steps = [frozen]
    if frozen.count > 1:
        below = math.floor(32 * math.log2(frozen.measure))
        steps = [frozen.direction.scaled(2 ** (k / 32)) for k in (below + 1, below)]
    if method.richardson != "passive" and all(
        _surely_bounded(method, step, boundary, closure) for step in steps
    ):
        return False
    own = 2 * _fed_by_ends(frozen.direction, boundary) * frozen.measure + frozen.leeway
    return bool(
        np.abs(beyond(eigenvalues(method, frozen, boundary, closure), own)).max() > 1 + SLACK
    )


@cached
def bounded_limit(
    method: Method,
    frozen: Frozen,
    boundary: Boundary,
    closure: str,
    known_unstable: float | None = None,
) -> float | None:
    """As `step_limit`, with the boundary taken into account."""
    interior = step_limit(method, frozen).scale
    if interior == 0:
        return 0.0

    def unstable(scale: float) -> bool:
        return grows(method, frozen.scaled(scale), boundary, closure)

    unit = 1 / frozen.size
    top = known_unstable or (256 * unit if interior is None else interior * 0.9999)
    low = 0.0
    for high in [s * unit for s in (0.1, 0.7, 3, 16) if s * unit < top] + [top]:
        if unstable(high):
            break
        low = high
    else:
        return interior
    small = low == 0
    while low == 0:  # a strong condition at an end may need a far shorter step
        if high < 1e-9 * unit:
            return 0.0
        low, high = (0.0, high / 8) if unstable(high / 8) else (high / 8, high)
    # Growth that only sinks below the slack, as the step shrinks, is there at every step.
    if small and spectral_radius(method, frozen.scaled(1.2 * high), boundary, closure) < 1.02:
        return 0.0
    while high - low > 2e-4 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if unstable(middle) else (middle, high)
    return float(f"{low:.4g}")
