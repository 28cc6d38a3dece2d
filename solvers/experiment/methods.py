"""Gives each scheme the choices and the devices that apply to it, or says why it cannot run."""

from dataclasses import replace
from typing import TYPE_CHECKING

from solvers.errors import InputError, SettingError
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.schemes.scheme import Knobs, Scheme
from solvers.space.closures import CLOSURES
from solvers.space.typed.modes import Linearised
from solvers.space.typed.reach import Reach
from solvers.space.typed.recipe import Recipe
from solvers.theory.order import derived_order

if TYPE_CHECKING:
    from solvers.experiment import Experiment

DENSE_POINTS = 512


def devices_for(experiment: "Experiment", scheme: Scheme) -> set[str]:
    """The settings, among those of the devices, that would act on it."""
    sourced = any(rate.names or rate.value for rate in experiment.equation.law.parted[1].rates)
    applies = {
        "dissipation": scheme.integrates,
        "startup": scheme.integrates and scheme.implicit,
        "splitting": sourced,
        "source_scheme": sourced and experiment.splitting != "off",
    }
    return {name for name in applies if applies[name]} | {"filter", "limiter"} & set(scheme.reads)


def _bare(experiment: "Experiment", scheme: Scheme) -> Method:
    # Only the knobs it reads, so that other sliders leave its cached results alone.
    knobs = {k: getattr(experiment.timing if k == "dx" else experiment, k) for k in scheme.reads}
    return Method(scheme, Knobs(**knobs))


def method_for(experiment: "Experiment", scheme: Scheme) -> Method:
    applies = devices_for(experiment, scheme)
    chosen = {k: getattr(experiment, k) for k in applies & {"dissipation", "startup"}}
    if "source_scheme" in applies:
        source = _bare(experiment, SCHEMES[experiment.source_scheme])
        chosen |= {"splitting": experiment.splitting, "source": source}
    method = replace(
        _bare(experiment, scheme),
        space=experiment.space,
        richardson=experiment.richardson,
        **chosen,
    )
    if scheme.order is None and method.richardson != "off":
        order = derived_order(method.plain, experiment.timing.state, 2, 2)
        method = replace(method, scheme=replace(scheme, order=order or 0))
    return method


def mistaken_number(experiment: "Experiment", recipe: Recipe) -> str | None:
    """A hint, where c or r is not what the scheme seems to mean by it."""
    timing, uses = experiment.timing, recipe.uses
    if "r" in uses and not timing.r and uses.isdisjoint(("c", "cfl", "a")):
        return "r is νΔt/Δx², which is 0 here; for the Courant number, write c"
    if "c" in uses and not timing.cfl and uses.isdisjoint(("r", "nu")):
        return "c is aΔt/Δx, which is 0 here; for the diffusion number, write r"
    return None


def _typed_objection(experiment: "Experiment", method: Method, recipe: Recipe) -> str | None:
    timing = experiment.timing
    if fault := Linearised(recipe, timing.state, 1.0, experiment.theta).fault():
        hint = mistaken_number(experiment, recipe)
        return fault.format(
            f"at c = {timing.courant:.4g}, r = {timing.r:.4g}"
        ) + f" ({hint})" * bool(hint)
    try:
        Reach(recipe, experiment.equation, min(timing.n, 64)).require_rules()
    except InputError as error:
        return str(error)
    if recipe.staggered and (method.richardson == "active" or method.source):
        return "it keeps its fields at different places or times, so a step cannot be restarted"
    if method.source and "s" in recipe.uses:
        return "splitting steps the source apart, and this scheme has it too"
    return None


def objection_to(experiment: "Experiment", id: str) -> str | None:
    equation, timing = experiment.equation, experiment.timing
    try:
        method = experiment.method(id)
    except SettingError as error:  # in a typed scheme, which may be meant for another problem
        return error.reason
    scheme = method.scheme
    closure, law = CLOSURES[experiment.closure if equation.outflow else "one-sided"], equation.law
    if scheme.transport_only and (law.order > 2 or any(law.potentials)):
        return "it is for conservation laws of first order, such as u_t = v_x; v_t = u_x"
    if scheme.transport_only and law.order > 1 and not timing.cfl:
        return "it is a transport scheme, and nothing is carried here"
    if scheme.partitioned and not law.second_order:
        return "it is for an equation in u_tt"
    if not scheme.method_of_lines and method.space != "central2":
        return f"it has its own differences in space, so it cannot take {method.space}"
    if (
        method.space == "spectral"
        and scheme.implicit
        and not equation.diagonal
        and timing.n * law.count > DENSE_POINTS
    ):
        most = DENSE_POINTS // law.count
        return f"a spectral operator's matrix is full, so an implicit step takes n up to {most}"
    if scheme.staged and not closure.suits_stages:
        return (
            "a characteristic closure needs whole time levels, and this scheme has "
            "stages between them"
        )
    if scheme.levels > 2 and (method.richardson != "off" or method.source):
        device = "splitting" if method.source else "Richardson extrapolation"
        return f"{device} needs a one-step scheme"
    if method.richardson == "active" and closure.previous:
        return f"active extrapolation restarts every step, and {experiment.closure} looks back two"
    if scheme.recipe and (fault := _typed_objection(experiment, method, scheme.recipe)):
        return fault
    if method.richardson != "off" and method.extrapolation_order < 1:
        return "it has no order of accuracy here for extrapolation to raise"
    return scheme.objection(Knobs(dx=timing.dx, courant=timing.courant))
