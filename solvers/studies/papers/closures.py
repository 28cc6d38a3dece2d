"""Which outflow closures leapfrog and Crank–Nicolson survive, decided by long runs."""

from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.space.closures import CLOSURES
from solvers.studies.papers.claim import Row, claim, stable_word
from solvers.studies.simulation import simulate
from solvers.studies.stability.verdict import verdict

TITLE = "Outflow closures"
CITATION = (
    "P. Blomgren, Numerical Solutions to PDEs, lecture notes 6, San Diego State University (2018)."
)
NOTES = (
    "Each entry is a run of 4000 steps on 50 intervals. It counts as unstable if it ends ten times "
    "larger than the exact solution, or diverges before.",
    "The notes' table has the first four closures. For the one-sided closure, the entry under "
    "“published” is our own expectation: stable with leapfrog, and for c < 2 with Crank–Nicolson.",
)
CASES = (("leapfrog", 0.5), ("crank-nicolson", 1.8), ("crank-nicolson", 3.0))
STEPS, N = 4000, 50


def _published(scheme: str, closure: str, cfl: float) -> bool:
    extrapolates = closure in ("constant", "linear")
    return not extrapolates if scheme == "leapfrog" else extrapolates or cfl < 2


@cached
def case(scheme: str, cfl: float) -> list[Row]:
    found = []
    for closure in CLOSURES:
        run = Experiment(
            problem="inflow", schemes=scheme, closure=closure, cfl=cfl, n=N, t_end=STEPS * cfl / N
        )
        result = simulate(run).results[0]
        bounded = result.u is not None and bool(abs(result.u).max() < 10)
        found.append(claim(
            f"{scheme}, CFL {cfl:g}, {closure}", stable_word(_published(scheme, closure, cfl)),
            stable_word(bounded), run, scheme=scheme, closure=closure, cfl=cfl,
            spectral_radius=verdict(run, run.methods[0]).found.radius,
            diverged_at=result.diverged_at,
        ))  # fmt: skip
    return found


def rows() -> list[Row]:
    return [row for scheme, cfl in CASES for row in case(scheme, cfl)]
