"""What must be said beside an experiment's numbers, by every command, view and function."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from solvers.experiment import Experiment
from solvers.experiment.methods import devices_for, mistaken_number
from solvers.experiment.settings import defaults_of
from solvers.problems.ends import SIDES, TypedEnd
from solvers.problems.exact.typed import AtEnd
from solvers.problems.resolution import unresolved
from solvers.runs.features import has_front, overdetermined
from solvers.runs.freezing import frozen_states
from solvers.schemes.tableau import Tableau
from solvers.space.typed.outgoing import lets_waves_out
from solvers.space.typed.reach import Reach
from solvers.space.typed.recipe import values_in
from solvers.studies.consistency import consistency_notes
from solvers.studies.stability.limits import NONE_SURVIVES, rounded_down
from solvers.studies.stability.verdict import Verdict

CONTROLS = {"cfl": "CFL", "r": "r =", "dt": "Δt ="}
DEVICES = {
    "dissipation": "it is added to L, for the schemes that step u′ = L(u)",
    "filter": "it is leapfrog's",
    "limiter": "it is for flux-limited and muscl",
    "startup": "it is for the built-in implicit schemes",
    "splitting": "the equation has no source to split off",
    "source_scheme": "nothing is split off",
}
DATA = {"initial": "the initial data", "a": "the velocity", "source": "the source"}
DATA |= {"nu": "the diffusivity", "pde": "a coefficient or a source"}


def _listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _number(value: float) -> str:
    return f"{value + 0.0:.3g}".replace("-", "−", int(value < 0))


def instability(found: Sequence[Verdict]) -> list[str]:
    """Return one sentence for the unstable schemes, and one for those that only a run finds out."""
    needs: dict[bool, dict[str, list[str]]] = {False: {}, True: {}}
    for verdict in (v for v in found if not (v.stable or v.provisional)):
        if verdict.by_run and verdict.dt_limit:
            need = f"trial runs stay sound up to about Δt = {rounded_down(verdict.dt_limit, 2)}"
        elif verdict.dt_limit:
            need = f"needs Δt {'<' if verdict.strict else '≤'} {rounded_down(verdict.dt_limit)}"
        else:
            need = NONE_SURVIVES if verdict.by_run else "no small step is stable"
        needs[verdict.overruled].setdefault(need, []).append(verdict.method.name)
    openings = {
        False: "This step is unstable for",
        True: "The analysis does not find this step unstable, but the run fails for",
    }
    lists = {k: [f"{_listed(names)} ({need})" for need, names in needs[k].items()] for k in needs}
    return [f"{openings[k]} {'; '.join(parts)}." for k, parts in lists.items() if parts]


def _step(experiment: Experiment, found: Sequence[Verdict]) -> Iterator[str]:
    timing, chosen = experiment.timing, experiment.settings()
    by, asked = timing.set_by, getattr(experiment, timing.set_by)
    for name in ("cfl", "r"):
        taken, wanted = getattr(timing, name), getattr(experiment, name)
        overruled = name != by and taken and not math.isclose(taken / timing.shortened, wanted)
        if overruled and (name in chosen or (name, by) == ("cfl", "r")):
            setter = CONTROLS[by].removesuffix(" =")
            yield f"{setter} sets the step: {CONTROLS[name]} {taken:.4g} is taken, not {wanted:g}."
    saved = [
        v.method.name
        for v in found
        if timing.shortened < 1 - 1e-8 and v.stable and not v.provisional
        if v.found.measured or v.found.fourier.room * timing.shortened < 1.001
        if v.found.grows_at(1 / timing.shortened)
    ]
    own = not chosen.keys().isdisjoint(("cfl", "r", "dt", "n", "t_end"))  # not a preset's step
    if timing.shortened < 1 - (1e-8 if saved or by == "dt" else 1e-3 if own else 2e-2):
        taken = getattr(timing, by)
        digits = next(d for d in range(4, 12) if f"{taken:.{d}g}" != f"{asked:.{d}g}")
        fate = f", at which {_listed(saved)} would be unstable" if saved else ""
        yield (
            f"The step is shortened to land on the end time: {CONTROLS[by]} {taken:.{digits}g} "
            f"is taken, not {asked:.{digits + 2}g}{fate}."
        )


def _ends(experiment: Experiment) -> Iterator[str]:
    """Data at the ends that the user did not choose, or chose in vain."""
    equation, chosen = experiment.equation, experiment.settings()
    if names := overdetermined(equation):
        yield (
            f"Pure transport cannot take a value at its outflow, the {_listed(names)} end: the "
            "problem is over-determined. Use boundary=inflow, or add diffusion."
        )
    follow, symbol, law = [], "", equation.law
    for name in (name for name in SIDES if name in chosen):
        if equation.periodic or any(end.name == name for end in equation.outflow):
            why = "the problem is periodic" if equation.periodic else "the flow leaves there"
            yield f"The {name} end's formula is not used, because {why}."
    for end, condition in equation.conditions:
        k, data = condition.component, condition.data
        if condition.implied or condition.coupled or k:
            continue
        size = np.abs(equation.initial_values(equation.places(16))[k]).max()
        if isinstance(data, AtEnd) and "boundary" in chosen and experiment.exact is None:
            values, noise = np.ravel(data(equation.times(8))), 1e-9 * (size or 1.0)
            values = np.where(np.abs(values) > noise, values, 0)
            if np.ptp(values) > noise or (condition.order and values[0]):
                follow.append(f"{_number(values[0])} at the {end.name}")
                symbol = law.labels[0] + "_x" * condition.order
        elif isinstance(data, TypedEnd) and end.name not in chosen and not condition.order:
            held = float(data(equation.t_start))
            own = equation.initial_values(np.array([end.x]))[k, 0]
            if abs(own - held) > 1e-6 * size:
                yield (
                    f"The {end.name} end is still held at {_number(held)}, where the initial data "
                    f"is {_number(own)}. Set {end.name} to change that."
                )
    if follow:
        insulated = " (0 insulates an end)" if symbol.endswith("_x") else ""
        yield (
            f"The ends follow the exact solution, starting from {symbol} = {_listed(follow)}. "
            f"Set left and right to choose them{insulated}."
        )


def _grid(experiment: Experiment) -> Iterator[str]:
    equation, timing = experiment.equation, experiment.timing
    if found := unresolved(equation, "x", timing.n):
        name, misfit = found
        mass = ""
        if name == "initial" and misfit.lost > 0.15 and misfit.weighed:
            held = misfit.held if abs(misfit.held) > 1e-9 * abs(misfit.meant) else 0
            mass = f": it holds mass {_number(held)}, the formula {_number(misfit.meant)}"
        yield f"The grid does not resolve {DATA[name]}{mass}."
    if found := unresolved(equation, "t", timing.steps):
        what = DATA.get(found[0], f"the {found[0]} end")
        yield f"The step does not resolve how {what} changes in time."
    if timing.r and timing.state.plain:
        peclet = abs(frozen_states(equation, timing)[0].courant) / timing.r
        if peclet > 2 * (1 + 1e-9) and has_front(equation, timing.n):
            yield (
                f"The cell Péclet number |a|Δx/ν is {peclet:.3g}, above 2, so centred differences "
                "wiggle beside a steep layer. Raise N."
            )


def _kept(experiment: Experiment) -> Iterator[str]:
    """A problem's own velocity, under a flux typed in its place; and settings that do nothing."""
    chosen = experiment.settings()
    kept = "a" not in chosen and defaults_of(experiment.problem)["a"] != 0
    added = "flux" in chosen and not experiment.equation.law.fluxes[0].is_zero
    if kept and added and experiment.pde is None and experiment.exact is None:
        yield "The velocity a is added to the flux's speed; set a to 0 to leave it out."
    if experiment.pde is not None:
        used = experiment.statement.words_used
        if idle := [n for n in ("a", "nu", "flux", "source") if n in chosen and n not in used]:
            yield f"The typed equation does not use {_listed(idle)}."


