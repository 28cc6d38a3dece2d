"""A step's limit in words; for a limited scheme, the step up to which it is TVD."""

import math

from solvers.problems.equation import Equation
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.judgement import Judgement


def rounded_down(limit: float) -> str:
    """Four digits, so that the number shown is itself a stable step."""
    unit = 10.0 ** (math.floor(math.log10(limit)) - 3)
    return f"{math.floor(limit / unit + 1e-6) * unit:.6g}"


def _in_controls(room: float, timing: Timing) -> str:
    named = {"CFL": timing.cfl, "r =": timing.r, "Δt =": timing.dt * (timing.set_by == "dt")}
    first, *rest = (f"{k} {rounded_down(room * v)}" for k, v in named.items() if v)
    return f"{first} ({', '.join(rest)})" if rest else first


def limit_words(room: float | None, timing: Timing, strict: bool) -> str:
    if room is None:
        return "stable at any step"
    if room == 0:
        return "no small step is stable"
    return f"stable {'below' if strict else 'up to'} {_in_controls(room, timing)}"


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


def limited_words(
    method: Method, equation: Equation, timing: Timing, found: Judgement, linear: str
) -> tuple[str, float | None]:
    """Its verdict and its limit. `found` and `linear` are those of its first-order form."""
    room = tvd_room(method, equation, timing)
    if room is None:
        outside = "its limiter leaves Sweby's region, so it is not TVD"
        return f"{outside}; its first-order form {'is ' * (not found.cause)}{linear}", found.room
    if room == math.inf:
        return linear, found.room
    room = min(room, math.inf if found.room is None else found.room)
    if not room:
        return f"its first-order form {linear}", 0.0
    each = " for a single wave" * (equation.law.count > 1)
    bound = f"TVD{each} up to {_in_controls(room, timing)}"
    if found.cause:
        return f"even its first-order form {linear.partition(';')[0]}; {bound}", room
    if room < 1 - 1e-9:
        return f"may gain wiggles: it is {bound}, and beyond that no bound is known", room
    return bound, room
