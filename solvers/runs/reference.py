"""What a run is compared with: the exact solution, or a finer run that is shown to converge."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.norms import NORMS, error_norm, error_norms
from solvers.problems.equation import Equation
from solvers.problems.exact import Typed
from solvers.problems.resolution import mean_level, roughness
from solvers.problems.survey import require_finite, survey
from solvers.runs.course import course, fate
from solvers.runs.march import march
from solvers.runs.plans import ALLOWANCE, Plan, plans
from solvers.space.timing import Timing

SURE = 0.15  # the largest share of an error that the reference's own may be
AIM = 0.02  # and the share to refine it to, where that is quick
NEGLIGIBLE = 1e-10  # of the data's scale: an error this small is 0 for every purpose


@dataclass(frozen=True)
class Reference:
    frames: Array  # NaN where it is not known
    kind: str  # "exact" or "reference"
    note: str = ""
    doubts: dict[str, float] | None = None  # its own error at the end, in each norm
    floors: dict[str, float] | None = None  # and what is negligible in each

    def share_of(self, u: Array, norm: str, timing: Timing) -> float:
        """Its own error, as a share of the gap between it and u."""
        if self.doubts is None or self.floors is None or self.doubts[norm] <= self.floors[norm]:
            return 0.0
        gap = error_norm(norm, u, self.frames[-1], timing.dx, timing.n)
        return self.doubts[norm] / max(gap, 1e-3 * self.doubts[norm])

    def errors(self, u: Array, timing: Timing) -> dict[str, float | None]:
        """None in each norm in which this is not far more accurate than u."""
        if not np.isfinite(self.frames[-1]).all():
            return dict.fromkeys(NORMS)
        found = error_norms(u, self.frames[-1], timing.dx, timing.n)
        return {k: v if self.share_of(u, k, timing) <= SURE else None for k, v in found.items()}


@cached
def _level(plan: Plan, level: int, steps: tuple[int, ...]) -> Array | str:
    """One run of a plan at the user's points, or why there is none."""
    equation, (space, time) = plan.equation, plan.factors(level)
    fine = plan.timing.refined(space, time)
    at = np.array(steps) * round(time) if level >= 0 else np.array([fine.steps])
    try:
        with np.errstate(all="ignore"):
            start = mean_level(equation, fine.n) if roughness(equation) == "a jump" else None
        (track,) = march([plan.method], equation, fine, "one-sided", at, start=start)
    except SettingError as error:
        return f"on its finer grid, {error.setting} {error.reason}"
    if track.stopped is not None:
        when = equation.t_start + track.stopped * fine.dt
        return f"it {'failed' if track.failure else 'diverged'} at t = {when:.4g}"
    # Centred differences keep a false shock, on which every grid then agrees.
    ripples = np.abs(np.diff(track.frames[-1], 4)).max() / 16
    shocks = equation.has_flux and not equation.linear and not plan.monotone and level >= 0
    if shocks and ripples > 0.01 * np.ptp(track.frames[-1]) + 1e-9 * survey(equation, fine.n).scale:
        return "it does not resolve a front"
    return track.frames[:, ::space].copy()


def _attempt(plan: Plan, level: int, steps: tuple[int, ...]) -> Reference | str:
    fine = _level(plan, level, steps)
    if isinstance(fine, str):
        return fine
    runs = [_level(plan, k, steps if k >= 0 else ()) for k in (level - 2, level - 1)]
    first, second = (np.inf + fine[-1] if isinstance(run, str) else run[-1] for run in runs)
    timing, equation = plan.timing, plan.equation

    def sizes(gap: Array) -> dict[str, float]:
        gap = np.nan_to_num(np.abs(gap), nan=1e150, posinf=1e150)
        measures = {name: norm.measure for name, norm in NORMS.items()}
        return {name: float(m(gap, fine[-1], timing.dx, timing.n)) for name, m in measures.items()}

    with np.errstate(all="ignore"):
        before, last = sizes(second - first), sizes(fine[-1] - second)
    # What is still to come, were the differences to go on falling as they have, and no faster
    # than first or second order. Two runs may agree by chance, so the third has a say.
    best = 2.0 if plan.monotone or roughness(equation) == "a jump" else 4.0
    doubts = {}
    for norm in NORMS:
        rate = min(max(before[norm] / (last[norm] or 1e-300), 1.25), best)
        doubts[norm] = max(last[norm], before[norm] / best**2) / (rate - 1)
    floors = sizes(np.full_like(fine[-1], NEGLIGIBLE * survey(equation, timing.n).scale))
    within = max(doubts["linf"], 1e-5 * floors["linf"])
    note = (
        f"No exact solution: errors are against a reference run ({plan.method.name}, N = "
        f"{timing.n * plan.factors(level)[0]}), itself within about {within:.0e}."
    )
    return Reference(fine, "reference", note, doubts, floors)


