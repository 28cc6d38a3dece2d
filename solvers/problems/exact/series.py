"""Sums of modes: Fourier's on a ring, and a rod's between its ends."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import expm

from solvers.arrays import Array
from solvers.problems.eigenvalues import defective, without_noise
from solvers.problems.ends import End, TypedEnd
from solvers.problems.equation import Equation, Solution
from solvers.problems.exact.round_off import (
    EPSILON,
    absent_families,
    grows_into_view,
    without_dormant,
)
from solvers.problems.exact.spectrum import Spectrum, spectrum_of
from solvers.problems.sampling import quadrature

GONE = -40  # the log of a factor that leaves nothing
MOST_LASTING = 4096  # modes that never decay


@dataclass(frozen=True, eq=False)
class FourierSeries:
    """Each mode of the data, times the exponential of the equation's symbol."""

    equation: Equation
    rates: Array  # by mode and family
    parts: Array  # by mode, component and family
    awkward: tuple[Array, ...] = ()  # the modes with a double root, their symbols and their data

    @cached_property
    def _decays(self) -> Array:
        """The slowest of any mode from each one on."""
        return -np.maximum.accumulate(self.rates.real.max(axis=1)[::-1])[::-1]

    def alive(self, elapsed: float) -> int:
        """How many modes are left after that time."""
        return max(int(np.searchsorted(self._decays, -GONE / elapsed)), 1)

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        position = (x - eq.left) / eq.length
        cells = round(1 / position[1]) if len(x) > 1 and position[1] > 1e-9 else 0
        on_grid = cells > 0 and np.allclose(position * cells, np.arange(len(x)), 0, 1e-7)
        first = float(np.min(t - eq.t_start, where=t > eq.t_start, initial=np.inf))
        waves = lru_cache(8)(lambda p: np.exp(2j * np.pi * p * np.arange(self.alive(first))))
        rows = []
        for elapsed in t[:, 0] - eq.t_start:
            if elapsed <= 0:
                rows.append(eq.initial_values(x))
                continue
            k = np.arange(self.alive(elapsed))
            factors = np.exp(self.rates[: len(k), None] * elapsed)
            modes = (self.parts[: len(k)] * factors).sum(axis=2).T
            if self.awkward and (alive := self.awkward[0] < len(k)).any():
                which, symbols, data = (part[alive] for part in self.awkward)
                modes[:, which] = (expm(symbols * elapsed) @ data[..., None])[..., 0].T
            if on_grid:  # modes a grid cannot tell apart add up, and one FFT does the rest
                folded = np.pad(modes, ((0, 0), (0, -len(k) % cells))).reshape(
                    len(modes), -1, cells
                )
                values = np.fft.ifft(folded.sum(axis=1), norm="forward").real
                rows.append(values[:, np.arange(len(x)) % cells])
            else:
                rows.append(np.array([(modes @ waves(p)[: len(k)]).real for p in position]).T)
        return np.array(rows)


def _by_mode(spectra: list[Spectrum], count: int) -> Array:
    return np.array([np.pad(s.coefficients, (0, count - len(s.coefficients))) for s in spectra]).T


def fourier_series(equation: Equation) -> Solution | None:
    """Return the series of a linear periodic problem, unless its round-off would grow into view."""
    law = equation.law
    if not (law.uniform and equation.periodic):
        return None
    spectra = [spectrum_of(formula, equation.left, equation.right) for formula in equation.initial]
    count = max(len(s.coefficients) for s in spectra)
    data, noise = _by_mode(spectra, count), np.array([s.noise for s in spectra])
    if not np.isfinite(data).all():
        return None
    frozen, unit = law.frozen({}), 2 * np.pi / equation.length
    if count > MOST_LASTING and not (frozen.plain and frozen.r):
        # The rest must be small, or decay long before the first frame.
        tail = np.abs(data[MOST_LASTING:]).sum(axis=0) / (np.abs(data).max(axis=0) + 1e-300)
        beyond = frozen.spectrum(unit * MOST_LASTING * np.array([1, 30])).real.max()
        if tail.max() > 1e-9 and beyond * equation.span > 1000 * GONE:
            return None
        data = data[:MOST_LASTING]
    # The modes that were cut off as round-off may be the ones that grow, so some are looked at too.
    cut_off = np.unique(np.geomspace(len(data), 1000 * len(data), 200).round())
    symbols = frozen.exact(unit * np.r_[: len(data), cut_off])
    padded = np.pad(data, ((0, len(cut_off)), (0, 0)))
    symbols = without_dormant(symbols, (padded != 0) | (noise > 0), equation.span)
    if not np.isfinite(symbols).all() or grows_into_view(symbols, padded, noise, equation.span):
        return None
    symbols = symbols[: len(data)]
    if law.count == 1:
        return FourierSeries(equation, symbols[:, 0], data[:, :, None])
    rates, vectors = np.linalg.eig(symbols)
    double = defective(rates, vectors, 1 / equation.span)
    awkward = np.flatnonzero(double & (np.abs(data) > 1e-15 * np.abs(data).max(axis=0)).any(axis=1))
    if len(awkward) > 256:
        return None
    vectors[double] = np.eye(law.count)
    parts = vectors * np.linalg.solve(vectors, data[..., None]).transpose(0, 2, 1)
    if not noise.any():
        absent = absent_families(vectors, data) & (rates.real > 0)
        parts, rates = parts * ~absent[:, None, :], rates * ~absent
    return FourierSeries(
        equation, without_noise(rates), parts, (awkward, symbols[awkward], data[awkward])
    )


