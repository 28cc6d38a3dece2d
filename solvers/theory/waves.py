"""What a scheme does to each wavelength, and the same thing seen in the complex plane."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.modes import Modes
from solvers.space.timing import Timing
from solvers.theory.gain import (
    branches,
    eigenvalues_for,
    followed,
    has_region,
    largest,
    modes_for,
    roots,
    roots_on,
)

WAVENUMBERS = np.clip(np.linspace(0, np.pi, 129), 1e-4, np.pi - 2e-5)


@dataclass(frozen=True)
class Branch:
    """One root along `WAVENUMBERS`. Speeds are over the exact ones; NaN if it has none."""

    physical: bool
    gain: Array
    phase_speed: Array
    group_velocity: Array
    family: int = 0


def _branch(physical: bool, gains: Array, exact: Array, family: int) -> Branch:
    """From the gains and the exact rates just before, at and just after each wavenumber."""
    (before, gain, after), (low, turn, high) = gains, exact.imag
    with np.errstate(all="ignore"):
        # A root that starts at −1 flips sign every step; its speed is that of the envelope.
        phase = np.unwrap(
            np.nan_to_num(np.angle(gain * (1 if physical else np.sign(gain[0].real))))
        )
        speed, group = phase / turn, np.angle(after / before) / (high - low)
    lost = ~(np.abs(gain) > 1e-7) | (turn == 0)
    speed[lost], group[lost] = np.nan, np.nan
    return Branch(physical, gain, speed, group, family)


def families(frozen: Frozen, xi: Array = WAVENUMBERS) -> tuple[Array, list[int]]:
    """The exact rates, fastest to the right first; and which are not still, or a mirror image."""
    rates = np.sort(frozen.spectrum(xi) * -1j, axis=1).T * 1j
    noise = 1e-9 * np.abs(rates).max()
    distinct = [
        k
        for k, rate in enumerate(rates)
        if np.abs(rate).max() > noise
        and not any(min(np.abs(rate - r).max() for r in (o, o.conj())) <= noise for o in rates[:k])
    ]
    return rates, distinct or [0]


def dispersion(method: Method, frozen: Frozen) -> list[Branch]:
    xi = (WAVENUMBERS[:, None] + [-1e-5, 0, 1e-5]).ravel()
    rates, shown = families(frozen, xi)
    if frozen.count == 1:
        gains = [branches(method, modes_for(method, frozen, xi))]
    elif has_region(method):
        z = followed(eigenvalues_for(method, frozen, xi), rates)
        gains = [branches(method, Modes.at(own, frozen.lead)) for own in z]
    else:
        parts = np.split(roots(method, frozen, xi), 3 if method.richardson == "passive" else 1)
        found = [followed(part, np.exp(rates)) for part in parts[:2]]
        gains = list((method.extrapolate(*found) if len(found) > 1 else found[0])[:, None])
    return [
        _branch(index == 0, gain.reshape(-1, 3).T, rates[k].reshape(-1, 3).T, family)
        for family, k in enumerate(shown)
        for index, gain in enumerate(gains[k])
    ]


def start_gain(method: Method, frozen: Frozen) -> float:
    """What Rannacher's steps leave of the shortest wave."""
    z = eigenvalues_for(method, frozen, np.array([np.pi]))
    return float(np.abs(1 - z / 2).min() ** (-2.0 * method.startup))


def mean_gain(method: Method, frozen: Frozen, steps: int) -> Array:
    """|g| along `WAVENUMBERS`, averaged over a run whose first steps are Rannacher's."""
    z = eigenvalues_for(method, frozen, WAVENUMBERS)
    share, later = min(method.startup / steps, 1), largest(roots(method, frozen, WAVENUMBERS))
    return np.asarray(np.abs(1 - z / 2).min(axis=0) ** (-2 * share) * later ** (1 - share))


def data_spectrum(equation: Equation, n: int) -> tuple[Array, Array]:
    """ξ and the initial data's amplitudes, as shares of the largest. The mean is left out."""
    with np.errstate(all="ignore"):
        size = np.abs(np.fft.rfft(equation.initial_values(equation.grid(n)[:n])))
        size = np.linalg.norm(size[list(equation.law.fields[0].parts)], axis=0)
    xi, size = (
        2 * np.pi * np.arange(1, len(size)) / n,
        np.where(size > 1e-13 * size.max(), size, 0)[1:],
    )
    starts = np.arange(0, len(xi), 1 + len(xi) // 256)
    return xi[starts], np.maximum.reduceat(size, starts) / (size.max() or 1)


def operator_eigenvalues(method: Method, frozen: Frozen, n: int) -> Array:
    """Of Δt L on a periodic grid, thinned to about 100."""
    count = min(n, 96)
    return eigenvalues_for(method, frozen, 2 * np.pi * np.arange(count) / count).ravel()


def stability_region(method: Method, timing: Timing, real: Array, imaginary: Array) -> Array:
    """The largest |g| for u' = λu at each Δt λ, with a row for each imaginary part."""
    fixed = method.cycle(timing.courant)
    frozen = replace(method, scheme=replace(method.scheme, cycle=lambda knobs: fixed))
    found = roots_on(frozen, Modes.at(real + 1j * imaginary[:, None]))
    return largest(found)
