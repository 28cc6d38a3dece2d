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
    "These levels cannot determine a stencil: many fit a single sine, or any data with as few "
    "features or digits."
)
NO_STENCIL = (
    "No linear stencil fits these levels. The program may be nonlinear, or have a varying "
    "coefficient or a source that the settings lack; the levels may not be consecutive; or a "
    "scheme with three levels may have been given only two."
)
FIRST_ONLY = "This is its first step only: later ones differ, or the levels are not consecutive."
FIRST_ORDER = ("copies its neighbour", "takes the stencil with a ghost point equal to the end")
ROUND_OFF = 2e-15  # of the data's size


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


def _on_grid(experiment: Experiment, file: Levels) -> tuple[Experiment, Data, bool]:
    """The settings need not be the program's: then they give only c and r to compare with.
    The last says whether x has both ends of the domain."""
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
    noise += (4 * SINGLE if single else ROUND_OFF) * np.abs(values).max()
    equation, dt, sources = experiment.equation, experiment.timing.dt, {}
    if layout and equation.law.forced:
        x = equation.left + experiment.timing.dx * (layout.first + np.arange(layout.count))
        for when in (0.0, 0.5, 1.0):
            t = equation.t_start + dt * (when + np.arange(len(levels)))[:, None]
            sources[when] = np.nan_to_num(dt * equation.law.forcing[-1](x=x, t=t) + 0 * values)
    closed = bool(file.x and layout and not layout.first and layout.count == layout.n + 1)
    return experiment, Data(values, float(noise), sources), closed


def _edge_words(found: list[Edge], experiment: Experiment) -> list[str]:
    def named(edge: Edge) -> str:
        place = str(edge.index) if edge.index >= 0 else f"N−{-1 - edge.index}"
        return f"u[{place.removesuffix('−0')}]"

    known = "; ".join(f"{named(edge)} {edge.words}" for edge in found if edge.words)
    unknown = ", ".join(named(edge) for edge in found if not (edge.words or edge.hidden))
    hidden = ", ".join(named(edge) for edge in found if edge.hidden)
    sloped = [end.index for end in experiment.equation.ends if end.given(1)]
    first_order = any(edge.index in sloped and edge.words in FIRST_ORDER for edge in found)
    said = {
        f"At its ends, {known}.": known,
        f"The formula for {unknown} cannot be told from these levels: save six or more.": unknown,
        f"The data is too level at {hidden} to show the formula there: try rough data.": hidden,
        "On a grid with a point at the end, that slope is only first order.": first_order,
    }
    return [words for words, applies in said.items() if applies]


def _number(state: Frozen) -> str:
    given = (("c", float(state.courant)), ("r", float(state.r)))
    return ", ".join(f"{letter} = {value:.6g}" for letter, value in given if value).replace(
        "= -", "= −"
    )


def _beside_the_settings(asked: Frozen, found: Frozen) -> str:
    if (bool(asked.r), bool(asked.courant)) != (bool(found.r), bool(found.courant)) or (
        asked.r and asked.courant
    ):
        return f"The settings have {_number(asked)}." if _number(asked) else ""
    ratio = f"{found.r / asked.r if asked.r else found.courant / asked.courant:.6g}"
    times = f"That is {ratio.replace('-', '−')} times the settings' {_number(asked)}."
    return times * (ratio != "1")


def _likeness(relation: Relation, near: Nearest | None) -> list[str]:
    said, own = (
        ["Your program applies a linear stencil that is near no textbook scheme."],
        relation.weights,
    )
    if near:
        name = f"{near.method.name} at {_number(near.state)}"
        wrong = [
            f"the coefficient of {writing.value_text(p)} is {near.scale * own.get(p, 0.0):.6g}, "
            f"not {near.weights.get(p, 0.0):.6g}".replace(" -", " −")
            for p in near.differing
        ]
        said = [f"Your program is {name}" + (f", but {', and '.join(wrong)}." if wrong else ".")]
    new = [p.cells for p in own if p.level == 1 and p.array == "u"]
    if sorted(new) == [-1, 0] and Point(0, -1) not in own and (near is None or near.differing):
        said.append(
            "It reads u[j-1] at the new level, as a loop does when the array is updated in place."
        )
    elif near and near.method.name == "implicit upwind" and len(own) == 3:
        said.append("Upwind that is updated in place has this form too.")
    return said


