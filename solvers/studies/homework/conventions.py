"""The other ways to write a correct program."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.problems.ends import End
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.schemes.scheme import Step
from solvers.schemes.transport import maccormack_step
from solvers.space.closures import CLOSURES
from solvers.space.operator import Operator
from solvers.studies.homework.habits import Tie
from solvers.studies.homework.placing import Layout
from solvers.studies.homework.program import FirstStep, Program

STARTERS = (
    "ftcs",
    "upwind",
    "lax-wendroff",
    "lax-friedrichs",
    "backward-euler",
    "heun",
    "rk4",
    "crank-nicolson",
)
# The schemes that students write most, which are the ones tried with a habit that is slow to run.
COMMON = (
    "ftcs", "upwind", "crank-nicolson", "backward-euler", "lax-wendroff", "lax-friedrichs",
    "leapfrog", "stormer-verlet", "theta-method", "rk4", "heun", "icn", "maccormack",
)  # fmt: skip

ONE_LINE = ("ftcs", "upwind", "lax-wendroff", "lax-friedrichs")  # explicit, on three points


@dataclass(frozen=True)
class Variant:
    words: str  # they follow "with"
    program: Program
    advice: str = ""
    suits: Callable[[Method], bool] = lambda method: True
    usual: bool = False  # so common that slips are sought in such a program too


def slope_tie(end: End, weights: tuple[float, ...], reach: float) -> Tie | None:
    """u₀ = Σ weights·u − reach·(the slope inwards), where the slope is given, or is α + βu."""
    if (given := end.given(1).get(0)) is None:
        return None
    lean = -end.inward * reach
    if not (formula := given.coupled):
        return Tie(end.inward, weights, lambda t: lean * given.data(t))
    if (beta := formula.constant_slope("u")) is None or not formula.names <= {"x", "t", "u"}:
        return None
    rest = 1 - lean * beta
    scaled = tuple(w / rest for w in weights)
    return Tie(end.inward, scaled, lambda t: lean * formula(x=end.x, t=t, u=0.0) / rest)


def _cell_ties(end: End, dx: float) -> list[Tie | None]:
    """The ghost cell past an end, as it may be filled."""
    if (value := end.given(0).get(0)) is not None:
        return [
            Tie(end.inward, (-1.0,), lambda t: 2 * value.data(t)),
            Tie(end.inward, (), value.data),
        ]
    if end.given(1):
        return [slope_tie(end, (1.0,), dx)]
    return [Tie(end.inward, weights, lambda t: 0.0) for weights in ((1.0,), (2.0, -1.0))]


def on_layout(experiment: Experiment, layout: Layout) -> list[Program]:
    """Cell centres between ends leave a choice of ghost cells. The usual one is first."""
    equation, timing = experiment.equation, experiment.timing
    program = Program(equation, timing, experiment.closure, layout.points)
    if not layout.centred:
        return [program]
    if equation.periodic:
        return [program.on_other_points(equation.left + timing.dx / 2, timing.n, layout.points)]
    program = program.on_other_points(
        equation.left - timing.dx / 2, timing.n + 1, layout.points + 1
    )
    inside = np.clip(program.equation.grid(timing.n + 1), equation.left, equation.right)
    program = replace(program, start=equation.initial_values(inside))
    if equation.law.count > 1 and not equation.law.second_order:
        return [program]
    left, right = (_cell_ties(end, timing.dx) for end in equation.ends)
    return [replace(program, ties=tuple(filter(None, (a, b)))) for a in left for b in right]


def first_steps(experiment: Experiment, program: Program) -> Iterator[tuple[str, FirstStep]]:
    equation, timing = program.equation, program.timing
    for id in (id for id in STARTERS if experiment.objection(id) is None):
        stepper = program.stepper(experiment.method(id).plain)
        yield f"by {SCHEMES[id].name}", lambda u, k, own=stepper: own.advance((u,), k)[0]  # type: ignore[misc]
    if (exact := equation.exact) is not None:
        x, times = equation.grid(timing.n), equation.t_start + timing.dt * np.arange(1, 4)[:, None]
        yield "from the exact solution", lambda _, k: exact(x, times)[k]


def _kicked(program: Program, share: float) -> Array:
    """The data, with so much of a step's force added to its velocities."""
    equation, timing = program.equation, program.timing
    u = equation.starting_level(timing.n, program.start)
    force = Operator(equation, timing.n, "central2")(u, equation.t_start)
    for velocity, _ in equation.law.velocities.values():
        u[velocity] += share * timing.dt * force[velocity]
    return u


def has_levels(method: Method) -> bool:
    return method.scheme.levels > 2


def has_source(program: Program) -> bool:
    return not all(source.is_zero for source in program.equation.law.parted[1].sources)


def among(*ids: str) -> Callable[[Method], bool]:
    return lambda method: method.scheme.id in ids


def with_step(program: Program, step: Step) -> Program:
    return replace(program, instead=lambda m: replace(m, scheme=replace(m.scheme, step=step)))


