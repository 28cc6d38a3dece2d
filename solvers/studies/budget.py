"""Estimates a job's time and memory before it starts.

The rates are rough figures for one core; see docs/hosting.md.
"""

from dataclasses import dataclass

from solvers.errors import BudgetError
from solvers.experiment import Experiment
from solvers.problems.equation import Equation
from solvers.problems.exact.burgers import ColeHopf
from solvers.runs.effort import NANO, march_seconds
from solvers.runs.plans import plans
from solvers.space.timing import Timing
from solvers.studies.convergence import off_grid_feature, rungs_needed

OVERRUN = 4  # times the budget, before a job whose estimate was too low is stopped


def _exact_seconds(equation: Equation, timing: Timing, frames: int) -> float:
    per_point = 5 * sum(formula.size + 20 for formula in equation.initial)
    if isinstance(equation.exact, ColeHopf):
        per_point = 15 * len(equation.exact.lags(min(equation.t_end, 1.2 / equation.exact.nu)))
    return (frames + 1) * timing.n * per_point * NANO


def _reference_seconds(equation: Equation, timing: Timing) -> float:
    """Of the first attempt. Those that may follow have an allowance of their own."""
    return sum(1.4 * plan.seconds(0) for plan in plans(equation, timing)[:1])


@dataclass(frozen=True)
class Cost:
    seconds: float
    values: int  # numbers held at once


def run_cost(experiment: Experiment, frames: int = 1, modes: bool = True) -> Cost:
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    seconds = march_seconds(methods, equation, timing, frames, modes, kernel=True)
    # The player's packing takes a copy of the frames.
    rows = len(methods) * (2 + 2 * (experiment.richardson == "passive")) + 5
    if equation.exact is None:
        seconds += _reference_seconds(equation, timing)
        rows += max((plan.factors(0)[0] for plan in plans(equation, timing)[:1]), default=0)
    else:
        seconds += _exact_seconds(equation, timing, frames)
    return Cost(
        seconds, equation.law.count * timing.n * (rows * (frames + 1) + _workspace(experiment))
    )


def _workspace(experiment: Experiment) -> int:
    """Arrays of n values that one run works in."""
    wide = experiment.space != "central2" and not experiment.equation.diagonal
    law = experiment.equation.law
    implicit = (
        any(m.scheme.implicit for m in experiment.methods) and not experiment.equation.diagonal
    )
    return (
        (200 if wide or law.order > 2 else 30 + 25 * implicit)
        * law.count
        * (1 if experiment.richardson == "off" else 3)
    )


def ladder_cost(experiment: Experiment, levels: int) -> Cost:
    """Of the first `levels` levels."""
    timings = {timing for level in range(levels) for timing in rungs_needed(experiment, level)}
    equation, methods = experiment.equation, experiment.methods
    seconds = sum(
        march_seconds(methods, equation, timing, 1, kernel=True)
        + _exact_seconds(equation, timing, 0)
        for timing in timings
    )
    if equation.exact is None and experiment.refine == "grid":
        referred = timings if off_grid_feature(experiment) else [experiment.timing]
        seconds += sum(_reference_seconds(equation, timing) for timing in referred)
    finest = max(timing.n for timing in timings)
    return Cost(seconds, equation.law.count * finest * (4 * len(methods) + _workspace(experiment)))


def duration(seconds: float) -> str:
    for unit, size in (("years", 365 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


@dataclass(frozen=True)
class Budget:
    seconds: float
    megabytes: float

    def allows(self, cost: Cost) -> bool:
        return cost.seconds <= self.seconds and cost.values * 8e-6 <= self.megabytes

    def require(self, cost: Cost) -> None:
        if cost.seconds > self.seconds:
            raise BudgetError(
                f"this would take about {duration(cost.seconds)}, over the limit of "
                f"{duration(self.seconds)}; lower n or t_end"
            )
        if not self.allows(cost):
            raise BudgetError(
                f"this would need about {cost.values * 8e-6:,.0f} MB, over the limit "
                f"of {self.megabytes:,.0f} MB; lower n"
            )
