"""One fully specified instance of u_t + a(x,t) u_x + f(u)_x = ν u_xx + s(u,x,t)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula import Formula
from solvers.formula.tree import is_affine

# u at points x, shape (n,), and a column of times t, shape (m, 1); the result is (m, n).
Solution: TypeAlias = Callable[[Array, Array], Array]
EndData: TypeAlias = Callable[[Scalar], Scalar]

NOUGHT = Formula.of(0)


def nothing(t: Scalar) -> Scalar:
    return 0.0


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

    def times(self, count: int = 33) -> Array:
        """A column of times across the run, for sampling the data."""
        return np.linspace(self.t_start, self.t_end, count)[:, None]

    def initial_values(self, x: Array) -> Array:
        return np.asarray(self.initial(x=x) + np.zeros_like(x))

    def starting_level(self, n: int) -> Array:
        """The initial data on the grid, with given boundary values taking their places."""
        u = self.initial_values(self.grid(n))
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
