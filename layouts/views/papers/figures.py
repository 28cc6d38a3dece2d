"""The papers' figures, drawn from our own runs."""

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.plot import axis, curve, figure, scheme_curve
from layouts.figures.style import COLOURS, EXACT_LINE, line_of
from layouts.views.lab.stability_map import map_figure
from solvers.experiment import Experiment
from solvers.studies.histories import quantities
from solvers.studies.papers import leiler_rezzolla, tran_liu, zlatev
from solvers.studies.simulation import simulate, simulate_at
from solvers.theory.maps import weight_plane

X, U = "<i>x</i>", "<i>u</i>"


def stability_region(scheme: str, up: str, height: float) -> tuple[Json, Experiment]:
    run = Experiment(problem="advection" if up == "beta" else "diffusion", schemes=scheme)
    return map_figure(weight_plane(run.methods[0], up, height)), run


def solutions(experiment: Experiment, zoomed: bool) -> tuple[Json, Experiment]:
    """Tran and Liu's, at the end time; zoomed, round the crest, until the schemes come apart."""
    run, target = simulate(experiment), tran_liu.target(experiment)
    ends = np.array([result.frames[-1] for result in run.results])
    crest, dx = int(target.argmax()), experiment.timing.dx
    reach = max(2, len(run.x) // 50)
    at = np.arange(crest - reach, crest + reach + 1) if zoomed else np.arange(len(run.x))
    x, across, up = run.x[0] + at * dx, axis(X), axis(U)
    name = "ICN at Δt/32" if experiment.refine == "time" else "Exact"
    data = [curve(x, target.take(at, mode="wrap"), EXACT_LINE, name, "f8")]
    for result, end in zip(run.results, ends, strict=True):
        data.append(scheme_curve(result.method, x, end.take(at, mode="wrap"), dtype="f8"))
    if zoomed and experiment.refine == "time":  # they differ by far less than one cell's rise
        gap = 3 * np.abs(ends - target)[:, crest].max()
        width = (
            gap * dx / np.abs(np.diff(target.take(at, mode="wrap")))[reach - 1 : reach + 1].max()
        )
        across["range"] = [run.x[crest] - width, run.x[crest] + width]
        up["range"] = [target[crest] - gap, target[crest] + gap / 2]
    largest = np.abs(ends - target).max(axis=1)
    errors = (f"{r.method.name} {e:.1e}" for r, e in zip(run.results, largest, strict=True))
    summary = f"Solutions at t = {run.t:.3g}. Largest errors: {', '.join(errors)}."
    return figure(data, summary, across, up, showlegend=True), experiment


def pulses(norms: bool) -> tuple[Json, Experiment]:
    """Leiler and Rezzolla's figure 3: its upper panel, or its lower one."""
    data, losses = [], []
    cases = ((0.5, "theta-icn"), (0.6, "theta-icn"), (0.8, "theta-icn"), (0.6, "swapped-icn"))
    for (theta, scheme), colour, dash in zip(
        cases, COLOURS, ("solid", "dash", "longdash", "dot"), strict=False
    ):
        run = simulate(leiler_rezzolla.pulse(theta, scheme), 50)
        frames, name = run.results[0].frames, f"θ = {theta}" + ", swapped" * (scheme != "theta-icn")
        l2 = quantities(frames, run.experiment.timing.dx, True)["l2"]
        x, y = (run.times, l2) if norms else (run.x, frames[-1])
        data.append(curve(x, y, {"color": colour, "dash": dash, "width": 2.2}, name))
        losses.append(f"{name}: {1 - l2[-1] / l2[0]:.1%}")
    if not norms:
        data.insert(0, curve(run.x, run.exact, EXACT_LINE, "Exact"))
    axes = (axis("<i>t</i>"), axis("L₂ norm")) if norms else (axis(X), axis(U))
    summary = f"A Gaussian over ten laps. L₂ norm lost with {'; '.join(losses)}."
    return figure(data, summary, *axes, showlegend=True), leiler_rezzolla.pulse(0.8)


def snapshot(problem: str, hour: int) -> tuple[Json, Experiment]:
    """From run 1, whose errors can be seen."""
    experiment = zlatev.experiment(problem, "active", 1).replace(with_plain=True)
    run = simulate_at(experiment, np.array([experiment.timing.steps // zlatev.HOURS * hour]))
    data = [curve(run.x, run.exact, EXACT_LINE, "Exact")]
    for result, name in zip(run.results, ("Plain", "Extrapolated"), strict=True):
        line = line_of(result.method) | {"width": 1.2 if name == "Plain" else 2.6}
        data.append(curve(run.x, result.frames[0], line, name))
    summary = f"The {problem} problem after {hour} hours, with and without extrapolation."
    return figure(data, summary, axis(X), axis(U), showlegend=True), experiment
