"""The stability map's figure."""

import zlib

import numpy as np
from scipy.ndimage import distance_transform_edt

from layouts.asks.protocol import Json
from layouts.figures.plot import MARGIN, XI_AXIS, axis, curve, figure, gain_contours
from layouts.figures.style import INK
from solvers.arrays import Array
from solvers.cache import cached
from solvers.experiment import Experiment
from solvers.problems.frozen import Frozen
from solvers.schemes.method import Method
from solvers.space.timing import Timing
from solvers.studies.stability.von_neumann import at_a_jump, von_neumann
from solvers.theory.maps import (
    SAMPLES,
    MapPlane,
    Marker,
    gain_map,
    locate,
    maximum_principle_bound,
)

SYMBOLS = {
    "theta": "θ",
    "theta1": "θ₁",
    "theta_o": "θₒ",
    "xi": "ξ",
    "beta": "β",
    "gamma": "γ",
    "cfl": "CFL",
    "r": "r",
    "dt": "Δt",
}
TITLES = {"beta": "β = (CFL/2) sin ξ", "gamma": "γ = 2r sin²(ξ/2)", "xi": "ξ = kΔx"}
# For any other equation, by the eigenvalues λ of L.
BY_RATE = {"beta": "β = |Im λ|Δt/2", "gamma": "γ = −Re λ Δt/2"}


def _caption(text: str) -> Json:
    place = {"x": 0.5, "y": 1, "xref": "paper", "yref": "paper", "yanchor": "bottom", "yshift": 7}
    words = {"text": text, "showarrow": False, "font": {"size": 12}}
    return {"annotations": [place | words], "margin": MARGIN | {"t": 28}}


def _region_labels(x: Array, y: Array, gain: Array) -> Json:
    """Each where its region has most room for a word."""
    places = {}
    for word, region in (("stable", gain <= 1 + 1e-13), ("unstable", gain > 1 + 1e-13)):
        room = distance_transform_edt(np.pad(region, 1), sampling=(2.5, 1))[1:-1, 1:-1]
        # Clear of where the run's marker most often is: near the middle, and low.
        aside = 1 + 2 * np.abs(np.linspace(-0.6, 0.4, len(x))) * (word == "unstable")
        aside = aside * np.where(np.arange(len(y)) < 0.21 * len(y), 0.3, 1)[:, None]
        row, column = np.unravel_index(
            (np.minimum(room, 0.2 * len(x)) * aside).argmax(), room.shape
        )
        if room.max() > 0.06 * len(x):
            margin = len(x) // 7
            places[word] = (x[np.clip(column, margin, len(x) - 1 - margin)], y[row])
    across, up = [p[0] for p in places.values()], [p[1] for p in places.values()]
    font = {"color": INK, "size": 14, "weight": 700}
    return curve(across, up, {}, mode="text", text=list(places), textfont=font)


@cached
def map_figure(plane: MapPlane, samples: int = SAMPLES) -> Json:
    across, up = SYMBOLS[plane.across], SYMBOLS[plane.up]
    x, y, gain = gain_map(plane, samples)
    data = [gain_contours(x, y, gain, f"{across} = %{{x:.3g}}, {up} = %{{y:.3g}}")]
    above: Json = {}
    if bound := maximum_principle_bound(plane):
        data.append(curve(*bound, {"color": INK, "width": 1.6, "dash": "dot"}))
        above = _caption("Below the dots: no ringing")
    elif np.abs(gain - 1).max() < 1e-12:  # or the map would look empty
        above = _caption("|g| = 1 everywhere")
    data.append(_region_labels(x, y, gain))
    ticks = XI_AXIS if plane.across == "xi" else {"range": [0, plane.width]}
    summary = (
        f"The gain per step of {plane.method.name} over {across} and {up}: blue where a mode "
        "decays, orange where it grows, with a line where the gain is 1."
    )
    return figure(
        data,
        summary,
        axis(TITLES.get(plane.across, across), fixedrange=True, showgrid=False, **ticks),
        axis(
            (TITLES if plane.plain else BY_RATE).get(plane.up, up),
            range=[0, plane.height],
            fixedrange=True,
            showgrid=False,
        ),
        **above,
    )


@cached
def _key(plane: MapPlane) -> str:
    """The same in every worker: what the map is of, and a few of its values."""
    gains = " ".join(f"{gain:.9g}" for gain in gain_map(plane, 7)[2].ravel())
    sides = (plane.across, plane.up, plane.width, plane.height, plane.plain)
    return f"{plane.method.key} {sides} {zlib.crc32(gains.encode())}"


def _located(experiment: Experiment, method: Method) -> tuple[MapPlane, Marker, str]:
    """For the frozen equation that decides the verdict, with a title that says what is left out."""
    timing = experiment.timing
    frozen = von_neumann(method, experiment.equation, timing).state
    plane, marker = locate(at_a_jump(method), timing, frozen)
    recipe, title = method.scheme.recipe, _title(plane, timing, frozen)
    title += " at a jump, where it is first order" * bool(method.limiter)
    return plane, marker, title + ", linearised" * bool(recipe and not recipe.linear)


def _title(plane: MapPlane, timing: Timing, frozen: Frozen) -> str:
    over = f"({SYMBOLS[plane.across]}, {SYMBOLS[plane.up]})"
    title = f"{plane.method.name}: " + (f"|g{over}|" if frozen.count == 1 else f"ρ(G{over})")
    if plane.across != "xi" and timing.cfl and timing.r:
        title += f", {'diffusion' if plane.up == 'gamma' else 'advection'} part only"
    elif plane.across != "xi" and frozen != frozen.without_source and frozen.without_source.size:
        title += ", without the source"
    return title


def stability_map(experiment: Experiment, method: Method, known_key: str, drag: bool) -> Json:
    """Where the run lies on the map, and the map itself unless the browser has it."""
    plane, marker, title = _located(experiment, method)
    key = _key(plane)
    if drag and key != known_key:  # a rough map for now keeps the answer small
        key += " rough"
    timing, other = experiment.timing, None
    if timing.cfl and timing.r and marker.control != "dt":
        name = "r" if marker.control == "cfl" else "cfl"
        ratio = getattr(timing, name) / getattr(timing, marker.control)
        other = {"name": name, "value": getattr(experiment, name), "ratio": ratio}
    return {
        "key": key,
        "figure": None if key == known_key else map_figure(plane, 51 if drag else SAMPLES),
        "title": title,
        "start": marker.start,
        "end": marker.end,
        "perControl": marker.per_control,
        "weight": None if plane.across == "xi" else plane.across,
        "control": marker.control,
        "other": other,
    }


def marked_map(experiment: Experiment, method: Method) -> Json:
    """The map with the run's modes on it, as a figure complete in itself."""
    plane, marker, title = _located(experiment, method)
    x, y = zip(marker.start, marker.end, strict=True)
    drawn = map_figure(plane)
    data = [*drawn["data"], curve(x, y, {"color": INK, "width": 3})]
    return drawn | {"data": data, "title": title}
