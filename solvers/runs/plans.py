"""The ways to make a reference run, in the order in which they suit a problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.problems.equation import Equation
from solvers.problems.resolution import refinement_needed, roughness
from solvers.problems.survey import survey
from solvers.runs.effort import march_seconds
from solvers.runs.features import has_front, overdetermined
from solvers.runs.freezing import frozen_states
from solvers.schemes import SCHEMES
from solvers.schemes.classical import rk4_step
from solvers.schemes.method import Method
from solvers.schemes.scheme import Knobs, Scheme, Weights
from solvers.schemes.transport import upwind_step
from solvers.space.system import System
from solvers.space.timing import Timing

ALLOWANCE = 4.0  # estimated seconds, for all the attempts after the first
GAMMA = 2 - math.sqrt(2)  # with it both stages of TR-BDF2 solve with one matrix


def _tr_bdf2_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    h = GAMMA * dt / 2
    middle = system.solve(u + h * system.rhs(u, t), h, t + GAMMA * dt)
    return system.solve((middle - (1 - GAMMA) ** 2 * u) / (GAMMA * (2 - GAMMA)), h, t + dt)


def _godunov_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    new, r = upwind_step(system, u, t, dt, weights), system.numbers(t, dt)[1]
    return np.asarray(new + r * (system.shift(u, 1) - 2 * u + system.shift(u, -1))) if r else new


def _filtered_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    """A sixth difference takes out the ripples that a jump sheds, and keeps fourth order."""
    new = rk4_step(system, u, t, dt, weights)
    ring = weights[0]
    sixth = np.diff(np.r_[new[-3:], new, new[:3]] if ring else new, 6)
    new[slice(None) if ring else slice(3, -3)] += sixth / 80
    return new


STIFF = Scheme("tr-bdf2", "TR-BDF2", "", _tr_bdf2_step, 2, implicit=True)
GODUNOV = replace(SCHEMES["upwind"], step=_godunov_step)
FILTERED = {
    ring: replace(
        SCHEMES["rk4"], name="filtered RK4", step=_filtered_step, cycle=lambda k, w=ring: ((w,),),  # type: ignore[misc]
        method_of_lines=False,
    )
    for ring in (False, True)
}  # fmt: skip


@dataclass(frozen=True)
class Plan:
    """Runs at levels −2, −1 and 0 make its first attempt, and each later level another."""

    method: Method
    equation: Equation
    timing: Timing  # the user's
    space: int  # the refinement of level −1
    time: int
    ratio: int  # from one level to the next
    monotone: bool = False  # sure to find the entropy solution

    def factors(self, level: int) -> tuple[int, float]:
        more = float(self.ratio) ** (level + 1)
        # An explicit step with diffusion must shrink faster than its cell.
        faster = more if self.monotone and self.equation.nu and level > 0 else 1
        return round(self.space * more), self.time * more * faster

    def seconds(self, level: int) -> float:
        fine = self.timing.refined(*self.factors(level))
        return march_seconds([self.method], self.equation, fine, 1)


def _ratio(equation: Equation, n: int) -> int:
    """3 where halving the cells would put a point on a pole of the data."""
    try:
        survey(equation, 16 * n if n < 1000 else 2 * n)
    except SettingError:
        return 3
    return 2


def _freed(equation: Equation) -> Equation:
    """Without the values that pure transport cannot take."""
    names = overdetermined(equation)
    left, right = (
        "outflow" if name in names else kind
        for name, kind in zip(("left", "right"), equation.end_kinds, strict=True)
    )
    return replace(equation, end_kinds=(left, right)) if names else equation


@cached
def plans(equation: Equation, timing: Timing) -> tuple[Plan, ...]:
    """None at all if the data is too fine for any run that can be afforded."""
    in_space = refinement_needed(equation, "x", timing.n, 256)
    in_time = refinement_needed(equation, "t", timing.steps, 4096)
    if in_space is None or in_time is None:
        return ()
    states, ratio = frozen_states(equation, timing), _ratio(equation, timing.n)
    c, steps = float(abs(states[0].courant)), timing.steps
    decay, growth = (float(max(0, *(s * state.reaction for state in states))) for s in (-1, 1))
    jump = roughness(equation) == "a jump"
    # Steps to each of the user's, at level −1, that the data and a growing source need.
    least = max(4 * in_time if in_time > 1 else 0, 8 * growth)

    def plan(scheme: Scheme, factor: int, substeps: float, fixed: float = 0.0) -> Plan:
        factor = max(factor, 2 * math.ceil(16 / timing.n), 2 * in_space)
        factor = factor if ratio == 2 else 3 * (factor // 3 | 1)
        monotone = scheme is GODUNOV
        method = Method(scheme, Knobs(), "central2" if monotone else "central4")
        time = math.ceil(max(factor * substeps, least, fixed)) or 1
        if monotone:
            time = max(
                time, math.ceil(factor * substeps + 2.5 * timing.r * ratio * factor**2 + fixed)
            )
        solved = equation if monotone else _freed(equation)
        return Plan(method, solved, timing, factor, time, ratio, monotone)

    # Enough steps for the shortest waves to die out, which Crank–Nicolson is slow to do.
    substeps = max(c, math.sqrt(30 * timing.r / steps), 100 / steps)
    stiff = plan(STIFF, 2, substeps)
    monotone = plan(GODUNOV, 8, 1.25 * c, 4 * decay)
    if equation.nu:
        rings = jump or decay > stiff.time
        found = [stiff] if rings else [plan(SCHEMES["crank-nicolson"], 2, substeps), stiff]
    else:
        rough = (jump or overdetermined(equation)) and equation.linear
        scheme = FILTERED[equation.boundary == "periodic"] if rough else SCHEMES["rk4"]
        found = [plan(scheme, 4 if rough else 2, max(c, 50 / steps), 2 * decay), stiff]
        found = found[::-1] if decay > 8 * stiff.time else found[: 1 + bool(decay > stiff.time)]
    thin = c > 8 * timing.r  # a front is then narrower than the cells of those runs
    if thin and equation.boundary != "neumann":
        fronts = (equation.nu or equation.has_flux) and has_front(equation, 10**6)
        found.insert(0 if fronts and c > 16 * timing.r else len(found), monotone)
    # The first is the user's to wait for, unless stiff or fine data has made it far longer.
    usual = 400 * max(c, 1) * march_seconds([found[0].method], equation, timing, 1)
    return tuple(p for p in found if p.seconds(0) <= max(ALLOWANCE, usual))
