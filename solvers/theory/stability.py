"""Von Neumann analysis: the worst gain over all ξ, and the largest stable step."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.theory.gain import by_families, has_region, is_two_way, largest, roots, separations
from solvers.theory.modified import log_gain_series

# Even in ξ, with more long waves: weak instabilities start there.
XI = np.concatenate([[0], np.geomspace(1e-4, 0.04, 15), np.linspace(np.pi / 64, np.pi, 64)])
XI[-1] = np.nextafter(np.pi, 0)  # a spectral derivative is 0 at π, and largest just short of it
FRACTIONS = np.linspace(0, 1, 13)
ROUND_OFF = 2e-14
FAINT = 1e-10  # damping in one step, below which its balance with growth is lost in round-off


@dataclass(frozen=True)
class Growth:
    grows: bool
    gain: float  # the largest per step
    xi: float  # where it is
    double_root: bool = False  # on the unit circle, which grows in proportion to time


@dataclass(frozen=True)
class Limit:
    """In multiples of the step that was asked about."""

    scale: float | None  # the first unstable step, as Δt rises from nothing; None for never
    faint_until: float = 0.0  # from there to here, growth may be too weak to tell from round-off


def beyond(gains: Array, leeway: Scalar) -> Array:
    """Less the growth that is allowed. A root that flips the sign cannot be the equation's own."""
    return np.asarray(gains * np.exp(-np.minimum(leeway, 300) * (gains.real > 0)))


def round_off(method: Method, found: Array, fields: int) -> Scalar:
    """Return the error of computed amplification factors, which is larger where two are close."""
    if (gaps := separations(method, found, fields)) is None:
        return ROUND_OFF
    closest = np.where(np.abs(found) > 0.5, gaps, 1).min(axis=0)
    return np.asarray(ROUND_OFF * (1 + 1 / np.fmax(closest, 1e-7)))


def _excess(method: Method, frozen: Frozen, xi: Array) -> tuple[Array, Array]:
    """The largest gain, and how far it passes 1 in units of its own round-off."""
    found = roots(method, frozen, xi)
    gain = largest(found)
    with np.errstate(all="ignore"):
        noise = round_off(method, found, 1 if by_families(method, frozen) else frozen.count)
        if not method.scheme.method_of_lines:  # coefficients cancel, as in (1 + 2r) − 2r cos ξ
            noise = noise * (1 + np.square(frozen.courant) + 4 * frozen.r)
        if not frozen.leeway:
            return gain, (gain - 1) / noise
        return gain, (largest(beyond(found, frozen.leeway * frozen.scale)) - 1) / noise


@lru_cache(32)
def _sampled(method: Method, frozen: Frozen) -> tuple[Array, Array]:
    return _excess(method, frozen, XI)


def any_mode_grows(method: Method, frozen: Frozen) -> bool:
    """A quick look, which misses growth that is narrow or very weak."""
    return bool(_sampled(method, frozen)[1].max() > 1)


def _around(xi: Array, worst: int) -> Array:
    return np.linspace(xi[max(worst - 1, 0)], xi[min(worst + 1, len(xi) - 1)], 41)


def peak(method: Method, frozen: Frozen) -> tuple[float, float, float]:
    """Gain, excess and ξ of the worst mode."""
    xi = XI
    for _ in range(3):
        gain, excess = _sampled(method, frozen) if xi is XI else _excess(method, frozen, xi)
        # A maximum just under 1 may pass it between samples, and must not lose to ξ = 0.
        crest = np.r_[False, gain[1:-1] > gain[:-2], True] & (gain >= np.r_[gain[1:], 0])
        hidden = xi is XI and excess.max() <= 1 and crest.any()
        worst = int(np.where(crest, gain, 0).argmax() if hidden else gain.argmax())
        worst = int(excess.argmax()) if frozen.leeway and excess.max() > 1 else worst
        best = (float(gain[worst]), float(excess[worst]), float(xi[worst]))
        xi = _around(xi, worst)
    if best[1] > 1:
        return best
    return float(_sampled(method, frozen)[0].max(initial=best[0])), best[1], best[2]


def _anti_diffusive(method: Method, frozen: Frozen) -> bool:
    bare = frozen == frozen.without_source and (frozen.courant or frozen.plain)
    series = log_gain_series(method, frozen) if bare else None
    return series is not None and series[0] == 0 and series[2] < -1e-12 * frozen.courant**2


def _searched(method: Method, unit: Frozen) -> Limit:
    top = 1e9 if method.scheme.method_of_lines else 1e4
    scales = np.r_[1e-6, 1e-4, 1e-3, np.geomspace(0.01, 8, 23), np.geomspace(12, top, 14)]
    scales /= unit.size

    def first_growing(scales: Array, xi: Array) -> int | None:
        growing = _excess(method, unit.scaled(scales[:, None]), xi)[1].max(axis=1) > 1
        return int(growing.argmax()) if growing.any() else None

    index = first_growing(scales, XI)
    if index is None:
        return Limit(None)
    if index == 0:
        return Limit(0.0, float(scales[0]))
    low, high = scales[max(index - 2, 0)], scales[index]
    xi = XI
    for narrowing in range(7):
        if narrowing == 2:  # the mode that goes first is known by now, so sample near it
            worst = peak(method, unit.scaled(high))[2]
            xi = np.concatenate([XI[:16], worst + np.linspace(-0.02, 0.02, 41)])
            low *= 0.995  # the finer sample may move the limit down
        scales = low * (high / low) ** FRACTIONS
        index = max(first_growing(scales, xi) or len(scales) - 1, 1)
        low, high = scales[index - 1], scales[index]
    # A real limit is followed by growth far above round-off. Growth that only creeps past
    # round-off, as a power of the step, was there all along.
    if peak(method, unit.scaled(1.1 * high))[1] < 20:
        return Limit(0.0, float(1.1 * high))
    return Limit(float(f"{_where_mu2_ends(method, unit, float(high)):.6g}"))


