"""Amplification factors: a scheme's step applied to Fourier modes of amplitude one."""

import numpy as np

from solvers.arrays import Array
from solvers.schemes.method import Method, Stepper, stepper_for
from solvers.space.frozen import Frozen
from solvers.space.modes import Modes


def _stepper(method: Method, modes: Modes) -> Stepper:
    return stepper_for(
        method, lambda k: modes if k == 1 else modes.doubled(), modes.frozen.lead, 1.0
    )


def mode_stepper(method: Method, frozen: Frozen, xi: Array) -> Stepper:
    return _stepper(method, Modes(frozen, xi, method.space))


def _ones(modes: Modes) -> Array:
    return np.ones(np.broadcast_shapes(modes.frozen.shape, modes.xi.shape), complex)


def _companion(method: Method, modes: Modes) -> tuple[Array, Array]:
    stepper, one = _stepper(method, modes), _ones(modes)
    return stepper.advance(one, 0 * one, 1), stepper.advance(0 * one, one, 1)


def companion(method: Method, frozen: Frozen, xi: Array) -> tuple[Array, Array]:
    """The A and B of a three-level scheme's u⁺ = A u + B u⁻."""
    return _companion(method, Modes(frozen, xi, method.space))


def roots_on(method: Method, modes: Modes) -> Array:
    """The gains per step, along a new first axis.

    A one-step scheme has one. A three-level scheme has two, in no set order. Passive
    extrapolation has the coarse grid's, then those of the two fine modes that look like it.
    """
    with np.errstate(all="ignore"):
        if method.richardson == "passive":
            fine = modes.doubled()
            half = Modes(modes.frozen.refined(2, 2), fine.xi, method.space)
            twice = roots_on(method.on_doubled_grid, half)[0] ** 2
            return np.concatenate([roots_on(method.plain, modes), twice])
        if method.scheme.levels == 3:
            a, b = _companion(method, modes)
            root = np.sqrt(a**2 + 4 * b)
            return np.stack([(a + root) / 2, (a - root) / 2])
        stepper, one = _stepper(method, modes), _ones(modes)
        if stepper.period == 1:
            return stepper.advance(one, None, 0)[None]
        odd, even = (stepper.advance(one, None, k) for k in range(stepper.period))
        mean = np.sqrt(odd * even)  # of its two signs, the one that lies with the two gains
        return np.stack([np.where((mean * np.conj(odd + even)).real < 0, -mean, mean)])


def roots(method: Method, frozen: Frozen, xi: Array) -> Array:
    return roots_on(method, Modes(frozen, xi, method.space))


def largest(gains: Array) -> Array:
    """The size of the largest root; huge where the step is singular."""
    return np.asarray(np.fmin(np.abs(gains).max(axis=0), 1e300))


def long_wave_gain(method: Method, frozen: Frozen, xi: Array) -> Array:
    """The gain that stands for the solution, for ξ small enough that it lies near 1."""
    found = roots(method, frozen, xi)
    if method.richardson == "passive":
        return method.extrapolate(found[0], found[1])
    return np.asarray(np.choose(np.abs(found - 1).argmin(axis=0), found))


def branches(method: Method, frozen: Frozen, xi: Array) -> Array:
    """Gains along rising ξ from near 0: the physical one, then any computational one.

    Passive extrapolation has no single gain; this is the gain of its first step.
    """
    if method.scheme.levels == 2:
        return long_wave_gain(method, frozen, xi)[None]
    with np.errstate(all="ignore"):
        a, b = companion(method, frozen, xi)
        square = a**2 + 4 * b
        # Follow one sheet of the root. The nudge picks a side where two roots meet.
        angle = np.unwrap(np.nan_to_num(np.angle(square + 1e-12j)))
        root = np.sqrt(square)
        root = np.where((root * np.exp(-0.5j * angle)).real < 0, -root, root)
    pair = np.stack([(a + root) / 2, (a - root) / 2])
    return pair if abs(pair[0, 0] - 1) <= abs(pair[1, 0] - 1) else pair[::-1]
