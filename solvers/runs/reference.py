"""What a run is compared with: the exact solution, or a finer run that is shown to converge."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import SettingError
from solvers.norms import NORMS, error_norms
from solvers.problems.equation import Equation
from solvers.problems.exact.typed import Typed
from solvers.problems.law import Law
from solvers.problems.resolution import mean_level, roughness
from solvers.problems.survey import require_finite, survey
from solvers.runs.course import CELLS, course, fate, solution_scales
from solvers.runs.jumps import shifted
from solvers.runs.march import march
from solvers.runs.plans import ALLOWANCE, Plan, plans
from solvers.runs.track import DIVERGED, Track, stop_message
from solvers.space.timing import Timing
from solvers.theory.semidiscrete import State, is_steady, reacts, semi_discrete

SURE = 0.15  # the largest share of an error that the reference's own may be
AIM = 0.02  # and the share to refine it to, where that is quick
ROUND_OFF = 1e-14  # of the data's scale: what a fine run gathers
NEGLIGIBLE = 1e-10  # of the data's scale: an error this small is 0 for every purpose


def errors_between(law: Law, u: Array, exact: Array, timing: Timing) -> dict[str, float]:
    """Of all the fields together."""
    return error_norms(law.magnitudes(u - exact), law.magnitudes(exact), timing.dx, timing.n)


@dataclass(frozen=True)
class Reference:
    law: Law
    frames: Array  # NaN where it is not known
    kind: str  # "exact" or "reference"
    note: str = ""
    # For each field, and then for all together: its own error at the end, in each norm.
    doubts: list[dict[str, float]] | None = None
    floors: list[dict[str, float]] | None = None  # and what is negligible
    smears: list[dict[str, float]] | None = None  # its doubt at points that lie on a jump
    origin: str = ""  # the run that it is, and its accuracy, in words

    def gaps(self, u: Array, timing: Timing, field: int = -1) -> dict[str, float]:
        chosen = np.s_[:] if field < 0 else np.s_[field]
        sizes = (self.law.magnitudes(v)[chosen] for v in (u - self.frames[-1], self.frames[-1]))
        return error_norms(next(sizes), next(sizes), timing.dx, timing.n)

    def share_of(self, gap: float, norm: str, field: int = -1) -> float:
        """Its own error, as a share of a gap between it and a run."""
        if self.doubts is None or self.floors is None:
            return 0.0
        doubt = self.doubts[field][norm]
        return doubt / max(gap, 1e-3 * doubt) if doubt > self.floors[field][norm] else 0.0

    def errors(self, u: Array, timing: Timing, field: int = -1) -> dict[str, float | None]:
        """None in each norm in which this is not far more accurate than u."""
        if not np.isfinite(self.frames[-1]).all():
            return dict.fromkeys(NORMS)
        found = self.gaps(u, timing, field)
        smear = self.smears[field] | {"l1": 0.0} if self.smears else dict.fromkeys(NORMS, 0.0)
        sure = (
            k
            for k, v in found.items()
            if self.share_of(v, k, field) <= SURE and smear[k] <= SURE * v
        )
        return dict.fromkeys(NORMS) | {norm: found[norm] for norm in sure}


@dataclass(frozen=True)
class _Level:
    frames: Array  # at the user's points
    rise: Array  # at the end: how far each is from the values a few fine cells to either side


def _run(plan: Plan, fine: Timing, steps: Array, start: Array | None) -> Track:
    """Return a plan's run on one grid: the mean over shifts of its jumps, if it has any."""
    if not plan.jumps:
        return march([plan.method], plan.equation, fine, "one-sided", steps, start=start)[0]
    limit, parts = DIVERGED * float(solution_scales(plan.equation, fine.n).max()), []
    for shift, weight in plan.shifts(fine):
        equation = shifted(plan.equation, plan.jumps, fine, shift)
        (track,) = march(
            [plan.method], equation, fine, "one-sided", steps, start=start, limit=limit
        )
        if track.stopped is not None:
            return track
        parts.append(weight * track.frames)
    return replace(track, frames=np.sum(parts, axis=0))


