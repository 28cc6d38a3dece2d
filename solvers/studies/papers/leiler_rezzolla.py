"""Leiler and Rezzolla's stability bounds, iteration pattern and figure 3."""

import math

from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.studies.histories import quantities
from solvers.studies.papers.claim import Row, claim, stable_word
from solvers.studies.simulation import simulate
from solvers.studies.stability.verdict import verdict

TITLE = "Leiler and Rezzolla"
CITATION = (
    "G. Leiler and L. Rezzolla, On the iterated Crank-Nicolson for hyperbolic and parabolic "
    "equations in numerical relativity (2006)."
)
NOTES = (
    "For figure 3 the text gives a Gaussian of “variance 0.1”, which loses far less of its L₂ norm "
    "than they report. With σ = 0.1 the losses are of the size they report and the undershoot they "
    "describe appears, so we use σ = 0.1. Both are in the table.",
    "Their sums (10) and (19) count the predictor as a term, so their M is our iterations + 1.",
    "Their dispersion coefficient χ is a term of the truncation error. It equals the modified "
    "equation's μ₃, shown under Analysis, only at θ = ½.",
    "The island with |g| ≤ 1 at 3/8 < θ < ½ is stable for single modes only. A run also holds the "
    "longer waves beneath it, which grow.",
)


@cached
def iterations() -> list[Row]:
    """They give counts 0 to 5, and say that the pattern of pairs goes on."""
    found = []
    for problem in ("advection", "diffusion"):
        for count in range(9):
            run = Experiment(problem=problem, schemes="icn", iterations=count, cfl=1.5, r=0.45)
            published = problem == "diffusion" or count % 4 in (2, 3)
            computed = verdict(run, run.methods[0]).stable
            item = f"{problem}, {count} iteration{'s' * (count != 1)}"
            found.append(claim(item, stable_word(published), stable_word(computed), run))
    return found


def _printed_beta(scheme: str, theta: float) -> float:
    """The upper ends of their inequalities (13) and (16b)."""
    if scheme == "theta-icn":
        return math.sqrt(0.5 + math.sqrt(2 * theta - 0.75)) / (2 * theta)
    root = math.sqrt(4 * theta - 11 * theta**2 + 8 * theta**3)
    return math.sqrt(2 - 3 * theta + root) / (2 * (1 - theta) * math.sqrt(2 * theta))


@cached
def bounds() -> list[Row]:
    found = []
    for scheme, formula in (("theta-icn", "13"), ("swapped-icn", "16b")):
        for theta in (0.5, 0.6, 0.8):
            run = Experiment(schemes=scheme, theta=theta)
            item = f"largest stable β of {scheme} at θ = {theta}, by their ({formula})"
            limit = verdict(run, run.methods[0]).limit or 0.0
            found.append(claim(item, _printed_beta(scheme, theta), limit / 2, run))
    for gamma in (0.8, 1.0, 1.2):  # their (23) gives the largest θ for each γ
        theta = (gamma + math.sqrt(gamma * (4 - 3 * gamma))) / (4 * gamma**2)
        run = Experiment(problem="diffusion", schemes="theta-icn", theta=theta)
        item = f"largest stable γ of theta-icn at θ = {theta:.4g}, by their (23)"
        found.append(claim(item, gamma, 2 * (verdict(run, run.methods[0]).limit or 0.0), run))
    return found


def pulse(theta: float, scheme: str = "theta-icn", initial: str | None = None) -> Experiment:
    return Experiment(problem="gaussian", schemes=scheme, theta=theta, initial=initial)


@cached
def losses() -> list[Row]:
    found = []
    cases = (
        ("θ = 0.8, σ = 0.1 (they say about 25)", 25.0, pulse(0.8)),
        ("θ = 0.8, variance 0.1 as printed", 25.0, pulse(0.8, initial="exp(-(x - 0.5)^2/0.2)")),
        ("θ = ½, σ = 0.1 (they say under 1)", 1.0, pulse(0.5)),
    )
    for case, published, run in cases:
        start, end = quantities(simulate(run).results[0].frames, run.timing.dx, True)["l2"]
        item = f"% of the L₂ norm lost in ten laps, {case}"
        found.append(claim(item, published, float(100 * (1 - end / start)), run))
    return found


def rows() -> list[Row]:
    return [*iterations(), *bounds(), *losses()]
