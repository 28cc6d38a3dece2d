"""What a scheme does to each wavelength, and the same thing seen in the complex plane."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.modes import Modes, spectrum
from solvers.space.timing import Timing
from solvers.theory.gain import branches, has_region, largest, roots, roots_on

WAVENUMBERS = np.maximum(np.linspace(0, np.pi, 129), 1e-4)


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


def _followed(values: Array, guide: Array) -> Array:
    """Rows that each run smoothly along the last axis, starting as the guide's rows do."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and one field needs none

    found = np.empty_like(guide)
    for k in range(guide.shape[1]):
        expected = guide[:, k] if k < 6 else 2 * found[:, k - 3] - found[:, k - 6]
        gaps = np.nan_to_num(np.abs(expected[:, None] - values[:, k]), nan=1e300, posinf=1e300)
        found[:, k] = values[linear_sum_assignment(gaps)[1], k]
    return found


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
        gains = [branches(method, Modes(frozen, xi, method.space))]
    elif has_region(method):
        z = _followed(spectrum(frozen, xi, method.space), rates)
        gains = [branches(method, Modes.at(own, frozen.lead)) for own in z]
    else:
        parts = np.split(roots(method, frozen, xi), 3 if method.richardson == "passive" else 1)
        found = [_followed(part, np.exp(rates)) for part in parts[:2]]
        gains = list((method.extrapolate(*found) if len(found) > 1 else found[0])[:, None])
    return [
        _branch(index == 0, gain.reshape(-1, 3).T, rates[k].reshape(-1, 3).T, family)
        for family, k in enumerate(shown)
        for index, gain in enumerate(gains[k])
    ]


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


def operator_eigenvalues(space: str, frozen: Frozen, n: int) -> Array:
    """Of Δt L on a periodic grid, thinned to about 100."""
    count = min(n, 96)
    return spectrum(frozen, 2 * np.pi * np.arange(count) / count, space).ravel()


def stability_region(method: Method, timing: Timing, real: Array, imaginary: Array) -> Array:
    """The largest |g| for u' = λu at each Δt λ, with a row for each imaginary part."""
    fixed = method.cycle(timing.courant)
    frozen = replace(method, scheme=replace(method.scheme, cycle=lambda knobs: fixed))
    found = roots_on(frozen, Modes.at(real + 1j * imaginary[:, None]))
    return largest(found)
