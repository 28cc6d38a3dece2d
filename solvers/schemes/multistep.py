"""Adams–Bashforth and backward differentiation. A one-step method of their order starts each."""

from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.schemes.scheme import Scheme, Weights
from solvers.schemes.tableau import SSP_RK3, TR_BDF2
from solvers.space.system import System


def adams_step(
    weights: tuple[float, ...], system: System, u: Array, t: float, dt: float, _: Weights
) -> Array:
    if len(system.past) < len(weights) - 1:
        return SSP_RK3.step(system, u, t, dt, ())
    levels = zip(weights, (u, *system.past), strict=False)
    return np.asarray(
        u + sum(w * dt * system.rhs_of_level(v, t - k * dt) for k, (w, v) in enumerate(levels))
    )


def bdf2_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    if not system.past:
        return TR_BDF2.step(system, u, t, dt, ())
    return system.solve((4 * u - system.past[0]) / 3, 2 * dt / 3, t + dt)


SCHEMES = (
    Scheme(
        "bdf2", "BDF2", "Implicit over three levels; it damps what it cannot follow.",
        bdf2_step, order=2, levels=3, implicit=True, staged=True,
    ),
    Scheme(
        "ab2", "AB2", "Adams–Bashforth: L extrapolated from two levels.",
        partial(adams_step, (3 / 2, -1 / 2)), order=2, levels=3, staged=True,
    ),
    Scheme(
        "ab3", "AB3", "Adams–Bashforth: L extrapolated from three levels.",
        partial(adams_step, (23 / 12, -16 / 12, 5 / 12)), order=3, levels=4, staged=True,
    ),
)  # fmt: skip
