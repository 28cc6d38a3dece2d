"""A frozen equation between a problem's own ends, linearised and with no data."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.cache import Shared, cached
from solvers.formula import Formula
from solvers.formula.algebra import minus, rebuilt, times, total
from solvers.formula.derivative import variation
from solvers.formula.tree import ZERO, Node, fold, name, number, substitute
from solvers.problems.calculus import component, dx, jet_order, tidied
from solvers.problems.conditions import condition
from solvers.problems.ends import RATE, Condition, End
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.problems.law import Law
from solvers.space.timing import Timing

# A boundary mode is trapped at the end or bounces between the ends, so a small grid shows
# it best: on a large one its radius nears 1 and the eigenvalues lose their accuracy.
MAX_UNKNOWNS = 100


def matrix_size(n: int, components: int = 1) -> int:
    return min(n, max(MAX_UNKNOWNS // components, 16))


def _tidy(value: float) -> Node:
    return number(float(f"{np.nan_to_num(value):.12g}"))


def _linear(
    end: End, given: Condition, about: dict[str, float], cell: float, time: float
) -> Condition:
    """With lengths in cells, and `time` as the unit of time."""
    formula, parts = given.coupled or Formula.of(0), []
    for word in sorted(formula.names - {"x", "t"}):
        unit = (time if given.order == RATE else cell**given.order) / cell ** jet_order(word)
        with np.errstate(all="ignore"):
            slope = formula.slope(word)(**dict.fromkeys(formula.names, 0.0) | about)
        parts.append(times(_tidy(slope * unit), name(word)))
    return condition(end, given.component, given.order, total(parts))


def _firmest(equation: Equation, end: End, about: dict[str, float]) -> float:
    """The time at which the end's conditions depend most strongly on the solution."""
    formulas = [c.coupled for c in end.conditions if c.coupled]
    slopes = [f.slope(word) for f in formulas for word in f.names - {"x", "t"}]
    if not any("t" in slope.names for slope in slopes):
        return equation.t_start
    t = equation.times(1024)[:, 0]
    with np.errstate(all="ignore"):
        sizes = sum(np.abs(s(**dict.fromkeys(s.names, 0.0) | about | {"t": t})) for s in slopes)
    return float(t[np.nan_to_num(sizes, posinf=0).argmax()])


def _beside_axis(
    equation: Equation, about: dict[str, float], start: float, cell: float, time: float
) -> tuple[Node, ...]:
    """A system, or a single field without its source, whose coefficients cannot be frozen in x."""
    law = equation.law
    changes = {name(word): name(f"δ{word}") for word in law.names}
    values = {word: number(value) for word, value in about.items()}
    values["x"] = total([number(start), times(number(cell), name("x"))])
    values |= {f"δ{word}": name(word) for word in law.names}

    def in_cells(node: Node, args: list[Node]) -> Node:
        found = rebuilt(node, args)
        return times(number(cell**-node.value), found) if node.kind == "dx" else found

    kept = [source.tree if law.count == 1 else ZERO for source in law.sources]
    rates = map(minus, law.rates, kept)
    linear = (tidied(substitute(variation(rate, changes), values)) for rate in rates)
    return tuple(times(_tidy(time), fold(rate, in_cells)) for rate in linear)


@dataclass(frozen=True)
class Boundary(Shared):
    """In units where Δx = 1, and the frozen equation's measure is 1."""

    size: int
    ends: tuple[End, ...]
    singular: tuple[Node, ...] = ()

    @classmethod
    def of(
        cls, equation: Equation, timing: Timing, state: Frozen, only: End | None = None
    ) -> "Boundary":
        """With `only` one end, the other is left open."""
        law, time = equation.law, timing.dt / (state.measure or 1)
        size, ends = matrix_size(timing.n, law.count), []
        singular: tuple[Node, ...] = ()
        for real in equation.ends:
            start = equation.initial_values(np.array([real.x]))[:, 0].tolist()
            about = {"x": real.x, "t": equation.t_start, **dict(zip(law.names, start, strict=True))}
            about["t"] = _firmest(equation, real, about)
            end = End(0.0 if real.inward > 0 else float(size), real.inward, open=real.open)
            found = tuple(_linear(end, c, about, timing.dx, time) for c in real.conditions)
            end = replace(
                end, conditions=found, axis=real.axis and (size == timing.n or not singular)
            )
            if end.axis and not singular:
                singular = _beside_axis(
                    equation, about, real.x - end.x * timing.dx, timing.dx, time
                )
            # The frozen flow may run another way than the flow at this end does.
            if law.count == 1 and equation.outflow:
                enters = (condition(end, 0, 0, number(0)),) * bool(end.inward * state.courant > 0)
                end = replace(end, conditions=enters, open=False)
            elif only not in (None, real):
                end = replace(end, conditions=(), open=True)
            ends.append(end)
        return cls(size, tuple(ends), singular)

    def refined(self, time: float) -> "Boundary":
        """With cells half as wide, and that unit of time."""
        ends = (
            replace(end, conditions=tuple(_linear(end, c, {}, 0.5, time) for c in end.conditions))
            for end in self.ends
        )
        return replace(self, ends=tuple(ends))

    @cached
    def around(self, unit: Frozen) -> Equation:
        words = [name(component(k)) for k in range(unit.count)]
        rates = [
            total(
                times(number(unit.matrix(m)[row, k]), dx(word, m) if m else word)
                for m in range(unit.count == 1 if self.singular else unit.order + 1)
                for k, word in enumerate(words)
            )
            for row in range(unit.count)
        ]
        rates = [total(pair) for pair in zip(rates, self.singular, strict=False)] or rates
        return Equation(0.0, float(self.size), Law(tuple(rates)), self.ends)
