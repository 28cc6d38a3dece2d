"""A refusal as the page shows it: where the mistake is, and the buttons that would mend it."""

import re
from collections.abc import Mapping
from contextlib import suppress

from layouts.asks.admission import Refusal
from layouts.asks.protocol import Json
from solvers.errors import InputError, SettingError
from solvers.experiment import SchemeError
from solvers.experiment.settings import read_settings
from solvers.problems.names import Undefined
from solvers.schemes import LABELS


def _offers(error: InputError) -> list[Json]:
    if isinstance(error, Undefined):
        likely = {f"{error.name} = {meaning}": meaning for meaning in error.likely}
        return [
            {"label": label, "parameter": error.name, "value": value}
            for label, value in (likely | {f"Add a slider for {error.name}": "1"}).items()
        ]
    if isinstance(error, SettingError) and error.offer:
        return [{"label": f"Use {error.offer}", "changes": {error.setting: error.offer}}]
    return []


def _mark(error: InputError, settings: Mapping[str, object]) -> int | None:
    """The characters before the mistake, but for spaces and separators, which get tidied."""
    place = re.search(r" at position (\d+)", str(error))
    if not (place and isinstance(error, SettingError) and error.setting in settings):
        return None
    text = settings[error.setting]
    with suppress(InputError):
        text = read_settings({error.setting: text})[error.setting]
    return len(re.sub(r"[\s;,]", "", str(text)[: int(place[1]) - 1]))


def complaint(error: InputError, settings: Mapping[str, object] = {}) -> Json:
    return {
        "text": str(error),
        "setting": error.setting if isinstance(error, SettingError) else None,
        "command": error.command if isinstance(error, Refusal) else None,
        "offers": _offers(error),
        "mark": _mark(error, settings),
    }


def left_out(error: InputError, dropped: list[str], settings: Mapping[str, object]) -> Json:
    """What was dropped so that the rest could run."""
    found = complaint(error, settings) | {"dropped": dropped}
    schemes = [LABELS[id][0] for id in dropped if id in LABELS and id not in settings]
    rest = [name for name in dropped if name in settings and name != "schemes"]
    rest += [name for name in dropped if name not in settings and name not in LABELS]
    if isinstance(error, SchemeError):
        found["text"] = f"{LABELS[error.scheme][0]} cannot run here: {error.objection}"
    said = [f"Left out: {', '.join([*schemes, *rest])}"] * bool(schemes or rest)
    said += ["The problem's own schemes are shown"] * ("schemes" in dropped)
    return found | {"more": ". ".join(said)}
