"""One jump in a conservation law: any single flux, shallow water, or an ideal gas.

The last two follow Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics. An equation is
recognised by its Jacobian, so the user's choice of letters does not matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import plus, times
from solvers.formula.tree import name
from solvers.problems.equation import Equation, Solution

Fan = Callable[[Array], Array]  # the components at each x/t


@dataclass(frozen=True)
class SelfSimilar:
    equation: Equation
    origin: float
    fan: Fan

    def __call__(self, x: Array, t: Array) -> Array:
        elapsed = t - self.equation.t_start
        values = self.fan((x - self.origin) / np.maximum(elapsed, 1e-300)).swapaxes(0, 1)
        return np.where(elapsed[:, None] > 0, values, self.equation.initial_values(x))


def _root(rising: Callable[[Array], Array], low: Array, high: Array) -> Array:
    for _ in range(64):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.asarray((low + high) / 2)


def _entropy_fan(flux: Formula, left: float, right: float, speeds: Array) -> Array:
    """Osher's formula: the u between the two at which ±(f(u) − su) is least."""
    sign, u = np.sign(right - left), np.linspace(left, right, 4097)
    heights, hull = sign * flux(u=u), [0]
    for k in range(1, len(u)):  # its lower convex hull
        while len(hull) > 1 and (heights[k] - heights[hull[-1]]) * (hull[-1] - hull[-2]) <= (
            heights[hull[-1]] - heights[hull[-2]]
        ) * (k - hull[-1]):
            hull.pop()
        hull.append(k)
    corners = np.array(hull)
    nearest = corners[
        np.searchsorted(sign * np.diff(heights[corners]) / np.diff(u[corners]), speeds)
    ]
    low, high = u[np.maximum(nearest - 1, 0)], u[np.minimum(nearest + 1, len(u) - 1)]
    slope = flux.slope("u")
    return _root(lambda v: slope(u=v) - speeds, low, high)[None]


def _two_waves(
    side: Callable[[Array, Array], tuple[Array, Callable[[Array, Array], Array]]],
    left: Array,
    right: Array,
    top: float,
) -> Fan | None:
    """`side` gives the fall in velocity across the left wave, for a pressure or depth behind it,
    and that wave's states. The right wave is its mirror image."""
    mirror = np.array([1, -1, 1])[: len(left)]

    def gap(level: Array) -> Array:
        falls = side(left, level)[0] + side(mirror * right, level)[0]
        return np.asarray(falls + right[1] / right[0] - left[1] / left[0])

    if gap(np.array(1e-12 * top)) > 0 or gap(np.array(1e6 * top)) < 0:  # a vacuum opens
        return None
    level = np.exp(_root(lambda z: gap(np.exp(z)), np.log(1e-12 * top), np.log(1e6 * top)))
    (fall, leftward), (_, rightward) = side(left, level), side(mirror * right, level)
    middle = left[1] / left[0] - fall
    return lambda s: np.where(
        s < middle, leftward(middle, s), mirror[:, None, None] * rightward(-middle, -s)
    )


def _water(g: float, state: Array, depth: Array) -> tuple[Array, Callable[[Array, Array], Array]]:
    h, u, c = state[0], state[1] / state[0], np.sqrt(g * state[0])
    bore, behind = np.sqrt(g * (depth + h) / (2 * depth * h)), np.sqrt(g * depth)

    def states(middle: Array, s: Array) -> Array:
        if depth > h:
            ahead = s < u - depth * bore
            return np.array([np.where(ahead, h, depth), np.where(ahead, h * u, depth * middle)])
        speed = np.clip((u + 2 * c - s) / 3, behind, c)
        return np.array([speed**2 / g, speed**2 / g * (u + 2 * (c - speed))])

    return (depth - h) * bore if depth > h else 2 * (behind - c), states


def _pressure(gamma: float, state: Array) -> Array:
    return np.asarray((gamma - 1) * (state[2] - state[1] ** 2 / (2 * state[0])))


