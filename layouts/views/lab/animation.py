"""Packs a run's frames for the player in the browser.

The exact solution travels in single precision and each scheme as its error in half
precision, scaled frame by frame. The player adds the two, so an error of 1e-14 is drawn
as sharply as one of 1.
"""

import base64
import math
from itertools import chain

import numpy as np

from layouts.asks.protocol import Json
from layouts.figures.panes import STACKED, Pane, fields_shown, panes
from layouts.figures.plot import axis, extent, figure, packed, padded, picks
from layouts.figures.style import EXACT_LINE, line_of
from layouts.page.components import sci
from solvers.arrays import Array
from solvers.experiment import Experiment
from solvers.problems.resolution import roughness
from solvers.runs.course import value_range
from solvers.studies.simulation import Result, Simulation, simulate, simulate_at
from solvers.studies.stability.onset import last_readable

FRAMES = 150
POINTS = 480  # about one to a pixel
ANIMATION_BYTES = 1_000_000  # before base64
DRAG_BYTES = 12_000


def frames_wanted(experiment: Experiment, field: str = "") -> int:
    points = min(experiment.n + 1, POINTS)
    return min(FRAMES, ANIMATION_BYTES // (points * _bytes_per_point(experiment, field)) - 2)


def _bytes_per_point(experiment: Experiment, field: str) -> int:
    count = len(panes(experiment.equation.law, field))
    return 4 + 4 * count + 2 * len(experiment.methods) * (count + (count > 1))


def _encoded(values: Array) -> str:
    """In the URL-safe alphabet, because Dash's JSON spends six bytes on every slash."""
    return base64.urlsafe_b64encode(values.tobytes()).decode()


def _round_up(value: float) -> float:
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 2, 3, 5, 10) if step * unit >= value)


def _error_reach(errors: Array, size: float) -> float:
    """Fits the runs that stay near the solution; one that blows up leaves the frame."""
    worst = np.maximum(errors.max(axis=(1, 2)), -errors.min(axis=(1, 2)))
    tame = worst[worst <= 1.5 * size]
    return 1.08 * _round_up(max(tame.max() if tame.size else 0.5 * size, 1e-16 * size, 1e-300))


def _bounds(run: Simulation, pane: Pane) -> tuple[float, float]:
    equation = run.experiment.equation
    known = [run.exact_states, equation.initial_values(run.x)]
    if np.isnan(run.exact).any():
        known = [np.array(value_range(equation, run.experiment.n))[..., None]]
    return extent([extent(pane.of(states)) for states in known])


def _figure(run: Simulation, shown: list[Pane], errors: Array) -> Json:
    """Traces: the first pane's exact curve and schemes, the errors, then each further pane's."""
    equation = run.experiment.equation
    bounds = [_bounds(run, pane) for pane in shown]
    size = max(max(high - low, abs(high), abs(low)) for low, high in bounds) or 1.0
    reach = _error_reach(errors, size)
    room = 0.45 if roughness(equation) == "a jump" else 0.16  # for the ringing beside it
    exact = "Exact" if run.reference == "exact" else "Reference run"
    common = {"type": "scatter", "mode": "lines", "hovertemplate": "x = %{x:.4g}: %{y:.3g}"}
    data: list[Json] = []
    for k in range(len(shown) + 1):
        place = {"showlegend": k == 0, "yaxis": f"y{k + 1 if k else ''}", **common}
        data += [place | {"name": exact, "line": EXACT_LINE, "legendgroup": exact}] * (k != 1)
        data += [
            place | {"name": r.method.name, "line": line_of(r.method), "legendgroup": r.method.key}
            for r in run.results
        ]
    floor = 0.31 if len(shown) == 1 else 1 / (len(shown) + 0.8)
    height, axes = (1.04 - floor) / len(shown), []
    for k, (pane, (low, high)) in enumerate(zip(shown, bounds, strict=True)):
        domain = [1.04 - (k + 1) * height, min(1 - k * height, 1)]
        ticks = {"nticks": 4} if len(shown) > 1 else {}
        span = padded(low, high, room if len(shown) == 1 else room / 2)
        axes.append(axis(pane.title, range=span, domain=domain, automargin=False, **ticks))
    below = {"range": [-reach, reach], "domain": [0, floor - 0.05], "nticks": 5}
    if len(shown) > 1:  # a modulus
        below |= {"range": [-0.05 * reach, reach], "nticks": 3}
    outcomes = (f"{r.method.name} {r.message or sci(r.errors['linf'])}" for r in run.results)
    return figure(
        data,
        f"Each scheme against the {exact.lower()} solution, with its error beneath. "
        f"Largest error at t = {run.t:.4g}: {'; '.join(outcomes)}.",
        axis("<i>x</i>", range=[equation.left, equation.right], anchor="y2"),
        axes[0],
        yaxis2=axis(
            "error" if len(shown) == 1 else "|error|", automargin=False, exponentformat="e", **below
        ),
        margin={"l": 62, "r": 10, "t": 4, "b": 36},
        **{f"yaxis{k}": more for k, more in enumerate(axes[1:], 3)},
    )


