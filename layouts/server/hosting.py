"""How this server is set up, from THETALAB_* environment variables."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from solvers.errors import SettingError, quoted
from solvers.runs.budget import Budget
from solvers.settings import read_number

DEFAULT_BUDGET = Budget(seconds=20, megabytes=100)  # for one request


@dataclass(frozen=True)
class Hosting:
    budget: Budget = DEFAULT_BUDGET
    prefix: str = "/"  # the path at which browsers reach the app
    frame_ancestors: str = "*"  # who may embed it
    lessons: Path | None = None

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Hosting":
        def text(name: str, default: object) -> str:
            return environment.get(f"THETALAB_{name}", "").strip() or str(default)

        seconds = read_number("THETALAB_BUDGET", text("BUDGET", cls.budget.seconds), 0.01, 1e6)
        memory = read_number("THETALAB_MEMORY", text("MEMORY", cls.budget.megabytes), 10, 1e6)
        prefix = f"/{text('PREFIX', '').strip('/')}".rstrip("/") + "/"
        if not re.fullmatch(r"(/[\w@~%+-][\w.@~%+-]*)*/", prefix, re.ASCII):
            raise SettingError("prefix", f"must be a URL path such as /lab/, not {quoted(prefix)}")
        ancestors = text("FRAME_ANCESTORS", cls.frame_ancestors)
        if not re.fullmatch(r"[\w*.:/' -]+", ancestors, re.ASCII):
            raise SettingError("THETALAB_FRAME_ANCESTORS", "must be origins separated by spaces")
        lessons = Path(text("LESSONS", "")).resolve() if text("LESSONS", "") else None
        if lessons and not lessons.is_dir():
            raise SettingError("lessons", f"{quoted(lessons, 200)} is not a folder")
        return cls(Budget(seconds, memory), prefix, ancestors, lessons)
