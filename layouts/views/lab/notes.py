"""The notes under the player, with a button that brings a hidden instability into view."""

import json
import math
from typing import Any

from dash import html

from layouts.page.components import attributes, note
from solvers.experiment.settings import written
from solvers.studies.simulation import Simulation
from solvers.studies.stability.onset import onset_words


def run_notes(run: Simulation) -> list[Any]:
    if not run.onsets:
        return [note(text) for text in run.notes]
    words = onset_words(run.experiment, run.onsets)
    first, line = min(run.onsets, key=lambda one: one.step or math.inf), list[Any]([words])
    if first.noise:
        changes, label = {"noise": written(first.noise)}, f"Add noise of {first.noise:g}"
        if first.t_end:
            changes, label = changes | {"t_end": f"{first.t_end:.10g}"}, f"{label}, and run longer"
        line.append(
            html.Button(label, className="primary", **attributes(data_changes=json.dumps(changes)))
        )
    return [html.P(line, className="onset"), *(note(text) for text in run.notes if text != words)]
