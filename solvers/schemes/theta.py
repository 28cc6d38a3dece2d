"""The θ-method and its three named cases. θ weights the new level."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.schemes.scheme import Knobs, Scheme, Weights, second_order_at_half
from solvers.space.system import System


def theta_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    """u⁺ = u + Δt [θ L(u⁺, t + Δt) + (1 − θ) L(u, t)]."""
    (theta,) = weights
    if isinstance(theta, float) and theta == 0.5:
        system.hold_velocity(t + dt / 2)
    return system.solve(system.stage(u, (1 - theta) * dt, u, t), theta * dt, t + dt)


def _averaging_limit(theta: Callable[[Knobs], Scalar]) -> Callable[[Knobs], Scalar]:
    """The old level's own weight, 1 − 2r(1 − θ), must not be negative."""

    def limit(knobs: Knobs) -> Scalar:
        with np.errstate(divide="ignore"):
            return np.asarray(0.5 / (1 - np.asarray(theta(knobs))))

    return limit


THETA_METHOD = Scheme(
    "theta-method",
    "θ-method",
    "Weight θ on the new level, 1−θ on the old.",
    step=theta_step,
    cycle=lambda k: ((k.theta,),),
    order=second_order_at_half,
    reads=("theta",),
    implicit=True,
    symmetric=True,
    maximum_principle=_averaging_limit(lambda k: k.theta),
)


def _fixed(id: str, name: str, summary: str, theta: float) -> Scheme:
    return replace(
        THETA_METHOD,
        id=id,
        name=name,
        summary=summary,
        reads=(),
        cycle=lambda k: ((theta,),),
        order=second_order_at_half(Knobs(theta=theta)),
        implicit=theta > 0,
        maximum_principle=_averaging_limit(lambda k: theta),
    )


SCHEMES = (
    THETA_METHOD,
    _fixed("ftcs", "FTCS", "Forward in time, centred in space: θ = 0.", 0.0),
    _fixed("crank-nicolson", "Crank–Nicolson", "The trapezoidal rule: θ = ½.", 0.5),
    _fixed("backward-euler", "Backward Euler", "Fully implicit: θ = 1.", 1.0),
)
