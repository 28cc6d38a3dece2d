"""Applies one step of a typed scheme to a chosen state, away from the boundaries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.space.banded import StepFailure
from solvers.space.typed.recipe import Recipe
from solvers.space.typed.step import TypedStep

# The share of the domain left out at each side, where a coefficient may have a pole. The two
# differ so that no round number, where a coefficient may jump, is a grid point.
MARGINS = (0.0293, 0.0311)
SURVEY_CELLS = 67  # a prime, for the same reason: the grid on which the data's range is found


@dataclass(frozen=True)
class Patch:
    """A uniform grid on a part of the domain, which a scheme steps as if it were periodic."""

    left: float
    length: float
    n: int

    @classmethod
    def inside(cls, equation: Equation, n: int) -> "Patch":
        length = equation.length
        return cls(equation.left + MARGINS[0] * length, (1 - sum(MARGINS)) * length, n)

    @property
    def dx(self) -> float:
        return self.length / self.n

    @property
    def x(self) -> Array:
        return self.left + self.dx * np.arange(self.n)


class Probe:
    """The step that a run takes, with the scheme's boundary formulas left out."""

    def __init__(
        self, recipe: Recipe, equation: Equation, patch: Patch, dt: float, theta: float
    ) -> None:
        periodic = replace(equation, left=patch.left, right=patch.left + patch.length, ends=())
        interior = replace(recipe, rules=()) if recipe.rules else recipe
        # On a periodic grid the statements reach every point, so the fallback is never called.
        self._step = TypedStep(interior, periodic, patch.n, dt, theta, lambda u, *_: u)

    def __call__(self, levels: Sequence[Array], t: float) -> Array:
        """Return the new level from the old ones, newest first. It is NaN if a solve fails."""
        try:
            return self._step(levels, t)[0]
        except StepFailure:
            return np.full_like(levels[0], np.nan)
