"""The errors a user can cause. Each carries one sentence, fit to show as it is."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used."""


class SettingError(InputError):
    """One named setting is at fault."""

    def __init__(self, setting: str, reason: str, offer: str | None = None) -> None:
        super().__init__(f"{setting}: {reason}")
        self.setting = setting
        self.reason = reason
        self.offer = offer  # a value for it that would do


class BudgetError(InputError):
    """The experiment is valid but would take too long or too much memory."""


def quoted(value: object, width: int = 40) -> str:
    """User text made short and single-line, for use inside a message."""
    try:
        text = str(value)
    except (ValueError, RecursionError):  # an integer or a nesting too large to print
        text = "…"
    shown = "".join(ch if ch.isprintable() else " " for ch in text[:width])
    return f"'{shown}{'…' if len(text) > width else ''}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" clause, or nothing when no known word is close."""
    word, known = word[:40].lower(), list(known)
    initials = [k for k in known if "-" in k and word == "".join(p[:1] for p in k.split("-"))]
    close = initials or get_close_matches(word, known, n=1, cutoff=0.6 if len(word) > 1 else 1)
    return f" (did you mean {close[0]}?)" if close else ""
