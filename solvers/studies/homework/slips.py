"""The classic mistakes that no factor explains, each with the line to look at."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.experiment.step import timing_for
from solvers.formula.algebra import plus, rebuilt, times, total
from solvers.formula.derivative import derivative
from solvers.formula.tree import Node, fold, name
from solvers.problems.calculus import differenced, dx
from solvers.problems.ends import End, EndData
from solvers.schemes.method import Method
from solvers.studies.homework.conventions import Variant, has_levels, has_source, slope_tie
from solvers.studies.homework.habits import Tie
from solvers.studies.homework.program import Program

WRAP = "Look at the first and last points: on a ring of N, the neighbour of 0 is N−1."
# What becomes of each end of the array after a step: kept, or copied from a point. None is right.
WRAPS: dict[str, list[tuple[int | str | None, int | str | None]]] = {
    "its ends never updated": [("kept", "kept")],
    "its first point never updated": [("kept", None)],
    "its last point never updated": [(None, "kept")],
    "an end copied from the wrong point": [
        (-1, None), (None, 0), (-2, 1), (-2, None), (None, 1), (-1, "kept"), ("kept", 0),
    ],
}  # fmt: skip


def _one_line(method: Method) -> bool:
    """Whether it is one explicit formula on three points."""
    return method.scheme.id in ("ftcs", "upwind", "lax-wendroff", "lax-friedrichs")


def _explicit(method: Method) -> bool:
    return _one_line(method) or method.scheme.id == "leapfrog"


def _truncate(new: Array, _: Array) -> None:
    new[...] = np.trunc(new * (1 + 1e-14))


def integer_array(program: Program) -> Iterator[Variant]:
    start = program.equation.starting_level(program.timing.n, program.start)
    _truncate(start, start)
    advice = "Each new value is cut to a whole number: make the array of floats, as with np.zeros."
    yield Variant("an integer array", replace(program, start=start, afterwards=_truncate), advice)


def _missed_end_time(experiment: Experiment, program: Program) -> Iterator[Variant]:
    timing = program.timing
    asked = getattr(experiment, timing.set_by) / getattr(timing, timing.set_by)  # over that taken
    for steps in (timing.steps - 1, timing.steps) if 1 + 1e-9 < asked < 2 else ():
        whole = replace(timing, steps=steps, dt=asked * timing.dt, state=timing.state.scaled(asked))
        stop = program.equation.t_start + steps * whole.dt
        words = f"a step that misses the end time ({steps} of them reach t = {stop:.6g})"
        advice = "Round the number of steps up, then set Δt to the time over that number."
        yield Variant(words, replace(program, timing=whole), advice)


def _rewrap(rules: tuple[int | str | None, ...], new: Array, old: Array) -> None:
    for index, rule in zip((0, -1), rules, strict=True):
        if rule == "kept":
            new[:, index] = old[:, index]
    for index, rule in zip((0, -1), rules, strict=True):
        if isinstance(rule, int):
            new[:, index] = new[:, rule]


def _wraps(experiment: Experiment, program: Program) -> Iterator[Variant]:
    equation, count = program.equation, len(program.points)
    each = np.arange(count)
    # linspace(left, right, count), treated as a ring, with Δx from either way of counting.
    closed = equation.initial_values(np.linspace(equation.left, equation.right, count))
    for n in (count - 1, count):
        timing = timing_for(experiment.equation, n, experiment.cfl, experiment.r, experiment.dt)
        ring = replace(program, timing=timing, start=closed).on_other_points(
            equation.left, count, each
        )
        advice = "x = right is x = left again: leave it out, as with endpoint=False."
        yield Variant("a grid with its periodic end point counted twice", ring, advice)
    ring = program.on_other_points(equation.left, count, each)
    for words, choices in WRAPS.items():
        for rules in choices:
            wrong = replace(ring, afterwards=partial(_rewrap, rules))
            yield Variant(f"a wrong periodic wrap: {words}", wrong, WRAP, _explicit)
    if equation.law.count == 1:
        bounded = replace(program, equation=replace(equation, ends=(End(0, 1), End(0, -1))))
        wide = bounded.on_other_points(equation.left - program.timing.dx, count + 1, each + 1)
        ties = tuple(Tie(way, (), lambda t: 0.0) for way in (1, -1))
        advice = "The matrix needs its two corner entries, or the loop its wrapped neighbours."
        yield Variant(
            "a wrong periodic wrap: zeros past the ends", replace(wide, ties=ties), advice
        )


def _a_step_late(data: EndData, start: float, dt: float) -> EndData:
    return lambda t: data(np.maximum(t - dt, start))


def _ends(program: Program) -> Iterator[Variant]:
    equation, timing = program.equation, program.timing
    sloped = [end for end in equation.ends if slope_tie(end, (), 0.0)]
    start = equation.initial_values(equation.grid(timing.n))[0]

    def tied(ties: list[Tie | None], own: Program = program, untied: bool = False) -> Program:
        return replace(own, ties=tuple(filter(None, ties)), untied_start=untied)

    for ends in [sloped, *[[end] for end in sloped] * (len(sloped) > 1)] if sloped else ():
        where = f" at the {ends[0].name}" * (ends != sloped)
        advice = "Copying the neighbour is first order: use a ghost point, u[-1] = u[1]."
        for untied in (True, False):
            copied = tied([slope_tie(end, (1.0,), timing.dx) for end in ends], untied=untied)
            yield Variant(f"a copied Neumann end{where}", copied, advice)
    if sloped:
        left, right = (int(end in sloped) for end in equation.ends)
        wide = program.on_other_points(
            equation.left - left * timing.dx, timing.n + left + right, program.points + left
        )
        advice = "The ghost mirrors the second point, not the end: that row needs its factor 2."
        ghosts = [slope_tie(end, (1.0,), timing.dx) for end in sloped]
        yield Variant("a Neumann ghost point equal to the end", tied(ghosts, wide), advice)
    free = [end for end in equation.ends if not end.given(0)]
    for ends in filter(None, (free, [end for end in equation.ends if free != list(equation.ends)])):
        kept = [Tie(e.inward, (), lambda t, v=start[e.index]: v) for e in ends]  # type: ignore[misc]
        advice = "The end keeps its initial value: apply its condition in every step."
        yield Variant("an end that is never updated", tied([*kept]), advice)
    given = [(end, end.given(0)[0]) for end in equation.ends if 0 in end.given(0)]
    if any(np.ptp(own.data(equation.times(8))) for _, own in given if not own.coupled):
        late = partial(_a_step_late, start=equation.t_start, dt=timing.dt)
        lagging: list[Tie | None] = [Tie(end.inward, (), late(own.data)) for end, own in given]
        yield Variant("a boundary value at the old time", tied(lagging), "Set it at t + Δt.")


def _by_the_chain_rule(rate: Node, fields: tuple[str, ...]) -> Node:
    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind != "dx" or node.value != 1 or differenced(args[0]):
            return rebuilt(node, args)
        carried = (times(derivative(args[0], word), dx(name(word))) for word in fields)
        return plus(total(carried), derivative(args[0], "x"))

    return fold(rate, rule)


def slips(experiment: Experiment, program: Program) -> Iterator[Variant]:
    equation, law = program.equation, program.equation.law
    yield from _missed_end_time(experiment, program)
    if law.count == 1:
        advice = "The loop reads neighbours that it has already overwritten: write into a copy."
        yield Variant(
            "the array updated in place", replace(program, in_place=True), advice, _one_line
        )
        advice = "Take the difference on the side that the flow comes from."
        wrong = replace(program, downwind=True)
        yield Variant(
            "its difference on the downwind side", wrong, advice, lambda m: m.scheme.id == "upwind"
        )
    if any(flux.names for flux in law.fluxes) and not law.linear:
        rates = tuple(_by_the_chain_rule(rate, law.names) for rate in law.rates)
        chained = replace(program, equation=replace(equation, law=replace(law, rates=rates)))
        advice = "Difference the flux, f(u)_x, not f′(u) u_x: only then has a shock its true speed."
        yield Variant("the flux in non-conservative form", chained, advice)
    for words, when in (("old", 0.0), ("new", 1.0)) if has_source(program) else ():
        advice = "Weight the source between the levels as the scheme weights the rest."
        yield Variant(f"the source at the {words} time", replace(program, source_time=when), advice)
    copied = replace(program, first_step=lambda u, _: u)
    yield Variant(
        "its second level a copy of the first", copied, "Take one step to start it.", has_levels
    )
    if equation.periodic:
        yield from _wraps(experiment, program)
    elif not program.ties and (law.count == 1 or law.second_order):
        yield from _ends(program)
