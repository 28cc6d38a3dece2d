"""The iterated Crank–Nicolson family: one step, seven choices of weights.

Leiler and Rezzolla (2006) for the plain scheme, after Teukolsky, and for the weighted, swapped
and tuned ones, Tran and Liu (2018) for geometric and arithmetic averaging.
"""

from functools import partial

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.schemes.scheme import Knobs, Scheme, Weights, second_order_at_half
from solvers.space.system import System


def iterated_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    """v ← u + w Δt L(v) for each weight in turn, then u + Δt L(v)."""
    v, time = u, t
    for w in weights:
        h = w * dt
        v, time = system.stage(u, h, v, time), t + h
    return system.stage(u, dt, v, time)


def tuned_theta(knobs: Knobs) -> Scalar:
    """θ = ½ + Δx²/(|a|Δt) = ½ + Δx/|c|, held at 1 where a map or a limit passes it."""
    return np.minimum(0.5 + knobs.dx / np.maximum(np.abs(knobs.courant), 1e-300), 1.0)


def _tuned_weights(knobs: Knobs) -> tuple[Weights, ...]:
    return ((tuned_theta(knobs),) * 2,)


def _tuned_objection(knobs: Knobs) -> str | None:
    courant = float(np.abs(knobs.courant))
    if courant == 0:
        return "its weight θ = ½ + Δx²/(|a|Δt) needs a non-zero wave speed"
    theta = 0.5 + knobs.dx / courant
    if theta > 1 + 1e-12:
        return f"its weight θ = ½ + Δx²/(|a|Δt) is {theta:.4g} here and must not pass 1"
    return None


_member = partial(Scheme, step=iterated_step, staged=True)

SCHEMES = (
    _member(
        "icn", "ICN", "Iterated Crank–Nicolson: predict, then correct at the midpoint.",
        cycle=lambda k: ((0.5,) * k.iterations,),
        order=lambda k: 2 if k.iterations else 1,
        reads=("iterations",),
    ),
    _member(
        "theta-icn", "θ-ICN", "ICN with weight θ on the new level in every average.",
        cycle=lambda k: ((k.theta,) * k.iterations,),
        order=second_order_at_half,
        reads=("theta", "iterations"),
    ),
    _member(
        "swapped-icn", "Swapped", "Weights 1−θ, then θ, as Leiler and Rezzolla order them.",
        cycle=lambda k: ((1 - k.theta, k.theta),),
        order=second_order_at_half,
        reads=("theta",),
    ),
    _member(
        "swapped-icn-tl", "Swapped (TL)", "Weights θ, then 1−θ, as Tran and Liu print them.",
        cycle=lambda k: ((k.theta, 1 - k.theta),),
        order=second_order_at_half,
        reads=("theta",),
    ),
    _member(
        "ga-icn", "GA-ICN", "Geometric averaging: θ₁θ₂ = ¼ puts the last stage at the midpoint.",
        cycle=lambda k: ((k.theta1, 0.5),),
        order=2,
        reads=("theta1",),
    ),
    _member(
        "aa-icn", "AA-ICN", "Arithmetic averaging: θₒ on odd steps, θₑ = 1−θₒ on even ones.",
        cycle=lambda k: ((k.theta_o, k.theta_o), (1 - k.theta_o, 1 - k.theta_o)),
        order=2,
        reads=("theta_o",),
    ),
    _member(
        "tuned-icn", "Tuned ICN", "θ-ICN with θ = ½ + Δx²/(|a|Δt): damping that is second order.",
        cycle=_tuned_weights,
        order=2,
        reads=("dx",),
        objection=_tuned_objection,
    ),
)  # fmt: skip
