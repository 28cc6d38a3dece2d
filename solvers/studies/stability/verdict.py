"""Each scheme's stability at the step actually taken: linear theory, checked by the run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from solvers.experiment import Experiment
from solvers.runs.effort import march_seconds
from solvers.runs.march import end_states
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.studies.consistency import inconsistency
from solvers.studies.stability.judgement import Judgement, judge
from solvers.studies.stability.limits import tvd_room
from solvers.studies.stability.measurement import section_size
from solvers.studies.stability.trial import TRIAL_SECONDS, mishap, overrules, surviving_step
from solvers.theory.semidiscrete import is_linear, is_steady


def _growth_over_run(found: Judgement) -> float:
    """Return the logarithm of the equation's own growth, as far as it surely lasts."""
    if not is_linear(found.equation):  # it saturates, and the solution's size is known
        return 0.0
    growth = float(f"{found.own_growth * found.timing.steps:.6g}")
    return growth if is_steady(found.equation) else min(growth, 1.0)


def _may_resonate(found: Judgement) -> bool:
    """Return whether coefficients that change in time may feed the solution, at any step.

    No state shows such parametric resonance, but a run with half the step has it too.
    """
    varies = is_linear(found.equation) and not is_steady(found.equation)
    return varies and found.measured is not None and not found.fourier.grows


@dataclass(frozen=True)
class Verdict:
    experiment: Experiment
    method: Method
    found: Judgement
    tried: bool = False  # whether the run itself was made
    mishap: str | None = None  # how that run went wrong, where theory finds the step stable
    overruled: bool = False  # whether the mishap counts against the step
    provisional: bool = False  # whether it is only an estimate, until the step has been measured

    @property
    def stable(self) -> bool:
        return not (self.found.grows or self.overruled)

    @property
    def consistent(self) -> bool:
        return inconsistency(self.experiment, self.method) is None

    @property
    def nonlinear(self) -> bool:
        recipe = self.method.scheme.recipe
        scheme_is = bool(self.method.limiter or (recipe and not recipe.linear))
        return scheme_is or not is_linear(self.experiment.equation)

    @cached_property
    def maximum_principle_bound(self) -> float | None:
        """The r up to which the maximum principle is guaranteed, where that is known."""
        equation, method = self.experiment.equation, self.method
        law, bound = equation.law, method.scheme.maximum_principle
        pure = set(law.coefficients) == {(("2",), 0, 0)} and not law.varies_with and law.count == 1
        pure = pure and law.linear and not any(c.coupled for _, c in equation.conditions)
        plain = method.space == "central2" and method.richardson == "off" and not method.dissipation
        return float(bound(method.knobs)) if bound and pure and plain else None

    @property
    def keeps_maximum_principle(self) -> bool | None:
        bound = self.maximum_principle_bound
        return None if bound is None else self.experiment.timing.r <= bound * (1 + 1e-12)

    @cached_property
    def tvd_room(self) -> float | None:
        """The multiple of this step up to which a limited scheme is TVD, if there is one."""
        room = tvd_room(self.method, self.experiment.equation, self.experiment.timing)
        return None if room in (None, math.inf) else min(room or 0, self.found.limit.room)

    @cached_property
    def theoretical_room(self) -> float:
        """The limit over the step taken, before any run has checked it."""
        past_tvd = self.tvd_room is None or (self.stable and self.tvd_room < 1 - 1e-9)
        return self.found.limit.room if past_tvd else self.tvd_room or 0.0

    @cached_property
    def room(self) -> float:
        """The limit over the step taken: 0 if no small step is stable, infinite if all are."""
        room, experiment = 1.0 if self.overruled else self.theoretical_room, self.experiment
        if not (self.overruled or (self.tried and self.nonlinear and 0 < room < math.inf)):
            return room
        dt, own_growth = experiment.timing.dt, _growth_over_run(self.found)
        most = float(f"{room * dt * (0.98 if self.overruled else 1):.10g}")
        problem = (experiment.equation, experiment.n, experiment.closure)
        survives = surviving_step(self.method, *problem, most, own_growth)
        if survives in (None, most) and not self.overruled:
            return room
        return max((survives or 0.0) / dt, float(self.stable))

    @property
    def by_run(self) -> bool:
        """Whether the limit was found by running, because theory's did not hold."""
        return self.overruled or self.room != self.theoretical_room

    def _limit(self, unit: float, digits: int) -> float | None:
        unnamed = self.room == math.inf or (self.room and not unit)
        return None if unnamed else float(f"{self.room * unit:.{digits}g}")

    @property
    def limit(self) -> float | None:
        """In CFL, or in r for pure diffusion; 0 if never stable, None if unlimited."""
        return self._limit(self.experiment.timing.cfl or self.experiment.timing.r, 6)

    @property
    def dt_limit(self) -> float | None:
        return self._limit(self.experiment.timing.dt, 12)

    @property
    def strict(self) -> bool:
        """Whether the limit itself is unstable."""
        return not self.by_run and self.found.strict

    @property
    def basis(self) -> str:
        """How the verdict and its limit were reached."""
        if self.by_run:
            return "run"
        return "TVD" if self.room == self.tvd_room and self.room else self.found.basis


def verdict(experiment: Experiment, method: Method, trial: Track | None = None) -> Verdict:
    """Return one method's verdict. `trial` is its run, if that has been made."""
    equation, timing = experiment.equation, experiment.timing
    found = judge(method, equation, timing, experiment.closure)
    if trial is None or found.grows:
        return Verdict(experiment, method, found, trial is not None)
    fault = mishap(equation, timing, trial)
    overruled = bool(fault) and overrules(trial, _growth_over_run(found))
    if overruled and _may_resonate(found):
        halved = timing.refined(1, 2)
        (shorter,) = end_states((method,), equation, halved, experiment.closure)
        overruled = mishap(equation, halved, shorter) is None
    return Verdict(experiment, method, found, True, fault, overruled)


def verdicts(experiment: Experiment, tracks: Sequence[Track] | None = None) -> list[Verdict]:
    """Return each method's verdict. `tracks` are their runs, if those have been made already."""
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    if equation.diagonal and all(m.acts_on_modes for m in methods):  # the run is the theory
        return [verdict(experiment, method) for method in methods]
    if tracks is None and march_seconds(methods, equation, timing, 1) <= TRIAL_SECONDS:
        tracks = end_states(methods, equation, timing, experiment.closure)
    trials: Sequence[Track | None] = tracks or [None] * len(methods)
    return [verdict(experiment, m, trial) for m, trial in zip(methods, trials, strict=True)]


def are_quick(experiment: Experiment) -> bool:
    """Return whether the verdicts take so little time that they can follow a slider."""
    equation, small = experiment.equation, section_size(experiment.equation, experiment.n)
    found = (judge(m, equation, experiment.timing, experiment.closure) for m in experiment.methods)
    return is_steady(equation) and all(f.textbook and (f.matrix_n or 0) <= small for f in found)


def estimates(experiment: Experiment) -> list[Verdict]:
    """Return provisional verdicts from frozen coefficients alone, which take no measuring."""
    settings = (experiment.equation, experiment.timing, experiment.closure)
    return [
        Verdict(experiment, method, judge(method, *settings, measured=False), provisional=True)
        for method in experiment.methods
    ]
