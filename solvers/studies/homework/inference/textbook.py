"""The built-in scheme whose stencil is nearest to one that was recovered."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from solvers.experiment import Experiment
from solvers.problems.frozen import Frozen
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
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
    fitted: bool  # its c or r, which is then not that of the settings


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


def _compared(
    relation: Relation, method: Method, weights: dict[Point, float], state: Frozen, fitted: bool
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

    scales = (weights[p] / own[p] for p in (NEW, *own) if weights.get(p) and own[p])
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


def _of_waves(experiment: Experiment, c: float) -> tuple[Method, dict[Point, float]]:
    sides = dict.fromkeys((Point(0, -1), Point(0, 1)), c**2)
    weights = {NEW: 1.0, Point(0, 0): 2 - 2 * c**2, Point(-1, 0): -1.0, **sides}
    return experiment.method("stormer-verlet"), weights


def _candidates(experiment: Experiment, relation: Relation) -> Iterator[Nearest]:
    timing, methods = experiment.timing, _methods(experiment)
    steps = dict.fromkeys((1.0, 1 / timing.shortened))  # a program may not shorten its step
    if experiment.equation.law.second_order:
        for c in (timing.cfl * k for k in steps):
            yield _compared(relation, *_of_waves(experiment, c), Frozen.of(c), False)
    if Point(-1, 0) in relation.weights and (square := relation.weights.get(Point(0, 1), 0)) > 0:
        yield _compared(relation, *_of_waves(experiment, square**0.5), Frozen.of(square**0.5), True)
    for state in (timing.frozen.scaled(k) for k in steps if timing.state.count == 1):
        for method in (m for m in methods if state.courant or not m.scheme.transport_only):
            yield _compared(relation, method, _weights(method, timing, state), state, False)
    for unit in (Frozen.of(1.0), Frozen.of(-1.0), Frozen.of(r=1.0)):
        for method in (m for m in methods if unit.courant or not m.scheme.transport_only):
            if "dx" in method.scheme.reads:
                continue
            weights = general(method, timing, unit)
            for k in dict.fromkeys(float(f"{k:.11g}") for k in _multiples(relation, weights)):
                own = {point: float(weight(k)) for point, weight in weights.items()}
                if any(own.values()):
                    yield _compared(relation, method, own, unit.scaled(k), True)


def nearest(experiment: Experiment, relation: Relation) -> Nearest | None:
    """None unless most of its weights are the recovered ones, or all are close."""

    def unlikeness(found: Nearest) -> tuple[float, float]:
        return len(found.differing) + 0.75 * found.fitted, round(found.distance, 7)

    found = []
    for candidate in _candidates(experiment, relation):
        wrong = candidate.differing
        agree = sum(abs(w) > 1e-6 and p not in wrong for p, w in candidate.weights.items())
        spare = agree - candidate.fitted  # a fitted c or r makes one weight agree by itself
        if spare >= max(2, len(wrong)) or (candidate.distance < 0.2 and not candidate.fitted):
            found.append(candidate)
        if not (wrong or candidate.fitted):
            break
    return min(found, key=unlikeness, default=None)
