"""NumPy's, MATLAB's and Excel's files. Nothing is unpickled, and nothing inflates past a cap."""

import io
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.errors import InputError, quoted
from solvers.studies.homework.files.mat_elements import COMPRESSED, elements, require_sound

MAX_UNPACKED = 16 * 2**20
MOST_NUMBERS = 500_000
ZIP, NPY, MAT = b"PK\x03\x04", b"\x93NUMPY", b"MATLAB "
UNREAD = {
    b"\xd0\xcf\x11\xe0": "this is an old or locked workbook; save it as .xlsx or CSV",
    b"\x89HDF": "this is an HDF5 file; save the numbers as .npz, .mat (-v7) or CSV",
    b"MATLAB 7.3": "this is MATLAB's HDF5 format; save it with the flag -v7",
    b"\x1f\x8b": "this file is compressed with gzip; unpack it, or in Octave save it with -v7",
    b"Octave-1-": "this is Octave's own format; save it with the flag -v7",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "this is a pickle, which is never opened; save the numbers with np.savez",
    ),
}


def _require_small(size: int) -> None:
    if size > MAX_UNPACKED:
        raise InputError(f"unpacked, the file is larger than {MAX_UNPACKED // 2**20} MB")


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """These libraries fail on a damaged file with any kind of exception."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"this {kind} is damaged or cut short; save the numbers as CSV") from None


def _npy(data: bytes) -> Array:
    stream, formats = io.BytesIO(data), np.lib.format
    old = formats.read_magic(stream) == (1, 0)
    shape, _, dtype = (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        raise InputError(
            "this array holds Python objects, and so a pickle, which is never opened; "
            "save arrays of numbers, as np.savez(file, x=x, u=u)"
        )
    _require_small(int(np.prod(shape, dtype=float) * dtype.itemsize))
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def _mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    size, order = 0, "<" if data[126:128] == b"IM" else ">"
    for kind, content in elements(data[128:], order):
        variables = [(kind, content)]
        if kind == COMPRESSED:
            unpacked = zlib.decompressobj().decompress(content, MAX_UNPACKED + 1)
            _require_small(size := size + len(unpacked))
            variables = list(elements(unpacked, order))
        for variable in variables:
            require_sound(*variable, order)
    return loadmat(io.BytesIO(data), simplify_cells=True)  # type: ignore[arg-type]


def _numeric(named: Mapping[str, Any]) -> Iterator[tuple[str, Array]]:
    """The fields of a struct or of a record array count as arrays of their own."""
    for name, value in named.items():
        if isinstance(value, np.ndarray) and value.dtype.names:
            value = {field: value[field] for field in value.dtype.names}
        if isinstance(value, dict):
            yield from _numeric(value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiuc":
            yield name, value


def _archive(data: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    _require_small(sum(entry.file_size for entry in archive.infolist()))
    return archive


def arrays_in(data: bytes) -> dict[str, Array] | None:
    """By name. None for a file of another kind."""
    for start, reason in UNREAD.items():
        if data.startswith(start):
            raise InputError(reason)
    with _reading("file"):
        if data.startswith(ZIP):
            archive = _archive(data)
            if "xl/workbook.xml" in archive.namelist():
                return None
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise InputError("this archive is no .npz or .xlsx; save the numbers as CSV")
            found = {name[:-4]: _npy(archive.read(name)) for name in names}
        elif data.startswith((NPY, MAT)):
            found = {"": _npy(data)} if data.startswith(NPY) else _mat(data)
        else:
            return None
    arrays = dict(_numeric(found))
    if sum(array.size for array in arrays.values()) > MOST_NUMBERS:
        raise InputError(f"the file holds more than {MOST_NUMBERS:,} numbers; save fewer levels")
    return arrays


def _cell(value: object) -> str:
    text = "" if value is None else repr(value) if isinstance(value, float) else str(value)
    return " ".join(text.split())


def workbook_text(data: bytes) -> str:
    """The one sheet that has numbers, with tabs between its cells and its own row numbers."""
    from openpyxl import load_workbook

    sheets, count = dict[str, list[list[str]]](), 0
    with _reading("workbook"):
        for sheet in load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # which a file may state wrongly
            rows = []
            for row in sheet.iter_rows(values_only=True):
                rows.append([_cell(value) for value in row])
                if (count := count + 1 + len(row)) > MOST_NUMBERS:
                    raise InputError(f"the workbook has more than {MOST_NUMBERS:,} cells")
            if sum(cell.lstrip("-")[:1].isdigit() for row in rows for cell in row) >= 4:
                sheets[sheet.title] = rows
    if len(sheets) > 1:
        names = ", ".join(quoted(name, 20) for name in list(sheets)[:4])
        raise InputError(f"several sheets hold numbers ({names}); keep only one, or save it as CSV")
    if not sheets:
        raise InputError("the workbook holds no numbers; if it has formulas, open it and save it")
    (rows,) = sheets.values()
    blank = min(next(k for k, cell in enumerate(row) if cell) for row in rows if any(row))
    return "\n".join("\t".join(row[blank:]) for row in rows)
