"""An experiment that runs a recovered stencil, with weights that follow the step where they can."""

import math

from numpy.polynomial import Polynomial

from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.space.timing import Timing
from solvers.studies.homework.inference.fitting import Point, Relation
from solvers.studies.homework.inference.textbook import Nearest, general
from solvers.studies.homework.inference.writing import as_text, polynomial_text


def _in_letters(
    relation: Relation, near: Nearest, timing: Timing, given: float
) -> dict[Point, str]:
    """The textbook's weights in c or r, which is `given`, with the differences that were found."""
    unit, found = near.state.scaled(1 / abs(given)), {}
    polynomials = general(near.method, timing, unit.scaled(1 / unit.measure))
    for point in {*polynomials, *near.differing}:
        own = polynomials.get(point, Polynomial([0.0]))
        own = own(Polynomial([0, unit.measure * (1 if given > 0 else -1)]))
        if point in near.differing:
            value, meant = near.scale * relation.weights.get(point, 0.0), float(own(given))
            # A term in c or r keeps its form, and takes the factor that it was found with.
            proportional = abs(float(own(0.0))) < 1e-11 < abs(meant)
            own = own * (value / meant) if proportional else own + value - meant
        found[point] = polynomial_text(own, "r" if near.state.r else "c")
    return found


def in_the_lab(
    experiment: Experiment, relation: Relation, near: Nearest | None, ends: list[str], stated: bool
) -> Experiment | None:
    timing, scale = experiment.timing, near.scale if near else 1.0
    weights = {point: f"{scale * weight:.13g}" for point, weight in relation.weights.items()}
    step = {"dt": None} | {k: v for k, v in (("cfl", timing.cfl), ("r", timing.r)) if v}
    c, r = (float(near.state.courant), float(near.state.r)) if near else (0.0, 0.0)
    if near and bool(c) != bool(r) and not near.method.scheme.partitioned:
        given = timing.r if r else timing.courant
        if not stated:
            given = r or math.copysign(c, timing.courant)
        if (bool(timing.cfl), bool(timing.r)) != (bool(c), bool(r)) or not timing.state.plain:
            problem = [["advection", "inflow"], ["diffusion", "heat"]][bool(r)][bool(ends)]
            experiment, given = Experiment(problem=problem, n=experiment.n), r or abs(c)
        step = {"dt": None, "r" if r else "cfl": float(f"{abs(given):.12g}")}
        if "dx" not in near.method.scheme.reads:
            weights |= _in_letters(relation, near, timing, given)
    try:
        text = "; ".join([as_text(weights), *ends])
        return experiment.replace(stencil=text, schemes="custom", **step)
    except InputError:
        return None
