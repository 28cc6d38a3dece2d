"""Turns typed equations into a `Law`, and formulas in the fields into trees in its components."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from solvers.errors import InputError
from solvers.formula.algebra import is_affine, minus, negated, over, simplified
from solvers.formula.complexes import Pair, parts
from solvers.formula.derivative import derivative
from solvers.formula.parser import parse, parse_sides
from solvers.formula.statements import has_statements, statements
from solvers.formula.tokens import LOWERED, Scope
from solvers.formula.tree import ZERO, Node, name, substitute, walk
from solvers.problems.calculus import HIGHEST, component, expanded, order_of, tidied
from solvers.problems.law import Field, Law
from solvers.problems.names import Names

MAX_NODES = 1500


def solved_for(residual: Node, unknown: str) -> Node | None:
    """The unknown's value that makes the residual 0, if the residual is linear in it."""
    slope = derivative(residual, unknown)
    if slope is ZERO or not is_affine(residual, [unknown]):
        return None
    rest = simplified(substitute(residual, {unknown: ZERO}))
    if slope.kind == "neg" or (slope.kind == "number" and slope.value < 0):
        return over(rest, negated(slope))
    return over(negated(rest), slope)


def sides_of(pde: str, names: Names) -> list[tuple[Node, Node]]:
    scope = names.scope("x", "t", "a", "nu", fields=True)
    return [parse_sides(s.text, scope, "an equation, as u_t = u_xx") for s in statements(pde)]


def _highest(residuals: Sequence[Node], field: str) -> str:
    used = frozenset().union(*(residual.names for residual in residuals))
    if f"{field}_ttt" in used:
        raise InputError(f"{field} is of third order in time; the most is {field}_tt")
    if used.isdisjoint([f"{field}_t", f"{field}_tt"]):
        raise InputError(f"{field}_t drops out, so {field} has no equation")
    top = f"{field}_tt" if f"{field}_tt" in used else f"{field}_t"
    if any(node.kind == "dx" and top in node.names for node in walk(*residuals)):
        raise InputError(f"{top} is differentiated in x, so the equation cannot be solved for it")
    return top


def rates_of(pde: str, names: Names) -> dict[str, Node]:
    """The rate of each field, and of u_t where there is a u_tt, by eliminating one at a time."""
    residuals = [names.worked_out(minus(*sides)) for sides in sides_of(pde, names)]
    tops = {field: _highest(residuals, field) for field in names.fields}
    solved: dict[str, Node] = {}
    while residuals:
        residual = min(residuals, key=lambda r: len(r.names.intersection(tops.values())) or 9)
        residuals.remove(residual)
        unknowns = [top for top in tops.values() if top in residual.names]
        if not unknowns:
            raise InputError(
                "one equation has no time derivative of its own; give each field one equation, "
                "and put a definition in parameters"
            )
        rate = solved_for(residual, unknowns[0])
        if rate is None:
            raise InputError(f"the equation must be linear in {unknowns[0]}")
        known = {unknowns[0]: rate}
        residuals = [tidied(substitute(other, known)) for other in residuals]
        solved = {top: substitute(tree, known) for top, tree in solved.items()} | known
    rates, velocities = {}, {}
    for field, top in tops.items():
        if top not in solved:
            raise InputError(f"{field} has no equation; add one, as {top} = …")
        if top.endswith("_tt"):
            rates[field], velocities[f"{field}_t"] = name(f"{field}_t"), solved[top]
        else:
            rates[field] = solved[top]
    return rates | velocities


@dataclass(frozen=True)
class Reading:
    """A law, with the way from the user's names to its components."""

    law: Law
    rates: dict[str, Node]  # in the user's names, and complex
    places: dict[str, tuple[int, ...]]

    def split(self, tree: Node, unknown: str) -> dict[int, Node]:
        """A formula for one of the user's unknowns, as one for each of its components."""
        pairs = {}
        for word in tree.names - {"x", "t"}:
            stem, mark, order = word.partition("'")
            found = [name(component(k) + mark + order) for k in self.places[stem]]
            pairs[word] = (found[0], found[1] if len(found) > 1 else ZERO)
        real, imaginary = parts(tree, pairs)
        if len(self.places[unknown]) == 1 and imaginary is not ZERO:
            raise InputError(f"this is complex, and {unknown} is real")
        return dict(zip(self.places[unknown], (real, imaginary), strict=False))


def _complex(rates: dict[str, Node], initial: dict[str, Node]) -> set[str]:
    """Those that start complex, and those that they or i then make so."""
    found = {word for word, tree in initial.items() if parts(tree, {})[1] is not ZERO}
    for _ in range(2 * len(rates)):
        pairs: dict[str, Pair] = {word: (name(word), name(f"{word}.im")) for word in found}
        found |= {word for word, rate in rates.items() if parts(rate, pairs)[1] is not ZERO}
        found |= {f"{word}_t" for word in found}.intersection(rates)
    return found


def read_law(rates: dict[str, Node], fields: Collection[str], initial: dict[str, Node]) -> Reading:
    complex_ones = _complex(rates, initial)
    labels: list[str] = []
    places = {}
    for word in rates:
        own = [f"{word}.re", f"{word}.im"] if word in complex_ones else [word]
        places[word] = tuple(range(len(labels), len(labels) + len(own)))
        labels += own
    bare = Reading(Law(()), rates, places)
    trees = [tidied(tree) for word in rates for tree in bare.split(rates[word], word).values()]
    if (order := max(map(order_of, trees))) > HIGHEST:
        raise InputError(f"it has a derivative of order {order} in x; the most is {HIGHEST}")
    law = Law(tuple(trees), tuple(labels), tuple(Field(f, places[f]) for f in fields))
    return Reading(law, rates, places)


def assignments(text: str, unknowns: Sequence[str], scope: Scope) -> dict[str, Node]:
    """`u = …; v = …` as typed. A bare formula is the first unknown's."""
    if not has_statements(text):
        return {unknowns[0]: parse(text, scope)}
    found: dict[str, Node] = {}
    for statement in statements(text):
        word, formula = statement.named(f"{unknowns[0]} = …")
        if word.endswith(("ₜ", "}")):
            word = word.translate(LOWERED)[:-1] + "_t"
        if word not in unknowns:
            raise InputError(f"{word} has no equation; this may give {', '.join(unknowns)}")
        if word in found:
            raise InputError(f"{word} is given twice")
        found[word] = parse(formula, scope)
    return found


def data_of(typed: dict[str, Node], names: Names, allowed: Collection[str]) -> dict[str, Node]:
    """Formulas in x, or in x and t. One may use those before it, as in h = 1 + x; m = 2h."""
    found: dict[str, Node] = {}
    for word, tree in typed.items():
        found[word] = expanded(substitute(names.worked_out(tree), found))
        if stray := found[word].names.difference(allowed):
            raise InputError(f"it depends on {min(stray)}, and may use only {', '.join(allowed)}")
    return found
