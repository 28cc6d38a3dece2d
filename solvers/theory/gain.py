"""Amplification factors: a scheme's step applied to Fourier modes of amplitude one."""

from functools import reduce

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.eigenvalues import eigenvalues_of
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.schemes.steppers import Stepper, stepper_for
from solvers.space.modes import Modes, spectrum

SETTLED = 1200  # a step that begins every cycle, and is past any start


def modes_for(method: Method, frozen: Frozen, xi: Array) -> Modes:
    return Modes(frozen, xi, method.space, method.dissipation)


def eigenvalues_for(method: Method, frozen: Frozen, xi: Array) -> Array:
    """Of Δt L, family by family."""
    return spectrum(frozen, xi, method.space, method.dissipation)


def mode_stepper(method: Method, modes: Modes) -> Stepper:
    def systems(factor: int) -> tuple[Modes, ...]:
        whole = modes if factor == 1 else modes.doubled()
        return whole.parted() if method.source else (whole,)

    return stepper_for(method.linearised, systems, modes.lead, 1.0)


def has_region(method: Method) -> bool:
    """Whether the gain is a function of Δt λ alone."""
    return method.scheme.integrates and method.richardson == "off" and method.source is None


def by_families(method: Method, frozen: Frozen) -> bool:
    """Whether G is a function of the system's one matrix, and so acts on each family of waves as
    it does on a single field with that speed."""
    scheme, plain = method.scheme, method.richardson == "off" and method.source is None
    suits = plain and scheme.transport_only and not scheme.tvd_bound
    return suits and frozen.count > 1 and frozen.hyperbolic


def step_matrices(method: Method, modes: Modes) -> list[Array]:
    """What each step of a cycle multiplies a mode's levels by: a row for each field of each."""
    stepper, one, depth = mode_stepper(method, modes), modes.identity(), method.scheme.levels - 1
    found = []
    for k in range(SETTLED, SETTLED + stepper.period):
        columns = [
            stepper.advance(tuple(one if age == own else 0 * one for age in range(depth)), k)
            for own in range(depth)
        ]
        rows = [
            np.broadcast_arrays(columns[0][0], *(c[age] for c in columns))[1:]
            for age in range(depth)
        ]
        blocks = [
            [entry if modes.coupled else entry[..., None, None] for entry in row] for row in rows
        ]
        found.append(np.block(blocks) if depth > 1 else blocks[0][0])
    return found


def roots_on(method: Method, modes: Modes) -> Array:
    """The gains per step, along a new first axis: for each field, one for each level it reads."""
    with np.errstate(all="ignore"):
        gains = step_matrices(method, modes)
        if len(gains) == 2 and gains[0].shape[-1] == 1:
            odd, even = (gain[..., 0, 0] for gain in gains)
            mean = np.sqrt(odd * even)  # of its two signs, the one that lies with the two gains
            return np.stack([np.where((mean * np.conj(odd + even)).real < 0, -mean, mean)])
        values = eigenvalues_of(reduce(np.matmul, gains[::-1]))
        return np.moveaxis(values if len(gains) == 1 else values ** (1 / len(gains)), -1, 0)


def roots(method: Method, frozen: Frozen, xi: Array) -> Array:
    """Passive extrapolation has the coarse grid's, then those of the two fine modes like it."""
    modes = modes_for(method, frozen, xi)
    if method.richardson == "passive":
        with np.errstate(all="ignore"):
            twice = roots(method.on_doubled_grid, frozen.refined(2, 2), modes.doubled().xi) ** 2
        return np.concatenate([roots(method.plain, frozen, xi), *twice.swapaxes(0, 1)])
    if modes.coupled and has_region(method):  # G has the eigenvectors of L
        found = roots_on(method, Modes.at(eigenvalues_for(method, frozen, xi), frozen.lead))
        return found.reshape(-1, *found.shape[2:])
    if by_families(method, frozen):
        speeds = frozen.speeds.reshape(-1, *[1] * max(len(frozen.shape), np.ndim(xi)))
        return np.asarray(roots(method, Frozen.of(1.0).scaled(speeds * frozen.scale), xi)[0])
    return roots_on(method, modes)


