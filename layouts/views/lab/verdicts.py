"""The verdicts beneath the stability map. Those that take measuring follow the animation."""

from typing import Any

from dash import html

from layouts.asks.admission import admit, frames_within
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json
from layouts.page.components import labelled, note, page_button
from layouts.views.lab.animation import frames_wanted
from layouts.views.lab.notes import run_notes
from solvers.experiment import Experiment
from solvers.runs.march import end_states
from solvers.schemes.method import Method
from solvers.studies.budget import run_cost
from solvers.studies.caveats import caveats
from solvers.studies.simulation import simulate
from solvers.studies.stability.limits import rounded_down
from solvers.studies.stability.verdict import Verdict, estimates, verdicts
from solvers.studies.stability.wording import basis_words, verdict_notes, verdict_words


def _row(found: Verdict, focus: Method) -> Any:
    sound, (line, name) = found.stable and found.consistent, labelled(found.method)
    mark = ("✓" if sound else "✕") + "?" * found.provisional
    content = [line, html.B(name), html.I(mark), html.Span(verdict_words(found))]
    kind = f"verdict {'stable' if sound else 'unstable'}" + " provisional" * found.provisional
    known = found.dt_limit and not found.provisional
    limit = f"The limit is Δt = {rounded_down(found.dt_limit or 0)}" if known else None
    pressed = found.method == focus
    return page_button(content, "focus", found.method.key, pressed, className=kind, title=limit)


def verdict_list(experiment: Experiment, focus: Method, found: list[Verdict]) -> list[Any]:
    """Return a button for each verdict, and a note on how they were reached."""
    notes = [basis_words(found), *verdict_notes(experiment, found)]
    if missed := [v.method.name for v in found if v.stable == v.found.fourier.grows]:
        notes.insert(1, f"The map is von Neumann's alone, and misses this for {', '.join(missed)}.")
    return [*(_row(verdict, focus) for verdict in found), note(" ".join(notes))]


def measured_verdicts(ask: Ask, experiment: Experiment, hosting: Hosting) -> Json:
    """Return the children that replace the estimates, and the run's notes if those change."""
    frames = frames_within(experiment, hosting.budget, frames_wanted(experiment, ask.field))
    admit(experiment, run_cost(experiment, frames), hosting.budget)
    tracks = end_states(
        experiment.methods, experiment.equation, experiment.timing, experiment.closure
    )
    found = verdicts(experiment, tracks)
    children = {"verdicts": verdict_list(experiment, ask.method_in(experiment), found)}
    more_to_say = caveats(experiment, found) != caveats(experiment, estimates(experiment))
    if more_to_say or not all(verdict.stable for verdict in found):
        children["run-notes"] = run_notes(simulate(experiment, frames))
    return children
