"""A step's limit in words; for a limited scheme, the step up to which it is TVD."""

import math

from solvers.problems.equation import Equation
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.timing import Timing

NONE_SURVIVES = "no smaller step that was tried stays sound"


def rounded_down(limit: float, digits: int = 4) -> str:
    """Return a few digits of a limit, so that the number shown is itself a stable step."""
    unit = 10.0 ** (math.floor(math.log10(limit)) + 1 - digits)
    return f"{math.floor(limit / unit + 1e-6) * unit:.6g}"


def in_controls(room: float, timing: Timing, digits: int = 4) -> str:
    """Return a multiple of the step as the CFL, r and Δt that would ask for it."""
    named = {"CFL": timing.cfl, "r =": timing.r, "Δt =": timing.dt * (timing.set_by == "dt")}
    first, *rest = (f"{k} {rounded_down(room * v, digits)}" for k, v in named.items() if v)
    return f"{first} ({', '.join(rest)})" if rest else first


def limit_words(room: float, timing: Timing, strict: bool) -> str:
    if room == math.inf:
        return "stable at any step"
    if room == 0:
        return "no small step is stable"
    return f"stable {'below' if strict else 'up to'} {in_controls(room, timing)}"


def tvd_room(method: Method, equation: Equation, timing: Timing) -> float | None:
    """The multiple of this step up to which Harten's condition holds; None if none does."""
    bound, reach = method.scheme.tvd_bound, method.limiter.reach if method.limiter else None
    if bound is None or reach is None:
        return None
    numbers = (
        (abs(float(s.courant)), float(2 * s.r - min(s.reaction, 0) * (method.source is None)))
        for s in frozen_states(equation, timing)
    )
    return min((bound(reach, c, rest) for c, rest in numbers if c or rest), default=math.inf)
