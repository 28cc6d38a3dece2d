"""Estimates a job's time and memory before it starts, and stops one that overruns.

The rates are rough figures for one core; see docs/hosting.md.
"""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from solvers.analysis.anatomy import cost_per_step
from solvers.errors import BudgetError
from solvers.experiment import Experiment
from solvers.problems.equation import Equation
from solvers.problems.exact import ColeHopf, FourierSeries
from solvers.runs.convergence import rungs_needed
from solvers.runs.progress import watching
from solvers.runs.reference import reference_plan
from solvers.runs.stepping import batches
from solvers.runs.timing import Timing
from solvers.schemes.method import Method

NANO, MICRO = 1e-9, 1e-6
OVERRUN = 4  # times the budget, before a job whose estimate was too low is stopped


def _step_seconds(batch: Sequence[Method], equation: Equation, timing: Timing) -> float:
    method, points = batch[0], timing.n * len(batch)
    scheme = method.scheme
    formulas = (equation.velocity, equation.flux, equation.source)
    nodes = sum(formula.size for formula in formulas if formula.names)
    terms = 1 + (equation.nu > 0) + equation.has_flux
    width = {"central2": 1, "central4": 2, "compact4": 6}[method.space]
    evaluation = (8 * terms + 0.6 * nodes) * MICRO + points * (1.5 * terms * width + nodes) * NANO
    if equation.boundary != "periodic":
        evaluation += (300 if isinstance(equation.exact, ColeHopf | FourierSeries) else 50) * MICRO
    evaluations = float(cost_per_step(method.plain, timing)[0] or 1)
    if not scheme.method_of_lines:
        evaluations = 3.0 + len(scheme.formula) / 20 * (scheme.id == "custom")
    seconds = evaluations * evaluation
    if scheme.implicit:
        solve = 5 * MICRO + points * 15 * width**2 * NANO
        refactors = not equation.linear or "t" in equation.velocity.names | equation.source.names
        seconds += solve + (3 * (solve + evaluation) if refactors else 0)
    return seconds


def march_seconds(
    methods: Sequence[Method], equation: Equation, timing: Timing, frames: int, fast: bool = True
) -> float:
    doubled = [method.plain for method in methods if method.richardson != "off"]
    seconds = march_seconds(doubled, equation, timing.refined(2, 2), frames, fast) if doubled else 0
    if fast and equation.diagonal:
        return seconds + len(methods) * timing.n * (400 + 25 * frames) * NANO
    each_step = sum(_step_seconds(batch, equation, timing) for batch in batches(methods, timing))
    return seconds + timing.steps * each_step


def _exact_seconds(equation: Equation, timing: Timing, frames: int) -> float:
    per_point = 5 * (equation.initial.size + 20)
    if isinstance(equation.exact, ColeHopf):
        per_point = 15 * len(equation.exact.lags(min(equation.t_end, 1.2 / equation.nu)))
    return (frames + 1) * timing.n * per_point * NANO


@dataclass(frozen=True)
class Cost:
    seconds: float
    values: int  # numbers held at once


def run_cost(experiment: Experiment, frames: int = 1, fast: bool = True) -> Cost:
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    seconds = march_seconds(methods, equation, timing, frames, fast)
    rows = len(methods) * (1 + 2 * (experiment.richardson == "passive")) + 3
    if equation.exact is None:
        method, space, steps = reference_plan(equation, timing)
        fine = timing.refined(2 * space, 2 * steps)
        seconds += 1.3 * march_seconds([method], equation, fine, frames)
        rows += 2 * space
    else:
        seconds += _exact_seconds(equation, timing, frames)
    return Cost(seconds, timing.n * (rows * (frames + 1) + _workspace(experiment)))


def _workspace(experiment: Experiment) -> int:
    """Arrays of n values that one run works in."""
    wide = experiment.space != "central2" and not experiment.equation.diagonal
    return (200 if wide else 30) * (1 if experiment.richardson == "off" else 3)


def ladder_cost(experiment: Experiment, levels: int) -> Cost:
    """Of the first `levels` levels."""
    timings = {timing for level in range(levels) for timing in rungs_needed(experiment, level)}
    equation, methods = experiment.equation, experiment.methods
    seconds = sum(
        march_seconds(methods, equation, timing, 1) + _exact_seconds(equation, timing, 0)
        for timing in timings
    )
    finest = max(timing.n for timing in timings)
    return Cost(seconds, finest * (4 * len(methods) + _workspace(experiment)))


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

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Counts this thread's processor time, so that a busy host stops nobody's job."""
        deadline = time.thread_time() + OVERRUN * self.seconds

        def check(_: int) -> None:
            if time.thread_time() > deadline:
                raise BudgetError(
                    f"this ran far past the limit of {duration(self.seconds)}; lower n or t_end"
                )

        with watching(check):
            yield
