"""Splits typed mathematics into tokens that remember where they stood."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from solvers.errors import InputError, quoted, suggestion
from solvers.formula.tree import CONSTANTS, FUNCTIONS

MAX_LENGTH = 500

ALIASES = {
    "π": "pi", "θ": "theta", "ν": "nu", "√": "sqrt", "ln": "log", "sgn": "sign",
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "step": "heaviside",
}  # fmt: skip
SYMBOLS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*",
    "÷": "/", "≤": "<=", "≥": ">=",
}  # fmt: skip
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
FRACTIONS = {"½": "0.5", "¼": "0.25", "¾": "0.75"}

PATTERN = re.compile(
    r"""(?P<space>\s+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?|[½¼¾])
      | (?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?:(?:np|numpy|math)\.)?(?P<word>(?i:log10)|√|[A-Za-zπθν]+)
      | (?P<symbol>\*\*|\.[*/^]|<=|>=|[-−–+*×·⋅/÷^<>≤≥=,|()\[\]{}])""",
    re.VERBOSE,
)


class Token(NamedTuple):
    kind: str  # number, name, function, end, or the symbol itself
    text: str
    position: int  # from 1


class FormulaError(InputError):
    def __init__(self, position: int, problem: str, advice: str) -> None:
        super().__init__(f"{problem} at position {position}; {advice}")
        self.position = position


def tokenize(text: str, variables: Collection[str]) -> list[Token]:
    if len(text) > MAX_LENGTH:
        raise FormulaError(
            MAX_LENGTH + 1, "the formula is cut off", f"keep it to {MAX_LENGTH} characters"
        )
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        match = PATTERN.match(text, at)
        if match is None:
            raise FormulaError(
                at + 1, f"unexpected {quoted(text[at])}", "use numbers, names and + - * / ^ ( )"
            )
        found, position = match.group(), at + 1
        if match["number"]:
            digits = FRACTIONS.get(found, found.replace("−", "-"))
            tokens.append(Token("number", digits, position))
        elif match["raised"]:
            tokens += [
                Token("^", "^", position),
                Token("number", found.translate(RAISED), position),
            ]
        elif match["word"]:
            tokens += _names(match["word"], match.start("word") + 1, variables)
        elif match["symbol"]:
            tokens.append(Token(SYMBOLS.get(found, found), found, position))
        at = match.end()
    return [*tokens, Token("end", "", len(text) + 1)]


def _advice(word: str, variables: Collection[str]) -> str:
    if word.lower() in ("and", "or", "if"):
        return "a comparison is 1 or 0, so chain, multiply or add them, as in (0.2 < x < 0.4)"
    if word.lower() in ("i", "k", "m") and "j" in variables:
        return "points are written u[j,n], with j for space and n for time"
    close = suggestion(word, [*variables, *CONSTANTS, *FUNCTIONS])
    return f"use {', '.join([*variables, 'pi'])} or a function such as sin{close}"


def _names(word: str, position: int, variables: Collection[str]) -> Iterator[Token]:
    """Split a run of letters such as "pix" into known names, longest first."""
    allowed = [*variables, *CONSTANTS, *FUNCTIONS]
    spellings = [*allowed, *(alias for alias, name in ALIASES.items() if name in allowed)]
    spellings.sort(key=len, reverse=True)
    rest = word.lower()
    while rest:
        spelling = next((s for s in spellings if rest.startswith(s)), None)
        if spelling is None:
            raise FormulaError(position, f"unknown name {quoted(word)}", _advice(word, variables))
        name = ALIASES.get(spelling, spelling)
        kind = "function" if name in FUNCTIONS else "name"
        yield Token(kind, name, position + len(word) - len(rest))
        rest = rest[len(spelling) :]
