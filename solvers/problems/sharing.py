"""Gives each field its own boundary conditions, where a condition ties several together."""

from dataclasses import replace

from solvers.formula.algebra import minus, simplified
from solvers.formula.tree import name, substitute
from solvers.problems.calculus import jet, jet_order
from solvers.problems.conditions import condition
from solvers.problems.ends import End, TypedEnd
from solvers.problems.law import Law
from solvers.problems.reading import solved_for


def _surplus(end: End, law: Law, component: int) -> int:
    """Return how many more conditions a component has than its even derivative in x takes."""
    order = int(law.orders[:, component].max())
    given = sum(c.component == component for c in end.conditions)
    return given - order // 2 if order in (2, 4) else 0


def shared_out(end: End, law: Law) -> End:
    """Solve a condition for another field, where its own has too many and that one too few.

    At an interface, u = v and u_x = v_x both read as conditions for u, and the grid would have
    none for v.
    """
    for old in sorted(end.conditions, key=lambda c: -c.order):
        if old.order < 0 or not old.coupled or _surplus(end, law, old.component) <= 0:
            continue
        residual = minus(name(jet(law.names[old.component], old.order)), old.coupled.tree)
        for word in sorted(old.coupled.names - {"x", "t"}, key=lambda w: (-jet_order(w), w)):
            component = law.names.index(word.partition("'")[0])
            value = solved_for(residual, word)
            # A value that is a slope's multiple would be imposed from a one-sided difference.
            if value is None or jet_order(word) < old.order or _surplus(end, law, component) >= 0:
                continue
            conditions = [condition(end, component, jet_order(word), simplified(value))]
            for other in (c for c in end.conditions if c is not old):
                assert isinstance(other.data, TypedEnd)
                tree = simplified(substitute(other.data.formula.tree, {word: value}))
                conditions.append(condition(end, other.component, other.order, tree))
            return shared_out(replace(end, conditions=tuple(conditions)), law)
    return end


def left_without(end: End, law: Law) -> int | None:
    """Return a component that lacks a condition because another, which cannot lend it, has it."""
    surplus = [k for k in range(law.count) if _surplus(end, law, k) > 0]
    for k in (k for k in range(law.count) if surplus and _surplus(end, law, k) < 0):
        own_rate = law.velocities[k][0] if k in law.velocities else k
        if law.orders[own_rate, k] > 1 and law.orders[own_rate, surplus].max() < 2:
            return k
    return None
