"""A stepper on a real grid, for one method or for several as rows of one array."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solvers.problems.equation import Equation
from solvers.schemes.method import Method
from solvers.schemes.steppers import PlainStepper, Stepper, stepper_for
from solvers.space.grid import Grid
from solvers.space.timing import Timing


def kind_of(method: Method) -> str:
    """As `Ends` takes it."""
    scheme = method.scheme
    kinds = {"staged": scheme.staged, "direct": not scheme.method_of_lines}
    return next((k for k in kinds if kinds[k]), "three-level" if scheme.levels == 3 else "")


def grids_for(
    first: Method, equation: Equation, timing: Timing, closure: str
) -> Callable[[int], tuple[Grid, ...]]:
    kind = kind_of(first)

    def grids(factor: int) -> tuple[Grid, ...]:
        n, dt = timing.n * factor, timing.dt / factor
        if first.source is None:
            return (Grid(equation, n, first.space, closure, kind, dt, first.dissipation),)
        moved, source = (replace(equation, law=law) for law in equation.law.parted)
        # The sources act at every point, the ends too, as on a ring with one more.
        extra = bool(equation.ends)
        source = replace(source, ends=(), right=equation.right + extra * equation.length / n)
        return (
            Grid(moved, n, first.space, closure, kind, dt, first.dissipation),
            Grid(source, n + extra, "central2", closure, "staged", dt),
        )

    return grids


def grid_stepper(
    batch: Sequence[Method], equation: Equation, timing: Timing, closure: str
) -> Stepper:
    first, grids = batch[0], grids_for(batch[0], equation, timing, closure)
    if len(batch) == 1:
        return stepper_for(first, grids, timing.courant, timing.dt, equation.t_start)
    cycles = [method.cycle(timing.courant) for method in batch]
    columns = tuple(
        tuple(np.array([cycle[k % len(cycle)] for cycle in cycles]).T[:, :, None, None])
        for k in range(math.lcm(*map(len, cycles)))
    )
    return PlainStepper(grids(1)[0], first.scheme.step, columns, timing.dt, equation.t_start)
