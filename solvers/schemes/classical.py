"""Leapfrog, its twin for u_tt, and the classical Runge–Kutta method."""

import numpy as np

from solvers.arrays import Array
from solvers.schemes.iterated import iterated_step
from solvers.schemes.scheme import Scheme, Weights
from solvers.space.system import System


def leapfrog_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    if not system.past:
        return iterated_step(system, u, t, dt, (0.5, 0.5))
    new, (alpha,) = system.stage(system.past[0], 2 * dt, u, t), weights
    if alpha:  # Robert and Asselin's filter
        system.revised = u + alpha * (system.past[0] - 2 * u + new)
    return new


def verlet_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    """The three-level scheme, with u_t = (u⁺ − u⁻)/2Δt kept beside u in place of u⁻."""
    moved = system.drift(system.kick(u, dt / 2, t), dt)
    return system.kick(moved, dt / 2, t + dt, implicit=True)


def rk4_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    k1 = system.rhs(u, t)
    k2 = system.rhs(u + dt / 2 * k1, t + dt / 2)
    k3 = system.rhs(u + dt / 2 * k2, t + dt / 2)
    k4 = system.rhs(u + dt * k3, t + dt)
    return np.asarray(u + dt / 6 * (k1 + 2 * (k2 + k3) + k4))


LEAPFROG = Scheme(
    "leapfrog", "Leapfrog", "Centred over two steps; the first step is taken by ICN.",
    leapfrog_step, order=lambda k: 1 if k.filter else 2, levels=3,
    cycle=lambda k: ((k.filter,),), reads=("filter",),
)  # fmt: skip
RK4 = Scheme("rk4", "RK4", "The classical four-stage Runge–Kutta method.", rk4_step, 4, staged=True)
VERLET = Scheme(
    "stormer-verlet", "Störmer–Verlet", "For u_tt: centred over three levels, any u_t centred too.",
    verlet_step, order=2, symmetric=True, partitioned=True,
    formula=r"u^{n+1} - 2u^n + u^{n-1} = \Delta t^2\,F\left(u^n, "
    r"\tfrac{u^{n+1} - u^{n-1}}{2\Delta t}, t_n\right)",
)  # fmt: skip
