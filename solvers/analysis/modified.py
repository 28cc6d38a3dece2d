"""The modified equation u_t = Σ μₘ ∂ᵐu/∂xᵐ, from the series of log g/Δt."""

import numpy as np

from solvers.analysis.gain import long_wave_gain
from solvers.arrays import Array
from solvers.cache import cached
from solvers.runs.timing import Timing
from solvers.schemes.method import Method

TERMS = 7
CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)


@cached
def log_gain_series(method: Method, courant: float, r: float) -> Array | None:
    """The aₘ in log g = Σ aₘ (iξ)ᵐ, by Cauchy's integral round a circle of complex ξ.

    Terms below round-off are exactly 0. None if g has no logarithm near ξ = 0.
    """
    radius = 0.4 / max(1.0, abs(courant), 1.5 * np.sqrt(r))
    for _ in range(12):
        with np.errstate(all="ignore"):
            log = np.log(long_wave_gain(method, courant, r, -1j * radius * CIRCLE))
            terms = np.fft.fft(log) / len(CIRCLE)
        # The upper half stands for negative powers, which an analytic function has none of.
        noise = np.abs(terms[len(CIRCLE) // 2 :]).max()
        if noise < 1e-15 * (4 + r + abs(courant)) and abs(terms[0].imag) < 1e-9:
            series = terms[:TERMS].real
            series[np.abs(series) < max(8 * noise, 4e-16)] = 0
            return np.asarray(series / radius ** np.arange(TERMS))
        radius /= 2
    return None


def modified_equation(method: Method, timing: Timing) -> dict[int, float] | None:
    """μ₀ to μ₆. The equation itself has μ₁ = −a and μ₂ = ν."""
    series = log_gain_series(method, timing.courant, timing.r)
    if series is None:
        return None
    return {m: float(a * timing.dx**m / timing.dt) for m, a in enumerate(series)}


def error_series(method: Method, courant: float, r: float) -> Array | None:
    """The series of log g, less that of the exact solution's gain."""
    series = log_gain_series(method, courant, r)
    if series is None:
        return None
    own = np.zeros(TERMS)
    own[1:3] = -courant, r
    noise = (1e-9 + 1e-13 * r**2) * np.abs(own) + 1e-13 * (own != 0)
    return np.where(np.abs(series - own) > noise, series - own, 0.0)


def leading_error(method: Method, timing: Timing) -> tuple[int, float] | None:
    """The lowest derivative whose coefficient is not the equation's own, and by how much."""
    errors = error_series(method, timing.courant, timing.r)
    if errors is None or not errors.any():
        return None
    m = int(np.flatnonzero(errors)[0])
    return m, float(errors[m] * timing.dx**m / timing.dt)


def effect(method: Method, timing: Timing) -> str:
    """What the leading error term does to a wave."""
    if log_gain_series(method, timing.courant, timing.r) is None:
        return "There is no modified equation: the gain of long waves is not near 1."
    leading = leading_error(method, timing)
    if leading is None:
        return "No error term through the sixth derivative at this step."
    m, excess = leading
    if m == 0:
        return "Inconsistent: even a constant solution " + ("grows." if excess > 0 else "decays.")
    if m == 1:
        return "Inconsistent: long waves travel at the wrong speed."
    if m % 2:
        # A mode's speed changes by −μₘ(ik)ᵐ⁻¹.
        faster = -excess * (-1) ** (m // 2) * (timing.courant or 1.0) > 0
        motion = "run ahead, so ripples lead" if faster else "lag, so ripples trail behind"
        return f"μ{'₃' if m == 3 else '₅'} disperses: short waves {motion} a sharp front."
    name, damps = f"μ{'₂₄₆'[m // 2 - 1]}", excess * (-1) ** (m // 2) < 0
    if timing.r:
        return f"{name} makes short waves decay {'faster' if damps else 'slower'} than they should."
    if damps:
        return f"{name} dissipates: peaks shrink and fronts smear."
    if method.richardson == "passive":
        return f"{name} is anti-diffusive: peaks gain a little, but that is never fed back."
    return f"{name} is anti-diffusive: it feeds waves, so they grow as they travel."
