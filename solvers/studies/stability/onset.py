"""When an instability will show in a run that looks fine; and a diverged run's last good frame."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.runs.course import value_range
from solvers.runs.effort import march_seconds
from solvers.runs.march import march, perturbation
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.studies.stability.verdict import Verdict
from solvers.theory.gain import largest, roots

LOOK_AHEAD_SECONDS = 0.5  # estimated, for continuing a run to see when it goes wrong
VISIBLE = 0.03  # of the solution's size
READABLE = 0.3  # likewise, beyond its range


@dataclass(frozen=True)
class Onset:
    method: Method
    step: float | None  # None where it cannot be foreseen
    noise: float | None = None  # an amplitude with which it shows within the run
    t_end: float | None = None  # and a longer run, where noise is not enough


def _range(experiment: Experiment) -> tuple[Array, Array, Array]:
    """The lowest and highest of each field that is shown, and its size."""
    shown = len(experiment.equation.law.shown)
    low, high = (edge[:shown, None] for edge in value_range(experiment.equation, experiment.n))
    size = np.where(high - low > 1e-9 * np.abs(high), high - low, np.abs(high))
    return low, high, np.where(size > 0, size, size.max() or 1.0)


def _amplitudes(u: Array) -> tuple[Array, Array]:
    """Return some wavenumbers, and the amplitude of the Fourier modes at and near each."""
    points = u.shape[1]
    sizes = np.maximum(np.abs(np.fft.rfft(u)).max(axis=0) * 2 / points, 1e-16 / points**0.5)
    stride = 1 + len(sizes) // 4096
    return 2 * np.pi * np.arange(len(sizes))[::stride] / points, sizes[::stride] * stride**0.5


def _ripples(u: Array) -> Array:
    return np.asarray(np.abs(np.diff(u, 2)).max(axis=(-2, -1)))


def _step_by_running_on(experiment: Experiment, method: Method, rate: float) -> float:
    """Return the step from which ripples grow until the continued run diverges, or infinity."""
    equation, timing, size = experiment.equation, experiment.timing, _range(experiment)[2]
    affordable = timing.steps * LOOK_AHEAD_SECONDS / march_seconds([method], equation, timing, 1)
    last = min(timing.steps + 80 / rate, affordable)  # round-off diverges after e⁵⁰
    if last < timing.steps + 2:
        return math.inf
    steps = np.unique(np.linspace(timing.steps, last, min(400, 2 + 10**6 // timing.n)).astype(int))
    (track,) = march([method], equation, timing, experiment.closure, steps, noise=experiment.noise)
    if track.stopped is None:
        return math.inf
    shown = track.frames[steps < track.stopped, : len(size)] / size
    ripples = _ripples(shown)
    rough = ripples > ripples[0] + 2 * VISIBLE * np.maximum(np.abs(shown).max(axis=(1, 2)) / 10, 1)
    return float(steps[np.flatnonzero(~rough)[-1] + 1]) if rough[-1] else math.inf


def _steps_until_seen(amplitudes: Array, rates: Array) -> float:
    """By bisection, on what the growing waves have gained."""
    low, high = 0.0, 12.0
    for _ in range(16):
        middle = (low + high) / 2
        gained = amplitudes * np.expm1(np.minimum(rates * 10**middle, 200))
        low, high = (middle, high) if gained @ gained < VISIBLE**2 / 4 else (low, middle)
    return 10**high if high < 12 else math.inf


def onset(experiment: Experiment, verdict: Verdict, track: Track, exact: Array) -> Onset | None:
    """None if the scheme is stable, or its instability is there to be seen."""
    found, timing, method = verdict.found, experiment.timing, verdict.method
    if verdict.provisional or track.stopped is not None or found.cause in (None, "source"):
        return None
    low, high, size = _range(experiment)
    u, true = track.frames[-1, : len(size)] / size, exact[: len(size)] / size
    ripples = _ripples(np.where(np.isfinite(true), u - true, u))
    if (
        ripples > 2 * VISIBLE
        or (u > high / size + 3 * VISIBLE).any()
        or (u < low / size - 3 * VISIBLE).any()
    ):
        return None
    if found.cause == "boundary" or method.limiter or (not found.matrix_grows and found.measured):
        return Onset(method, None)
    xi, white = _amplitudes(perturbation(experiment.equation, timing.n)[: len(size)])
    if found.cause == "matrix":  # one mode grows, and noise gives it the usual share
        white, rates = np.sqrt(np.mean(white**2, keepdims=True)), np.log(np.fmax([found.gain], 1))
    else:
        rates = np.log(np.maximum(largest(roots(found.method, found.fourier.state, xi)), 1))
    if rates.max() < 1e-12:
        return Onset(method, None)
    if experiment.equation.periodic and found.textbook:
        step = timing.steps + _steps_until_seen(_amplitudes(u)[1], rates)
    elif (step := _step_by_running_on(experiment, method, rates.max() / 2)) == math.inf:
        return Onset(method, None)
    gained = np.linalg.norm(white * np.expm1(np.minimum(rates * 0.6 * timing.steps, 200)))
    share = 10.0 ** np.clip(np.ceil(np.log10(VISIBLE / 2 / gained)), -14, -2)
    needed = _steps_until_seen(share * white, rates)
    noise = max(float(f"{share * size.min():.0e}"), experiment.noise)
    longer = experiment.equation.t_start + float(f"{1.5 * needed * timing.dt:.2g}")
    short = needed > 0.6 * timing.steps
    if short and needed > 40 * timing.steps:  # too long a run to offer
        return Onset(method, step)
    return Onset(method, step, noise, longer if short else None)


def onset_words(experiment: Experiment, found: list[Onset]) -> str:
    """Of the one that shows first."""
    first = min(found, key=lambda one: one.step or math.inf)
    opening = f"{first.method.name} is unstable but still looks fine"
    if first.step is None or first.step == math.inf:
        return f"{opening}. θ-Lab cannot tell when that will show, or whether it will on this grid."
    steps = experiment.timing.steps
    step = float(f"{first.step:.2g}")
    step = step if step > steps else math.ceil(first.step)
    return f"{opening}: it will show at about step {step:,.0f}, and this run ends at {steps:,}."


def last_readable(experiment: Experiment, method: Method, stopped: int) -> tuple[int, Array]:
    """The last step of a run that diverges at which it is still near the solution's range."""
    back = np.unique(
        np.geomspace(1, stopped, min(100, 4 + 10**6 // experiment.n)).round().astype(int)
    )
    steps = stopped - back[::-1]
    (track,) = march(
        [method],
        experiment.equation,
        experiment.timing,
        experiment.closure,
        steps,
        noise=experiment.noise,
    )
    low, high, size = _range(experiment)
    shown = track.frames[:, : len(size)]
    near = (np.maximum(shown - high, low - shown) <= READABLE * size).all(axis=(1, 2))
    row = max(int(near.argmin()) - 1, 0) if not near.all() else len(steps) - 1
    # A step that grows very fast goes from perfect to wild, and the first wild one tells more.
    excess = (np.maximum(shown - high, low - shown) / size).max(axis=(1, 2))
    row += row + 1 < len(steps) and excess[row] < VISIBLE and np.isfinite(excess[row + 1])
    return int(steps[row]), track.frames[row]
