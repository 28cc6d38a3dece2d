"""Finds the boundaries at which the boundary conditions prescribe a component's whole flux.

A right-hand side is in conservation form when it is (F₁ + F₂ + …)_x / w(x) plus a source. Where
the conditions make F₁ + F₂ + … independent of the solution, the boundary point balances the
fluxes of its half cell, so that the trapezoidal sum of w u changes by the prescribed flux alone.
"""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.formula import Formula
from solvers.formula.algebra import over, terms, times, total
from solvers.formula.landmarks import scattered
from solvers.formula.tree import ZERO, Node, number, substitute, walk
from solvers.problems.calculus import along_x, differenced, expanded, jet, jet_order, order_of
from solvers.problems.ends import RATE, End, TypedEnd
from solvers.problems.equation import Equation
from solvers.space.typed.recipe import KINKS

# A Robin condition counts as a flux condition when it cancels this nearly the flux's dependence on
# the solution, as one typed to three digits does. Whatever flux remains still passes the boundary.
NEARLY_CANCELS = 1e-2
ROUND_OFF = 1e-13  # relative to the terms that cancel
SAMPLES = 24  # of the boundary state, over twelve decades and of both signs

Term = tuple[Node, Node]  # a factor in x and t, and the derivative that it multiplies


@dataclass(frozen=True)
class GivenFlux:
    """One component's right-hand side, at a boundary where its flux is prescribed."""

    component: int
    end: End
    terms: tuple[Term, ...]
    source: Node
    flux: Node  # Σ factor·F, in the components and their derivatives; ZERO if it vanishes

    @property
    def needs_half_cell(self) -> bool:
        """Whether ghost points would lose mass. For diffusion alone they are the half cell."""
        advected = any(order_of(term) == 1 for _, term in self.terms)
        coupled = (c.coupled.names for c in self.end.conditions if c.coupled)
        return advected or any(jet_order(word) for names in coupled for word in names)


@cached
def given_fluxes(equation: Equation) -> tuple[GivenFlux, ...]:
    """Return the prescribed fluxes. An axis has one if the other boundary has one too."""
    found: list[GivenFlux] = []
    with np.errstate(all="ignore"):
        for component in range(equation.law.count if equation.ends else 0):
            both = [_given_flux(equation, component, end) for end in equation.ends]
            found += [given for given in both if given and (all(both) or not given.end.axis)]
    return tuple(found)


def half_cell_fluxes(equation: Equation) -> list[GivenFlux]:
    """Return the prescribed fluxes, away from an axis, that ghost points would not conserve."""
    return [g for g in given_fluxes(equation) if g.needs_half_cell and not g.end.axis]


def _given_flux(equation: Equation, component: int, end: End) -> GivenFlux | None:
    if component in end.given(0) or component in end.given(RATE):
        return None
    parts = terms(equation.law.discrete[component], steady=("x", "t"))
    derivatives = tuple((factor, term) for factor, term in parts if differenced(term))
    if not _in_conservation_form(equation, derivatives):
        return None
    # The factors are infinite on an axis, where only their ratios matter.
    inside = {"x": number(end.x + end.inward * equation.length / 2)} if end.axis else {}
    flux = total(times(substitute(k, inside), _flux_of(term)) for k, term in derivatives)
    if not _is_prescribed(equation, end, flux):
        return None
    vanishes = _vanishes(equation, end, flux)
    if end.axis and not vanishes:
        return None
    source = total(times(factor, term) for factor, term in parts if not differenced(term))
    return GivenFlux(component, end, derivatives, source, ZERO if vanishes else flux)


def _in_conservation_form(equation: Equation, derivatives: tuple[Term, ...]) -> bool:
    """Whether the terms are diffusion and advection, each a derivative, with one weight in x."""
    orders = {order_of(term) for _, term in derivatives}
    outermost = {term.kind for _, term in derivatives}
    if not (orders & {2, 4} and orders <= {1, 2, 4} and outermost <= {"dx", "gather"}):
        return False
    x = scattered(equation.left, equation.right, SAMPLES)
    t = scattered(equation.t_start, equation.t_end, 1)
    ratios = (Formula(over(k, derivatives[0][0]))(x=x, t=t) + 0 * x for k, _ in derivatives)
    finite = (ratio[np.isfinite(ratio)] for ratio in ratios)
    return all(np.allclose(ratio, ratio[:1], rtol=ROUND_OFF, atol=0) for ratio in finite)


def _flux_of(derivative: Node) -> Node:
    """Return the F of a term F_x, in the components and their derivatives at a point."""
    flux = expanded(derivative.args[0])
    for _ in range(int(derivative.value) - 1):
        flux = along_x(flux)
    return flux


def _sampled_states(
    equation: Equation, end: End, flux: Node
) -> tuple[dict[str, Array], dict[str, Formula], list[str]]:
    """Return states that meet the conditions, what the conditions give, and the free names."""
    conditions = {
        jet(equation.law.names[c.component], c.order): c for c in end.conditions if c.order >= 0
    }
    given = {w: c.data.formula for w, c in conditions.items() if isinstance(c.data, TypedEnd)}
    words = sorted(flux.names.union(*(formula.names for formula in given.values())) - {"x", "t"})
    chance = np.random.default_rng(0)
    sizes = np.logspace(-6, 6, SAMPLES) * np.resize([1, 1, -1], SAMPLES)
    states = {word: sizes * chance.uniform(0.5, 1, SAMPLES) for word in words}
    states["x"] = np.full(SAMPLES, end.x)
    states["t"] = chance.uniform(equation.t_start, equation.t_end, SAMPLES)
    states |= {word: formula(**states) + 0 * sizes for word, formula in given.items()}
    return states, given, [word for word in words if word not in conditions]


def _cancel(parts: list[Array], tolerance: float) -> bool:
    """Whether the parts sum to nothing in every sample where they are finite, and there is one."""
    size = np.atleast_1d(sum(map(np.abs, parts)))
    finite, remainder = np.isfinite(size), np.atleast_1d(np.abs(sum(parts)))
    return bool(finite.any() and (remainder[finite] <= tolerance * size[finite]).all())


def _is_prescribed(equation: Equation, end: End, tree: Node) -> bool:
    """Whether the flux's total derivative by each value that the conditions leave free is 0."""
    flux, (states, given, free) = Formula(tree), _sampled_states(equation, end, tree)

    def chain_rule(word: str) -> list[Array]:
        through = (flux.slope(w)(**states) * f.slope(word)(**states) for w, f in given.items())
        return [flux.slope(word)(**states), *through]

    return all(_cancel(chain_rule(word), NEARLY_CANCELS) for word in free)


def _vanishes(equation: Equation, end: End, tree: Node) -> bool:
    """Whether the flux is identically 0. Samples cannot show that of a piecewise formula."""
    flux, (states, given, _) = Formula(tree), _sampled_states(equation, end, tree)
    nodes = walk(*(formula.tree for formula in given.values()))
    if any(node.kind in KINKS and node.names - {"x"} for node in nodes):
        return False
    # Each condition's share of the flux measures the terms that have cancelled.
    shares = (np.abs(flux.slope(word)(**states) * states[word]) for word in given)
    size = sum(shares, np.zeros(SAMPLES))
    return _cancel([flux(**states) + size, -size], ROUND_OFF)
