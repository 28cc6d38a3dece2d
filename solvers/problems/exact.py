"""Exact solutions that follow from a problem's data."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import IN_CACHE, Array, Scalar
from solvers.formula import Formula
from solvers.formula.landmarks import landmarks
from solvers.problems.equation import JUST_AFTER, Equation, Solution
from solvers.problems.sampling import cell_means, misfit

CHUNK = 2**18  # entries in a temporary array


@dataclass(frozen=True)
class Typed:
    formula: Formula
    equation: Equation

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        values = self.formula.limit("t", JUST_AFTER, (1,), x=x, t=t) + np.zeros((len(t), len(x)))
        if not np.isfinite(values).all():
            limit = self.formula.limit("x", 1e-10 * eq.length, (1, -1), x=x, t=t)
            known = np.where(t == eq.t_start, eq.initial_values(x), limit)
            values = np.where(np.isfinite(values), values, known)
        return np.asarray(values)


@dataclass(frozen=True)
class Carried:
    """The initial data moved at a constant speed, with what enters by an inflow end."""

    equation: Equation
    inflow: Formula | None = None

    def __call__(self, x: Array, t: Array) -> Array:
        rows = max(1, IN_CACHE // len(x))
        if len(t) <= rows:
            return self._carried(x, t)
        values = np.empty((len(t), len(x)))
        for start in range(0, len(t), rows):
            values[start : start + rows] = self._carried(x, t[start : start + rows])
        return values

    def _carried(self, x: Array, t: Array) -> Array:
        eq = self.equation
        a = eq.velocity.constant or 0.0
        travelled = a * (t - eq.t_start) / eq.length
        foot = (x - eq.left) / eq.length - travelled
        # Round-off must not move a point that lies on a jump in the data to its other side.
        slack = 8e-16 * (1 + np.abs(travelled))
        periodic = eq.boundary == "periodic"
        if periodic:
            foot -= np.floor(foot + slack)
        foot = eq.left + eq.length * foot
        if eq.initial.jumps:
            tidy = np.round(foot, 9)
            foot = np.where(np.abs(foot - tidy) <= slack * max(-eq.left, eq.right), tidy, foot)
        values = eq.initial_values(foot)
        if self.inflow is None:
            return values
        end = eq.left if a > 0 else eq.right
        entered = self.inflow(x=end, t=t - (x - end) / a)
        return np.where((foot - end) * a < 0, entered, values)


class FourierSeries:
    """Periodic u_t + a u_x = ν u_xx with ν > 0: each mode of the data moves and decays."""

    def __init__(self, equation: Equation) -> None:
        self.equation = equation
        data, ends = equation.initial_values, (equation.left, equation.right)
        marks = landmarks(equation.initial, "x", *ends)
        for samples in (2**10, 2**14, 2**18):  # until the spectrum is resolved
            middles = equation.left + equation.length * (np.arange(samples) + 0.5) / samples
            spectrum = np.fft.rfft(data(middles))[:-1] / samples
            size = np.abs(spectrum)
            decayed = size[samples // 4 :].max() <= 1e-15 * size.max()
            if decayed and misfit(data, *ends, samples, marks).resolved:
                break
        else:  # means hold the right mass wherever a jump lies; the sinc undoes their smoothing
            means = cell_means(data, np.linspace(*ends, samples + 1), marks)
            spectrum = (
                np.fft.rfft(means)[:-1] / samples / np.sinc(np.arange(samples // 2) / samples)
            )
            size = np.abs(spectrum)
        kept = np.flatnonzero(size >= 3e-16 * size.max()).max(initial=0) + 1
        k = np.arange(kept)
        self.spectrum = spectrum[:kept] * np.exp(-1j * np.pi * k / samples) * np.where(k, 2, 1)

    def __sizeof__(self) -> int:
        return int(self.spectrum.nbytes)

    def __call__(self, x: Array, t: Array) -> Array:
        eq = self.equation
        position = (x - eq.left) / eq.length
        cells = round(1 / position[1]) if len(x) > 1 and position[1] > 1e-9 else 0
        on_grid = cells > 0 and np.allclose(position * cells, np.arange(len(x)), 0, 1e-7)
        rows: list[object] = []
        for elapsed in t[:, 0] - eq.t_start:
            if elapsed <= 0:
                rows.append(eq.initial_values(x))
                continue
            decay = eq.nu * (2 * np.pi / eq.length) ** 2 * elapsed
            k = np.arange(int(min(len(self.spectrum), 2 + np.sqrt(40 / decay))))
            moved = (eq.velocity.constant or 0.0) * elapsed / eq.length
            modes = self.spectrum[: len(k)] * np.exp(-decay * k**2 - 2j * np.pi * k * moved)
            if on_grid:  # modes a grid cannot tell apart add up, and one FFT does the rest
                folded = np.pad(modes, (0, -len(k) % cells)).reshape(-1, cells).sum(axis=0)
                rows.append(np.fft.ifft(folded, norm="forward").real[np.arange(len(x)) % cells])
            else:
                rows.append([(modes @ np.exp(2j * np.pi * k * p)).real for p in position])
        return np.array(rows)


@dataclass(frozen=True)
class ColeHopf:
    """Viscous Burgers from sin²(πx) = ½ + v₀, solved for v in the frame that moves at ½ + a.

    v is the mean of v₀ weighted by exp(−G/2ν), with G(y) = (x − y)²/2t + ∫v₀. The Fourier
    series of the same solution loses all its digits near ν = 0.001; this quotient, with the
    largest exponent taken out, loses none.
    """

    nu: float
    a: float

    def __call__(self, x: Array, t: Array) -> Array:
        return np.array([0.5 + self._moving(x - (0.5 + self.a) * s, s) for s in t[:, 0]])

    def lags(self, t: float) -> Array:
        """Trapezoid nodes for x − y: fine enough for the narrowest peak, out to e⁻⁴⁰."""
        nu = self.nu
        spacing = min(np.sqrt(2 * nu / (1 / t + np.pi)) / 1.6, 1 / 16)
        reach = min(t / 2 + 13 * np.sqrt(nu * t), np.sqrt(2 * t * (1 / (2 * np.pi) + 80 * nu)))
        count = int(reach / spacing) + 1
        return np.asarray(spacing * np.arange(-count, count + 1))

    def _moving(self, x: Array, t: float) -> Array:
        if t <= 0:
            return np.asarray(-np.cos(2 * np.pi * x) / 2)
        if self.nu * t > 1.2:  # the slowest mode has decayed below round-off
            return np.zeros_like(x)
        lag = self.lags(t)
        sin_lag, cos_lag = np.sin(2 * np.pi * lag), np.cos(2 * np.pi * lag)
        parts = []
        for piece in np.array_split(x, 1 + len(x) * len(lag) // CHUNK):
            sin, cos = np.sin(2 * np.pi * piece), np.cos(2 * np.pi * piece)
            exponent = (np.outer(sin, cos_lag) - np.outer(cos, sin_lag)) / (8 * np.pi * self.nu)
            exponent -= lag**2 / (4 * self.nu * t)
            exponent -= exponent.max(axis=1, keepdims=True)
            weight = np.exp(np.maximum(exponent, -100))
            parts.append(-(cos * (weight @ cos_lag) + sin * (weight @ sin_lag)) / weight.sum(1) / 2)
        return np.concatenate(parts)


def cole_hopf(equation: Equation) -> Solution | None:
    """Below ν = 1e-5 the quadrature needs too many nodes to be worth it."""
    return ColeHopf(equation.nu, equation.velocity.constant or 0.0) if equation.nu >= 1e-5 else None


def from_data(equation: Equation) -> Solution | None:
    """The solution of a constant-coefficient problem that has no boundary to feel."""
    if not equation.constant_coefficient:
        return None
    if equation.nu == 0:
        return Carried(equation)
    return FourierSeries(equation) if equation.boundary == "periodic" else None


@dataclass(frozen=True)
class AtEnd:
    """A solution's value or slope at one end, as a function of time."""

    solution: Solution
    x: float
    reach: float = 0.0  # for a slope: the spacing of a one-sided difference, signed inwards

    @property
    def quick(self) -> bool:
        return isinstance(self.solution, Typed | Carried)

    def landmarks(self, start: float, end: float) -> Array:
        """The times at which a narrow feature of the solution may pass this end."""
        if isinstance(self.solution, Typed):
            return landmarks(self.solution.formula, "t", start, end, x=self.x)
        if isinstance(self.solution, Carried) and (a := self.solution.equation.velocity.constant):
            feet = sorted((self.x, self.x - a * (end - start)))
            return np.sort(
                start + (self.x - landmarks(self.solution.equation.initial, "x", *feet)) / a
            )
        return np.empty(0)

    def __call__(self, t: Scalar) -> Scalar:
        times = np.reshape(t, (-1, 1))
        if self.reach:
            values = self.solution(self.x + self.reach * np.arange(5), times)
            values = values @ np.array([-25, 48, -36, 16, -3]) / (12 * self.reach)
        else:
            values = self.solution(np.array([self.x]), times)
        return values.reshape(np.shape(t))
