"""The controls at the left. `control_state.py` works out what they show."""

from typing import Any

from dash import dcc, html

from layouts.page.chooser import chooser
from layouts.page.components import attributes, select
from solvers.experiment.settings import SETTINGS
from solvers.problems.catalogue import PROBLEMS
from solvers.schemes import SCHEMES
from solvers.schemes.limiters import LIMITERS
from solvers.schemes.typed.examples import EXAMPLES
from solvers.space.closures import CLOSURES
from solvers.space.stencils import SPACES

# Setting: what it is called on screen, and aloud.
SLIDERS: dict[str, tuple[Any, str]] = {
    "theta": (html.I("θ"), "θ"),
    "theta1": ([html.I("θ"), html.Sub("1")], "θ 1"),
    "theta_o": ([html.I("θ"), html.Sub("o")], "θ odd"),
    "cfl": ("CFL", "CFL"),
    "r": (html.I("r"), "r, the diffusion number"),
    "n": (html.I("N"), "N, the number of intervals"),
    "t_end": ("End time", "End time"),
    "iterations": ("Iterations", "Iterations"),
}
BOXES = {
    "dt": "Step Δt (overrides CFL and r)",
    "levels": "Levels in the convergence table",
    "parameters": "Parameters, as g = 9.81; c = 2g",
    "initial": "Initial data",
    "a": "Velocity a(x, t)",
    "nu": "Diffusivity ν",
    "flux": "Flux f(u)",
    "source": "Source s(u, x, t)",
    "domain": "Domain",
    "left": "Left end",
    "right": "Right end",
    "exact": "Exact solution",
    "limiter": "Or a formula in s",
    "tableau": "Your tableau: the rows of A, then b",
}
BOUNDARIES = {
    **{id: id.title() for id in SETTINGS["boundary"].choices},
    "typed": "As typed for each end",
    "dirichlet,neumann": "Dirichlet, then Neumann",
    "neumann,dirichlet": "Neumann, then Dirichlet",
}
SELECTS = {
    "space": ("Differences in space", [(id, space.name) for id, space in SPACES.items()]),
    "boundary": ("Boundary", list(BOUNDARIES.items())),
    "closure": ("Outflow closure", [(id, closure.name) for id, closure in CLOSURES.items()]),
    "richardson": (
        "Richardson extrapolation",
        [(id, id.title()) for id in SETTINGS["richardson"].choices],
    ),
    "splitting": (
        "Split off the source",
        [(id, id.title()) for id in SETTINGS["splitting"].choices],
    ),
    "source_scheme": (
        "Scheme for the source",
        [(id, SCHEMES[id].name) for id in SETTINGS["source_scheme"].choices],
    ),
}
ELSEWHERE = ("dt", "levels", "limiter", "tableau")  # the boxes that are not part of the problem


def _control(name: str, *children: Any, className: str = "field") -> html.Div:
    return html.Div(list(children), className=className, **attributes(data_control=name))


def _hint(name: str) -> html.Span:
    return html.Span(id=f"{name}-hint", className="hint")


def _box(name: str) -> dcc.Input:
    # Text, not a number box: that would swallow a bad value rather than let it be named.
    return dcc.Input(
        id=f"{name}-box",
        type="text",
        value="",
        debounce=False,
        autoComplete="off",
        spellCheck=False,
    )


def _slider(name: str) -> html.Div:
    shown, spoken = SLIDERS[name]
    slider = dcc.Slider(
        id=f"{name}-thumb",
        min=0,
        max=1,
        step=0.01,
        value=0,
        marks=None,
        updatemode="drag",
        allow_direct_input=False,
    )
    return _control(
        name,
        html.Label(shown, htmlFor=f"{name}-box"),
        _hint(name),
        _box(name),
        html.Div(slider, id=f"{name}-slider", className="track", **attributes(data_label=spoken)),
        className="slider",
    )


def _text(name: str) -> html.Div:
    return _control(name, html.Label(BOXES[name], htmlFor=f"{name}-box"), _box(name))


def _select(name: str) -> html.Div:
    label, options = SELECTS[name]
    heading = html.Label(label, htmlFor=f"{name}-select")
    return _control(name, heading, select(name, label, options), _hint(name))


def _limiter() -> html.Div:
    names = {"van-leer": "Van Leer", "mc": "MC", "none": "None (φ = 1)"}
    options = [*((id, names.get(id, id.title())) for id in LIMITERS), ("", "Your formula")]
    return _control(
        "limiter",
        html.Label("Limiter", htmlFor="limiter-select"),
        select("limiter", "Limiter", options),
        html.Label(BOXES["limiter"], htmlFor="limiter-box"),
        _box("limiter"),
        className="field paired",
    )


def _fold(id: str, title: str, *children: Any) -> html.Details:
    return html.Details([html.Summary(title), *children], id=id, className="fold")


def controls() -> html.Aside:
    problems = [(id, problem.name) for id, problem in PROBLEMS.items()]
    twin = html.Button(
        "Show each scheme without it too",
        id="with_plain-toggle",
        className="chip",
        **attributes(data_toggle="with_plain", aria_pressed="false"),
    )
    examples = [
        html.Button(name, className="chip", **attributes(data_stencil=text, data_suits=problem))
        for name, (text, problem) in EXAMPLES.items()
    ]
    children = [
        _control(
            "problem",
            html.Label("Problem", htmlFor="problem-select", className="heading"),
            html.Div(
                [
                    select("problem", "Problem", problems),
                    html.Button("Gallery", id="gallery-button"),
                ],
                className="beside",
            ),
            html.Div(id="equation", className="equation"),
            _hint("problem"),
        ),
        _control("schemes", *chooser()),
        html.Div(
            [*map(_slider, SLIDERS), html.Div(id="parameter-sliders", className="contents")],
            className="sliders",
        ),
        _limiter(),
        _text("tableau"),
        _fold(
            "method-fold",
            "Space, boundary, devices",
            *map(_select, SELECTS),
            _control("with_plain", twin),
            html.Div(id="device-sliders", className="sliders"),
            _text("dt"),
            _text("levels"),
        ),
        _fold(
            "problem-fold",
            "Edit the problem",
            _control(
                "pde",
                html.Label("Equation", htmlFor="pde-box"),
                html.Textarea(
                    id="pde-box", rows=3, spellCheck="false", placeholder="u_tt + b u_t = u_xx"
                ),
                html.Div(id="pde-preview", **attributes(aria_live="polite")),
            ),
            *(_text(name) for name in BOXES if name not in ELSEWHERE),
            html.Div(id="problem-typeset"),
        ),
        _fold(
            "scheme-fold",
            "Type your own scheme",
            _control(
                "stencil",
                html.Label("As a book, LaTeX or your own code has it", htmlFor="stencil-box"),
                html.Textarea(id="stencil-box", rows=4, spellCheck="false"),
            ),
            html.Div(
                examples, className="chips", role="group", **attributes(aria_label="Examples")
            ),
            html.Div(id="scheme-typeset"),
        ),
        html.A("Reset everything", href="?", className="reset"),
    ]
    return html.Aside(children, id="controls", **attributes(aria_label="Experiment"))
