"""A scheme with all its choices made."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import Shared
from solvers.schemes.limiters import Limiter, limiter_named
from solvers.schemes.scheme import Knobs, Scheme, Weights
from solvers.space.stencils import SPACES


@dataclass(frozen=True)
class Method(Shared):
    scheme: Scheme
    knobs: Knobs
    space: str = "central2"
    richardson: str = "off"
    dissipation: float = 0.0  # Kreiss and Oliger's ε
    startup: int = 0  # Rannacher's: first steps that are each two half steps of backward Euler
    splitting: str = "off"
    source: "Method | None" = None  # which steps the sources, when they are split off

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(getattr(self, own.name) for own in fields(self)))

    def __hash__(self) -> int:
        return self._hash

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
    def time_order(self) -> int:
        order = self.scheme.time_order(self.knobs)
        assert order is not None  # `Experiment.methods` fills it in for a typed scheme
        if self.source is None:
            return order
        return min(order, self.source.time_order, {"lie": 1, "strang": 2}[self.splitting])

    @property
    def limiter(self) -> Limiter | None:
        """One that makes the scheme nonlinear."""
        found = limiter_named(self.knobs.limiter) if "limiter" in self.scheme.reads else None
        return found if found and not found.linear else None

    def with_limiter(self, text: str) -> "Method":
        return replace(self, knobs=replace(self.knobs, limiter=text))

    @property
    def linearised(self) -> "Method":
        """As it acts on smooth data, which is what Fourier modes can show."""
        return self.with_limiter(self.limiter.tangent) if self.limiter else self

    @property
    def acts_on_modes(self) -> bool:
        """Whether its gain is all there is to it, on a linear equation with fixed coefficients."""
        return self.limiter is None and (self.scheme.recipe is None or self.scheme.recipe.uniform)

    @property
    def needs_units(self) -> bool:
        return bool(self.dissipation or self.scheme.recipe)

    @property
    def extrapolation_order(self) -> int:
        """The p of (2ᵖw − z)/(2ᵖ − 1): the order when Δx and Δt are halved together."""
        order = self.time_order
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
