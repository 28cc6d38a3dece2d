"""Viscous Burgers from sin²(πx), by Cole and Hopf's transformation."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation, Solution

CHUNK = 2**18  # entries in a temporary array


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
        return np.array([[0.5 + self._moving(x - (0.5 + self.a) * s, s)] for s in t[:, 0]])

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
    still = equation.law.frozen({"u": 0.0})
    return ColeHopf(float(still.r), float(still.courant)) if still.r >= 1e-5 else None
