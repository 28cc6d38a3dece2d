"""How long a march takes: rough rates for one core; see docs/hosting.md."""

from collections.abc import Sequence

from solvers.cache import cached
from solvers.formula.tree import walk
from solvers.kernel.code import LIBM
from solvers.kernel.machine import enabled
from solvers.kernel.trees import prepared
from solvers.problems.equation import Equation
from solvers.problems.exact.burgers import ColeHopf
from solvers.problems.exact.series import FourierSeries
from solvers.problems.exact.typed import AtEnd
from solvers.runs.stepping import batches
from solvers.schemes.method import Method
from solvers.space.characteristics import end_kind
from solvers.space.timing import Timing
from solvers.theory.anatomy import cost_per_step

NANO, MICRO = 1e-9, 1e-6
TRACING = 0.003  # seconds, for each kernel
WORTH_COMPILING = 0.002  # seconds of NumPy's stepping


@cached
def _terms(equation: Equation) -> int:
    law = equation.law
    return max(sum(node.kind == "dx" for node in walk(*law.discrete)), 1) + (law.order > 2)


def _end_seconds(equation: Equation) -> float:
    """Of the ends' values at one time, where they follow a solution that is slow to sum."""
    following = sum(
        5 if c.order else 1 for _, c in equation.conditions if isinstance(c.data, AtEnd)
    )
    if isinstance(equation.exact, FourierSeries):
        return following * (60 * MICRO + 40 * NANO * equation.exact.alive(equation.span / 2))
    return following * 80 * MICRO * isinstance(equation.exact, ColeHopf)


def _evaluations(method: Method, timing: Timing) -> float:
    scheme = method.scheme
    if scheme.method_of_lines:
        return float(cost_per_step(method.plain, timing)[0] or 1)
    return 3.0 + (scheme.recipe.size / 6 if scheme.recipe else 0) + 6 * bool(scheme.tvd_bound)


def _step_seconds(batch: Sequence[Method], equation: Equation, timing: Timing) -> float:
    method, points, terms = batch[0], timing.n * len(batch), _terms(equation)
    scheme, law = method.scheme, equation.law
    nodes = max(law.size - 3 * terms, 0)
    width = {"central2": 1, "central4": 2, "compact4": 6, "upwind1": 6, "spectral": 8}[method.space]
    evaluation = (8 * terms + 0.6 * nodes) * MICRO + points * (1.5 * terms * width + nodes) * NANO
    if not equation.periodic:
        opens = sum(end.open for end in equation.ends) * (not law.linear) * law.count
        evaluation += max(
            (50 if law.count == 1 else 15) * MICRO, len(batch) * _end_seconds(equation)
        )
        evaluation += 50 * opens * MICRO
    evaluations = _evaluations(method, timing)
    if law.count > 1 and (scheme.tvd_bound or scheme.id == "upwind" or method.space == "upwind1"):
        evaluation += law.count**2 * (8 * MICRO + 12 * points * NANO)  # for the waves' speeds
    seconds = evaluations * evaluation
    if scheme.implicit:
        width *= timing.n // 16 if method.space == "spectral" else 1  # its matrix is full
        solve = 5 * MICRO + points * 15 * width**2 * max(law.count, law.order - 1) ** 2 * NANO
        refactors = not law.linear or "t" in law.uses
        seconds += solve + (3 * (solve + evaluation) if refactors else 0)
    return seconds


def _is_traced(method: Method, equation: Equation, timing: Timing) -> bool:
    """What the tracer would find, foreseen. It has the last word."""
    scheme, law = method.scheme, equation.law
    if scheme.recipe or scheme.tvd_bound or method.richardson == "active" or timing.n < 16:
        return False
    if scheme.implicit and (method.space == "compact4" or (law.linear and "t" in law.varies_with)):
        return False
    waves = any(end_kind(equation, end) == "waves" for end in equation.ends)
    if (waves and law.varies_with - {"x"}) or method.space in ("spectral", "upwind1"):
        return False
    return scheme.id != "upwind" or (law.count == 1 and not law.entry(1).names)


def _compiled_step_seconds(method: Method, equation: Equation, timing: Timing) -> float:
    law, n = equation.law, timing.n
    inside = [
        node
        for node in walk(*map(prepared, law.discrete))
        if node.names & {*law.names} or node.names >= {"x", "t"}
    ]
    calls = sum(node.kind in LIBM or node.kind == "sech" for node in inside)
    each = (
        0.06 * (len(inside) + 2 * _terms(equation)) * (1 + (method.space != "central2"))
        + 15 * calls
    )
    each += 4 * _terms(equation) * (method.space == "compact4")
    evaluation = (40 + n * each * (1 + n / 30_000) ** 0.5) * NANO  # a large grid leaves the cache
    seconds = _evaluations(method, timing) * (evaluation + _end_seconds(equation))
    if solves := cost_per_step(method.plain, timing)[1]:
        narrow = law.count == 1 and law.order <= 2 and method.space == "central2"
        solve = n * law.count * (3 if narrow else 45) * NANO
        seconds += solves * (solve if law.linear else (3 if narrow else 6) * (solve + evaluation))
    return float(seconds)


@cached
def _compiled_seconds(method: Method, equation: Equation, timing: Timing) -> float | None:
    if not _is_traced(method, equation, timing):
        return None
    plain = timing.steps * _step_seconds([method], equation, timing)
    own = timing.steps * _compiled_step_seconds(method, equation, timing)
    return own + TRACING if plain > WORTH_COMPILING and own < 1.5 * plain else None


def compiles(method: Method, equation: Equation, timing: Timing) -> bool:
    """Whether to try a kernel. It rests on the job alone, so a link always has one round-off."""
    return enabled() and _compiled_seconds(method, equation, timing) is not None


def march_seconds(
    methods: Sequence[Method],
    equation: Equation,
    timing: Timing,
    frames: int,
    modes: bool = True,
    kernel: bool = False,
) -> float:
    """A choice that shows in a result, as of a reference run, is made without the `kernel`: then
    it is the same on a machine that has none."""
    doubled = [method.plain for method in methods if method.richardson != "off"]
    finer = timing.refined(2, 2) if doubled else timing
    natively = kernel and not any(method.richardson == "active" for method in methods)
    seconds = march_seconds(doubled, equation, finer, frames, modes, natively) if doubled else 0
    quick = [method for method in methods if modes and equation.diagonal and method.acts_on_modes]
    unknowns = sum((equation.law.count * (method.scheme.levels - 1)) ** 2 for method in quick)
    rest = [method for method in methods if method not in quick]
    native = [method for method in rest if kernel and compiles(method, equation, timing)]
    seconds += sum(_compiled_seconds(method, equation, timing) or 0 for method in native)
    stepped = batches([method for method in rest if method not in native], timing)
    each_step = sum(_step_seconds(batch, equation, timing) for batch in stepped)
    return seconds + unknowns * timing.n * (400 + 25 * frames) * NANO + timing.steps * each_step
