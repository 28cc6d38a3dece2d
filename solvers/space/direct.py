"""What a grid offers to the schemes that difference space for themselves."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula.algebra import minus, over, plus, rebuilt, terms, times, total
from solvers.formula.evaluation import Values, evaluator
from solvers.formula.tree import ZERO, Node, fold, name, number, substitute
from solvers.problems.calculus import order_of
from solvers.problems.equation import Equation
from solvers.space.fluxes import half_cell_fluxes
from solvers.space.godunov import Godunov
from solvers.space.operator import Operator
from solvers.space.system import Places, System
from solvers.space.waves import Faces, Wave, part


@lru_cache(32)
def _across(rate: Node, inward: int = 0, wide: bool = False) -> Node:
    """Return the right-hand side with each f_x as the difference of f between two states.

    With `inward`, it is that of a boundary's half cell, with f on its inner face alone. A `wide`
    difference spans two cells, so its face has the mean of f at the two points beside it.
    """

    def on(side: str, tree: Node) -> Node:
        return substitute(tree, {word: name(f"{word} {side}") for word in tree.names - {"t"}})

    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind != "dx":
            return rebuilt(node, args)
        if order_of(node) > 1:
            return ZERO
        left, right = on("left", args[0]), on("right", args[0])
        if not inward:
            return over(minus(right, left), name("width"))
        inner, outer = (left, right)[::-inward]
        at_boundary = substitute(outer, dict.fromkeys(("x left", "x right"), name("x")))
        flux = plus(inner, at_boundary) if wide else inner
        return over(times(number(2 * inward), flux), name("width"))

    return fold(rate, rule)


@lru_cache(64)
def _evaluator(*trees: Node) -> Callable[[Values], list[Any]]:
    return evaluator(*trees)


class Direct(System):
    def __init__(self, equation: Equation, n: int) -> None:
        self.equation, self.law = equation, equation.law
        self.x, self.dx = equation.grid(n), equation.length / n
        self.bounded, self.steepens = not equation.periodic, equation.law.steepens
        self.diffuses = equation.law.order > 1
        self._half_cells = half_cell_fluxes(equation)

    def shift(self, u: Array, cells: int, empty: bool = False) -> Array:
        moved = np.concatenate([u[..., cells:], u[..., :cells]], axis=-1)
        if self.bounded:
            beyond = np.s_[..., -cells:] if cells > 0 else np.s_[..., :-cells]
            moved[beyond] = 0 if empty else u[..., -1 if cells > 0 else 0, None]
        return moved

    def _stacked(self, rates: list[Any], like: Array) -> Array:
        found = np.empty_like(like)
        for k, rate in enumerate(rates):
            found[..., k, :] = rate
        return found

    def net(self, flow: Array) -> Array:
        found = super().net(flow)
        for given in self._half_cells:
            k, end = given.component, given.end
            found[..., k, end.index] = 2 * end.inward * flow[..., k, 0 if end.inward > 0 else -2]
        return found

    def _evaluated(self, trees: list[Node], values: Values, places: Places, like: Array) -> Array:
        return self._stacked(_evaluator(*trees)(values), like)

    def across(
        self, left: Array, centre: Array, right: Array, t: float, places: Places = (-0.5, 0, 0.5)
    ) -> Array:
        values = self._states(left, centre, right, t, places)
        rates = self._evaluated(list(map(_across, self.law.rates)), values, places, centre)
        on_points, wide = places[1] == 0, places[2] - places[0] > 1
        for given in self._half_cells if on_points else ():  # `diffusion` adds the boundary's flux
            k, end = given.component, given.end
            tree = _across(self.law.rates[k], end.inward, wide)
            balance = self._evaluated([tree], values, places, centre[..., :1, :])
            rates[..., k, end.index] = balance[..., 0, end.index]
        return rates

    def _states(self, left: Array, centre: Array, right: Array, t: float, places: Places) -> Values:
        values: dict[str, Any] = {"t": t, "width": (places[2] - places[0]) * self.dx}
        for side, u, place in zip(
            (" left", "", " right"), (left, centre, right), places, strict=True
        ):
            values |= {word + side: part for word, part in self.equation.named(u).items()}
            if "x" in self.law.uses:
                values["x" + side] = self.x + place * self.dx
        return values

    def source(self, u: Array, t: float) -> Scalar:
        if all(source.is_zero for source in self.law.sources):
            return 0.0
        values = self.equation.named(u)
        return self._stacked([source(x=self.x, t=t, **values) for source in self.law.sources], u)

    @cached_property
    def _diffusion(self) -> Operator:
        parts = (
            (times(k, d) for k, d in terms(rate, steady=("x", "t")) if order_of(d) > 1)
            for rate in self.law.rates
        )
        equation = replace(self.equation, law=replace(self.law, rates=tuple(map(total, parts))))
        return Operator(equation, len(self.x) - self.bounded, "central2", whole=self.equation)

    def diffusion(self, u: Array, t: float) -> Scalar:
        return self._diffusion(u, t) if self.diffuses else 0.0

    @cached_property
    def _faces(self) -> Faces:
        return Faces(self.equation, self.x, self.dx)

    def waves(self, u: Array, t: float) -> list[Wave]:
        right = self.shift(u, 1)
        families = self._faces.families(u, right, t)
        return [Wave(speed, viscosity, part(p, right - u)) for speed, viscosity, p in families]

    def ratio(self, upwind: Array, local: Array) -> Array:
        if self.law.count == 1:
            return np.asarray(upwind / np.where(local == 0, 1, local))
        units = np.abs(local).max(axis=-1, keepdims=True) + 1e-300  # so that no field outweighs
        upwind, local = upwind / units, local / units
        square = (local * local).sum(axis=-2, keepdims=True)
        return np.asarray((upwind * local).sum(axis=-2, keepdims=True) / (square + 1e-300))

    def fastest(self, left: Array, right: Array, t: float) -> Array:
        speeds = (
            np.abs(self._faces.speeds(u, t)).max(axis=-2, keepdims=True) for u in (left, right)
        )
        return np.asarray(np.maximum(*speeds))

    @cached_property
    def _godunov(self) -> Godunov:
        return Godunov(self.law.fluxes[0])

    def upwinded(self, u: Array, t: float) -> Array:
        if self.law.count > 1:
            return super().upwinded(u, t)
        before, after, drift = self.shift(u, -1), self.shift(u, 1), self.law.drift
        slope = {"u'1": (after - before) / (2 * self.dx)} if "u'1" in drift.names else {}
        a = drift(x=self.x, t=t, u=u, **slope)
        if "u" not in self.law.fluxes[0].names:
            return self.across(np.where(a > 0, before, u), u, np.where(a < 0, after, u), t)
        right = self._godunov.face(u, after, a, self.x + self.dx / 2, t)
        if not np.ndim(a):  # two cells share a face, and agree on its value unless a varies
            return self.across(self.shift(right, -1), u, right, t)
        return self.across(self._godunov.face(before, u, a, self.x - self.dx / 2, t), u, right, t)
