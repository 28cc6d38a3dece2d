"""The Fourier coefficients of a periodic initial condition, and how well they are known."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import terms, times, total
from solvers.formula.harmonics import ROUND_OFF, harmonics
from solvers.formula.landmarks import landmarks
from solvers.formula.tree import ZERO
from solvers.problems.sampling import cell_means, misfit

MOST_MODES = 2**17
# The error of a sampled coefficient, as a share of the largest value sampled.
SMOOTH_NOISE = 2e-16
ROUGH_NOISE = 1e-13  # a jump is located only so well


@dataclass(frozen=True)
class Spectrum:
    """The function is the real part of Σ cₖ exp(2πik(x − left)/length), over k ≥ 0."""

    coefficients: Array
    noise: float  # the error of every coefficient, those past the last too


def _sampled(formula: Formula, left: float, right: float) -> Spectrum:
    """Return the spectrum by a discrete transform, cut where only round-off is left."""
    marks, noise = landmarks(formula, "x", left, right), SMOOTH_NOISE

    def data(x: Array) -> Array:
        return np.asarray(formula.limit("x", 1e-10 * (right - left), (1, -1), x=x) + 0 * x)

    for samples in (2**10, 2**14, 2 * MOST_MODES):  # until the spectrum is resolved
        values = data(left + (right - left) * (np.arange(samples) + 0.5) / samples)
        spectrum = np.fft.rfft(values)[:-1] / samples
        size = np.abs(spectrum)
        decayed = size[samples // 4 :].max() <= 1e-15 * size.max()
        if decayed and misfit(data, left, right, samples, marks).resolved:
            break
    else:  # means hold the right mass wherever a jump lies; the sinc undoes their smoothing
        values = cell_means(data, np.linspace(left, right, samples + 1), marks)
        spectrum = np.fft.rfft(values)[:-1] / samples / np.sinc(np.arange(samples // 2) / samples)
        size, noise = np.abs(spectrum), ROUGH_NOISE
    k = np.arange(np.flatnonzero(size > 3e-16 * size.max()).max(initial=0) + 1)
    coefficients = spectrum[k] * np.exp(-1j * np.pi * k / samples) * np.where(k, 2, 1)
    return Spectrum(coefficients, noise * float(np.abs(values).max()))


def spectrum_of(formula: Formula, left: float, right: float) -> Spectrum:
    """Return the spectrum of a formula in x. Only its terms that are not harmonics are sampled."""
    exact, sizes, others = np.zeros(1, complex), np.zeros(1), []
    for term in (times(*pair) for pair in terms(formula.tree)):
        found = harmonics(term, left, right - left)
        if found is None or max(found) >= MOST_MODES:
            others.append(term)
            continue
        exact, sizes = (np.pad(a, (0, max(max(found) + 1 - len(a), 0))) for a in (exact, sizes))
        for k, (coefficient, size) in found.items():
            exact[k] += coefficient * (2 if k else 1)
            sizes[k] += size
    exact[np.abs(exact) < ROUND_OFF * sizes] = 0  # these terms cancel
    if total(others) is ZERO:
        return Spectrum(exact, 0.0)
    rest = _sampled(Formula(total(others)), left, right)
    coefficients = np.pad(rest.coefficients, (0, max(len(exact) - len(rest.coefficients), 0)))
    coefficients[: len(exact)] += exact
    return Spectrum(coefficients, rest.noise)
