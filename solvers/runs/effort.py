"""How long a march takes: rough rates for one core; see docs/hosting.md."""

from collections.abc import Sequence

from solvers.problems.equation import Equation
from solvers.problems.exact import ColeHopf, FourierSeries
from solvers.runs.stepping import batches
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.anatomy import cost_per_step

NANO, MICRO = 1e-9, 1e-6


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
