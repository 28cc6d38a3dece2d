"""Zlatev et al.'s three transport problems, by Crank–Nicolson with and without extrapolation."""

from collections.abc import Iterator, Sequence

import numpy as np

from solvers.cache import cached
from solvers.errors import SettingError, quoted
from solvers.experiment import Experiment
from solvers.norms import error_norms
from solvers.runs.march import march
from solvers.runs.reference import times_of
from solvers.studies.papers.claim import Row

TITLE = "Zlatev et al."
CITATION = (
    "Z. Zlatev et al., Solving Advection Equations by Applying the Crank-Nicolson Scheme Combined "
    "with the Richardson Extrapolation, Int. J. Differential Equations 2011, 520840."
)
NOTES = (
    "The copy of the paper we worked from lacks its tables and does not state the boundary "
    "treatment. Every error here is ours, with exact values at both ends; only the paper's "
    "conclusions can be checked against them.",
    "Run k has 160·2ᵏ⁻¹ intervals and 168·2ᵏ⁻¹ steps. Its error is the relative one on the 161 "
    "coarsest points, at the worst of 24 equally spaced times. The Lab's table measures at the end "
    "time on every point, so its numbers differ.",
    "The paper's extrapolation is the active one. It is not unconditionally stable: on a periodic "
    "grid it needs CFL ≤ 2/√3.",
)
CONCLUSIONS = {
    "steep": "Ratios near 4 without extrapolation and near 16 with it.",
    "oscillatory": "With extrapolation the ratios stay under 16, and fall to 8 or less in the "
    "later of its 11 runs. Our active ratios fall too, but six runs do not take them that far.",
    "triangle": "Neither order is reached, but extrapolation is still the more accurate.",
}
MODES = ("off", "active", "passive")
BROWSER_RUNS, MAX_RUNS, HOURS = 6, 11, 24


def experiment(problem: str, richardson: str, run: int) -> Experiment:
    return Experiment(problem=problem, richardson=richardson, n=160 * 2 ** (run - 1))


@cached
def error(problem: str, richardson: str, run: int) -> float:
    setup = experiment(problem, richardson, run)
    equation, timing = setup.equation, setup.timing
    steps = timing.steps // HOURS * np.arange(1, HOURS + 1)
    (track,) = march(setup.methods, equation, timing, setup.closure, steps)
    assert equation.exact is not None
    exact = equation.exact(equation.grid(160), times_of(equation, timing, steps)[:, None])
    coarse = track.frames[..., :: timing.n // 160]
    return error_norms(coarse - exact, exact, timing.dx, 160)["relative"]


def plan(
    runs: int, problems: Sequence[str] = (), modes: Sequence[str] = ()
) -> Iterator[tuple[str, str, int]]:
    if not isinstance(runs, int) or not 1 <= runs <= MAX_RUNS:
        raise SettingError(
            "runs", f"must be a whole number from 1 to {MAX_RUNS}, not {quoted(runs)}"
        )
    for problem in problems or CONCLUSIONS:
        for mode in modes or MODES:
            yield from ((problem, mode, run) for run in range(1, runs + 1))


def rows(
    runs: int = BROWSER_RUNS, problems: Sequence[str] = (), modes: Sequence[str] = ()
) -> list[Row]:
    found: list[Row] = []
    for problem, mode, run in plan(runs, problems, modes):
        setup, value = experiment(problem, mode, run), error(problem, mode, run)
        found.append(
            {
                "problem": problem,
                "richardson": mode,
                "run": run,
                "error": value,
                "ratio": found[-1]["error"] / value if run > 1 else None,
                "n": setup.n,
                "steps": setup.timing.steps,
                "link": "?" + setup.query(),
            }
        )
    return found
