"""The classic mistakes that no factor explains, each with the line to look at."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.formula.algebra import plus, rebuilt, times, total
from solvers.formula.derivative import derivative
from solvers.formula.tree import Node, fold, name
from solvers.problems.calculus import differenced, dx
from solvers.schemes.scheme import Step, Weights
from solvers.schemes.transport import lax_wendroff_step
from solvers.space.system import System
from solvers.studies.homework.conventions import (
    ONE_LINE,
    Variant,
    among,
    first_steps,
    has_levels,
    has_source,
    step_asked,
    with_step,
)
from solvers.studies.homework.end_slips import end_slips
from solvers.studies.homework.factors import miscounted, with_time
from solvers.studies.homework.program import Program


def _truncate(new: Array, *_: object) -> None:
    new[...] = np.trunc(new * (1 + 1e-14))


def integer_array(program: Program) -> Iterator[Variant]:
    start = program.equation.starting_level(program.timing.n, program.start)
    _truncate(start)
    advice = "Each new value is cut to a whole number: make the array of floats, as with np.zeros."
    yield Variant("an integer array", replace(program, start=start, afterwards=_truncate), advice)


def _missed_end_time(experiment: Experiment, program: Program) -> Iterator[Variant]:
    timing, asked = program.timing, step_asked(experiment)
    for steps in (timing.steps - 1, timing.steps) if 1 + 1e-9 < asked < 2 else ():
        whole = replace(timing, steps=steps, dt=asked * timing.dt, state=timing.state.scaled(asked))
        stop = program.equation.t_start + steps * whole.dt
        words = f"a step that misses the end time ({steps} of them reach t = {stop:.6g})"
        advice = "Round the number of steps up, then set Δt to the time over that number."
        yield Variant(words, replace(program, timing=whole), advice)


def _by_the_chain_rule(rate: Node, fields: tuple[str, ...]) -> Node:
    def rule(node: Node, args: list[Node]) -> Node:
        if node.kind != "dx" or node.value != 1 or differenced(args[0]):
            return rebuilt(node, args)
        carried = (times(derivative(args[0], word), dx(name(word))) for word in fields)
        return plus(total(carried), derivative(args[0], "x"))

    return fold(rate, rule)


def _wendroff_with(factor: float) -> Step:
    def step(system: System, u: Array, t: float, dt: float, weights: Weights) -> Array:
        centred = u + dt * system.rhs(u, t)
        return np.asarray(
            centred + factor * (lax_wendroff_step(system, u, t, dt, weights) - centred)
        )

    return step


def _in_the_update(experiment: Experiment, program: Program) -> Iterator[Variant]:
    law = program.equation.law
    if law.count == 1:
        for first, words, advice in (
            (
                1,
                "",
                "The loop reads neighbours that it has already overwritten: write into a copy.",
            ),
            (
                2,
                " from the second step",
                "u = u_new gives one array two names: write u_new.copy().",
            ),
        ):
            swept = replace(program, in_place=first)
            yield Variant(f"the array updated in place{words}", swept, advice, among(*ONE_LINE))
        advice = "Take the difference on the side that the flow comes from."
        wrong = replace(program, downwind=True)
        yield Variant("its difference on the downwind side", wrong, advice, among("upwind"))
    for factor, words in (
        ((2, "twice too large"), (-1, "of the opposite sign")) if law.linear else ()
    ):
        wrong, advice = with_step(program, _wendroff_with(factor)), "It should be +c²/2."
        yield Variant(
            f"its second difference's weight {words}", wrong, advice, among("lax-wendroff")
        )
    if "leapfrog" in experiment.schemes:
        for _, start in islice(first_steps(experiment, program), 3):
            wrong = replace(with_time(program, 0.5), first_step=start)
            yield Variant("Δt in place of 2Δt", wrong, "It leaps two steps.", among("leapfrog"))


def slips(experiment: Experiment, program: Program) -> Iterator[Variant]:
    equation, law = program.equation, program.equation.law
    yield from _missed_end_time(experiment, program)
    yield from miscounted(program)
    yield from _in_the_update(experiment, program)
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
    yield from end_slips(experiment, program)
