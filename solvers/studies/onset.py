"""When an instability will show in a run that looks fine; and a diverged run's last good frame."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.runs.course import value_range
from solvers.runs.march import march, perturbation
from solvers.runs.track import Track
from solvers.schemes.method import Method
from solvers.studies.judgement import at_a_jump
from solvers.studies.verdict import Verdict
from solvers.theory.gain import largest, roots
from solvers.theory.matrix import SLACK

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


def _amplitudes(u: Array, experiment: Experiment) -> tuple[Array, Array]:
    """Of each wave. Between ends, u is mirrored as its conditions would have it."""
    equation = experiment.equation
    if equation.ends:
        odd = all(end.given(0) for end in equation.ends)
        u = u - np.linspace(u[:, 0], u[:, -1], u.shape[1]).T * odd
        u = np.hstack([u, u[:, -2:0:-1] * (-1 if odd else 1)])
    sizes = np.abs(np.fft.rfft(u)).max(axis=0) * 2 / u.shape[1]
    return 2 * np.pi * np.arange(len(sizes)) / u.shape[1], np.maximum(
        sizes, 1e-16 / u.shape[1] ** 0.5
    )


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
    if verdict.stable or track.stopped is not None or found.cause in (None, "source"):
        return None
    low, high, size = _range(experiment)
    u, true = track.frames[-1, : len(size)] / size, exact[: len(size)] / size
    ripples = np.abs(np.diff(np.where(np.isfinite(true), u - true, u), 2)).max()
    if (
        ripples > 2 * VISIBLE
        or (u > high / size + 3 * VISIBLE).any()
        or (u < low / size - 3 * VISIBLE).any()
    ):
        return None
    xi, amplitudes = _amplitudes(u, experiment)
    stride = 1 + len(xi) // 4096
    xi, amplitudes = xi[::stride], amplitudes[::stride] * stride**0.5
    rates = np.log(np.maximum(largest(roots(at_a_jump(method), found.state, xi)), 1))
    leaves = found.radius is not None and found.radius <= 1 + SLACK
    if found.cause != "interior" or leaves or method.limiter or rates.max() < 1e-12:
        return Onset(method, None)
    step = timing.steps + _steps_until_seen(amplitudes, rates)
    white = _amplitudes(perturbation(experiment.equation, timing.n)[: len(size)], experiment)[1][
        ::stride
    ]
    white = white * stride**0.5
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
    about = "at about" if experiment.equation.law.uniform else "at the earliest near"
    steps = experiment.timing.steps
    step = float(f"{first.step:.2g}")
    step = step if step > steps else math.ceil(first.step)
    return f"{opening}: it will show {about} step {step:,.0f}, and this run ends at {steps:,}."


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
