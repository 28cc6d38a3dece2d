"""Runs an experiment and measures each scheme against the exact solution."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.runs.march import march
from solvers.runs.reference import reference_for, times_of
from solvers.runs.track import Track, stop_message
from solvers.schemes.method import Method
from solvers.studies.advice import with_advice
from solvers.studies.caveats import caveats, instability
from solvers.studies.consistency import has_no_reference
from solvers.studies.stability.onset import Onset, onset, onset_words
from solvers.studies.stability.verdict import Verdict, estimates, verdicts
from solvers.studies.symptoms import mass_notes, round_off_notes


@dataclass(frozen=True)
class Result:
    """One scheme's run. `u` and the errors are those at the end, or None if it diverged.

    `u` and `frames` are the first field's; `errors` take all the fields together. An error is
    also None where the reference run is not accurate enough to measure it.
    """

    method: Method
    frames: Array  # a row for each of the simulation's times; NaN once diverged
    errors: dict[str, float | None]
    diverged_at: float | None = None
    message: str | None = None
    field_frames: dict[str, Array] = field(default_factory=dict)  # psi as psi.re and psi.im
    field_errors: dict[str, dict[str, float | None]] = field(default_factory=dict)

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

    @property
    def fields(self) -> dict[str, Array | None]:
        ended = self.diverged_at is None
        return {name: frames[-1] if ended else None for name, frames in self.field_frames.items()}


@dataclass(frozen=True)
class Simulation:
    experiment: Experiment
    x: Array
    frame_steps: Array
    times: Array
    exact_frames: Array
    reference: str  # "exact", or "reference" where a finer run stands in for it
    reference_notes: tuple[str, ...]
    results: tuple[Result, ...]
    tracks: tuple[Track, ...] = ()
    exact_states: Array = field(default_factory=lambda: np.empty(0))  # by time, component and point
    provisional: bool = False  # whether estimates stand in for verdicts that take measuring

    @cached_property
    def verdicts(self) -> list[Verdict]:
        """Made when first asked for: on the Fourier path they take longer than the run."""
        if self.provisional:
            return estimates(self.experiment)
        return verdicts(self.experiment, None if self.experiment.noise else self.tracks or None)

    @cached_property
    def onsets(self) -> list[Onset]:
        """Of the schemes that are unstable and still look fine."""
        pairs, true = zip(self.verdicts, self.tracks, strict=False), self.exact_states
        with np.errstate(all="ignore"):
            return list(filter(None, (onset(self.experiment, *pair, true[-1]) for pair in pairs)))

    def __repr__(self) -> str:
        outcomes = ", ".join(f"{r.method.key}: {r.message or 'ok'}" for r in self.results)
        return f"<Simulation of {self.experiment!r}; {outcomes}>"

    @property
    def notes(self) -> tuple[str, ...]:
        said = caveats(self.experiment, self.verdicts)
        unseen = [onset_words(self.experiment, self.onsets)] if self.onsets else []
        noise = ["Errors are against the solution without the noise."] * bool(self.experiment.noise)
        return (*self.reference_notes, *instability(self.verdicts), *unseen, *noise, *said)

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

    @property
    def exact_field_frames(self) -> dict[str, Array]:
        return _by_name(self.experiment, self.exact_states)

    @property
    def exact_fields(self) -> dict[str, Array]:
        return {name: frames[-1] for name, frames in self.exact_field_frames.items()}

    def __getitem__(self, scheme: str) -> Result:
        """By id; "icn+active" names an extrapolated run when its plain twin is there too."""
        by_id = {result.scheme: result for result in self.results}
        return {**by_id, **{result.method.key: result for result in self.results}}[scheme]

    def to_dict(self) -> dict[str, Any]:
        timing = self.experiment.timing
        keys = ("scheme", "richardson", "status", "diverged_at", "message", "u", "errors")
        more = ("fields", "field_errors")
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
            "results": [
                {key: getattr(result, key) for key in keys + more} for result in self.results
            ],
            "exact_fields": self.exact_fields,
        }


def _by_name(experiment: Experiment, states: Array) -> dict[str, Array]:
    return {name: states[:, k] for k, name in enumerate(experiment.equation.law.shown)}


def simulate(experiment: Experiment, frames: int = 1, *, fast: bool = True) -> Simulation:
    """Run every scheme, keeping the start and at most `frames` later levels.

    `fast=False` steps with NumPy, even where the run could be compiled or advance in Fourier space.
    """
    if frames < 1:
        raise SettingError("frames", "must be at least 1")
    return simulate_at(experiment, experiment.timing.frame_steps(frames), fast)


def _withheld(experiment: Experiment, results: list[Result]) -> list[str]:
    """Names the errors that a reference run is too coarse to measure."""
    missing: dict[str, list[str]] = {}
    measurable = (r for r in results if not has_no_reference(experiment, r.method))
    for result in (r for r in measurable if r.u is not None):
        norms = [norm for norm in ("l1", "l2", "linf") if result.errors[norm] is None]
        if norms or result.errors[experiment.norm] is None:
            names = " or ".join(NORMS[norm].name for norm in norms or [experiment.norm])
            missing.setdefault("" if len(norms) == 3 else f"{names} ", []).append(
                result.method.name
            )
    return [
        f"No {which}error is shown for {', '.join(names)}: the reference run is not accurate "
        "enough to measure it."
        for which, names in missing.items()
    ]


def simulate_at(
    experiment: Experiment, steps: Array, fast: bool = True, modes: bool = True
) -> Simulation:
    equation, timing = experiment.equation, experiment.timing
    tracks = march(
        experiment.methods,
        equation,
        timing,
        experiment.closure,
        steps,
        fast,
        noise=experiment.noise,
        modes=modes,
    )
    ends = [track.frames[-1] for track in tracks if track.stopped is None]
    reference = reference_for(equation, timing, tuple(steps.tolist()), ends, experiment.norm)
    results = []
    for method, track in zip(experiment.methods, tracks, strict=True):
        when = None if track.stopped is None else equation.t_start + track.stopped * timing.dt
        message = None
        if when is not None:
            message = with_advice(stop_message(track, when), experiment, method, track)
        fields = equation.law.fields
        measured = when is None and not has_no_reference(experiment, method)
        *each, errors = (
            reference.errors(track.frames[-1], timing, k) if measured else dict.fromkeys(NORMS)
            for k in (*range(len(fields) * (len(fields) > 1)), -1)
        )
        results.append(
            Result(
                method,
                track.frames[:, 0],
                errors,
                when,
                message,
                _by_name(experiment, track.frames),
                {f.name: own for f, own in zip(fields, each or [errors], strict=True)},
            )
        )
    exact = reference.frames.copy()
    withheld = _withheld(experiment, results) if reference.doubts else []
    note = reference.note
    if reference.origin and all(has_no_reference(experiment, m) for m in experiment.methods):
        note = f"No exact solution: the PDE's own solution is shown by {reference.origin}."
    with np.errstate(all="ignore"):
        symptoms = [
            *round_off_notes(experiment, tracks, reference),
            *mass_notes(experiment, tracks),
        ]
    return Simulation(
        experiment,
        equation.grid(timing.n),
        steps,
        times_of(equation, timing, steps),
        exact[:, 0],
        reference.kind,
        (*equation.warnings, *filter(None, [note]), *withheld, *symptoms),
        tuple(results),
        tuple(tracks),
        exact,
    )