def _where_mu2_ends(method: Method, unit: Frozen, limit: float) -> float:
    """The longest waves go first where μ₂ turns negative, and the series shows that sooner."""
    if not (unit.r and unit.courant and _anti_diffusive(method, unit.scaled(limit))):
        return limit
    near, far = (log_gain_series(method, unit.scaled(k * limit)) for k in (0.5, 1.0))
    if near is None or far is None or near[2] <= 0:
        return limit
    return float(limit * (1 + far[2] / (4 * near[2] - 2 * far[2])))  # μ₂ is linear in Δt


def _against_faint_damping(method: Method, unit: Frozen, damping: float) -> Limit:
    """Weak growth, as c², c⁴ or higher, is held off by any damping if the step is small enough.

    The limit is a power of the damping. It is found with more, and followed back down.
    """
    found: list[tuple[float, float]] = []
    boost = 1.0
    while len(found) < 2 and boost * damping < 1:
        boost *= 10
        more = unit.damped(boost)
        scale = _searched(method, more).scale if boost * damping > FAINT else 0.0
        if scale and scale * boost * damping > FAINT:
            found.append((boost, scale))
    if len(found) < 2:
        return Limit(0.0)
    (boost, scale), (next_boost, next_scale) = found
    power = math.log(next_scale / scale, next_boost / boost)
    power = 1 / max(round(1 / power), 1) if power > 0.01 else 0.0
    return Limit(float(f"{scale / boost**power:.4g}"), 2 * scale)


def unit_step(method: Method, frozen: Frozen) -> Frozen:
    """Return the equation at a step of measure 1, which runs at all steps share in the cache."""
    return frozen.direction if method.needs_units else frozen.direction.bare


@cached
def step_limit(method: Method, unit: Frozen) -> Limit:
    """How far a step can be scaled up from nothing before a mode grows."""
    if unit.size == 0:
        return Limit(None)
    if by_families(method, unit):
        return step_limit(method, Frozen.of(float(unit.courant)))
    damping = float(max(unit.r, -unit.reaction) / abs(unit.courant)) if unit.courant else 1.0
    small = (unit.scaled(c * unit.measure / unit.size) for c in (1e-3, 0.1))
    if not damping and all(_anti_diffusive(method, step) for step in small):
        return Limit(0.0)
    limit = _searched(method, unit)
    faint = limit.scale is not None and 0 < damping < 1e-2 and limit.scale * damping <= FAINT
    if faint and unit.damped(0) != unit and step_limit(method, unit.damped(0)).scale == 0:
        held = _against_faint_damping(method, unit, damping)
        return replace(held, faint_until=max(held.faint_until, limit.faint_until))
    return limit


@cached
def interior_growth(method: Method, frozen: Frozen) -> Growth:
    """For an equation that does not grow by itself."""
    gain, excess, xi = peak(method, frozen)
    if excess > 1:
        return Growth(True, gain, xi)
    gain = 1.0 if gain > 1 - ROUND_OFF else gain
    if method.scheme.levels == 2 and _sampled(method, frozen)[1][1:].max() < -20:
        return Growth(False, gain, xi)  # every wave decays, by far more than round-off could hide
    limit = step_limit(method, unit_step(method, frozen))
    if (limit.scale or 0) < frozen.measure < limit.faint_until or _anti_diffusive(method, frozen):
        return Growth(True, gain, 0.0)
    # A typed scheme for a system may share the double roots that its equation has.
    if method.scheme.levels > 2 and (frozen.count == 1 or has_region(method)):
        found = roots(method, frozen, XI)
        gaps = np.asarray(separations(method, found, frozen.count))
        double = ((gaps < 2e-7) & (np.abs(found) > 1 - 2e-7)).any(axis=0)
        if is_two_way(method, frozen):  # u = t solves u_tt = a²u_xx too
            double &= XI > 0.05
        if double.any():
            return Growth(True, gain, float(XI[double.argmax()]), double_root=True)
    return Growth(False, gain, xi)


def growth_factor(method: Method, rate: Scalar) -> Array:
    """What one step multiplies the solution of u′ = σu by."""
    found = roots(
        replace(method, dissipation=0.0), Frozen.of(reaction=1.0).scaled(rate), np.zeros(1)
    )
    return np.asarray(np.choose(np.nan_to_num(np.abs(found)).argmax(axis=0), found).real)


@cached
def growth_limit(method: Method) -> float | None:
    """The largest σ > 0 that a step follows: it keeps the sign, at under twice the true rate.

    An implicit step has a pole, at σ = 1/θ, and past it a growing solution flips or dies.
    """
    if method.scheme.partitioned or method.scheme.recipe:
        return None
    rates = np.geomspace(0.01, 300, 64)
    for _ in range(5):
        factor = growth_factor(method, rates)
        astray = ~((factor > 0) & (factor <= np.exp(2 * rates)))
        if not astray.any():
            return None
        first = max(int(astray.argmax()), 1)
        rates = np.linspace(rates[first - 1], rates[first], 32)
    return float(f"{rates[0]:.6g}")
