"""The Analysis view's components, and the stages in which it fills."""

import math
from typing import Any

from dash import html

from layouts.asks.admission import admit, frames_within
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, Piece, View
from layouts.figures.panes import field_index
from layouts.figures.spacetime import QUANTITIES, spacetime
from layouts.page.components import (
    attributes,
    field_buttons,
    field_slot,
    labelled,
    note,
    page_button,
    panel,
    plot_panel,
    quantity_buttons,
    slot,
)
from layouts.views.analysis import measured, theory
from layouts.views.lab.ladder import affordable_levels, climbed
from solvers.experiment import Experiment
from solvers.runs.freezing import frozen_states
from solvers.studies.budget import run_cost
from solvers.studies.caveats import caveats, instability
from solvers.studies.histories import histories
from solvers.studies.stability.verdict import are_quick, estimates, verdicts
from solvers.studies.work import work_curves


def layout() -> list[Any]:
    def focused(title: str, id: str) -> list[Any]:
        return [title, html.Span(id=f"{id}-of")]

    legend = html.Div(
        id="analysis-legend",
        className="chips",
        role="group",
        **attributes(aria_label="Scheme in focus"),
    )
    return [
        html.Div(
            [legend, field_slot("analysis-fields"), slot("analysis-notes")], className="full bar"
        ),
        plot_panel("Dissipation", "dissipation-plot"),
        plot_panel("Phase speed", "phase-speed-plot"),
        plot_panel("Group velocity", "group-velocity-plot"),
        plot_panel(
            html.Span("Stability region", id="region-of"), "region-plot", slot("region-note")
        ),
        plot_panel("g(ξ) and the unit circle", "gain-plot", slot("gain-note")),
        plot_panel(
            focused("Stencil", "stencil"),
            "stencil-plot",
            note("Weights of one plain step; rings are the new level."),
        ),
        panel(
            "Modified equation", slot("modified-latex"), slot("modified-table"), className="wide"
        ),
        panel(focused("Update formulas", "formulas"), slot("formulas")),
        plot_panel("Prediction against measurement", "norm-plot", slot("prediction-note")),
        plot_panel(
            focused("Space and time", "spacetime"),
            "spacetime-plot",
            html.Div(id="spacetime-quantity", className="chips"),
            className="wide",
        ),
        plot_panel("Mass", "mass-plot"),
        plot_panel("Energy, or norm", "energy-plot"),
        plot_panel("Total variation", "variation-plot"),
        plot_panel("Extrema", "extrema-plot"),
        plot_panel("Error against work", "work-plot"),
        panel("Which is cheapest?", slot("work-table")),
    ]


def _theory(ask: Ask, experiment: Experiment) -> Piece:
    focus = ask.method_in(experiment)
    notes = ["Grey bars are the data's spectrum; the thick grey line is exact."]
    if any(method.scheme.levels > 2 for method in experiment.methods):
        notes.append("A thin line is a further root of a scheme with several levels.")
    circle = "A curve that leaves the circle grows."
    if any(
        state.growth(2 * math.pi / experiment.n) > 0
        for state in frozen_states(experiment.equation, experiment.timing)
    ):
        circle = "The source lets the true solution grow, so a stable curve may leave the circle."
    if experiment.richardson == "passive":
        notes.append("Passive extrapolation has no single gain; these curves are its first step's.")
        circle = "A passive result is not fed back, so it may leave the circle and stay stable."
    if not experiment.equation.diagonal:
        notes.append("Theory is for the linear periodic equation, frozen at its worst.")
    law, state = experiment.equation.law, experiment.timing.state
    if law.count > 1:
        notes.append(
            "Speeds are over each family's exact one; the modified equation is the fastest's."
        )
    if state != state.without_source:
        notes.append("A built-in scheme's stencil and modified equation leave out the source.")
    if any(method.limiter for method in experiment.methods):
        notes.append(
            "A limited scheme is nonlinear: its curves hold only where its data is smooth."
        )
    if any(m.scheme.recipe and not m.scheme.recipe.linear for m in experiment.methods):
        notes.append("Your scheme is nonlinear: its curves are those of its linearisation.")
    if any(method.startup for method in experiment.methods):
        notes.append("With Rannacher's start, |g| is the mean over the run's steps.")
    found = (estimates if ask.drag and not are_quick(experiment) else verdicts)(experiment)
    limited = "limiter" in focus.scheme.reads
    notes += [*instability(found), *caveats(experiment, found)]
    children: Json = {
        "analysis-notes": note(" ".join(notes)),
        "gain-note": note(circle),
        "region-of": f"{'Limiter' if limited else 'Stability region'}: {focus.name}",
        "region-note": note(
            "Sweby's diagram. A limiter that stays in the blue adds no wiggles."
            if limited
            else "Dots are the eigenvalues of ΔtL. All must lie in the blue."
        ),
        **{f"{id}-of": f": {focus.name}" for id in ("stencil", "formulas", "spacetime")},
    }
    if not ask.drag or len(experiment.methods) <= 10:  # more would make a drag's answer too large
        children["modified-table"] = theory.modified_table(experiment, found)
    if not ask.drag:  # the legend does not change, and typesetting is too slow to follow a slider
        children["analysis-legend"] = [
            page_button(labelled(m), "focus", m.key, m == focus, className="chip")
            for m in experiment.methods
        ]
        children["analysis-fields"] = field_buttons(law, ask.field, stack=False)
        children["modified-latex"] = theory.modified_latex(experiment, focus)
        children["formulas"] = theory.formulas(experiment, focus)
    figures = theory.wave_figures(experiment)
    figures["region-plot"] = theory.region_figure(experiment, focus, 41 if ask.drag else 121)
    figures["stencil-plot"] = theory.stencil_figure(experiment, focus)
    return Piece(children, figures, more=True)


def _histories(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    frames = frames_within(experiment, hosting.budget, 120, modes=False)
    admit(experiment, run_cost(experiment, frames, modes=False), hosting.budget)
    found = histories(experiment, frames, field_index(experiment.equation.law, ask.field))
    quantity = ask.quantity if ask.quantity in QUANTITIES else "solution"
    picture = spacetime(
        found.run, experiment.methods.index(ask.method_in(experiment)), quantity, ask.field
    )
    return Piece(
        {
            "prediction-note": measured.prediction_note(found),
            "spacetime-quantity": quantity_buttons(quantity),
        },
        measured.history_figures(found) | {"spacetime-plot": picture},
        more=True,
    )


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    if ask.stage == 0:
        return _theory(ask, experiment)
    if ask.stage == 1:
        return _histories(ask, experiment, hosting)
    levels = climbed(experiment, hosting.budget, affordable_levels(experiment, hosting.budget) or 1)
    curves = work_curves(experiment, levels)
    return Piece(
        {"work-table": measured.work_table(curves)},
        {"work-plot": measured.work_figure(curves, experiment.norm)},
    )


VIEW = View("analysis", "Analysis", layout, fill)
