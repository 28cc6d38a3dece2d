"""Says what to do when an implicit step fails. Each suggestion has first been run to the end."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.runs.effort import march_seconds
from solvers.runs.march import march
from solvers.runs.track import NO_MEANING, Track
from solvers.schemes.method import Method
from solvers.space.timing import Timing

ALLOWANCE = 3.0  # estimated seconds of trial runs, for smaller steps and again for explicit ones
DIVISORS = (2, 4, 10, 100)  # of the time step
EXPLICIT = ("ftcs", "rk4", "upwind")
STEP_SETTINGS = ("dt", "cfl", "r")
# An explicit run that is unstable may still reach the end, but halving its step then changes it by
# more than this share of its size, or of the initial condition's.
AGREEMENT = 0.02


def with_advice(message: str, experiment: Experiment, method: Method, track: Track) -> str:
    """Return a stopped run's message, with a change of settings that gets it to the end, if any."""
    if track.failure is None or NO_MEANING in track.failure:
        return message
    advice = _smaller_step(experiment, method) or _explicit_scheme(experiment)
    return f"{message}; {advice}" if advice else message


class _Trials:
    """Runs to the end, for as long as the allowance lasts."""

    def __init__(self) -> None:
        self.seconds_left = ALLOWANCE

    def final_state(self, experiment: Experiment, method: Method, timing: Timing) -> Array | None:
        """Return the solution at the end, or None if the run stops or would cost too much."""
        equation, last = experiment.equation, np.array([timing.steps])
        seconds = march_seconds([method], equation, timing, 1)
        if seconds > self.seconds_left:
            return None
        (track,) = march(
            [method], equation, timing, experiment.closure, last, noise=experiment.noise
        )
        self.seconds_left -= seconds * (track.stopped or timing.steps) / timing.steps
        return None if track.stopped else np.asarray(track.frames[-1])


def _variants(experiment: Experiment, changes: list[dict[str, object]]) -> Iterator[Experiment]:
    """Yield the experiment with each change that is valid, and without its own time step."""
    kept = {k: value for k, value in experiment.settings().items() if k not in STEP_SETTINGS}
    for change in changes:
        with suppress(InputError):
            variant = Experiment(**kept | change)
            if variant.timing.steps:  # which is refused if nothing sets the step
                yield variant


@cached
def _smaller_step(experiment: Experiment, method: Method) -> str | None:
    trials, scheme = _Trials(), method.scheme.id
    # The step is tried as it will be printed.
    steps = [f"{experiment.timing.dt / divisor:.2g}" for divisor in DIVISORS]
    for variant in _variants(experiment, [{"dt": dt, "schemes": scheme} for dt in steps]):
        own = variant.method(scheme)
        own = own.plain if method.richardson == "off" else own
        if trials.final_state(variant, own, variant.timing) is not None:
            return f"with dt = {variant.dt:g} it reaches the end"
    return None


@cached
def _explicit_scheme(experiment: Experiment) -> str | None:
    trials = _Trials()
    for variant in _variants(experiment, [{"schemes": scheme} for scheme in EXPLICIT]):
        method, timing = variant.methods[-1], variant.timing
        found = trials.final_state(variant, method, timing)
        if found is None:
            continue
        finer = trials.final_state(variant, method, timing.refined(1, 2))
        if finer is None:
            continue
        size = max(map(np.linalg.norm, (finer, variant.equation.starting_level(timing.n))))
        if np.linalg.norm(found - finer) <= AGREEMENT * size:
            dropped = " or ".join(k for k in STEP_SETTINGS if k in experiment.settings())
            without = f", without {dropped}," if dropped else ""
            return f"the explicit scheme {method.scheme.id}{without} reaches the end"
    return None
