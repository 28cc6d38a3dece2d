"""A step taken apart: its formulas, its stencil and its cost, each by running the step."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.cache import STORE
from solvers.schemes.method import Method
from solvers.schemes.scheme import Weights
from solvers.space.stencils import SPACES
from solvers.space.system import System
from solvers.space.timing import Timing
from solvers.theory.gain import modes_for

SYMBOLS = np.eye(32)


def _multiple(value: float) -> str:
    """A coefficient as it is written in front of a symbol."""
    ratio = Fraction(value).limit_denominator(12)
    if abs(ratio - value) > 1e-12 or ratio.denominator in (5, 7, 9, 10, 11):
        return rf"{value:.4g}\,"
    if ratio.denominator > 1:
        return rf"\tfrac{{{ratio.numerator}}}{{{ratio.denominator}}}"
    return "" if ratio == 1 else str(ratio)


class _Transcript(System):
    """Values are combinations of named symbols, and each operation writes a line. Δt = 1."""

    def __init__(self) -> None:
        self.names = ["u^n", "u^{n-1}", "u^{n-2}"]
        self.lines: list[tuple[str, str]] = []
        self.evaluations = self.solves = 0

    def written(self, value: Array) -> str:
        parts = (
            f" {'-' if c < 0 else '+'} {_multiple(abs(c))}{s}"
            for c, s in zip(value, self.names, strict=False)
            if c
        )
        return "".join(parts).removeprefix(" + ").strip()

    def _rate(self, argument: str, t: Scalar) -> str:
        time = "t_n" + (
            rf" {'-' if t < 0 else '+'} {_multiple(abs(float(t)))}\Delta t" if t else ""
        )
        return rf"L({argument},\, {time})"

    def _define(self, name: str, formula: str, used_as: str = "") -> Array:
        self.lines.append((name, formula))
        self.names.append(used_as + name)
        return np.asarray(SYMBOLS[len(self.names) - 1])

    def _fresh(self, letter: str) -> str:
        return f"{letter}_{{{len(self.lines) + 1}}}"

    def rhs(self, u: Array, t: Scalar) -> Array:
        self.evaluations += 1
        return self._define(self._fresh("k"), self._rate(self.written(u), t), r"\Delta t\,")

    def rhs_of_level(self, u: Array, t: float) -> Array:
        self.evaluations -= t < 0  # an earlier step made it
        return self.rhs(u, t)

    def stage(self, u: Array, h: Scalar, v: Array, t: Scalar) -> Array:
        if h == 0:
            return u
        self.evaluations += 1
        step = rf"{_multiple(float(h))}\Delta t\,{self._rate(self.written(v), t)}"
        return self._define(self._fresh("v"), f"{self.written(u)} + {step}")

    def solve(self, known: Array, h: Scalar, t: float) -> Array:
        if h == 0:
            return known
        self.solves += 1
        name = self._fresh("v")
        step = rf"{_multiple(float(h))}\Delta t\,{self._rate(name, t)}"
        return self._define(name, f"{self.written(known)} + {step}")


def _transcript(method: Method, weights: Weights) -> tuple[_Transcript, list[str]]:
    system = _Transcript()
    system.past = tuple(SYMBOLS[1:3])
    result = system.written(method.scheme.step(system, SYMBOLS[0], 0.0, 1.0, weights))
    lines = [f"{name} &= {formula}" for name, formula in system.lines]
    if system.revised is not None:
        lines.append(rf"u^n &\leftarrow {system.written(system.revised)}")
    if result == system.lines[-1][0]:
        return system, [line.replace(result, "u^{n+1}") for line in lines]
    return system, [*lines, f"u^{{n+1}} &= {result}"]


def update_formulas(method: Method, timing: Timing) -> list[tuple[str, str]]:
    """Captions and LaTeX, with the current weights filled in."""
    blocks = [("", method.scheme.formula)]
    if not method.scheme.formula:
        cycle = method.cycle(timing.courant)
        captions = ["Odd steps", "Even steps"] if len(cycle) > 1 else [""]
        lines = (r" \\ ".join(_transcript(method, weights)[1]) for weights in cycle)
        aligned = (rf"\begin{{aligned}}{text}\end{{aligned}}" for text in lines)
        blocks = list(zip(captions, aligned, strict=True))
    if method.source is not None:
        halves = (
            "for half a step before this and half after"
            if method.splitting == "strang"
            else "first"
        )
        blocks.append((f"The sources step apart, {halves}, by {method.source.name}.", ""))
    if method.dissipation:
        smoothing = r"-\tfrac{\varepsilon}{16\Delta x}\,\delta^4 u"
        if SPACES[method.space].order > 2:
            smoothing = r"\tfrac{\varepsilon}{64\Delta x}\,\delta^6 u"
        blocks.append((f"With ε = {method.dissipation:g}, L includes", smoothing))
    if method.startup:
        blocks.append(
            (f"The first {method.startup} steps are each two half steps of backward Euler.", "")
        )
    if method.richardson != "off":
        power = 2**method.extrapolation_order
        then = "restart both grids from" if method.richardson == "active" else "show"
        caption = f"With z from this grid and w from two half steps on the doubled one, {then}"
        blocks.append((caption, rf"\frac{{{power}w - z}}{{{power - 1}}}"))
    return blocks


def _counted(method: Method, weights: Weights) -> tuple[int, int]:
    def count() -> tuple[int, int]:
        counted = _transcript(method, weights)[0]
        return counted.evaluations, counted.solves

    # A weight matters only where it is 0 or 1, and so leaves out a term.
    return STORE.fetch((method.scheme.step, *(w if w in (0, 1) else None for w in weights)), count)


def cost_per_step(method: Method, timing: Timing) -> tuple[int, int]:
    """Operator evaluations and solves, each over n points. A nonlinear solve counts once."""
    evaluations, solves = (
        1 + (method.scheme.partitioned or method.scheme.id in ("muscl", "maccormack")),
        int(method.scheme.implicit),
    )
    if not method.scheme.formula:
        evaluations, solves = _counted(method, method.cycle(timing.courant)[0])
    if method.source is not None:
        more = np.multiply(cost_per_step(method.source, timing), 1 + (method.splitting == "strang"))
        evaluations, solves = evaluations + int(more[0]), solves + int(more[1])
    grids = 1 if method.richardson == "off" else 5  # two more steps, on twice the points
    return evaluations * grids, solves * grids


@dataclass(frozen=True)
class StencilPoint:
    cells: int  # from j
    level: int  # from n
    weight: float  # the new level's terms on the left of the equation, the others on the right


def stencil(method: Method, timing: Timing) -> list[StencilPoint]:
    """The plain scheme's first step on a single field, as one relation between grid values."""
    count = 128
    xi = 2 * np.pi * np.arange(count) / count
    modes, scheme = modes_for(method, timing.frozen, xi), method.scheme
    one, weights = np.ones(count, complex), method.linearised.cycle(timing.courant)[0]
    symbols, ages = {}, range(scheme.levels - 1)
    for age in ages:
        u, *past = (one * (other == age) for other in ages)
        modes.past, modes.divisors = tuple(past), []
        symbols[-age] = scheme.step(modes, u, 0.0, 1.0, weights)
    divisor = one * math.prod(modes.divisors)
    symbols = {level: gain * divisor for level, gain in symbols.items()} | {1: divisor}
    # A compact operator is local only once its left-hand sides are multiplied through.
    links = {link for chain in timing.frozen.terms for link in chain}
    mass = math.prod(SPACES[method.space].stencils[link].mass_symbol(xi) for link in links)
    evaluations, solves = cost_per_step(replace(method.plain, source=None), timing)
    mass = mass ** (solves or evaluations)
    rows = {level: np.fft.fft(symbol * mass).real / count for level, symbol in symbols.items()}
    noise = 1e-13 * max(np.abs(row).max() for row in rows.values())
    return [
        StencilPoint(cells, level, float(row[cells]))
        for level, row in rows.items()
        for cells in range(1 - count // 2, count // 2)
        if abs(row[cells]) > noise
    ]
