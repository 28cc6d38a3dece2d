"""Finds the grid values in a statement: u[j+1,n], U(i,k), u_j^{n+1}, u_new[1:-1], F_{j+1/2}."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from solvers.formula.evaluation import FUNCTIONS
from solvers.formula.tokens import LETTER, FormulaError
from solvers.schemes.typed.notation import ACCENTS, CLOSING, Text, closing

FIRST_MARK = 0xE000  # each grid value leaves a private character in its place
WORD = rf"{LETTER}(?:{LETTER}|[0-9])*"
NUMBER = r"[0-9]{1,6}(?:\.[0-9]{1,6})?(?:/[1-9][0-9]?)?"
LAST = r"[A-Z]|end|last|[nN]_?[xX]|\w*max"  # names for the last point
AGES = "new|next|old|prev"


@dataclass(frozen=True)
class Index:
    letter: str  # none for a number, and ":" for the start of a slice
    offset: Fraction


@dataclass(frozen=True)
class Point:
    name: str
    position: int
    place: Index = Index("j", Fraction(0))  # its letter is j, ":", none, or a name for the end
    time: Fraction | None = None
    mark: str = ""  # of a stage: a star, a bar, (1)
    from_one: bool = False  # its notation may count the points from 1
    bare: bool = False  # written with no index at all

    @property
    def running(self) -> bool:
        return self.place.letter in ("j", ":")


@dataclass(frozen=True)
class _Found:
    point: Point
    below: tuple[Index, ...]
    above: Index | None


def read_index(text: str) -> Index | None:
    text, wrapped = re.subn(r"mod\((.*),\s*\w+\s*\)|%\s*\w+", lambda m: m[1] or "", text)
    text = re.sub(r"[\s(){}]", "", text).replace("½", "1/2")
    text = re.sub(r"(?<=\w)\+(?:N|n|[nN]_?[xX])\b", "", text) if wrapped else text
    if ":" in text:
        start = read_index(text.partition(":")[0] or "0")
        return Index(":", start.offset) if start and not start.letter else None
    text = re.sub(r"^[xt][_^](?=[a-z])", "", text)
    text = re.sub(r"^([xt][-+])(\d*)\*?(?:d[xt]|h|k)", lambda m: m[1] + (m[2] or "1"), text)
    text = re.sub(r"^([ijkn])([pm])(\d)$", lambda m: m[1] + "+-"[m[2] == "m"] + m[3], text)
    match = re.fullmatch(rf"([A-Za-z]\w*|(?:{NUMBER})?)((?:[-+]{NUMBER})*)", text)
    if not (text and match):
        return None
    letter = match[1] if match[1][:1].isalpha() else ""
    terms = (term.partition("/") for term in re.findall(rf"[-+]?{NUMBER}", text[len(letter) :]))
    return Index(letter, sum((Fraction(a) / int(b or 1) for a, _, b in terms), Fraction(0)))


class Scanner:
    """`scalars` are the names that cannot be indices, and `whole` those that hold a _."""

    def __init__(self, whole_text: str, scalars: Collection[str], whole: Collection[str]) -> None:
        self.scalars, self.whole = set(scalars) - set("ijn"), whole
        self.found: list[_Found] = []
        # Plain text drops the braces: u_j^n+1 = u_j^n - c(u_j^n - u_j-1^n).
        self.loose = bool(re.search(r"\^[a-z]\+1\b", whole_text)) and "^{" not in whole_text
        running = r"\(\s*(?:[a-z]\s*(?:[-+]\s*\d\s*)?[,)]|\w*:|\w+\s*,\s*[a-z]\b)"
        self.arrays = set(re.findall(rf"(\w+)(?={running})", whole_text))

    def _indices(self, inside: str, numbers: bool) -> list[Index] | None:
        inside = re.sub(r"mod\(([^,]*),\s*\w+\s*\)", r"\1", inside)
        found = [read_index(part) for part in inside.split(",")]
        indices = [index for index in found if index]
        banned = self.scalars - ({"x", "t"} if len(found) == 2 else set())
        sound = len(indices) == len(found) <= 2 and not any(i.letter in banned for i in indices)
        lettered = any(i.letter for i in indices)
        return indices if sound and (numbers or lettered) else None

    def _bracketed(self, chars: str, at: int, word: str) -> tuple[list[Index], int]:
        found: list[Index] = []
        while chars[at : at + 1] in CLOSING and len(found) < 2 and (end := closing(chars, at)):
            numbers = chars[at] == "[" or word in self.arrays
            more = self._indices(chars[at + 1 : end - 1], numbers)
            if not more or (found and chars[at] != "["):
                break
            found, at = found + more, end
        return found, at

    def _script(self, chars: str, at: int) -> tuple[str, int]:
        """What is raised or lowered from `at` on."""
        at += len(chars[at:]) - len(chars[at:].lstrip(" "))
        if chars[at : at + 1] in ("{", "(") and (end := closing(chars, at)):
            return chars[at:end].removeprefix("{").removesuffix("}").strip(), end
        loose = r"[a-z][-+]\d(?:/2)?(?![\d.*/(A-Za-z])|" * self.loose
        match = re.compile(rf"{loose}[a-z][-+]\d(?=\^)|{AGES}|\*+|[-+]|\w").match(chars, at)
        return (match[0], match.end()) if match else ("", at)

    def _scripts(self, chars: str, at: int, point: Point) -> tuple[_Found, int]:
        below: list[Index] = []
        above = None
        while sign := re.compile(r" *([_^])").match(chars, at):
            inside, end = self._script(chars, sign.end())
            inside = inside.replace(" ", "")
            index = read_index(inside)
            if sign[1] == "_":
                more = self._indices(inside, numbers=True)
                if below or not more:
                    break
                below = more
            elif above or point.mark[-1:] in ("*", ")"):
                break
            elif re.fullmatch(AGES, inside):
                point = replace(point, name=f"{point.name}_{inside}")
            elif index and index.letter.islower() and index.letter not in self.scalars:
                above = index
            elif re.fullmatch(r"\*+|'+|\(\d\)|[-+LR]", inside):
                point = replace(point, mark=point.mark + inside)
            else:  # a power
                break
            at = end
        return _Found(point, tuple(below), above), at

    def _at(self, text: Text, match: re.Match[str]) -> tuple[_Found, int] | None:
        chars = text.chars
        point = Point(match[1], text.places[match.start()])
        if re.search(rf"(?:^|[\d.]|{LETTER})(?:{'|'.join(FUNCTIONS)})$", match[1]):
            return None
        longer = re.compile(rf"(?:_(?:{LETTER}|[0-9])+)+").match(chars, match.end())
        for end in (longer.end(), match.end()) if longer and not match[2] else (match.end(),):
            name = chars[match.start() : end] if end > match.end() else match[1]
            spaced = end + (chars[end : end + 2] == " [")
            indices, after = self._bracketed(chars, spaced, name)
            if indices:
                point = replace(point, name=name, mark=match[2], from_one=chars[spaced] == "(")
                found, later = self._scripts(chars, after, point)
                kept = len(indices) == 1 and not found.below
                return replace(
                    found if kept else _Found(point, (), None), below=tuple(indices)
                ), later if kept else after
            if end > match.end():
                aged = re.fullmatch(r"_(?:[a-z]{2,}\d?|n[pm]1)", chars[match.end() : end])
                if name in self.whole or (aged and chars[end : end + 1] not in ("^", "_")):
                    return None
        found, end = self._scripts(chars, match.end(), replace(point, mark=match[2], from_one=True))
        return (found, end) if found.below or found.above or found.point.mark else None

    def marked(self, text: Text) -> Text:
        """With one character in place of each grid value."""
        accents = "".join(ACCENTS.values())
        pattern, at = re.compile(rf"({WORD})([{accents}]|'+|\*+(?=[_\[][a-z{{])|)"), 0
        while match := pattern.search(text.chars, at):
            at = match.end()
            if hit := self._at(text, match):
                text = text.spliced(match.start(), hit[1], chr(FIRST_MARK + len(self.found)))
                self.found.append(hit[0])
                at = match.start() + 1
        return text

    def _time_letter(self) -> str:
        raised = Counter(f.above.letter for f in self.found if f.above and f.above.offset)
        pairs = [f.below for f in self.found if len(f.below) == 2]
        if raised or not pairs:
            return raised.most_common(1)[0][0] if raised else "n"
        offsets: dict[str, list[Fraction]] = {}
        for index in (i for pair in pairs for i in pair if i.letter[:1].isalpha()):
            offsets.setdefault(index.letter, []).append(index.offset)

        def likeness(letter: str) -> tuple[bool, ...]:
            own, second = offsets[letter], pairs[0][1].letter == letter
            named = (letter == "t", letter == "n", letter.islower())
            return (*named, own[0] > 0, max(own) - min(own) == 1, second)

        return max(offsets, key=likeness, default="n")

    def points(self, single: bool) -> list[Point]:
        """Each with its place and its time. A `single` statement has no end formulas."""
        if single:
            self.found = [replace(f, below=_lower(f.below)) for f in self.found]
        letter = self._time_letter()
        return [_placed(found, letter, self._only_letter()) for found in self.found]

    def _only_letter(self) -> bool:
        """Whether n counts the points, as it may where nothing counts the steps."""
        return not any(f.above or len(f.below) == 2 for f in self.found)


def _lower(indices: Sequence[Index]) -> tuple[Index, ...]:
    return tuple(replace(index, letter=index.letter.lower()) for index in indices)


def _placed(found: _Found, letter: str, untimed: bool) -> Point:
    point, rest = found.point, list(found.below)
    if found.above and found.above.letter != letter:
        point = replace(point, mark=point.mark + found.above.letter)
    elif found.above:
        point = replace(point, time=found.above.offset)
    elif point.name == "t" or (not untimed and any(index.letter == letter for index in rest)):
        time = next((i for i in rest if i.letter == letter), rest[0] if rest else None)
        point = replace(point, time=time.offset if time else None)
        rest = [index for index in rest if index is not time]
    if len(rest) > 1:
        advice = "give each value one place and one level, as u[j,n]; θ-Lab takes the first step"
        raise FormulaError(point.position, f"no level {letter} is named", advice)
    if rest:
        fixed = rest[0].letter in ("", ":") or re.fullmatch(LAST, rest[0].letter)
        point = replace(point, place=rest[0] if fixed else Index("j", rest[0].offset))
    if (2 * point.place.offset).denominator > 1 or (2 * (point.time or 0)).denominator > 1:
        advice = "offsets are whole numbers or halves, as in u[j+1,n] and F[j+1/2]"
        raise FormulaError(point.position, "no such point", advice)
    return replace(point, time=None) if point.mark else point
