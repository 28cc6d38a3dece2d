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
    face = mean + dt / 2 * system.across(u, mean, right, t, 0.5)
    back = system.shift(face, -1)
    return np.asarray(u + dt * system.across(back, (back + face) / 2, face, t + dt / 2))


def lax_friedrichs_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    left, right = system.shift(u, -1), system.shift(u, 1)
    mean = (left + right) / 2
    return np.asarray(mean + dt * system.across(left, mean, right, t, cells=2))


def upwind_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    """With a flux, this is Godunov's scheme."""
    left, right = system.upwind_faces(u, t)
    return np.asarray(u + dt * system.across(left, u, right, t))


_direct = partial(Scheme, method_of_lines=False, transport_only=True)
_CENTRED = r"\tfrac{c}{2}\left(u_{j+1}^n - u_{j-1}^n\right)"

SCHEMES = (
    _direct(
        "lax-wendroff", "Lax–Wendroff", "A Taylor series in time, with u_tt = a²u_xx.",
        lax_wendroff_step, order=2,
        formula=rf"u_j^{{n+1}} = u_j^n - {_CENTRED}"
        r" + \tfrac{c^2}{2}\left(u_{j+1}^n - 2u_j^n + u_{j-1}^n\right)",
    ),
    _direct(
        "lax-friedrichs", "Lax–Friedrichs", "FTCS with u replaced by its neighbours' mean.",
        lax_friedrichs_step, order=1,
        formula=rf"u_j^{{n+1}} = \tfrac12\left(u_{{j+1}}^n + u_{{j-1}}^n\right) - {_CENTRED}",
    ),
    _direct(
        "upwind", "Upwind", "One-sided, from the side the flow comes from.",
        upwind_step, order=1,
        formula=r"u_j^{n+1} = u_j^n - |c|\left(u_j^n - u_{j-\operatorname{sign} c}^n\right)",
    ),
)  # fmt: skip
