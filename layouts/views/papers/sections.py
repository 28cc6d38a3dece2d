"""Each paper as a list of sections, computed one request at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

from dash import html

from layouts.asks.protocol import Json
from layouts.page.components import note, panel, plot_panel, sci, swatch, table
from layouts.views.papers import figures
from solvers.experiment import Experiment
from solvers.norms import NORMS
from solvers.schemes import SCHEMES
from solvers.studies.papers import closures, leiler_rezzolla, theta_method, tran_liu, zlatev
from solvers.studies.papers.claim import Row

Drawn = tuple[list[Any], Json]  # panels, and the figures in them


@dataclass(frozen=True)
class Section:
    place: int  # on the page; a later section may replace an earlier one there
    draw: Callable[[], Drawn]
    seconds: float = 0.0  # roughly, where it is long


def _claims(title: str, rows: Callable[[], list[Row]]) -> Drawn:
    def shown(value: float | str) -> str:
        return value if isinstance(value, str) else f"{value:.4g}"

    lines = []
    for row in rows():
        gap = (
            f"{row['difference']:+.2g}"
            if row["agrees"] is None
            else "none"
            if row["agrees"]
            else "✕ differs"
        )
        extra = [f"{row['spectral_radius']:.4f}"] if "spectral_radius" in row else []
        link = html.A(row["item"], href=row["link"])
        lines.append([link, shown(row["published"]), shown(row["computed"]), gap, *extra])
    head = ["Setting", "Published", "Computed", "Difference", "Spectral radius"][: len(lines[0])]
    return [panel(title, table(title, head, lines, "claims"), className="full")], {}


def _pictures(id: str, makers: Mapping[str, Callable[[], tuple[Json, Experiment]]]) -> Drawn:
    panels, drawn = [], {}
    for index, (title, make) in enumerate(makers.items(), 1):
        name = f"{id}-{index}-plot"
        drawn[name], experiment = make()
        link = note(html.A("Open in the Lab", href=f"?{experiment.query()}"))
        panels.append(plot_panel(title, name, link, className="half" if len(makers) == 2 else ""))
    return panels, drawn


def _tran_liu_table(name: str) -> Drawn:
    rows, lines = tran_liu.table(name), []
    for (n, divisor), group in groupby(rows, itemgetter("n", "dt_divisor")):
        cells = list(group)
        label = f"N = {n}" if divisor is None else f"Δt = Δx²/{2 * divisor}"
        line: list[Any] = [html.A(label, href=cells[0]["link"])]
        for cell in cells:
            gap = html.Small(f"{cell['relative_difference']:+.1%}")
            line.append(
                [
                    html.Span(sci(cell["published"], 2), className="printed"),
                    " ",
                    html.B(sci(cell["computed"])),
                    " ",
                    gap,
                ]
            )
        lines.append(line)
    names = (
        [swatch(id), SCHEMES[id].name, html.Small("printed, ours, gap")] for id in tran_liu.SCHEMES
    )
    title = f"Table {name}: {rows[0]['problem']}, {NORMS[rows[0]['norm']].name}"
    return [
        panel(title, table(title, ["Run", *names], lines, "printed-table"), className="full")
    ], {}


def _zlatev_table(problem: str, runs: int) -> Drawn:
    rows = zlatev.rows(runs, [problem])
    lines = []
    for run in range(runs):
        line: list[Any] = [f"Run {run + 1}: N = {rows[run]['n']}"]
        for row in rows[run::runs]:
            ratio = "" if row["ratio"] is None else html.B(f"{row['ratio']:.2f}")
            line += [html.A(sci(row["error"], 4), href=row["link"]), ratio]
        lines.append(line)
    head = ["Run", "Crank–Nicolson", "ratio", "+ active", "ratio", "+ passive", "ratio"]
    title = f"The {problem} problem: our errors"
    conclusion = note(f"The paper's conclusion: {zlatev.CONCLUSIONS[problem]}")
    return [panel(title, table(title, head, lines), conclusion, className="full")], {}


def _tran_liu() -> list[Section]:
    regions = {
        f"Figure {number}: {SCHEMES[id].name}": partial(figures.stability_region, id, "beta", 1.5)
        for number, id in ((2, "ga-icn"), (3, "aa-icn"))
    }
    draws: list[Callable[[], Drawn]] = [partial(_tran_liu_table, name) for name in tran_liu.TABLES]
    draws.append(partial(_pictures, "regions", regions))
    for number, problem, n in ((4, "advection", 200), (5, "semilinear", 200), (6, "burgers", 30)):
        run = partial(tran_liu.experiment, problem, n, 1 if problem == "burgers" else None)
        draws.append(
            partial(
                _pictures,
                problem,
                {
                    f"Figure {number}: {problem}": partial(_solutions, run, False),
                    f"Figure {number}, enlarged": partial(_solutions, run, True),
                },
            )
        )
    return [Section(place, draw) for place, draw in enumerate(draws)]


def _solutions(run: Callable[[], Experiment], zoomed: bool) -> tuple[Json, Experiment]:
    return figures.solutions(run(), zoomed)


def _leiler_rezzolla() -> list[Section]:
    draws: list[Callable[[], Drawn]] = [
        partial(
            _pictures,
            up,
            {
                f"Figure {number}: {SCHEMES[id].name}, {problem}": partial(
                    figures.stability_region, id, up, height
                )
                for id in ("theta-icn", "swapped-icn")
            },
        )
        for number, problem, up, height in (
            (1, "advection", "beta", 1.5),
            (2, "diffusion", "gamma", 3.0),
        )
    ]
    draws += [
        partial(
            _pictures,
            "pulse",
            {
                "Figure 3: after ten laps": partial(figures.pulses, False),
                "Figure 3: the L₂ norm": partial(figures.pulses, True),
            },
        ),
        partial(_claims, "Figure 3's losses", leiler_rezzolla.losses),
        partial(_claims, "Stability bounds", leiler_rezzolla.bounds),
        partial(_claims, "Stable iteration counts", leiler_rezzolla.iterations),
    ]
    return [Section(place, draw) for place, draw in enumerate(draws)]


def _zlatev() -> list[Section]:
    places = list(enumerate(zlatev.CONCLUSIONS))
    snapshots = [
        Section(
            2 * k + 1,
            partial(
                _pictures,
                problem,
                {
                    f"{problem.title()}, hour {hour} of run 1": partial(
                        figures.snapshot, problem, hour
                    )
                    for hour in (0, 12, 24)
                },
            ),
        )
        for k, problem in places
    ]
    tables = [
        Section(2 * k, partial(_zlatev_table, problem, runs), 0.1 * 2**runs)
        for runs in range(1, zlatev.BROWSER_RUNS + 1)
        for k, problem in places
    ]
    return [*tables[:3], *snapshots, *tables[3:]]


def _claim_sections(groups: dict[str, Callable[[], list[Row]]]) -> list[Section]:
    return [Section(k, partial(_claims, *group)) for k, group in enumerate(groups.items())]


SECTIONS = {
    "tran-liu": _tran_liu(),
    "leiler-rezzolla": _leiler_rezzolla(),
    "zlatev": _zlatev(),
    "theta-method": _claim_sections(
        {
            "Stability: r(1−2θ) ≤ ½": theta_method.stability,
            "The maximum principle: r(1−θ) ≤ ½": theta_method.maximum_principle,
            "Orders": theta_method.orders,
        }
    ),
    "closures": _claim_sections(
        {
            f"{SCHEMES[id].name} at CFL {cfl:g}": partial(closures.case, id, cfl)
            for id, cfl in closures.CASES
        }
    ),
}
