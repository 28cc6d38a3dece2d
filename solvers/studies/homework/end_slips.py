"""The classic mistakes at a program's ends."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.experiment.step import timing_for
from solvers.problems.ends import End, EndData
from solvers.studies.homework.conventions import ONE_LINE, Variant, among, slope_tie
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


def _rewrap(rules: tuple[int | str | None, ...], new: Array, old: Array, _: float) -> None:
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
            yield Variant(
                f"a wrong periodic wrap: {words}", wrong, WRAP, among(*ONE_LINE, "leapfrog")
            )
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


def _free_ends(program: Program) -> Iterator[Variant]:
    equation, timing = program.equation, program.timing
    sloped = [end for end in equation.ends if slope_tie(end, (), 0.0)]
    start = equation.initial_values(equation.grid(timing.n))[0]

    def tied(ties: list[Tie | None], own: Program = program, untied: bool = False) -> Program:
        return replace(own, ties=tuple(filter(None, ties)), untied_start=untied)

    for ends in [sloped, *[[end] for end in sloped] * (len(sloped) > 1)] if sloped else ():
        where = f" at the {ends[0].name}" * (ends != sloped)
        words = "a copied Neumann end"
        advice = "Copying the neighbour is first order: use a ghost point, u[-1] = u[1]."
        if not all(end.given(1)[0].is_zero for end in ends):
            words = "a one-sided Robin end" if any(e.given(1)[0].coupled for e in ends) else words
            advice = "That slope is first order: centre it on the end, with a ghost point."
        for untied in (True, False):
            copied = tied([slope_tie(end, (1.0,), timing.dx) for end in ends], untied=untied)
            yield Variant(words + where, copied, advice)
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


def _given_values(program: Program) -> Iterator[Variant]:
    """The step takes wrong values at the ends, though the array may then get the right ones."""
    equation, timing = program.equation, program.timing
    given = [
        (end, own.data) for end in equation.ends if (own := end.given(0).get(0)) and not own.coupled
    ]
    start, stop = equation.starting_level(timing.n, program.start), equation.t_start + equation.span

    def tied(values: list[EndData], mended_from: float = np.inf) -> Program:
        def mend(new: Array, _: Array, t: float) -> None:
            for end, data in given if t > mended_from - timing.dt / 2 else ():
                new[0, end.index] = data(t)

        ties = tuple(Tie(end.inward, (), own) for (end, _), own in zip(given, values, strict=True))
        return replace(program, ties=ties, start=start, untied_start=True, afterwards=mend)

    if any(np.ptp(data(equation.times(8))) for _, data in given):
        late = [_a_step_late(data, equation.t_start, timing.dt) for _, data in given]
        for wrong in (tied(late), tied(late, equation.t_start)):
            yield Variant("a boundary value at the old time", wrong, "Set it at t + Δt.")
    if any(np.abs(data(equation.times(8))).max() > 0 for _, data in given):
        zeros: list[EndData] = [lambda t: 0.0] * len(given)
        advice = "A new array of zeros needs its ends set again."
        yield Variant("its boundary values lost after a step", tied(zeros), advice)
        advice = "The first and last rows need the end's value, from each level that they reach."
        for words, wrong in (
            ("the new level's boundary terms missing", tied(zeros, equation.t_start)),
            ("the boundary terms missing", replace(tied(zeros, stop), untied_start=False)),
        ):
            yield Variant(
                f"{words} from the right-hand side", wrong, advice, lambda m: m.scheme.implicit
            )


def _keep(index: int, new: Array, old: Array, _: float) -> None:
    new[:, index] = old[:, index]


def end_slips(experiment: Experiment, program: Program) -> Iterator[Variant]:
    law = program.equation.law
    if program.equation.periodic:
        yield from _wraps(experiment, program)
    elif not program.ties and (law.count == 1 or law.second_order):
        yield from _free_ends(program)
        yield from _given_values(program)
        for index, words in ((-2, "stops one point short"), (1, "starts one point late")):
            wrong, advice = (
                replace(program, afterwards=partial(_keep, index)),
                "It must run from 1 to N−1.",
            )
            yield Variant(f"a loop that {words}", wrong, advice, among(*ONE_LINE, "leapfrog"))
