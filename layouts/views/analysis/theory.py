"""The panels that need no run: dispersion, the complex plane, and the scheme's anatomy."""

from typing import Any

import numpy as np
from dash import html

from layouts.asks.protocol import Json
from layouts.figures.plot import (
    XI_AXIS,
    axis,
    blank,
    curve,
    extent,
    figure,
    gain_contours,
    packed,
    unit_circle,
)
from layouts.figures.style import EXACT_LINE, INK, colour_of, line_of
from layouts.figures.sweby import sweby_figure
from layouts.page.components import labelled, note, sci, table, typeset
from solvers.experiment import Experiment
from solvers.formula.latex import number_latex
from solvers.runs.freezing import frozen_states
from solvers.schemes.method import Method
from solvers.studies.stability.effect import effect
from solvers.studies.stability.verdict import Verdict
from solvers.studies.stability.von_neumann import at_a_jump, von_neumann
from solvers.theory.anatomy import stencil, update_formulas
from solvers.theory.gain import has_region
from solvers.theory.modified import modified_equation
from solvers.theory.stability import interior_growth
from solvers.theory.waves import (
    WAVENUMBERS,
    Branch,
    data_spectrum,
    dispersion,
    families,
    mean_gain,
    operator_eigenvalues,
    stability_region,
)

Waves = list[tuple[Method, Branch]]


def _branch_curve(method: Method, branch: Branch, x: Any, y: Any, **more: Any) -> Json:
    if branch.physical and branch.family:
        line = line_of(method) | {"width": 1.2}
        return curve(x, y, line, f"{method.name}, family {branch.family + 1}", **more)
    if branch.physical:
        return curve(x, y, line_of(method), method.name, **more)
    return curve(x, y, line_of(method) | {"width": 1}, f"{method.name}, second root", **more)


def _against_xi(
    waves: Waves, values: list[Any], exact: Any, spectrum: Json, title: str, bounds: list[float]
) -> Json:
    stride = 2 ** sum(len(waves) > most for most in (6, 14, 14, 30))  # keeps a drag's answer small
    even = {"x": None, "x0": 0, "dx": stride * np.pi / (len(WAVENUMBERS) - 1)}
    data = [spectrum, *(curve(WAVENUMBERS, y, EXACT_LINE, "Exact") for y in exact)]
    at_four = []
    for (method, branch), y in zip(waves, values, strict=True):
        data.append(_branch_curve(method, branch, [], y[::stride]) | even)
        if branch.physical and not branch.family:
            at_four.append(f"{method.name} {y[len(y) // 2]:.3g}")
    low, high = extent([*values, *exact])
    shown = [max(low, bounds[0]), min(high, bounds[1])]
    room = 0.06 * (shown[1] - shown[0]) + 0.002
    return figure(
        data,
        f"{title} against wavenumber. At wavelength 4Δx: {', '.join(at_four)}.",
        axis("ξ = <i>k</i>Δ<i>x</i>", **XI_AXIS),
        axis(title, range=[shown[0] - room, shown[1] + room], overlaying="y2", tickmode="auto"),
        yaxis2={"range": [0, 1.5], "visible": False, "fixedrange": True},
    )


def wave_figures(experiment: Experiment) -> Json:
    timing = experiment.timing
    states = {m: von_neumann(m, experiment.equation, timing).state for m in experiment.methods}
    # One equation for all the curves: that of the first scheme to grow, else the fastest.
    frozen = next((s for m, s in states.items() if interior_growth(at_a_jump(m), s).grows), None)
    frozen = frozen or frozen_states(experiment.equation, timing)[0]
    if any(method.needs_units for method in experiment.methods) and not frozen.about:
        frozen = frozen_states(experiment.equation, timing)[0]
    waves = [(m, branch) for m in experiment.methods for branch in dispersion(m, frozen)]
    xi, amplitude = data_spectrum(experiment.equation, timing.n)
    spectrum = {
        "type": "bar",
        "x": packed(xi),
        "y": packed(amplitude),
        "yaxis": "y2",
        "hoverinfo": "skip",
        "name": "Spectrum of the data",
        "marker": {"color": "rgba(136,146,160,0.4)"},
    }
    gains = [
        mean_gain(m, frozen, timing.steps) if m.startup and branch.physical else np.abs(branch.gain)
        for m, branch in waves
    ]
    rates, shown = families(frozen)
    decay, one = np.exp(np.minimum(rates[shown].real, 300)), [np.ones_like(WAVENUMBERS)]
    exact = "a" if frozen.plain else "exact"
    figures = {
        "dissipation-plot": _against_xi(waves, gains, decay, spectrum, "|g|", [0, 2]),
        "gain-plot": _gain_plane(waves),
    }
    for id, field, title in (
        ("phase-speed-plot", "phase_speed", f"Phase speed / {exact}"),
        ("group-velocity-plot", "group_velocity", f"Group velocity / {exact}"),
    ):
        values = [getattr(branch, field) for _, branch in waves]
        figures[id] = (
            _against_xi(waves, values, one, spectrum, title, [-3, 3])
            if rates.imag.any()
            else blank("Nothing travels in this problem.")
        )
    return figures


def _square(reach: float, centre: float = 0.0) -> tuple[Json, Json]:
    lines = {"zeroline": True, "zerolinecolor": "#b8bfca", "constrain": "domain"}
    return (
        axis("Re", range=[centre - reach, centre + reach], **lines),
        axis("Im", range=[-reach, reach], scaleanchor="x", **lines),
    )


