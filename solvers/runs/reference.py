"""What a run is compared with: the exact solution, or failing that a much finer run."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.problems.equation import Equation
from solvers.problems.exact import Typed
from solvers.problems.survey import require_finite
from solvers.runs.march import march
from solvers.runs.timing import Timing
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.schemes.scheme import Knobs


@dataclass(frozen=True)
class Reference:
    frames: Array  # NaN from where a reference run diverged
    kind: str  # "exact" or "reference"
    note: str = ""


def reference_plan(equation: Equation, timing: Timing) -> tuple[Method, int, int]:
    """A method that is stable whatever the user's step, and its refinement in x and in t.

    The refinement given is for the coarser of two runs; the reference is twice as fine.
    """
    substeps = abs(timing.courant)
    if equation.nu > 0:
        scheme, space, factor = "crank-nicolson", "central4", 2
        # Enough steps for the shortest waves to die out, which Crank–Nicolson is slow to do.
        substeps = max(substeps, math.sqrt(30 * timing.r / timing.steps), 100 / timing.steps)
    elif equation.has_flux:  # shocks may form, and centred differences do not survive them
        scheme, space, factor, substeps = "upwind", "central2", 8, 1.25 * substeps
    else:
        scheme, space, factor = "rk4", "central4", 2
        substeps = max(substeps, 50 / timing.steps)
    factor = max(factor, 2 * math.ceil(16 / timing.n))
    return Method(SCHEMES[scheme], Knobs(), space), factor, math.ceil(factor * substeps) or 1


def _reference_run(equation: Equation, timing: Timing, steps: Array) -> Reference:
    method, space, time = reference_plan(equation, timing)
    runs = []
    for factor in (1, 2):
        fine = timing.refined(factor * space, factor * time)
        (track,) = march([method], equation, fine, "one-sided", steps * factor * time)
        runs.append(track.frames[:, :: factor * space].copy())
    note = f"No exact solution: errors are against a reference run ({method.name}, N = {fine.n})"
    if track.stopped is not None:
        when = equation.t_start + track.stopped * fine.dt
        fate = f"which itself diverged at t = {when:.4g}: the true solution may grow as well"
        return Reference(runs[1], "reference", f"{note}, {fate}.")
    doubt = np.abs(runs[1][-1] - runs[0][-1]).max()
    good = f", which differs from one half as fine by {doubt:.1e}" if np.isfinite(doubt) else ""
    return Reference(runs[1], "reference", f"{note}{good}.")


@cached
def reference_for(equation: Equation, timing: Timing, steps: tuple[int, ...]) -> Reference:
    if equation.exact is None:
        return _reference_run(equation, timing, np.array(steps))
    x, t = equation.grid(timing.n), times_of(equation, timing, np.array(steps))[:, None]
    with np.errstate(all="ignore"):
        frames = equation.exact(x, t)
    require_finite("exact" if isinstance(equation.exact, Typed) else "initial", frames, x=x, t=t)
    return Reference(frames, "exact")


def times_of(equation: Equation, timing: Timing, steps: Array) -> Array:
    return np.asarray(equation.t_start + equation.span * (steps / timing.steps))
