"""Exported tables in the programs that read them: LaTeX, Excel, pandas, NumPy and csv."""

import csv
import io
import re
from contextlib import redirect_stdout

import numpy as np
import pandas as pd
import pytest

from layouts.server.downloads import EXPORTS
from solvers.studies.exports.spelling import as_ascii, as_latex
from solvers.studies.exports.tables import to_csv, to_latex
from solvers.studies.papers import PAPERS
from tests import pdflatex
from tests.choices import runnable
from thetalab import Experiment, converge, export, reproduce, simulate, stability
from thetalab.cli import main

NOTES = [
    "Needs Δt ≤ 2.5×10⁻³: the cell Péclet number is “high” where ν − ξ < 0.",
    "f′ of " + "√(πx²)+" * 70 + " isn’t bounded.",
]
# Latin, Greek, punctuation, scripts and mathematical signs; and some that LaTeX cannot draw.
EVERY_CHARACTER = "".join(
    map(chr, [*range(0x180), *range(0x300, 0x400), *range(0x2000, 0x2270), 0x6570, 0x1F600])
)
WIDE = {"problem": "inflow", "n": 8, "cfl": 2.7, "levels": 2, "richardson": "passive"}
MANY = Experiment(**WIDE, schemes=runnable(**WIDE), with_plain=True)


def printed(line):
    with redirect_stdout(io.StringIO()) as out:
        assert main(line.split()) == 0
    return out.getvalue()


def noted(table):
    """The first note on every row, and the second on those of the first scheme."""
    notes = [NOTES[: 1 + (id == table["scheme"][0])] for id in table["scheme"]]
    return table.assign(notes=notes)


@pytest.fixture(scope="module")
def papers():
    return {paper: reproduce(paper, runs=2) for paper in PAPERS}


@pytest.fixture(scope="module")
def outputs(papers, tmp_path_factory):
    mine = export(Experiment(n=16), "solution.csv", tmp_path_factory.mktemp("own") / "u.csv")
    deep = Experiment(schemes="icn,ftcs,swapped-icn-tl,crank-nicolson", n=4, levels=12)
    return {
        **{paper: to_latex(table) for paper, table in papers.items()},
        **{kind: EXPORTS[kind].make(MANY) for kind in ("stability.tex", "convergence.tex")},
        "12 levels": to_latex(noted(converge(deep))),
        "notes": to_latex(noted(stability(Experiment(nu=1e-3, cfl=3))).assign(dt_limit=1e-4 / 3)),
        "characters": to_latex(
            pd.DataFrame({"n": [1, 2], "a": ["数值", "é"], "b": EVERY_CHARACTER})
        ),
        **{
            line.split()[0]: printed(f"{line} --format latex")
            for line in (
                "run --schemes ftcs,swapped-icn-tl --t-end 2 --richardson passive --with-plain",
                "converge --problem heat --refine time --levels 3",
                "stability --problem heat --r 2 --schemes ftcs",
                f"compare {mine} --column icn --t-end 0.97",
            )
        },
    }


@pytest.mark.slow
@pdflatex.needed
@pytest.mark.parametrize("size", ["10pt", "11pt", "12pt"])
def test_every_latex_table_fits_a_plain_article(outputs, tmp_path, size):
    body = "".join(f"\\section*{{{name}}}\n{text}" for name, text in outputs.items())
    log = pdflatex.compiled(body, tmp_path, size)
    assert re.findall(r"Overfull .*|Missing character.*", log) == []
    assert "Output written on page.pdf" in log


def cells_by_row(latex):
    """Reads the tabulars and their captions back, as one dict for each line."""
    latex = re.sub(r"\\begin\{tabular\}\[b\]\S*@\{\}\}(.*?)\\end\{tabular\}", r"\1", latex)
    for block in latex.replace(r"}\cr {", "_").split(r"\end{tabular}")[:-1]:
        said = {n.replace(" ", "_"): v for n, v in re.findall(r"textit\{(.*?)\}: ([^;\n]*)", block)}
        header, *lines = (line.split(" & ") for line in re.findall(r"(.*) \\\\", block))
        for line in lines:
            row = said | dict(zip((name.strip("{}") for name in header), line, strict=True))
            yield {name: cell.partition(r"\par")[0].strip("{$") for name, cell in row.items()}


