"""From a file's bytes to rows of numbers, whatever program and locale wrote it."""

import codecs
import csv
import math
import re
from dataclasses import dataclass

from solvers.errors import InputError, quoted

MAX_BYTES = 2 * 2**20
COMMENT = re.compile(r"#|%|!|//")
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
            raise InputError(
                f"row {line.number}: {quoted(cell)} is not finite; did the run blow up?"
            )
        fault = f"{quoted(cell)} is not a number" if cell else "a cell is empty"
        if read_number(cell, "." if self.decimal == "," else ","):
            fault = f"{quoted(cell)} does not use the decimal mark of the other rows"
        raise InputError(f"row {line.number}: {fault}")


def decode(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than {MAX_BYTES // 2**20} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"MATLAB ", b"\x89HDF")):
        raise InputError("this is a workbook or a binary array; save the numbers as CSV or text")
    start = data[:400]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Digits are the same in every Windows code page, so only titles could be misread.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise InputError("this is not a text file; save the numbers as CSV or text")
    return text.translate({0xFEFF: None, 0x1A: None, 0x200B: None, 0x2212: "-", 0x2013: "-"})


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
    return (numeric[0] and sum(numeric) * 2 >= len(filled)) or labelled_row or bool(mistyped)


def read_sheet(data: bytes) -> Sheet:
    numbered = []
    for number, text in enumerate(re.split(r"\r\n|\r|\n", decode(data)), 1):
        body, *remark = COMMENT.split(text, maxsplit=1)
        if body.strip(" \t,;\"'") and text[len(body) : len(body) + 1] == "%" and body[-1].isdigit():
            body = text  # 25% is a mis-formatted value, not a comment
        elif body.strip(" \t,;\"'") and re.search(r"#(N/A|DIV|NUM|VALUE|REF|NAME|#)", text):
            body = text  # a spreadsheet's error value
        numbered.append((number, body if body.strip(" \t,;\"'\xa0") else "", "".join(remark)))
    delimiter, decimal = _dialect([body for _, body, _ in numbered if body])
    headings: list[list[str]] = []
    lines: list[Line] = []
    for number, body, comment in numbered:
        cells = _split(body, delimiter)
        if any(cells) and (lines or _holds_data(cells, decimal)):
            lines.append(Line(number, cells))
        elif not lines:
            cells = cells or _split(comment.lstrip("#% "), delimiter)
            headings += [cells, re.split(r"[\s,;]+", " ".join(cells).strip())] if cells else []
    if not lines:
        raise InputError("the file holds no rows of numbers")
    return Sheet(headings, lines, decimal)
