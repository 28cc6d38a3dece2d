"""Lays a table out to fit the page of a plain `article`, with no package.

A tabular neither wraps nor breaks across pages. So sentences go beneath it, a wide table is
divided, and a tall one is continued under its heading.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from textwrap import wrap
from typing import Any

from solvers.formula.latex import number_latex
from solvers.studies.exports.spelling import QUAD, as_latex

Row = dict[str, Any]

# Widths are in the ems of \footnotesize, of which article's line holds 39 at 10, 11 and 12 pt.
LINE = 38.5
GAP = 0.8  # between columns
WIDEST_CELL = 12.0
LONGEST_NAME = 32  # characters to a line of the first column
LINES = 34  # in one tabular; a page holds 41 at 12 pt
# The columns that tell rows apart, the coarsest first.
KEYS = ("item", "table", "problem", "scheme", "richardson", "run", "n", "dt_divisor")
SENTENCES = ("verdict", "effect", "finding", "notes")
# Computer Modern's widths, rounded up. Any other character is within 0.84.
EMS = {
    **dict.fromkeys("bdhknpquvxy", 0.56),
    **dict.fromkeys("0123456789acegoz/", 0.5),
    **dict.fromkeys("rst()_", 0.4),
    **dict.fromkeys(" -fj", 0.34),
    **dict.fromkeys("il.,:;", 0.28),
    **dict.fromkeys("MW…—→←∞" + QUAD, 1.2),
}


def _cell(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if isinstance(value, int):
        return f"${value}$" if value < 0 else str(value)
    if isinstance(value, float):
        mantissa, exponent = f"{value:.3e}".split("e")
        if 0 < abs(value) < 1e-2:
            return rf"${mantissa}\times 10^{{{int(exponent)}}}$"
        return f"${number_latex(value, 4)}$"
    return "{" + as_latex(str(value)) + "}"


def _width(value: object) -> float:
    if not isinstance(value, str):
        shown = re.sub(r"[$^{}]", "", _cell(value)).replace(r"\times ", " ×").replace("-", "−")
    else:  # a character that LaTeX lacks is spelled out
        shown = value + "M" * 5 * as_latex(value).count("[U+")
    return sum(EMS.get(ch, 0.84) for ch in shown)


def _lines(row: Row, names: Sequence[str]) -> list[list[Any]]:
    """A row's cells. A long name, in the first, runs on to further lines."""
    name, *rest = (row[column] for column in names)
    parts = wrap(name, LONGEST_NAME, subsequent_indent=QUAD) if isinstance(name, str) else []
    first, *more = parts or [name]
    return [[first, *rest], *([part, *(None for _ in rest)] for part in more)]


def _fits(rows: Sequence[Row], names: Sequence[str]) -> bool:
    columns = zip(*(line for row in rows for line in _lines(row, names)), strict=True)
    widths = (
        max(map(_width, [*name.split("_"), *cells]))
        for name, cells in zip(names, columns, strict=True)
    )
    return sum(width + GAP for width in widths) <= LINE


def _heading(name: str, side: str) -> str:
    """A word to a line, since a name such as maximum_principle is wider than its column."""
    words = r"\cr ".join(map(_cell, name.split("_")))
    return (
        rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{words}\end{{tabular}}" if "_" in name else words
    )


def _tabulars(rows: Sequence[Row], names: Sequence[str], caption: str) -> Iterator[str]:
    sides = ["l" if any(isinstance(r[name], str | bool) for r in rows) else "r" for name in names]
    header = " & ".join(map(_heading, names, sides)) + r" \\"
    pages: list[list[list[Any]]] = [[]]
    for row in rows:
        if len(pages[-1]) >= LINES:
            pages.append([])
        pages[-1] += _lines(row, names)
    for page in pages:
        body = (" & ".join(map(_cell, line)) + r" \\" for line in page)
        yield "\n".join(
            [
                *([rf"\noindent {caption}\par\nobreak\smallskip"] if caption else []),
                rf"\noindent\begin{{tabular}}{{{''.join(sides)}}}",
                *(r"\hline", header, r"\hline", *body, r"\hline"),
                r"\end{tabular}\par\medskip",
            ]
        )


