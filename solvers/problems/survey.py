"""Looks over a problem's data before a run: is it finite, how large, and how fast?"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.problems.equation import Equation
from solvers.problems.exact import Typed
from solvers.problems.sampling import extreme_places, values_between

LARGEST = 1e100  # so that squares of a run 1e6 times this size stay finite


def require_finite(setting: str, values: Scalar, **where: Scalar) -> None:
    values, *places = np.broadcast_arrays(values, *where.values())
    bad = ~(np.abs(values) <= LARGEST)
    if bad.any():
        first = np.unravel_index(bad.argmax(), bad.shape)
        at = ", ".join(f"{name} = {p[first]:.6g}" for name, p in zip(where, places, strict=True))
        fault = f"is larger than {LARGEST:g}" if np.isfinite(values[first]) else "is not finite"
        raise SettingError(setting, f"{fault} at {at}")


@dataclass(frozen=True)
class Survey:
    initial_speed: float  # the largest, unsigned: what the CFL control refers to
    peak_speed: float  # the largest that the data has at any time, signed
    low: float  # of the initial data and the values given at the ends
    high: float
    scale: float  # of the data, forcing included


def _initial_speed(equation: Equation, n: int) -> float:
    x, start = equation.grid(n), equation.t_start
    u, a = equation.starting_level(n), equation.velocity(x=x, t=start) + 0 * x
    fastest = float(np.abs(equation.wave_speed(x, start)).max())
    if not equation.has_flux:
        return fastest
    fastest = max(fastest, np.abs(a + equation.flux_slope(u=u)).max())
    # A jump holds every value between its two sides, and one of those may be the fastest.
    values = values_between(equation.flux_slope, u.min(), u.max())
    slopes = np.nan_to_num(equation.flux_slope(u=values) + 0 * values, posinf=0, neginf=0)
    within = 0.0
    for k in (slopes.argmin(), slopes.argmax()):
        side = np.sign(u - values[k])
        across = side * (np.roll(side, -1) if len(u) == n else np.append(side[1:], side[-1])) <= 0
        within = max(within, np.abs(a + slopes[k])[across].max(initial=0))
    return float(within if within > 1.02 * fastest else fastest)  # smooth data shows its own


def _peak_speed(equation: Equation, x: Array, low: float, high: float) -> float:
    velocity = equation.velocity
    a: Scalar = velocity.constant or 0.0
    if velocity.constant is None:
        times = equation.times(1024 if "t" in velocity.names else 0)[:, 0]
        places, moments = extreme_places(lambda x, t: velocity(x=x, t=t), x, times)
        a = velocity(x=places, t=moments)[:, None]
    u = values_between(equation.flux_slope, low, high)
    speeds = np.nan_to_num(a + equation.flux_slope(u=u) + 0 * u, posinf=0, neginf=0).ravel()
    return float(speeds[np.abs(speeds).argmax()])


@cached
def survey(equation: Equation, n: int) -> Survey:
    with np.errstate(all="ignore"):
        x = equation.grid(n)
        u = equation.initial_values(x)
        require_finite("initial", u, x=x)
        require_finite("a", equation.velocity(x=x, t=equation.t_start), x=x, t=equation.t_start)
        for flux in (equation.flux, equation.flux_slope):
            require_finite("flux", flux(u=u), x=x, u=u)
        low, high, sizes = u.min(), u.max(), [0.0]

        # Many points at a few times, and a few points at many.
        varies = "t" in equation.velocity.names | equation.source.names
        for points, count in [(2048, 0), (32, 1024)][: 1 + varies]:
            stride, t = 1 + n // points, equation.times(count)
            at = x[::stride]
            require_finite("a", equation.velocity(x=at, t=t), x=at, t=t)
            require_finite("source", equation.source(u=u[::stride], x=at, t=t), x=at, t=t)
            forcing = np.nan_to_num(equation.source(u=0.0, x=at, t=t), posinf=0, neginf=0)
            sizes.append(equation.span * np.abs(forcing).max())
        if isinstance(equation.exact, Typed):
            at, t = x[:: 1 + n // 2048], equation.times(32)
            values = equation.exact(at, t)
            require_finite("exact", values, x=at, t=t)
            sizes.append(np.abs(values).max())
        for kind, data in zip(equation.end_kinds, equation.end_data, strict=True):
            t = equation.times_for(data)
            given = np.asarray(data(t))
            if kind == "slope":
                sizes.append(np.abs(given).max() * equation.length)
            elif kind == "value":
                require_finite("flux", equation.flux_slope(u=given), t=t, u=given)
                low, high = min(low, given.min()), max(high, given.max())

        first = _initial_speed(equation, n)
        peak = _peak_speed(equation, x[:: 1 + n // 8192], low, high)
    scale = min(float(max(*sizes, -low, high)), LARGEST) or 1.0
    first = first if first > 1e-12 * abs(peak) else abs(peak)
    # Where the two are one speed, they must not differ by round-off.
    peak = float(np.copysign(first, peak)) if abs(peak) < first * (1 + 1e-12) else peak
    return Survey(first, peak, float(low), float(high), scale)