def _gain_plane(waves: Waves) -> Json:
    stride = 2 if len(waves) <= 8 else 8 if len(waves) <= 30 else 16
    data = [unit_circle()]
    for method, branch in waves:
        gain = np.concatenate([branch.gain[::stride], [np.nan], branch.gain[::stride].conj()])
        data.append(_branch_curve(method, branch, gain.real, gain.imag))
    largest = extent([np.abs(branch.gain) for _, branch in waves])[1]
    summary = f"Each scheme's g(ξ) against the unit circle. The largest |g| is {largest:.4g}."
    return figure(data, summary, *_square(1.1 * min(max(largest, 1.05), 3)))


def region_figure(experiment: Experiment, method: Method, samples: int) -> Json:
    if "limiter" in method.scheme.reads:
        return sweby_figure(method)
    if not has_region(method):
        return blank(
            f"{method.name} is not one time integrator<br>applied to an operator: see g(ξ)."
        )
    frozen = von_neumann(method, experiment.equation, experiment.timing).state
    z = operator_eigenvalues(method, frozen, experiment.n)
    reach = 3.2 * 2 ** max(0, np.ceil(np.log2(max(np.abs(z).max(), 1) / 4)))
    reach *= 1.3 if np.abs(z.imag).max() > 0.97 * reach else 1
    centre = -0.3 * reach
    imaginary = np.linspace(-reach, reach, samples)
    real = imaginary + round(centre / (imaginary[1] - imaginary[0])) * (imaginary[1] - imaginary[0])
    gain = stability_region(method, experiment.timing, real, imaginary)
    marker = {"color": INK, "size": 5}
    data = [
        gain_contours(real, imaginary, gain, "%{x:.3g} + %{y:.3g}i"),
        curve(z.real, z.imag, {}, "Eigenvalues of ΔtL", mode="markers", marker=marker),
    ]
    summary = (
        f"The stability region of {method.name}, with the eigenvalues of Δt L on it. They reach "
        f"{np.abs(z.imag).max():.3g} up the imaginary axis and {z.real.min():.3g} on the real one."
    )
    return figure(data, summary, *_square(reach, float(real.mean())))


def stencil_figure(experiment: Experiment, method: Method) -> Json:
    if experiment.equation.law.count > 1:
        return blank(
            "With several unknowns at a point<br>each weight is a matrix: see the formulas."
        )
    if method.space == "spectral":
        return blank("A spectral derivative<br>reads every point of the grid.")
    points = stencil(method, experiment.timing)
    cells, levels = [p.cells for p in points], [p.level for p in points]
    left, right = min(*cells, -1), max(*cells, 1)
    colour = colour_of(method.scheme.id)
    dots = {
        "type": "scatter",
        "x": cells,
        "y": levels,
        "textposition": ["bottom center" if k % 2 else "top center" for k in cells],
        "mode": "markers+text" if right - left <= 8 else "markers",
        "text": [f"{p.weight:.3g}" for p in points],
        "textfont": {"size": 11},
        "hovertemplate": "%{text}<extra></extra>",
        "showlegend": False,
        "marker": {
            "size": 14,
            "color": colour,
            "line": {"color": colour, "width": 2},
            "symbol": ["circle-open" if level == 1 else "circle" for level in levels],
        },
    }

    def ticks(letter: str, values: range) -> Json:
        names = [f"{letter}{k:+d}".replace("-", "−") if k else letter for k in values]
        return {"tickvals": list(values), "ticktext": names, "fixedrange": True, "tickangle": 0}

    oldest = min(*levels, 0)
    return figure(
        [dots],
        f"The stencil of {method.scheme.name}: {levels.count(1)} points on the new level and "
        f"{len(levels) - levels.count(1)} on older ones, from j{left:+d} to j{right:+d}.",
        axis(
            "",
            range=[left - 0.7, right + 0.7],
            **ticks("j", range(left, right + 1, 1 + (right - left) // 9)),
        ),
        axis("", range=[oldest - 0.4, 1.6], **ticks("n", range(oldest, 2))),
    )


def formulas(experiment: Experiment, method: Method) -> list[Any]:
    shown: list[Any] = []
    for caption, latex in update_formulas(method, experiment.timing):
        shown += [note(caption)] * bool(caption) + [typeset(latex)] * bool(latex)
    return shown


def modified_table(experiment: Experiment, verdicts: list[Verdict]) -> Any:
    rows = []
    for method, verdict in zip(experiment.methods, verdicts, strict=True):
        mu = modified_equation(method, experiment.timing)
        words = html.Td(effect(verdict), className="words")
        rows.append([labelled(method), *(sci(mu[m] if mu else None, 4) for m in (2, 3, 4)), words])
    head = ["Scheme", "μ₂", "μ₃", "μ₄", html.Th("Leading error", scope="col", className="words")]
    return table("Coefficients of the modified equation", head, rows)


def modified_latex(experiment: Experiment, method: Method) -> Any:
    mu = modified_equation(method, experiment.timing) or {}
    terms = "".join(
        rf" {'-' if mu[m] < 0 else '+'} {number_latex(abs(mu[m]), 4)}\,u_{{{'x' * m}}}"
        for m in range(5)
        if mu.get(m)
    )
    general = r"u_t = -a\,u_x + \mu_2\,u_{xx} + \mu_3\,u_{xxx} + \mu_4\,u_{xxxx} + \cdots"
    terms = terms.replace(r" 1\,", " ").removeprefix(" +")
    own = typeset(rf"u_t = {terms or 0} + \cdots")
    whose = ", with u the fastest family's amplitude" * (experiment.equation.law.count > 1)
    return (
        [typeset(general), note(f"For {method.name} at these settings{whose}:"), own] if mu else []
    )
