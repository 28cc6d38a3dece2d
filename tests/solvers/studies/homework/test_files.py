from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from solvers.studies.homework.files.submission import read_submission
from tests import literal
from tests.lengths import slow
from thetalab import Experiment, InputError, compare

X = np.arange(50) / 50


def student(scheme="ga-icn", steps=100, a=1.0, x=X, dx=1 / 50):
    return literal.iterated(scheme, literal.bump(x), literal.centred(dx, a), 0.007, steps)


U = student()


def text(separator=",", head="", number="{!r}".format, x=X, u=U, end="\n"):
    rows = (separator.join(number(float(v)) for v in pair) for pair in zip(x, u, strict=True))
    return head + end.join(rows) + end


def comma(value):
    return repr(value).replace(".", ",")


def column(u=U, separator="\n", number=repr):
    return separator.join(map(number, u.tolist())) + "\n"


@pytest.fixture
def check(tmp_path):
    def compared(content, schemes=(), **settings):
        file = tmp_path / "result.txt"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return compare(Experiment(**{"n": 50, "t_end": 0.7, "cfl": 0.35} | settings), file, schemes)

    return compared


def among(*ids):
    """Search these schemes, and again every scheme among the slow tests."""
    return pytest.mark.parametrize("schemes", [pytest.param(ids, id="few"), slow((), id="all")])


FILES = {
    "savetxt": text(" ", "# x u\n", "{:.18e}".format),
    "matlab": text("", "% result\n", "{:26.16e}".format, end="\r\n"),
    "fortran": text("  ", " X  U\n", lambda v: f"{v:.16E}".replace("E", "D")),
    "tab": text("\t", "x\tu\n"),
    "semicolon, decimal commas": text(";", "sep=;\nX;U\n", comma),
    "spaces, decimal commas": text(" ", "", comma),
    "quoted decimal commas": text(",", '"x","u"\n', lambda v: f'"{comma(v)}"'),
    "bom": text(head="x,u\n").encode("utf-8-sig"),
    "utf-16": text("\t", "x\tu\n").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-le"),
    "code page": text(";", "Übung 3: Lösung;\n;\nx (µm);u (°C)\n", comma).encode("cp1252"),
    "title and gaps": text(head="Homework 2, t = 0.7\n\nx,u\n", end=",,\n\n") + "# done\n",
    "units and remarks": text(head="x,u,by\nm,m^2/s,\n", end=",me\n"),
    "old mac": text(end="\r"),
    "u first": text(head="U,x\n", x=U, u=X),
    "descending": text(x=X[::-1], u=U[::-1]),
    "pandas": ",x,u\n" + "".join(f"{k},{line}\n" for k, line in enumerate(text().split())),
    "end repeated": text(x=[*X, 1], u=[*U, U[0]]),
    "right end only": text(x=X + 0.02, u=np.roll(U, -1)),
    "column": "u\n" + column(),
    "column, decimal commas": column(number=comma),
    "column, end repeated": column(np.r_[U, U[0]]),
    "row": column(separator=","),
    "row, decimal commas": column(separator=";", number=comma),
    "two rows": column(X, " ") + column(U, " "),
    "labelled rows": "x," + column(X, ",") + "u," + column(U, ","),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("n", [50, 200])
def test_each_form_reads_as_the_clean_file(check, name, n):
    found = check(FILES[name], ["icn", "ga-icn"], n=n)
    assert_array_equal(found.u, U)
    assert found.finding.startswith("Your result matches GA-ICN to")
    assert found.ranking["scheme"][0] == "ga-icn"
    assert found.errors["linf"] == pytest.approx(np.abs(U - literal.bump(X - 0.7)).max())


def spoiled(row, line):
    lines = text(head="x,u\n").splitlines()
    lines[row - 1 : row] = [line] if line is not None else []
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (spoiled(7, "0.1,abc"), "row 7: 'abc' is not a number"),
        (spoiled(2, "0.0,o.5"), "row 2: 'o.5' is not a number"),
        (spoiled(2, "about 0,0.5"), "row 2: 'about 0' is not a number"),
        ("O.0,0.5\n" + text(x=X[1:], u=U[1:]), "row 1: 'O.0' is not a number"),
        ("#DIV/0!\n" + column(), "row 1: '#DIV/0!' is not a number"),
        ("u\nn/a\n" + column(), "row 2: 'n/a' is not a number"),
        (spoiled(7, "0.1,NaN"), "row 7: 'NaN' is not finite"),
        (spoiled(7, "0.1,#DIV/0!"), "row 7: '#DIV/0!' is not a number"),
        (spoiled(7, "0.1,25%"), "row 7: '25%' is not a number"),
        (spoiled(7, "0.1"), "row 7: 1 value, where other rows have 2"),
        (spoiled(7, None), "row 7: x = 0.12 breaks the even spacing"),
        (text(x=2 * X), "not a grid of the domain 0 to 1"),
        ("0.5,0.25,0.75\n" * 9, "row 1: cannot tell which"),
        ("", "no rows of numbers"),
        ("0,1\n0.5,2\n", "fewer than 4"),
        (b"PK\x03\x04", "save the numbers as CSV"),
        (b"1\n" * 2**21, "larger than 2 MB"),
    ],
    ids=range(17),
)
def test_a_bad_file_names_the_row_and_the_cause(check, content, message):
    with pytest.raises(InputError, match=message):
        check(content)


