"""The frozen equations that a run meets, over its places, its times and its values."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.separation import separated
from solvers.problems.calculus import jet_order
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen, chain_order
from solvers.problems.sampling import extreme_places, values_between

LEVELS = 20_000  # time levels looked at, besides those that `Equation.times` picks
MOST = 1500  # states of a system, each of which costs an eigenproblem


@dataclass(frozen=True)
class Frames:
    x: Array
    times: Array
    values: Array  # by time, component and point


def _places(equation: Equation, n: int, steps: int, u: Array) -> tuple[Array, Array]:
    """Points and times: a spread of them, and those at which a coefficient is extreme."""
    law, x = equation.law, equation.grid(n)
    x, t = x[equation.inside(x)][:: 1 + n // 8192], np.array([equation.t_start])
    if "t" in law.varies_with:
        levels = np.linspace(equation.t_start, equation.t_end, min(2 * steps, LEVELS) + 1)
        t = np.union1d(equation.times(1024), levels)
    entries = [e for e in dict.fromkeys(law.coefficients.values()) if e.names & {"x", "t"}]
    count = 64 if entries else 1
    spread = np.arange(count)
    found = [np.array([x[spread * len(x) // count], t[spread * 27 % count * len(t) // count]])]
    for entry in entries:
        held = equation.held(entry, **dict(zip(law.names, u, strict=True)))
        found.append(extreme_places(partial(Formula(separated(entry.tree)), **held), x, t))
    places, times = np.hstack(found)
    return places, times


def _along(equation: Equation, frames: Frames, x: Array, t: Array) -> dict[str, Array]:
    """The frames' own states, and at each of the places the state of the nearest frame."""
    state = equation.state(frames.x, frames.times[:, None], frames.values)
    state = dict(zip(state, np.broadcast_arrays(*state.values()), strict=True))
    rows = np.abs(frames.times[:, None] - t).argmin(axis=0)
    columns = np.abs(frames.x[:, None] - x).argmin(axis=0)
    near = {word: values[rows, columns] for word, values in state.items()} | {"x": x, "t": t}
    used = sorted(equation.law.varies_with)
    table = np.array([state[word].ravel() for word in used])
    table = table[:, np.lexsort(table[::-1])]  # as np.unique would, but many times quicker
    table = table[:, np.r_[True, (table[:, 1:] != table[:, :-1]).any(axis=0)]]
    extremes = np.r_[table.argmin(axis=1), table.argmax(axis=1)]
    table = table[:, np.r_[extremes, : table.shape[1] : 1 + table.shape[1] // MOST]]
    return {word: np.r_[row, near[word]] for word, row in zip(used, table, strict=True)}


def states_met(
    equation: Equation, n: int, steps: int, low: Array, high: Array, frames: Frames | None
) -> Frozen:
    """A row of them. One field may take any value in its range; a system takes its frames'."""
    law = equation.law
    x, t = _places(equation, n, steps, np.where(high > -low, high, low))
    values: dict[str, Array] = {"x": x, "t": t}
    if needs_frames(equation):
        assert frames is not None
        values = _along(equation, frames, x, t)
    elif "u" in law.varies_with:
        entries = law.coefficients.values()
        u = np.unique(np.concatenate([values_between(entry, low[0], high[0]) for entry in entries]))
        values = {"x": x.repeat(len(u)), "t": t.repeat(len(u)), "u": np.tile(u, len(x))}
    met = law.frozen(values)
    finite = np.all([np.isfinite(a).all(axis=(1, 2)) for a in met.terms.values()], axis=0)
    if finite.any():
        return met[finite]
    return replace(
        met, terms={c: np.nan_to_num(a, posinf=0, neginf=0) for c, a in met.terms.items()}
    )


def without_poles(equation: Equation, frozen: Frozen) -> Frozen:
    """Less the lower terms, such as 2v/x, that belong to an axis: frozen, they would seem to make
    the solution grow. The matrix of the whole step has them."""
    law, terms = equation.law, {chain: a.copy() for chain, a in frozen.terms.items()}
    for end in (end for end in equation.ends if end.axis):
        x = end.x + end.inward * equation.length * np.array([1e-4, 1e-8])
        for (chain, row, column), entry in law.coefficients.items():
            near, nearer = np.abs(entry(**equation.held(entry, x=x, t=equation.t_end)) + 0 * x)
            if nearer > 30 * near and chain_order(chain) < law.order and chain in terms:
                terms[chain][..., row, column] = 0
    return replace(frozen, terms=terms)


def needs_frames(equation: Equation) -> bool:
    law = equation.law
    on_solution = law.varies_with - {"x", "t"}
    return bool(on_solution) and (law.count > 1 or any(map(jet_order, on_solution)))
