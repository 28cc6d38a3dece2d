"""The settings that an exported file carries."""

from dataclasses import fields
from urllib.parse import urlencode

from solvers.experiment import Experiment
from solvers.experiment.settings import written

FORMAT = 1
DEVICES = ("dissipation", "filter", "startup", "splitting", "source_scheme", "noise")


def all_settings(experiment: Experiment) -> dict[str, str]:
    """Defaults too, so that a file does not depend on them; but nothing that is not in use."""
    values = {field.name: getattr(experiment, field.name) for field in fields(experiment)}
    if "custom" not in experiment.schemes:
        del values["stencil"]
    if "tableau" not in experiment.schemes:
        del values["tableau"]
    if not any("limiter" in method.scheme.reads for method in experiment.methods):
        del values["limiter"]
    for name in (name for name in DEVICES if name not in experiment.settings()):
        values[name] = (
            values[name] if name == "source_scheme" and experiment.splitting != "off" else None
        )
    return {name: written(value) for name, value in values.items() if value is not None}


def comment(experiment: Experiment, mark: str) -> str:
    """One line with no comma, quote or space in its settings: inert in a cell or in LaTeX."""
    return f"{mark} thetalab format {FORMAT} settings ?{urlencode(all_settings(experiment))}\n"
