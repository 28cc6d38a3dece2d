"""Reads what is typed for one end, and solves each condition for what it gives."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import sqrtm

from solvers.errors import InputError
from solvers.formula import Formula
from solvers.formula.algebra import call, minus, over, simplified, times, total
from solvers.formula.derivative import derivative
from solvers.formula.parser import parse_sides
from solvers.formula.statements import has_statements, statements
from solvers.formula.tree import ZERO, Node, name, number, substitute
from solvers.problems.calculus import HIGHEST, differenced, expanded, jet, jet_order
from solvers.problems.ends import RATE, Condition, End, TypedEnd
from solvers.problems.equation import Equation
from solvers.problems.law import Law
from solvers.problems.names import Names
from solvers.problems.reading import Reading, solved_for


def is_open(text: str | None) -> bool:
    return (text or "").strip().lower() == "open"


def is_condition(text: str | None) -> bool:
    return is_open(text) or has_statements(text or "")


def typed_sides(text: str, names: Names) -> list[tuple[Node, Node]]:
    scope = names.scope("t", "x", "a", "nu", fields=True, derivatives=True)
    example = f"a condition, as {names.fields[0]} = 0"
    return [parse_sides(s.text, scope, example) for s in statements(text)]


def condition(end: End, index: int, order: int, tree: Node, implied: bool = False) -> Condition:
    return Condition(index, order, TypedEnd(Formula(tree), end.x), implied)


def read_conditions(text: str, end: End, names: Names, reading: Reading) -> End:
    # A rate with no derivative in it, such as phi_t = Pi, holds at the end too.
    of_rate = {f"{w}t" if w.endswith("_t") else f"{w}_t": w for w in reading.rates}
    of_rate = {word: of for word, of in of_rate.items() if word not in reading.rates}
    plain = {
        word: reading.rates[of]
        for word, of in of_rate.items()
        if not differenced(reading.rates[of]) and of in names.fields
    }
    solved: dict[str, Node] = {}
    sides = [
        [expanded(substitute(names.worked_out(side), plain)) for side in typed]
        for typed in typed_sides(text, names)
    ]
    # In D u_x = u v_x beside v = 1, the condition is for u: v has one of its own.
    fields_in = ({w.partition("'")[0] for w in minus(*pair).names - {"x", "t"}} for pair in sides)
    settled = {field for fields in fields_in if len(fields) == 1 for field in fields}

    def precedence(word: str, left: Node) -> tuple[int, ...]:
        wants_one = jet_order(word) > 0 and word.partition("'")[0] not in settled
        return word in of_rate, jet_order(word), wants_one, word in left.names

    for left, right in sides:
        residual = simplified(substitute(minus(left, right), solved))
        words = sorted(residual.names - {"x", "t"})
        stray = [w for w in words if w.partition("'")[0] not in reading.places]
        if not set(stray) <= set(of_rate) or len(stray) > 1:
            raise InputError("a condition may hold one field's rate, and no mixed derivative")
        if not words:
            raise InputError("a condition holds no field, or says again what another says")
        subject = max(words, key=partial(precedence, left=left))
        if jet_order(subject) >= HIGHEST:
            raise InputError(f"a condition may hold derivatives up to order {HIGHEST - 1}")
        value = solved_for(residual, subject)
        if value is None:
            shown = subject.partition("'")[0] + "_" * ("'" in subject) + "x" * jet_order(subject)
            raise InputError(f"the condition must be linear in {shown}")
        solved = {w: substitute(tree, {subject: value}) for w, tree in solved.items()}
        solved[subject] = value
    found = [
        condition(end, index, RATE if word in of_rate else jet_order(word), simplified(part))
        for word, tree in solved.items()
        for index, part in reading.split(tree, of_rate.get(word, word.partition("'")[0])).items()
    ]
    return replace(end, conditions=tuple(found))


def opened(end: End, equation: Equation) -> End:
    """Waves leave by their characteristics. Whatever else has a second derivative gets no slope."""
    law = equation.law
    waves = [k for k in law.velocities if law.potentials[k] and law.orders[:, k].max() == 2]
    found = [
        condition(end, k, order, ZERO)
        for k in range(law.count)
        for order in (1, 3)
        if k not in waves and law.orders[:, k].max() > order
        if order == 1 or law.orders[:, k].max() == HIGHEST
    ]
    rates = [times(number(end.inward), law.rates[k]) for k in waves]
    pairs = [law.velocities[k] for k in waves]
    squares = [[times(number(f), law.entry(2, v, j).tree) for j in waves] for v, f in pairs]
    if all(squares[i][j] is ZERO for i in range(len(waves)) for j in range(len(waves)) if i != j):
        slopes = [over(rate, call("sqrt", squares[i][i])) for i, rate in enumerate(rates)]
    else:  # coupled waves, with the speeds that they have at the start
        x = end.x + end.inward * equation.length * np.array([0, 1e-6])
        at = equation.state(x, equation.t_start, equation.initial_values(x))
        matrix = np.array([[np.ravel(Formula(e)(**at))[0] for e in row] for row in squares])
        slowness = np.linalg.pinv(sqrtm(matrix).real)
        slopes = [total(map(times, map(number, row), rates)) for row in slowness]
    found += [condition(end, k, 1, slope) for k, slope in zip(waves, slopes, strict=True)]
    return replace(end, conditions=tuple(found), open=law.order <= 1)


def with_velocities(end: End, law: Law) -> End:
    """Where a position is given, so is its velocity; and likewise for their slopes."""
    implied = []
    for position, (velocity, factor) in law.velocities.items():
        for order in range(max(law.orders[:, velocity].max(), 1)):
            known = end.given(order).get(position)
            taken = velocity in end.given(order) or velocity in end.given(RATE)
            if not known or taken or not isinstance(known.data, TypedEnd):
                continue
            tree = known.data.formula.tree
            others = [n for n in law.names if n in tree.names]
            rates = [law.rates[law.names.index(n)] for n in others]
            if not any(map(differenced, rates)) and not any(map(jet_order, tree.names)):
                moves = map(times, (derivative(tree, n) for n in others), rates)
                rate = over(total([derivative(tree, "t"), *moves]), number(factor))
                implied.append(condition(end, velocity, order, rate, implied=True))
    return replace(end, conditions=(*end.conditions, *implied))


def limit_on_axis(end: End, equation: Equation) -> tuple[Node, ...]:
    """Return each component's right-hand side at a singular boundary."""
    return tuple(beside_axis(end, equation, rate) for rate in equation.law.rates)


def beside_axis(end: End, equation: Equation, tree: Node) -> Node:
    """Return a tree just beside an axis, where u_x is that small distance times u_xx."""
    gap = end.inward * max(1e-9 * abs(end.x), 1e-14 * equation.length)
    gap = (end.x + gap) - end.x
    near = {"x": number(end.x + gap)}
    for k in end.given(1):
        word = equation.law.names[k]
        near[jet(word, 1)] = times(number(gap), name(jet(word, 2)))
    return simplified(substitute(expanded(tree), near))