def _recovered(data: Data) -> tuple[Relation | None, Data, list[str]]:
    """From all the levels; else without the first; else from the first step alone."""
    tries = {
        "": data,
        "That holds from its second step on: the first differs.": data.during(slice(1, None)),
        FIRST_ONLY: data.during(slice(2)),
    }
    for remark, own in list(tries.items())[: 3 if len(data.levels) > 2 else 1]:
        if found := next(relations(own), None):
            return found, own, [remark] * bool(remark)
    return None, data, []


def _determined(whole: Data, relation: Relation | None) -> bool:
    """With no more patterns than the stencil is wide, the result of any scheme would fit it."""
    wide = sum(relation.reach) + 2 if relation else 5
    sure = relation is None or max(relation.doubts.values()) <= 0.02
    return sure and whole.richness(9) >= min(max(wide, 4), 9)


def _ends(
    experiment: Experiment, data: Data, relation: Relation, closed: bool, stated: bool
) -> tuple[list[Edge], list[str]]:
    """`closed`: x has both ends of the domain."""
    sources = {when: own[:, :-1] for when, own in data.sources.items()}
    opened = replace(data, levels=data.levels[:, :-1], sources=sources)
    repeats = np.abs(data.levels[1:, 0] - data.levels[1:, -1]).max() <= 2 * data.noise
    if repeats and is_ring(opened, relation):
        return [], ["Its ends wrap round."]
    if is_ring(data, relation):
        twice = ", but with the end point counted twice: x = right is x = left again"
        return [], [f"Its ends wrap round{twice * closed}."]
    found = edges(data, relation)
    wrong = (
        any(e.words and (stated or not e.weights) for e in found) and experiment.equation.periodic
    )
    return found, ["Its ends do not wrap round as a ring's do."] * wrong + _edge_words(
        found, experiment
    )


@np.errstate(all="ignore")
def infer_from(experiment: Experiment, file: bytes) -> Inference:
    if len(experiment.equation.law.shown) > 1:
        raise InputError("a stencil can be recovered for one real field only")
    stated = bool(experiment.settings().keys() - {"n", "schemes"})
    experiment, whole, closed = _on_grid(experiment, read_levels(file, experiment.n))
    if whole.levels.shape[1] < 12:
        raise InputError("a stencil needs a grid of at least 12 points")
    if not np.abs(np.diff(whole.levels, axis=0)).max():
        advice = "if it keeps a list of them, append copies: u.copy()"
        return Inference(None, None, f"The levels are all the same, so no step shows; {advice}.")
    relation, data, remarks = _recovered(whole)
    if not _determined(whole, relation):  # numbers as short as 0.4 may be exact, and not rounded
        whole = replace(whole, noise=ROUND_OFF * np.abs(whole.levels).max())
        relation, data, remarks = _recovered(whole)
        if relation is None or not _determined(whole, relation):
            return Inference(None, None, f"{TOO_SMOOTH} {START_ROUGH}", needs_rough_data=True)
    if relation is None:
        return Inference(None, None, NO_STENCIL)
    doubt, near = max(relation.doubts.values()), nearest(experiment, relation, stated)
    said, (found, at_ends) = (
        _likeness(relation, near),
        _ends(experiment, data, relation, closed, stated),
    )
    if near and near.fitted and stated:
        said.append(_beside_the_settings(experiment.timing.frozen, near.state))
    scale, differing = (near.scale, near.differing) if near else (1.0, ())
    scaled = {point: scale * weight for point, weight in relation.weights.items()}
    ends = [writing.edge_text(edge, doubt) for edge in found if edge.weights]
    weights = {point: writing.rounded(w, abs(scale) * doubt / 100) for point, w in scaled.items()}
    typeset = {"Yours": scaled} | ({near.method.name: near.weights} if near else {})
    return Inference(
        "; ".join([writing.as_text(weights), *ends]),
        relation.residual,
        " ".join(filter(None, [*said, *at_ends, *remarks])),
        near.method.scheme.id if near else None,
        tuple(map(writing.value_text, differing)),
        in_the_lab(experiment, relation, near, ends, stated),
        {name: writing.as_latex(own, differing) for name, own in typeset.items()},
    )
