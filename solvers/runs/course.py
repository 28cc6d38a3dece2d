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
from solvers.formula.landmarks import scattered
from solvers.problems.equation import Equation, TypedEnd
from solvers.problems.resolution import mean_level, refinement_needed, roughness
from solvers.problems.survey import survey
from solvers.progress import report
from solvers.space.ends import Ends
from solvers.space.operator import Operator

CELLS = 128
EVALUATIONS = 12_000  # of L, about half a second: then the pilot gives up
HUGE = 1e134  # a million times this can still be squared and summed


@dataclass(frozen=True)
class Course:
    x: Array
    times: Array  # rising; they stop short if the pilot did
    frames: Array
    low: float
    high: float
    known_until: float
    # "ends" well; "blows up" in finite time; "overflows"; or is "unknown" from there on.
    fate: str = "ends"


def _rate(equation: Equation, n: int, monotone: bool) -> Callable[[float, Array], Array]:
    operator = Operator(equation, n, "central2")
    ends = Ends(equation, len(operator.x), "one-sided", staged=True)
    periodic, dx = equation.boundary == "periodic", operator.dx

    def rate(t: float, u: Array) -> Array:
        ends.impose_given(u, t)
        found = operator.evaluate(u, t, np.empty_like(u))
        if monotone:  # Rusanov's viscosity, less the equation's own
            right, a = np.roll(u, -1), operator.velocity(t)
            speed = np.abs(a + equation.flux_slope(u=u)) + 0 * u
            speed = np.maximum(speed, np.roll(speed, -1))
            if equation.has_flux:
                speed = np.maximum(speed, np.abs(a + equation.flux_slope(u=(u + right) / 2)))
            flow = np.maximum(speed * dx / 2 - equation.nu, 0) * (right - u) / dx**2
            inner = slice(None) if periodic else slice(1, -1)
            found[inner] += (flow - np.roll(flow, 1))[inner]
        found[ends.imposed_rows] = 0
        return found

    return rate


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
    smooth_ring = equation.boundary == "periodic" and roughness(equation) != "a jump"
    rate = _rate(equation, n, monotone=equation.has_flux or not smooth_ring)
    # Counting 0, n−1, 1, n−2, … makes a ring's Jacobian banded.
    place = np.minimum(2 * np.arange(len(x)), 2 * (len(x) - np.arange(len(x))) - 1)
    order = np.argsort(place)
    growth = np.nan_to_num(equation.source_slope(u=u, x=x, t=start), posinf=0).max()
    steps = 32 * (refinement_needed(equation, "t", 32, 128) or 128)
    size = float(np.abs(u).max()) or survey(equation, CELLS + (n & 1)).scale
    solver = LSODA(
        lambda t, y: rate(t, y[place])[order], start, u[order], equation.t_end,
        rtol=1e-4, atol=1e-7 * size, lband=2, uband=2,
        max_step=equation.span / min(max(steps, growth * equation.span), 4096),
    )  # fmt: skip
    wanted = np.append(scattered(start, equation.t_end, 48), equation.t_end)
    frames, history, fate = [u], [(start, u.min(), u.max())], "ends"
    while solver.status == "running" and fate == "ends":
        with warnings.catch_warnings(action="ignore"):
            complaint = solver.step()
        low, high = solver.y.min(), solver.y.max()
        stalled = complaint or solver.t - history[-1][0] <= 1e-13 * solver.t
        if max(-low, high) > HUGE:
            fate = "overflows"
        elif stalled or solver.nfev > EVALUATIONS or not np.isfinite(high - low):
            fate = "unknown"
        if fate == "ends":
            history.append((solver.t, low, high))
            due = wanted[len(frames) - 1 : np.searchsorted(wanted, solver.t, "right")]
            frames += [solver.dense_output()(t)[place] for t in due]
        if len(history) % 64 == 0:
            report(0)
    t, lows, highs = np.array(history).T
    until, sizes, early = t[-1], np.maximum(-lows, highs), t <= start + 0.999 * (t[-1] - start)
    # Exponential growth spreads its decades evenly over time. A blow-up has them all at the end.
    if fate != "ends" and until > start and sizes[-1] > 3 * sizes[early].max():
        fate, kept = "blows up", t <= start + 0.9 * (until - start)
        lows, highs = lows[kept], highs[kept]
    times = np.append(start, wanted)[: len(frames)]
    return Course(x, times, np.array(frames), lows.min(), highs.max(), float(until), fate)


@cached
def course(equation: Equation) -> Course:
    with np.errstate(all="ignore"):
        if equation.exact is None or equation.warnings:
            return pilot(equation, CELLS)
        x, t = equation.grid(CELLS), equation.times(32)
        frames = np.nan_to_num(equation.exact(x, t), posinf=0, neginf=0)
    return Course(x, t[:, 0], frames, frames.min(), frames.max(), equation.t_end)


def keeps_to_its_data(equation: Equation) -> bool:
    """The maximum principle: with no source, and no flow given at an end, u stays in range."""
    fed = any(
        kind == "slope" and isinstance(data, TypedEnd) and not data.formula.is_zero
        for kind, data in zip(equation.end_kinds, equation.end_data, strict=True)
    )
    return equation.source.is_zero and not fed


def value_range(equation: Equation, n: int) -> tuple[float, float]:
    """The least and greatest u of the true solution, as far as it is known."""
    data = survey(equation, n)
    if keeps_to_its_data(equation):
        return data.low, data.high
    found = course(equation)
    return min(data.low, float(found.low)), max(data.high, float(found.high))


def fate(equation: Equation) -> str:
    return "ends" if keeps_to_its_data(equation) else course(equation).fate


def solution_scale(equation: Equation, n: int) -> float:
    """The scale of the data, or the size of the true solution if it grows far past that."""
    scale = survey(equation, n).scale
    if keeps_to_its_data(equation) or fate(equation) == "blows up":
        return scale
    found, (low, high) = course(equation), value_range(equation, n)
    size = max(-low, high)
    if found.fate != "ends":  # it may go on growing as fast as its source now lets it
        with np.errstate(all="ignore"):
            rate = equation.source_slope(u=found.frames[-1], x=found.x, t=found.known_until)
            size *= np.exp(np.fmax(np.max(rate), 0) * (equation.t_end - found.known_until))
    return float(min(size, HUGE)) if size > 10 * scale else scale
