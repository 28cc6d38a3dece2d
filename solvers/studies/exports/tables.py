"""Tables as CSV, LaTeX and strict JSON."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from solvers.studies.exports.latex import laid_out
from solvers.studies.exports.spelling import as_ascii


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


def _with_terms(table: pd.DataFrame) -> pd.DataFrame:
    """With the modified equation's coefficients as columns of their own."""
    if "modified" not in table:
        return table
    terms = {f"mu{m}": [row[m] for row in table["modified"]] for m in "234"}
    return table.drop(columns="modified").assign(**terms)


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With one number or one text in each cell."""
    table = _with_terms(table)
    return table.assign(notes=table["notes"].map(" ".join)) if "notes" in table else table


def _for_a_spreadsheet(cell: object) -> object:
    """In ASCII, as Excel reads any other byte by the local code page.

    A byte-order mark would tell it better, but would spoil the first line for other programs.
    """
    if not isinstance(cell, str):
        return cell
    text = as_ascii(cell)
    runs_as_formula = text.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if runs_as_formula else text


def to_csv(table: pd.DataFrame) -> str:
    return flat(table).map(_for_a_spreadsheet).to_csv(index=False, lineterminator="\n")


def to_latex(table: pd.DataFrame) -> str:
    """Plain tabulars that fit the page, and need no package."""
    # The verdict's words tell of the maximum principle, and its column would not fit.
    table = _with_terms(table).drop(columns=["link", "maximum_principle"], errors="ignore")
    table = table.dropna(axis="columns", how="all")
    return laid_out(plain(table), list(table.columns))
