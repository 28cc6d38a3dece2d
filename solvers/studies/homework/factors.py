"""A term of the equation at the wrong strength: the factors that have a name, and a fit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from solvers.formula import Formula
from solvers.formula.algebra import plus, terms, times, total
from solvers.formula.tree import number
from solvers.problems.calculus import order_of
from solvers.problems.ends import End, TypedEnd
from solvers.problems.frozen import chain_order
from solvers.studies.homework.conventions import Variant, has_source
from solvers.studies.homework.program import Program

MISCOUNTED = "Δx comes from the wrong count: it is the length over the intervals, not the points."


@dataclass(frozen=True)
class Term:
    name: str
    scaled: Callable[[float], Program]
    known: dict[float, tuple[str, str]]  # each factor's slip, and what it suggests

    def variants(self) -> Iterator[Variant]:
        return (Variant(words, self.scaled(k), advice) for k, (words, advice) in self.known.items())

    def words(self, factor: float, digits: int) -> str:
        return f"{self.name} multiplied by {factor:.{digits}g}".replace("by -", "by −")


def _with_order(program: Program, order: int, factor: float) -> Program:
    """Order 0 is the source."""
    law, state, k = program.equation.law, program.timing.state, number(factor)
    rates = []
    for moved, source in zip(*(part.rates for part in law.parted), strict=True):
        own = (
            times(times(k, c) if order and order_of(d) == order else c, d) for c, d in terms(moved)
        )
        rates.append(plus(total(own), source if order else times(k, source)))
    scaled = {c: a * factor if chain_order(c) == order else a for c, a in state.terms.items()}
    if not order:
        scaled = state.terms | {(): state.matrix(0) + (factor - 1) * state.parted()[1].matrix(0)}
    return replace(
        program,
        equation=replace(program.equation, law=replace(law, rates=tuple(rates))),
        timing=replace(program.timing, state=replace(state, terms=scaled)),
    )


def with_time(program: Program, factor: float) -> Program:
    timing = program.timing
    return replace(
        program, timing=replace(timing, dt=factor * timing.dt, state=timing.state.scaled(factor))
    )


def _with_data(program: Program, end: End, factor: float) -> Program:
    def scaled(data: object) -> TypedEnd:
        assert isinstance(data, TypedEnd)
        return replace(data, formula=Formula(times(number(factor), data.formula.tree)))

    own = replace(end, conditions=tuple(replace(c, data=scaled(c.data)) for c in end.conditions))
    ends = tuple(own if other is end else other for other in program.equation.ends)
    return replace(program, equation=replace(program.equation, ends=ends))


def _usual(name: str, sign: str, twice: str, half: str) -> dict[float, tuple[str, str]]:
    return {
        -1.0: (f"the opposite sign of {sign}", "A factor of −1: look at the sign of that term."),
        0.0: (
            f"{name} left out",
            "A factor of 0: that term is never added, or its result is lost.",
        ),
        2.0: (f"{name} twice too large", f"A factor of 2: {twice}."),
        0.5: (f"{name} half of what it should be", f"A factor of ½: {half}."),
    }


def _miscounts(n: int) -> dict[str, float]:
    counts = {"N": n, "(N+1)": n + 1, "(N−1)": n - 1}
    pairs = (("N", "(N+1)"), ("(N+1)", "N"), ("(N−1)", "N"), ("N", "(N−1)"))
    return {f"{top}/{bottom}": counts[top] / counts[bottom] for top, bottom in pairs}


def _orders(program: Program) -> set[int]:
    rates = program.equation.law.parted[0].rates
    return {order_of(d) for rate in rates for _, d in terms(rate)} - {0}


def miscounted(program: Program) -> Iterator[Variant]:
    """One wrong Δx, in the terms of several orders."""
    for words, ratio in _miscounts(program.timing.n).items() if len(_orders(program)) > 1 else ():
        wrong = program
        for order in _orders(program):
            wrong = _with_order(wrong, order, ratio**order)
        yield Variant(f"Δx divided by {words}", wrong, MISCOUNTED)


def _of_cells(name: str, program: Program, power: int) -> dict[float, tuple[str, str]]:
    """Δx found from the wrong count, or raised to the wrong power."""
    dx, square = program.timing.dx, power == 2
    found = {
        ratio**power: (f"{name} multiplied by " + (f"({words})²" if square else words), MISCOUNTED)
        for words, ratio in _miscounts(program.timing.n).items()
    }
    missing = "Δx is not squared" if square else "the difference is not divided by Δx"
    found[dx] = (f"{name} multiplied by Δx = {dx:.4g}", f"It seems that {missing}.")
    found[1 / dx] = (f"{name} divided by Δx", "There is one power of Δx too many below the line.")
    if square:
        found[dx * dx] = (f"{name} multiplied by Δx²", "The difference is not divided by Δx².")
    return found


def terms_of(program: Program) -> Iterator[Term]:
    equation, timing, law = program.equation, program.timing, program.equation.law
    orders = _orders(program)
    for order in sorted(orders):
        waves = order == 2 and any(law.potentials)
        name = {1: "the speed", 2: "the speed squared" if waves else "the diffusivity"}.get(
            order, f"the term of order {order}"
        )
        if order == 1:
            lost = "the 2 of 2Δx" + ", or a ½ in the flux," * (not law.linear)
            known = _usual(
                name, "a", f"{lost} may be missing", "there may be a 2 too many below the line"
            )
        else:
            known = _usual(
                name, name, "a weight of ½ may be missing", "it may be halved once too often"
            )
        known |= _of_cells(name, program, order) if order <= 2 else {}
        if waves and timing.cfl:
            known[1 / timing.cfl] = (
                "the Courant number not squared",
                "The update needs c², not c.",
            )
        if (
            own := abs(float(timing.state.matrix(order).flat[0])) * timing.dx**order / timing.dt
        ) > 0:
            known.setdefault(1 / own, (f"{name} taken as 1", "Its coefficient is missing."))
        usable = {
            k: v
            for k, v in known.items()
            if not math.isclose(k, 1) and (k > 0 or not equation.outflow)
        }
        yield Term(name, partial(_with_order, program, order), usable)
    if has_source(program):
        known = _usual(
            "the source", "the source", "it is added twice", "it is weighted on one level only"
        )
        known[1 / timing.dt] = ("the source not multiplied by Δt", "A factor of 1/Δt.")
        known[timing.dt] = ("the source multiplied by Δt twice", "A factor of Δt.")
        yield Term("the source", partial(_with_order, program, 0), known)
    for end in equation.ends if not program.ties else ():
        typed = all(isinstance(c.data, TypedEnd) for c in end.conditions)
        if typed and not all(c.is_zero for c in end.conditions):
            name = f"the {end.name} end's {'slope' if end.given(1) else 'value'}"
            known = _usual(
                name, name, "it is counted twice", "a ghost point lies 2Δx from its mirror"
            )
            yield Term(name, partial(_with_data, program, end), known)
    if len(orders) + has_source(program) > 1 or law.second_order:
        yield Term("the time", partial(with_time, program), {})
