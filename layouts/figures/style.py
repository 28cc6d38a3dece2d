"""Each scheme's colour and dash pattern, in every view and in both themes.

A dash pattern is the scheme's own. So is its colour, unless another scheme on screen has it.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from solvers.schemes import SCHEME_IDS
from solvers.schemes.method import Method

# The first six are after Okabe and Ito's colour-blind-safe set. All read on white and on black.
COLOURS = (
    "#2b7bd0", "#e0600d", "#cc6fa6", "#7a5cd6", "#009e73", "#c4920a",
    "#1fb5c9", "#9a6238", "#7fa81a", "#6b7a8f", "#c83fd6", "#0f7f86",
)  # fmt: skip
DASHES = ((), (9, 4), (11, 3, 2, 3), (3, 3), (15, 5), (5, 4), (12, 3, 3, 3, 3, 3), (7, 7), (2, 4))
YOURS = "#e0364b"  # what the user brings: a typed scheme, or a result
INK = "#1c2430"  # lines and marks on a heatmap, in either theme
QUIET = "#8892a0"
EXACT_LINE = {"color": "rgba(136,146,160,0.38)", "width": 8, "simplify": False}
KEEP_THEIRS = ("icn", "theta-icn", "swapped-icn", "ga-icn", "aa-icn", "custom")

_SHOWN: ContextVar[tuple[str, ...]] = ContextVar("shown", default=())


@contextmanager
def together(ids: Iterable[str]) -> Iterator[None]:
    """Inside, these schemes differ in colour, for as long as the colours last."""
    token = _SHOWN.set(tuple(ids))
    try:
        yield
    finally:
        _SHOWN.reset(token)


def _own_colour(id: str) -> str:
    return YOURS if id == "custom" else COLOURS[SCHEME_IDS.index(id) % 6]


def colour_of(id: str) -> str:
    shown = sorted(dict.fromkeys([*_SHOWN.get(), id]), key=lambda other: other not in KEEP_THEIRS)
    given: dict[str, str] = {}
    for other in shown:
        taken = list(given.values())
        given[other] = min((_own_colour(other), *COLOURS), key=taken.count)
    return given[id]


def dashes_of(id: str) -> tuple[int, ...]:
    return DASHES[SCHEME_IDS.index(id) % len(DASHES)]


def line_of(method: Method) -> dict[str, Any]:
    """An extrapolated run is its scheme's line, drawn heavier."""
    id = method.scheme.id
    dash = ",".join(f"{length}px" for length in dashes_of(id)) or "solid"
    return {"color": colour_of(id), "dash": dash, "width": 2.2 if method.richardson == "off" else 4}


def swatch_style(id: str) -> dict[str, str]:
    """The same line as a CSS background."""
    colour, stops, at = colour_of(id), [], 0.0
    for index, length in enumerate(dashes_of(id) or (1,)):
        stops.append(f"{'transparent' if index % 2 else colour} {at}px {at + 0.7 * length:.1f}px")
        at = round(at + 0.7 * length, 1)
    return {"background": f"repeating-linear-gradient(90deg, {', '.join(stops)})"}