def number(cell):
    return float(re.sub(r"\\times 10\^\{(.*)\}", r"e\1", cell.rstrip("$")))


def test_a_divided_table_keeps_every_number_with_its_row(papers, outputs):
    table, rows = papers["tran-liu"], list(cells_by_row(outputs["tran-liu"]))
    for name in ("table", "problem", "norm", "scheme"):
        assert [row[name].rstrip("}") for row in rows] == table[name].tolist()
    for name in ("n", "published", "computed", "relative_difference"):
        assert [number(row[name]) for row in rows] == pytest.approx(table[name].tolist(), rel=5e-4)

    merged = {}
    for row in cells_by_row(outputs["stability.tex"]):
        merged.setdefault((row["scheme"][:-1], row["richardson"][:-1]), {}).update(row)
    for row in stability(MANY).itertuples():
        found = merged[row.scheme, row.richardson]
        for name in ("max_gain", "spectral_radius"):  # a limited scheme has no gain: a blank
            own = number(found[name] or "nan")
            assert own == pytest.approx(getattr(row, name), rel=5e-4, nan_ok=True)
        assert as_latex(row.verdict) in outputs["stability.tex"]
    assert outputs["stability.tex"].startswith("% thetalab format 1 settings ?problem=inflow&")


def test_a_long_name_stays_beside_its_numbers(papers, outputs):
    rows = []
    for line in cells_by_row(outputs["leiler-rezzolla"]):
        if line["published"]:
            rows.append(line["item"][:-1])
        else:
            rows[-1] += line["item"][:-1].replace(r"\quad{}", " ")
    assert rows == [as_latex(item) for item in papers["leiler-rezzolla"]["item"]]


def test_each_note_is_said_once_beneath_the_table(outputs):
    table, _, beneath = outputs["12 levels"].rpartition(r"\end{tabular}")
    assert "{notes}" not in table
    assert beneath.count(r"Needs $\Delta$t $\le$ 2.5$\times$10$^{-3}$: the cell P\'{e}clet") == 1
    assert beneath.count("{icn}: f$'$ of") == beneath.count("bounded.") == 1


def test_a_csv_reads_the_same_in_excel_pandas_and_csv(tmp_path):
    experiment = Experiment(problem="heat", schemes="ftcs", r=2, initial="sin(πx)")
    file = export(experiment, "stability.csv", tmp_path / "stability.csv")
    in_excel = file.read_bytes().decode("cp1252")  # with no byte-order mark, as Windows does
    assert in_excel == file.read_text("utf-8")
    assert in_excel.startswith("# thetalab format 1 settings ?")
    (row,) = csv.DictReader(in_excel.splitlines()[1:])
    assert row["verdict"].startswith("grows x7.000 a step, fastest at wavelength 2dx")
    assert pd.read_csv(file, comment="#")["verdict"].tolist() == [row["verdict"]]
    file = export(experiment.replace(r=0.4), "solution.csv", tmp_path / "solution.csv")
    assert file.read_bytes().isascii()
    u = simulate(experiment.replace(r=0.4))["ftcs"].u
    assert np.loadtxt(file, delimiter=",", skiprows=2)[:, 2].tolist() == u.tolist()


def test_every_csv_is_ascii(papers):
    assert all(to_csv(table).isascii() for table in papers.values())
    assert printed("stability --cfl 3 --format csv").isascii()
    assert as_ascii(EVERY_CHARACTER).isascii()
    table = pd.DataFrame({"notes": [[NOTES[0], "Two."], [], ["−1 would be a formula"]], "n": 1})
    assert [row["notes"] for row in csv.DictReader(io.StringIO(to_csv(table)))] == [
        'Needs dt <= 2.5x10^-3: the cell Peclet number is "high" where nu - xi < 0. Two.',
        "",
        "'-1 would be a formula",
    ]
