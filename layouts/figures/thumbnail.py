"""A run's last readable frame as a small SVG, with no axes."""

import numpy as np

from layouts.figures.plot import extent, padded
from layouts.figures.style import EXACT_LINE, colour_of, together
from solvers.arrays import Array
from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.runs.march import march
from solvers.studies.stability.onset import last_readable

WIDTH, HEIGHT = 240, 120


@cached
def thumbnail(experiment: Experiment) -> str:
    equation, timing, methods = experiment.equation, experiment.timing, experiment.methods
    x, step = equation.grid(timing.n), timing.steps

    def at(step: int) -> list[Array]:
        tracks = march(
            methods, equation, timing, experiment.closure, np.array([step]), noise=experiment.noise
        )
        stops = [(t.stopped, m) for t, m in zip(tracks, methods, strict=True) if t.stopped]
        if stops:
            stopped, method = min(stops, key=lambda stop: stop[0])
            return at(last_readable(experiment, method, stopped)[0])
        time = np.array([[equation.t_start + step * timing.dt]])
        true = equation.exact(x, time)[0] if equation.exact else equation.initial_values(x)
        return [state[0] for state in (true, *(track.frames[0] for track in tracks))]

    curves = at(step)
    low, high = padded(*extent(curves))
    with together(experiment.schemes):
        lines = [(EXACT_LINE["color"], 7), *((colour_of(m.scheme.id), 2.2) for m in methods)]
    across, shapes = WIDTH * (x - equation.left) / equation.length, ""
    for u, (colour, width) in zip(curves, lines, strict=True):
        up = HEIGHT * (high - u) / (high - low)
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, up, strict=True))
        shapes += f'<polyline points="{points}" stroke="{colour}" stroke-width="{width}"/>'
    frame = f'viewBox="0 0 {WIDTH} {HEIGHT}" fill="none" stroke-linejoin="round"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{shapes}</svg>'
