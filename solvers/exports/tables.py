"""Tables as CSV, LaTeX and strict JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from solvers.formula.latex import number_latex

LATEX_ESCAPES = str.maketrans({
    **{ch: "\\" + ch for ch in "&%$#_{}"},
    "\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}",
    "<": "$<$", ">": "$>$", "|": "$|$", "\n": " ", "–": "--", "−": "$-$", "×": r"$\times$",
    "θ": r"$\theta$", "β": r"$\beta$", "γ": r"$\gamma$", "σ": r"$\sigma$", "μ": r"$\mu$",
    "Δ": r"$\Delta$", "≤": r"$\le$", "½": "$1/2$",
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
})  # fmt: skip


def plain(value: Any) -> Any:
    """Lists, dicts and finite numbers only."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: object) -> str:
    return json.dumps(plain(value), allow_nan=False)


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With the modified equation's coefficients as columns of their own."""
    if "modified" not in table:
        return table
    terms = {f"mu{m}": [row[m] for row in table["modified"]] for m in "234"}
    return table.drop(columns="modified").assign(**terms)


def _inert(cell: object) -> object:
    """A spreadsheet runs a cell that starts with one of these as a formula."""
    risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell


def to_csv(table: pd.DataFrame) -> str:
    return flat(table).map(_inert).to_csv(index=False, lineterminator="\n")


def _latex_cell(cell: object) -> str:
    if cell is None or isinstance(cell, bool):
        return {None: "", True: "yes", False: "no"}[cell]
    if isinstance(cell, int):
        return str(cell)
    if isinstance(cell, float):
        small = 0 < abs(cell) < 1e-2
        mantissa, exponent = f"{cell:.3e}".split("e")
        return (
            rf"${mantissa}\times 10^{{{int(exponent)}}}$" if small else f"${number_latex(cell, 4)}$"
        )
    return "{" + str(cell).translate(LATEX_ESCAPES) + "}"


def to_latex(table: pd.DataFrame) -> str:
    """A plain tabular, which needs no package."""
    table = flat(table).drop(columns="link", errors="ignore").dropna(axis="columns", how="all")
    align = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    rows = [list(table.columns), *(row.values() for row in plain(table))]
    header, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{align}}}", r"\hline", header, r"\hline", *body, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
