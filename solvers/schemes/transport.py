"""Schemes that difference space and time together.

Each is written so that it keeps its order with a variable speed, a flux or a source, and
is the textbook formula when the speed is constant.
"""

from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.schemes.scheme import Scheme, Weights
from solvers.space.system import System


def lax_wendroff_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    """Richtmyer's form: half a step to the cell faces, then a whole one across them."""
    right = system.shift(u, 1)
    mean = (u + right) / 2
    face = mean + dt / 2 * system.across(u, mean, right, t, (0, 0.5, 1))
    back = system.shift(face, -1)
    rate = system.across(back, (back + face) / 2, face, t + dt / 2)
    return np.asarray(u + dt * (rate + system.diffusion(u, t)))


def lax_friedrichs_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    left, right = system.shift(u, -1), system.shift(u, 1)
    mean = (left + right) / 2
    rate = system.across(left, mean, right, t, (-1, 0, 1))
    return np.asarray(mean + dt * (rate + system.diffusion(u, t)))


def upwind_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    """With a single flux, this is Godunov's scheme; on a system, Roe's at the mean state."""
    return np.asarray(u + dt * (system.upwinded(u, t) + system.diffusion(u, t)))


def _one_sided(system: System, u: Array, t: float, forward: bool) -> Array:
    if forward:
        return system.across(u, u, system.shift(u, 1), t, (0, 0, 1))
    return system.across(system.shift(u, -1), u, u, t, (-1, 0, 0))


def maccormack_step(
    system: System, u: Array, t: float, dt: float, _: Weights, forward: bool = True
) -> Array:
    """The predictor differences `forward`, and the corrector the other way."""
    v = u + dt * (_one_sided(system, u, t, forward) + system.diffusion(u, t))
    if system.diffuses:  # which reads the predicted values at both ends
        system.close(v, t + dt)
    back = _one_sided(system, v, t + dt, not forward)
    return np.asarray((u + v + dt * (back + system.diffusion(v, t + dt))) / 2)


direct = partial(Scheme, method_of_lines=False, transport_only=True)
_CENTRED = r"\tfrac{c}{2}\left(u_{j+1}^n - u_{j-1}^n\right)"

SCHEMES = (
    direct(
        "lax-wendroff", "Lax–Wendroff", "A Taylor series in time, with u_tt = a²u_xx.",
        lax_wendroff_step, order=2,
        formula=rf"u_j^{{n+1}} = u_j^n - {_CENTRED}"
        r" + \tfrac{c^2}{2}\left(u_{j+1}^n - 2u_j^n + u_{j-1}^n\right)",
    ),
    direct(
        "lax-friedrichs", "Lax–Friedrichs", "FTCS with u replaced by its neighbours' mean.",
        lax_friedrichs_step, order=1,
        formula=rf"u_j^{{n+1}} = \tfrac12\left(u_{{j+1}}^n + u_{{j-1}}^n\right) - {_CENTRED}",
    ),
    direct(
        "upwind", "Upwind", "One-sided, from the side the flow comes from.",
        upwind_step, order=1,
        formula=r"u_j^{n+1} = u_j^n - |c|\left(u_j^n - u_{j-\operatorname{sign} c}^n\right)",
    ),
)  # fmt: skip
MACCORMACK = direct(
    "maccormack", "MacCormack", "Predict by a forward difference, then correct by a backward one.",
    maccormack_step, order=2,
    formula=r"\begin{aligned}v_j &= u_j^n - c\left(u_{j+1}^n - u_j^n\right) \\ u_j^{n+1} &= "
    r"\tfrac12\left(u_j^n + v_j - c\left(v_j - v_{j-1}\right)\right)\end{aligned}",
)  # fmt: skip
