"""Whether a student's numbers are a scheme's, allowing for printing and round-off."""

from collections.abc import Mapping

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.problems.survey import survey
from solvers.schemes.method import Method
from solvers.studies.homework.submission import Series
from solvers.theory.gain import largest, roots

ROUND_OFF = 2e-11  # of the solution's size: what two correct programs may differ by


def amplified_round_off(gap: Array, experiment: Experiment, method: Method) -> Array:
    """The part of a gap that an unstable step can have grown from round-off, mode by mode."""
    equation, timing = experiment.equation, experiment.timing
    entries = equation.law.coefficients.items()
    uniform = not any(entry.names for (chain, _, _), entry in entries if chain)
    if not equation.periodic or not uniform or not np.isfinite(gap).all():
        return np.zeros_like(gap)
    modes = np.fft.rfft(gap)
    xi = 2 * np.pi * np.arange(len(modes)) / len(gap)
    with np.errstate(over="ignore"):
        growth = largest(roots(method, timing.frozen, xi)) ** (timing.steps + 1)
        noise = 4 * len(gap) * np.finfo(float).eps * survey(equation, timing.n).scale * growth
    return np.fft.irfft(modes * ((growth > 1e3) & (np.abs(modes) <= noise)), len(gap))


def distance(
    fields: Mapping[int, Series], state: Array, experiment: Experiment, method: Method
) -> tuple[float, bool]:
    """The largest gap, and whether printing and round-off account for all of it."""
    found = [_distance(u, state[k], experiment, method) for k, u in fields.items()]
    return max(gap for gap, _ in found), all(fits for _, fits in found)


def _distance(
    u: Series, other: Array, experiment: Experiment, method: Method
) -> tuple[float, bool]:
    gap = u.values - np.resize(other, len(u.values))
    noise = np.resize(amplified_round_off(gap[: len(other)], experiment, method), len(gap))
    size = np.abs(u.values).max()
    # A short number such as 0.5 may be exact, so it is trusted as far as its neighbours are.
    rounding = np.minimum(u.rounding, 10 * np.median(u.rounding[np.abs(u.values) >= size / 100]))
    allowed = np.minimum(1.01 * rounding, 0.01 * size) + ROUND_OFF * size
    if noise.any():  # taking modes out spreads the rounding about
        allowed = 2 * allowed.max()
    fits = bool((np.abs(gap - noise) <= allowed).all())
    return float(np.nan_to_num(np.abs(gap), nan=np.inf).max()), fits
