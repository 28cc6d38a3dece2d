"""A pinned run: its link, and what tells it from the run on screen."""

from layouts.figures.panes import in_greek
from solvers.errors import InputError, SettingError
from solvers.experiment import Experiment
from solvers.experiment.settings import SETTINGS, written
from solvers.schemes import LABELS

SYMBOLS = {
    "theta": "θ",
    "theta1": "θ₁",
    "theta_o": "θₒ",
    "cfl": "CFL",
    "n": "N",
    "dt": "Δt",
    "nu": "ν",
}
SYMBOLS |= {"t_end": "end time", "dissipation": "ε", "filter": "α"}
TABLE_ONLY = ("norm", "levels", "refine", "schemes", "parameters")


def differences(pinned: Experiment, now: Experiment) -> str:
    """The pinned run's own values."""
    if pinned.problem != now.problem:
        return pinned.problem
    found = []
    for name in (name for name in SETTINGS if name not in TABLE_ONLY):
        if (value := getattr(pinned, name)) != getattr(now, name):
            text, symbol = "none" if value is None else written(value), SYMBOLS.get(name, name)
            found.append(f"{symbol} = {text}" if len(text) <= 24 else f"another {symbol}")
    own, other = (e.statement.names.definitions for e in (pinned, now))
    found += [
        f"{in_greek(k)} = {v.strip()[:24]}"
        for k, v in own.items()
        if v.strip() != other.get(k, "").strip()
    ]
    if set(pinned.schemes) != set(now.schemes):
        found.append(", ".join(LABELS[id][0] for id in pinned.schemes))
    return "; ".join(found) or "the same as now"


def pin_fault(error: InputError) -> SettingError:
    return SettingError("pin", f"it cannot be shown ({error})")
