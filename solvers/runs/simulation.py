"""Runs an experiment and measures each scheme against the exact solution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.experiment import Experiment
from solvers.runs.march import march
from solvers.runs.norms import NORMS, error_norms
from solvers.runs.reference import reference_for, times_of
from solvers.runs.track import Track
from solvers.schemes.method import Method


@dataclass(frozen=True)
class Result:
    """One scheme's run. `u` and the errors are those at the end, or None if it diverged."""

    method: Method
    frames: Array  # a row for each of the simulation's times; NaN once diverged
    errors: dict[str, float | None]
    diverged_at: float | None = None
    message: str | None = None

    @property
    def scheme(self) -> str:
        return self.method.scheme.id

    @property
    def richardson(self) -> str:
        return self.method.richardson

    @property
    def status(self) -> str:
        return "ok" if self.diverged_at is None else "diverged"

    @property
    def u(self) -> Array | None:
        return self.frames[-1] if self.diverged_at is None else None


@dataclass(frozen=True)
class Simulation:
    experiment: Experiment
    x: Array
    frame_steps: Array
    times: Array
    exact_frames: Array
    reference: str  # "exact", or "reference" where a finer run stands in for it
    notes: tuple[str, ...]
    results: tuple[Result, ...]

    @property
    def t(self) -> float:
        return float(self.times[-1])

    @property
    def dt(self) -> float:
        return self.experiment.timing.dt

    @property
    def steps(self) -> int:
        return self.experiment.timing.steps

    @property
    def exact(self) -> Array:
        return np.asarray(self.exact_frames[-1])

    def __getitem__(self, scheme: str) -> Result:
        """By id; "icn+active" names an extrapolated run when its plain twin is there too."""
        by_id = {result.scheme: result for result in self.results}
        return {**by_id, **{result.method.key: result for result in self.results}}[scheme]

    def to_dict(self) -> dict[str, Any]:
        timing = self.experiment.timing
        keys = ("scheme", "richardson", "status", "diverged_at", "message", "u", "errors")
        return {
            "x": self.x,
            "t": self.t,
            "dt": self.dt,
            "steps": self.steps,
            "cfl": timing.cfl,
            "r": timing.r,
            "exact": self.exact,
            "reference": self.reference,
            "notes": list(self.notes),
            "results": [{key: getattr(result, key) for key in keys} for result in self.results],
        }


def stop_message(track: Track, when: float) -> str:
    at = f"at t = {when:.0f}" if 1e3 <= when < 1e9 else f"at t = {when:.4g}"  # as the clock reads
    return f"stopped {at}: {track.failure}" if track.failure else f"diverged {at}"


def simulate(experiment: Experiment, frames: int = 1, *, fast: bool = True) -> Simulation:
    """Run every scheme, keeping the start and at most `frames` later levels.

    `fast=False` steps on the grid even where the run could advance in Fourier space.
    """
    if frames < 1:
        raise SettingError("frames", "must be at least 1")
    return simulate_at(experiment, experiment.timing.frame_steps(frames), fast)


def simulate_at(experiment: Experiment, steps: Array, fast: bool = True) -> Simulation:
    equation, timing = experiment.equation, experiment.timing
    reference = reference_for(equation, timing, tuple(steps.tolist()))
    tracks = march(experiment.methods, equation, timing, experiment.closure, steps, fast)
    results = []
    for method, track in zip(experiment.methods, tracks, strict=True):
        errors: dict[str, float | None] = dict.fromkeys(NORMS)
        if track.stopped is not None:
            when = equation.t_start + track.stopped * timing.dt
            results.append(Result(method, track.frames, errors, when, stop_message(track, when)))
            continue
        if np.isfinite(reference.frames[-1]).all():
            errors.update(error_norms(track.frames[-1], reference.frames[-1], timing.dx, timing.n))
        results.append(Result(method, track.frames, errors))
    return Simulation(
        experiment,
        equation.grid(timing.n),
        steps,
        times_of(equation, timing, steps),
        reference.frames.copy(),
        reference.kind,
        (*equation.warnings, *filter(None, [reference.note])),
        tuple(results),
    )
