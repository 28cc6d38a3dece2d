"""Each scheme's colour and dash pattern, the same in every view and in both themes."""

from typing import Any

from solvers.schemes import SCHEME_IDS
from solvers.schemes.method import Method

# After Okabe and Ito's colour-blind-safe set, at a lightness that reads on white and on black.
COLOURS = ("#2b7bd0", "#e0600d", "#cc6fa6", "#27a5c7", "#009e73", "#c4920a", "#8b70dc")
DASHES = ((), (9, 4), (11, 3, 2, 3), (3, 3), (15, 5), (5, 4), (12, 3, 3, 3, 3, 3), (7, 7), (2, 4))
YOURS = "#e0364b"  # what the user brings: a typed scheme, or a result
INK = "#1c2430"  # lines and marks on a heatmap, in either theme
QUIET = "#8892a0"
EXACT_LINE = {"color": "rgba(136,146,160,0.38)", "width": 8, "simplify": False}


def colour_of(id: str) -> str:
    if id == "custom":
        return YOURS
    lap, place = divmod(SCHEME_IDS.index(id), len(COLOURS))
    return COLOURS[(place + 2 * (lap // 2)) % len(COLOURS)]  # keeps upwind apart from FTCS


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
