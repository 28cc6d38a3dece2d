"""A rough picture of the true solution: how far u ranges, whether it steepens or blows up.

It is the exact solution where there is one. Otherwise it is a pilot run, on a small grid with
just enough viscosity to stay monotone, by an integrator that picks its own steps.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.formula.algebra import simplified
from solvers.formula.landmarks import scattered
from solvers.formula.tree import ZERO, substitute
from solvers.problems.calculus import expanded, jet
from solvers.problems.ends import TypedEnd
from solvers.problems.equation import Equation
from solvers.problems.resolution import mean_level, refinement_needed, roughness
from solvers.problems.states import needs_frames
from solvers.problems.survey import survey
from solvers.progress import report
from solvers.space.ends import Ends
from solvers.space.lowering import reach
from solvers.space.operator import Operator

CELLS = 128
EVALUATIONS = 12_000  # of L, about half a second: then the pilot gives up
HUGE = 1e134  # a million times this can still be squared and summed


@dataclass(frozen=True)
class Course:
    x: Array
    times: Array  # rising; they stop short if the pilot did
    frames: Array
    low: Array  # of each component
    high: Array
    known_until: float
    # "ends" well; "blows up" in finite time; "overflows"; or is "unknown" from there on.
    fate: str = "ends"
    # The times and states at which a component is least or greatest, which frames may step over.
    peaks: tuple[tuple[float, Array], ...] = ()


def _rate(operator: Operator, monotone: bool) -> Callable[[float, Array], Array]:
    equation, dx, x = operator.equation, operator.dx, operator.x
    law, ends = equation.law, Ends(equation, len(x), "one-sided", "staged", 0.0)
    carry, diffusivity = law.entry(1), law.entry(2)
    local = law.count == 1 and not needs_frames(equation)
    # A system's speeds are too slow to find at every point, and may well double.
    bound = (
        0.0 if local else 2 * abs(survey(equation, len(x) - bool(equation.ends)).fastest.courant)
    )

    def rate(t: float, u: Array) -> Array:
        ends.impose_given(u, t)
        found = operator(u, t).copy()
        if monotone:  # Rusanov's viscosity, less the equation's own
            right, viscosity = np.roll(u, -1, axis=1), bound * dx / 2
            if local:
                speed = np.abs(carry(x=x, t=t, u=u)) + 0 * u
                speed = np.maximum(speed, np.roll(speed, -1))
                if "u" in carry.names:
                    speed = np.maximum(speed, np.abs(carry(x=x, t=t, u=(u + right) / 2)))
                viscosity = np.fmax(speed * dx / 2 - diffusivity(x=x, t=t, u=u), 0)
            flow = viscosity * (right - u) / dx**2
            inner = np.s_[:, :] if equation.periodic else np.s_[:, 1:-1]
            found[inner] += (flow - np.roll(flow, 1, axis=1))[inner]
        for k, index in ends.imposed:
            found[k, index] = 0
        return found

    return rate


def own_growth(equation: Equation, x: Array, t: float, u: Array) -> float:
    """The fastest rate at which the equation, frozen about u, grows."""
    inside = equation.inside(x)
    frozen = equation.frozen(x[inside], t, u[:, inside])[:: 1 + len(x) // 64]
    rates = frozen.growth(2 * np.pi / equation.length, 2 * CELLS / equation.length)
    return float(np.nan_to_num(rates, posinf=0).max())


def _small_grid(equation: Equation, cells: int) -> int:
    """One on which the data is finite: a pole may lie on the points of every even grid."""
    for n in (cells, cells + 1):
        try:
            survey(equation, n)
        except SettingError:
            continue
        return n
    return cells + 3


@cached
def pilot(equation: Equation, cells: int) -> Course:
    from scipy.integrate import LSODA  # slow to import, and no preset needs it

    n = _small_grid(equation, cells * (refinement_needed(equation, "x", CELLS, 8) or 8))
    x, start = equation.grid(n), equation.t_start
    u = equation.starting_level(n, mean_level(equation, n))
    law, operator = equation.law, Operator(equation, n, "central2")
    smooth_ring = equation.periodic and roughness(equation) != "a jump"
    carried = law.order == 1 or (law.count == 1 and law.order == 2)
    rate = _rate(operator, monotone=carried and (law.steepens or not smooth_ring))
    # Point by point; and counting 0, n−1, 1, n−2, … makes a ring's Jacobian banded.
    place = np.minimum(2 * np.arange(len(x)), 2 * (len(x) - np.arange(len(x))) - 1)
    place = place * law.count + np.arange(law.count)[:, None]
    order = np.argsort(place.ravel())
    width = max(1, *(reach(root, operator.differences) for root in operator.roots))
    band = (2 * width + 1) * law.count - 1
    steps = 32 * (refinement_needed(equation, "t", 32, 128) or 128)
    steps = max(steps, int(min(own_growth(equation, x, start, u) * equation.span, 4096)))
    sizes = np.abs(u).max(axis=1)
    sizes = np.where(sizes > 0, sizes, survey(equation, CELLS + (n & 1)).scales)
    solver = LSODA(
        lambda t, y: rate(t, y[place]).ravel()[order], start, u.ravel()[order], equation.t_end,
        rtol=1e-4, atol=1e-7 * np.tile(sizes, len(x)), lband=band, uband=band,
        max_step=equation.span / min(steps, 4096),
    )  # fmt: skip
    wanted = np.append(scattered(start, equation.t_end, 48), equation.t_end)
    frames, moments, ranges, fate = [u], [start], [(u.min(axis=1), u.max(axis=1))], "ends"
    records, peaks = np.r_[-ranges[0][0], ranges[0][1]], dict[int, tuple[float, Array]]()
    while solver.status == "running" and fate == "ends":
        with warnings.catch_warnings(action="ignore"):
            complaint = solver.step()
        now = solver.y.reshape(-1, law.count)
        low, high = now.min(axis=0), now.max(axis=0)
        stalled = complaint or solver.t - moments[-1] <= 1e-13 * solver.t
        if max(-low.min(), high.max()) > HUGE:
            fate = "overflows"
        elif (
            stalled
            or solver.nfev > EVALUATIONS
            or not np.isfinite(now).all()
            or any(bound.passed_by(now.T) for bound in equation.bounds)
        ):
            fate = "unknown"
        if fate == "ends":
            moments.append(solver.t)
            ranges.append((low, high))
            for k in np.flatnonzero(np.r_[-low, high] > records).tolist():
                records[k], peaks[k] = np.r_[-low, high][k], (solver.t, solver.y[place])
            due = wanted[len(frames) - 1 : np.searchsorted(wanted, solver.t, "right")]
            frames += [solver.dense_output()(t)[place] for t in due]
        if len(moments) % 64 == 0:
            report(0)
    t, (lows, highs) = np.array(moments), np.array(ranges).swapaxes(0, 1)
    until, early = t[-1], t <= start + 0.999 * (t[-1] - start)
    sizes = np.maximum(-lows, highs)[:, : len(law.shown)].max(axis=1)
    # Exponential growth spreads its decades evenly over time. A blow-up has them all at the end.
    if fate != "ends" and until > start and sizes[-1] > 3 * sizes[early].max():
        fate, kept = "blows up", t <= start + 0.9 * (until - start)
        lows, highs = lows[kept], highs[kept]
    times = np.append(start, wanted)[: len(frames)]
    known = (lows.min(0), highs.max(0), float(until), fate, tuple(peaks.values()))
    return Course(x, times, np.array(frames), *known)


@cached
def course(equation: Equation) -> Course:
    with np.errstate(all="ignore"):
        if equation.exact is None or equation.warnings:
            return pilot(equation, CELLS)
        x, t = equation.grid(CELLS), equation.times(32)
        frames = equation.exact(x, t)
    low, high = (edge(np.nan_to_num(frames), axis=(0, 2)) for edge in (np.min, np.max))
    if not max(-low.min(), high.max()) <= HUGE:
        sound = np.abs(frames).max(axis=(1, 2)) <= HUGE
        until = float(t[sound.argmin(), 0])
        return Course(
            x,
            t[sound, 0],
            frames[sound],
            low.clip(-HUGE),
            high.clip(None, HUGE),
            until,
            "overflows",
        )
    return Course(x, t[:, 0], np.nan_to_num(frames), low, high, equation.t_end)


@cached
def keeps_to_its_data(equation: Equation) -> bool:
    """The maximum principle: with no source, and no flow given at an end, u stays in range."""
    law = equation.law
    fed = any(
        c.order and isinstance(c.data, TypedEnd) and not c.is_zero for _, c in equation.conditions
    )
    # A level state must be steady, which it is not under a flux that depends on x.
    level = substitute(expanded(law.rates[0]), {jet("u", k): ZERO for k in (1, 2)})
    return law.count == 1 and law.order <= 2 and not fed and simplified(level) is ZERO


def value_range(equation: Equation, n: int) -> tuple[Array, Array]:
    """The least and greatest of each component of the true solution, as far as it is known."""
    data = survey(equation, n)
    if keeps_to_its_data(equation):
        return data.low, data.high
    found = course(equation)
    return np.minimum(data.low, found.low), np.maximum(data.high, found.high)


def fate(equation: Equation) -> str:
    return "ends" if keeps_to_its_data(equation) else course(equation).fate


def solution_scales(equation: Equation, n: int) -> Array:
    """The scale of each component's data, or the true solution's size if it grows far past that."""
    scales = survey(equation, n).scales
    if keeps_to_its_data(equation) or fate(equation) == "blows up":
        return scales
    found, (low, high) = course(equation), value_range(equation, n)
    sizes = np.maximum(-low, high)
    if found.fate != "ends":  # it may go on growing as fast as its source now lets it
        with np.errstate(all="ignore"):
            rate = own_growth(equation, found.x, found.known_until, found.frames[-1])
            sizes = sizes * np.exp(rate * (equation.t_end - found.known_until))
    return np.where(sizes > 10 * scales, np.minimum(sizes, HUGE), scales)
