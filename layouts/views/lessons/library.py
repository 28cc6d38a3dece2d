"""Reads lessons from Markdown files. docs/lessons.md gives the format."""

import re
from dataclasses import dataclass
from pathlib import Path

from solvers.decoding import decode
from solvers.errors import InputError, SettingError, quoted

BUILT_IN = Path(__file__).parent / "texts"
PARTS = ("predict", "try", "explain")
LINK = re.compile(r"\]\((\?[^\s()]*(?:\([^\s()]*\)[^\s()]*)*)\)")


@dataclass(frozen=True)
class Lesson:
    id: str  # the file's name
    title: str
    predict: str
    experiments: str  # Markdown whose links set experiments up
    explain: str

    @property
    def links(self) -> list[str]:
        return LINK.findall(self.experiments)


def lesson_files(folder: Path | None) -> dict[str, Path]:
    return {path.stem: path for path in sorted((folder or BUILT_IN).glob("*.md"))}


def read_lesson(path: Path) -> Lesson:
    try:
        text = re.sub(r"\r\n?", "\n", decode(path.read_bytes()))
    except (OSError, InputError) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{path.name} cannot be read: {reason}") from None
    headings = rf"^##[^\S\n]+({'|'.join(PARTS)})[^\S\n]*$"
    top, *rest = re.split(headings, text, flags=re.MULTILINE | re.IGNORECASE)
    parts = {name.lower(): body.strip() for name, body in zip(rest[::2], rest[1::2], strict=True)}
    title = re.search(r"^[^\S\n]*#[^\S\n]+(\S.*)$", top, re.MULTILINE)
    if title is None:
        raise InputError(f"{path.name} needs a first heading, '# Title'")
    for part in PARTS:
        if not parts.get(part) or [name.lower() for name in rest[::2]].count(part) > 1:
            raise InputError(f"{path.name} needs one section headed '## {part.title()}'")
    predict = f"{top[title.end() :].strip()}\n\n{parts['predict']}".strip()
    return Lesson(path.stem, title[1].strip(), predict, parts["try"], parts["explain"])


def lesson_named(id: str, folder: Path | None) -> Lesson:
    files = lesson_files(folder)
    if id not in files:
        raise SettingError("lesson", f"there is no lesson {quoted(id)} on this server")
    return read_lesson(files[id])
