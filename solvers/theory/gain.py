"""Amplification factors: a scheme's step applied to Fourier modes of amplitude one."""

from functools import reduce

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.problems.frozen import Frozen, eigenvalues_of
from solvers.schemes.method import Method, Stepper, stepper_for
from solvers.space.modes import Modes, spectrum


def _stepper(method: Method, modes: Modes) -> Stepper:
    return stepper_for(method, lambda k: modes if k == 1 else modes.doubled(), modes.lead, 1.0)


def has_region(method: Method) -> bool:
    """Whether the gain is a function of Δt λ alone."""
    return method.scheme.integrates and method.richardson == "off"


def step_gains(method: Method, modes: Modes) -> list[Array]:
    """What each step of a cycle multiplies a mode by; for a three-level scheme, its first step."""
    stepper = _stepper(method, modes)
    return [stepper.advance(modes.identity(), None, k) for k in range(stepper.period)]


def companion(method: Method, modes: Modes) -> tuple[Array, Array]:
    """The A and B of a three-level scheme's u⁺ = A u + B u⁻."""
    stepper, one = _stepper(method, modes), modes.identity()
    return stepper.advance(one, 0 * one, 1), stepper.advance(0 * one, one, 1)


def roots_on(method: Method, modes: Modes) -> Array:
    """The gains per step, along a new first axis: for each field one, or two with three levels."""
    with np.errstate(all="ignore"):
        if method.scheme.levels == 3:
            a, b = companion(method, modes)
            root = np.sqrt(a**2 + 4 * b)
            return np.stack([(a + root) / 2, (a - root) / 2])
        gains = step_gains(method, modes)
        if modes.coupled:
            values = eigenvalues_of(reduce(np.matmul, gains[::-1])) ** (1 / len(gains))
            return np.moveaxis(values, -1, 0)
        if len(gains) == 1:
            return gains[0][None]
        odd, even = gains
        mean = np.sqrt(odd * even)  # of its two signs, the one that lies with the two gains
        return np.stack([np.where((mean * np.conj(odd + even)).real < 0, -mean, mean)])


def roots(method: Method, frozen: Frozen, xi: Array) -> Array:
    """Passive extrapolation has the coarse grid's, then those of the two fine modes like it."""
    modes = Modes(frozen, xi, method.space)
    if method.richardson == "passive":
        with np.errstate(all="ignore"):
            twice = roots(method.on_doubled_grid, frozen.refined(2, 2), modes.doubled().xi) ** 2
        return np.concatenate([roots(method.plain, frozen, xi), *twice.swapaxes(0, 1)])
    if modes.coupled and has_region(method):  # G has the eigenvectors of L
        found = roots_on(method, Modes.at(spectrum(frozen, xi, method.space), frozen.lead))
        return found.reshape(-1, *found.shape[2:])
    return roots_on(method, modes)


def largest(gains: Array) -> Array:
    """The size of the largest root; huge where the step is singular."""
    return np.asarray(np.fmin(np.abs(gains).max(axis=0), 1e300))


def _nearest(found: Array, target: Scalar) -> Array:
    return np.asarray(np.take_along_axis(found, np.abs(found - target).argmin(axis=0)[None], 0)[0])


def long_wave_gain(method: Method, frozen: Frozen, xi: Array) -> Array:
    """The gain that stands for the fastest family, for ξ small enough that it lies near 1."""
    found = roots(method, frozen, xi)
    target = np.exp(frozen.family(xi)) if frozen.count > 1 else 1.0
    if method.richardson == "passive":
        coarse, fine, _ = np.split(found, 3)
        return method.extrapolate(_nearest(coarse, target), _nearest(fine, target))
    return _nearest(found, target)


def branches(method: Method, modes: Modes) -> Array:
    """One field's gains along rising ξ from near 0: the physical one, then any computational one.

    Passive extrapolation has no single gain; this is the gain of its first step.
    """
    if method.richardson == "passive":
        return long_wave_gain(method, modes.frozen, modes.xi)[None]
    if method.scheme.levels == 2:
        return roots_on(method, modes)
    with np.errstate(all="ignore"):
        a, b = companion(method, modes)
        square = a**2 + 4 * b
        # Follow one sheet of the root. The nudge picks a side where two roots meet.
        angle = np.unwrap(np.nan_to_num(np.angle(square + 1e-12j)))
        root = np.sqrt(square)
        root = np.where((root * np.exp(-0.5j * angle)).real < 0, -root, root)
    pair = np.stack([(a + root) / 2, (a - root) / 2])
    return pair if abs(pair[0, 0] - 1) <= abs(pair[1, 0] - 1) else pair[::-1]
