"""Arrays, workbooks and pasted text, as people save them."""

import io
import pickle
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from openpyxl import Workbook
from scipy.io import savemat

from solvers.studies.homework.files.binary import arrays_in
from solvers.studies.homework.files.levels import read_levels
from solvers.studies.homework.files.submission import read_submission
from thetalab import InputError

X = np.linspace(0, 1, 21)
LEVELS = np.random.default_rng(2).random((6, 21)) / 7
U = LEVELS[-1]


def saved(write, *args, **named):
    stream = io.BytesIO()
    write(stream, *args, **named)
    return stream.getvalue()


def workbook(*sheets, corner=(1, 1)):
    book = Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for i, row in enumerate(rows, corner[0]):
            for j, value in enumerate(row, corner[1]):
                sheet.cell(i, j, value)
    return saved(book.save)


def printed(value, show=str):
    with np.printoptions(precision=12):
        return show(value)


def columns(values, factor=1):
    rows = ("   ".join(f"{v / factor:.12f}" for v in values[k : k + 7]) for k in (0, 7, 14))
    return "".join(
        f"  Columns {7 * k + 1} through {7 * k + 7}\n\n   {row}\n\n" for k, row in enumerate(rows)
    )


def octave(name, values):
    head = f"# name: {name}\n# type: matrix\n# rows: 1\n# columns: 21\n"
    return head + " " + " ".join(map(repr, values.tolist())) + "\n\n\n"


PAIRS = np.c_[X, U].tolist()
FORMS = {
    "npy of u": saved(np.save, U),
    "npy, columns": saved(np.save, np.c_[X, U]),
    "npy, rows, big-endian": saved(np.save, np.array([X, U], ">f8")),
    "npy, history": saved(np.save, LEVELS),
    "npy, records": saved(np.save, np.rec.fromarrays([U, X], names="u,x")),
    "npz": saved(np.savez, x=X, u=U, dt=0.1, exact=X**2),
    "npz, unnamed": saved(np.savez_compressed, X, U),
    "npz, history": saved(np.savez, x=X, t=np.arange(6.0), U=LEVELS.T),
    "npz, another name": saved(np.savez, x=X, temperature=U),
    "a temperature": saved(savemat, {"x": X, "T": U, "Tnew": U, "t": np.arange(21.0)}),
    "beside the exact one": pd.DataFrame({"x": X, "u_num": U, "u_exact": X}).to_csv(sep=" "),
    "history, in rows": saved(np.savetxt, np.r_[LEVELS, LEVELS]),
    "history, after x": saved(np.savetxt, np.c_[X, LEVELS.T]),
    "labelled pairs": "Done.\n" + "".join(f"x = {x}, T = {u}\n" for x, u in PAIRS),
    "indexed": "".join(f"u[{k}] = {u}\n" for k, u in enumerate(U)),
    "zipped": str(list(zip(X, U, strict=True))),
    "mat": saved(savemat, {"x": X, "u": U[:, None], "nu": 1, "title": "heat"}),
    "mat, struct": saved(savemat, {"out": {"x": X, "u": U}}, do_compression=True),
    "xlsx": saved(pd.DataFrame({"x": X, "u": U}).to_excel),
    "xlsx, with a title": workbook([["Homework 2"], [], ["x (m)", "u"], *PAIRS], corner=(3, 2)),
    "xlsx, along rows": workbook([["x", *X], ["u", *U]]),
    "print": printed(U),
    "print, both": f"x = {printed(X)}\nu = {printed(U)}\n",
    "print, matrix": printed(np.c_[X, U]),
    "repr": f">>> u\n{printed(U, repr)}\n>>> ",
    "notebook": f"Out[12]: {printed(U, repr)}",
    "list": str(list(U)),
    "json": f'{{"x": {X.tolist()}, "u": {U.tolist()}}}',
    "matlab": f">> u\n\nu =\n\n   1.0e-02 *\n\n{columns(U, 0.01)}>> ",
    "matlab, column": "u =\n\n" + "".join(f"    {v:.12f}\n" for v in U),
    "octave": "# Created by Octave 9.2.0\n" + octave("x", X) + octave("u", U),
    "r": "> u\n"
    + "".join(f"{f'[{k + 1}]':>4} {printed(U[k : k + 3])[1:-1]}\n" for k in range(0, 21, 3)),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_clean_numbers(name):
    file = read_submission(as_bytes(FORMS[name]), expected=20)
    assert_allclose(file.u.values, U, rtol=0, atol=1e-12)
    assert file.x is None or np.allclose(file.x.values, X)


def test_several_fields_and_complex_ones():
    file = read_submission(saved(np.savez, Pi=X**2, x=X, phi=U), fields=("phi", "Pi"))
    assert_allclose([file.fields[0].values, file.fields[1].values], [U, X**2])
    file = read_submission(saved(savemat, {"x": X, "psi": U + 1j * X}), fields=("psi.re", "psi.im"))
    assert_allclose([file.fields[0].values, file.fields[1].values], [U, X])


def bomb():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(17 * 2**20))
    return stream.getvalue()


