"""Which curves stand for a problem's fields, and what their axes are called."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from solvers.arrays import Array
from solvers.formula.tokens import GREEK
from solvers.problems.law import Law

STACKED = "all"
LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def in_greek(text: str) -> str:
    """With rho0 as ρ₀."""
    text = re.sub("[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), text)
    return re.sub(r"(?<=[^\W\d_e])[0-9]+\b", lambda index: index[0].translate(LOWERED), text)


@dataclass(frozen=True)
class Pane:
    title: str  # a field's name holds only letters, digits and _, so it is safe as markup
    of: Callable[[Array], Array]  # from states by component and point


def field_index(law: Law, chosen: str) -> int:
    return next((k for k, field in enumerate(law.fields) if field.name == chosen), 0)


def field_title(law: Law, index: int) -> str:
    field = law.fields[index]
    name = f"<i>{in_greek(field.name)}</i>"
    return name if len(field.parts) == 1 else f"|{name}|"


def fields_shown(law: Law, chosen: str) -> list[int]:
    stacked = chosen == STACKED and all(field.name != STACKED for field in law.fields)
    return list(range(len(law.fields))) if stacked else [field_index(law, chosen)]


def panes(law: Law, chosen: str) -> list[Pane]:
    """A complex field by itself shows its modulus and its real part."""
    shown = fields_shown(law, chosen)
    found = [Pane(field_title(law, k), partial(law.values, field=k)) for k in shown]
    parts = law.fields[shown[0]].parts
    if len(shown) == 1 and len(parts) > 1:
        found.append(Pane(f"Re {found[0].title.strip('|')}", lambda u: u[..., parts[0], :]))
    return found
