"""Random schemes, each as its settings and as the step matrix of docs/catalogue.md.

An integrator is a function of Z = Δt L and of the identity. Z may be a whole matrix, a stack of
Fourier symbols, or a stack of eigenvalues of size 1 × 1, which gives the stability function.
A scheme with several levels returns its companion matrix, the newest level first.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.linalg import solve


@dataclass(frozen=True)
class Scheme:
    settings: dict
    integrator: Callable | None = None
    stencil: Callable | None = None  # in its place, for a scheme that differences space itself
    steps: int = 1  # how many steps the matrix takes
    pole: float = math.inf  # the least positive Z at which an implicit step is singular
    staged: bool = True  # whether an outflow boundary's one-sided difference is inside L
    partitioned: bool = False  # whether it treats u and u_t differently


def iterated(weights, z, one):
    stage = one
    for weight in weights:
        stage = one + weight * z @ stage
    return one + z @ stage


def alternating(theta, z, one):
    return iterated([1 - theta] * 2, z, one) @ iterated([theta] * 2, z, one)


def taylor(order, z, one):
    """Return the step of any explicit Runge–Kutta method with as many stages as its order."""
    return iterated([1 / k for k in range(order, 1, -1)], z, one)


def theta_method(theta, z, one):
    return solve(one - theta * z, one + (1 - theta) * z)


def tr_bdf2(z, one):
    return solve(one - z / 3, (4 * theta_method(0.5, z / 2, one) - one) / 3)


def companion(one, *blocks):
    older = range(len(blocks) - 1)
    return np.block([list(blocks), *([one * (i == j) for j in range(len(blocks))] for i in older)])


def leapfrog(z, one):
    return companion(one, 2 * z, one)


def bdf2(z, one):
    inverse = solve(one - 2 * z / 3, one)
    return companion(one, 4 * inverse / 3, -inverse / 3)


def ab2(z, one):
    return companion(one, one + 3 * z / 2, -z / 2)


def ab3(z, one):
    return companion(one, one + 23 * z / 12, -16 * z / 12, 5 * z / 12)


def stormer_verlet(z, one):
    """Return the step of u⁺ − 2u + u⁻ = Δt²Ku − ΔtB(u⁺ − u⁻)/2, for Z = Δt[[0, I], [K, −B]]."""
    half = z.shape[-1] // 2
    one, damping = one[..., :half, :half], -z[..., half:, half:] / 2
    force = z[..., :half, half:] @ z[..., half:, :half]
    return companion(
        one, solve(one + damping, 2 * one + force), solve(one + damping, damping - one)
    )


# These take the shifts to j + 1 and j − 1, a `Transport`, and Δt/Δx. They leave out diffusion.
def upwind(ahead, behind, transport, ratio):
    one = np.eye(len(ahead))
    viscosity = transport.absolute_speed @ (ahead - 2 * one + behind)
    return one + ratio / 2 * (viscosity - transport.speed @ (ahead - behind))


def lax_friedrichs(ahead, behind, transport, ratio):
    return (ahead + behind) / 2 - ratio / 2 * transport.speed @ (ahead - behind)


def lax_wendroff(ahead, behind, transport, ratio):
    one = np.eye(len(ahead))
    faces = (one + ahead) / 2 - ratio / 2 * transport.face_speed @ (ahead - one)
    return one - ratio * transport.speed @ (faces - behind @ faces)


def named(name, integrator=None, settings=None, **properties):
    return Scheme({"schemes": name, **(settings or {})}, integrator, **properties)


def weighted(name, theta, settings=None):
    pole = 1 / theta if theta else math.inf
    return named(name, partial(theta_method, theta), settings, pole=pole, staged=False)


def typed(text, like):
    return replace(like, settings={"stencil": text})


def draw_scheme(chance, problem):
    theta, passes = round(chance.uniform(0.2, 0.9), 2), chance.choice([1, 2, 2, 2, 3])
    slider = {"theta": theta}
    ftcs, backward_euler = weighted("ftcs", 0.0), weighted("backward-euler", 1.0)
    groups = [
        [
            named("icn", partial(iterated, [0.5] * passes), {"iterations": passes}),
            named("theta-icn", partial(iterated, [theta, theta]), slider),
            named("swapped-icn", partial(iterated, [1 - theta, theta]), slider),
            named("swapped-icn-tl", partial(iterated, [theta, 1 - theta]), slider),
            named("ga-icn", partial(iterated, [theta, 0.5]), {"theta1": theta}),
            named("aa-icn", partial(alternating, theta), {"theta_o": theta}, steps=2),
        ],
        [
            ftcs,
            backward_euler,
            weighted("crank-nicolson", 0.5),
            weighted("theta-method", theta, slider),
        ],
        [
            named("heun", partial(taylor, 2)),
            named("ssp-rk3", partial(taylor, 3)),
            named("rk4", partial(taylor, 4)),
            named("tr-bdf2", tr_bdf2, pole=3.0),
        ],
        [
            named("leapfrog", leapfrog, staged=False),
            named("bdf2", bdf2, pole=1.5),
            named("ab2", ab2),
            named("ab3", ab3),
        ],
    ]
    stencils = [
        named("upwind", stencil=upwind, staged=False),
        named("lax-wendroff", stencil=lax_wendroff, staged=False),
        named("lax-friedrichs", stencil=lax_friedrichs, staged=False),
    ]
    if problem.second_order:
        groups += [[named("stormer-verlet", stormer_verlet, partitioned=True)]] * 2
    if problem.transport:
        groups += [stencils] * 3
    if problem.typed_as == "advection":
        groups.append([typed("u[j,n+1] = u[j,n] - c(u[j,n] - u[j-1,n])", stencils[0])])
    if problem.typed_as == "diffusion":
        text = "u[j,n+1] = u[j,n] + r(u[j+1,n] - 2u[j,n] + u[j-1,n])"
        implicit = "u[j,n+1] = u[j,n] + r(u[j+1,n+1] - 2u[j,n+1] + u[j-1,n+1])"
        groups += [[typed(text, ftcs), typed(implicit, backward_euler)]] * 3
    return chance.choice(chance.choice(groups))
