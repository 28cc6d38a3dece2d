"""The Boundaries view: what each outflow closure does to each scheme."""

import math
from typing import Any

import numpy as np
from dash import html

from layouts.asks.admission import admit, expect, frames_within
from layouts.asks.hosting import Hosting
from layouts.asks.protocol import Ask, Json, Piece, View
from layouts.figures.plot import axis, blank, curve, figure, unit_circle
from layouts.figures.spacetime import QUANTITIES, spacetime
from layouts.figures.style import COLOURS, QUIET, colour_of
from layouts.page.components import (
    attributes,
    labelled,
    note,
    panel,
    plot_panel,
    quantity_buttons,
    slot,
    table,
)
from solvers.errors import SettingError
from solvers.experiment import Experiment, SchemeError
from solvers.problems.conditions import is_condition
from solvers.space.closures import CLOSURES
from solvers.studies.budget import run_cost
from solvers.studies.simulation import simulate
from solvers.studies.stability.judgement import Judgement, judge
from solvers.theory.linearisation import MOST_FULL
from solvers.theory.matrix import SLACK

CLASSICS = ("leapfrog", "crank-nicolson")
CARRIED = ("theta", "theta1", "theta_o", "iterations", "cfl", "space", "closure", "richardson")


def _own_ends(experiment: Experiment) -> bool:
    """Whether the ends are the user's own, with no closure to choose."""
    equation = experiment.equation
    typed = (
        experiment.pde is not None
        or is_condition(experiment.left)
        or is_condition(experiment.right)
    )
    return bool(typed and equation.ends and equation.law.order and not equation.outflow)


def _base(experiment: Experiment) -> dict[str, object]:
    """The experiment's settings if it has an outflow end; else its choices on `inflow`."""
    if experiment.equation.outflow or _own_ends(experiment):
        return experiment.settings() | {"with_plain": False}
    fits = {"n": experiment.n >= 4, "t_end": experiment.t_end <= 20}
    names = [*CARRIED, *(name for name in experiment.settings() if fits.get(name))]
    return {"problem": "inflow", **{name: getattr(experiment, name) for name in names}}


def _ids(experiment: Experiment) -> list[str]:
    return list(dict.fromkeys([*CLASSICS * (not _own_ends(experiment)), *experiment.schemes]))


def played(ask: Ask, experiment: Experiment) -> Experiment:
    """The one scheme in focus, or the first that can take the closure."""
    ids, base = _ids(experiment), _base(experiment)
    chosen_first = experiment.schemes if "schemes" in experiment.settings() else ()
    wanted = [id for id in (ask.focus.partition("+")[0], *chosen_first) if id in ids]
    for id in (*wanted, *ids):
        try:
            return Experiment(**base | {"schemes": id})
        except SchemeError:
            continue
    return Experiment(**base | {"schemes": "crank-nicolson", "closure": None})


def _step(run: Experiment) -> tuple[str, float]:
    """The number that the step is counted in, and its value."""
    timing = run.timing
    named = {"CFL": timing.cfl * (run.equation.law.order <= 2), "r": timing.r, "Δt": timing.dt}
    return next((name, value) for name, value in named.items() if value)


def _judged(run: Experiment) -> Judgement:
    return judge(run.methods[0], run.equation, run.timing, run.closure)


def _unknowns(run: Experiment) -> float:
    """Return the size of the step's matrix, which is infinite where there is none."""
    measured = _judged(run).measured
    return max(step.unknowns for step, _ in measured.steps) if measured else math.inf


def _no_matrix(run: Experiment) -> Json | None:
    if _judged(run).measured is None:
        return blank("This step has no matrix<br>that can be measured.")
    too_large = _unknowns(run) > MOST_FULL
    return blank("The matrix is too large to draw.<br>Lower N to see this.") if too_large else None


def _radius(run: Experiment, cfl: float) -> float:
    """Return the spectral radius at another value of the number that the step is counted in."""
    measured = _judged(run).measured
    assert measured is not None
    return measured.radius(float(f"{cfl / _step(run)[1] * run.timing.dt:.10g}"))


def _cell(base: dict[str, object], id: str, closure: str, shown: Experiment) -> tuple[Any, str]:
    """A table cell, and the reason if the pair has no meaning."""
    try:
        run = Experiment(**base | {"schemes": id, "closure": closure})
    except SchemeError as error:
        return html.Td("–", title=error.objection), error.objection
    found = _judged(run)
    radius, stable = found.radius or math.nan, not found.grows
    word = "✓ stable" if stable else "✕ interior" if found.cause == "interior" else "✕ unstable"
    state = attributes(
        data_closure=closure,
        data_focus=id,
        aria_pressed=str((id, closure) == (shown.schemes[0], shown.closure)).lower(),
    )
    shown_radius = (
        "–" if math.isnan(radius) else f"{radius:.4f}" if radius < 100 else f"{radius:.3g}"
    )
    content = [html.B(word), html.Small(shown_radius)]
    return html.Button(content, className=f"cell {'stable' if stable else 'unstable'}", **state), ""


def _verdicts(experiment: Experiment, shown: Experiment) -> list[Any]:
    base, rows, reasons = _base(experiment), [], []
    own = _own_ends(experiment)
    for id in _ids(experiment):
        cells = [
            _cell(base, id, closure, shown) for closure in ([shown.closure] if own else CLOSURES)
        ]
        rows.append([labelled(experiment.method(id).plain), *(cell for cell, _ in cells)])
        reasons += [reason for _, reason in cells if reason]
    head = [html.Th(c.name, scope="col", title=c.formula) for c in CLOSURES.values()]
    head = [html.Th("With your ends", scope="col")] if own else head
    (name, step), size = _step(shown), _judged(shown).matrix_n or shown.n
    left_out = f" A dash: {'; '.join(list(dict.fromkeys(reasons))[:2])}." if reasons else ""
    return [
        table("Verdict of each scheme with each closure", ["Scheme", *head], rows, "closures"),
        note(
            f"The spectral radius of the whole step at {name} {step:.4g}, analysed at N = {size}. "
            f"“Interior” fails von Neumann's test whatever the {'ends' if own else 'closure'}. "
            "A stable step has a radius above 1 only where the equation grows, or at a shock. "
            f"Click a cell to run it.{left_out}"
        ),
    ]


