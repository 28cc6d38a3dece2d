"""Names the PDE that an inconsistent scheme solves, by fitting its truncation error's limit."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from solvers.arrays import Array
from solvers.formula.algebra import power, terms, times
from solvers.formula.tree import ONE, Node, name, number
from solvers.problems.calculus import dx, expanded
from solvers.problems.law import Law
from solvers.studies.consistency.text import Terms, equation_text
from solvers.studies.consistency.truncation import Limit, Refinement, evaluated

FIT = 3e-3  # the share of the limit that a fit may leave unexplained
MOST_CHANGES = 3  # terms that are wrong, missing or extra; with more, anything could be fitted


def _own_terms(law: Law, row: int) -> Terms:
    return {term: factor.value for factor, term in terms(law.rates[row])}


def _derivatives(law: Law, highest: int) -> list[Node]:
    fields = [name(word) for word in law.names]
    return [dx(u, order) if order else u for order in range(highest + 1) for u in fields]


def _candidates(law: Law, row: int) -> list[Node]:
    """Return the terms that a mistake is likely to change or add, the likeliest first."""
    found = [*_own_terms(law, row), ONE, *_derivatives(law, 4 if law.count == 1 else 2)]
    found += [term for rate in law.rates for _, term in terms(rate)]
    found += [dx(power(name(word), number(2))) for word in law.names]
    found += [term for _, term in terms(expanded(law.rates[row]))]
    if law.count == 1:
        powers = [power(name("u"), number(p)) for p in (1, 2, 3)]
        found += [*powers, *(times(factor, dx(name("u"))) for factor in powers)]
    return list(dict.fromkeys(found))[:24]


def _subsets(own: int, candidates: int) -> Iterator[tuple[int, ...]]:
    yield from combinations(range(candidates), 1)
    yield tuple(range(own)) or (0,)
    for count in range(2, MOST_CHANGES + 1):
        yield from combinations(range(candidates), count)


def _fitted(law: Law, limit: Limit, row: int) -> Terms | None:
    """Return one right-hand side with the fewest changes to its terms that explain the limit."""
    value, candidates = limit.value[:, row], _candidates(law, row)
    typical = np.median(np.abs(value[limit.nonzero[:, row]]))
    settled = limit.doubt[:, row] < FIT * typical
    if settled.mean() < 0.5:
        return None
    at = [state.values(law, state.patch.x) for state in limit.states]
    columns = np.array([[evaluated(term, values) for values in at] for term in candidates])
    columns, target = np.nan_to_num(columns[:, settled], posinf=0, neginf=0), value[settled]
    norms = np.linalg.norm(columns, axis=1) + 1e-300
    columns = columns / norms[:, None]
    gram, projections = columns @ columns.T, columns @ target
    found = _own_terms(law, row)
    for subset in map(list, _subsets(len(found), len(candidates))):
        regular = gram[subset][:, subset] + 1e-12 * np.eye(len(subset))
        weights = np.linalg.solve(regular, projections[subset])
        if weights @ projections[subset] >= (1 - FIT**2) * (target @ target):
            for k, weight in zip(subset, weights, strict=True):
                change, before = weight / norms[k], found.get(candidates[k], 0.0)
                if abs(weight) > FIT * np.linalg.norm(target):
                    cancels = abs(before + change) < FIT * abs(change)
                    found[candidates[k]] = 0.0 if cancels else before + change
            return found
    return None


def _at_one_point(refinement: Refinement, limit: Limit) -> str | None:
    """Compare a linear scheme's coefficients with the PDE's, where they differ most."""
    law = refinement.law
    excess = np.where(limit.nonzero, np.abs(limit.value) / (limit.size + 1e-300), 0)
    first, row, point = map(int, np.unravel_index(excess.argmax(), excess.shape))
    t, basis = limit.states[first].t, [ONE, *_derivatives(law, min(max(law.order, 2), 3))]
    many = refinement.limit(len(basis) + 4, t)
    if many is None or law.order > 3:
        return None
    x = many.states[0].patch.x[point, None]
    at = [state.values(law, x) for state in many.states]
    columns = np.array([[evaluated(term, values)[0] for term in basis] for values in at])
    posed = np.array([evaluated(law.rates[row], values)[0] for values in at])
    solved, norms = posed + many.value[:, row, point], np.linalg.norm(columns, axis=0)
    if not np.isfinite(solved).all():
        return None

    def written(rates: Array) -> str:
        weights = np.linalg.lstsq(columns / norms, rates)[0]
        weights[np.abs(weights) < FIT * np.linalg.norm(solved - posed)] = 0
        return equation_text(law, {row: dict(zip(basis, weights / norms, strict=True))}, 3)

    when = f", t = {t:.3g}" * ("t" in law.uses)
    return f"at x = {x[0]:.3g}{when} it solves {written(solved)}, not {written(posed)}"


def solved_equation(refinement: Refinement, limit: Limit) -> str:
    """Say what a scheme solves, given that its truncation error does not tend to 0."""
    law = refinement.law
    if limit.unbounded.any():
        return (
            "it solves no differential equation, as its truncation error grows when the grid is "
            "refined; check each term's factors of Δt and Δx"
        )
    rows = np.flatnonzero(limit.nonzero.any(axis=(0, 2))).tolist()
    solved = {row: found for row in rows if (found := _fitted(law, limit, row)) is not None}
    if len(solved) == len(rows):
        posed = {row: _own_terms(law, row) for row in rows}
        digits = 3 if equation_text(law, solved, 3) != equation_text(law, posed, 3) else 5
        really, meant = (equation_text(law, sides, digits) for sides in (solved, posed))
        return f"it solves {really}, not {meant}"
    if law.linear and refinement.recipe.linear and (local := _at_one_point(refinement, limit)):
        return local
    share = (np.abs(limit.value) / (limit.size + 1e-300))[limit.nonzero].mean()
    posed_text = equation_text(law, {row: _own_terms(law, row) for row in rows}, 3)
    return (
        f"it solves {posed_text} with a further term, about {share:.2g} times the size of the "
        "others, which stays as the grid is refined"
    )
