"""Refuses a boundary whose conditions do not suit its equation, and says what would."""

from dataclasses import replace

import numpy as np

from solvers.cache import cached
from solvers.errors import SettingError
from solvers.formula import Formula
from solvers.formula.tree import number
from solvers.problems.calculus import expanded
from solvers.problems.conditions import condition, opened, with_velocities
from solvers.problems.ends import RATE, Condition, End
from solvers.problems.equation import Equation
from solvers.problems.frozen import Frozen
from solvers.problems.law import Field, Law
from solvers.problems.posing import demands, has_pole, is_singular, left_free
from solvers.problems.sharing import left_without

Demands = list[tuple[Frozen, int]]

ROUND_OFF = 1e-9  # of a field's size: an initial value below this is advised as 0


def _number_given(law: Law, end: End) -> int:
    # A position and its velocity share their conditions. A field with no derivative needs none.
    per = [sum(c.component == k for c in end.conditions) for k in range(law.count)]
    for position, (velocity, _) in law.velocities.items():
        if law.orders[:, position].max() > 0:
            per[velocity] -= sum(c.implied and c.component == velocity for c in end.conditions)
        if law.orders[:, velocity].max() < 1 <= law.orders[:, position].max():
            moved = velocity in end.given(0) or velocity in end.given(RATE)
            per[position] = max(per[position], moved)
    return sum(per[k] for k in range(law.count) if law.orders[:, k].max() > 0)


def _soft(law: Law, end: End) -> list[Condition]:
    """Return the conditions on first-order fields that say only that waves may leave.

    These are a zero slope, and an outgoing rate.
    """
    first_order = [c for c in end.conditions if law.orders[:, c.component].max() == 1]
    return [c for c in first_order if c.order == RATE or (c.order and c.is_zero)]


def _determines(equation: Equation, end: End, states: Demands, fewest: int) -> bool:
    """Return whether the conditions determine a state that takes from `fewest` to all of them."""
    possible = [pair for pair in states if pair[1] <= _number_given(equation.law, end)]
    matching = [pair for pair in possible if pair[1] >= fewest] or possible
    return not states or any(not left_free(equation, end, *pair) for pair in matching)


def _candidates(equation: Equation, end: End) -> list[tuple[Field, int, complex]]:
    """Return the conditions worth advising, best first: a field, an order and a value."""
    law = equation.law
    u = np.nan_to_num(equation.initial_values(np.r_[end.x, equation.places(16)]))
    start = np.where(np.abs(u[:, 0]) > ROUND_OFF * np.abs(u).max(axis=1), u[:, 0], 0)
    if end.axis:  # a field is even about an axis, unless it is divided by x, as a velocity is
        odd = {
            k
            for rate in law.rates
            for k, word in enumerate(law.names)
            if not start[k] and has_pole(equation, end, Formula(expanded(rate)).slope(word))
        }
        by_parity = ((f, order + (f.parts[0] not in odd)) for order in (0, 2) for f in law.fields)
        return sorted(((field, order, 0j) for field, order in by_parity), key=lambda c: c[1])
    values = [(field, 0, complex(*start[list(field.parts)])) for field in law.fields]
    slopes = [(field, order, 0j) for order in range(1, law.order) for field in law.fields]
    return [*sorted(values, key=lambda c: c[2] != 0), *slopes]


def _written(field: Field, order: int, value: complex) -> str:
    imaginary = f" + {value.imag:.6g}i".replace("+ -", "- ") if value.imag else ""
    return f"{field.name}{'_' * bool(order)}{'x' * order} = {value.real:.6g}{imaginary}"


def _completion(equation: Equation, end: End, states: Demands) -> list[str]:
    """Return conditions, as they are typed, that would make up those that the boundary lacks."""
    state, count = min(states, key=lambda pair: pair[1])
    lacking, found = left_free(equation, end, state, count), []
    for field, order, value in _candidates(equation, end):
        parts = zip(field.parts, (value.real, value.imag), strict=False)
        added = (condition(end, k, order, number(part)) for k, part in parts)
        trial = with_velocities(replace(end, conditions=(*end.conditions, *added)), equation.law)
        if lacking and (fewer := left_free(equation, trial, state, count)) < lacking:
            end, lacking = trial, fewer
            found.append(_written(field, order, value))
    return [] if lacking else found


