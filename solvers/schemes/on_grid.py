"""A stepper on a real grid, for one method or for several as rows of one array."""

import math
from collections.abc import Sequence

import numpy as np

from solvers.problems.equation import Equation
from solvers.schemes.method import Method, PlainStepper, Stepper, stepper_for
from solvers.space.grid import Grid
from solvers.space.timing import Timing


def grid_stepper(
    batch: Sequence[Method], equation: Equation, timing: Timing, closure: str
) -> Stepper:
    first = batch[0]

    scheme = first.scheme
    kinds = {"staged": scheme.staged, "direct": not scheme.method_of_lines}
    kind = next((k for k in kinds if kinds[k]), "three-level" if scheme.levels == 3 else "")

    def grid(factor: int) -> Grid:
        return Grid(equation, timing.n * factor, first.space, closure, kind, timing.dt / factor)

    if len(batch) == 1:
        return stepper_for(first, grid, timing.courant, timing.dt, equation.t_start)
    cycles = [method.cycle(timing.courant) for method in batch]
    columns = tuple(
        tuple(np.array([cycle[k % len(cycle)] for cycle in cycles]).T[:, :, None, None])
        for k in range(math.lcm(*map(len, cycles)))
    )
    return PlainStepper(grid(1), first.scheme.step, columns, timing.dt, equation.t_start)
