"""Error against work: which scheme reaches a given accuracy most cheaply?"""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.schemes.method import Method
from solvers.studies.convergence import Row
from solvers.theory.anatomy import cost_per_step


@dataclass(frozen=True)
class WorkCurve:
    method: Method
    evaluations: int  # per step
    solves: int
    work: Array  # evaluations and solves, times the points each covers
    errors: Array

    def work_for(self, target: float) -> float | None:
        """Read off between the first two levels that bracket the target."""
        for k in range(1, len(self.errors)):
            if self.errors[k] <= target <= self.errors[k - 1]:
                errors, work = np.log(self.errors[[k, k - 1]]), np.log(self.work[[k, k - 1]])
                return float(np.exp(np.interp(math.log(target), errors, work)))
        return None


def work_curves(experiment: Experiment, levels: list[list[Row]]) -> list[WorkCurve]:
    curves = []
    for method, rows in zip(experiment.methods, zip(*levels, strict=True), strict=True):
        evaluations, solves = cost_per_step(method, experiment.timing)
        sound = [row for row in rows if row["error"] and not row["note"]]
        work = np.array([float((evaluations + solves) * r["steps"] * r["n"]) for r in sound])
        errors = np.array([row["error"] for row in sound])
        curves.append(WorkCurve(method, evaluations, solves, work, errors))
    return curves


def cheapest(curves: list[WorkCurve]) -> tuple[float, list[float | None]] | None:
    """A round error that the most accurate ladder spans, and each scheme's work to reach it."""
    starts = [curve.errors[0] for curve in curves if len(curve.errors) > 1]
    if not starts:
        return None
    unit = 10.0 ** math.floor(math.log10(min(starts)))
    target = math.floor(min(starts) / unit) * unit
    costs = [curve.work_for(target) for curve in curves]
    return (target, costs) if any(costs) else None
