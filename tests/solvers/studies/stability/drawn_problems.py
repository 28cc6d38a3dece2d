"""Random problems, each as the settings that a user would type and as a matrix.

The matrices are dimensionless. The settings have a length `ell` and a time `tau`, which the
test chooses afterwards, and z = x/ell.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from tests.solvers.studies.stability.differences import (
    Grid,
    first_difference,
    flux_difference,
    second_difference,
)

LARGE_SHARE = 0.06  # of the draws whose family can afford a grid of hundreds of points


@dataclass(frozen=True)
class Transport:
    """What upwind, Lax–Wendroff and Lax–Friedrichs need, as matrices."""

    speed: np.ndarray
    face_speed: np.ndarray
    absolute_speed: np.ndarray
    diffusion: np.ndarray | float = 0.0


@dataclass(frozen=True)
class Problem:
    grid: Grid
    settings: dict  # `pde`, and any boundary conditions
    parameters: dict
    rate: np.ndarray  # L of u' = Lu; for a nonlinear problem, its Jacobian at the steady state
    held: tuple = ()  # the rows that a Dirichlet condition fixes
    names: tuple = ("u",)
    constant: bool = False  # whether the coefficients are
    normal: bool = False  # whether L is normal in some energy, so that eigenvalues tell all
    documented: bool = True  # whether `rate` has the product's own boundary rows
    second_order: bool = False  # in time: `rate` then acts on u and u_t
    uniform_damping: float | None = None  # b, where the equation is u_tt + b u_t = Ku
    outflow: tuple = ()  # the rows that a scheme without stages steps by Euler's method
    open_rows: tuple = ()  # the rows that leapfrog alone steps so
    transport: Transport | None = None
    typed_as: str | None = None  # "advection" or "diffusion", if a typed scheme can use c or r
    steady: str = "0"  # the solution that the noise is added to
    approach: dict = field(default_factory=dict)  # an initial condition that rises to `steady`

    @property
    def components(self):
        return len(self.rate) // len(self.grid.x)

    @property
    def solution(self):
        return "; ".join(f"{name} = {self.steady}" for name in self.names)

    @property
    def free(self):
        return np.setdiff1d(np.arange(len(self.rate)), self.held)


@dataclass(frozen=True)
class Coefficient:
    text: str
    at: Callable
    constant: bool = False


@dataclass(frozen=True)
class Condition:
    """Dirichlet if `loss` is None. Otherwise the outward derivative is −loss·u."""

    loss: float | None

    def text(self, side, name="u"):
        if self.loss is None:
            return f"{name} = 0"
        slope = self.loss if side == "left" else -self.loss
        return f"{name}_x = {slope} {name}/ell" if slope else f"{name}_x = 0"


DIRICHLET, NEUMANN = Condition(None), Condition(0.0)


def between(chance, low, high):
    """Draw a number of three digits whose logarithm is uniform."""
    return float(f"{low * (high / low) ** chance.random():.3g}")


def draw_n(chance, most=80, large=None):
    if large and chance.random() < LARGE_SHARE:
        return int(between(chance, 300, large))
    return int(between(chance, 10, most))


def uniform(value):
    return Coefficient(f"{value}", lambda z: np.full_like(z, value), constant=True)


def draw_coefficient(chance, grid, contrast=1000, constant_share=0.3, layered=False):
    """Draw a positive coefficient: constant, smooth, or in two or three layers."""
    if chance.random() < constant_share:
        return uniform(between(chance, 0.3, 3))
    ratio = between(chance, 1.5, contrast) ** chance.choice([-1, 1])
    step, left = round(ratio - 1, 5), grid.left
    # The last digits keep an interface off the grid's points and faces.
    start = round(left + round(chance.uniform(0.1, 0.6), 2) + 0.001371, 6)
    stop = round(start + between(chance, 0.03, 0.35), 6)
    layers = [(f"({start} < z < {stop})", lambda z: (start < z) & (z < stop))]
    smooth = [("sin(pi z)^2", lambda z: np.sin(np.pi * z) ** 2)]
    if not grid.periodic:
        layers.append((f"(z > {start})", lambda z: z > start))
        smooth.append((f"(z - {left})", lambda z: z - left))
    text, shape = chance.choice(layers if layered else layers + smooth)
    return Coefficient(f"(1 + ({step}) {text})", lambda z: 1 + step * shape(z))


def draw_condition(chance, may_gain=True):
    losing, gaining = Condition(between(chance, 0.3, 300)), Condition(-between(chance, 0.1, 2))
    return chance.choices([DIRICHLET, NEUMANN, losing, gaining], [4, 2, 3, may_gain])[0]


def draw_reaction(chance, n):
    """Draw a rate: none, a decay that may be stiff, or a growth on either side of π²."""
    return chance.choices([0, -between(chance, 1, 10 * n**2), between(chance, 1, 40)], [4, 1, 1])[0]


def boundary_settings(grid, *conditions, names=("u",)):
    """Return the settings for a pair of conditions on each field, and the rows that they hold."""
    if grid.periodic:
        return {}, ()
    settings, held, points = {}, [], len(grid.x)
    for k, (side, index) in enumerate([("left", 0), ("right", points - 1)]):
        here = [pair[k] for pair in conditions]
        settings[side] = "; ".join(c.text(side, name) for c, name in zip(here, names, strict=True))
        held += [m * points + index for m, c in enumerate(here) if c == DIRICHLET]
    return settings, tuple(held)


def losses(pair):
    return [condition.loss or 0.0 for condition in pair]


def conduction(chance, n, order=1):
    """Diffusion and reaction in a slab, a cylinder, a sphere or a shell.

    With `order` 2 the coefficients have the units of a wave equation, which `wave` completes.
    """
    power = chance.choice([0, 0, 0, 1, 2])
    left = chance.choice([0.0, between(chance, 0.01, 2)]) if power else 0.0
    grid = Grid(n, not power and chance.random() < 0.2, left)
    x, axis = grid.x, bool(power) and not left
    pair = NEUMANN if axis else draw_condition(chance), draw_condition(chance)
    in_flux_form = chance.random() < 0.6
    # An axis's row is its half cell's balance, and the equation's limit too, if the coefficients
    # are constant beside it.
    layered = axis and in_flux_form
    k, capacity = draw_coefficient(chance, grid, layered=layered), uniform(1)
    radius = np.where(x == 0, 1, x)[:, None]  # the row of an axis is replaced below
    if in_flux_form:
        capacity = draw_coefficient(chance, grid, 100, constant_share=0.6, layered=layered)
        term = f"(x^{power} k u_x)_x/(x^{power} m)" if power else "(k u_x)_x/m"
        rate = flux_difference(grid, lambda z: z**power * k.at(z), losses(pair))
        rate /= radius**power * capacity.at(x)[:, None]
    else:
        term = f"k (u_xx + {power} u_x/x)" if power else "k u_xx"
        curvature = power / radius * first_difference(grid, losses(pair))
        rate = k.at(x)[:, None] * (second_difference(grid, losses(pair)) + curvature)
    if axis:  # u_x/x tends to u_xx
        on_axis = (1 + power) * k.at(x)[0] / capacity.at(x)[0]
        rate[0] = on_axis * second_difference(grid, (0, 0))[0]
    parameters = {"k": f"{k.text} ell^2/tau^{order}"}
    if in_flux_form:
        parameters["m"] = capacity.text
    reaction, profile = draw_reaction(chance, n), uniform(1)
    if reaction:
        profile = draw_coefficient(chance, grid, 3, constant_share=0.7)
        parameters["g"] = f"{reaction} * {profile.text}/tau^{order}"
        term, rate = f"{term} + g u", rate + np.diag(reaction * profile.at(x))
    conditions, held = boundary_settings(grid, pair)
    return Problem(
        grid,
        {"pde": f"u_{'t' * order} = {term}", **conditions},
        parameters,
        rate,
        held,
        constant=not power and k.constant and capacity.constant and profile.constant,
        normal=True,
        typed_as="diffusion" if term == "k u_xx" and order == 1 else None,
    )


def diffusion(chance):
    return conduction(chance, draw_n(chance, large=1000))


def as_wave(static, damping, **changes):
    """Return u_tt = Ku − damping·u_t as a system in u and u_t, where `static` has K."""
    points = len(static.rate)
    rate = np.block(
        [[np.zeros((points, points)), np.eye(points)], [static.rate, -np.diag(damping)]]
    )
    held = (*static.held, *(points + row for row in static.held))
    return replace(static, rate=rate, held=held, second_order=True, **changes)


def wave(chance):
    static = conduction(chance, draw_n(chance, large=600), order=2)
    b = chance.choice([0, 0, between(chance, 0.1, 100)])
    settings = static.settings | {"pde": static.settings["pde"] + f" - {b} u_t/tau" * bool(b)}
    return as_wave(static, np.full(len(static.rate), b), settings=settings, uniform_damping=b)


def open_wave(chance):
    """A wave in layers that leaves through an open boundary, where u_t = −c u_x."""
    grid, left = Grid(draw_n(chance, 40), False), draw_condition(chance, may_gain=False)
    k, m = draw_coefficient(chance, grid), draw_coefficient(chance, grid, constant_share=0.5)
    conditions, held = boundary_settings(grid, (left, NEUMANN))
    static = Problem(
        grid,
        {"pde": "u_tt = (k u_x)_x/m", **conditions, "right": "open"},
        {"k": f"{k.text} ell^2/tau^2", "m": m.text},
        flux_difference(grid, k.at, losses((left, NEUMANN))) / m.at(grid.x)[:, None],
        held,
        constant=k.constant and m.constant,
        normal=True,
    )
    damping = np.zeros(len(grid.x))
    damping[-1] = 2 * np.sqrt(k.at(grid.x) / m.at(grid.x))[-1] / grid.dx
    return as_wave(static, damping)


def scalar_transport(grid, speed, sign, diffusion=0.0):
    at_points, at_faces = sign * speed.at(grid.x), sign * speed.at(grid.x + grid.dx / 2)
    return Transport(np.diag(at_points), np.diag(at_faces), np.diag(abs(at_points)), diffusion)


def advection(chance):
    """Advection in either direction, on a periodic domain or from an inflow boundary."""
    grid, sign = Grid(draw_n(chance, large=320), chance.random() < 0.4), chance.choice([1, 1, -1])
    speed = draw_coefficient(chance, grid, 10, constant_share=0.4)
    reaction = chance.choices([0, -between(chance, 0.3, 100), between(chance, 0.1, 2)], [6, 1, 1])[
        0
    ]
    inlet, outlet = (0, grid.n)[::sign]
    settings = {"pde": "u_t + w u_x = " + (f"{reaction} u/tau" if reaction else "0")}
    if not grid.periodic:
        settings["left" if sign > 0 else "right"] = "u = 0"
    transport = scalar_transport(grid, speed, sign)
    return Problem(
        grid,
        settings,
        {"w": f"{sign} * {speed.text} ell/tau"},
        reaction * grid.shift(0) - transport.speed @ first_difference(grid),
        held=() if grid.periodic else (inlet,),
        constant=speed.constant,
        outflow=() if grid.periodic else (outlet,),
        transport=None if reaction else transport,
        typed_as="advection" if sign > 0 and not reaction else None,
    )


def advection_diffusion(chance):
    """Advection and diffusion, at cell Péclet numbers on both sides of 2."""
    grid, sign = Grid(draw_n(chance), chance.random() < 0.35), chance.choice([1, -1])
    speed, k = (draw_coefficient(chance, grid, 10, constant_share=0.6) for _ in range(2))
    nu = between(chance, 0.1 * grid.dx, 10 * grid.dx)
    spread = nu * k.at(grid.x)[:, None] * second_difference(grid, (0, 0))
    transport = scalar_transport(grid, speed, sign, spread)
    conditions, held = boundary_settings(grid, (DIRICHLET, DIRICHLET))
    return Problem(
        grid,
        {"pde": "u_t + w u_x = k u_xx", **conditions},
        {"w": f"{sign} * {speed.text} ell/tau", "k": f"{nu} * {k.text} ell^2/tau"},
        spread - transport.speed @ first_difference(grid),
        held,
        constant=speed.constant and k.constant,
        transport=transport,
    )


def drift_to_a_wall(chance):
    """Advection and diffusion, with zero flux on the left and no inflow of mass on the right.

    The matrix gives only the problem's time scale, so the run alone judges the verdict.
    """
    grid, w = Grid(draw_n(chance), False), between(chance, 0.3, 6) * chance.choice([1, -1])
    zero_flux = Condition(-w)
    pair = Condition(w), chance.choice([zero_flux, DIRICHLET, Condition(between(chance, 7, 100))])
    conditions, held = boundary_settings(grid, pair)
    return Problem(
        grid,
        {"pde": "u_t + (w u)_x = k u_xx", **conditions},
        {"w": f"{w} ell/tau", "k": "ell^2/tau"},
        second_difference(grid, losses(pair)) - w * first_difference(grid, losses(pair)),
        held,
        constant=True,
        documented=False,
    )


def parabolic_system(chance):
    """Two diffusing fields, whose reactions exchange, rotate or feed one another."""
    grid = Grid(draw_n(chance, 40), chance.random() < 0.25)
    ks = [draw_coefficient(chance, grid, 30, constant_share=0.7) for _ in range(2)]
    pairs = [(draw_condition(chance, False), draw_condition(chance, False)) for _ in range(2)]
    fast, slow = between(chance, 1, 3 * grid.n**2), between(chance, 1, 30)
    reactions = chance.choice(
        [
            [[-fast, slow], [fast, -slow]],
            [[0, slow], [-slow, 0]],
            [[0, slow], [slow, 0]],
            [[-fast, 0], [fast, -slow]],
        ]
    )
    rate, points = np.kron(reactions, grid.shift(0)), len(grid.x)
    for m, (k, pair) in enumerate(zip(ks, pairs, strict=True)):
        own = slice(m * points, (m + 1) * points)
        rate[own, own] += flux_difference(grid, k.at, losses(pair))
    pde = "; ".join(
        f"{name}_t = (k{name} {name}_x)_x + (({on_u}) u + ({on_v}) v)/tau"
        for name, (on_u, on_v) in zip("uv", reactions, strict=True)
    )
    conditions, held = boundary_settings(grid, *pairs, names="uv")
    return Problem(
        grid,
        {"pde": pde, **conditions},
        {f"k{name}": f"{k.text} ell^2/tau" for name, k in zip("uv", ks, strict=True)},
        rate,
        held,
        names=("u", "v"),
        constant=all(k.constant for k in ks),
    )


def periodic_system(grid, matrix, pde, **properties):
    """Return a problem on a periodic domain that is u_t + matrix·u_x = 0 once linearised."""
    speeds, vectors = np.linalg.eig(matrix)
    speed = np.kron(matrix, grid.shift(0))
    absolute_speed = np.kron(vectors * abs(speeds) @ np.linalg.inv(vectors), grid.shift(0))
    return Problem(
        grid,
        {"pde": pde},
        {"w": "ell/tau"},
        -np.kron(matrix, first_difference(grid)),
        names=("u", "v")[: len(matrix)],
        constant=True,
        normal=True,
        transport=Transport(speed, speed, absolute_speed),
        **properties,
    )


def hyperbolic_system(chance):
    """Two fields on a periodic domain, with waves that go the same way or opposite ways."""
    speeds = np.array([between(chance, 1, 3), chance.choice([-1, 1]) * between(chance, 0.1, 0.9)])
    vectors = np.array([[1, chance.uniform(-0.6, 0.6)], [chance.uniform(-0.6, 0.6), 1]])
    matrix = np.round(chance.choice([-1, 1]) * vectors * speeds @ np.linalg.inv(vectors), 3)
    pde = "; ".join(
        f"{name}_t + w (({on_u}) u_x + ({on_v}) v_x) = 0"
        for name, (on_u, on_v) in zip("uv", matrix, strict=True)
    )
    return periodic_system(Grid(draw_n(chance, 40), True), matrix, pde)


def conservation_law(chance):
    """Burgers' equation, or shallow water of depth u and flow v, about a uniform stream."""
    grid, level, g = Grid(draw_n(chance, 40), True), between(chance, 0.3, 3), between(chance, 1, 10)
    if chance.random() < 0.5:
        level *= chance.choice([1, -1])
        return periodic_system(grid, [[level]], "u_t + (w u^2/2)_x = 0", steady=f"{level}")
    pde = f"u_t + (w v)_x = 0; v_t + (w (v^2/u + {g} u^2/2))_x = 0"
    return periodic_system(grid, [[0, 1], [g * level - 1, 2]], pde, steady=f"{level}")


