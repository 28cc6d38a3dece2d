"""Measures the limit of a typed scheme's local truncation error as its grid is refined.

One real step from a smooth state u gives τ = (uⁿ⁺¹ − uⁿ)/Δt − L(u), where L is the PDE's
right-hand side with exact derivatives. A scheme is consistent if τ tends to 0. Otherwise it solves
u_t = L(u) + lim τ. Four grids give two extrapolations of that limit, which must agree.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.formula import Formula
from solvers.formula.algebra import terms, times
from solvers.formula.tree import Node
from solvers.problems.calculus import HIGHEST, expanded, jet
from solvers.problems.equation import Equation
from solvers.problems.law import Law
from solvers.problems.resolution import refinement_needed
from solvers.problems.survey import survey
from solvers.runs.course import value_range
from solvers.space.typed.recipe import Recipe
from solvers.studies.consistency.probe import SURVEY_CELLS, Patch, Probe

CELLS = 64  # on the coarsest grid, unless the coefficients or the time step need more
MOST_CELLS = 1024  # which keeps the finest grid's step to about a millisecond
HARMONICS = np.array([1, 2])  # two, so that u and u_xx are not proportional
SMALL_STEP = 0.05  # Δt times the fastest rate: τ is then close to its Taylor series
# A smaller limit, as a share of the PDE's terms, is a rounded constant and not a mistake.
NEGLIGIBLE = 1e-4
AGREEMENT = 0.05  # between the two extrapolations; those of a limit of 0 differ eightfold
ROUND_OFF = 1e3 * float(np.finfo(float).eps)  # of one step, relative to the solution


@dataclass(frozen=True)
class State:
    """A smooth periodic state on a patch: two sine waves in each component."""

    patch: Patch
    mean: Array  # by component
    amplitudes: Array  # complex, by component and harmonic
    t: float

    def derivative(self, x: Array, order: int) -> Array:
        wavenumbers = 2j * np.pi * HARMONICS[:, None] / self.patch.length
        waves = wavenumbers**order * np.exp(wavenumbers * (x - self.patch.left))
        return np.asarray((self.amplitudes @ waves).real + self.mean[:, None] * (order == 0))

    def values(self, law: Law, x: Array) -> dict[str, Any]:
        """Return the values of x, t, and each component's derivatives, by name."""
        found: dict[str, Any] = {"x": x, "t": self.t}
        for order in range(HIGHEST + 1):
            names = (jet(name, order) for name in law.names)
            found.update(zip(names, self.derivative(x, order), strict=True))
        return found


def evaluated(tree: Node, values: dict[str, Any]) -> Array:
    """Return a term of a PDE at a state's points, with exact derivatives."""
    return np.asarray(Formula(expanded(tree))(**values) + 0 * values["x"])


def smooth_states(equation: Equation, patch: Patch, count: int) -> list[State]:
    """Return states within the range that the solution takes, at times spread over the run."""
    low, high = value_range(equation, SURVEY_CELLS)
    scales = survey(equation, SURVEY_CELLS).scales
    # A component that stays level is still varied, by a little if it is not 0.
    level_spread = np.where(np.abs(high) > 1e-6 * scales, 0.1 * np.abs(high), scales)
    spread = np.where(high - low > 1e-6 * scales, high - low, level_spread)
    # A system's extremes may not be reached together: a gas would have a negative pressure.
    reach = spread * (0.48 if equation.law.count == 1 else 0.24)
    random = np.random.default_rng(0)
    phases = np.exp(2j * np.pi * random.random((count, equation.law.count, len(HARMONICS))))
    edges = np.r_[equation.t_start, equation.moments[:2], equation.t_end]
    moments = edges[:-1] + np.diff(edges) * random.uniform(0.2, 0.8, (count, 1))
    return [
        State(patch, (low + high) / 2, reach[:, None] * [0.8, 0.2] * phase, when[k % len(when)])
        for k, (phase, when) in enumerate(zip(phases, moments, strict=True))
    ]


@dataclass(frozen=True)
class Limit:
    """The limit of τ. Each array's axes are (state, component, point)."""

    states: list[State]
    value: Array
    doubt: Array  # how far the two extrapolations are apart, and the round-off
    size: Array  # of the PDE's terms, the same at every point
    unbounded: Array  # where τ grows as a power of 1/Δx

    @property
    def nonzero(self) -> Array:
        sure = self.doubt < AGREEMENT * np.abs(self.value)
        return _in_runs(sure & (np.abs(self.value) > NEGLIGIBLE * self.size))

    @property
    def vanishes(self) -> bool:
        """Whether nothing shows that τ does not tend to 0."""
        return not (self.nonzero.any() or self.unbounded.any())


def _in_runs(marked: Array) -> Array:
    """Keep the marks whose neighbours are marked: a jump or a limiter spoils single points."""
    return np.asarray(marked & np.roll(marked, 1, axis=-1) & np.roll(marked, -1, axis=-1))


