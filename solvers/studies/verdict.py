"""Each scheme's stability at the step actually taken, in numbers and in words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.experiment import Experiment
from solvers.experiment.methods import mistaken_number
from solvers.runs.course import fate, solution_scales, value_range
from solvers.runs.effort import march_seconds
from solvers.runs.features import overdetermined
from solvers.runs.freezing import frozen_states
from solvers.runs.march import end_states
from solvers.runs.track import NEGATIVE, Track, stop_message
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.consistency import inconsistency
from solvers.studies.effect import effect
from solvers.studies.judgement import Judgement, judge
from solvers.studies.limits import limit_words, limited_words
from solvers.theory.gain import is_two_way
from solvers.theory.matrix import SLACK
from solvers.theory.model import matrix_size
from solvers.theory.stability import growth_factor
from solvers.theory.waves import start_gain

TRIAL_SECONDS = 2.0  # estimated: a run this quick is made, to check what theory says of it
ASTRAY = 10  # times the size of the true solution
ENDLESS = ("blows up", "overflows")


def factor(gain: float) -> str:
    """A growth factor with enough digits to show that it is above 1."""
    if gain >= 1e100:
        return "without bound"
    if gain - 1 < 1e-5:
        return f"×(1 + {gain - 1:.0e})"
    return f"×{gain:.3g}" if gain >= 10 else f"×{gain:.{max(3, 1 - int(math.log10(gain - 1)))}f}"


def _cause(method: Method, found: Judgement, timing: Timing) -> str | None:
    growth = found.growth
    if found.cause == "boundary":
        return f"the boundary makes it grow {factor(found.radius or 1)} a step"
    if found.cause == "source":
        own, true = (
            growth_factor(method, found.own_growth).item(),
            np.exp(min(found.own_growth, 300)),
        )
        return f"turns the source's growth of {factor(true)} a step into ×{own:.3g}".replace(
            "×-", "×−"
        )
    if found.cause is None:
        return None
    if growth.gain < 1 + 1e-13 and not growth.double_root:
        return "long waves grow, very slowly"
    if growth.xi < 1e-4:
        where = "in the mean"
    else:
        where = "at wavelength " + f"{2 * math.pi / growth.xi:.1f}".removesuffix(".0") + "Δx"
    other = not math.isclose(found.state.courant, timing.courant)
    turned = found.state.courant * timing.courant < 0 and found.state.plain
    if turned or (method.scheme.recipe and other):
        where += f" where c = {found.state.courant:.3g}".replace("-", "−")
    if growth.double_root:
        return f"grows in proportion to time, {where} (a double root)"
    passive = method.richardson == "passive"
    return f"grows {factor(growth.gain)} a step" + ("" if passive else f", fastest {where}")


def _maximum_principle(experiment: Experiment, method: Method) -> float | None:
    """The r up to which it is guaranteed, where that is known."""
    equation, bound = experiment.equation, method.scheme.maximum_principle
    pure = set(equation.law.coefficients) == {(("2",), 0, 0)} and not equation.law.varies_with
    pure = pure and equation.law.count == 1 and not any(c.coupled for _, c in equation.conditions)
    plain = method.space == "central2" and method.richardson == "off" and not method.dissipation
    known = bound and pure and plain
    return float(bound(method.knobs)) if bound and known else None


def _solves_waves(method: Method, experiment: Experiment) -> bool:
    law, recipe = experiment.equation.law, method.scheme.recipe
    plain = law.uniform and len(law.coefficients) == law.count == 2
    return is_two_way(method, experiment.timing.state) or bool(
        plain and recipe and recipe.differenced and experiment.timing.cfl
    )


def _mishap(experiment: Experiment, track: Track) -> str | None:
    """How a run went wrong, when the true solution did not."""
    equation, timing = experiment.equation, experiment.timing
    if track.stopped is not None:
        return stop_message(track, equation.t_start + track.stopped * timing.dt)
    sizes = np.max(
        [solution_scales(equation, timing.n), *np.abs(value_range(equation, timing.n))], 0
    )
    reached = (np.abs(track.frames[-1]).max(axis=1) / sizes)[: len(equation.law.shown)].max()
    return f"reaches {reached:.3g} times the solution's size" if reached > ASTRAY else None


@dataclass(frozen=True)
class Verdict:
    experiment: Experiment
    method: Method
    found: Judgement
    tried: bool  # by the run itself, which overrules a linear theory that does not hold for it
    mishap: str | None
    stable: bool

    @property
    def effect(self) -> str:
        return effect(self.method, self.experiment.timing, self.found, self.stable)

    @cached_property
    def _fault(self) -> str | None:
        found = inconsistency(self.experiment, self.method)
        return str(found) if found else None

    @property
    def consistent(self) -> bool:
        return self._fault is None

    @property
    def keeps_maximum_principle(self) -> bool | None:
        bound = _maximum_principle(self.experiment, self.method)
        return None if bound is None else self.experiment.timing.r <= bound * (1 + 1e-12)

    @cached_property
    def _theory(self) -> tuple[str, float | None]:
        """Its words, and its limit over the step taken."""
        method, found, timing = self.method, self.found, self.experiment.timing
        cause, room = _cause(method, found, timing), found.room
        words = limit_words(room, timing, found.strict)
        if cause and room == 0:
            words = f"{cause}; unstable however small the step"
        elif cause:
            words = cause if room is None else f"{cause}; {words}"
        elif room is not None and room * (1 + 1e-3) < 1:
            words = "stable at this step, though not at every smaller one"
        if method.limiter:
            return limited_words(method, self.experiment.equation, timing, found, words)
        return words, room

    def _limit(self, unit: float, digits: int) -> float | None:
        room = self._theory[1]
        return None if room is None or (room and not unit) else float(f"{room * unit:.{digits}g}")

    @property
    def limit(self) -> float | None:
        """In CFL, or in r for pure diffusion; 0 if never stable, None if unlimited."""
        return self._limit(self.experiment.timing.cfl or self.experiment.timing.r, 6)

    @property
    def dt_limit(self) -> float | None:
        return self._limit(self.experiment.timing.dt, 12)

    def _qualification(self, nonlinear: bool) -> str:
        """Of a step that theory finds stable."""
        equation, method, found = self.experiment.equation, self.method, self.found
        if fate(equation) in ENDLESS:
            return f"; but the solution itself {fate(equation)}"
        if overdetermined(equation):
            return "; but the value at the outflow is ill-posed"
        if not (self.tried or equation.law.linear or method.limiter or nonlinear):
            return ", once linearised"
        if found.own_growth and equation.law.linear:
            own = factor(math.exp(min(found.own_growth, 300)))
            return f"; the equation itself grows {own} a step"
        if self.keeps_maximum_principle:
            return "; keeps the maximum principle"
        if method.startup:
            gain = start_gain(method, found.state)
            return f"; its start multiplies the shortest wave by {gain:.2g}"
        if (bound := _maximum_principle(self.experiment, method)) is not None:
            return f"; may ring: the maximum principle is guaranteed for r ≤ {bound:.3g}"
        return ""

    @cached_property
    def words(self) -> str:
        recipe, fault = self.method.scheme.recipe, self._fault
        nonlinear = recipe is not None and not recipe.linear
        words = "once linearised: " * nonlinear + self._theory[0]
        if self.mishap:
            words = f"{self.mishap}, though by linear theory it is {words}"
        elif self.stable:
            words += self._qualification(nonlinear)
        if recipe and fault and (hint := mistaken_number(self.experiment, recipe)):
            fault += f" ({hint})"
        elif recipe and not fault and _solves_waves(self.method, self.experiment):
            words = f"solves u_tt = a²u_xx; {words}"
        return f"{fault}; {words}" if fault else words


def verdict(experiment: Experiment, method: Method, trial: Track | None = None) -> Verdict:
    equation = experiment.equation
    found = judge(method, equation, experiment.timing, experiment.closure)
    stable, mishap = found.cause is None, None
    if (
        stable
        and trial
        and fate(equation) not in ENDLESS
        and (mishap := _mishap(experiment, trial))
    ):
        # A failed solve, or too much of a growth that is real, is a fault but no instability.
        failed = trial.failure and NEGATIVE not in trial.failure
        stable = bool(failed or (found.own_growth and trial.stopped is None))
    return Verdict(experiment, method, found, trial is not None, mishap, stable)


def verdicts(experiment: Experiment, tracks: Sequence[Track] | None = None) -> list[Verdict]:
    """For each method. `tracks` are their runs, if those have been made already."""
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    if equation.diagonal and all(m.acts_on_modes for m in methods):  # the run is the theory
        return [verdict(experiment, method) for method in methods]
    if tracks is None and march_seconds(methods, equation, timing, 1) <= TRIAL_SECONDS:
        tracks = end_states(methods, equation, timing, experiment.closure)
    trials: Sequence[Track | None] = tracks or [None] * len(methods)
    return [verdict(experiment, m, trial) for m, trial in zip(methods, trials, strict=True)]


def verdict_notes(experiment: Experiment, found: Sequence[Verdict]) -> list[str]:
    """What the verdicts are, and are not, about."""
    equation, timing, notes = experiment.equation, experiment.timing, []
    states = frozen_states(equation, timing)
    if not equation.law.linear and equation.law.count > 1:
        notes.append(
            "Verdicts are for the linearised equations, at the worst state that they reach."
        )
    elif not equation.law.linear:
        (low,), (high,) = value_range(equation, timing.n)
        low, high = (v * (abs(v) > 1e-9 * (high - low)) + 0.0 for v in (low, high))
        known = " as far as it could be followed" if fate(equation) != "ends" else ""
        span = f"{equation.law.labels[0]} from {low:.3g} to {high:.3g}{known}".replace(" -", " −")
        notes.append(f"Verdicts are for the linearised equation, at its worst for {span}.")
    elif len(states) > 1:
        notes.append("Verdicts are for the equation frozen at its worst place and time.")
    if any(v.method.limiter for v in found):
        notes.append("A limited scheme is nonlinear, so it has no von Neumann verdict of its own.")
    if timing.cfl and abs(states[0].courant) > 1.02 * timing.cfl:
        times = abs(states[0].courant) / timing.cfl
        notes.append(f"The wave speed reaches {times:.3g} times that which CFL refers to.")
    if any(v.found.at_ends for v in found):
        size = matrix_size(experiment.n, equation.law.count)
        notes.append(f"Verdicts include the boundary, from the step's matrix at N = {size}.")
        if any(v.found.cause == "interior" and (v.found.radius or 2) <= 1 + SLACK for v in found):
            notes.append(
                "An unstable run may survive here: its growing wave leaves, or misses this grid."
            )
    return notes
