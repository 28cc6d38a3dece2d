"""From a file's bytes to rows of numbers, whatever program and locale wrote it."""

import csv
import math
import re
from dataclasses import dataclass

from solvers.decoding import decode
from solvers.errors import InputError, quoted

# Typographic minus signs, full-width digits, and marks that stand for nothing.
PLAIN = {0x2212: "-", 0x2013: "-", 0x1A: "", 0x200B: ""} | {
    wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)
}
SHEET_ERROR = r"#(N/A|DIV/0!|NUM!|VALUE!|REF!|NAME\?|NULL!)"
MISSING = re.compile(rf"n/?a|null|none|{SHEET_ERROR}", re.I)
DIGITS = re.compile(r"(?<![\w^])[0-9]")
COMMENT = re.compile(r"#|%|!|//|```")
NUMBER = re.compile(
    r"([-+]?)([0-9]*)(?:\.([0-9]*))?(?:[ed]([-+]?[0-9]{1,3})|([-+][0-9]{3}))?", re.I
)
NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)|\*+", re.I)
# Delimiter (None for spaces) and decimal mark, the likelier first.
DIALECTS = [
    (",", "."),
    (None, "."),
    (";", "."),
    ("\t", "."),
    ("|", "."),
    (";", ","),
    ("\t", ","),
    (None, ","),
    (",", ","),
]


class BlownUp(InputError):
    """The file holds a number that is not finite, or is too large to work with."""


@dataclass(frozen=True)
class Line:
    number: int  # from 1, as an editor shows it
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    headings: list[list[str]]  # the cells of each title or comment line above the numbers
    lines: list[Line]
    decimal: str

    def value(self, line: Line, column: int) -> tuple[float, float]:
        """A cell's number, and half a unit of its last printed digit."""
        cell = line.cells[column]
        found = read_number(cell, self.decimal)
        if found is not None:
            return found
        if NOT_FINITE.fullmatch(cell):
            raise BlownUp(f"row {line.number}: {quoted(cell)} is not finite; did the run blow up?")
        fault = f"{quoted(cell)} is not a number" if cell else "a cell is empty"
        if read_number(cell, "." if self.decimal == "," else ","):
            fault = f"{quoted(cell)} does not use the decimal mark of the other rows"
        raise InputError(f"row {line.number}: {fault}")


def plain_text(data: bytes) -> str:
    # Digits are the same in every Windows code page, so only a title could be misread.
    return decode(data, code_page="cp1252").translate(PLAIN)


def read_number(cell: str, decimal: str) -> tuple[float, float] | None:
    if decimal == ",":
        cell = cell.translate({ord(","): ".", ord("."): ","})
    match = NUMBER.fullmatch(cell) if len(cell) < 400 else None
    if match is None or not (match[2] or match[3]):
        return None
    # Fortran writes 1.0D-3, and drops the letter from a three-digit exponent.
    fraction, exponent = match[3] or "", int(match[4] or match[5] or 0)
    value = float(f"{match[1]}{match[2]}.{fraction}e{exponent}")
    return (value, float(f"0.5e{exponent - len(fraction)}")) if math.isfinite(value) else None


def _split(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        cells = text.split()
    elif '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [text]
    else:
        cells = text.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _dialect(texts: list[str]) -> tuple[str | None, str]:
    """The one that reads the largest share of a sample of cells as numbers."""
    sample = [text[:4000] for text in texts[:: 1 + len(texts) // 300]]

    def share(dialect: tuple[str | None, str]) -> float:
        delimiter, decimal = dialect
        rows = (
            [read_number(cell, decimal) is not None for cell in _split(text, delimiter) if cell]
            for text in sample
        )
        return sum(sum(row) / len(row) for row in rows if row)

    best = max(DIALECTS, key=share)
    if best == (",", ".") and share((";", ",")) >= share(best):
        # "0,25" is one number, unless the part before the comma counts upward like an x.
        rows = [_split(text, ",") for text in sample]
        firsts = [float(row[0]) for row in rows if len(row) == 2 and row[0].isdecimal()]
        if len(firsts) < len(rows) - 3 or sorted(set(firsts)) != firsts:
            return ";", ","
    return best


def _holds_data(cells: list[str], decimal: str) -> bool:
    """True also of a row that starts like data and goes wrong, which must not pass as a title."""
    filled = [cell for cell in cells if cell]
    numeric = [bool(read_number(c, decimal) or NOT_FINITE.fullmatch(c)) for c in filled]
    labelled_row = len(filled) > 4 and all(numeric[1:])
    mistyped = len(filled) <= 2 and re.fullmatch(r"[-+]?[0-9]*[.,][0-9]+[^\s.]{0,6}", filled[0])
    starts_well = numeric[0] and sum(numeric) * 2 >= len(filled)
    return starts_well or labelled_row or bool(mistyped or MISSING.fullmatch(filled[0]))


def plain_name(heading: str) -> str:
    """'U (m/s)' and 'u(x,T)' are both u."""
    return re.split(r"[(\[]", heading.lower())[0].strip()


def _body_and_comment(text: str) -> tuple[str, str]:
    body, *comment = COMMENT.split(text, maxsplit=1)
    percentage = body[-1:].isdigit() and text[len(body) :].startswith("%")
    if percentage or re.match(SHEET_ERROR, text[len(body) :]):
        return text, ""  # a value gone wrong, not a comment
    return body if body.strip(" \t,;\"'\xa0") else "", "".join(comment).lstrip("#% ")


def text_sheet(whole: str) -> Sheet:
    rows = [_body_and_comment(text) for text in re.split(r"\r\n|\r|\n", whole)]
    delimiter, decimal = _dialect([body for body, _ in rows if body])
    headings: list[list[str]] = []
    lines: list[Line] = []
    title, headed = None, False
    for number, (body, comment) in enumerate(rows, 1):
        cells = _split(body, delimiter)
        # Below a header that names x or u, only a row without digits (of units, say) is no data.
        if any(cells) and (
            lines or _holds_data(cells, decimal) or (headed and DIGITS.search(body))
        ):
            lines.append(Line(number, cells))
        elif not lines:
            if cells:
                title = Line(number, cells)
                headed |= (
                    len(cells) <= 3
                    and bool({"x", "u"} & set(map(plain_name, cells)))
                    and "=" not in body
                )
            cells = cells or _split(comment, delimiter)
            headings += [cells, re.split(r"[\s,;]+", " ".join(cells).strip())] if cells else []
    if not lines:
        raise InputError("the file holds no rows of numbers")
    if (
        title
        and len(title.cells) == len(lines[0].cells) > 1
        and read_number(title.cells[-1], decimal)
    ):
        lines.insert(0, title)  # it has the data's shape and ends in a number: a spoiled first row
    return Sheet(headings, lines, decimal)