def _measured(result: Result) -> bool:
    """Whether its gap from a reference run is its own error, and not the reference's."""
    return result.u is None or any(error is not None for error in result.errors.values())


def _gaps(run: Simulation, field: str, states: Array, base: Array) -> Array:
    """The error of one real field; else the largest modulus among those shown."""
    law, shown = run.experiment.equation.law, fields_shown(run.experiment.equation.law, field)
    if len(panes(law, field)) == 1:
        return law.values(states - base, shown[0])
    return np.asarray(law.magnitudes(states - base)[..., shown, :].max(axis=-2))


def _halved(errors: Array) -> Json:
    scales = np.fmax(np.abs(errors).max(axis=2, keepdims=True), 1e-290) / 2**15
    return {
        "scales": _encoded(scales.astype("<f8")),
        "errors": _encoded((errors / scales).astype("<f2")),
    }


def _stop(run: Simulation, index: int, field: str, most: int) -> Json:
    """A run that diverges is held at its last readable frame."""
    experiment, result = run.experiment, run.results[index]
    step, state = last_readable(experiment, result.method, run.tracks[index].stopped or 1)
    shown = np.array([pane.of(state) for pane in panes(experiment.equation.law, field)])
    at = picks(np.gradient(shown[:1], axis=1)[:, None], most)[0]
    return {
        "time": result.diverged_at,
        "text": f"{result.method.name} {result.message}",
        "scheme": index,
        "step": step,
        "indices": _encoded(at.astype("<u4")),
        "held": _encoded(shown[:, at].astype("<f4")),
    }


def animation(
    run: Simulation, field: str = "", rows: slice = slice(None), most: int = POINTS
) -> Json:
    """`rows` are the frames to send; all of the run's frames decide the axes."""
    # Where a reference run has failed there is no error to show, but the curves still play.
    known = np.asarray(np.isfinite(run.exact_states).all(axis=(1, 2)))
    base = np.where(known[:, None, None], run.exact_states, 0.0)
    shown = panes(run.experiment.equation.law, field)
    gaps = np.empty((len(run.tracks), len(base), len(run.x)))
    for own, track in zip(gaps, run.tracks, strict=True):  # in turn, to spare memory
        own[...] = _gaps(run, field, track.frames, base)
    layout, indices = _figure(run, shown, gaps), picks(gaps[:, rows], most)
    thinned = len(run.x) > most

    def sent(values: Array) -> Array:
        values = values[:, rows]
        return np.take_along_axis(values, indices[None], axis=2) if thinned else values

    def series(pane: Pane) -> Json:
        exact = sent(pane.of(base)[None])[0]
        size = float(np.abs(exact).max()) or 1.0
        curves = (sent(pane.of(track.frames)[None])[0] - exact for track in run.tracks)
        errors = sent(gaps) if len(shown) == 1 else np.array(list(curves))
        return {"size": size, "exact": _encoded((exact / size).astype("<f4")), **_halved(errors)}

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
        **series(shown[0]),
        "morePanes": [series(pane) for pane in shown[1:]],
        "gaps": _halved(sent(gaps)) if len(shown) > 1 else None,
        "stops": [_stop(run, k, field, most) for k, r in enumerate(run.results) if r.message],
    }


def final_figure(experiment: Experiment) -> Json:
    """The player's last frame, with every field, as a figure complete in itself."""
    run, shown = simulate(experiment), panes(experiment.equation.law, STACKED)
    ends, exact = np.array([track.frames[-1] for track in run.tracks]), run.exact_states[-1]
    gaps = _gaps(run, STACKED, ends, exact)
    drawn = _figure(run, shown, gaps[:, None])
    first, *more = ([pane.of(exact), *pane.of(ends)] for pane in shown)
    gaps = np.where([[_measured(result)] for result in run.results], gaps, np.nan)
    for trace, y in zip(drawn["data"], chain(first, gaps, *more), strict=True):
        trace.update(x=packed(run.x, "f8"), y=packed(y, "f8"))
    stops = "; ".join(f"{r.method.name} {r.message}" for r in run.results if r.message)
    return drawn | {"title": f"Solution and error: t = {run.t:g}<br><sub>{stops}</sub>"}


def still_run(experiment: Experiment, at: float) -> Simulation:
    """The level at the playback time and the last, for a slider that is still moving."""
    equation, last = experiment.equation, experiment.timing.steps
    share = min(max((at - equation.t_start) / equation.span, 0), 1)
    return simulate_at(experiment, np.unique([round(share * last), last]))


def still(run: Simulation, field: str) -> Json:
    most = min(
        POINTS,
        DRAG_BYTES
        * len(panes(run.experiment.equation.law, field))
        // _bytes_per_point(run.experiment, field),
    )
    return animation(run, field, slice(0, 1), most) | {"still": True}