def _may_be_open(equation: Equation, end: End, states: Demands) -> bool:
    trial = with_velocities(opened(end, equation), equation.law)
    given, most = _number_given(equation.law, trial), max(count for _, count in states)
    suits = given <= most and _determines(equation, trial, states, given)
    return not end.axis and (trial.open or suits)


def _is_hyperbolic(law: Law, states: Demands) -> bool:
    return law.order <= 1 + any(law.potentials) and not any(state.r for state, _ in states)


def _plural(count: float, noun: str) -> str:
    return f"{count:g} {noun}{'s' * (count != 1)}"


def _miscounted(
    equation: Equation, end: End, states: Demands, wanted: int, named: bool
) -> SettingError:
    law, given = equation.law, _number_given(equation.law, end)
    each = min(len(field.parts) for field in law.fields)  # a complex condition counts once
    why = f"with derivatives of order {law.order}, this end takes"
    if _is_hyperbolic(law, states):
        why = f"this end has {_plural(wanted / each, 'incoming characteristic')}, so it takes"
    amount = {0: "one", 1: "one", 2: "two"}.get(abs(wanted - given) // each, "more")
    advice, offer = f"take {amount} away", None
    if named and end.conditions and wanted:
        offer = "; ".join(_completion(equation, replace(end, conditions=()), states)) or None
        advice = "write them out" + f", as {offer}" * bool(offer)
    elif given < wanted:
        added = "; ".join(_completion(equation, end, states))
        advice = f"add {amount}" + f", as {added}" * bool(added)
        advice += " on an axis" * end.axis + ", or write open" * _may_be_open(equation, end, states)
        offer = added if added and not end.conditions else None
    takes = f"{_plural(wanted / each, 'condition')}, not {given / each:g}"
    return SettingError(end.name, f"{why} {takes}; {advice}", offer)


def _undetermined(equation: Equation, end: End, states: Demands) -> SettingError:
    law = equation.law
    fault = "these conditions are enough in number, but leave part of the solution undetermined"
    if _is_hyperbolic(law, states):
        fault = (
            "this says nothing of the wave that comes in here, and constrains one that goes out; "
            "check its signs, and that it is at the proper end"
        )
    example = "; ".join(_completion(equation, replace(end, conditions=()), states))
    advice = f". One choice that is well posed is {example}" * bool(example)
    return SettingError(end.name, f"the problem is ill-posed: {fault}{advice}", example or None)


@cached
def counted(equation: Equation, end: End, lenient: bool, named: bool) -> End:
    """Return the boundary as it is run, if its conditions determine the solution.

    `lenient` allows more conditions than it takes. `named` says that they were not typed as
    statements, but follow from a word such as open or dirichlet.
    """
    if end.open:
        return end
    law = equation.law
    judged = end if end.conditions else replace(end, axis=is_singular(equation, end))
    states = demands(equation, judged)
    counts = [count for _, count in states] or [0]
    least, most = min(counts), max(counts)
    given, soft = _number_given(law, end), _soft(law, end)
    if given < least or (given - len(soft) > most and not lenient):
        raise _miscounted(equation, judged, states, least if given < least else most, named)
    if given > most and law.order <= 1 and not lenient:
        kept = tuple(c for c in end.conditions if c not in soft or c.order == RATE)
        end = replace(end, conditions=kept, open=len(kept) < most or (not kept and law.count == 1))
    if not (end.open or _determines(equation, end, states, 0 if lenient else given - len(soft))):
        raise _undetermined(equation, judged, states)
    if (k := left_without(end, law)) is not None:
        raise SettingError(
            end.name,
            f"these conditions determine {law.labels[k]} only through another field, which the "
            "grid cannot impose; replace one with a condition on its own value or slope",
        )
    return end
