"""Recovers the linear stencil that a program applies, from consecutive time levels."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from solvers.errors import InputError
from solvers.experiment import Experiment
from solvers.problems.frozen import Frozen
from solvers.studies.exports.tables import to_csv
from solvers.studies.homework.distance import SINGLE, could_be_single, printing
from solvers.studies.homework.files.levels import Levels, read_levels
from solvers.studies.homework.inference import writing
from solvers.studies.homework.inference.edges import Edge, edges, is_ring
from solvers.studies.homework.inference.fitting import Data, Point, Relation, relations
from solvers.studies.homework.inference.reopening import in_the_lab
from solvers.studies.homework.inference.textbook import Nearest, nearest
from solvers.studies.homework.placing import by_count, by_x, in_order, require_even

ROUGH = {"Python": "u = np.random.default_rng(1).random(len(x))", "MATLAB": "u = rand(size(x));"}
START_ROUGH = (
    "Start it from rough data, and save its first levels with 15 digits. "
    f"In Python: {ROUGH['Python']}. In MATLAB: {ROUGH['MATLAB']} "
    "As a file: thetalab export rough.csv."
)
TOO_SMOOTH = (
    "A single sine, or any data as smooth as this, cannot determine a stencil: many would fit."
)


@dataclass(frozen=True)
class Inference:
    stencil: str | None  # as the setting of that name takes it; None if there is none
    residual: float | None  # its largest miss, over the size of the data
    finding: str
    nearest: str | None = None  # a scheme's id
    differing: tuple[str, ...] = ()  # the values whose coefficients are not that scheme's
    experiment: Experiment | None = None  # which runs it, in terms of c or r where it can
    typeset: dict[str, str] = field(default_factory=dict)  # LaTeX: its own, then that scheme's
    needs_rough_data: bool = False

    def to_dict(self) -> dict[str, object]:
        keys = ("stencil", "residual", "finding", "nearest", "differing")
        link = self.experiment and f"?{self.experiment.query()}"
        return {key: getattr(self, key) for key in keys} | {"link": link}


def rough_csv(experiment: Experiment) -> str:
    x = experiment.equation.grid(experiment.n)
    return to_csv(pd.DataFrame({"x": x, "u": np.random.default_rng(1).random(len(x)).round(3)}))


def _on_grid(experiment: Experiment, file: Levels) -> tuple[Experiment, Data]:
    """The settings need not be the program's: then they give only c and r to compare with."""
    order = np.arange(len(file.levels[0].values)) if file.x is None else in_order(file.x)
    levels, layout = [level[order] for level in file.levels], None
    if file.x is not None:
        require_even(file.x[order])
    with suppress(InputError):
        layout = (
            by_count(experiment, levels[0])[0]
            if file.x is None
            else by_x(experiment, file.x[order])
        )
        experiment = experiment.replace(n=layout.n, richardson="off")
    values = np.array([level.values for level in levels])
    single = all(map(could_be_single, levels)) and np.abs(values - values.round(3)).max() > 0
    noise = max(printing(level).max() for level in levels)
    noise += (4 * SINGLE if single else 2e-15) * np.abs(values).max()
    equation, dt, sources = experiment.equation, experiment.timing.dt, {}
    if layout and equation.law.forced:
        x = equation.left + experiment.timing.dx * (layout.first + np.arange(layout.count))
        for when in (0.0, 0.5, 1.0):
            t = equation.t_start + dt * (when + np.arange(len(levels)))[:, None]
            sources[when] = np.nan_to_num(dt * equation.law.forcing[-1](x=x, t=t) + 0 * values)
    return experiment, Data(values, float(noise), sources)


def _edge_words(found: list[Edge]) -> list[str]:
    def named(edge: Edge) -> str:
        return (
            f"u[{edge.index}]" if edge.index >= 0 else f"u[N−{-1 - edge.index}]".replace("−0", "")
        )

    known = "; ".join(f"{named(edge)} {edge.words}" for edge in found if edge.words)
    unknown = ", ".join(named(edge) for edge in found if not edge.words)
    more = f"The formula for {unknown} cannot be told from these levels: save six or more."
    return [f"At its ends, {known}."] * bool(known) + [more] * bool(unknown)


def _number(state: Frozen) -> str:
    given = (("c", float(state.courant)), ("r", float(state.r)))
    return ", ".join(f"{letter} = {value:.6g}" for letter, value in given if value).replace(
        "= -", "= −"
    )