def _devices(experiment: Experiment) -> Iterator[str]:
    chosen = experiment.settings()
    for name, why in DEVICES.items():
        idle = [
            m.scheme for m in experiment.methods if name not in devices_for(experiment, m.scheme)
        ]
        # A filter or a limiter is plainly its own scheme's, so long as one is there.
        if (
            name in chosen
            and idle
            and (len(idle) == len(experiment.methods) or name in ("dissipation", "startup"))
        ):
            names = list(dict.fromkeys(scheme.name for scheme in idle))
            yield f"{name} has no effect on {_listed(names)}: {why}."


def _typed(experiment: Experiment) -> Iterator[str]:
    recipe = next((m.scheme.recipe for m in experiment.methods if m.scheme.recipe), None)
    equation = experiment.equation
    if recipe is None:
        return
    if hint := mistaken_number(experiment, recipe):
        yield f"In your scheme {hint}."
    if "dt" not in recipe.names:
        yield "Your scheme's weights do not depend on the step, so its limit has no meaning."
    if "ends" in recipe.uses and equation.periodic:
        yield "Your scheme's end formulas are not used, because the problem is periodic."
    n = min(experiment.n, 64)
    filled = Reach(recipe, equation, n).filled
    missed = sorted({index for slot in recipe.new for index in filled[slot]})
    if missed and lets_waves_out(recipe, equation):
        yield (
            "At an open boundary your staggered scheme takes Mur's condition, and two-point "
            "differences wherever else it cannot reach."
        )
    elif missed:
        names = [str(j) if 2 * j <= n else f"N−{n - j}".removesuffix("−0") for j in missed]
        closure = f"the {experiment.closure} closure at an outflow, and otherwise " * bool(
            equation.outflow
        )
        yield (
            f"Your scheme cannot reach j = {_listed(names)}. It takes {closure}a first-order step "
            "there; give it its own formula, as u[N,n+1] = …"
        )
    for rule in (r for r in recipe.rules if r.place == 0 and values_in(r.value)):
        end = equation.ends[rule.right]
        if rule.slot in recipe.new and recipe.slots[rule.slot].field in end.given(0):
            yield f"Your formula for the {end.name} end replaces the value that the problem gives."
    if recipe.staggered and not recipe.differenced:
        yield "Staggered fields start by an Euler half step, and are interpolated back to be shown."


def _rounded(experiment: Experiment) -> Iterator[str]:
    if "tableau" in experiment.schemes:
        tableau = Tableau.read(experiment.tableau)
        if (near := tableau.order_within(2e-3)) > tableau.order:
            yield (
                f"Your tableau is of order {tableau.order} as typed, and nearly of order {near}: "
                "if its entries are rounded, type them as 1/6 or 1-1/sqrt(2)."
            )


def caveats(experiment: Experiment, found: Sequence[Verdict]) -> list[str]:
    """Those on the step and on the problem. `instability` has the one on the verdicts."""
    with np.errstate(all="ignore"):
        return [
            *consistency_notes(experiment),
            *_step(experiment, found),
            *_ends(experiment),
            *_grid(experiment),
            *_kept(experiment),
            *_devices(experiment),
            *_typed(experiment),
            *_rounded(experiment),
        ]