CLOSED = np.linspace(0, 1, 51)


@pytest.mark.parametrize(
    ("content", "slip"),
    [
        (text(u=student(steps=101)), "one step too many"),
        (text(u=student(steps=99)), "one step too few"),
        (text(u=student(a=-1.0)), "the opposite sign of a"),
        (text(x=CLOSED, u=student(x=CLOSED)), "a grid with its periodic end point counted twice"),
        (
            column(student(x=np.linspace(0, 1, 50))),
            "a grid with its periodic end point counted twice",
        ),
    ],
    ids=range(5),
)
@among("icn", "ga-icn")
def test_slips_are_named(check, schemes, content, slip):
    assert check(content, schemes).finding.startswith(
        f"Your result matches GA-ICN with {slip}, to "
    )


@among("icn", "ga-icn")
def test_a_match_is_judged_by_the_digits_printed(check, schemes):
    check = partial(check, schemes=schemes)
    assert check(text(number="{:.7f}".format)).finding.startswith(
        "Your result matches GA-ICN to 5e-08."
    )
    assert "too." in check(text(number="{:.2f}".format)).finding
    assert check(text(u=U + 1e-7)).finding.startswith("No scheme matches")


@settings(max_examples=600)
@given(
    st.binary(max_size=200) | st.text('0123456789.,; \t\n\n\n-eD"#xu', max_size=120).map(str.encode)
)
def test_any_bytes_give_numbers_or_a_clear_error(data):
    try:
        assert np.isfinite(read_submission(data).u.values).all()
    except InputError as error:
        assert str(error).isprintable()


def stepped(weights, steps, n=100):
    u = literal.bump(np.arange(n) / n)
    for _ in range(steps):
        u = weights[0] * np.roll(u, 1) + weights[1] * u + weights[2] * np.roll(u, -1)
    return column(u)


@among("ftcs", "upwind")
def test_round_off_grown_by_an_unstable_scheme_is_no_mismatch(check, schemes):
    settings = {"schemes": schemes, "n": 100, "t_end": 1, "cfl": 0.5}
    finding = check(stepped((0.25, 1, -0.25), 200), **settings).finding
    assert finding.startswith("Your result matches FTCS to")
    assert finding.endswith("is round-off, grown by its unstable step.")
    wrong = check(stepped((0.2500001, 1, -0.2500001), 200), **settings)
    assert wrong.finding.startswith("No scheme matches")


@among("lax-wendroff", "upwind")
@pytest.mark.parametrize(("steps", "reached"), [(333, "0.999"), (334, "1.002")])
def test_a_step_that_was_not_shortened(check, schemes, steps, reached):
    found = check(stepped((0.195, 0.91, -0.105), steps), schemes, n=100, t_end=1, cfl=0.3)
    assert "Lax–Wendroff with a step that misses the end time" in found.finding
    assert f"({steps} of them reach t = {reached})" in found.finding


def test_a_slip_in_few_digits_names_every_scheme_that_fits(check):
    assert "Its digits fit" in check(text(number="{:.2f}".format, u=student(steps=101))).finding


def test_a_column_of_nan_is_not_passed_over(check):
    with pytest.raises(InputError, match="row 1: 'nan' is not finite"):
        check(text(u=U * np.nan))
