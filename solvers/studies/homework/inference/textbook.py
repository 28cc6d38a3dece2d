"""The built-in scheme whose stencil is nearest to one that was recovered."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.polynomial import Polynomial

from solvers.experiment import Experiment
from solvers.problems.frozen import Frozen
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.schemes.typed.examples import EXAMPLES
from solvers.space.timing import Timing
from solvers.studies.homework.conventions import COMMON
from solvers.studies.homework.inference.fitting import NEW, Point, Relation
from solvers.theory.anatomy import stencil

SAMPLES = np.linspace(0.2, 1.4, 7)


@dataclass(frozen=True)
class Nearest:
    method: Method
    weights: dict[Point, float]
    scale: float  # which brings the recovered weights to these
    differing: tuple[Point, ...]
    distance: float
    state: Frozen  # with Δx = Δt = 1
    fitted: int  # how many of c and r were fitted, and are not the settings'


def _weights(method: Method, timing: Timing, state: Frozen) -> dict[Point, float]:
    return {
        Point(p.level, p.cells): p.weight for p in stencil(method, replace(timing, state=state))
    }


def general(method: Method, timing: Timing, unit: Frozen) -> dict[Point, Polynomial]:
    """Each weight as a polynomial in the multiple of `unit` that a step takes."""
    each = [_weights(method, timing, unit.scaled(k)) for k in SAMPLES]
    points = sorted({point for own in each for point in own})
    table = np.array([[own.get(point, 0.0) for point in points] for own in each])
    found = np.polynomial.polynomial.polyfit(SAMPLES, table, len(SAMPLES) - 1).round(9)
    return {point: Polynomial(own).trim() for point, own in zip(points, found.T, strict=True)}


def _implicit(weights: dict[Point, float]) -> int:
    """How many neighbours it has at the new level."""
    return sum(p.level == 1 and p.cells != 0 for p in weights)


def _compared(
    relation: Relation, method: Method, weights: dict[Point, float], state: Frozen, fitted: int
) -> Nearest:
    """An implicit scheme may be multiplied through, so the scale is that at which most agree."""
    own = {p: w for p, w in relation.weights.items() if p.array == "u"}
    points, size = sorted({*own, *weights}), max(map(abs, weights.values()))
    slack = 4 * max(relation.doubts.values()) + (1e-7 if fitted else 1e-10)
    slack *= max(map(abs, own.values()))

    def under(scale: float) -> Nearest:
        gaps = {p: abs(scale * own.get(p, 0.0) - weights.get(p, 0.0)) for p in points}
        wrong = tuple(p for p in points if gaps[p] > slack * abs(scale))
        return Nearest(
            method, weights, scale, wrong, math.hypot(*gaps.values()) / size, state, fitted
        )

    free = (NEW, *own) if _implicit(own) or _implicit(weights) else (NEW,)
    scales = (weights[p] / own[p] for p in free if weights.get(p) and own[p])
    return min(map(under, [*scales, 1.0]), key=lambda found: len(found.differing))


def _multiples(relation: Relation, weights: dict[Point, Polynomial]) -> Iterator[float]:
    """Those at which some two weights stand as the recovered ones do."""
    shared = [p for p in weights if p in relation.weights][:5]
    for a, b in ((a, b) for a in shared for b in shared if a < b):
        roots = (
            (weights[a] * relation.weights[b] - weights[b] * relation.weights[a])
            .trim(1e-12)
            .roots()
        )
        yield from (z.real for z in map(complex, roots) if abs(z.imag) < 1e-9 and z.real > 1e-7)


def _methods(experiment: Experiment) -> list[Method]:
    """A scheme that alternates is here with each of its steps."""
    chosen = experiment.schemes if "schemes" in experiment.settings() else ()
    ids = (id for id in dict.fromkeys([*chosen, *COMMON, *SCHEMES]) if id in SCHEMES)
    methods = (experiment.method(id).plain.with_dx(experiment.timing.dx) for id in ids)
    found = [
        m
        for m in methods
        if not (m.scheme.tvd_bound or m.scheme.partitioned or m.scheme.levels > 3)
    ]
    turned = (m for m in found if m.scheme.id == "aa-icn")
    return found + [
        replace(m, knobs=replace(m.knobs, theta_o=1 - experiment.theta_o)) for m in turned
    ]


@cache
def _other_schemes() -> list[tuple[Method, Frozen]]:
    """Those in the books that are not built in, each with a step of unit c or r."""
    found = []
    for name in ("Beam–Warming", "Fromm", "Box", "DuFort–Frankel"):
        typed = Experiment(stencil=EXAMPLES[name][0], problem=EXAMPLES[name][1])
        method, state = typed.methods[0], typed.timing.frozen
        named = replace(method, scheme=replace(method.scheme, name=name))
        found.append((named, state.scaled(1 / state.measure)))
    implicit = Experiment(schemes="backward-euler", space="upwind1").methods[0]
    named = replace(implicit, scheme=replace(implicit.scheme, name="implicit upwind"))
    return [*found, (named, Frozen.of(1.0)), (named, Frozen.of(-1.0))]


def _carried_and_diffused(relation: Relation) -> Frozen | None:
    """The c and r at which the θ-method has these weights at j − 1 and j + 1."""
    own = {p: w for p, w in relation.weights.items() if p.array == "u"}
    size = sum(w for p, w in own.items() if p.level == 1)
    left, right = (own.get(Point(0, k), 0) - own.get(Point(1, k), 0) for k in (-1, 1))
    if abs(size) < 1e-9 or (left + right) / size < 1e-9:
        return None
    return Frozen.of((left - right) / size, (left + right) / 2 / size)


def _of_waves(experiment: Experiment, c: float) -> tuple[Method, dict[Point, float]]:
    sides = dict.fromkeys((Point(0, -1), Point(0, 1)), c**2)
    weights = {NEW: 1.0, Point(0, 0): 2 - 2 * c**2, Point(-1, 0): -1.0, **sides}
    return experiment.method("stormer-verlet"), weights


def _candidates(experiment: Experiment, relation: Relation) -> Iterator[Nearest]:
    timing, methods = experiment.timing, _methods(experiment)
    steps = dict.fromkeys((1.0, 1 / timing.shortened))  # a program may not shorten its step
    if experiment.equation.law.second_order:
        for c in (timing.cfl * k for k in steps):
            yield _compared(relation, *_of_waves(experiment, c), Frozen.of(c), 0)
    if Point(-1, 0) in relation.weights and (square := relation.weights.get(Point(0, 1), 0)) > 0:
        yield _compared(relation, *_of_waves(experiment, square**0.5), Frozen.of(square**0.5), 1)
    for state in (timing.frozen.scaled(k) for k in steps if timing.state.count == 1):
        for method in (m for m in methods if state.courant or not m.scheme.transport_only):
            yield _compared(relation, method, _weights(method, timing, state), state, 0)
    units = (Frozen.of(1.0), Frozen.of(-1.0), Frozen.of(r=1.0))
    pairs = [
        (m, unit) for unit in units for m in methods if unit.courant or not m.scheme.transport_only
    ]
    for method, unit in (*pairs, *_other_schemes()):
        if "dx" in method.scheme.reads:
            continue
        weights, asked = general(method, timing, unit), timing.frozen.measure / unit.measure
        same_kind = np.allclose([unit.courant * asked, unit.r * asked], [timing.courant, timing.r])
        multiples = dict.fromkeys((float(f"{k:.11g}") for k in _multiples(relation, weights)), 1)
        for k, fitted in (multiples | {asked * k: 0 for k in steps if same_kind}).items():
            own = {point: float(weight(k)) for point, weight in weights.items()}
            if any(own.values()):
                yield _compared(relation, method, own, unit.scaled(k), fitted)
    if (both := _carried_and_diffused(relation)) is not None:
        for method in map(experiment.method, ("ftcs", "crank-nicolson", "backward-euler")):
            yield _compared(relation, method, _weights(method.plain, timing, both), both, 2)


def nearest(experiment: Experiment, relation: Relation, stated: bool) -> Nearest | None:
    """None unless most of its weights are the recovered ones, or all are close. Unless the step
    was `stated`, the settings' c and r are hardly likelier than any others."""

    def unlikeness(found: Nearest) -> tuple[float, float]:
        return len(found.differing) + (0.7 * (not stated), 0.75, 0.9)[found.fitted], round(
            found.distance, 7
        )

    found = []
    for candidate in _candidates(experiment, relation):
        wrong = candidate.differing
        if _implicit(relation.weights) > 1 + _implicit(candidate.weights):
            continue
        agree = sum(abs(w) > 1e-6 and p not in wrong for p, w in candidate.weights.items())
        spare = agree - candidate.fitted  # each fitted number makes one weight agree by itself
        close = candidate.distance < 0.2 and stated and not candidate.fitted
        if spare >= max(2 - (not wrong), len(wrong)) or close:
            found.append(candidate)
        if not (wrong or candidate.fitted):
            break
    return min(found, key=unlikeness, default=None)