@cached
def _level(plan: Plan, level: int, steps: tuple[int, ...]) -> _Level | str:
    """One run of a plan, or why there is none."""
    equation, (space, time) = plan.equation, plan.factors(level)
    fine = plan.timing.refined(space, time)
    at = np.array(steps) * round(time) if level >= 0 else np.array([fine.steps])
    try:
        with np.errstate(all="ignore"):
            start = mean_level(equation, fine.n) if roughness(equation) == "a jump" else None
        track = _run(plan, fine, at, start)
    except SettingError as error:
        return f"on its finer grid, {error.setting} {error.reason}"
    if track.stopped is not None:
        return f"it {stop_message(track, equation.t_start + track.stopped * fine.dt)}"
    # Centred differences keep a false shock, on which every grid then agrees.
    last = track.frames[-1]
    ripples = np.abs(np.diff(last, 4)).max(axis=1) / 16
    allowed = 0.01 * np.ptp(last, axis=1) + 1e-9 * survey(equation, fine.n).scales
    if equation.law.steepens and not plan.monotone and level >= 0 and (ripples > allowed).any():
        return "it does not resolve a front"
    span = math.isqrt(fine.n) // 2 + 1 if plan.smears else 3
    wide = np.pad(last, ((0, 0), (span, span)), "wrap" if equation.periodic else "edge")
    sides = (np.abs(wide[:, k : k + last.shape[1]] - last)[:, ::space] for k in (0, 2 * span))
    rise = 2 * np.minimum(*sides)
    return _Level(track.frames[..., ::space].copy(), rise)


def _diffuses_jumps(plan: Plan) -> bool:
    """Whether diffusion leaves no jump in the solution: the cell Péclet number is at most 2."""
    law, timing = plan.equation.law, plan.timing
    linear_diffusion = law.count == 1 and law.entry(2).names <= {"x", "t"} and timing.r > 0
    return linear_diffusion and not plan.monotone and timing.cfl <= 2 * timing.r


@np.errstate(all="ignore")  # a coarser run that failed counts as infinitely far
def _attempt(plan: Plan, level: int, steps: tuple[int, ...]) -> Reference | str:
    found = _level(plan, level, steps)
    if isinstance(found, str):
        return found
    runs = [_level(plan, k, steps if k >= 0 else ()) for k in (level - 2, level - 1)]
    fine, timing, equation = found.frames[-1], plan.timing, plan.equation
    first, second = (np.inf + fine if isinstance(run, str) else run.frames[-1] for run in runs)
    law, rough = equation.law, plan.monotone or roughness(equation) == "a jump"

    def sizes(gap: Array) -> list[dict[str, float]]:
        gap, size = (
            np.nan_to_num(law.magnitudes(gap), nan=1e150, posinf=1e150),
            law.magnitudes(fine),
        )
        pairs = (*zip(gap, size, strict=True), (gap, size))
        return [error_norms(*pair, timing.dx, timing.n) for pair in pairs]

    # A point inside a smeared jump has the same middling value on every grid. Its rise shows it,
    # by not falling with the cell as a smooth solution's does.
    coarser = np.inf if isinstance(runs[1], str) else runs[1].rise
    inside = (
        found.rise
        * (found.rise > (0.85 if plan.smears else 0.6) * coarser)
        * (found.rise > 0.02 * np.ptp(fine))
        * (rough and not _diffuses_jumps(plan))
    )
    if not plan.smears:  # a shock is so thin that such a point lies on it, and takes its mean
        inside *= ~(np.abs(fine - second) + np.abs(second - first) < 0.02 * found.rise)
    changes = zip(sizes(second - first), sizes(fine - second), strict=True)
    # What is still to come, were the differences to go on falling as they have, and no faster
    # than first or second order. Two runs may agree by chance, so the third has a say.
    best, doubts = 2.0 if rough else 4.0, []
    for before, last in changes:
        rates = {k: min(max(before[k] / (last[k] or 1e-300), 1.25), best) for k in NORMS}
        doubts.append({k: max(last[k], before[k] / best**2) / (rates[k] - 1) for k in NORMS})
    floors = sizes(NEGLIGIBLE * survey(equation, timing.n).scales[:, None] + 0 * fine)
    within = max(doubts[-1]["linf"], 1e-5 * floors[-1]["linf"])
    cells = timing.n * plan.factors(level)[0]
    origin = f"a reference run ({plan.method.name}, N = {cells}), itself within about {within:.0e}"
    note = f"No exact solution: errors are against {origin}."
    return Reference(law, found.frames, "reference", note, doubts, floors, sizes(inside), origin)