def _doubt(reference: Reference) -> float:
    return reference.doubts["l1"] if reference.doubts else 0.0


def _best_attempt(
    equation: Equation, timing: Timing, steps: tuple[int, ...], ends: Sequence[Array], norm: str
) -> Reference | str:
    """Each plan in turn until one can measure these runs; then the best, on ever finer grids."""

    def share(reference: Reference) -> float:
        shares = [reference.share_of(u, norm, timing) for u in ends]
        return max(shares, default=0.0) if _converged(reference, timing) else np.inf

    tried: list[tuple[Reference, Plan]] = []
    left = ALLOWANCE
    failure = "the data is too fine, or too stiff, for any that can be afforded"
    for index, plan in enumerate(plans(equation, timing)):
        if tried and plan.seconds(0) > left:
            continue
        left -= plan.seconds(0) * bool(tried)
        found = _attempt(plan, 0, steps)
        if isinstance(found, str):
            failure = failure if index else found
        elif share(found) <= SURE:
            tried = [(found, plan)]
            break
        else:
            tried.append((found, plan))
    if not tried:
        return failure
    best, plan = min(tried, key=lambda pair: _doubt(pair[0]))
    for level in range(1, 6):
        left -= plan.seconds(level)
        polish = share(best) > AIM and not plan.monotone and left > ALLOWANCE / 2
        if not polish and (share(best) <= SURE or left < 0):
            break
        found = _attempt(plan, level, steps)
        best = best if isinstance(found, str) else found
    return best


def _converged(reference: Reference, timing: Timing) -> bool:
    """Enough to be drawn: to a tenth of itself, or 1e-4 of the data that it decayed from."""
    assert reference.doubts is not None and reference.floors is not None
    size = timing.dx * np.abs(reference.frames[-1]).sum()
    return reference.doubts["l1"] <= max(0.1 * size, 1e6 * reference.floors["l1"])


def why_no_solution(equation: Equation) -> str | None:
    if fate(equation) == "blows up":
        return f"the solution itself blows up, near t = {course(equation).known_until:.3g}"
    if fate(equation) == "overflows":
        when = course(equation).known_until
        return f"the solution itself outgrows the computer's numbers, near t = {when:.3g}"
    return None


def _reference_run(
    equation: Equation, timing: Timing, steps: tuple[int, ...], ends: Sequence[Array], norm: str
) -> Reference:
    reason = why_no_solution(equation)
    if reason is None:
        found = _best_attempt(equation, timing, steps, ends, norm)
        if isinstance(found, Reference) and _converged(found, timing):
            frames = found.frames.copy()
            t = times_of(equation, timing, np.array(steps))[:, None]
            with np.errstate(all="ignore"):
                frames[np.array(steps) == 0] = equation.starting_level(timing.n)
            for index, kind, data in zip(
                (0, -1), equation.end_kinds, equation.end_data, strict=True
            ):
                if kind == "value":
                    frames[:, index] = np.ravel(data(t))
            return Reference(frames, found.kind, found.note, found.doubts, found.floors)
        why = found if isinstance(found, str) else "it does not converge on finer grids"
        reason = f"there is no exact solution, and the reference run fails: {why}"
    nothing = np.full((len(steps), len(equation.grid(timing.n))), np.nan)
    return Reference(nothing, "reference", f"No error is shown, because {reason}.")


@cached
def _exact(equation: Equation, timing: Timing, steps: tuple[int, ...]) -> Reference:
    assert equation.exact is not None
    x, t = equation.grid(timing.n), times_of(equation, timing, np.array(steps))[:, None]
    with np.errstate(all="ignore"):
        frames = equation.exact(x, t)
    require_finite("exact" if isinstance(equation.exact, Typed) else "initial", frames, x=x, t=t)
    return Reference(frames, "exact")


def reference_for(
    equation: Equation,
    timing: Timing,
    steps: tuple[int, ...],
    ends: Sequence[Array] = (),
    norm: str = "l1",
) -> Reference:
    """A reference run is refined until it can measure the errors of `ends`, in that norm."""
    if equation.exact is None:
        return _reference_run(equation, timing, steps, ends, norm)
    return _exact(equation, timing, steps)


def times_of(equation: Equation, timing: Timing, steps: Array) -> Array:
    return np.asarray(equation.t_start + equation.span * (steps / timing.steps))
