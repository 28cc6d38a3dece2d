"""Whether a problem is well posed: its equation, and the conditions at each boundary."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from solvers.arrays import Array
from solvers.cache import STORE, cached
from solvers.formula import Formula
from solvers.problems.admissible import bounds_of
from solvers.problems.calculus import HIGHEST, jet_order
from solvers.problems.eigenvalues import eigenvalues_of, without_noise
from solvers.problems.ends import RATE, End, TypedEnd
from solvers.problems.equation import Bound, Equation
from solvers.problems.frozen import Frozen
from solvers.problems.lopatinskii import undetermined
from solvers.problems.short_waves import require_bounded_growth, runs_away

STANDING = 1e-9  # of the fastest: a slower wave stands still, but for round-off
VANISHING = 1e-12  # of its size nearby: a coefficient below this is 0, as sin(πx) is at x = 1
MOST_SIGNS = 81  # three choices for each of four fields


def require_well_posed(equation: Equation, setting: str) -> tuple[Bound, ...]:
    """Refuse an ill-posed equation, and return the thresholds past which it would become so."""
    span = (equation.t_start, equation.t_end) if "t" in equation.law.uses else ()
    key = (equation.law, equation.initial, equation.left, equation.right, span, setting)
    return STORE.fetch((require_well_posed, key), lambda: _checked_bounds(equation, setting))


def _checked_bounds(equation: Equation, setting: str) -> tuple[Bound, ...]:
    x = equation.places(24)
    x = x[:: 1 + len(x) // 48]
    u = equation.initial_values(x)
    if not np.isfinite(u).all():
        return ()
    bounds = bounds_of(equation, x, u)
    require_bounded_growth(equation, x, u, setting)
    return bounds


@cached
def incoming(frozen: Frozen, inward: int, length: float) -> int:
    """How many conditions an end takes: the solutions that decay into the domain from it.

    Each family with symbol C(ik)ᵖ has p of them in all, and the angle of C shares them out.
    """
    sizes = {m: s for m in range(1, 5) if (s := np.abs(frozen.matrix(m)).max())}
    crossings = [(sizes[m] / sizes[n]) ** (1 / (n - m)) for m in sizes for n in sizes if m < n]
    rates = np.abs(frozen.rates).max()
    turning = [(rates / s) ** (1 / m) for m, s in sizes.items()]
    k = 1e4 * max([1 / length, *crossings, *turning])
    symbols = frozen.exact(np.array([k, 2 * k]))
    standing = STANDING * np.abs(eigenvalues_of(symbols[0])).max()
    total = 0.0
    for group in _coupled_groups(symbols[0]):  # apart, a slow field is not lost beside a fast one
        spectra = without_noise(eigenvalues_of(symbols[:, group][:, :, group]))
        near, far = (v[np.argsort(np.abs(v))] for v in spectra)
        moving = np.abs(near) > STANDING * np.abs(near).max()
        near, powers = near[moving], np.round(np.log2(np.abs(far[moving] / near[moving])))
        counts = (powers > 1) | ((powers == 1) & (np.abs(near) > standing))
        total += (powers + inward * np.angle(-near) * 2 / np.pi)[counts].sum()
    return round(total / 2)


def _coupled_groups(symbol: Array) -> Array:
    """Return a mask for each set of components that all act on one another."""
    count = len(symbol)
    reaches = np.linalg.matrix_power((symbol != 0) | np.eye(count, dtype=bool), count)
    return np.unique(reaches & reaches.T, axis=0)


def _beside(equation: Equation, end: End) -> Array:
    """Return two rising points: the boundary, unless it is an axis, and one just inside it."""
    return np.sort(end.x + end.inward * equation.length * np.array([1e-7 * end.axis, 1e-6]))


def _is_finite(state: Frozen) -> bool:
    return all(np.isfinite(a).all() for a in state.terms.values())


def _states(equation: Equation, end: End) -> list[Frozen]:
    """Return the equation frozen at the boundary, about its initial and its given values."""
    law, x = equation.law, _beside(equation, end)
    u = equation.initial_values(x)
    states = [equation.frozen(x, equation.t_start, u)[end.index]]
    timed = "t" in law.uses or not all(
        isinstance(c.data, TypedEnd) and "t" not in c.data.formula.names for c in end.conditions
    )
    for t in equation.times(8)[::4, 0][: None if timed else 1] if law.varies_with else ():
        given = u.copy()
        replace(equation, ends=(end,)).impose(given, t)
        states += [equation.frozen(x, t, v)[end.index] for v in (given, (u + given) / 2)]
    if law.varies_with and law.order > 1:  # a coefficient may vanish at the end, and only there
        inside = equation.frozen(equation.places(8), equation.t_start)
        states.append(inside[int(np.abs(inside.matrix(law.order)).max(axis=(1, 2)).argmax())])
    return list(filter(_is_finite, dict.fromkeys(states)))


def needed(equation: Equation, end: End) -> list[int]:
    """The counts that the states at this end ask for, that of the initial data first."""
    states = _states(equation, end)
    return [incoming(state.bare, end.inward, equation.length) for state in states] or [0]


def _where_vanishing(equation: Equation, end: End) -> Iterator[Frozen]:
    """Yield the equation with each sign for the leading coefficients that vanish at the boundary.

    A field whose speed or diffusivity is 0 there may have its conditions, or go without.
    """
    law, x = equation.law, _beside(equation, end)
    if not law.varies_with:
        return
    t = equation.times(8) if "t" in law.varies_with else np.array([[equation.t_start]])
    here = equation.frozen(x, t)[:, end.index]
    inside = end.x + end.inward * equation.length * np.linspace(0.01, 0.99, 16)
    u = equation.initial_values(inside)
    largest = np.abs(u).max(axis=1, keepdims=True)
    raised = u + np.where(largest > 0, largest, 1) * np.linspace(0.1, 0.2, len(inside))
    nearby = equation.frozen(inside, t[len(t) // 2, 0], raised)
    leading: dict[int, Array] = {}  # by row, the nearest coefficients that are not 0
    orders = law.orders.max(axis=1).tolist()
    for row, order in enumerate(orders):
        entries = np.nan_to_num(nearby.matrix(order)[:, row], posinf=0, neginf=0)
        nearest = entries[entries.any(axis=1).argmax()]
        if order > 0 and np.abs(here.matrix(order)[:, row]).max() < VANISHING * abs(nearest).max():
            leading[row] = nearest
    if not leading or not _is_finite(first := here[0]):
        return
    for signs in islice(product((0, 1, -1), repeat=len(leading)), MOST_SIGNS):
        matrices = [first.matrix(order) for order in range(HIGHEST + 1)]
        for (row, entries), sign in zip(leading.items(), signs, strict=True):
            matrices[orders[row]][row] = sign * entries
        terms = {(str(order),) * bool(order): a[None] for order, a in enumerate(matrices)}
        about = {word: np.array([value]) for word, value in first.about.items()}
        state = replace(first, terms=terms, about=about)
        if not runs_away(state, equation.length)[0]:
            yield state[0]


def demands(equation: Equation, end: End) -> list[tuple[Frozen, int]]:
    """Return each state that the boundary may be in, with the number of conditions it takes."""
    states = [*_states(equation, end), *_where_vanishing(equation, end)]
    return [(state, incoming(state.bare, end.inward, equation.length)) for state in states]


def left_free(equation: Equation, end: End, state: Frozen, count: int) -> int:
    """Return how many of the `count` conditions that a state takes the boundary still lacks."""
    law = equation.law
    rows = np.zeros((len(end.conditions), HIGHEST + 1, law.count))
    rates = np.zeros((len(end.conditions), law.count))
    for row, rate, condition in zip(rows, rates, end.conditions, strict=True):
        (rate if condition.order == RATE else row[condition.order])[condition.component] = 1
        formula = condition.coupled or Formula.of(0)
        about = equation.held(formula, **state.about | {"x": end.x})
        for word in formula.names - {"x", "t"}:
            # A nonlinear condition may be flat at this state, and hold its field at the next.
            slope = float(np.nan_to_num(formula.slope(word)(**about), nan=1, posinf=1, neginf=1))
            if not slope and formula.constant_slope(word) is None:
                slope = 1.0
            row[jet_order(word), law.names.index(word.partition("'")[0])] -= slope
    return undetermined(state, rows, rates, end.inward, equation.length, count)


def has_pole(equation: Equation, end: End, formula: Formula) -> bool:
    """Return whether a coefficient is singular at a boundary."""
    x = end.x + end.inward * equation.length * np.array([1e-4, 1e-8, 0])
    near, nearer, at = np.abs(formula(**equation.held(formula, x=x, t=equation.t_end)) + 0 * x)
    return bool(nearer > 30 * near > 0 or (np.isfinite(nearer) and not np.isfinite(at)))


def is_singular(equation: Equation, end: End) -> bool:
    """Return whether any of the equation's coefficients is singular at a boundary."""
    formulas = (formula for _, formula in equation.pieces)
    return "x" in equation.law.uses and any(has_pole(equation, end, f) for f in formulas)


def with_axis(equation: Equation, end: End) -> End:
    """Marks an end at which a coefficient has a pole, if that end has no slope or a value."""
    regular = end.conditions and all(c.order == 0 or c.is_zero for c in end.conditions)
    return replace(end, axis=True) if regular and is_singular(equation, end) else end