def growing_harmonics(equation: Equation) -> Solution | None:
    """Return a sum of harmonics for a bounded problem whose reference run would grow round-off.

    The modes between Dirichlet or Neumann boundaries have a period of four lengths. The caller
    must check that the sum meets the boundary conditions.
    """
    if equation.periodic or not equation.law.uniform:
        return None
    extended = replace(equation, right=equation.left + 4 * equation.length, ends=())
    frozen = equation.law.frozen({})
    wavenumbers = 2 * np.pi / extended.length * np.arange(MOST_LASTING // 4)
    if not frozen.spectrum(wavenumbers).real.max() * equation.span > 1:
        return None
    spectra = [spectrum_of(formula, extended.left, extended.right) for formula in equation.initial]
    if any(s.noise or len(s.coefficients) > len(wavenumbers) for s in spectra):
        return None
    data = _by_mode(spectra, len(wavenumbers))
    noise_of_a_run = EPSILON * np.abs(data).max(axis=0)
    spoilt = grows_into_view(frozen.exact(wavenumbers), data, noise_of_a_run, equation.span)
    return fourier_series(extended) if spoilt else None


@dataclass(frozen=True, eq=False)
class Rod:
    """u_t = νu_xx between steady ends: a parabola, rising evenly, and modes that decay."""

    equation: Equation
    nu: float
    parabola: Array  # in the distance from the left end, lowest power first
    wavenumbers: Array
    phases: Array
    amplitudes: Array

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        y, elapsed = x - eq.left, t - eq.t_start
        values = np.polyval(self.parabola[::-1], y) + 2 * self.nu * self.parabola[2] * elapsed
        decays = self.amplitudes * np.exp(-self.nu * self.wavenumbers**2 * elapsed)
        for start in range(0, len(y), 1024):
            angles = np.outer(self.wavenumbers, y[start : start + 1024]) - self.phases[:, None]
            values[:, start : start + 1024] += decays @ np.cos(angles)
        return np.asarray(np.where(elapsed > 0, values, eq.initial_values(x))[:, None])


def _steady_end(end: End) -> tuple[float, float, float] | None:
    """The α, β and γ of αu − β ∂u/∂(inward) = γ, where the end takes heat out as u rises."""
    if len(end.conditions) != 1 or not isinstance(data := end.conditions[0].data, TypedEnd):
        return None
    order, formula = end.conditions[0].order, data.formula
    slope = formula.constant_slope("u")
    if order not in (0, 1) or "t" in formula.names or slope is None or slope * end.inward < 0:
        return None
    value = float(formula(x=end.x, u=0.0))
    return (slope * end.inward, 1.0, -value * end.inward) if order else (1.0, 0.0, value)


def rod(equation: Equation) -> Solution | None:
    law, length = equation.law, equation.length
    if equation.periodic or not law.uniform or set(law.coefficients) != {(("2",), 0, 0)}:
        return None
    nu, (left, right) = law.entry(2).constant or 0.0, map(_steady_end, equation.ends)
    count = length / np.pi * np.sqrt(-GONE * 1000 / (nu * equation.span)) + 2
    if left is None or right is None or law.count > 1 or count > 1000:
        return None
    (a, b, g), (c, d, h) = left, right
    parabola = np.array([0.0, -g, (g + h) / (2 * length)])
    if a or c:
        parabola = np.append(np.linalg.solve([[a, -b], [c, c * length + d]], [g, h]), 0)
    turns = np.pi * np.arange(int(count))
    low, high = turns / length, (turns + np.pi) / length
    for _ in range(60):  # kL is a whole number of half turns, and the two ends' phases
        k = (low + high) / 2
        short = k * length < turns + np.arctan2(a, b * k) + np.arctan2(c, d * k)
        low, high = np.where(short, k, low), np.where(short, high, k)
    phases = np.arctan2(a, b * k)
    edges = np.linspace(equation.left, equation.right, 8 * len(k))
    x, weights = quadrature(edges, equation.sites)
    rest = equation.initial_values(x)[0] - np.polyval(parabola[::-1], x - equation.left)
    shapes = (
        np.cos(wave * (x - equation.left) - phase) for wave, phase in zip(k, phases, strict=True)
    )
    amplitudes = np.array([(weights * s) @ rest / ((weights * s) @ s) for s in shapes])
    return Rod(equation, nu, parabola, k, phases, amplitudes)
