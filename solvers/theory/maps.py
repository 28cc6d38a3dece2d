"""Stability maps: |g| over a weight and a mode, or over wavenumber and step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.modes import Modes, spectrum
from solvers.space.stencils import SPACES
from solvers.space.timing import Timing
from solvers.theory.gain import has_region, largest, roots, roots_on
from solvers.theory.stability import XI, unit_step

SAMPLES = 101


@dataclass(frozen=True)
class MapPlane:
    """All that a map depends on. Moving its marker does not change it."""

    method: Method
    across: str  # a weight's setting, or "xi"
    up: str  # "beta", "gamma", "cfl", "r" or "dt"
    width: float
    height: float
    unit: Frozen | None = None  # the equation at height 1, on a map over ξ
    plain: bool = True  # β and γ are those of a single field, carried and diffused


@dataclass(frozen=True)
class Marker:
    """The run's modes lie on the segment from `start` to `end`."""

    start: tuple[float, float]
    end: tuple[float, float]
    control: str  # the setting that moves it up and down
    per_control: float  # the height that one unit of that gives


def _roomy(least: float, value: float) -> float:
    return float(least * 2 ** max(0, math.ceil(math.log2(max(value, least) / least) - 1e-9)))


def weight_plane(method: Method, up: str, height: float, weight: float = 0.0) -> MapPlane:
    name = method.scheme.weight
    assert name is not None
    neutral = Method(method.scheme, replace(method.knobs, **{name: 0.5}))  # type: ignore[arg-type]
    return MapPlane(neutral, name, up, _roomy(1.5, weight) if name == "theta1" else 1.0, height)


def locate(method: Method, timing: Timing, frozen: Frozen) -> tuple[MapPlane, Marker]:
    """The plane that suits a method, and where the run lies on it, as `frozen` stands for it."""
    name, xi = method.scheme.weight, np.linspace(0, XI[-1], 721)
    if frozen.plain:
        # The larger of γ and β. Both are in proportion to Δt, so changing the step keeps the plane.
        diffusive = not timing.cfl or 2 * timing.r > abs(frozen.lead) / 2 * (1 + 1e-9)
        reach = float(
            np.abs(SPACES[method.space].symbol(("2" if diffusive else "1",), xi)).max() / 2
        )
        top = reach * (max(timing.r, frozen.r) if diffusive else abs(frozen.lead))
        top = top if timing.cfl or timing.r else float(frozen.size) / 2
    else:
        bare = frozen.without_source if frozen.without_source.size else frozen
        z = spectrum(bare, xi[::6], method.space)
        diffusive = bool(-z.real.min() > np.abs(z.imag).max() * (1 + 1e-9))
        top = float(max(-z.real.min(), np.abs(z.imag).max()) / 2)
    by_r = timing.r and (diffusive or not timing.cfl or (timing.set_by == "r" and not frozen.plain))
    control = "r" if by_r else "cfl" if timing.cfl else "dt"
    control = "dt" if timing.set_by == "dt" and frozen.order > 2 else control
    value = getattr(timing, control)
    # On a weight's map the modes lie on an axis, which added damping would take them off.
    if name and has_region(method) and not (method.dissipation or SPACES[method.space].upwinded):
        weight = float(getattr(method.knobs, name))
        up, least = ("gamma", 3.0) if diffusive else ("beta", 2.0)
        plane = weight_plane(method, up, _roomy(least, top), weight)
        plane = replace(plane, plain=frozen.plain and control != "dt")
        return plane, Marker((weight, 0.0), (weight, top), control, top / value)
    unit = unit_step(method, frozen).scaled(float(f"{frozen.measure / value:.10g}"))
    least = {"r": 1.5, "cfl": 4.0}.get(control) or float(f"{2 / (unit.size or 1 / value):.1g}")
    plane = MapPlane(method, "xi", control, math.pi, _roomy(least, value), unit, frozen.plain)
    return plane, Marker((0.0, value), (math.pi, value), control, 1.0)


def gain_map(plane: MapPlane, samples: int = SAMPLES) -> tuple[Array, Array, Array]:
    """x, y and the largest |g|, with a row for each y."""
    x, y = np.linspace(0, plane.width, samples), np.linspace(0, plane.height, samples)
    column = np.maximum(y, plane.height * 1e-3)[:, None]  # at 0 every scheme has |g| = 1
    method = plane.method
    if plane.unit is not None:
        found = roots(method, plane.unit.scaled(column), np.clip(x, XI[10], XI[-1])[None])
    else:
        swept = replace(method.knobs, **{plane.across: x})  # type: ignore[arg-type]
        z = (-2j if plane.up == "beta" else -2 + 0j) * column + 0 * x
        found = roots_on(replace(method, knobs=swept), Modes.at(z))
    gain = largest(found)
    if plane.unit is not None and plane.unit.count > 1:  # close eigenvalues lose half their digits
        gain[(gain > 1) & (gain < 1 + 1e-7)] = 1
    return x, y, gain


def maximum_principle_bound(plane: MapPlane) -> tuple[Array, Array] | None:
    """The curve on a (θ, γ) map below which the maximum principle holds."""
    bound = plane.method.scheme.maximum_principle
    if bound is None or plane.up != "gamma" or not plane.plain:
        return None
    theta = np.linspace(0, 1, SAMPLES)
    gamma = 2 * bound(replace(plane.method.knobs, theta=theta))
    return theta, np.minimum(gamma, 2 * plane.height)
