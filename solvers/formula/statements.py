"""Text that holds several statements, separated by semicolons or new lines."""

import re
from dataclasses import dataclass

from solvers.formula.tokens import BY, NAME, FormulaError, require_short

EQUALS = re.compile(r"(?<![<>])=")
# A comma also separates, where a name and an = sign follow it.
SEPARATOR = re.compile(rf"[;\n\r]|,(?=\s*{NAME}{BY}?\s*=)")


@dataclass(frozen=True)
class Statement:
    text: str  # with spaces in place of the statements before it, so that positions hold

    @property
    def position(self) -> int:
        return len(self.text) - len(self.text.lstrip()) + 1

    def named(self, example: str) -> tuple[str, str]:
        """The name before its = sign, and the formula after it."""
        match = re.match(rf"\s*({NAME}{BY}?)\s*=", self.text)
        if match is None:
            raise FormulaError(self.position, "a name and an = sign belong", f"write {example}")
        return match[1], " " * match.end() + self.text[match.end() :]


def has_statements(text: str) -> bool:
    return bool(EQUALS.search(text))


def statements(text: str) -> list[Statement]:
    require_short(text)
    starts = [0, *(match.end() for match in SEPARATOR.finditer(text))]
    pieces = zip(starts, SEPARATOR.split(text), strict=True)
    return [Statement(" " * start + piece) for start, piece in pieces if piece.strip()]


def on_one_line(text: str) -> str:
    """As it stands in a link."""
    pieces = SEPARATOR.split(text) if has_statements(text) else [text]
    return "; ".join(" ".join(piece.split()) for piece in pieces if piece.strip())
