"""The fast path: a linear constant-coefficient periodic run, advanced mode by mode.

It is the same discrete scheme. Each mode is multiplied by the scheme's own amplification
factor, raised to the number of steps between two frames.
"""

import math
from collections.abc import Callable
from functools import cache, reduce

import numpy as np

from solvers.arrays import IN_CACHE, Array
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.schemes.steppers import Levels
from solvers.space.modes import Modes
from solvers.space.spectral import wavenumbers
from solvers.space.timing import Timing
from solvers.theory.gain import mode_stepper, modes_for, roots, step_matrices

# From the state at one step to the state at a later one. A state has a row for each component's
# spectrum, and as many again for each earlier level that the scheme reads.
Jump = Callable[[Array, int, int], Array]


def _product(matrices: list[Array], power: int) -> Array:
    """Applied first to last, so many times over."""
    if matrices[0].shape[-1] == 1:
        return np.asarray(math.prod(matrices) ** power)
    return np.linalg.matrix_power(reduce(np.matmul, matrices[::-1]), power)


def _applied(matrix: Array, state: Array) -> Array:
    """The matrix's axes are row, column and mode."""
    return np.asarray(matrix[0] * state if len(matrix) == 1 else (matrix * state).sum(axis=1))


def _first_states(method: Method, modes: Modes, spectra: list[Array]) -> list[Array]:
    """From the levels given, through the steps that are unlike the later ones."""
    stepper, depth = mode_stepper(method, modes), method.scheme.levels - 1
    levels = [(s.T[..., None] if modes.coupled else s[0],) for s in spectra]
    states: list[Levels] = list(levels)
    while len(states) <= max(depth - 1, method.startup):
        states.append(stepper.advance(states[-1], len(states) - 1))
    return [
        np.concatenate([u[..., 0].T if modes.coupled else u[None] for u in (*s, *s, *s)[:depth]])
        for s in states
    ]


def _jump(gains: list[Array], first: list[Array]) -> Jump:
    @cache
    def factor(phase: int, count: int) -> Array:
        cycles, rest = divmod(count, len(gains))
        turned = gains[phase:] + gains[:phase]
        return _product([_product(turned, cycles), *turned[:rest]], 1).transpose(1, 2, 0).copy()

    def jump(state: Array, start: int, stop: int) -> Array:
        if start < len(first):
            start = min(stop, len(first) - 1)
            state = first[start]
        return state if stop == start else _applied(factor(start % len(gains), stop - start), state)

    return jump


def _growing(method: Method, modes: Modes, gains: list[Array]) -> Array:
    if gains[0].shape[-1] == 1:  # they are their own roots
        return np.asarray(np.abs(_product(gains, 1))[:, 0, 0] > (1 + 1e-12) ** len(gains))
    return np.asarray(np.abs(roots(method, modes.frozen, modes.xi)).max(axis=0) > 1 + 1e-12)


def _with_round_off(u: Array, growing: Array) -> Array:
    """The data's spectrum, with no growing mode below the round-off that stepping gives it."""
    spectrum = np.fft.rfft(u)
    floor = 0.25 * np.finfo(float).eps * np.ptp(u, axis=1, keepdims=True) * np.sqrt(u.shape[1])
    rows, faint = np.nonzero(growing & (np.abs(spectrum) < floor))
    spectrum[rows, faint] = floor[rows, 0] * np.exp(1j * (faint + rows) ** 2.0)  # scattered phases
    return spectrum


def advance_modes(
    method: Method,
    u: Array,
    timing: Timing,
    steps: Array,
    limit: float,
    first: Array | None,
    frames: Array,
) -> Track:
    """Fills `frames`. `first` is level 1, where the first step is not like the others."""
    count, n = u.shape
    xi = wavenumbers(n)
    modes, given = modes_for(method, timing.state, xi), [u] if first is None else [u, first]
    gains = step_matrices(method, modes)
    growing = _growing(method, modes, gains)
    start, *more = _first_states(method, modes, [_with_round_off(v, growing) for v in given])
    jump = _jump(gains, [start, *more])
    spectra = np.empty((max(1, IN_CACHE // u.size), count, len(xi)), complex)
    state, at = start, 0
    for top in range(0, len(steps), len(spectra)):
        block = steps[top : top + len(spectra)].tolist()
        for row, step in enumerate(block):
            state, at = jump(state, at, step), step
            spectra[row] = state[:count]
        np.fft.irfft(spectra[: len(block)], n, out=frames[top : top + len(block)])
    frames[steps == 0] = u
    sound = (frames.max(axis=(1, 2)) <= limit) & (frames.min(axis=(1, 2)) >= -limit)
    if sound.all():
        return Track(frames)

    row = int(sound.argmin())
    frames[row:] = np.nan
    good, bad = int(steps[row - 1]) if row else 0, int(steps[row])
    state = jump(start, 0, good)
    while bad - good > 1:
        middle = (good + bad) // 2
        trial = jump(state, good, middle)
        if np.abs(np.fft.irfft(trial[:count], n)).max() <= limit:
            state, good = trial, middle
        else:
            bad = middle
    return Track(frames, stopped=bad)
