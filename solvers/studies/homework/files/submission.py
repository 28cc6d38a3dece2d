"""Finds x and u in a sheet of numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError, quoted
from solvers.studies.homework.files.cells import (
    MISSING,
    NOT_FINITE,
    BlownUp,
    Line,
    Sheet,
    plain_name,
    read_number,
)
from solvers.studies.homework.files.sheets import LEAST, read_sheet

Column = tuple[str, list[tuple[Line, int]]]  # a series' name, and its cells

OTHER_DATA = re.compile(r"exact|analy|true|init|err|old|prev|^u_?(0|e|ex|n|ref)$")


@dataclass(frozen=True)
class Series:
    name: str
    values: Array
    rounding: Array  # half a unit of each value's last printed digit
    rows: Array  # where each stood in the file

    def __getitem__(self, order: Array) -> "Series":
        return Series(self.name, self.values[order], self.rounding[order], self.rows[order])


@dataclass(frozen=True)
class Submission:
    x: Series | None
    fields: dict[int, Series]  # by component
    notes: tuple[str, ...] = ()

    @property
    def u(self) -> Series:
        return next(iter(self.fields.values()))


def series_of(sheet: Sheet, name: str, places: list[tuple[Line, int]]) -> Series:
    values, rounding = np.array([sheet.value(line, column) for line, column in places]).T
    rows = np.array([line.number for line, _ in places])
    if np.abs(values).max() > 1e140:
        raise BlownUp(f"row {rows[np.abs(values).argmax()]}: too large; did the run blow up?")
    return Series(name, values, rounding, rows)


def columns_of(sheet: Sheet) -> list[Column]:
    """Each series' name and cells, whether they run down columns or along rows."""
    lines = sheet.lines
    widths = [len(line.cells) for line in lines]
    width = max(set(widths), key=widths.count) if len(lines) > 2 else max(widths)
    for line in lines:
        if len(line.cells) != width:
            for column, cell in enumerate(line.cells):
                if cell and len(lines) >= LEAST:
                    sheet.value(line, column)
            count = len(line.cells)
            raise InputError(
                f"row {line.number}: {count} value{'s' * (count != 1)}, "
                f"where other rows have {width}"
            )
    if len(lines) < LEAST <= width:
        found = []
        for line in lines:
            labelled = read_number(line.cells[0], sheet.decimal) is None and line.cells[0].isalpha()
            cells = [(line, column) for column in range(labelled, width)]
            found.append((line.cells[0] if labelled else "", cells))
        return found
    if width == 1 and ["x", "u"] in ([plain_name(name) for name in row] for row in sheet.headings):
        raise InputError(f"row {lines[0].number}: one value, where the header names x and u")
    fitting = [heading for heading in sheet.headings if len(heading) == width]
    if not fitting and counts_up(sheet, [(line, 0) for line in lines]):  # an index has no heading
        fitting = [["", *heading] for heading in sheet.headings if len(heading) == width - 1]
    named = [heading for heading in fitting if {"x", "u"} & set(map(plain_name, heading))]
    names = (named or fitting or [[""] * width])[-1]
    return [
        (name, [(line, column) for line in lines])
        for column, name in enumerate(names)
        if plain_name(name) in ("x", "u") or any(_numeric(line.cells[column]) for line in lines)
    ]


def _numeric(cell: str) -> bool:
    """Meant as a number, even a failed one: a column of these is not one of remarks."""
    return bool(re.search("[0-9]", cell) or NOT_FINITE.fullmatch(cell) or MISSING.fullmatch(cell))


def counts_up(sheet: Sheet, cells: list[tuple[Line, int]]) -> bool:
    texts = [line.cells[column] for line, column in cells]
    values = [(read_number(text, sheet.decimal) or [np.nan])[0] for text in texts]
    return values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is(heading: str, field: str, fields: Sequence[str]) -> bool:
    """Case counts only where two fields differ by no more. psi_re and Re(psi) are psi.re."""
    if sum(other.lower() == field.lower() for other in fields) > 1:
        return heading.strip() == field
    words = re.split(r"[\s._()]+", heading.lower().replace("real", "re").replace("imag", "im"))
    wanted = field.lower().split(".")
    return sorted(filter(None, words)) == sorted(wanted) or plain_name(heading) == field.lower()