def step_asked(experiment: Experiment) -> float:
    """Over the step taken, which is shortened to end at the end time."""
    timing = experiment.timing
    return float(getattr(experiment, timing.set_by) / getattr(timing, timing.set_by))


def _other_steps(experiment: Experiment, program: Program) -> Iterator[Variant]:
    timing, law, asked = program.timing, program.equation.law, step_asked(experiment)

    def one_step(method: Method) -> bool:
        return not has_levels(method)

    if asked > 1 + 1e-9:
        cut = replace(program, next_step=lambda *_: asked * timing.dt)
        yield Variant("only its last step shortened", cut, "", one_step)
    if timing.set_by == "cfl" and law.varies_with - {"x"}:
        cfl = experiment.cfl
        own = replace(program, next_step=lambda grid, u, t: cfl / grid.fastest(u, u, t).max())
        yield Variant("Δt found from the CFL number in every step", own, "", one_step)


def _upwinded(method: Method) -> Method:
    """It needs no closure at an outflow, which is how a scheme with stages takes one."""
    return replace(method, space="upwind1", scheme=replace(method.scheme, staged=True))


def _other_schemes(experiment: Experiment, program: Program) -> Iterator[Variant]:
    if not program.equation.law.linear or program.equation.law.varies_with or program.equation.ends:
        turned = with_step(program, partial(maccormack_step, forward=False))
        yield Variant("a backward predictor", turned, "", among("maccormack"))
    if program.timing.cfl and experiment.space == "central2":
        upwinded = replace(program, instead=_upwinded)
        suits = among("backward-euler", "crank-nicolson", "heun", "rk4")
        yield Variant("upwind differences in space", upwinded, "", suits)


def other_weights(experiment: Experiment, program: Program) -> Iterator[Variant]:
    """These are for a file with many digits: with few, one of so many might fit by chance."""
    for theta in (*np.linspace(0.05, 0.95, 19).round(2).tolist(), 1 / 3, 2 / 3):

        def weighted(method: Method, theta: float = theta) -> Method:
            return replace(method, knobs=replace(method.knobs, theta=theta))

        words = f"θ = {theta:.4g}, where the settings have {experiment.theta:.4g}"
        yield Variant(words, replace(program, instead=weighted), "", among("theta-method"))


def conventions(experiment: Experiment, program: Program) -> Iterator[Variant]:
    yield from _other_steps(experiment, program)
    yield from _other_schemes(experiment, program)
    equation, law, dx = program.equation, program.equation.law, program.timing.dx
    if any(has_levels(method) for method in experiment.methods):
        for k, (words, first) in enumerate(first_steps(experiment, program)):
            started = replace(program, first_step=first)
            yield Variant(f"its first step {words}", started, "", has_levels, usual=k < 2)
    if law.second_order:
        for words, share in (("u¹ = u⁰ + Δt u_t", -0.5), ("u⁻¹ = u⁰ − Δt u_t", 0.5)):
            advice = "That start is only first order: the centred one adds ½Δt²u_tt, with its ½."
            started = replace(program, start=_kicked(program, share))
            yield Variant(f"the start {words}", started, advice, lambda m: m.scheme.partitioned)
    sources = frozenset().union(*(source.names for source in law.parted[1].sources))
    if has_source(program):
        if "t" in sources and sources.isdisjoint(law.names):
            half, late = (replace(program, source_time=when) for when in (0.5, 1.0))
            yield Variant("the source taken at the half step", half, usual=True)
            yield Variant("the source at the new time", late, "", lambda m: m.time_order == 1)
        added, direct = replace(program, source_time=0.0), lambda m: not m.scheme.method_of_lines
        if not sources.isdisjoint(law.names):
            yield Variant("an explicit reaction", added, "", among("backward-euler"), usual=True)
        yield Variant(
            "Δt times the source added to each step", added, "That is first order.", direct
        )
    for name in (name for name in CLOSURES if equation.outflow and name != program.closure):
        fits = CLOSURES[name].suits_stages
        words, closed = f"the {name} closure at its outflow", replace(program, closure=name)
        yield Variant(words, closed, "", lambda m, fits=fits: fits or not m.scheme.staged)  # type: ignore[misc]
    if not program.ties and (law.count == 1 or law.second_order):
        ties = tuple(
            filter(None, (slope_tie(e, (4 / 3, -1 / 3), 2 * dx / 3) for e in equation.ends))
        )
        for untied in (False, True) if ties else ():
            tied = replace(program, ties=ties, untied_start=untied)
            yield Variant(
                "a one-sided, second-order difference at a Neumann end", tied, usual=untied
            )
    if any(end.given(0) for end in equation.ends) and not program.ties:
        data = equation.initial_values(equation.grid(program.timing.n))
        if not np.allclose(data, equation.starting_level(program.timing.n)):
            held = [(end, end.given(0)[0]) for end in equation.ends if 0 in end.given(0)]
            ties = tuple(
                Tie(end.inward, (), given.data) for end, given in held if not given.coupled
            )
            late = replace(program, ties=ties, untied_start=True)
            yield Variant("the boundary values first set after the first step", late)