def _doubt(reference: Reference) -> float:
    return reference.doubts[-1]["l1"] if reference.doubts else 0.0


def _best_attempt(
    equation: Equation, timing: Timing, steps: tuple[int, ...], ends: Sequence[Array], norm: str
) -> Reference | str:
    """Each plan in turn until one can measure these runs; then the best, on ever finer grids."""

    def share(reference: Reference) -> float:
        shares = [reference.share_of(reference.gaps(u, timing)[norm], norm) for u in ends]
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
    size = timing.dx * reference.law.magnitudes(reference.frames[-1]).sum()
    return reference.doubts[-1]["l1"] <= max(0.1 * size, 1e6 * reference.floors[-1]["l1"])


def why_no_solution(equation: Equation) -> str | None:
    if fate(equation) == "blows up":
        return f"the solution itself blows up, near t = {course(equation).known_until:.3g}"
    if fate(equation) == "overflows":
        when = course(equation).known_until
        return f"the solution itself outgrows the computer's numbers, near t = {when:.3g}"
    return None


def grows_round_off(equation: Equation, size: float, n: int) -> bool:
    """Return whether round-off, grown by the equation itself, could be much of that size.

    Every grid has such round-off in the same growing mode, so their agreement does not show it.
    """
    may_antidiffuse = equation.law.order == 4  # as u_t = −u_xx − u_xxxx does
    coupled = any(c.coupled for _, c in equation.conditions)
    can_grow = reacts(equation) or may_antidiffuse or coupled
    if not (can_grow and is_steady(equation)):
        return False
    n = min(n, CELLS)
    rate = semi_discrete(equation, n, "central2", 0.0, State(equation.t_start)).own_growth
    grown = ROUND_OFF * survey(equation, n).scale * math.exp(min(rate * equation.span, 400))
    return bool(rate and grown > AIM * size)


def _reference_run(
    equation: Equation, timing: Timing, steps: tuple[int, ...], ends: Sequence[Array], norm: str
) -> Reference:
    reason = why_no_solution(equation)
    if reason is None:
        found = _best_attempt(equation, timing, steps, ends, norm)
        if isinstance(found, Reference):
            size = float(np.abs(found.frames[-1]).max())
            if grows_round_off(equation, size, timing.n):
                found = "the equation grows its round-off to the size of the solution"
        if isinstance(found, Reference) and _converged(found, timing):
            frames = found.frames.copy()
            t = times_of(equation, timing, np.array(steps))[:, None]
            with np.errstate(all="ignore"):
                frames[np.array(steps) == 0] = equation.starting_level(timing.n)
                equation.impose(frames, t)
            return replace(found, frames=frames)
        why = found if isinstance(found, str) else "it does not converge on finer grids"
        reason = f"there is no exact solution, and the reference run fails: {why}"
    nothing = np.full((len(steps), equation.law.count, len(equation.grid(timing.n))), np.nan)
    return Reference(equation.law, nothing, "reference", f"No error is shown, because {reason}.")


@cached
def _exact(equation: Equation, timing: Timing, steps: tuple[int, ...]) -> Reference:
    assert equation.exact is not None
    x, t = equation.grid(timing.n), times_of(equation, timing, np.array(steps))[:, None]
    with np.errstate(all="ignore"):
        frames = equation.exact(x, t)
    require_finite(
        "exact" if isinstance(equation.exact, Typed) else "initial", frames, x=x, t=t[:, None]
    )
    return Reference(equation.law, frames, "exact")


def reference_for(
    equation: Equation,
    timing: Timing,
    steps: tuple[int, ...],
    ends: Sequence[Array] = (),
    norm: str = "l1",
) -> Reference:
    """A reference run is refined until it can measure the errors of `ends`, in that norm."""
    if equation.exact is None or fate(equation) == "overflows":
        return _reference_run(equation, timing, steps, ends, norm)
    return _exact(equation, timing, steps)


def times_of(equation: Equation, timing: Timing, steps: Array) -> Array:
    return np.asarray(equation.t_start + equation.span * (steps / timing.steps))