def separations(method: Method, found: Array, fields: int) -> Array | None:
    """For each root, the distance to the nearest other of the same matrix; None if it has none."""
    apart = has_region(method.plain if method.richardson == "passive" else method)
    size = (method.scheme.levels - 1) * (1 if apart else fields)
    if size == 1:
        return None
    own = found.reshape(size, -1, *found.shape[1:]) if apart else found[:, None]
    with np.errstate(all="ignore"):
        return np.asarray(np.sort(np.abs(own[:, None] - own), axis=0)[1].reshape(found.shape))


def largest(gains: Array) -> Array:
    """The size of the largest root; huge where the step is singular."""
    return np.asarray(np.fmin(np.abs(gains).max(axis=0), 1e300))


def _nearest(found: Array, target: Scalar) -> Array:
    return np.asarray(np.take_along_axis(found, np.abs(found - target).argmin(axis=0)[None], 0)[0])


def is_two_way(method: Method, frozen: Frozen) -> bool:
    """Whether a typed scheme for one field has two roots at 1, as one for u_tt has."""
    if method.scheme.recipe is None or method.scheme.levels != 3 or frozen.count > 1:
        return False
    return bool((np.abs(roots(method, frozen, np.zeros(1)) - 1) < 1e-6).all())


def long_wave_gain(method: Method, frozen: Frozen, xi: Array) -> Array:
    """The gain that stands for the fastest family, for ξ small enough that it lies near 1."""
    found = roots(method, frozen, xi)
    near_one = frozen.count == 1 and not is_two_way(method, frozen)
    target = 1.0 if near_one else np.exp(frozen.family(xi))
    if method.richardson == "passive":
        coarse, fine, _ = np.split(found, 3)
        return method.extrapolate(_nearest(coarse, target), _nearest(fine, target))
    return _nearest(found, target)


def followed(values: Array, guide: Array) -> Array:
    """Rows that each run smoothly along the last axis, starting as the guide's rows do."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    found = np.empty_like(guide)
    for k in range(guide.shape[1]):
        expected = guide[:, k] if k < 6 else 2 * found[:, k - 3] - found[:, k - 6]
        gaps = np.nan_to_num(np.abs(expected[:, None] - values[:, k]), nan=1e300, posinf=1e300)
        found[:, k] = values[linear_sum_assignment(gaps)[1], k]
    return found


def branches(method: Method, modes: Modes) -> Array:
    """One field's gains along rising ξ from near 0: the physical one, then any computational one.

    Passive extrapolation has no single gain; this is the gain of its first step.
    """
    if method.richardson == "passive":
        return long_wave_gain(method, modes.frozen, modes.xi)[None]
    if method.scheme.levels == 2:
        return roots_on(method, modes)
    if method.scheme.levels > 3:
        found = roots_on(method, modes)
        start = found[np.argsort(np.abs(found[:, 0] - 1)), :1]
        return followed(found, start + 0 * found)
    with np.errstate(all="ignore"):
        matrix = step_matrices(method, modes)[0]
        a, b = np.einsum("...ii", matrix), -np.linalg.det(np.nan_to_num(matrix))
        square = a**2 + 4 * b
        # Follow one sheet of the root. The nudge picks a side where two roots meet.
        angle = np.unwrap(np.nan_to_num(np.angle(square + 1e-12j)))
        root = np.sqrt(square)
        root = np.where((root * np.exp(-0.5j * angle)).real < 0, -root, root)
    pair = np.stack([(a + root) / 2, (a - root) / 2])
    return pair if abs(pair[0, 0] - 1) <= abs(pair[1, 0] - 1) else pair[::-1]
