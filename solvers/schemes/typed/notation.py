"""Takes the LaTeX and the program off a typed scheme, and leaves its statements."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from solvers.formula.tokens import GREEK, FormulaError

MAX_LENGTH = 2000
MAX_STATEMENTS = 24
CLOSING = {"(": ")", "[": "]", "{": "}"}
LOWERED = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₘₙ", "0123456789+-ijkmn", strict=True))
RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵏᵐʲ⁽⁾ᐟ", "0123456789+-nkmj()/", strict=True))
ACCENTS = {"bar": "̄", "tilde": "̃", "hat": "̂"}
COMMANDS = {
    **GREEK, "varphi": "φ", "varepsilon": "ε", "vartheta": "θ", "cdot": "*", "times": "*",
    "ast": "*", "star": "*", "le": "<=", "leq": "<=", "ge": ">=", "geq": ">=", "lt": "<", "gt": ">",
    "prime": "'", "gets": "=", "leftarrow": "=", "equiv": "=", "lvert": "|", "rvert": "|",
}  # fmt: skip

Edit = str | Callable[[re.Match[str]], str]
ARRAY = r"[\w.]+(?:\[:\]|\(:?\))?"
# In order. What a program does around its statements, θ-Lab does for itself.
PROGRAM: list[tuple[str, Edit]] = [
    (r"(?:#|//|(?<!\\)!).*|%(?![^\n\[\]()]*[\])]|(?<=\)%)\w\w?\b).*|/\*.*?\*/", ""),
    (r"\bfor *\(.*?;.*?;[^)\n]*\) *\{?|\bfor\b[^\n:=]*\bin\b[^\n:]*(?::(?! *\w+ *$)|:.*$)", ""),
    (r"(?:,\s*(?:\\q+uad)?\s*|\bfor +)[a-z] *= *\d+ *(?:,|\.\.)[^\n;=]*", ""),
    (r"\bfor +\w+ *= *[^\n;=,:]*:[^\n;=,]*,|\b(?:for|do) +\w+ *= *[^\n;=]*?(?=$|;|,[^,\n]*=)", ""),
    (r"(?:^|(?<=[;,]))[ \t]*(?:end *(?:do|for)?|[{}]|t *(?:\+=|= *t *\+) *dt)[ \t]*(?=$|;)", ""),
    (rf"^[ \t]*{ARRAY}(?: *, *{ARRAY})+ *= *{ARRAY}(?: *, *{ARRAY})+ *$", ""),
    (r"\b(?:double|float|const|let|var) +(?=\w+ *=)|\b(?:np|numpy|math|Math)\.|\.copy\(\)", ""),
    (r"\.\.\. *\n|(?<!\\)\\ *\n|& *\n(?: *&)?", " "),
    (r"\b(?:max|min)imum\b", lambda word: word[0][:3]),
    (r"\bcopy(?=\()|(?<=[\w\])])\.(?==)|(?<=\s)\.(?=[-+=])|:(?==)", ""),
    (r"(?<=\d)\.?d0\b|(?<=\.\d)f\b|(?<=\.\d\d)f\b|(?<=\d\.)f\b", ""),
    (r"= *(?:lambda +([\w, ]+):|@\(([\w, ]+)\))", lambda m: f"({m[1] or m[2]}) ="),
    (r"(?<=\w) +(?=\([\w, ]+\) =)", ""),
    (r", *\[ *(?:0[ ,]+(-?\d)|(-?\d)[ ,]+0) *\](?= *\))", lambda m: f", {m[1] or m[2]}"),
    (r"\bdiff\((\w+)\)", lambda m: f"({m[1]}[1:] - {m[1]}[:-1])"),
    (
        r"(\w+\[[-\w]+\]) *= *(\w+\[[-\w]+\]) *=([^=;\n]+)",
        lambda m: f"{m[2]} ={m[3]}; {m[1]} ={m[3]}",
    ),
    (r"(?<![\w.])1j\b", " i"),
    (r"<-(?=\s)|←", "="),
]
LATEX: list[tuple[str, Edit]] = [
    (r"\\\\", "\n"),
    (r"\\text *\{ *(?:where|with|and) *\}|\b(?:where|with) +(?=[^\s(])", ";"),
    (r"\\(?:begin|end|label|tag)\{[^}]*\}|\\(?:nonumber|notag|displaystyle)", ""),
    (r"\\(?:left|right|[bB]igg?[lr]?)(?![a-z])|\\[,;:! \[\]()]|\\q+uad|[$&~]", " "),
    (r"\\(?=[{}|])", ""),
    (r"\\(?:math[a-z]+|text(?:rm)?|operatorname|boldsymbol|bm|vec) *\{([^{}]*)\}", lambda m: m[1]),
    (r"(?:\\[Dd]elta|\\triangle|[Δ∆δ]|\b[Dd]elta_?) *(?:\{([xt])\}|([xt])(?![a-tv-z]))",
     lambda m: f" d{m[1] or m[2]}" + " " * (m.string[m.end() : m.end() + 1].isalpha())),
    (r"\\([A-Za-z]+)", lambda m: f" {COMMANDS[m[1]]}" if m[1] in COMMANDS else m[0]),
    (r"\\(?:wide)?(bar|overline|tilde|hat) *(?:\{ *(\w+) *\}|(\w))",
     lambda m: (m[2] or m[3]) + ACCENTS.get(m[1], ACCENTS["bar"])),
    (r"\\overline *\{[^{}]*\}", "*"),
    ("[ūũû]", lambda m: "u" + dict(zip("ūũû", ACCENTS.values(), strict=True))[m[0]]),
    (f"[{''.join(LOWERED)}]+", lambda m: "_{" + "".join(LOWERED[c] for c in m[0]) + "}"),
    (f"⁽?[ⁿᵏᵐʲ][{''.join(RAISED)}]*", lambda m: "^{" + "".join(RAISED[c] for c in m[0]) + "}"),
    ("[−–]", "-"),
    # Slides write aΔt/2Δx for aΔt/(2Δx).
    (r"(dt(?:\^\d|²)? */|\) */(?=\d+ ?dx)) *(\d+ *dx(?:\^\d|²)?)", lambda m: f"{m[1]}({m[2]})"),
]  # fmt: skip
REFUSED = [
    (r"\?", "a choice by ? and :", "write where(test, p, q)"),
    (r"[δΔ∇](?:_|\^|²)", "a difference operator", "write it out, as u[j+1,n] - u[j-1,n]"),
    (r"\)_[{ijkm]", "an index on a bracket", "put it on each value, as (u_j^n)^2"),
    (r"(?<![\w.^])1/2 ?dx *\(", "1/2dx may be read two ways", "write 1/(2dx) or dx/2"),
]
INDEX_ALIAS = r"(?:^|(?<=;))[ \t]*(?:int +)?([ij]\w+) *= *(\(?[ij] *[-+] *\d[^;\n]*)"


@dataclass(frozen=True)
class Text:
    """Rewritten text, in which each character remembers where it was typed."""

    chars: str
    places: tuple[int, ...]  # from 1, with one more for the end

    def __getitem__(self, part: slice) -> "Text":
        start, stop, _ = part.indices(len(self.chars))
        return Text(self.chars[part], self.places[start : stop + 1])

    def __add__(self, other: "Text") -> "Text":
        return Text(self.chars + other.chars, self.places[:-1] + other.places)

    def spliced(self, start: int, stop: int, new: str) -> "Text":
        places = self.places[:start] + (self.places[start],) * len(new) + self.places[stop:]
        return Text(self.chars[:start] + new + self.chars[stop:], places)

    def edited(self, pattern: str, edit: Edit) -> "Text":
        found = self
        for match in reversed(list(re.finditer(pattern, self.chars, re.MULTILINE))):
            found = found.spliced(*match.span(), edit if isinstance(edit, str) else edit(match))
        return found

    @property
    def position(self) -> int:
        return self.places[len(self.chars) - len(self.chars.lstrip())]


def closing(chars: str, start: int) -> int | None:
    """Just past the bracket that closes the one at `start`."""
    depth = 0
    for at in range(start, len(chars)):
        depth += (chars[at] in CLOSING) - (chars[at] in CLOSING.values())
        if depth == 0:
            return at + 1
    return None


def _fractions(text: Text) -> Text:
    for match in reversed(list(re.finditer(r"\\[dt]?frac", text.chars))):
        at = match.end()
        for after in (")/(", "))"):
            at = len(text.chars) - len(text.chars[at:].lstrip())
            end = closing(text.chars, at)
            if end is None:
                advice = r"write \frac{above}{below}"
                raise FormulaError(text.places[match.start()], "a fraction is cut short", advice)
            text, at = text.spliced(end, end, after), end + len(after)
        text = text.spliced(*match.span(), "((")
    return text


def plain(typed: str) -> Text:
    if len(typed) > MAX_LENGTH:
        advice = f"keep it to {MAX_LENGTH} characters"
        raise FormulaError(MAX_LENGTH + 1, "the scheme is cut off", advice)
    text = Text(re.sub("[\r\ue000-\uf8ff]", " ", typed), tuple(range(1, len(typed) + 2)))
    for pattern, edit in (*PROGRAM, *LATEX):
        text = text.edited(pattern, edit)
    for pattern, problem, advice in REFUSED:
        if match := re.search(pattern, text.chars):
            raise FormulaError(text.places[match.start()], problem, advice)
    for alias in list(re.finditer(INDEX_ALIAS, text.chars, re.MULTILINE)):  # im = i - 1
        text = text.edited(re.escape(alias[0]), "")
        text = text.edited(rf"(?<=[\[(,]){alias[1]}(?= *[\]),])", alias[2])
    return _fractions(text).edited(r"\\(?=[a-z]{2})", " ")


def _has_equals(text: Text) -> bool:
    return bool(re.search(r"(?<![<>])=", text.chars))


def statements(text: Text) -> list[Text]:
    """A semicolon ends one. So does a comma or a new line, if another = follows."""
    pieces, start, depth = [], 0, 0
    for at, char in enumerate(text.chars + ";"):
        depth += (char in CLOSING) - (char in CLOSING.values())
        if char == ";" or (char in ",\n" and depth <= 0):
            pieces.append((text[start : at + (char != ";")], char == ";"))
            start, depth = at + 1, 0
    found: list[Text] = []
    ended = True
    for piece, ends in pieces:
        starts = _has_equals(piece) and not piece.chars.lstrip().startswith("=")
        if ended or (starts and _has_equals(found[-1])):
            found.append(piece)
        else:
            found[-1] += piece
        ended = ends
    trimmed = (piece[: len(piece.chars.rstrip(" \t\n,."))] for piece in found)
    found = [piece for piece in trimmed if piece.chars.strip()]
    if len(found) > MAX_STATEMENTS:
        advice = f"keep to {MAX_STATEMENTS}"
        raise FormulaError(found[MAX_STATEMENTS].position, "one statement too many", advice)
    return found


def as_stored(typed: str) -> str:
    """On one line, unless its lines are what parts its statements or ends its comments."""
    one = " ".join(typed.split())

    def read(text: str) -> list[str]:
        return ["".join(piece.chars.split()) for piece in statements(plain(text))]

    lines = (line.rstrip() for line in typed.strip().splitlines())
    return one if read(typed) == read(one) else "\n".join(lines)
