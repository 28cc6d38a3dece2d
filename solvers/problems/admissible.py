"""The values of each field for which its equation has a meaning.

A depth must be positive, and u_t = (1 + u)u_xx needs u > −1. Such a threshold is a zero of some
part of a coefficient that holds that field alone, past which the equation is ill-posed or not
finite, whatever the place, the time and the other fields are.
"""

from dataclasses import replace

import numpy as np

from solvers.arrays import Array
from solvers.errors import SettingError
from solvers.formula.landmarks import first_change
from solvers.formula.tree import Node, walk
from solvers.problems.equation import Bound, Equation
from solvers.problems.short_waves import runs_away

States = dict[str, Array]  # the coefficients' variables, each with a value for every state

# These are shares of the distance from a threshold to the farthest initial value.
TOUCHING = 1e-6  # a value this near is as good as on the threshold
OVERSHOOT = 1e-2  # where a diffusivity merely vanishes, a sound scheme may pass by so much


def _singular(equation: Equation, states: States) -> Array:
    frozen = equation.law.frozen(states)
    return np.asarray(~np.isfinite(frozen.matrix(1) + frozen.matrix(2)).all(axis=(-2, -1)))


def _meaningless(equation: Equation, states: States) -> Array:
    ill_posed = runs_away(equation.law.frozen(states), equation.length)
    return np.asarray(ill_posed | _singular(equation, states))


def _chosen(states: States, which: Array | slice) -> States:
    return {word: values[which] for word, values in states.items()}


def _at(states: States, word: str, value: Array | float) -> States:
    return states | {word: value + np.zeros(len(states["x"]))}


def _varied(equation: Equation, states: States, word: str) -> States:
    """Return the states, and the meaningful ones that differ from them in one other variable."""
    law, few = equation.law, _chosen(states, np.s_[:: 1 + len(states["x"]) // 6])
    found = []
    for other in sorted(law.varies_with - {word, "x"}):
        size = 10 * max(np.abs(states[other]).max(), np.abs(states[word]).max())
        values = equation.times(0)[::4, 0] if other == "t" else [1e-9 * few[other], size, -size]
        found += [_at(few, other, value) for value in values]
    joined = {name: np.concatenate([s[name] for s in (states, *found)]) for name in states}
    return _chosen(joined, ~_meaningless(equation, joined)) if found else states


def _parts_in(equation: Equation, word: str) -> list[Node]:
    """Return the parts of the derivatives' coefficients that depend on one component alone."""
    entries = (entry.tree for (chain, _, _), entry in equation.law.coefficients.items() if chain)
    return [node for node in walk(*entries) if node.names == {word}]


def _bound(equation: Equation, states: States, k: int, side: int) -> Bound | None:
    """Return the threshold below (`side` −1) or above the values of k in some meaningful states."""
    law, word = equation.law, equation.law.names[k]
    values = states[word]
    edge, scale = side * (side * values).max(), np.abs(values).max() or 1.0
    zeros = {first_change(part, word, edge, side, scale) for part in _parts_in(equation, word)}
    candidates = sorted((zero for zero in zeros if zero is not None), key=lambda v: side * v)
    states = _varied(equation, states, word) if candidates else states
    for threshold in candidates:
        distance = float(np.abs(values - threshold).max() or scale)
        just_past, past = (
            _at(states, word, threshold + side * share * distance)
            for share in (TOUCHING, OVERSHOOT)
        )
        # Beside a pole, round-off hides whether the wave speeds are real.
        pole = _singular(equation, _at(states, word, threshold))
        if _meaningless(equation, past).all() and (pole | _meaningless(equation, just_past)).all():
            diffuses = law.order > 1 + any(law.potentials)
            lenient = diffuses and not (pole.any() or _singular(equation, past).any())
            return Bound(k, side, threshold, distance, OVERSHOOT * distance * lenient)
    return None


def _require_within(equation: Equation, bound: Bound, states: States, bad: Array) -> None:
    values = states[equation.law.names[bound.component]]
    excess = np.where(bad, bound.side * (values - bound.threshold), -np.inf)
    if excess[at := int(excess.argmax())] < 0:
        return
    value, wanted = (
        f"{values[at]:.4g}",
        f"{'below' if bound.side > 0 else 'above'} {bound.threshold:.4g}",
    )
    if bound.is_positivity:
        value, wanted = "negative" if values[at] else "0", "positive"
    raise SettingError(
        "initial",
        f"{equation.law.labels[bound.component]} is {value} at x = {states['x'][at]:.4g}, and "
        f"the equation has a meaning only where it is {wanted}",
    )


def bounds_of(equation: Equation, x: Array, u: Array) -> tuple[Bound, ...]:
    """Return the thresholds of the fields, and refuse initial values u that are past one."""
    law = equation.law
    limited = [k for k, word in enumerate(law.names) if _parts_in(equation, word)]
    if not limited:
        return ()
    initial = equation.state(x, equation.t_start, u)
    initial = dict(zip(initial, np.broadcast_arrays(*initial.values()), strict=True))
    bad, found = _meaningless(equation, initial), []
    for k in limited:
        sound = _chosen(initial, ~bad)
        if bad.all():  # positive values may show what is wrong with these
            size = np.abs(u[k]) + 1e-3 * (np.abs(u[k]).max() or 1)
            mended = _at(initial, law.names[k], size)
            sound = _chosen(mended, ~_meaningless(equation, mended))
        for side in (-1, 1) if len(sound["x"]) else ():
            if bound := _bound(equation, sound, k, side):
                _require_within(equation, bound, initial, bad)
                found.append(bound)
    return tuple(found)


def with_watched_bounds(equation: Equation) -> Equation:
    """Keep only the bounds that the initial and boundary values do not touch.

    A solution that is put on a threshold has a meaning there, and a run must not stop for it.
    """

    def touched(bound: Bound) -> bool:
        def room(values: Array) -> Array:
            return np.asarray(bound.side * (bound.threshold - values) / bound.distance)

        k, x = bound.component, np.r_[equation.left, equation.places(256), equation.right]
        given = (
            c.data
            for _, c in equation.conditions
            if (c.component, c.order) == (k, 0) and not c.coupled
        )
        rooms = [room(np.asarray(data(equation.times_for(data)))).min() for data in given]
        return bool(
            (room(equation.initial_values(x)[k]) <= TOUCHING).any()
            or any(abs(least) <= TOUCHING for least in rooms)
        )

    kept = tuple(bound for bound in equation.bounds if not touched(bound))
    return equation if kept == equation.bounds else replace(equation, bounds=kept)