def _last_levels(places: list[Column], fields: int) -> list[Column]:
    """A matrix gave the columns u[0], u[1], …: its levels, or else x and the fields."""
    levels = [re.fullmatch(r"(.+)\[\d+\]", name) for name, _ in places]
    last = {level[1]: level[0] for level in levels if level}
    if len(last) == 1 and all(levels) and len(places) <= fields + 1:
        return [("", cells) for _, cells in places]
    return [
        (level[1] if level else name, cells)
        for level, (name, cells) in zip(levels, places, strict=True)
        if not level or name in last.values()
    ]


def is_grid(values: Array) -> bool:
    gaps = np.diff(values)
    return bool(gaps[0] and np.allclose(gaps, gaps.mean(), rtol=0.2, atol=0))


def _last_of_a_table(sheet: Sheet, places: list[Column], expected: int) -> list[Column]:
    """A table of levels with no header: x leads it, or one side is as long as the grid."""
    rows = [("", list(row)) for row in zip(*(cells for _, cells in places), strict=True)]
    sized = [own for own in (places, rows) if abs(len(own[0][1]) - expected) <= 1]
    led = [
        own
        for own in (places, rows)
        if len(own) > 1 and len(own[0][1]) >= LEAST and is_grid(series_of(sheet, *own[0]).values)
    ]
    if len(led) == 1 and (not sized or led[0] in sized):
        return [led[0][0], led[0][-1]]
    return sized[0][-1:] if len(sized) == 1 and not led else []


def read_submission(
    data: bytes, column: str | None = None, fields: Sequence[str] = ("u",), expected: int = 0
) -> Submission:
    """`column` names the column to take, where a file has several. `fields` are the problem's."""
    sheet = read_sheet(data, expected)
    places = columns_of(sheet)
    kept = _last_levels(places, len(fields))
    if len(places) > max(6, len(fields) + 2) and not any(name for name, _ in places):
        kept = _last_of_a_table(sheet, places, expected) or kept
    note = "The file holds several time levels, and the last is compared."
    return replace(_chosen(sheet, kept, column, fields), notes=(note,) * (len(kept) < len(places)))


def _chosen(
    sheet: Sheet, places: list[Column], column: str | None, fields: Sequence[str]
) -> Submission:
    if not places:
        sheet.value(sheet.lines[0], 0)  # says what is wrong with it
    if len(places[0][1]) < LEAST:
        raise InputError(
            f"row {sheet.lines[-1].number}: the file ends after fewer than {LEAST} points"
        )
    names = [plain_name(name) for name, _ in places]
    x = names.index("x") if "x" in names else None
    others = [k for k in range(len(places)) if k != x]
    indexed = (
        len(places) > 2 or names[0] in ("i", "j", "index") or (names[-1] == "u" and not names[0])
    )
    if indexed and x != 0 and len(others) > 1 and counts_up(sheet, places[0][1]):
        others.remove(0)
    headed = {
        i: k for i, field in enumerate(fields) for k in others if _is(places[k][0], field, fields)
    }
    if column:
        headed = {i: k for i, k in headed.items() if names[k] == plain_name(column)}
    elif not headed and len(fields) > 1 and len(others) == len(fields) + (x is None):
        headed = dict(enumerate(others[-len(fields) :]))
    if headed and tuple(fields) != ("u",):
        rest = [k for k in others if k not in headed.values()]
        x = rest[0] if x is None and len(rest) == 1 and not column else x
        found = {i: series_of(sheet, *places[k]) for i, k in headed.items()}
        return Submission(None if x is None else series_of(sheet, *places[x]), found)
    wanted = [k for k in others if names[k] == plain_name(column or "u")]
    if column and not wanted:
        raise InputError(f"column: the file has no column headed {quoted(column)}")
    if x is None and len(others) == 2:
        x = next(k for k in others if k not in wanted[:1])
        others.remove(x)
    if not others:
        raise InputError(f"row {sheet.lines[0].number}: there is an x but no u")
    others = [k for k in others if not OTHER_DATA.search(names[k])] or others
    copies = {tuple(line.cells[column] for line, column in places[k][1]) for k in wanted or others}
    if len(copies) != 1:
        raise InputError(
            f"row {sheet.lines[0].number}: cannot tell which of {len(places)} series is u; "
            "keep only x and u, head them x and u, or pass --column. For time levels, use infer"
        )
    u = (wanted or others)[0]
    return Submission(
        None if x is None else series_of(sheet, *places[x]), {0: series_of(sheet, *places[u])}
    )
