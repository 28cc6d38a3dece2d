"""Von Neumann analysis: the worst gain over all ξ, and the largest stable step."""

from dataclasses import dataclass

import numpy as np

from solvers.analysis.gain import largest, roots
from solvers.analysis.modified import log_gain_series
from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.schemes.method import Method

# Even in ξ, with more long waves: weak instabilities start there.
XI = np.concatenate([[0], np.geomspace(1e-4, 0.04, 15), np.linspace(np.pi / 64, np.pi, 64)])
FRACTIONS = np.linspace(0, 1, 13)
ROUND_OFF = 2e-14


@dataclass(frozen=True)
class Growth:
    grows: bool
    gain: float  # the largest per step
    xi: float  # where it is
    double_root: bool = False  # on the unit circle, which grows in proportion to time


def _excess(method: Method, courant: Scalar, r: Scalar, xi: Array) -> tuple[Array, Array]:
    """The largest gain, and how far it passes 1 in units of its own round-off."""
    found = roots(method, courant, r, xi)
    gain = largest(found)
    noise: Scalar = ROUND_OFF
    if not method.scheme.method_of_lines:  # typed coefficients cancel, as in (1 + 2r) − 2r cos ξ
        noise = noise * (1 + np.square(courant) + 4 * r)
    with np.errstate(all="ignore"):
        if method.scheme.levels == 3:  # close roots are ill-conditioned
            noise = noise * (1 + 1 / np.fmax(np.abs(found[0] - found[1]), 1e-7))
        return gain, (gain - 1) / noise


def _around(xi: Array, worst: int) -> Array:
    return np.linspace(xi[max(worst - 1, 0)], xi[min(worst + 1, len(xi) - 1)], 41)


def _peak(method: Method, courant: float, r: float) -> tuple[float, float, float]:
    """Gain, excess and ξ of the worst mode."""
    xi = XI
    for _ in range(3):
        gain, excess = _excess(method, courant, r, xi)
        # A maximum just under 1 may pass it between samples, and must not lose to ξ = 0.
        crest = np.r_[False, gain[1:-1] > gain[:-2], True] & (gain >= np.r_[gain[1:], 0])
        hidden = xi is XI and excess.max() <= 1 and crest.any()
        worst = int(np.where(crest, gain, 0).argmax() if hidden else gain.argmax())
        best = (float(gain[worst]), float(excess[worst]), float(xi[worst]))
        xi = _around(xi, worst)
    if best[1] > 1:
        return best
    return float(_excess(method, courant, r, XI)[0].max(initial=best[0])), best[1], best[2]


def _anti_diffusive(method: Method, courant: float, r: float) -> bool:
    series = log_gain_series(method, courant, r)
    return series is not None and series[0] == 0 and series[2] < -1e-12 * courant**2


def direction(courant: float, r: float) -> tuple[float, float]:
    """(c, r) scaled so that |c| is 1, or r is where c is 0: they move together with Δt."""
    size = abs(courant) or r or 1.0
    return courant / size, float(f"{r / size:.12g}")


@cached
def step_limit(method: Method, courant: float, r: float) -> tuple[float | None, float]:
    """How far (c, r) can be scaled up from nothing before a mode grows; None for ever.

    With it comes the scale below which the growth of a never-stable scheme is too weak to
    be told from round-off.
    """
    size = max(abs(courant), r)
    if size == 0:
        return None, 0.0
    if not r and all(_anti_diffusive(method, c * courant, 0.0) for c in (1e-3, 0.1)):
        return 0.0, 0.0
    top = 1e9 if method.scheme.method_of_lines else 1e4
    scales = np.r_[1e-6, 1e-4, 1e-3, np.geomspace(0.01, 8, 23), np.geomspace(12, top, 14)] / size

    def first_growing(scales: Array, xi: Array) -> int | None:
        column = scales[:, None]
        growing = _excess(method, column * courant, column * r, xi)[1].max(axis=1) > 1
        return int(growing.argmax()) if growing.any() else None

    index = first_growing(scales, XI)
    if index is None:
        return None, 0.0
    if index == 0:
        return 0.0, 0.0
    low, high = scales[max(index - 2, 0)], scales[index]
    xi = XI
    for narrowing in range(7):
        if narrowing == 2:  # the mode that goes first is known by now, so sample near it
            worst = _peak(method, high * courant, high * r)[2]
            xi = np.concatenate([XI[:16], worst + np.linspace(-0.02, 0.02, 41)])
            low *= 0.995  # the finer sample may move the limit down
        scales = low * (high / low) ** FRACTIONS
        index = max(first_growing(scales, xi) or len(scales) - 1, 1)
        low, high = scales[index - 1], scales[index]
    # A real limit is followed by growth far above round-off. Growth that only creeps past
    # round-off, as a power of the step, was there all along.
    if _peak(method, 1.1 * high * courant, 1.1 * high * r)[1] < 20:
        return 0.0, float(1.1 * high)
    return float(f"{high:.6g}"), 0.0


@cached
def interior_growth(method: Method, courant: float, r: float) -> Growth:
    gain, excess, xi = _peak(method, courant, r)
    if excess > 1:
        return Growth(True, gain, xi)
    gain = 1.0 if gain > 1 - ROUND_OFF else gain
    faint_below = step_limit(method, *direction(courant, r))[1]
    if (abs(courant) or r) < faint_below or _anti_diffusive(method, courant, r):
        return Growth(True, gain, 0.0)
    if method.scheme.levels == 3:
        one, other = roots(method, courant, r, XI)
        double = (np.abs(one - other) < 2e-7) & (np.abs(one) > 1 - 2e-7)
        if double.any():
            return Growth(True, gain, float(XI[double.argmax()]), double_root=True)
    return Growth(False, gain, xi)
