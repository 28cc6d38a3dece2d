"""Waves that keep their shape: along characteristics, and by d'Alembert's formula."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import IN_CACHE, Array
from solvers.formula import Formula
from solvers.problems.calculus import along_x
from solvers.problems.eigenvalues import defective
from solvers.problems.ends import End, TypedEnd
from solvers.problems.equation import Equation, Solution
from solvers.problems.sampling import running_integral

MOST_BOUNCES = 400


def foot(equation: Equation, x: Array, t: Array, speed: float) -> Array:
    """Where the characteristic through each point started."""
    travelled = speed * (t - equation.t_start) / equation.length
    share = (x - equation.left) / equation.length - travelled
    # Round-off must not move a point that lies on a jump in the data to its other side.
    slack = 8e-16 * (1 + np.abs(travelled))
    if equation.periodic:
        share -= np.floor(share + slack)
    found = equation.left + equation.length * share
    if any(formula.jumps for formula in equation.initial):
        tidy = np.round(found, 9)
        near = np.abs(found - tidy) <= slack * max(-equation.left, equation.right)
        found = np.where(near, tidy, found)
    return np.asarray(found)


@dataclass(frozen=True, eq=False)
class Carried:
    """Each family moves at its own speed. A single field takes in what its inflow end gives."""

    equation: Equation
    speeds: Array
    shares: Array  # for each family, the matrix that picks it out of the fields
    rate: float  # of growth
    inflow: Callable[[Array], Array | float] | None = None

    def __call__(self, x: Array, t: Array) -> Array:
        rows = max(1, IN_CACHE // len(x))
        values = np.empty((len(t), len(self.speeds), len(x)))
        for start in range(0, len(t), rows):
            values[start : start + rows] = self._carried(x, t[start : start + rows])
        return values

    def _carried(self, x: Array, t: Array) -> Array:
        eq = self.equation
        feet = [foot(eq, x, t, speed) for speed in self.speeds]
        values, age = eq.initial_values(feet[0]), t - eq.t_start
        if len(feet) > 1:
            values = sum(map(np.matmul, self.shares, map(eq.initial_values, feet)), 0 * values)
        elif self.inflow is not None:
            a = self.speeds[0]
            end = eq.left if a > 0 else eq.right
            entered = (feet[0] - end) * a < 0
            age = np.where(entered, (x - end) / a, age)
            values = np.where(entered, self.inflow(t - (x - end) / a), values[:, 0])[:, None]
        return np.asarray(values * np.exp(self.rate * age)[:, None] if self.rate else values)


def carried(equation: Equation) -> Solution | None:
    law = equation.law
    if not law.uniform or law.order > 1 or (law.count > 1 and not equation.periodic):
        return None
    frozen = law.frozen({})
    if not np.isfinite(frozen.matrix(1)).all():
        return None
    rate = float(frozen.matrix(0)[0, 0])
    speeds, right = np.linalg.eig(-frozen.matrix(1))
    mixes = (frozen.matrix(0) != rate * np.eye(law.count)).any()
    if (
        mixes
        or np.iscomplex(speeds).any()
        or defective(speeds, right, equation.length / equation.span)
    ):
        return None
    shares = np.einsum("ik,kj->kij", right, np.linalg.inv(right)).real
    inflow = None
    for end in (end for end in equation.ends if end.inward * speeds[0] > 0):
        given = end.given(0).get(0)
        if end.open:
            inflow = TypedEnd(equation.initial[0], end.x)
        elif given and isinstance(given.data, TypedEnd):
            inflow = given.data
    return Carried(equation, speeds.real, shares, rate, inflow)


@dataclass(frozen=True, eq=False)
class Reflected:
    """u_tt = c²u_xx as u = F(x − ct) + G(x + ct), each traced back through its reflections."""

    equation: Equation
    position: int
    velocity: int
    factor: float  # u_t over the velocity component
    speed: float
    echoes: tuple[float, ...]  # what each end multiplies a wave by: −1, 1, or 0 if it lets it out

    def _first(self, y: Array, way: Array, rate: bool) -> Array:
        """The wave that moves right (`way` 1) or left, or its rate in time, at the start."""
        eq, c = self.equation, self.speed
        shape, pace = eq.initial[self.position], eq.initial[self.velocity]
        y = np.round(y, 12) if shape.jumps else y  # round-off must not move a point across one
        if rate:  # infinite on a jump, and that is left out
            slope = Formula(along_x(shape.tree))(x=y)
            return np.asarray((self.factor * pace(x=y) - way * c * slope) / 2)
        moved = 0.0 if pace.is_zero else running_integral(pace, eq.left, eq.right, y)
        return np.asarray((shape(x=y) - way * self.factor * moved / c) / 2)

    def _wave(self, x: Array, t: Array, first_way: int, rate: bool) -> Array:
        eq, c = self.equation, self.speed
        if eq.periodic:  # a net velocity lifts the wave a little on each lap
            y = foot(eq, x, t, first_way * c)
            laps = np.round((x - first_way * c * (t - eq.t_start) - y) / eq.length)
            ends = self._first(np.array([eq.left, eq.right]), np.array([[1], [-1]]), False)
            lift = 0.0 if rate else first_way * np.diff(ends[0] - ends[1])[0] / 2
            return np.asarray(self._first(y, np.array(first_way), rate) + laps * lift)
        at, when, way = x + 0 * t, t + 0 * x, first_way
        found, weight = np.zeros_like(at), 1.0
        running = np.ones(at.shape, bool)
        while running.any() and weight:
            end = eq.ends[way < 0]
            y = at - way * c * (when - eq.t_start)
            home = running & (way * (y - end.x) >= -1e-14 * eq.length)
            found[home] += weight * self._first(
                y[home].clip(eq.left, eq.right), np.array(way), rate
            )
            running &= ~home
            at, when = np.full_like(at, end.x), when - abs(at - end.x) / c
            found[running] += weight * self._added(end, when[running], rate)
            weight, way = weight * self.echoes[way < 0], -way
        return np.asarray(found)

    def _added(self, end: End, t: Array, rate: bool) -> Array | float:
        """The wave that leaves an end, less the echo of the one that arrives."""
        echo = self.echoes[end.inward < 0]
        if self.position in end.given(0):
            given = end.given(0)[self.velocity if rate else self.position]
            return np.asarray((self.factor if rate else 1.0) * given.data(t))
        both = self._first(np.array([end.x]), np.array([end.inward, -end.inward]), False)
        return 0.0 if rate else float(both[0] - echo * both[1])

    def __call__(self, x: Array, t: Array) -> Array:
        values = np.empty((len(t), 2, len(x)))
        for k, rate in ((self.position, False), (self.velocity, True)):
            values[:, k] = sum(self._wave(x, t, way, rate) for way in (1, -1)) / self.factor**rate
        return values


def _echo(end: End, position: int, velocity: int, slowness: float) -> float | None:
    own = [
        c for c in end.conditions if not c.implied and (c.component == position or not c.is_zero)
    ]
    if len(own) != 1 or own[0].component != position or not isinstance(own[0].data, TypedEnd):
        return None
    if own[0].order == 0:
        return None if own[0].coupled or own[0].data.formula.jumps else -1.0
    word = ("u", "u1")[velocity]
    formula = own[0].data.formula
    if own[0].order != 1 or not formula.names <= {word} or formula(**{word: 0.0}):
        return None
    share = formula.constant_slope(word)  # u_x = share · v, which a dashpot also is
    if share is None or (pull := share * end.inward / slowness) < 0:
        return None
    return 0.0 if abs(pull - 1) < 1e-12 else (1 - pull) / (1 + pull)


def reflected(equation: Equation) -> Solution | None:
    law = equation.law
    if not (law.uniform and law.count == 2 and law.second_order):
        return None
    ((position, (velocity, factor)),) = law.velocities.items()
    if set(law.coefficients) != {((), position, velocity), (("2",), velocity, position)}:
        return None
    square = factor * (law.entry(2, velocity, position).constant or 0)
    if square <= 0:
        return None
    speed = square**0.5
    echoes = [_echo(end, position, velocity, factor / speed) for end in equation.ends]
    if None in echoes or (echoes and speed * equation.span > MOST_BOUNCES * equation.length):
        return None
    known = tuple(echo or 0.0 for echo in echoes)
    return Reflected(equation, position, velocity, factor, speed, known)
