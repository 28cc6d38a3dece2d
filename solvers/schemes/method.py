"""A scheme with all its choices made, and the stepper that applies it to any system."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.schemes.scheme import Knobs, Scheme, Step, Weights
from solvers.space.stencils import SPACES
from solvers.space.system import System


@dataclass(frozen=True)
class Method:
    scheme: Scheme
    knobs: Knobs
    space: str = "central2"
    richardson: str = "off"

    @property
    def key(self) -> str:
        """Tells a scheme apart from its extrapolated twin."""
        return self.scheme.id if self.richardson == "off" else f"{self.scheme.id}+{self.richardson}"

    @property
    def name(self) -> str:
        plain = self.richardson == "off"
        return self.scheme.name if plain else f"{self.scheme.name} + {self.richardson} RE"

    @property
    def plain(self) -> "Method":
        return replace(self, richardson="off")

    @property
    def extrapolation_order(self) -> int:
        """The p of (2ᵖw − z)/(2ᵖ − 1): the order when Δx and Δt are halved together."""
        order = self.scheme.time_order(self.knobs)
        assert order is not None  # `Experiment.methods` fills it in for a typed scheme
        return min(order, SPACES[self.space].order) if self.scheme.method_of_lines else order

    def extrapolate(self, coarse: Array, fine: Array) -> Array:
        return np.asarray(fine + (fine - coarse) / (2**self.extrapolation_order - 1))

    def with_dx(self, dx: float) -> "Method":
        if "dx" not in self.scheme.reads:
            return self
        return replace(self, knobs=replace(self.knobs, dx=dx))

    @property
    def on_doubled_grid(self) -> "Method":
        return self.plain.with_dx(self.knobs.dx / 2)

    def cycle(self, courant: Scalar) -> tuple[Weights, ...]:
        return self.scheme.cycle(replace(self.knobs, courant=courant))


class Stepper(Protocol):
    @property
    def period(self) -> int:
        """Steps after which the weights repeat."""

    def advance(self, u: Array, previous: Array | None, k: int) -> Array:
        """Level k + 1, from levels k and k − 1."""


@dataclass
class PlainStepper:
    system: System
    step: Step
    cycle: tuple[Weights, ...]
    dt: float
    t_start: float = 0.0

    @property
    def period(self) -> int:
        return len(self.cycle)

    def advance(self, u: Array, previous: Array | None, k: int) -> Array:
        t = self.t_start + k * self.dt
        self.system.begin(u, previous, t, self.dt)
        new = self.step(self.system, u, t, self.dt, self.cycle[k % len(self.cycle)])
        self.system.close(new, t + self.dt)
        return new


@dataclass
class ActiveStepper:
    """Active Richardson extrapolation (Zlatev et al. 2011): both grids restart every step."""

    method: Method
    coarse: PlainStepper
    fine: PlainStepper
    fine_start: Array | None = None  # the initial data on the doubled grid: no need to interpolate

    @property
    def period(self) -> int:
        return self.coarse.period

    def advance(self, u: Array, previous: Array | None, k: int) -> Array:
        system = self.coarse.system
        w = self.fine_start if k == 0 and self.fine_start is not None else system.prolong(u)
        w = self.fine.advance(w, None, 2 * k)
        w = self.fine.advance(w, None, 2 * k + 1)
        return self.method.extrapolate(self.coarse.advance(u, None, k), system.restrict(w))


def stepper_for(
    method: Method,
    system: Callable[[int], System],
    courant: Scalar,
    dt: float,
    t_start: float = 0.0,
) -> Stepper:
    """`system(1)` is the grid and `system(2)` the doubled one.

    Passive extrapolation has no step of its own: it combines two finished runs.
    """
    coarse = PlainStepper(system(1), method.scheme.step, method.cycle(courant), dt, t_start)
    if method.richardson != "active":
        return coarse
    cycle = method.on_doubled_grid.cycle(courant)
    fine = PlainStepper(system(2), method.scheme.step, cycle, dt / 2, t_start)
    return ActiveStepper(method, coarse, fine)
