"""How this server is set up, from THETALAB_* environment variables."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from solvers.errors import SettingError, quoted
from solvers.experiment.settings import read_number
from solvers.studies.budget import OVERRUN, Budget

DEFAULT_BUDGET = Budget(seconds=20, megabytes=100)  # for one request
MOST_WAITING = 256  # jobs; the server has more threads than this, so /healthz always finds one


def _prefix(text: str) -> str:
    """As a browser writes it: /jürgen and /j%C3%BCrgen are both /j%C3%BCrgen/."""
    path = f"/{text.strip('/')}".rstrip("/") + "/"
    well_formed = re.fullmatch(r"(/([\w .@~%+=,-]|[^\x00-\x7f])+)*/", path) and path.isprintable()
    if not well_formed or "/." in unquote(path):
        raise SettingError("prefix", f"must be a URL path such as /lab/, not {quoted(text)}")
    return quote(path, safe="/@%+=,")


@dataclass(frozen=True)
class Hosting:
    budget: Budget = DEFAULT_BUDGET
    prefix: str = "/"  # the path at which browsers reach the app, percent-encoded
    frame_ancestors: str = "*"  # who may embed it
    lessons: Path | None = None
    workers: int = 2  # processes for animations; as many again take the slower work

    @property
    def patience(self) -> float:
        """Seconds that the page waits for an answer: longer than any job is let run."""
        return (OVERRUN + 1) * max(self.budget.seconds, DEFAULT_BUDGET.seconds)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Hosting":
        def text(name: str, default: object) -> str:
            return environment.get(f"THETALAB_{name}", "").strip() or str(default)

        seconds = read_number("THETALAB_BUDGET", text("BUDGET", cls.budget.seconds), 0.01, 1e6)
        memory = read_number("THETALAB_MEMORY", text("MEMORY", cls.budget.megabytes), 10, 1e6)
        prefix = _prefix(text("PREFIX", ""))
        ancestors = text("FRAME_ANCESTORS", cls.frame_ancestors)
        if not re.fullmatch(r"[\w*.:/' -]+", ancestors, re.ASCII):
            raise SettingError("THETALAB_FRAME_ANCESTORS", "must be origins separated by spaces")
        lessons = Path(text("LESSONS", "")).resolve() if text("LESSONS", "") else None
        if lessons and not lessons.is_dir():
            raise SettingError("lessons", f"{quoted(lessons, 200)} is not a folder")
        workers = read_number("THETALAB_WORKERS", text("WORKERS", cls.workers), 1, 64)
        return cls(Budget(seconds, memory), prefix, ancestors, lessons, int(workers))
