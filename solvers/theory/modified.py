"""The modified equation u_t = Σ μₘ ∂ᵐu/∂xᵐ, from the series of log g/Δt."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.gain import by_families, long_wave_gain, roots

TERMS = 7
CIRCLE = np.exp(2j * np.pi * np.arange(64) / 64)


def _coefficient_round_off(method: Method, frozen: Frozen, radius: float) -> Array:
    """A typed coefficient is rounded before it meets ξ, so that error is analytic like the rest."""
    if method.scheme.recipe is None:
        return np.zeros(TERMS)
    with np.errstate(all="ignore"):
        gain = np.abs(roots(method, frozen, np.linspace(0, np.pi, 9)))
    size = max(gain[np.isfinite(gain)].max(initial=0), 1 + abs(frozen.courant) + frozen.r)
    return np.asarray(2e-15 * size * np.cumprod([1, *(4 * radius / np.arange(1, TERMS))]))


@cached
def log_gain_series(method: Method, frozen: Frozen) -> Array | None:
    """The aₘ in log g = Σ aₘ (iξ)ᵐ, by Cauchy's integral round a circle of complex ξ.

    Terms below round-off are exactly 0. None if g has no logarithm near ξ = 0, or a complex one.
    """
    courant, r = frozen.courant, frozen.r
    if by_families(method, frozen):
        return log_gain_series(method, Frozen.of(float(courant)))
    radius = 0.4 / max(
        1.0, abs(courant), 1.5 * np.sqrt(r), 0 if frozen.plain else frozen.size ** (1 / 3)
    )
    for _ in range(12):
        with np.errstate(all="ignore"):
            log = np.log(long_wave_gain(method, frozen, -1j * radius * CIRCLE))
            terms = np.fft.fft(log) / len(CIRCLE)
        # The upper half stands for negative powers, which an analytic function has none of.
        noise = np.abs(terms[len(CIRCLE) // 2 :]).max()
        if noise < 1e-15 * (4 + r + abs(courant)) and abs(terms[0].imag) < 1e-9:
            if np.abs(terms[:TERMS].imag).max() > 1e-6 * np.abs(terms[:TERMS]).max() + 1e-14:
                return None  # as for Schrödinger's equation
            series = terms[:TERMS].real
            floor = max(8 * noise, 4e-16) + _coefficient_round_off(method, frozen, radius)
            series[np.abs(series) < floor] = 0
            return np.asarray(series / radius ** np.arange(TERMS))
        radius /= 2
    return None


def stepped_state(method: Method, timing: Timing) -> Frozen:
    """Without the source, unless that is written into a typed scheme."""
    return timing.state if method.scheme.recipe and method.source is None else timing.frozen


def modified_equation(
    method: Method, timing: Timing, frozen: Frozen | None = None
) -> dict[int, float] | None:
    """μ₀ to μ₆. The equation itself has μ₁ = −a and μ₂ = ν. A limiter leaves none."""
    series = (
        None if method.limiter else log_gain_series(method, frozen or stepped_state(method, timing))
    )
    if series is None:
        return None
    return {m: float(a * timing.dx**m / timing.dt) for m, a in enumerate(series)}


def own_series(frozen: Frozen) -> Array:
    """The series that the equation itself has, for its fastest family."""
    if frozen.count == 1:
        return np.array([frozen.matrix(m)[0, 0] for m in range(TERMS)])
    radius = 0.4
    for _ in range(30):
        terms = np.fft.fft(frozen.family(-1j * radius * CIRCLE)) / len(CIRCLE)
        if np.abs(terms[len(CIRCLE) // 2 :]).max() <= 1e-14 * np.abs(terms).max():
            break
        radius /= 2
    series = np.where(np.abs(terms) > 1e-13 * np.abs(terms).max(), terms.real, 0)[:TERMS]
    return np.asarray(series / radius ** np.arange(TERMS))


def error_series(method: Method, frozen: Frozen) -> Array | None:
    """The series of log g, less that of the exact solution's gain."""
    series = log_gain_series(method, frozen)
    if series is None:
        return None
    own = own_series(frozen)
    noise = (1e-9 + 1e-13 * frozen.r**2) * np.abs(own) + 1e-13 * (own != 0)
    return np.where(np.abs(series - own) > noise, series - own, 0.0)


def leading_error(method: Method, timing: Timing) -> tuple[int, float] | None:
    """The lowest derivative whose coefficient is not the equation's own, and by how much."""
    state = stepped_state(method, timing)
    errors = error_series(method, state)
    if errors is not None and state != timing.frozen:  # a source leaves small ones in μ₀ and μ₁
        errors = errors * (np.arange(TERMS) > 1)
    if errors is None or not errors.any():
        return None
    m = int(np.flatnonzero(errors)[0])
    return m, float(errors[m] * timing.dx**m / timing.dt)
