"""Any file as one sheet of cells. A file of arrays is laid out with a column for each."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from solvers.arrays import Array
from solvers.decoding import require_small
from solvers.errors import InputError, quoted
from solvers.studies.homework.files.binary import ZIP, arrays_in, workbook_text
from solvers.studies.homework.files.cells import Line, Sheet, plain_name, plain_text, text_sheet
from solvers.studies.homework.files.printed import printed_arrays

LEAST = 4  # points
TIMES = ("t", "time", "times", "ts", "tt")


def _written(array: Array) -> Array:
    if array.dtype == object:
        return array
    digits = 8 if array.dtype == np.float32 else 16
    return np.asarray(np.char.mod(f"%.{digits}e", array.astype(float)))


def _series(name: str, array: Array, points: int) -> Iterator[tuple[str, Array]]:
    """A matrix holds several, of which u[0], u[1], … are the levels of u."""
    if array.dtype.kind == "c":
        yield from _series(f"{name or 'u'}.re", array.real, points)
        yield from _series(f"{name or 'u'}.im", array.imag, points) if array.imag.any() else ()
    elif array.ndim == 1:
        yield name, _written(array)
    else:
        rows = _written(array if array.shape[1] == points else array.T)
        history = name or len(rows) > 3
        yield from ((f"{name or 'u'}[{k}]" if history else "", row) for k, row in enumerate(rows))


def _points(arrays: Mapping[str, Array], expected: int) -> int:
    """The length of x; else that which the file leaves no doubt of."""
    named = {plain_name(name): array for name, array in arrays.items()}
    first = named.get("x", named.get("u"))
    if first is not None and first.ndim == 1:
        return len(first)
    shapes = [a.shape for a in (arrays.values() if first is None else [first])]
    sizes = {size for shape in shapes for size in shape if size >= LEAST}
    lines = {shape[0] for shape in shapes if len(shape) == 1}
    for found in (sizes, lines, {size for size in sizes if abs(size - expected) <= 3}):
        if len(found) == 1:
            return int(found.pop())
    listed = " or ".join(map(str, sorted(sizes)[:4]))
    raise InputError(f"cannot tell if the grid has {listed} points; save x as well, or give n")


def _is_time(name: str, array: Array) -> bool:
    """T may as well be a temperature."""
    if name != "T":
        return name.lower() in TIMES
    gaps = np.diff(np.atleast_2d(array).astype(complex).real)
    return array.ndim == 1 and gaps.min() > 0 and np.ptp(gaps) < 1e-3 * gaps.max()


def _laid_out(arrays: Mapping[str, Array], expected: int) -> Sheet:
    squeezed = ((re.sub(r"^arr_\d+$|^ans$", "", k), k, np.squeeze(a)) for k, a in arrays.items())
    kept = {k: (name, a) for name, k, a in squeezed if a.size >= LEAST and not _is_time(k, a)}
    if not kept:
        raise InputError(f"the file holds no array of {LEAST} or more numbers")
    points = _points({k: a for k, (_, a) in kept.items()}, expected)
    columns: list[tuple[str, Array]] = []
    for key, (name, array) in kept.items():
        if array.ndim == 2 and plain_name(key) == "x":  # from meshgrid
            array = array[0] if np.ptp(array[0].astype(float)) else array[:, 0]
        if array.ndim <= 2 and points in array.shape:
            if array.shape == (points, points) and plain_name(key) == "u":
                raise InputError("u is square, so its levels may be rows or columns; save fewer")
            columns += _series(name, array, points)
        elif plain_name(key) == "u" or len(kept) <= 2:
            shape = "×".join(map(str, array.shape))
            raise InputError(f"{quoted(key or 'the array')} is {shape}, for {points} points")
    cells = map(list, zip(*(values.tolist() for _, values in columns), strict=True))
    lines = [Line(k, row) for k, row in enumerate(cells, 1)]
    return Sheet([[name for name, _ in columns]], lines, ".")


def read_sheet(data: bytes, expected: int = 0) -> Sheet:
    """`expected` is the number of points that the settings would give."""
    require_small(data)
    if (arrays := arrays_in(data)) is not None:
        return _laid_out(arrays, expected)
    if data.startswith(ZIP):
        return text_sheet(workbook_text(data))
    arrays = printed_arrays(text := plain_text(data))
    return text_sheet(text) if arrays is None else _laid_out(arrays, expected)
