"""The θ-method's textbook bounds and orders, tried by runs on both sides of each bound."""

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.runs.march import march
from solvers.studies.convergence_table import converge
from solvers.studies.papers.claim import Row, claim, stable_word

TITLE = "The θ-method"
CITATION = "The standard results for u_t = u_xx, as given in lecture notes on the θ-method."
NOTES = (
    "θ weights the new level here. The notes we followed weight the old one, so their θ is our "
    "1−θ; their “sinh” stands for sin.",
    "r(1−θ) ≤ ½ is what guarantees the maximum principle on every grid. It is sharp on the grid "
    "with one inner point, used just past the bound. A long grid holds out a little longer, so "
    "there we also try three times the bound.",
)
SPIKE = "(abs(x - 0.5) < 0.01)"


def _spike(theta: float, r: float, n: int, steps: int) -> Experiment:
    """Holds every mode, and has its extremes side by side."""
    t_end = float(f"{steps * r / n**2:.12g}")
    return Experiment(
        problem="heat", schemes="theta-method", theta=theta, r=r, n=n, t_end=t_end, initial=SPIKE
    )


def _stepped(run: Experiment) -> Array:
    from_start = np.arange(run.timing.steps + 1)
    return march(run.methods, run.equation, run.timing, run.closure, from_start)[0].frames


@cached
def stability() -> list[Row]:
    found = []
    for theta in (0.0, 0.25, 0.4, 0.5, 1.0):
        bound = 0.5 / (1 - 2 * theta) if theta < 0.5 else None
        for r in [round(bound * side, 6) for side in (0.95, 1.05)] if bound else [100.0]:
            run = _spike(theta, r, 40, 1500)
            bounded = bool(np.abs(_stepped(run)).max() <= 1 + 1e-9)
            item = f"θ = {theta:g}, r = {r:g}; " + (f"bound r ≤ {bound:g}" if bound else "no bound")
            published = stable_word(r * (1 - 2 * theta) <= 0.5)
            found.append(claim(item, published, stable_word(bounded), run))
    return found


@cached
def maximum_principle() -> list[Row]:
    found = []
    for theta in (0.0, 0.5, 0.75, 1.0):
        bound = 0.5 / (1 - theta) if theta < 1 else None
        trials = [(0.95, 2), (1.05, 2), (0.95, 20), (3, 20)] if bound else [(1, 20)]
        for side, n in trials:
            r = round((bound or 100) * side, 6)
            run = _spike(theta, r, n, 5)
            frames = _stepped(run)
            holds = frames.min() >= -1e-12 and frames.max() <= 1 + 1e-12
            limit = f"bound r ≤ {bound:g}" if bound else "no bound"
            words = ["holds" if ok else "fails" for ok in (r * (1 - theta) <= 0.5, holds)]
            item = f"maximum principle, θ = {theta:g}, r = {r:g}, N = {n}; {limit}"
            found.append(claim(item, words[0], words[1], run))
    return found


@cached
def orders() -> list[Row]:
    found = []
    for theta in (0.0, 0.25, 0.5, 1.0):
        for refine, unit in (("time", "Δt"), ("grid", "Δx, at fixed r")):
            run = Experiment(
                problem="heat", schemes="theta-method", theta=theta, n=10, refine=refine, levels=3
            )
            published = 2.0 if theta == 0.5 or refine == "grid" else 1.0
            measured = float(converge(run)["order"].iloc[-1])
            found.append(claim(f"order in {unit}, θ = {theta:g}", published, measured, run))
    return found


def rows() -> list[Row]:
    return [*stability(), *maximum_principle(), *orders()]
