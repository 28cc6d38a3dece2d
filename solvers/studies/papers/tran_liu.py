"""Tran and Liu's tables I–IX. The CSV beside this file holds their errors as printed."""

import csv
from importlib.resources import files

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.norms import error_norms
from solvers.runs.march import end_states
from solvers.runs.reference import reference_for
from solvers.studies.papers.claim import Row

TITLE = "Tran and Liu"
CITATION = (
    "Q. Tran and J. Liu, Modified Iterated Crank-Nicolson Method with Improved Accuracy (2018)."
)
SCHEMES = ("icn", "theta-icn", "swapped-icn-tl", "ga-icn", "aa-icn")
TABLES = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")
NOTES = (
    "Tables I–VI match at t = 0.5, not at the t = 1 that the text suggests, so they are computed "
    "at t = 0.5.",
    "Their L₂ is √(Σe²)/N, which is why it shows orders 2.5 and 1.5. The true L₂ gives 2 and 1.",
    "Their swapped scheme takes θ first and 1−θ second, the reverse of Leiler and Rezzolla's. At "
    "θ = 0.6 it is anti-diffusive: with N = 1600 it gets past t = 0.5 and has blown up by t = 1.",
    "Tables VII–IX state no measuring time. At t = 1 the orders match but values are up to 47% "
    "off; we use t = 1/3, a time we fitted to them.",
    "Their example of AA-ICN damping more than GA-ICN (θ = 0.4, β = 0.6) compares two AA steps "
    "with one GA step. Step for step, their gains are 0.78 and 0.90.",
)


def experiment(problem: str, n: int, divisor: int | None = None, norm: str = "linf") -> Experiment:
    if divisor is None:
        return Experiment(problem=problem, schemes=SCHEMES, n=n, t_end=0.5, norm=norm)
    return Experiment(
        problem=problem,
        schemes=SCHEMES,
        n=n,
        t_end=1 / 3,
        dt=0.5 / n**2 / divisor,
        refine="time",
        levels=3 if divisor < 4 else 2,  # keeps the Lab's ladder from this step affordable
        norm=norm,
    )


def target(run: Experiment) -> Array:
    """What they compare with: the exact solution, or for Burgers plain ICN at 1/32 of the step."""
    if run.refine != "time":
        return np.asarray(reference_for(run.equation, run.timing, (run.timing.steps,)).frames[0, 0])
    fine = experiment(run.problem, run.n, 32)
    (track,) = end_states(fine.methods[:1], run.equation, fine.timing, run.closure)
    return np.asarray(track.frames[0, 0])


def _error(run: Experiment, scheme: str) -> float:
    track = end_states(run.methods, run.equation, run.timing, run.closure)[SCHEMES.index(scheme)]
    wanted = target(run)
    return error_norms(track.frames[0, 0] - wanted, wanted, run.timing.dx, run.n)[run.norm]


@cached
def table(name: str) -> list[Row]:
    text = files(__package__).joinpath("tran_liu_published.csv").read_text(encoding="utf-8")
    found = []
    for printed in csv.DictReader(text.splitlines()):
        if printed["table"] != name:
            continue
        divisor = int(printed["dt_divisor"]) if printed["dt_divisor"] else None
        run = experiment(printed["problem"], int(printed["n"]), divisor, printed["norm"])
        published, computed = float(printed["error"]), _error(run, printed["scheme"])
        found.append(
            {
                "table": name,
                "n": run.n,
                "dt_divisor": divisor,
                "scheme": printed["scheme"],
                "published": published,
                "computed": computed,
                "relative_difference": computed / published - 1,
                "problem": run.problem,
                "norm": run.norm,
                "link": "?" + run.query(),
            }
        )
    return found


def rows() -> list[Row]:
    return [row for name in TABLES for row in table(name)]