def acoustics(chance):
    """A pressure u and a velocity v in layers: periodic, between walls, or with an open side."""
    grid = Grid(draw_n(chance, 40), chance.random() < 0.3)
    k, m = (draw_coefficient(chance, grid, 30, constant_share=0.5) for _ in range(2))
    slope, points = first_difference(grid), len(grid.x)
    stiffness, density = k.at(grid.x)[:, None], m.at(grid.x)[:, None]
    rate = -np.block([[0 * slope, stiffness * slope], [slope / density, 0 * slope]])
    conditions, held, open_rows = {}, (), ()
    if not grid.periodic and chance.random() < 0.5:
        conditions, held = {"left": "v = 0", "right": "v = 0"}, (points, 2 * points - 1)
    elif not grid.periodic:
        conditions, held = {"left": "v = 0", "right": "open"}, (points,)
        open_rows, impedance = (points - 1, 2 * points - 1), np.sqrt(stiffness * density)[-1, 0]
        onto_outgoing_wave = np.array([[1, impedance], [1 / impedance, 1]]) / 2
        rate[list(open_rows)] = onto_outgoing_wave @ rate[list(open_rows)]
    return Problem(
        grid,
        {"pde": "u_t + k v_x = 0; v_t + u_x/m = 0", **conditions},
        {"k": f"{k.text} ell/tau", "m": f"{m.text} tau/ell"},
        rate,
        held,
        names=("u", "v"),
        constant=k.constant and m.constant,
        normal=True,
        open_rows=open_rows,
    )


