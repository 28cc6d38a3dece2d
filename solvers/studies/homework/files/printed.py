"""Arrays as a console prints them: NumPy, a Python list, MATLAB, Octave, Julia and R."""

import re
from collections import Counter

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError, quoted
from solvers.studies.homework.files.cells import NOT_FINITE, read_number

NAME = r"[A-Za-z_][\w.]*"
LABEL = re.compile(
    rf"({NAME})(?:\([^()\n]*\))? *(?:[=:]|<-)? *\s*(?:(?:np\.)?array\(|\w+\d\d)?\s*$"
)
PAIR = re.compile(rf"\b({NAME})(?:[\[(][^\])]*[\])])? *[=:] *([^\s,;]+)")
INDICES = ("i", "j", "k")
TUPLES = str.maketrans("()", "[]")
WRAPPED = re.compile(r"(?:np|numpy)\.(?:float|int)\d+\(([^()]*)\)")


def _cells(text: str, place: str) -> list[str]:
    cells = [cell for cell in re.split(r"[\s,]+", text) if cell]
    if {"...", "…", "⋮"} & set(cells):
        raise InputError(
            f"{place} was printed with ... in place of its middle; save it with np.savetxt, or "
            "print it after np.set_printoptions(threshold=10**6, precision=16)"
        )
    for cell in cells:
        if not (read_number(cell, ".") or NOT_FINITE.fullmatch(cell)):
            raise InputError(f"{place}: {quoted(cell)} is not a number")
    return cells


def _stacked(rows: list[list[str]], place: str) -> Array:
    rows = [row for row in rows if row]
    if len(set(map(len, rows))) > 1:
        raise InputError(f"{place}: its rows differ in length")
    return np.array(rows, object)


def _bracketed(text: str) -> dict[str, Array]:
    found: dict[str, Array] = {}
    depth = start = after = 0
    for mark in re.finditer(r"[][]", text):
        start = start if depth else mark.start()
        depth += 1 if mark[0] == "[" else -1
        if depth:
            continue
        inside, label = text[start + 1 : mark.start()], LABEL.search(text[after:start][-60:])
        place, after = f"the array on line {text.count(chr(10), 0, start) + 1}", mark.end()
        if len(re.findall(r"\d+", inside[:200])) < 4:  # a prompt, or a unit
            continue
        rows = re.findall(r"\[([^][]*)\]", inside) or inside.split(";")
        name = label[1] if label and not re.fullmatch(r"(np\.)?array|\w+\d\d", label[1]) else ""
        found[name if name and name not in found else f"arr_{len(found)}"] = _stacked(
            [_cells(row, place) for row in rows], place
        )
    if depth:
        raise InputError("a bracket is not closed; was the text cut short?")
    return found


def _console(block: str, place: str) -> Array:
    """MATLAB and Octave break a wide matrix into groups of columns, and take out a factor."""
    power = re.search(r"1\.0+e([-+]\d+) \*", block)
    block = re.sub(r"1\.0+e[-+]\d+ \*|^ *(?:#|>>).*", "", block, flags=re.M)
    groups = re.split(r"^ *Columns? \d+.*$", block, flags=re.M)
    parts = [_stacked([_cells(line, place) for line in g.splitlines()], place) for g in groups]
    parts = [part for part in parts if part.size]
    if len(set(map(len, parts))) > 1:
        raise InputError(f"{place}: its groups of columns differ in height")
    found = np.hstack(parts) if parts else np.empty(0, object)
    return found + f"e{power[1]}" if power else found


def _labelled(text: str) -> dict[str, Array]:
    """From lines such as `x = 0.1, u = 0.3` or `u[3] = 0.3`, if most lines are of one such kind."""
    lines = [PAIR.findall(line[:500]) for line in text.splitlines() if line.strip()]
    kinds = Counter(tuple(name for name, _ in pairs) for pairs in lines)
    names, count = kinds.most_common(1)[0] if lines else ((), 0)
    if count < max(4, len(lines) / 2):
        return {}
    rows = [[v for _, v in pairs] for pairs in lines if tuple(k for k, _ in pairs) == names]
    columns = zip(names, zip(*rows, strict=True), strict=True)
    return {k: np.array(_cells(" ".join(v), k), object) for k, v in columns if k not in INDICES}


def printed_arrays(text: str) -> dict[str, Array] | None:
    """Their cells stay text, to keep their digits. None if the text is an ordinary table."""
    text = WRAPPED.sub(r"\1", text).replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*(?:>.*\n\s*)?\[1\] ", text):  # R numbers its lines
        blocks = re.split(r"^ *\[1\]", re.sub("^>.*", "", text, flags=re.M), flags=re.M)[1:]
        rows = (_cells(re.sub(r"\[\d+\]", "", block), "the vector") for block in blocks)
        return {f"arr_{k}": np.array(row, object) for k, row in enumerate(rows)}
    if "# type: matrix" in text:  # what Octave saves by default
        _, *pieces = re.split(r"^# name: (\w+)\n# type: ", text, flags=re.M)
        pairs = zip(pieces[::2], pieces[1::2], strict=True)
        return {k: _console(v.partition("\n")[2], k) for k, v in pairs if v.startswith("matrix")}
    _, *pieces = re.split(rf"^({NAME}) =(?: *\d+×\d+.*)? *\n(?!\s*\[)", text, flags=re.M)
    if pieces:
        return {k: _console(v, k) for k, v in zip(pieces[::2], pieces[1::2], strict=True)}
    if re.search(r"^ *Columns \d+ through", text, re.M):
        return {"": _console(text, "the matrix")}
    if found := _labelled(text):
        return found
    bare = re.sub(r"^ *[#%!].*", "", text, flags=re.M)
    bare = bare.translate(TUPLES) if re.search(r"\[\s*\(", bare) else bare
    opens = re.search(r"\[\s*[-+]?(?:[\d.]+(?:e[-+]?\d+)?|nan|inf)[\s,;]+[-+.\dni]", bare, re.I)
    return (opens and _bracketed(bare)) or None
