"""The page's requests, as plain functions from a request's JSON to its answer's."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np

from layouts.asks.admission import (
    admit,
    experiment_from,
    frames_within,
    salvaged,
)
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, View
from layouts.figures.style import together
from layouts.page.chooser import chosen_chips
from layouts.page.complaints import complaint, left_out
from layouts.page.components import field_buttons
from layouts.page.control_state import form
from layouts.page.equations import equation_line, preview, typeset_formulas
from layouts.views.lab.animation import animation, frames_wanted, still, still_run
from layouts.views.lab.notes import run_notes
from layouts.views.lab.pin import differences, pin_fault
from layouts.views.lab.stability_map import stability_map
from layouts.views.lab.verdicts import verdict_list
from layouts.views.lessons.view import strip
from layouts.views.tabs import VIEWS
from solvers.errors import InputError, SettingError, quoted
from solvers.experiment import Experiment
from solvers.experiment.settings import written
from solvers.studies.budget import run_cost
from solvers.studies.simulation import Simulation, simulate
from solvers.studies.stability.verdict import are_quick

LOG = logging.getLogger("thetalab")
UNEXPECTED = "This could not be computed, through a fault in θ-Lab; the last picture still stands."


def _guarded(work: Callable[[Ask, Hosting], Json], request: object, hosting: Hosting) -> Json:
    try:
        with np.errstate(all="ignore"):  # an unstable run overflows, and that is the lesson
            return work(Ask.read(request), hosting)
    except MemoryError:
        raise
    except InputError as error:
        settings = request.get("settings") if isinstance(request, dict) else None
        return {"refused": complaint(error, settings if isinstance(settings, dict) else {})}
    except Exception:
        LOG.exception("A request failed")
        return {"refused": complaint(InputError(UNEXPECTED))}


def _view(ask: Ask) -> View:
    if ask.view not in VIEWS:
        raise SettingError("view", f"must be one of {', '.join(VIEWS)}, not {quoted(ask.view)}")
    return VIEWS[ask.view]


def _played(ask: Ask, experiment: Experiment, hosting: Hosting) -> tuple[Json, Simulation]:
    frames = frames_within(
        experiment, hosting.budget, 2 if ask.drag else frames_wanted(experiment, ask.field)
    )
    admit(experiment, run_cost(experiment, frames), hosting.budget)
    run = still_run(experiment, ask.at) if ask.drag else simulate(experiment, frames)
    return (still if ask.drag else animation)(run, ask.field), run


def _pinned(ask: Ask, hosting: Hosting) -> Experiment:
    try:
        return experiment_from(dict(parse_qsl(ask.pin)), hosting.budget)
    except InputError as error:
        raise pin_fault(error) from None


def _written(experiment: Experiment) -> dict[str, str]:
    return {name: written(value) for name, value in experiment.settings().items()}


def _shown(ask: Ask, experiment: Experiment, hosting: Hosting) -> Json:
    view = _view(ask)
    children: Json = {}
    answer: Json = {
        "settings": _written(experiment),
        "form": form(experiment, ask.drag, view.id == "check", ask.closed),
        "children": children,
    }
    if not ask.drag:
        children |= {
            "equation": equation_line(experiment),
            "chosen-schemes": chosen_chips(experiment),
        }
        children["lesson-strip"] = strip(ask, experiment, hosting)
        hidden: Json = {"problem-typeset": [], "scheme-typeset": []}
        children |= typeset_formulas(experiment) if ask.typeset else hidden
    if view.played:
        played = view.played(ask, experiment)
        answer["animation"], run = _played(ask, played, hosting)
        if view.id == "lab" and not are_quick(played):  # the view's first stage measures them
            run = replace(run, provisional=True)
        answer["played"] = _written(played)
        if ask.pin:
            with suppress(InputError):  # the pin's own request reports it
                answer["pinned"] = differences(_pinned(ask, hosting), played)
        if not ask.drag:
            children["run-notes"] = run_notes(run)
            children["player-fields"] = field_buttons(played.equation.law, ask.field, stack=True)
    if view.id == "lab":
        focus = ask.method_in(experiment)
        children["verdicts"] = verdict_list(experiment, focus, run.verdicts)
        answer["map"] = stability_map(experiment, focus, ask.map_key, ask.drag)
        answer["weights"] = {m.key: m.scheme.weight for m in experiment.methods}
        answer["focus"] = focus.key
    return answer


def _run(ask: Ask, hosting: Hosting) -> Json:
    _view(ask)
    fault = None
    if ask.lenient:
        experiment, error, dropped = salvaged(ask.settings, hosting.budget)
        fault = error and left_out(error, dropped, ask.settings)
    else:
        experiment = experiment_from(ask.settings, hosting.budget)
    with together(experiment.schemes):
        return _shown(ask, experiment, hosting) | {"leftOut": fault}


def _fill(ask: Ask, hosting: Hosting) -> Json:
    experiment = experiment_from(ask.settings, hosting.budget)
    with together(experiment.schemes):
        return dict(vars(_view(ask).fill(ask, experiment, hosting)))


def _pin(ask: Ask, hosting: Hosting) -> Json:
    pinned = _pinned(ask, hosting)
    with together(pinned.schemes):
        return {"animation": _played(ask, pinned, hosting)[0]}


def answer_pin(request: object, hosting: Hosting) -> Json:
    """Gives the pinned run's animation."""
    return _guarded(_pin, request, hosting)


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


# By channel. They are apart so that a table never holds up the animation.
ANSWERS = {"run": answer_run, "view": answer_view, "typing": answer_typing, "pin": answer_pin}
