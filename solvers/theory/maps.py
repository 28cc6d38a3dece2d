"""Stability maps: |g| over a weight and a mode, or over wavenumber and step."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.schemes.method import Method
from solvers.space.frozen import Frozen
from solvers.space.modes import Modes
from solvers.space.stencils import SPACES
from solvers.space.timing import Timing
from solvers.theory.gain import largest, roots, roots_on
from solvers.theory.stability import XI

SAMPLES = 101


@dataclass(frozen=True)
class MapPlane:
    """All that a map depends on. Moving its marker does not change it."""

    method: Method
    across: str  # a weight's setting, or "xi"
    up: str  # "beta", "gamma", "cfl" or "r"
    width: float
    height: float
    unit: Frozen | None = None  # the equation at height 1, on a map over ξ

    @property
    def control(self) -> str:
        """The setting that moves the marker up and down."""
        return "cfl" if self.up in ("beta", "cfl") else "r"


@dataclass(frozen=True)
class Marker:
    """The run's modes lie on the segment from `start` to `end`."""

    start: tuple[float, float]
    end: tuple[float, float]
    per_control: float  # the height that one unit of CFL or r gives


def _roomy(least: float, value: float) -> float:
    return float(least * 2 ** max(0, math.ceil(math.log2(max(value, least) / least) - 1e-9)))


def weight_plane(method: Method, up: str, height: float, weight: float = 0.0) -> MapPlane:
    name = method.scheme.weight
    assert name is not None
    neutral = Method(method.scheme, replace(method.knobs, **{name: 0.5}))  # type: ignore[arg-type]
    return MapPlane(neutral, name, up, _roomy(1.5, weight) if name == "theta1" else 1.0, height)


def locate(method: Method, timing: Timing, frozen: Frozen) -> tuple[MapPlane, Marker]:
    """The plane that suits a method, and where the run lies on it, as `frozen` stands for it."""
    name = method.scheme.weight
    # The larger of γ and β. Both are in proportion to Δt, so changing the step keeps the plane.
    diffusive = not timing.cfl or 2 * timing.r > abs(frozen.lead) / 2 * (1 + 1e-9)
    control = timing.r if diffusive else timing.cfl
    if name and method.scheme.method_of_lines and method.richardson == "off":
        space = SPACES[method.space]
        stencil = space.second if diffusive else space.first
        reach = float(np.abs(stencil.symbol(np.linspace(0, np.pi, 721))).max() / 2)
        top = reach * (timing.r if diffusive else abs(frozen.lead))
        weight = float(getattr(method.knobs, name))
        up, least = ("gamma", 3.0) if diffusive else ("beta", 2.0)
        plane = weight_plane(method, up, _roomy(least, top), weight)
        return plane, Marker((weight, 0.0), (weight, top), top / control if control else reach)
    unit = frozen.direction.scaled(float(f"{frozen.measure / control:.10g}") if control else 1.0)
    up, least = ("r", 1.5) if diffusive else ("cfl", 4.0)
    plane = MapPlane(method, "xi", up, math.pi, _roomy(least, control), unit)
    return plane, Marker((0.0, control), (math.pi, control), 1.0)


def gain_map(plane: MapPlane, samples: int = SAMPLES) -> tuple[Array, Array, Array]:
    """x, y and the largest |g|, with a row for each y."""
    x, y = np.linspace(0, plane.width, samples), np.linspace(0, plane.height, samples)
    column = np.maximum(y, plane.height * 1e-3)[:, None]  # at 0 every scheme has |g| = 1
    method = plane.method
    if plane.unit is not None:
        found = roots(method, plane.unit.scaled(column), np.maximum(x, XI[10])[None])
    else:
        swept = replace(method.knobs, **{plane.across: x})  # type: ignore[arg-type]
        z = (-2j if plane.up == "beta" else -2 + 0j) * column + 0 * x
        found = roots_on(replace(method, knobs=swept), Modes.at(z))
    return x, y, largest(found)


def maximum_principle_bound(plane: MapPlane) -> tuple[Array, Array] | None:
    """The curve on a (θ, γ) map below which the maximum principle holds."""
    bound = plane.method.scheme.maximum_principle
    if bound is None or plane.up != "gamma":
        return None
    theta = np.linspace(0, 1, SAMPLES)
    gamma = 2 * bound(replace(plane.method.knobs, theta=theta))
    return theta, np.minimum(gamma, 2 * plane.height)