def _keys(rows: Sequence[Row], names: Sequence[str]) -> list[str]:
    """The fewest columns that tell these rows apart."""
    keys: list[str] = []
    distinct = 1
    for name in (key for key in KEYS if key in names):
        if (count := len({tuple(row[k] for k in (*keys, name)) for row in rows})) > distinct:
            keys, distinct = [*keys, name], count
    return keys or list(names[:1])


def _unrepeated(rows: Sequence[Row], names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The columns that vary, and a caption's words for those that do not."""
    same = [name for name in names if len({_cell(row[name]) for row in rows}) == 1]
    if len(same) == len(names):
        return list(names), []
    said = [f"{_words(name)}: {_cell(rows[0][name])}" for name in same if rows[0][name] is not None]
    return [name for name in names if name not in same], said


def _dealt(rows: Sequence[Row], names: Sequence[str], said: Sequence[str]) -> Iterator[str]:
    """The columns over as few tables as will hold them, each starting with the keys."""
    parts = [list(names)]
    if not _fits(rows, names):
        keys = _keys(rows, names)
        parts = [keys]
        for name in (name for name in names if name not in keys):
            if _fits(rows, [*parts[-1], name]):
                parts[-1] = [*parts[-1], name]
            else:
                parts.append([*keys, name])
    for part in parts:
        yield from _tabulars(rows, part, "; ".join(said))


def _divided(rows: Sequence[Row], names: Sequence[str]) -> Iterator[str]:
    """Whole if it fits; else less repeated; else a table for each value of the first column."""
    names, said = (names, []) if _fits(rows, names) else _unrepeated(rows, names)
    groups = [list(group) for _, group in groupby(rows, lambda row: row[names[0]])]
    if _fits(rows, names) or min(map(len, groups)) < 3:
        yield from _dealt(rows, names, said)
        return
    for group in groups:
        varying, own = _unrepeated(group, names)
        yield from _dealt(group, varying, [*own, *said])


def _words(name: str) -> str:
    return rf"\textit{{{as_latex(name.replace('_', ' '))}}}"


def _label(chosen: Sequence[int], rows: Sequence[Row], keys: Sequence[str]) -> str:
    """Names these rows, by as few keys as will do."""
    if len(chosen) == len(rows):
        return ""
    for count in range(1, len(keys) + 1):
        labels = [
            _cell(row[keys[0]]) + "".join(f" ({_words(k)} {_cell(row[k])})" for k in keys[1:count])
            for row in rows
        ]
        named = dict.fromkeys(labels[index] for index in chosen)
        if sum(label in named for label in labels) == len(chosen):
            return ", ".join(named) + ": "
    return ", ".join(f"row {index + 1}" for index in chosen) + ": "


def _breakable(text: str) -> str:
    """A typed formula may be one long word, and a character spelled as its code point is wide."""
    pieces = re.split(r"(\S{20})(?=\S{5})", text)
    latex = r"\allowbreak{}".join(as_latex(piece) for piece in pieces if piece)
    return latex.replace("[U+", r"\allowbreak{}[U+")


def _sentences(rows: Sequence[Row], name: str, keys: Sequence[str]) -> Iterator[str]:
    """Each distinct one once, after the rows that it is about."""
    about: dict[str, list[int]] = {}
    for index, row in enumerate(rows):
        for text in dict.fromkeys(row[name] if isinstance(row[name], list) else [row[name]]):
            if text not in (None, ""):
                about.setdefault(str(text), []).append(index)
    if about:
        yield rf"\noindent{_words(name)}\par\nobreak"
        for text, chosen in about.items():
            yield rf"\noindent\hangindent=1em {_label(chosen, rows, keys)}{_breakable(text)}\par"
        yield r"\medskip"


def laid_out(rows: Sequence[Row], names: Sequence[str]) -> str:
    """The cells are numbers, text or None; those of `notes` are lists of sentences."""
    long = [name for name in names[1:] if any(_width(row[name]) > WIDEST_CELL for row in rows)]
    prose = [name for name in names if name in SENTENCES or name in long]
    columns = [name for name in names if name not in prose]
    keys = _keys(rows, columns)
    lines = [
        rf"\par\begingroup\footnotesize\raggedright\setlength{{\tabcolsep}}{{{GAP / 2}em}}",
        r"\renewcommand{\arraystretch}{1.1}",
        *(_divided(rows, columns) if rows and columns else ()),
        *(line for name in prose for line in _sentences(rows, name, keys)),
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"
