"""Packs a run's frames for the player in the browser.

The exact solution travels in single precision and each scheme as its error in half
precision, scaled frame by frame. The player adds the two, so an error of 1e-14 is drawn
as sharply as one of 1.
"""

import base64
import math

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.plot import axis, extent, figure, packed, padded, picks
from layouts.figures.style import EXACT_LINE, line_of
from layouts.page.components import sci
from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.problems.resolution import roughness
from solvers.runs.course import value_range
from solvers.studies.simulation import Result, Simulation, simulate, simulate_at

FRAMES = 150
POINTS = 480  # about one to a pixel
ANIMATION_BYTES = 1_000_000  # before base64
DRAG_BYTES = 12_000


def frames_wanted(experiment: Experiment) -> int:
    points = min(experiment.n + 1, POINTS)
    return min(FRAMES, ANIMATION_BYTES // (points * _bytes_per_point(experiment)) - 2)


def _bytes_per_point(experiment: Experiment) -> int:
    return 8 + 2 * len(experiment.methods)


def _encoded(values: Array) -> str:
    """In the URL-safe alphabet, because Dash's JSON spends six bytes on every slash."""
    return base64.urlsafe_b64encode(values.tobytes()).decode()


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 2, 3, 5, 10) if step * unit >= value)


def _error_reach(errors: Array, size: float) -> float:
    """Fits the runs that stay near the solution; one that blows up leaves the frame."""
    worst = np.abs(errors).max(axis=(1, 2))
    tame = worst[worst <= 1.5 * size]
    return 1.08 * _round_up(max(tame.max() if tame.size else 0.5 * size, 1e-16 * size, 1e-300))


def _figure(run: Simulation, errors: Array) -> Json:
    equation = run.experiment.equation
    low, high = extent([extent(run.exact_frames), extent(equation.initial_values(run.x))])
    if np.isnan(run.exact).any():
        low, high = value_range(equation, run.experiment.n)
    size = max(high - low, abs(high), abs(low)) or 1.0
    reach = _error_reach(errors, size)
    room = 0.45 if roughness(equation) == "a jump" else 0.16  # for the ringing beside it
    exact = "Exact" if run.reference == "exact" else "Reference run"
    common = {"type": "scatter", "mode": "lines", "hovertemplate": "x = %{x:.4g}: %{y:.3g}"}
    data: list[Json] = [{**common, "name": exact, "line": EXACT_LINE}]
    for below in (False, True):
        data += [
            {
                **common,
                "name": r.method.name,
                "line": line_of(r.method),
                "legendgroup": r.method.key,
                "showlegend": not below,
                "yaxis": "y2" if below else "y",
            }
            for r in run.results
        ]
    outcomes = (f"{r.method.name} {r.message or sci(r.errors['linf'])}" for r in run.results)
    return figure(
        data,
        f"Each scheme against the {exact.lower()} solution, with its error beneath. "
        f"Largest error at t = {run.t:.4g}: {'; '.join(outcomes)}.",
        axis("<i>x</i>", range=[equation.left, equation.right], anchor="y2"),
        axis("<i>u</i>", range=padded(low, high, room), domain=[0.36, 1], automargin=False),
        yaxis2=axis(
            "error",
            range=[-reach, reach],
            domain=[0, 0.31],
            automargin=False,
            exponentformat="e",
            nticks=5,
        ),
        showlegend=True,
        margin={"l": 70, "r": 14, "t": 30, "b": 40},
    )


def _measured(result: Result) -> bool:
    """Whether its gap from a reference run is its own error, and not the reference's."""
    return result.u is None or any(error is not None for error in result.errors.values())


def animation(run: Simulation, rows: slice = slice(None), most: int = POINTS) -> Json:
    """`rows` are the frames to send; all of the run's frames decide the axes."""
    # Where a reference run has failed there is no error to show, but the curves still play.
    known = np.asarray(np.isfinite(run.exact_frames).all(axis=1))
    base = np.where(known[:, None], run.exact_frames, 0.0)
    errors = np.array([result.frames for result in run.results]) - base
    layout = _figure(run, errors)
    errors, base = errors[:, rows], base[rows]
    thinned = len(run.x) > most
    indices = picks(errors, most)
    if thinned:
        errors = np.take_along_axis(errors, indices[None], axis=2)
        base = np.take_along_axis(base, indices, axis=1)
    scales = np.fmax(np.abs(errors).max(axis=2, keepdims=True), 1e-290) / 2**15
    size = float(np.abs(base).max()) or 1.0
    return {
        "figure": layout,
        "times": run.times[rows].tolist(),
        "steps": run.frame_steps[rows].tolist(),
        "lastStep": run.steps,
        "known": known[rows].tolist(),
        "measured": [_measured(result) for result in run.results],
        "points": indices.shape[1],
        "gridPoints": len(run.x),
        "left": run.experiment.equation.left,
        "dx": run.experiment.timing.dx,
        "indices": _encoded(indices.astype("<u4")) if thinned else None,
        "size": size,
        "exact": _encoded((base / size).astype("<f4")),
        "scales": _encoded(scales.astype("<f8")),
        "errors": _encoded((errors / scales).astype("<f2")),
        "stops": [
            {"time": r.diverged_at, "text": f"{r.method.name} {r.message}"}
            for r in run.results
            if r.message
        ],
    }


def final_figure(experiment: Experiment) -> Json:
    """The player's last frame, as a figure complete in itself."""
    run = simulate(experiment)
    ends = np.array([result.frames[-1] for result in run.results])
    drawn = _figure(run, (ends - run.exact)[:, None])
    gaps = np.where([[_measured(result)] for result in run.results], ends - run.exact, np.nan)
    for trace, y in zip(drawn["data"], [run.exact, *ends, *gaps], strict=True):
        trace.update(x=packed(run.x, "f8"), y=packed(y, "f8"))
    stops = "; ".join(f"{r.method.name} {r.message}" for r in run.results if r.message)
    return drawn | {"title": f"Solution and error: t = {run.t:g}<br><sub>{stops}</sub>"}


def still_run(experiment: Experiment, at: float) -> Simulation:
    """The level at the playback time and the last, for a slider that is still moving."""
    equation, last = experiment.equation, experiment.timing.steps
    share = min(max((at - equation.t_start) / equation.span, 0), 1)
    return simulate_at(experiment, np.unique([round(share * last), last]))


def still(run: Simulation) -> Json:
    most = min(POINTS, DRAG_BYTES // _bytes_per_point(run.experiment))
    return animation(run, slice(0, 1), most) | {"still": True}