class Trap:
    def __reduce__(self):
        return sys.exit, ("a pickle was opened",)


BAD = {
    "pickle, which is never opened": saved(np.save, np.array([Trap()] * 5)),
    "holds Python objects": saved(np.savez, u=np.array([Trap()] * 5)),
    "this is a pickle": pickle.dumps(Trap()),
    "larger than 16 MB": bomb(),
    "unpacked": saved(np.savez_compressed, u=np.zeros(3 * 10**6)),
    "unpacked, the": saved(savemat, {"u": np.zeros(3 * 10**6)}, do_compression=True),
    "damaged or cut short": FORMS["npz"][:300],
    "damaged": FORMS["mat"][:300],
    "flag -v7": b"MATLAB 7.3 MAT-file" + bytes(600),
    "several sheets": workbook(PAIRS, PAIRS),
    "row 4: '#DIV/0!'": workbook([*PAIRS[:3], [0.15, "#DIV/0!"], *PAIRS[4:]]),
    "printed with \\.\\.\\.": str(np.linspace(0, 1, 2000)),
    "not closed": printed(U)[:-9],
    "'u' is 20, for 21 points": saved(np.savez, x=X, u=U[1:]),
    "cannot tell if the grid has 30 or 40": saved(np.save, np.ones((30, 40))),
    "cannot tell which": saved(np.savez, x=X, a=U, b=-U),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_file_that_cannot_be_used_names_the_cause(cause):
    with pytest.raises(InputError, match=cause):
        read_submission(as_bytes(BAD[cause]), expected=20)


LONG = [(t, x, u) for t, level in enumerate(LEVELS) for x, u in zip(X, level, strict=True)]
HISTORIES = {
    "columns": saved(np.savetxt, np.c_[X, LEVELS.T]),
    "rows": saved(np.savetxt, np.r_[[X], LEVELS]),
    "pandas": pd.DataFrame(np.c_[X, LEVELS.T], columns=["x", *"abcdef"]).to_csv(),
    "a row for each time and point": pd.DataFrame(LONG, columns=["t", "x", "u"]).to_csv(
        index=False
    ),
    "npz": saved(np.savez, x=X, u=LEVELS, t=np.arange(6)),
    "npz, one by one": saved(np.savez, x=X, **{f"u{k}": u for k, u in enumerate(LEVELS)}),
    "npz, newest first": saved(np.savez, x=X, **{f"u{k}": LEVELS[k] for k in range(5, -1, -1)}),
    "npy": saved(np.save, np.c_[X, LEVELS.T]),
    "mat": saved(savemat, {"U": LEVELS.T, "x": X}),
    "printed": "\n".join(map(printed, (X, *LEVELS))),
}


@pytest.mark.parametrize("name", HISTORIES)
def test_time_levels(name):
    file = read_levels(as_bytes(HISTORIES[name]), 20)
    assert_allclose([file.x.values, *(u.values for u in file.levels)], [X, *LEVELS], atol=1e-12)


@settings(max_examples=400)
@given(st.sampled_from([*FORMS.values(), *HISTORIES.values()]), st.data())
def test_a_spoiled_file_gives_numbers_or_a_clear_error(content, data):
    content = bytearray(as_bytes(content))
    at = data.draw(st.integers(0, len(content)))
    content[at : at + data.draw(st.integers(0, 30))] = data.draw(
        st.binary(max_size=3) | st.sampled_from([b"[", b"]", b"\n", b";"])
    )
    for read in (
        lambda: [read_submission(bytes(content)).u],
        lambda: read_levels(bytes(content), 20).levels,
    ):
        try:
            assert all(np.isfinite(u.values).all() for u in read())
        except InputError as error:
            assert str(error).isprintable()


@pytest.mark.parametrize("byte", [0, 8, 14, 200])
def test_no_damaged_byte_of_a_mat_file_crashes_its_reader(byte):
    content = saved(savemat, {"s": {"u": X[:5] + 1j}, "name": "run", "x": X[:5]})
    refused = 0
    for at in range(128, len(content)):
        try:
            arrays_in(content[:at] + bytes([byte]) + content[at + 1 :])
        except InputError:
            refused += 1
    assert 0 < refused < len(content) - 128
