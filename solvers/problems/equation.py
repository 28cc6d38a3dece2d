"""One fully specified instance of u_t + a(x,t) u_x + f(u)_x = ν u_xx + s(u,x,t)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.formula.algebra import is_affine
from solvers.formula.landmarks import landmarks, probes, scattered

# u at points x, shape (n,), and a column of times t, shape (m, 1); the result is (m, n).
Solution: TypeAlias = Callable[[Array, Array], Array]
EndData: TypeAlias = Callable[[Scalar], Scalar]

NOUGHT = Formula.of(0)


def nothing(t: Scalar) -> Scalar:
    return 0.0


JUST_AFTER = 1e-150  # the time at which a similarity solution shows its initial data


@dataclass(frozen=True)
class TypedEnd:
    formula: Formula
    x: float

    def __call__(self, t: Scalar) -> Scalar:
        return np.asarray(self.formula.limit("t", JUST_AFTER, (1,), x=self.x, t=t))


@dataclass(frozen=True, eq=False)
class Equation:
    left: float
    right: float
    velocity: Formula
    nu: float
    boundary: str
    t_start: float = 0.0
    t_end: float = 1.0
    initial: Formula = NOUGHT
    flux: Formula = NOUGHT
    source: Formula = NOUGHT
    # Each end has a given "value" or "slope", is an "outflow", or is "periodic".
    end_kinds: tuple[str, str] = ("periodic", "periodic")
    end_data: tuple[EndData, EndData] = (nothing, nothing)
    exact: Solution | None = None
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def span(self) -> float:
        return self.t_end - self.t_start

    def grid(self, n: int) -> Array:
        """n intervals: n points when periodic, n + 1 when bounded."""
        return self.left + self.length * np.arange(n + (self.boundary != "periodic")) / n

    @cached_property
    def moments(self) -> Array:
        """The times at which the data may do something sudden."""
        start, end = self.t_start, self.t_end
        found = [
            landmarks(formula, "t", start, end, x=x, u=1.0)
            for formula in (self.velocity, self.source)
            for x in scattered(self.left, self.right, 1 + ("x" in formula.names))
        ]
        typed = (data for data in self.end_data if isinstance(data, TypedEnd))
        found += [landmarks(data.formula, "t", start, end, x=data.x) for data in typed]
        return np.unique(np.concatenate(found))

    def times(self, count: int) -> Array:
        """A column of times for sampling the data: 33 even ones, and `count` that cannot alias."""
        even = np.linspace(self.t_start, self.t_end, 33)
        uneven = probes(self.t_start, self.t_end, count, self.moments) if count else even
        return np.union1d(even, uneven)[:, None]

    def times_for(self, data: EndData) -> Array:
        """Many for an end whose formula changes; few for one that follows a costly solution."""
        if isinstance(data, TypedEnd):
            return self.times(2048 if "t" in data.formula.names else 0)
        return self.times(0 if data is nothing else 32)

    @cached_property
    def _sites(self) -> Array:
        ends = self.left, self.right
        held = {"t": self.t_start + 0.38 * self.span, "u": 1.0}
        formulas = (self.initial, self.velocity, self.source)
        return np.unique(np.concatenate([landmarks(f, "x", *ends, **held) for f in formulas]))

    def places(self, count: int) -> Array:
        """Points that are on no grid, with some at each narrow feature of the data."""
        return probes(self.left, self.right, count, self._sites)

    def initial_values(self, x: Array) -> Array:
        return np.asarray(self.initial.limit("x", 1e-10 * self.length, (1, -1), x=x) + 0 * x)

    def starting_level(self, n: int, values: Array | None = None) -> Array:
        """The initial data on the grid, with given boundary values taking their places."""
        u = self.initial_values(self.grid(n)) if values is None else values.copy()
        for index, kind, data in zip((0, -1), self.end_kinds, self.end_data, strict=True):
            if kind == "value":
                u[index] = data(self.t_start)
        return u

    def wave_speed(self, x: Array, t: Scalar) -> Array:
        """a + f'(u), with u at its initial values."""
        by_flux = self.flux_slope(u=self.initial_values(x)) if self.has_flux else 0.0
        return np.asarray(self.velocity(x=x, t=t) + by_flux + np.zeros_like(x + t))

    @cached_property
    def has_flux(self) -> bool:
        return "u" in self.flux.names

    @cached_property
    def flux_slope(self) -> Formula:
        return self.flux.slope("u")

    @cached_property
    def source_slope(self) -> Formula:
        return self.source.slope("u")

    @cached_property
    def linear(self) -> bool:
        return is_affine(self.flux.tree, "u") and is_affine(self.source.tree, "u")

    @property
    def constant_coefficient(self) -> bool:
        """Plain u_t + a u_x = ν u_xx."""
        return self.velocity.constant is not None and not self.has_flux and self.source.is_zero

    @property
    def diagonal(self) -> bool:
        """Whether every Fourier mode evolves by itself."""
        return self.constant_coefficient and self.boundary == "periodic"


def end_kinds(boundary: str, speeds: tuple[float, float]) -> tuple[str, str]:
    """What each end is given, from the wave speed there."""
    if boundary == "inflow":
        return ("value" if speeds[0] > 0 else "outflow", "value" if speeds[1] < 0 else "outflow")
    kind = {"periodic": "periodic", "dirichlet": "value", "neumann": "slope"}[boundary]
    return kind, kind