@dataclass(frozen=True)
class Refinement:
    """A typed scheme on ever finer grids, with Δt = ratio · Δx^power."""

    recipe: Recipe
    equation: Equation
    law: Law  # what the scheme is to solve: the PDE, less any source that is split off
    theta: float
    power: int
    ratio: float

    def _exact(self, state: State, patch: Patch) -> tuple[Array, Array]:
        """Return the state and L of it, each component at the points where the scheme keeps it."""
        on_faces = [self.recipe.slots[slot].half for slot in self.recipe.given[0]]
        at = {half: state.values(self.law, patch.x + half * patch.dx / 2) for half in set(on_faces)}
        u = [at[half][name] for half, name in zip(on_faces, self.law.names, strict=True)]
        rates = map(evaluated, self.law.rates, (at[half] for half in on_faces))
        return np.array(u), np.array(list(rates))

    def errors(self, states: list[State], patch: Patch, dt: float) -> Array:
        """Return τ on one grid, by state, component and point."""
        step = Probe(self.recipe, self.equation, patch, dt, self.theta)

        def error(state: State) -> Array:
            u, rate = self._exact(state, patch)

            def excess(assumed: Array) -> Array:
                return np.asarray((step([u, u - dt * assumed], state.t) - u) / dt - assumed)

            found = excess(rate)
            if self.recipe.levels == 2:
                return found
            # The level before must follow from the scheme's own rate. A secant step finds that.
            nudge = np.abs(state.amplitudes[:, :1]) * 1e-4 / dt
            nudged = [
                excess(rate + nudge * unit[:, None])[k] for k, unit in enumerate(np.eye(len(u)))
            ]
            slope = (np.array(nudged) - found) / nudge
            return np.asarray(found / np.where(np.abs(slope) > 1e-6, -slope, np.nan))

        found = np.array([error(state) for state in states])
        # The patch's seam sends a sawtooth through some implicit schemes, and this removes it.
        return np.asarray((np.roll(found, 1, axis=-1) + 2 * found + np.roll(found, -1, -1)) / 4)

    def _coarsest(self) -> tuple[Patch, float] | None:
        """Return a grid and a time step that resolve the coefficients and the PDE's rates."""
        equation = self.equation
        in_space = refinement_needed(equation, "x", CELLS, 16) if "x" in self.law.uses else 1
        in_time = refinement_needed(equation, "t", CELLS, 4096) if "t" in self.law.uses else 1
        if in_space is None or in_time is None:
            return None
        patch = Patch.inside(equation, CELLS * in_space * (1 + (in_space > 1)))
        wavenumber = 2 * np.pi * HARMONICS[-1] / patch.length
        rates = [
            self.law.frozen(state.values(self.law, patch.x)).refined(wavenumber, 1).size
            for state in smooth_states(equation, patch, 3)
        ]
        fastest = float(np.nan_to_num(rates, posinf=0).max())
        forcing_rate = in_time / equation.span * 8 * ("t" in self.law.uses)
        longest = SMALL_STEP / max(fastest, forcing_rate, 1e-3 / equation.span)
        # Weights typed as numbers hold only at the run's own ratio, so that is kept if it can be.
        halvings = math.log2(max(self.ratio * patch.dx**self.power / longest, 1)) / self.power
        if (n := patch.n * 2 ** math.ceil(halvings)) <= MOST_CELLS:
            patch = replace(patch, n=n)
        elif "dt" not in self.recipe.names:
            return None
        return patch, min(self.ratio * patch.dx**self.power, longest)

    def term_sizes(self, states: list[State]) -> Array:
        """Return the typical size of the terms in each component's right-hand side."""
        sizes = np.zeros((len(states), self.law.count, 1))
        for row, state in zip(sizes, states, strict=True):
            values = state.values(self.law, state.patch.x)
            for k, rate in enumerate(self.law.rates):
                parts = (evaluated(times(*term), values) for term in terms(rate))
                row[k] = sum(np.nan_to_num(np.abs(part), posinf=0).mean() for part in parts)
        return sizes

    def limit(self, count: int = 3, t: float | None = None) -> Limit | None:
        """Return the limit on so many states, or None if no affordable grid is fine enough."""
        if (coarsest := self._coarsest()) is None:
            return None
        patch, dt = coarsest
        states = smooth_states(self.equation, patch, count)
        states = states if t is None else [replace(state, t=t) for state in states]
        steps = [dt / 2 ** (self.power * level) for level in range(4)]
        errors = np.array(
            [
                self.errors(states, replace(patch, n=patch.n << level), step)[..., :: 1 << level]
                for level, step in enumerate(steps)
            ]
        )
        errors[..., :4] = errors[..., -4:] = np.nan  # the coefficients jump at the patch's seam
        coarse, fine = (errors[:-2] - 6 * errors[1:-1] + 8 * errors[2:]) / 3
        magnitudes = np.abs(states[0].mean) + np.abs(states[0].amplitudes).sum(axis=1)
        for position, (velocity, factor) in self.law.velocities.items():
            if velocity in self.recipe.differenced:  # it is a difference of positions, over Δt
                magnitudes[velocity] += magnitudes[position] / abs(factor * steps[-1])
        noise, size = ROUND_OFF * magnitudes[:, None] / steps[-1], self.term_sizes(states)
        growth = errors[1:] / errors[:-1]
        steady_growth = (growth.min(axis=0) > 1.4) & (np.ptp(growth, axis=0) < 0.2 * growth[-1])
        large = np.abs(errors[-1]) > noise + NEGLIGIBLE * size
        doubt = np.abs(fine - coarse) + noise
        return Limit(states, fine, doubt, size, _in_runs(steady_growth & large))
