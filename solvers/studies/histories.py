"""A stepped run followed through time, beside what von Neumann analysis predicts for it."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.runs.march import march
from solvers.studies.energy import energy, total_energy
from solvers.studies.simulation import Simulation, simulate_at


@dataclass(frozen=True)
class Histories:
    run: Simulation
    measured: list[dict[str, Array]]  # for each method, each quantity at each time
    exact: dict[str, Array]
    predicted_l2: list[Array] | None  # None where Fourier modes do not evolve by themselves
    field: int
    energy_title: str | None  # None where no energy is known


def quantities(frames: Array, dx: float, periodic: bool) -> dict[str, Array]:
    closed = np.concatenate([frames, frames[:, :1]], axis=1) if periodic else frames
    return {
        "l2": np.sqrt(dx * (frames**2).sum(axis=1)),
        "mass": np.trapezoid(closed, dx=dx, axis=1),
        "variation": np.abs(np.diff(closed, axis=1)).sum(axis=1),
        "max": frames.max(axis=1),
        "min": frames.min(axis=1),
    }


def histories(experiment: Experiment, frames: int, field: int = 0) -> Histories:
    """Of one field, a complex one by its modulus. The energy is that of them all."""
    equation, timing = experiment.equation, experiment.timing
    run = simulate_at(experiment, timing.frame_steps(frames), modes=False)
    conserved = energy(equation)

    def measure(states: Array) -> dict[str, Array]:
        found = quantities(equation.law.values(states, field), timing.dx, equation.periodic)
        if conserved:
            found["energy"] = total_energy(conserved, equation, run.x, states)
        return found

    predicted = None
    if equation.diagonal and all(method.acts_on_modes for method in experiment.methods):
        tracks = march(
            experiment.methods,
            equation,
            timing,
            experiment.closure,
            run.frame_steps,
            noise=experiment.noise,
        )
        predicted = [measure(track.frames)["l2"] for track in tracks]
    measured = [measure(track.frames) for track in run.tracks]
    title = conserved.title if conserved else None
    exact = measure(run.exact_states)
    if conserved and any(equation.initial[k].jumps for k in equation.law.velocities):
        exact["energy"] = np.full(len(run.times), np.nan)  # a jump in a string holds no finite one
    return Histories(run, measured, exact, predicted, field, title)
