"""Splits typed mathematics into tokens that remember where they stood."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from solvers.errors import InputError, quoted, suggestion
from solvers.formula.evaluation import CONSTANTS, FUNCTIONS

MAX_LENGTH = 500

GREEK = {
    unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").lower(): letter
    for letter in "αβγδεζηθκλμνξπρστφχψω"
}
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if letter in "γδθλξπσφψω"}
ALIASES = {
    "π": "pi", "θ": "theta", "ν": "nu", "√": "sqrt", "ln": "log", "sgn": "sign",
    "arcsin": "asin", "arccos": "acos", "arctan": "atan", "step": "heaviside",
    "real": "re", "imag": "im", "δt": "dt", "δx": "dx",
}  # fmt: skip
SYMBOLS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*",
    "÷": "/", "≤": "<=", "≥": ">=",
}  # fmt: skip
RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
LOWERED = str.maketrans("ₓₜ", "xt", "_{}")
FRACTIONS = {"½": "0.5", "¼": "0.25", "¾": "0.75"}

LETTER = "[A-Za-zΑ-Ωα-ωϕϵ]"
BY = r"(?:_[xt]+|_\{[xt]+\}|[ₓₜ]+)"  # the variables of a derivative
NAME = rf"{LETTER}(?:{LETTER}|[0-9])*(?:_(?![xt]+\b)(?:{LETTER}|[0-9])+)?"
PATTERN = re.compile(
    rf"""(?P<space>\s+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?|[½¼¾])
      | (?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
      | (?:(?:np|numpy|math)\.)?(?P<word>(?i:log10)|√|{LETTER}+)
      | (?P<by>{BY})
      | (?P<symbol>\*\*|\.[*/^]|<=|>=|[-−–+*×·⋅/÷^<>≤≥=,|()\[\]{{}}])""",
    re.VERBOSE,
)


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use."""

    variables: tuple[str, ...] = ()
    own: tuple[str, ...] = ()  # the user's: their case counts, and they hide the built-in ones
    typed_equation: bool = False  # i and derivatives exist, and T is not taken for t


class Token(NamedTuple):
    kind: str  # number, name, constant, function, by, end, or the symbol itself
    text: str
    position: int  # from 1


class FormulaError(InputError):
    def __init__(self, position: int, problem: str, advice: str) -> None:
        super().__init__(f"{problem} at position {position}; {advice}")
        self.position, self.problem, self.advice = position, problem, advice

    def moved(self, position: int) -> "FormulaError":
        FormulaError.__init__(self, position, self.problem, self.advice)
        return self


class UnknownName(FormulaError):
    def __init__(self, position: int, name: str, advice: str, differentiated: bool) -> None:
        super().__init__(position, f"unknown name {quoted(name)}", advice)
        self.name, self.differentiated = name, differentiated


def require_short(text: str) -> None:
    if len(text) > MAX_LENGTH:
        raise FormulaError(
            MAX_LENGTH + 1, "the formula is cut off", f"keep it to {MAX_LENGTH} characters"
        )


def tokenize(text: str, scope: Scope | Collection[str]) -> list[Token]:
    require_short(text)
    scope = scope if isinstance(scope, Scope) else Scope(tuple(scope))
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        match = PATTERN.match(text, at)
        if match is None or (match["by"] and not scope.typed_equation):
            raise FormulaError(
                at + 1, f"unexpected {quoted(text[at])}", "use numbers, names and + - * / ^ ( )"
            )
        found, position, at = match.group(), at + 1, match.end()
        if match["number"]:
            digits = FRACTIONS.get(found, found.replace("−", "-"))
            tokens.append(Token("number", digits, position))
        elif match["raised"]:
            tokens += [
                Token("^", "^", position),
                Token("number", found.translate(RAISED), position),
            ]
        elif match["word"]:
            names, at = _names(text, match.start("word"), at, scope)
            tokens += names
        elif match["by"]:
            tokens.append(Token("by", found.translate(LOWERED), position))
        elif match["symbol"]:
            tokens.append(Token(SYMBOLS.get(found, found), found, position))
    return [*tokens, Token("end", "", len(text) + 1)]


def _no_parameter(word: str, is_subject: bool, scope: Scope) -> str | None:
    """Return advice for an unknown name in a typed equation that a parameter would not mend."""
    if word in ("x", "t"):
        return f"this formula cannot depend on {word}, so put a number in its place"
    if word == "u" and is_subject and scope.own:
        return f"use the equation's own name for it, {scope.own[0]}"
    derivative = re.fullmatch(rf"(.+)_(({LETTER})\3+)", word)
    if derivative and derivative[1] in scope.own:
        return f"the space variable is x, so write {derivative[1]}_{'x' * len(derivative[2])}"
    return None


def _unknown(text: str, start: int, stop: int, scope: Scope) -> FormulaError:
    whole = re.match(NAME, text[start:])
    word, variables = whole[0] if whole else text[start:stop], [*scope.own, *scope.variables]
    is_subject = bool(re.match(rf"\s*{NAME}{BY}?\s*=", text)) and not text[:start].strip()
    if scope.typed_equation and (instead := _no_parameter(word, is_subject, scope)):
        return FormulaError(start + 1, f"unknown name {quoted(word)}", instead)
    close = suggestion(word, [*variables, *CONSTANTS, *FUNCTIONS])
    advice = f"use {', '.join([*variables, 'pi'])} or a function such as sin{close}"
    if word.lower() in ("and", "or", "if"):
        advice = "a comparison is 1 or 0, so chain, multiply or add them, as in (0.2 < x < 0.4)"
    elif scope.typed_equation and not close:
        advice = f"give it a value in parameters, as {word} = 1"
    return UnknownName(start + 1, word, advice, bool(re.match(BY, text[start + len(word) :])))


def _names(text: str, start: int, stop: int, scope: Scope) -> tuple[list[Token], int]:
    """Split a run of letters such as "pix" into known names, longest first; and where it ends."""
    complex_too = scope.typed_equation
    kinds = dict.fromkeys([*FUNCTIONS, *("re", "im", "conj") * complex_too], "function")
    kinds |= dict.fromkeys([*CONSTANTS, *"i" * complex_too], "constant")
    kinds |= dict.fromkeys(scope.variables, "name")
    spellings = [*kinds, *(alias for alias, name in ALIASES.items() if name in kinds)]
    word, tokens, at = text[start:stop], [], start
    while at < stop:
        rest = text[at:stop]
        built_in = [
            spelling
            for spelling in spellings
            if (rest if complex_too and len(spelling) == 1 else rest.lower()).startswith(spelling)
        ]
        own = [name for name in scope.own if text.startswith(name, at)]
        spelling = max([*own, *built_in], key=len, default="")
        # "eta" is a name that was never defined, not e·t·a.
        if not spelling or (complex_too and word in GREEK and len(spelling) < len(word)):
            raise _unknown(text, start, stop, scope)
        name = spelling if spelling in own else ALIASES.get(spelling, spelling)
        tokens.append(Token("name" if spelling in own else kinds[name], name, at + 1))
        at += len(spelling)
    if complex_too and re.match(r"_(?![{xt])\w", text[at:]):
        raise _unknown(text, start, stop, scope)
    return tokens, at
