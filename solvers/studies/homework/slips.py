"""The classic mistakes in a first program, and the results they give."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.experiment.step import timing_for
from solvers.formula import Formula
from solvers.formula.algebra import negated, terms, times, total
from solvers.problems.calculus import order_of
from solvers.runs.march import march


def slips(experiment: Experiment, count: int) -> Iterator[tuple[str, list[Array]]]:
    """Each classic mistake, and what every scheme would give with it."""
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    closure, end = experiment.closure, np.array([timing.steps])
    tracks = march(methods, equation, timing, closure, timing.steps + np.array([-1, 1]))
    yield "one step too few", [track.frames[0] for track in tracks]
    yield "one step too many", [track.frames[1] for track in tracks]
    asked = getattr(experiment, timing.set_by) / getattr(timing, timing.set_by)  # over that taken
    if 1 + 1e-9 < asked < 2:
        whole = replace(timing, dt=asked * timing.dt, state=timing.state.scaled(asked))
        counts = timing.steps + np.array([-1, 0])
        tracks = march(methods, equation, whole, closure, counts)
        for row, steps in enumerate(counts):
            stop = equation.t_start + steps * whole.dt
            slip = f"a step that misses the end time ({steps} of them reach t = {stop:.6g})"
            yield slip, [track.frames[row] for track in tracks]
    law = equation.law
    if timing.courant and law.order <= 2 and not (equation.outflow or any(law.potentials)):
        rates = (
            total(times(negated(k) if order_of(d) == 1 else k, d) for k, d in terms(r))
            for r in law.rates
        )
        mirrored = replace(equation, law=replace(law, rates=tuple(rates)))
        backwards = replace(timing, state=timing.state.refined(-1, 1))
        tracks = march(methods, mirrored, backwards, closure, end)
        yield "the opposite sign of a", [track.frames[0] for track in tracks]
    if not equation.periodic:
        return
    # linspace(left, right, count), treated as a ring, with Δx from either way of counting.
    for n in (count - 1, count):
        nominal = timing_for(equation, n, experiment.cfl, experiment.r, experiment.dt)
        x = Formula.read(f"({equation.left!r}) + (x - ({equation.left!r}))*{n}/{count - 1}", ["x"])
        ring = replace(
            equation,
            right=equation.left + count * nominal.dx,
            initial=tuple(f.given(x=x) for f in equation.initial),
        )
        tracks = march(methods, ring, replace(nominal, n=count), closure, np.array([nominal.steps]))
        yield "a grid with its periodic end point counted twice", [t.frames[0] for t in tracks]
