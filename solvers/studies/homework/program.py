"""What a student's program computes: a scheme on a problem, with that program's own habits."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_banded

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.progress import report
from solvers.runs.march import march
from solvers.schemes.method import Method
from solvers.schemes.steppers import Levels, Stepper, stepper_for
from solvers.space.banded import StepFailure
from solvers.space.jacobian import colours_of
from solvers.space.system import System
from solvers.space.timing import Timing
from solvers.studies.homework.habits import HabitGrid, Tie

LARGEST = 1e150  # a run goes on however it grows, as a student's does
FirstStep = Callable[[Array, int], Array]  # from a level, and its number
Afterwards = Callable[[Array, Array, float], None]  # mends a level, given the last one and the time
NextStep = Callable[[System, Array, float], float]  # Δt, from a level and its time


@dataclass(frozen=True, eq=False)
class Program:
    equation: Equation
    timing: Timing
    closure: str
    points: Array  # those of its grid that are in the file
    start: Array | None = None  # in place of the initial data
    ties: tuple[Tie, ...] = ()
    untied_start: bool = False  # the ties do not hold for the initial data
    source_time: float | None = None  # in steps: the source is taken once, then
    first_step: FirstStep | None = None  # of a scheme with three levels or more
    afterwards: Afterwards | None = None
    in_place: int = 0  # from that step on, counted from 1
    downwind: bool = False
    instead: Callable[[Method], Method] | None = None  # what it runs in place of a method
    next_step: NextStep | None = None  # where Δt is not always the same

    @property
    def plain(self) -> bool:
        habits = (self.ties, self.first_step, self.afterwards, self.in_place, self.downwind)
        return not (any(habits) or self.instead or self.next_step) and self.source_time is None

    def results(self, methods: Sequence[Method], steps: Array | None = None) -> list[Array]:
        """For each method: by step, component and point of the file. NaN where there is none."""
        steps = np.array([self.timing.steps]) if steps is None else steps
        if self.plain:
            job = (self.equation, self.timing, self.closure, steps)
            found = [t.frames for t in march(methods, *job, start=self.start, limit=LARGEST)]
        else:
            own = (m.with_dx(self.timing.dx) for m in map(self.instead or (lambda m: m), methods))
            found = [self._by_hand(method, steps) for method in own]
        return [frames[..., self.points] for frames in found]

    def stepper(
        self, method: Method, dt: float | None = None, k: int = 0, t: float | None = None
    ) -> Stepper:
        """With another Δt, step k begins at the time t."""
        timing = self.timing if dt is None else replace(self.timing, dt=dt)
        habits = (self.ties, self.source_time, self.downwind)
        grid = HabitGrid(self.equation, timing, method, self.closure, *habits)
        start = self.equation.t_start if t is None else t - k * timing.dt
        return stepper_for(method, lambda _: (grid,), timing.courant, timing.dt, start)

    def _to_the_end(self, method: Method, u: Array, next_step: NextStep) -> Array:
        """With the last step cut to land on the end time."""
        t, stop = self.equation.t_start, self.equation.t_start + self.equation.span
        stepper, last = self.stepper(method), self.timing.dt
        for k in range(4 * self.timing.steps):
            dt = min(next_step(stepper.system, u, t), stop - t)
            if not dt > 1e-9 * self.timing.dt:
                return u
            stepper = stepper if dt == last else self.stepper(method, dt, k, t)
            u, t, last = stepper.advance((u,), k)[0].copy(), t + dt, dt
            report(0)
        return u * np.nan

    def _by_hand(self, method: Method, steps: Array) -> Array:
        equation = self.equation
        u = (
            equation.initial_values(equation.grid(self.timing.n))
            if self.start is None
            else self.start.copy()
        )
        frames, rows = np.full((len(steps), *u.shape), np.nan), steps.tolist()
        if method.richardson != "off" or method.source:
            return frames
        stepper, first = self.stepper(method), u.copy()
        stepper.system.hold_ends(u, equation.t_start)
        for tie in self.ties if self.untied_start else ():
            u[:, tie.index] = first[:, tie.index]
        sweeper = self.stepper(method) if self.in_place else stepper  # its arrays have more rows
        levels: Levels = (u,)
        frames[steps == 0] = u
        if self.next_step:
            with suppress(StepFailure):
                frames[-1] = self._to_the_end(method, u, self.next_step)
            return frames
        for k in range(rows[-1]):
            old = levels[0].copy()
            try:
                if self.first_step and len(levels) < method.scheme.levels - 1:
                    levels = (self.first_step(old, k).copy(), *levels)
                elif 0 < self.in_place <= k + 1:
                    levels = (_swept(sweeper, old, k, equation.periodic),)
                else:
                    new, *earlier = stepper.advance(levels, k)
                    levels = (new.copy(), *earlier)
            except StepFailure:
                break
            if self.afterwards:
                self.afterwards(levels[0], old, equation.t_start + (k + 1) * self.timing.dt)
            if not np.abs(levels[0]).max() < LARGEST:
                break
            if k + 1 in rows:
                frames[rows.index(k + 1)] = levels[0]
            report(0)
        return frames

    def on_other_points(self, left: float, cells: int, points: Array) -> "Program":
        """With the same cells, from another left end."""
        right = left + cells * self.timing.dx
        ends = tuple(
            replace(end, x=left if end.inward > 0 else right) for end in self.equation.ends
        )
        equation = replace(self.equation, left=left, right=right, ends=ends)
        return replace(self, equation=equation, timing=replace(self.timing, n=cells), points=points)


def _swept(stepper: Stepper, u: Array, k: int, ring: bool) -> Array:
    """One step of a loop that overwrites its array, so that each point reads the new value at its
    left. Points three apart are stepped together, and Newton's method stands in for the loop."""
    count, size = u.shape[1], np.abs(u).max() + 1e-300
    colours, each = colours_of(count, 3, ring), np.arange(count)
    runs, nudge, later = colours.max() + 1, 1e-7 * size, each[1 if ring else 2 :]
    new = u[0].copy()
    for _ in range(12):
        seen = np.tile(u, (2 * runs, 1, 1))
        seen[colours[later], 0, later - 1] = new[later - 1]
        seen[colours[later] + runs, 0, later - 1] = new[later - 1] + nudge
        if ring:
            seen[[colours[-1], colours[-1] + runs], 0, 0] = new[0]
        found = stepper.advance((seen,), k)[0][:, 0]
        own, nudged = found[colours, each], found[colours + runs, each]
        if not np.isfinite(own + nudged).all() or np.abs(own - new).max() <= 1e-15 * size:
            return np.asarray(own[None])
        matrix = np.array([np.ones(count), np.append((own - nudged)[1:] / nudge, 0)])
        new += solve_banded((1, 0), matrix, own - new, check_finite=False)
    return np.asarray(new[None])
