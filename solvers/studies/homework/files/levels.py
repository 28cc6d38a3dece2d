"""Finds x and consecutive time levels in a sheet."""

import re
from dataclasses import dataclass

import numpy as np

from solvers.errors import InputError
from solvers.studies.homework.files.cells import plain_name
from solvers.studies.homework.files.sheets import LEAST, TIMES, read_sheet
from solvers.studies.homework.files.submission import (
    Column,
    Series,
    columns_of,
    counts_up,
    is_grid,
    series_of,
)

MOST_LEVELS = 12  # that are read
NEEDED = "give x and two or more consecutive time levels, oldest first, as x,u0,u1"


@dataclass(frozen=True)
class Levels:
    x: Series | None
    levels: list[Series]


def _unstacked(t: Series, x: Series, u: Series) -> Levels:
    """From a row for each time and point."""
    rows = [np.flatnonzero(t.values == when) for when in np.unique(t.values)[:MOST_LEVELS]]
    if len(set(map(len, rows))) > 1:
        raise InputError("the times have different numbers of points")
    return Levels(x[rows[0]], [u[own] for own in rows])


def _along_rows(series: list[Series]) -> list[Series]:
    parts = (np.array([getattr(s, k) for s in series]).T for k in ("values", "rounding", "rows"))
    return [Series("", *own) for own in zip(*parts, strict=True)]


def _oldest_first(places: list[Column]) -> list[Column]:
    """By their names, if those are such as u0 and u1, or u_old, u and u_new."""
    numbered = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name, _ in places]
    if all(numbered) and len({found[1] for found in numbered if found}) == 1:
        return sorted(places, key=lambda place: int(re.sub(r"\D", "", place[0])))
    return sorted(places, key=lambda p: ("new" in p[0].lower()) - ("old" in p[0].lower()))


def read_levels(data: bytes, expected: int) -> Levels:
    sheet = read_sheet(data, expected)
    places = columns_of(sheet)
    names = [plain_name(name) for name, _ in places]
    if len(places) > 3 and "x" not in names[:1] and counts_up(sheet, places[0][1]):
        places, names = places[1:], names[1:]
    if "x" in names:  # the later levels of a long run may have overflowed, and are not needed
        levels = _oldest_first([place for place in places if plain_name(place[0]) != "x"])
        places = [places[names.index("x")], *levels]
    series = [
        series_of(sheet, *place) for place in places[: MOST_LEVELS + 1 if "x" in names else None]
    ]
    timed = [s for s in series if plain_name(s.name) in (*TIMES, "n", "step")]
    timed = [s for s in timed if 2 * len(set(s.values)) < len(s.values)][:1]  # T may be a field
    if "x" in names and len(timed) == 1 and len(series) == 3:
        found = _unstacked(timed[0], series[0], next(s for s in series[1:] if s is not timed[0]))
    elif not series:
        raise InputError(NEEDED)
    else:
        rows = _along_rows(series) if len(series) >= LEAST and "x" not in names else []
        gridded = "x" in names or is_grid(series[0].values)
        if rows and not gridded and (is_grid(rows[0].values) or len(series) > len(rows)):
            series, gridded = rows, is_grid(rows[0].values)
        found = Levels(series[0] if gridded else None, series[gridded:][:MOST_LEVELS])
    if len(found.levels) < 2:
        raise InputError(f"the file holds one time level; {NEEDED}")
    return found
