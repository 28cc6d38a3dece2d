"""The fast path: a linear constant-coefficient periodic run, advanced mode by mode.

It is the same discrete scheme. Each mode is multiplied by the scheme's own amplification
factor, raised to the number of steps between two frames.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from solvers.arrays import IN_CACHE, Array
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.gain import companion, mode_stepper, roots

# From the state at one step to the state at a later one. A state's first row is the spectrum.
Jump = Callable[[Array, int, int], Array]


def _one_step(method: Method, timing: Timing, xi: Array) -> Jump:
    stepper = mode_stepper(method, timing.frozen, xi)
    gains = [stepper.advance(np.ones_like(xi, complex), None, k) for k in range(stepper.period)]

    @cache
    def factor(phase: int, count: int) -> Array:
        cycles, rest = divmod(count, len(gains))
        total = np.prod(gains, axis=0) ** cycles
        return np.asarray(total * math.prod(gains[(phase + k) % len(gains)] for k in range(rest)))

    return lambda state, start, stop: state * factor(start % len(gains), stop - start)


def _two_step(method: Method, timing: Timing, xi: Array) -> Jump:
    one = np.ones_like(xi, complex)
    first = mode_stepper(method, timing.frozen, xi).advance(one, None, 0)
    by_current, by_previous = companion(method, timing.frozen, xi)
    matrix = np.array([[by_current, by_previous], [one, 0 * one]]).transpose(2, 0, 1)

    @cache
    def power(count: int) -> Array:
        return np.linalg.matrix_power(matrix, count).transpose(1, 2, 0).copy()

    def jump(state: Array, start: int, stop: int) -> Array:
        if start == 0 < stop:
            state, start = np.array([first * state[0], state[0]]), 1
        return state if stop == start else (power(stop - start) * state).sum(axis=1)

    return jump


def _with_round_off(u: Array, method: Method, timing: Timing, xi: Array) -> Array:
    """The data's spectrum, with no growing mode below the round-off that stepping gives it."""
    spectrum = np.fft.rfft(u)
    floor = 0.25 * np.finfo(float).eps * np.ptp(u) * np.sqrt(len(u))
    growing = np.abs(roots(method, timing.frozen, xi)).max(axis=0) > 1 + 1e-12
    faint = growing & (np.abs(spectrum) < floor)
    spectrum[faint] = floor * np.exp(1j * np.flatnonzero(faint) ** 2.0)  # scattered phases
    return spectrum


def _after(first: Array, jump: Jump) -> Jump:
    return lambda state, start, stop: (
        jump(first, 1, stop) if start == 0 < stop else jump(state, start, stop)
    )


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
    n = len(u)
    xi = 2 * np.pi * np.arange(n // 2 + 1) / n
    jump = (_two_step if method.scheme.levels == 3 else _one_step)(method, timing, xi)
    if first is not None:
        jump = _after(_with_round_off(first, method, timing, xi)[None], jump)
    start = _with_round_off(u, method, timing, xi)[None]
    spectra = np.empty((max(1, IN_CACHE // n), len(xi)), complex)
    state, at = start, 0
    for top in range(0, len(steps), len(spectra)):
        block = steps[top : top + len(spectra)].tolist()
        for row, step in enumerate(block):
            state, at = jump(state, at, step), step
            spectra[row] = state[0]
        np.fft.irfft(spectra[: len(block)], n, out=frames[top : top + len(block)])
    frames[steps == 0] = u
    sound = (frames.max(axis=1) <= limit) & (frames.min(axis=1) >= -limit)
    if sound.all():
        return Track(frames)

    row = int(sound.argmin())
    frames[row:] = np.nan
    good, bad = int(steps[row - 1]) if row else 0, int(steps[row])
    state = jump(start, 0, good)
    while bad - good > 1:
        middle = (good + bad) // 2
        trial = jump(state, good, middle)
        if np.abs(np.fft.irfft(trial[0], n)).max() <= limit:
            state, good = trial, middle
        else:
            bad = middle
    return Track(frames, stopped=bad)
