"""The ways to make a reference run, in the order in which they suit a problem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.formula import Formula
from solvers.formula.algebra import minus, terms, times, total
from solvers.formula.tree import name, number, substitute, walk
from solvers.problems.calculus import dx, order_of
from solvers.problems.eigenvalues import eigenvalues_of
from solvers.problems.equation import Equation
from solvers.problems.resolution import refinement_needed, roughness
from solvers.problems.survey import survey
from solvers.runs.course import CELLS, value_range
from solvers.runs.effort import march_seconds
from solvers.runs.features import has_front, overdetermined
from solvers.runs.freezing import frozen_states
from solvers.runs.jumps import Feature, jumps_to_shift, shifts
from solvers.schemes import SCHEMES
from solvers.schemes.classical import rk4_step
from solvers.schemes.method import Method
from solvers.schemes.scheme import Knobs, Scheme, Weights
from solvers.space.fluxes import half_cell_fluxes
from solvers.space.system import System
from solvers.space.timing import Timing

ALLOWANCE = 4.0  # estimated seconds, for all the attempts after the first
GAMMA = 2 - math.sqrt(2)  # with it both stages of TR-BDF2 solve with one matrix


def _tr_bdf2_step(system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
    h = GAMMA * dt / 2
    middle = system.solve(u + h * system.rhs(u, t), h, t + GAMMA * dt)
    return system.solve((middle - (1 - GAMMA) ** 2 * u) / (GAMMA * (2 - GAMMA)), h, t + dt)


def _filtered_step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
    """A sixth difference takes out the ripples that a jump sheds, and keeps fourth order."""
    new = rk4_step(system, u, t, dt, weights)
    sixth = new
    for _ in range(3):
        sixth = system.shift(sixth, 1) - 2 * sixth + system.shift(sixth, -1)
    if not weights[0]:  # between ends
        sixth[..., :3] = sixth[..., -3:] = 0
    return np.asarray(new + sixth / 80)


STIFF = Scheme("tr-bdf2", "TR-BDF2", "", _tr_bdf2_step, 2, implicit=True)
FILTERED = {
    ring: replace(
        SCHEMES["rk4"], name="filtered RK4", formula="RK4, then a filter",
        step=_filtered_step, cycle=lambda k, w=ring: ((w,),),  # type: ignore[misc]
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
    jumps: tuple[Feature, ...] = ()  # between the user's grid points, or within a step

    @property
    def smears(self) -> bool:
        """Whether a jump spreads over ever more cells, as one that does not steepen does."""
        law = self.equation.law
        return self.monotone and (law.count > 1 or not law.steepens)

    def factors(self, level: int) -> tuple[int, float]:
        more = float(self.ratio) ** (level + 1)
        # An explicit step with diffusion must shrink faster than its cell.
        faster = more if self.monotone and self.timing.r and level > 0 else 1
        return round(self.space * more), self.time * more * faster

    def shifts(self, fine: Timing) -> list[tuple[float, float]]:
        """Return the shifts of the jumps, and their weights, whose runs make up one level."""
        stage = GAMMA if self.method.scheme is STIFF else 0.5
        return shifts(self.jumps, self.equation, fine, stage)

    def seconds(self, level: int) -> float:
        fine = self.timing.refined(*self.factors(level))
        return len(self.shifts(fine)) * march_seconds([self.method], self.equation, fine, 1)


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
    free = {"conditions": (), "open": equation.law.count > 1}
    ends = tuple(replace(end, **free) if end.name in names else end for end in equation.ends)  # type: ignore[arg-type]
    return replace(equation, ends=ends) if names else equation


def _conserving(equation: Equation) -> Equation | None:
    """The same equation as a conservation law, which alone fixes the speed of a shock."""
    law = equation.law
    if law.conservative:
        return equation
    if law.count > 1 or law.drift.names != {"u"}:
        return None
    u, (nodes, weights) = name("u"), np.polynomial.legendre.leggauss(8)
    at = (substitute(law.drift.tree, {"u": times(number((1 + s) / 2), u)}) for s in nodes)
    flux = Formula(times(u, total(map(times, map(number, weights / 2), at))))
    values = np.linspace(*value_range(equation, CELLS), 33)
    with np.errstate(all="ignore"):
        if not np.allclose(flux.slope("u")(u=values), law.drift(u=values), 1e-6, 1e-12):
            return None
    rest = (
        times(k, d) for k, d in terms(law.rates[0], ("t",)) if d.kind == "dx" or order_of(d) != 1
    )
    kept = (t for t in rest if not any(d is dx(u) for _, d in terms(t, ("t",))))
    return replace(equation, law=replace(law, rates=(minus(total(kept), dx(flux.tree)),)))


@cached
def plans(equation: Equation, timing: Timing) -> tuple[Plan, ...]:
    """None at all if the data is too fine for any run that can be afforded."""
    in_space = refinement_needed(equation, "x", timing.n, 256)
    in_time = refinement_needed(equation, "t", timing.steps, 4096)
    if in_space is None or in_time is None:
        return ()
    states, ratio = frozen_states(equation, timing), _ratio(equation, timing.n)
    law, steps = equation.law, timing.steps
    c, r = float(abs(states[0].courant)), float(max(state.r for state in states))
    decay = float(
        max(np.abs(state.rates[state.rates.real <= 0]).max(initial=0) for state in states)
    )
    growth = float(max(state.growth(2 * np.pi / timing.n) for state in states))
    jump = roughness(equation) == "a jump"
    jumps = jumps_to_shift(equation, timing)
    # Across a jump in a flux's coefficient, a wide stencil is only of first order.
    in_flux = {
        n for (chain, *_), a in law.coefficients.items() if "half" in chain for n in walk(a.tree)
    }
    layered = any(own.along == "x" and own.function in in_flux for own in jumps)
    leaks = bool(half_cell_fluxes(equation))  # a wide stencil does, where the flux is prescribed
    # Steps to each of the user's, at level −1, that the data and a growing source need.
    least = max(4 * in_time if in_time > 1 else 0, 8 * growth)

    def plan(scheme: Scheme, factor: int, substeps: float, fixed: float = 0.0) -> Plan:
        factor = max(factor, 2 * math.ceil(16 / timing.n), 2 * in_space)
        factor = factor if ratio == 2 else 3 * (factor // 3 | 1)
        monotone = not scheme.method_of_lines
        method = Method(
            scheme,
            Knobs(limiter="van-leer"),
            "central2" if monotone or layered or leaks else "central4",
        )
        time = math.ceil(max(factor * substeps, least, fixed)) or 1
        if monotone:
            time = max(time, math.ceil(factor * substeps + 2.5 * r * ratio * factor**2 + fixed))
        solved = (_conserving(equation) or equation) if monotone else _freed(equation)
        return Plan(method, solved, timing, factor, time, ratio, monotone, jumps)

    # Enough steps for the shortest waves to die out, which Crank–Nicolson is slow to do.
    substeps = max(c, math.sqrt(30 * r / steps), 100 / steps)
    if (r or law.order > 2) and (
        law.order > 2 or np.iscomplex(eigenvalues_of(states[0].diffusion)).any()
    ):
        substeps = max(substeps, min(float(states[0].size), 1))  # or to follow a dispersing wave
    stiff = plan(STIFF, 2, substeps)
    if r or law.order > 2:
        rings = (jump and not any(law.potentials)) or decay > stiff.time
        found = [stiff] if rings else [plan(SCHEMES["crank-nicolson"], 2, substeps), stiff]
    else:
        rough = (jump or overdetermined(equation)) and law.linear
        scheme = FILTERED[equation.periodic] if rough else SCHEMES["rk4"]
        found = [plan(scheme, 4 if rough else 2, max(c, 50 / steps), 2 * decay), stiff]
        found = found[::-1] if decay > 8 * stiff.time else found[: 1 + bool(decay > stiff.time)]
    thin = c > 8 * r  # a front is then narrower than the cells of those runs
    sloped = any(given.order > 0 for _, given in equation.conditions) and r
    if thin and not sloped and law.order <= 2 and not any(law.potentials) and _conserving(equation):
        fronts = (r or law.steepens) and has_front(equation, 10**6)
        # A pilot run smears a system's shocks, and so is short of their speeds.
        room = 1.25 if law.count == 1 else 2.0
        monotone = plan(
            SCHEMES["upwind" if law.count == 1 else "muscl"],
            8 if law.count == 1 else 4,
            room * c,
            4 * decay,
        )
        found.insert(0 if fronts and c > 16 * r else len(found), monotone)
    # The first is the user's to wait for, unless stiff or fine data has made it far longer.
    usual = 400 * max(c, 1) * march_seconds([found[0].method], equation, timing, 1)
    runs = len(found[0].shifts(timing))
    return tuple(p for p in found if p.seconds(0) <= max(ALLOWANCE, runs * usual))
