"""Each scheme's stability at the step actually taken, in numbers and in words."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from solvers.analysis.matrix import SLACK, bounded_limit, matrix_size, spectral_radius
from solvers.analysis.modified import effect, modified_equation
from solvers.analysis.order import inconsistency
from solvers.analysis.stability import Growth, direction, interior_growth, step_limit
from solvers.experiment import Experiment
from solvers.runs.timing import Timing
from solvers.schemes.method import Method


@dataclass(frozen=True)
class Verdict:
    method: Method
    stable: bool
    max_gain: float
    limit: float | None  # in CFL, or in r for pure diffusion; 0 never stable, None unlimited
    words: str
    spectral_radius: float | None = None
    keeps_maximum_principle: bool | None = None
    consistent: bool = True


def factor(gain: float) -> str:
    """A growth factor with enough digits to show that it is above 1."""
    if gain >= 1e100:
        return "without bound"
    if gain - 1 < 1e-5:
        return f"×(1 + {gain - 1:.0e})"
    return f"×{gain:.3g}" if gain >= 10 else f"×{gain:.{max(3, 1 - int(math.log10(gain - 1)))}f}"


def _growth_words(growth: Growth, passive: bool) -> str:
    if growth.gain < 1 + 1e-13 and not growth.double_root:
        return "long waves grow, very slowly"
    if growth.xi < 1e-4:
        where = "in the mean"
    else:
        where = "at wavelength " + f"{2 * math.pi / growth.xi:.1f}".removesuffix(".0") + "Δx"
    if growth.double_root:
        return f"grows in proportion to time, {where} (a double root)"
    return f"grows {factor(growth.gain)} a step" + ("" if passive else f", fastest {where}")


def _limit_words(limit: float | None, timing: Timing, strict: bool) -> str:
    if limit is None:
        return "stable at any step"
    if limit == 0:
        return "no small step is stable"
    words = f"stable {'below' if strict else 'up to'} {'CFL' if timing.cfl else 'r ='} "
    both = f" (r = {_cut(limit * timing.r / timing.cfl)})" if timing.cfl and timing.r else ""
    return words + _cut(limit) + both


def _cut(limit: float) -> str:
    """Four digits, rounded down, so that the number shown is itself a stable step."""
    unit = 10.0 ** (math.floor(math.log10(limit)) - 3)
    return f"{math.floor(limit / unit + 1e-6) * unit:.4g}"


def verdict(experiment: Experiment, method: Method) -> Verdict:
    equation, timing = experiment.equation, experiment.timing
    c, r = timing.courant, timing.r
    unit = direction(c, r)
    growth = interior_growth(method, c, r)
    scale = step_limit(method, *unit)[0]
    strict = bool(
        scale
        and method.scheme.levels == 3
        and interior_growth(method, scale * unit[0], scale * unit[1]).double_root
    )
    cause = _growth_words(growth, method.richardson == "passive") if growth.grows else None
    radius = None
    if equation.boundary != "periodic" and (c or r):
        ends = (equation.boundary, experiment.closure, matrix_size(timing.n))
        radius = spectral_radius(method, c, r, *ends)
        scale = bounded_limit(method, unit[0], unit[1], *ends)
        if cause is None and radius > 1 + SLACK:
            cause = f"the boundary makes it grow {factor(radius)} a step"
            if scale is None or scale > (abs(c) or r):
                scale = bounded_limit(method, unit[0], unit[1], *ends, abs(c) or r)
    limit = scale * timing.cfl / abs(c) if scale and c and timing.cfl != abs(c) else scale

    words = _limit_words(limit, timing, strict)
    if cause and limit == 0:
        words = f"{cause}; unstable however small the step"
    elif cause:
        words = cause if limit is None else f"{cause}; {words}"
    elif limit is not None and limit * (1 + 1e-3) < (timing.cfl or r):
        words = "stable at this step, though not at every smaller one"

    keeps = None
    pure_diffusion = r > 0 and c == 0 and method.space == "central2"
    if method.scheme.maximum_principle and pure_diffusion and method.richardson == "off":
        bound = float(method.scheme.maximum_principle(method.knobs))
        keeps = r <= bound * (1 + 1e-12)
        if cause is None and keeps:
            words += "; keeps the maximum principle"
        elif cause is None:
            words += f"; may ring: the maximum principle needs r ≤ {bound:.3g}"
    fault = inconsistency(method, equation, timing) if method.scheme.id == "custom" else None
    if fault:
        words = f"{fault}; {words}"
    return Verdict(method, cause is None, growth.gain, limit, words, radius, keeps, fault is None)


def verdict_notes(experiment: Experiment) -> list[str]:
    """What the verdicts are, and are not, about."""
    equation, notes = experiment.equation, []
    if not equation.linear:
        frozen = "frozen at its largest wave speed" if equation.has_flux else "without its source"
        notes.append(f"Verdicts are for the linearised equation, {frozen}.")
    elif equation.velocity.constant is None:
        notes.append("Verdicts are for the equation frozen at its largest wave speed.")
    elif "u" in equation.source.names:
        notes.append("Verdicts leave out the source.")
    if "u" in equation.source.names and "leapfrog" in experiment.schemes:
        notes.append("A source that damps u makes leapfrog's second root grow, at any step.")
    if equation.boundary != "periodic":
        size = matrix_size(experiment.n)
        notes.append(f"Verdicts include the boundary, from the step's matrix at N = {size}.")
        found = (verdict(experiment, method) for method in experiment.methods)
        if any(not v.stable and (v.spectral_radius or 2) <= 1 + SLACK for v in found):
            notes.append(
                "An unstable run may survive here: its growing wave leaves, or misses this grid."
            )
    return notes


def stability_rows(experiment: Experiment) -> list[dict[str, Any]]:
    rows = []
    for method in experiment.methods:
        found, mu = verdict(experiment, method), modified_equation(method, experiment.timing)
        row = {
            "scheme": method.scheme.id,
            "stable": found.stable,
            "max_gain": found.max_gain,
            "limit": found.limit,
            "modified": {str(m): mu and mu[m] for m in (2, 3, 4)},
            "consistent": found.consistent,
            "verdict": found.words,
            "effect": effect(method, experiment.timing),
            "richardson": method.richardson,
            "cfl": experiment.timing.cfl,
            "r": experiment.timing.r,
            "maximum_principle": found.keeps_maximum_principle,
        }
        if found.spectral_radius is not None:
            row.update(spectral_radius=found.spectral_radius, matrix_n=matrix_size(experiment.n))
        rows.append(row)
    return rows


def stability(experiment: Experiment) -> pd.DataFrame:
    """A row for each scheme. `limit` is NaN where there is none."""
    return pd.DataFrame(stability_rows(experiment)).astype({"limit": float})
