"""Which step is taken, from the CFL, r or Δt asked for."""

import math

from solvers.errors import SettingError
from solvers.problems.equation import Equation
from solvers.problems.survey import survey
from solvers.space.timing import Timing

MAX_STEPS = 10**9  # beyond this, round-off is all that a run measures


def timing_for(equation: Equation, n: int, cfl: float, r: float, dt: float | None) -> Timing:
    dx, speeds = equation.length / n, survey(equation, n)
    allowed = {}
    if speeds.initial_speed > 0:
        allowed["cfl"] = cfl * dx / speeds.initial_speed
    if speeds.diffusivity > 0:
        allowed["r"] = r * dx**2 / speeds.diffusivity
    if dt is not None:
        allowed = {"dt": dt}
    if not allowed:
        stiffness = speeds.fastest.refined(1 / dx, 1).size
        raise SettingError(
            "dt",
            "is needed, because with no wave speed and no diffusion "
            "neither cfl nor r sets the step",
            offer=f"{1 / max(200 / equation.span, 10 * stiffness):.0e}",
        )
    # A tie goes to r, which is the one to bind on any finer grid.
    set_by = min(allowed, key=lambda name: allowed[name] * (1 - 1e-12 * (name == "r")))
    if equation.span > MAX_STEPS * allowed[set_by]:
        raise SettingError(
            set_by,
            f"with n = {n} and t_end = {equation.t_end:g} this takes more "
            f"than {MAX_STEPS:,} steps; take a larger step or a shorter run",
        )
    steps = max(1, math.ceil(equation.span / allowed[set_by] - 1e-9))
    step = equation.span / steps
    timing = Timing(
        n,
        dx,
        steps,
        step,
        speeds.initial_speed * step / dx,
        speeds.diffusivity * step / dx**2,
        speeds.fastest.refined(1 / dx, 1 / step),
        set_by,
        step / allowed[set_by],
    )
    if max(abs(timing.courant), timing.r) > 1e12:
        raise SettingError(set_by, "gives a Courant or diffusion number above 1e12")
    return timing