def nonlinear_diffusion(chance):
    """A nonlinear problem with a steady state that the grid holds exactly."""
    grid, size = Grid(draw_n(chance, 40), False), between(chance, 0.5, 3)
    x, units = grid.x, {"k": "ell^2/tau"}
    match chance.choice(["diffusivity", "radiation", "logistic"]):
        case "diffusivity":
            settings = {"pde": "u_t = k (1 + u^2) u_xx", "left": "u = 0", "right": f"u = {size}"}
            rate = (1 + (size * x[:, None]) ** 2) * second_difference(grid, (0, 0))
            return Problem(
                grid, settings, units, rate, (0, grid.n), normal=True, steady=f"{size} z"
            )
        case "radiation":  # the steady state falls to 1 at the radiating boundary
            h = between(chance, 1, 20)
            settings = {
                "pde": "u_t = k u_xx",
                "left": f"u = {1 + h}",
                "right": f"u_x = -{h} u^4/ell",
            }
            return Problem(
                grid,
                settings,
                units,
                second_difference(grid, (0, 4 * h)),
                (0,),
                normal=True,
                steady=f"1 + {h} (1 - z)",
                approach={"initial": f"{1 + h} (1 - z)"},
            )
        case _:
            g = between(chance, 1, 3 * grid.n**2)
            settings = {
                "pde": f"u_t = k u_xx + {g} u (1 - u)/tau",
                "left": "u = 1",
                "right": "u_x = 0",
            }
            rate = second_difference(grid, (0, 0)) - g * grid.shift(0)
            return Problem(grid, settings, units, rate, (0,), normal=True, steady="1")


FAMILIES = {
    diffusion: 6,
    wave: 4,
    open_wave: 1,
    advection: 4,
    advection_diffusion: 3,
    drift_to_a_wall: 1,
    parabolic_system: 2,
    hyperbolic_system: 1,
    acoustics: 1.5,
    conservation_law: 1,
    nonlinear_diffusion: 1.5,
}


def draw_problem(chance):
    return chance.choices(list(FAMILIES), list(FAMILIES.values()))[0](chance)
