"""One fully specified problem: a law, its domain and its data."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import Shared
from solvers.formula import Formula
from solvers.formula.landmarks import landmarks, probes, scattered
from solvers.problems.calculus import jet, jet_order
from solvers.problems.ends import Condition, End, EndData, TypedEnd
from solvers.problems.frozen import Frozen
from solvers.problems.law import Law

# At points x, shape (n,), and a column of times t, shape (m, 1); the result is (m, field, n).
Solution: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Bound:
    """A value of one component past which the equation has no meaning, as 0 is for a depth."""

    component: int
    side: int  # −1 if the values below it have no meaning, and 1 if those above
    threshold: float
    distance: float  # to the farthest initial value
    margin: float  # by which a run may pass it

    @property
    def is_positivity(self) -> bool:
        return self.side < 0 and self.threshold == 0

    @property
    def stop(self) -> float:
        """The value at which a run is stopped."""
        return self.threshold + self.side * self.margin

    def passed_by(self, u: Array) -> bool:
        """Return whether a run must stop at u, whose components are along the axis before last."""
        values = u[..., self.component, :]
        return bool((values >= self.stop if self.side > 0 else values <= self.stop).any())


@dataclass(frozen=True, eq=False)
class Equation(Shared):
    left: float
    right: float
    law: Law
    ends: tuple[End, ...] = ()  # none on a ring
    t_start: float = 0.0
    t_end: float = 1.0
    initial: tuple[Formula, ...] = ()
    # The formulas that the law was made of, each with the setting that it came from.
    pieces: tuple[tuple[str, Formula], ...] = ()
    bounds: tuple[Bound, ...] = ()
    exact: Solution | None = None
    warnings: tuple[str, ...] = ()

    @property
    def length(self) -> float:
        return self.right - self.left

    @property
    def span(self) -> float:
        return self.t_end - self.t_start

    @property
    def periodic(self) -> bool:
        return not self.ends

    @property
    def diagonal(self) -> bool:
        """Whether every Fourier mode evolves by itself."""
        return self.periodic and self.law.uniform

    @property
    def outflow(self) -> tuple[End, ...]:
        """The ends at which a single field leaves, by the closure that the user chooses."""
        transport = self.law.count == 1 and self.law.order <= 1
        return tuple(end for end in self.ends if transport and not (end.conditions or end.open))

    @property
    def conditions(self) -> list[tuple[End, Condition]]:
        return [(end, condition) for end in self.ends for condition in end.conditions]

    def grid(self, n: int) -> Array:
        """n intervals: n points when periodic, n + 1 when bounded."""
        return self.left + self.length * np.arange(n + (not self.periodic)) / n

    def inside(self, x: Array) -> slice:
        """The points of a grid at which the coefficients must be finite."""
        first, last = [end.axis for end in self.ends] or (False, False)
        return slice(int(first), len(x) - last)

    def held(self, formula: Formula, **values: Scalar) -> dict[str, Any]:
        """Values for all of a formula's names: 1 for a field that is not given."""
        return dict.fromkeys(formula.names - {"x", "t"}, 1.0) | values

    @cached_property
    def moments(self) -> Array:
        """The times at which the data may do something sudden."""
        start, end = self.t_start, self.t_end
        found = [
            landmarks(formula, "t", start, end, **self.held(formula, x=x))
            for _, formula in self.pieces
            for x in scattered(self.left, self.right, 1 + ("x" in formula.names))
        ]
        typed = (c.data for _, c in self.conditions if isinstance(c.data, TypedEnd))
        found += [
            landmarks(d.formula, "t", start, end, **self.held(d.formula, x=d.x)) for d in typed
        ]
        return np.unique(np.concatenate([[], *found]))

    def times(self, count: int) -> Array:
        """A column of times for sampling the data: 33 even ones, and `count` that cannot alias."""
        even = np.linspace(self.t_start, self.t_end, 33)
        uneven = probes(self.t_start, self.t_end, count, self.moments) if count else even
        return np.union1d(even, uneven)[:, None]

    def times_for(self, data: EndData) -> Array:
        """Many for an end whose formula changes; few for one that follows a costly solution."""
        if isinstance(data, TypedEnd):
            return self.times(2048 if "t" in data.formula.names else 0)
        return self.times(32)

    @cached_property
    def sites(self) -> Array:
        """The places at which the data may do something sudden."""
        t = self.t_start + 0.38 * self.span
        formulas = (*self.initial, *(formula for _, formula in self.pieces))
        found = [landmarks(f, "x", self.left, self.right, **self.held(f, t=t)) for f in formulas]
        return np.unique(np.concatenate(found))

    def places(self, count: int) -> Array:
        """Points that are on no grid, with some at each narrow feature of the data."""
        return probes(self.left, self.right, count, self.sites)

    def initial_values(self, x: Array) -> Array:
        """With the components along the axis before the last."""
        gap = 1e-10 * self.length
        return np.stack([f.limit("x", gap, (1, -1), x=x) + 0 * x for f in self.initial], axis=-2)

    def named(self, u: Array) -> dict[str, Array]:
        return {name: u[..., k, :] for k, name in enumerate(self.law.names)}

    def impose(self, u: Array, t: Scalar) -> None:
        """Writes the values given at the ends into u."""
        for end in self.ends:
            here = u[..., end.index, None]
            for k, condition in end.given(0).items():
                coupled = condition.coupled
                value = coupled(x=end.x, t=t, **self.named(here)) if coupled else condition.data(t)
                here[..., k, :] = value

    def starting_level(self, n: int, values: Array | None = None) -> Array:
        """The initial data on the grid, with given boundary values taking their places."""
        u = self.initial_values(self.grid(n)) if values is None else values.copy()
        self.impose(u, self.t_start)
        return u

    def state(self, x: Array, t: Scalar, u: Array) -> dict[str, Any]:
        """Values for the coefficients' names, from a solution at rising points."""
        values: dict[str, Any] = {"x": x, "t": t, **self.named(u)}
        for order in range(1, max(map(jet_order, self.law.varies_with), default=0) + 1):
            u = np.gradient(u, x, axis=-1)
            values |= {jet(name, order): slope for name, slope in self.named(u).items()}
        return values

    def frozen(self, x: Array, t: Scalar, u: Array | None = None) -> Frozen:
        """At each point, about u or the initial data."""
        return self.law.frozen(self.state(x, t, self.initial_values(x) if u is None else u))
