"""The callbacks, as plain functions from a request's JSON to its answer's."""

import logging
from collections.abc import Callable

import numpy as np

from layouts.asks.admission import (
    Busy,
    Refusal,
    admitted,
    experiment_from,
    frames_within,
    salvaged,
)
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, View
from layouts.page.components import field_buttons, note
from layouts.page.control_state import form
from layouts.page.equations import equation_line, preview, typeset_formulas
from layouts.views.lab.animation import animation, frames_wanted, still, still_run
from layouts.views.lab.stability_map import stability_map, verdict_list
from layouts.views.lessons.view import strip
from layouts.views.tabs import VIEWS
from solvers.errors import InputError, SettingError, quoted
from solvers.experiment import Experiment
from solvers.experiment.settings import written
from solvers.problems.names import Undefined
from solvers.studies.budget import run_cost
from solvers.studies.simulation import simulate
from solvers.studies.verdict import Verdict

LOG = logging.getLogger("thetalab")
UNEXPECTED = "This could not be computed, through a fault in θ-Lab; the last picture still stands."


def _offers(error: InputError) -> list[Json]:
    """Buttons that mend the fault."""
    if isinstance(error, Undefined):
        likely = {f"{error.name} = {meaning}": meaning for meaning in error.likely}
        return [
            {"label": label, "parameter": error.name, "value": value}
            for label, value in (likely | {f"Add a slider for {error.name}": 1}).items()
        ]
    if isinstance(error, SettingError) and error.offer:
        return [{"label": f"Use {error.offer}", "changes": {error.setting: error.offer}}]
    return []


def complaint(error: InputError) -> Json:
    return {
        "text": str(error),
        "setting": error.setting if isinstance(error, SettingError) else None,
        "command": error.command if isinstance(error, Refusal) else None,
        "offers": _offers(error),
    }


def _guarded(work: Callable[[Ask, Hosting], Json], request: object, hosting: Hosting) -> Json:
    try:
        with np.errstate(all="ignore"):  # an unstable run overflows, and that is the lesson
            return work(Ask.read(request), hosting)
    except Busy:
        return {"busy": True}
    except InputError as error:
        return {"refused": complaint(error)}
    except Exception:
        LOG.exception("A request failed")
        return {"refused": complaint(InputError(UNEXPECTED))}


def _view(ask: Ask) -> View:
    if ask.view not in VIEWS:
        raise SettingError("view", f"must be one of {', '.join(VIEWS)}, not {quoted(ask.view)}")
    return VIEWS[ask.view]


def _played(
    ask: Ask, experiment: Experiment, hosting: Hosting
) -> tuple[Json, list[Verdict], list[str]]:
    frames = frames_within(
        experiment, hosting.budget, 2 if ask.drag else frames_wanted(experiment, ask.field)
    )
    with admitted(experiment, run_cost(experiment, frames), hosting.budget):
        if ask.drag:
            run = still_run(experiment, ask.at)
            return still(run, ask.field), run.verdicts, []
        run = simulate(experiment, frames)
        return animation(run, ask.field), run.verdicts, list(run.notes)


def _written(experiment: Experiment) -> dict[str, str]:
    return {name: written(value) for name, value in experiment.settings().items()}


def _run(ask: Ask, hosting: Hosting) -> Json:
    view, left_out = _view(ask), None
    if ask.lenient:
        experiment, fault, dropped = salvaged(ask.settings, hosting.budget)
        left_out = fault and complaint(fault) | {"dropped": dropped}
    else:
        experiment = experiment_from(ask.settings, hosting.budget)
    children: Json = {}
    answer: Json = {
        "settings": _written(experiment),
        "leftOut": left_out,
        "form": form(experiment, brief=ask.drag, every_scheme=view.id == "check"),
        "children": children,
    }
    if not ask.drag:
        children |= {"equation": equation_line(experiment), "lesson-strip": strip(ask, hosting)}
        hidden: Json = {"problem-typeset": [], "scheme-typeset": []}
        children |= typeset_formulas(experiment) if ask.typeset else hidden
    if view.played:
        played = view.played(ask, experiment)
        answer["animation"], verdicts, notes = _played(ask, played, hosting)
        answer["played"] = _written(played)
        if not ask.drag:
            children["run-notes"] = [note(text) for text in notes]
            children["player-fields"] = field_buttons(played.equation.law, ask.field, stack=True)
    if view.id == "lab":
        focus = ask.method_in(experiment)
        children["verdicts"] = verdict_list(experiment, focus, verdicts)
        answer["map"] = stability_map(experiment, focus, ask.map_key, ask.drag)
        answer["weights"] = {m.key: m.scheme.weight for m in experiment.methods}
        answer["focus"] = focus.key
    return answer


def _fill(ask: Ask, hosting: Hosting) -> Json:
    return dict(vars(_view(ask).fill(ask, experiment_from(ask.settings, hosting.budget), hosting)))


def answer_run(request: object, hosting: Hosting) -> Json:
    """Checks the settings; gives the controls' state, the animation, the verdicts and the map."""
    return _guarded(_run, request, hosting)


def answer_typing(request: object, hosting: Hosting) -> Json:
    """Typesets an equation that is still being typed."""
    return _guarded(
        lambda ask, _: {"children": {"pde-preview": preview(ask.settings)}}, request, hosting
    )


def answer_view(request: object, hosting: Hosting) -> Json:
    """Gives one stage of the open view's slower panels."""
    return _guarded(_fill, request, hosting)
