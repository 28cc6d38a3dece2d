"""High-resolution schemes, which limit their second-order terms at peaks and jumps."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.schemes.limiters import Limiter, limiter_named
from solvers.schemes.scheme import Knobs, Weights
from solvers.schemes.transport import direct, lax_wendroff_step
from solvers.space.system import System


def _corrections(
    system: System, u: Array, t: float, dt: float, limiter: Limiter
) -> tuple[Array, Array, Array]:
    """On each face: upwind's viscous flux, and Lax–Wendroff's correction, whole and limited."""
    viscous = whole = limited = 0 * u
    for wave in system.waves(u, t):
        courant = np.abs(wave.speed) * dt
        correction = courant * (1 - courant) / 2 * wave.jump
        # The ratio is that of the corrections, which is that of the jumps at one speed. At two,
        # only this keeps the total variation from growing.
        before, after = (system.shift(correction, k, empty=True) for k in (-1, 1))
        upwind = np.where(wave.speed > 0, before, after)
        ratio = None if limiter.linear else system.ratio(upwind, correction)
        viscous = viscous + wave.viscosity * dt / 2 * wave.jump
        whole, limited = whole + correction, limited + limiter(upwind, correction, ratio)
    return viscous, whole, limited


def flux_limited_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    if not system.steepens:  # Lax–Wendroff, less the part of its correction that is limited away
        _, whole, limited = _corrections(system, u, t + dt / 2, dt, weights[0])
        return np.asarray(lax_wendroff_step(system, u, t, dt, ()) + system.net(whole - limited))
    # Half a step of the source on each side keeps second order, and the shock's speed.
    v = u + dt / 2 * system.source(u, t)
    viscous, _, limited = _corrections(system, v, t + dt / 2, dt, weights[0])
    centred = system.across(system.shift(v, -1), v, system.shift(v, 1), t + dt / 2, (-1, 0, 1))
    v = v + dt * (centred - system.source(v, t + dt / 2)) + system.net(viscous - limited)
    v = v + dt * system.diffusion(u, t)
    return np.asarray(v + dt / 2 * system.source(v + dt / 2 * system.source(v, t + dt), t + dt))


def _muscl_rate(system: System, u: Array, t: float, limiter: Limiter) -> Array:
    jump = system.shift(u, 1) - u
    before, after = (system.shift(jump, k, empty=True) for k in (-1, 1))
    left = u + limiter(before, jump) / 2  # the two states on the face right of each point
    right = u + jump - limiter(after, jump) / 2
    flow = system.fastest(left, right, t) * (right - left) / 2
    centred = sum(system.across(system.shift(v, -1), u, v, t) for v in (left, right)) / 2
    return np.asarray(centred + system.net(flow) + system.diffusion(u, t))


def muscl_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    first = u + dt * _muscl_rate(system, u, t, weights[0])
    system.close(first, t + dt)
    return np.asarray((u + first + dt * _muscl_rate(system, first, t + dt, weights[0])) / 2)


def _flux_limited_bound(reach: float, c: float, rest: float) -> float:
    """Harten's condition, c + c(1 − c)·reach/2 + rest ≤ 1, as a multiple of this step."""
    square, linear = reach / 2 * c**2, c * (1 + reach / 2) + rest
    return 2 / (linear + math.sqrt(max(linear**2 - 4 * square, 0)))


def _limiter(knobs: Knobs) -> tuple[Weights, ...]:
    return ((limiter_named(knobs.limiter),),)


def _order(knobs: Knobs) -> int:
    return limiter_named(knobs.limiter).order


SCHEMES = (
    direct(
        "flux-limited", "Flux-limited", "Upwind, plus Lax–Wendroff's correction times a limiter.",
        flux_limited_step, order=_order, cycle=_limiter, reads=("limiter",),
        tvd_bound=_flux_limited_bound,
        formula=r"\begin{aligned}u_j^{n+1} &= u_j^n - \tfrac{\Delta t}{\Delta x}"
        r"\left(F_{j+1/2} - F_{j-1/2}\right) \\ F &= F^{\mathrm{upwind}} + \varphi(s)\,"
        r"\tfrac{|a|}{2}\left(1 - |c|\right)\left(u_{j+1}^n - u_j^n\right)\end{aligned}",
    ),
    direct(
        "muscl", "MUSCL", "Limited slopes, Rusanov's flux, and Heun's method in time.",
        muscl_step, order=_order, cycle=_limiter, reads=("limiter",),
        tvd_bound=lambda reach, c, rest: 1 / (c * (1 + reach / 2) + rest),
        formula=r"\begin{aligned}u^L &= u_j + \tfrac12\varphi(s)\left(u_{j+1} - u_j\right) \\ "
        r"F &= \tfrac12\left(f(u^L) + f(u^R)\right) - \tfrac12|a|_{\max}\left(u^R - u^L\right)"
        r"\end{aligned}",
    ),
)  # fmt: skip