def _likeness(experiment: Experiment, relation: Relation, near: Nearest | None) -> list[str]:
    said, own = [], relation.weights
    if near is None:
        said.append("Your program applies a linear stencil that is near no textbook scheme.")
    else:
        name = f"{near.method.name} at {_number(near.state)}"
        wrong = [
            f"the coefficient of {writing.value_text(p)} is {near.scale * own.get(p, 0.0):.6g}, "
            f"not {near.weights.get(p, 0.0):.6g}".replace(" -", " −")
            for p in near.differing
        ]
        said.append(
            f"Your program is {name}" + (f", but {', and '.join(wrong)}." if wrong else ".")
        )
        asked = experiment.timing.frozen
        if (
            near.fitted
            and bool(asked.r) == bool(near.state.r)
            and bool(asked.courant) == bool(near.state.courant)
        ):
            ratio = near.state.r / asked.r if asked.r else near.state.courant / asked.courant
            said.append(
                f"That is {ratio:.6g} times the settings' {_number(asked)}.".replace("is -", "is −")
            )
    new = [p.cells for p in own if p.level == 1 and p.array == "u"]
    if sorted(new) == [-1, 0] and Point(0, -1) not in own and (near is None or near.differing):
        said.append(
            "It reads u[j-1] at the new level: unless that is meant, the array is updated in place."
        )
    return said


def _recovered(data: Data) -> tuple[Relation | None, Data, list[str]]:
    if found := next(relations(data), None):
        return found, data, []
    first = replace(data, levels=data.levels[:2])
    said = "This is its first step only: the later ones differ, or the levels are not consecutive."
    return (next(relations(first), None) if len(data.levels) > 2 else None), first, [said]


@np.errstate(all="ignore")
def infer_from(experiment: Experiment, file: bytes) -> Inference:
    if len(experiment.equation.law.shown) > 1:
        raise InputError("a stencil can be recovered for one real field only")
    experiment, whole = _on_grid(experiment, read_levels(file, experiment.n))
    if whole.levels.shape[1] < 12:
        raise InputError("a stencil needs a grid of at least 12 points")
    if np.abs(np.diff(whole.levels, axis=0)).max() <= 2 * whole.noise:
        advice = "if it keeps a list of them, append copies: u.copy()"
        return Inference(None, None, f"The levels are all the same, so no step shows; {advice}.")
    relation, data, remarks = _recovered(whole)
    # With no more patterns than the stencil is wide, the result of any scheme would fit it.
    wide = sum(relation.reach) + 2 if relation else 5
    if whole.richness(9) < min(max(wide, 4), 9) or (
        relation and max(relation.doubts.values()) > 0.02
    ):
        return Inference(None, None, f"{TOO_SMOOTH} {START_ROUGH}", needs_rough_data=True)
    if relation is None:
        reasons = (
            "No linear stencil fits these levels. The program may be nonlinear, or have a varying "
            "coefficient or a source that the settings lack; the levels may not be consecutive; or "
            "a scheme with three levels may have been given only two."
        )
        return Inference(None, None, reasons)
    opened = replace(
        data, levels=data.levels[:, :-1], sources={k: s[:, :-1] for k, s in data.sources.items()}
    )
    repeats = np.abs(data.levels[1:, 0] - data.levels[1:, -1]).max() <= 2 * data.noise
    ring = is_ring(data, relation) or (repeats and is_ring(opened, relation))
    found = [] if ring else edges(data, relation)
    doubt, near = max(relation.doubts.values()), nearest(experiment, relation)
    scale = near.scale if near else 1.0
    ends = [writing.edge_text(edge, doubt) for edge in found if edge.weights]
    weights = {
        p: writing.rounded(scale * w, abs(scale) * doubt / 100) for p, w in relation.weights.items()
    }
    said = _likeness(experiment, relation, near)
    if ring:
        said.append("Its ends wrap round.")
    elif experiment.equation.periodic and any(edge.weights is None for edge in found):
        said.append("Its ends do not wrap round as a ring's do.")
    differing = near.differing if near else ()
    typeset = {
        "Yours": writing.as_latex({p: scale * w for p, w in relation.weights.items()}, differing)
    }
    if near:
        typeset[near.method.name] = writing.as_latex(near.weights, differing)
    return Inference(
        "; ".join([writing.as_text(weights), *ends]),
        relation.residual,
        " ".join([*said, *_edge_words(found), *remarks]),
        near.method.scheme.id if near else None,
        tuple(map(writing.value_text, differing)),
        in_the_lab(experiment, relation, near, ends),
        typeset,
    )
