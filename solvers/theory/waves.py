"""What a scheme does to each wavelength, and the same thing seen in the complex plane."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.schemes.method import Method
from solvers.space.frozen import Frozen
from solvers.space.modes import Modes
from solvers.space.timing import Timing
from solvers.theory.gain import branches, largest, roots_on

WAVENUMBERS = np.maximum(np.linspace(0, np.pi, 129), 1e-4)


@dataclass(frozen=True)
class Branch:
    """One root along `WAVENUMBERS`. Speeds are relative to a; NaN where they mean nothing."""

    physical: bool
    gain: Array
    phase_speed: Array
    group_velocity: Array


def dispersion(method: Method, frozen: Frozen) -> list[Branch]:
    c, step = frozen.courant, 1e-5
    xi = (WAVENUMBERS[:, None] + [-step, 0, step]).ravel()
    found = []
    for index, triples in enumerate(branches(method, frozen, xi)):
        before, gain, after = triples.reshape(-1, 3).T
        with np.errstate(all="ignore"):
            # A root that starts at −1 flips sign every step; its speed is that of the envelope.
            phase = -np.unwrap(np.nan_to_num(np.angle(gain * np.sign(gain[0].real))))
            speed, group = phase / (c * WAVENUMBERS), -np.angle(after / before) / (2 * step * c)
        lost = ~(np.abs(gain) > 1e-7) | (c == 0)
        speed[lost], group[lost] = np.nan, np.nan
        found.append(Branch(index == 0, gain, speed, group))
    return found


def data_spectrum(equation: Equation, n: int) -> tuple[Array, Array]:
    """ξ and the initial data's amplitudes, as shares of the largest. The mean is left out."""
    with np.errstate(all="ignore"):
        size = np.abs(np.fft.rfft(equation.initial_values(equation.grid(n)[:n])))
    xi, size = (
        2 * np.pi * np.arange(1, len(size)) / n,
        np.where(size > 1e-13 * size.max(), size, 0)[1:],
    )
    starts = np.arange(0, len(xi), 1 + len(xi) // 256)
    return xi[starts], np.maximum.reduceat(size, starts) / (size.max() or 1)


def has_region(method: Method) -> bool:
    """Whether the gain is a function of Δt λ alone."""
    return method.scheme.method_of_lines and method.richardson == "off"


def operator_eigenvalues(space: str, frozen: Frozen, n: int) -> Array:
    """Of Δt L on a periodic grid, thinned to about 100."""
    count = min(n, 96)
    return Modes(frozen, 2 * np.pi * np.arange(count) / count, space).z


def stability_region(method: Method, timing: Timing, real: Array, imaginary: Array) -> Array:
    """The largest |g| for u' = λu at each Δt λ, with a row for each imaginary part."""
    fixed = method.cycle(timing.courant)
    frozen = replace(method, scheme=replace(method.scheme, cycle=lambda knobs: fixed))
    found = roots_on(frozen, Modes.at(real + 1j * imaginary[:, None]))
    return largest(found)
