"""How long a march takes: rough rates for one core; see docs/hosting.md."""

from collections.abc import Sequence

from solvers.formula.tree import walk
from solvers.kernel.machine import enabled
from solvers.problems.equation import Equation
from solvers.problems.exact.burgers import ColeHopf
from solvers.problems.exact.series import FourierSeries
from solvers.problems.exact.typed import AtEnd
from solvers.runs.stepping import batches
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.theory.anatomy import cost_per_step

NANO, MICRO = 1e-9, 1e-6
WORTH_COMPILING = 0.002  # seconds of NumPy's stepping


def _step_seconds(batch: Sequence[Method], equation: Equation, timing: Timing) -> float:
    method, points = batch[0], timing.n * len(batch)
    scheme = method.scheme
    law = equation.law
    terms = max(sum(node.kind == "dx" for node in walk(*law.discrete)), 1) + (law.order > 2)
    nodes = max(law.size - 3 * terms, 0)
    width = {"central2": 1, "central4": 2, "compact4": 6, "upwind1": 6, "spectral": 8}[method.space]
    evaluation = (8 * terms + 0.6 * nodes) * MICRO + points * (1.5 * terms * width + nodes) * NANO
    if not equation.periodic:
        slow = any(isinstance(c.data, AtEnd) for _, c in equation.conditions)
        slow = slow and isinstance(equation.exact, ColeHopf | FourierSeries)
        opens = sum(end.open for end in equation.ends) * (not law.linear) * law.count
        evaluation += (300 if slow else 50 if law.count == 1 else 15) * MICRO + 50 * opens * MICRO
    evaluations = float(cost_per_step(method.plain, timing)[0] or 1)
    if not scheme.method_of_lines:
        evaluations = (
            3.0 + (scheme.recipe.size / 6 if scheme.recipe else 0) + 6 * bool(scheme.tvd_bound)
        )
    if law.count > 1 and (scheme.tvd_bound or scheme.id == "upwind" or method.space == "upwind1"):
        evaluation += law.count**2 * (8 * MICRO + 12 * points * NANO)  # for the waves' speeds
    seconds = evaluations * evaluation
    if scheme.implicit:
        width *= timing.n // 16 if method.space == "spectral" else 1  # its matrix is full
        solve = 5 * MICRO + points * 15 * width**2 * max(law.count, law.order - 1) ** 2 * NANO
        refactors = not law.linear or "t" in law.uses
        seconds += solve + (3 * (solve + evaluation) if refactors else 0)
    return seconds


def compiles(method: Method, equation: Equation, timing: Timing) -> bool:
    """Whether to try a kernel. It rests on the job alone, so a link always has one round-off."""
    scheme = method.scheme
    untraced = scheme.recipe or scheme.tvd_bound or method.richardson == "active"
    if untraced or method.space in ("spectral", "upwind1") or timing.n < 16 or not enabled():
        return False
    return timing.steps * _step_seconds([method], equation, timing) > WORTH_COMPILING


def march_seconds(
    methods: Sequence[Method], equation: Equation, timing: Timing, frames: int, fast: bool = True
) -> float:
    doubled = [method.plain for method in methods if method.richardson != "off"]
    seconds = march_seconds(doubled, equation, timing.refined(2, 2), frames, fast) if doubled else 0
    quick = [method for method in methods if fast and equation.diagonal and method.acts_on_modes]
    unknowns = sum((equation.law.count * (method.scheme.levels - 1)) ** 2 for method in quick)
    stepped = batches([method for method in methods if method not in quick], timing)
    each_step = sum(_step_seconds(batch, equation, timing) for batch in stepped)
    return seconds + unknowns * timing.n * (400 + 25 * frames) * NANO + timing.steps * each_step