def _spectrum(run: Experiment) -> Json:
    method, measured = run.methods[0], _judged(run).measured
    values = measured.eigenvalues(run.timing.dt) if measured else None
    if values is None:
        return blank("The step fails here,<br>so it has no matrix.")
    outside = np.abs(values) > 1 + SLACK
    inner = {"color": colour_of(method.scheme.id), "size": 5}
    outer = {"color": "#d92d20", "size": 9, "symbol": "x"} if _judged(run).grows else inner
    data = [unit_circle()]
    for name, part, marker in (
        ("Inside", values[~outside], inner),
        ("Outside", values[outside], outer),
    ):
        data.append(curve(part.real, part.imag, {}, name, mode="markers", marker=marker))
    reach = 1.12 * min(max(np.abs(values).max(), 1), 5)
    return figure(
        data,
        f"{outside.sum()} of the step's {len(values)} eigenvalues lie outside the unit circle.",
        axis("Re", range=[-reach, reach], constrain="domain"),
        axis("Im", range=[-reach, reach], constrain="domain", scaleanchor="x"),
    )


def _radius_curves(run: Experiment) -> Json:
    (name, taken), own = _step(run), _own_ends(run)
    room, widest = _judged(run).fourier.room, 4 * (taken if name == "Δt" else 1)
    room = room if _judged(run).textbook else _judged(run).limit.room
    top = min(1.2 * room * taken, widest) if room else widest
    count = 24 if _unknowns(run) <= 250 else 10  # each point is an eigenproblem
    cfl = float(f"{top:.9g}") * (np.arange(count) + 0.5) / count
    data, ends = [], []
    for (id, closure), colour in zip(CLOSURES.items(), COLOURS, strict=False):
        if own and id != run.closure:
            continue
        label = "Your ends" if own else closure.name
        try:
            variant = run.replace(schemes=run.schemes, closure=id)
        except SettingError:
            continue
        radii = np.array([_radius(variant, float(c)) for c in cfl])
        line = {"color": colour, "width": 4 if id == run.closure else 1.6}
        data.append(curve(cfl, radii, line, label, "f8"))
        above = cfl[radii > 1 + SLACK]
        ends.append(
            f"{label}: "
            + (f"above 1 from {name} {above[0]:.2g}" if above.size else "never above 1")
        )
    guide = {"type": "line", "line": {"color": QUIET, "width": 1.5, "dash": "dot"}}
    guides = [
        guide | {"xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1},
        guide | {"yref": "paper", "y0": 0, "y1": 1, "x0": taken, "x1": taken},
    ]
    return figure(
        data,
        f"Spectral radius against {name} for {run.methods[0].name}. {'; '.join(ends)}.",
        axis(name, range=[0, cfl[-1]]),
        axis("Spectral radius", range=[0.94, 1.1]),
        shapes=guides,
        showlegend=True,
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 11}},
    )


def fill(ask: Ask, experiment: Experiment, hosting: Hosting) -> Piece:
    run = played(ask, experiment)
    eigenproblem = 0.01 * (min(_unknowns(run), MOST_FULL) / 100) ** 2  # seconds
    if ask.stage == 0:
        notice = []
        if not (experiment.equation.outflow or _own_ends(experiment)):
            notice = [
                note(
                    "Your problem has no outflow end, so this view uses the inflow "
                    f"problem, with N = {run.n} up to t = {run.t_end:g}. ",
                    html.A("Make this the experiment", href=f"?{run.query()}&view=boundaries"),
                )
            ]
        expect(3 * len(_ids(experiment)) * eigenproblem)
        children: Json = {
            "closure-table": _verdicts(experiment, run),
            "boundary-notice": notice,
        }
        children["eigenvalue-of"] = f": {run.methods[0].name}" + f", {run.closure}" * bool(
            run.equation.outflow
        )
        children["closure-formula"] = (
            note(CLOSURES[run.closure].formula) if run.equation.outflow else []
        )
        return Piece(children, {"eigenvalue-plot": _no_matrix(run) or _spectrum(run)}, more=True)
    if ask.stage == 1:
        frames = frames_within(run, hosting.budget, 200)
        admit(run, run_cost(run, frames), hosting.budget)
        result = simulate(run, frames)
        quantity = ask.quantity if ask.quantity in QUANTITIES else "sawtooth"
        return Piece(
            {"reflection-quantity": quantity_buttons(quantity)},
            {"reflection-plot": spacetime(result, 0, quantity, ask.field)},
            more=True,
        )
    expect(120 * eigenproblem)
    return Piece(figures={"radius-plot": _no_matrix(run) or _radius_curves(run)})


def layout() -> list[Any]:
    return [
        slot("boundary-notice", "full bar"),
        panel("Schemes at the ends", slot("closure-table"), id="closure-panel"),
        plot_panel(
            ["Eigenvalues", html.Span(id="eigenvalue-of")],
            "eigenvalue-plot",
            slot("closure-formula"),
        ),
        plot_panel("Spectral radius against the step", "radius-plot", id="radius-panel"),
        plot_panel(
            "Space and time",
            "reflection-plot",
            html.Div(id="reflection-quantity", className="chips"),
        ),
    ]


VIEW = View("boundaries", "Boundaries", layout, fill, played)