def _gas(gamma: float, state: Array, star: Array) -> tuple[Array, Callable[[Array, Array], Array]]:
    rho, u, p = state[0], state[1] / state[0], _pressure(gamma, state)
    c, mu = np.sqrt(gamma * p / rho), (gamma - 1) / (gamma + 1)
    flow = np.sqrt(rho * (gamma + 1) / 2 * (star + mu * p))  # of mass through a shock
    behind = c * (star / p) ** ((gamma - 1) / (2 * gamma))

    def states(middle: Array, s: Array) -> Array:
        if star > p:
            ahead, packed = s < u - flow / rho, rho * (star + mu * p) / (mu * star + p)
            d, v, q = (np.where(ahead, a, b) for a, b in ((rho, packed), (u, middle), (p, star)))
        else:
            speed = np.clip((1 - mu) * c + mu * (u - s), behind, c)
            d, v = rho * (speed / c) ** (2 / (gamma - 1)), u + 2 * (c - speed) / (gamma - 1)
            q = d * speed**2 / gamma
        return np.array([d, d * v, q / (gamma - 1) + d * v**2 / 2])

    return (star - p) / flow if star > p else 2 * (behind - c) / (gamma - 1), states


def known_fluid(equation: Equation) -> float | None:
    """g, if two fields are shallow water's depth and flow; γ, if three are an ideal gas's."""
    law = equation.law
    if law.count not in (2, 3) or law.order != 1 or not law.conservative or law.uses & {"x", "t"}:
        return None
    if not law.rational:  # only a rational flux is identified by its Jacobian at a few states
        return None
    probe = np.array([[1.3, 0.4, 2.1], [0.3, -0.2, 0.7], [5.1, 1.7, 3.3]])[: law.count]
    found = -law.frozen(equation.named(probe)).matrix(1).transpose(1, 2, 0)
    u, one = probe[1] / probe[0], np.ones(3)
    if law.count == 2:
        constant = (found[1, 0, 0] + u[0] ** 2) / probe[0, 0]
        wanted = [[0 * u, one], [constant * probe[0] - u**2, 2 * u]]
    else:
        k, constant = found[1, 2, 0], found[1, 2, 0] + 1
        heat = (probe[2] + _pressure(constant, probe)) / probe[0]
        wanted = [
            [0 * u, one, 0 * u],
            [(k - 2) / 2 * u**2, (2 - k) * u, k * one],
            [u * (k / 2 * u**2 - heat), heat - k * u**2, constant * u],
        ]
    fits = np.allclose(found, wanted, 1e-9, 1e-12) and constant > law.count - 2
    return float(constant) if fits else None


def _system_fan(equation: Equation, left: Array, right: Array) -> Fan | None:
    if (constant := known_fluid(equation)) is None:
        return None
    gas = len(left) == 3
    levels = [float(_pressure(constant, state) if gas else state[0]) for state in (left, right)]
    if min(*levels, left[0], right[0]) <= 0:
        return None
    return _two_waves(partial(_gas if gas else _water, constant), left, right, max(levels))


def riemann(equation: Equation) -> Solution | None:
    law = equation.law
    plain = law.order == 1 and law.conservative and law.uses.isdisjoint("xt") and law.count <= 3
    if equation.periodic or not plain or not all(source.is_zero for source in law.sources):
        return None
    x = equation.places(256)
    u = equation.initial_values(x)
    jumps = np.flatnonzero(np.diff(u).any(axis=0))
    if len(jumps) != 1 or law.linear:
        return None
    left, right = u[:, 0], u[:, -1]
    before, after = x[jumps], x[jumps + 1]
    origin = _root(
        lambda y: (equation.initial_values(y) != left[:, None]).any(axis=0), before, after
    )
    fan = _system_fan(equation, left, right) if law.count > 1 else None
    if law.count == 1:
        flux = Formula(plus(law.fluxes[0].tree, times(law.drift.tree, name("u"))))
        fan = partial(_entropy_fan, flux, left[0], right[0])
    return fan and SelfSimilar(equation, float(origin[0]), fan)
