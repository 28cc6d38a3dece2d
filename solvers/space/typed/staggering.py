"""Between the fields as they are shown, and as a staggered scheme keeps them."""

from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.problems.equation import Equation
from solvers.space.system import System
from solvers.space.typed.recipe import Recipe


@dataclass(frozen=True)
class Staggering:
    """A field is moved in time by an Euler step, and back to the points by cubic interpolation."""

    recipe: Recipe
    system: System
    equation: Equation
    dt: float

    def _moved(self, u: Array, t: float) -> Array:
        times = np.array([self.recipe.slots[slot].time for slot in self.recipe.given[0]])
        return np.asarray(
            times[:, None] * self.dt * self.system.rhs(u.copy(), t) if times.any() else 0 * u
        )

    @property
    def _halves(self) -> list[int]:
        return [k for k, slot in enumerate(self.recipe.given[0]) if self.recipe.slots[slot].half]

    def enter(self, u: Array) -> Array:
        equation, halves = self.equation, self._halves
        change, n = self._moved(u, equation.t_start), u.shape[-1] - bool(equation.ends)
        faces = np.minimum(equation.grid(n) + equation.length / (2 * n), equation.right)
        found = u + change
        between = (change + self.system.shift(change, 1)) / 2
        noise = u - equation.starting_level(n)
        found[halves] = (equation.initial_values(faces) + between + noise)[halves]
        return found

    def leave(self, u: Array, t: float) -> Array:
        found, faces = u.copy(), u[self._halves]
        if self.equation.periodic:
            wide = np.pad(faces, ((0, 0), (2, 1)), "wrap")
        else:
            wide = np.pad(faces[:, :-1], ((0, 0), (2, 2)), "reflect", reflect_type="odd")
        found[self._halves] = (
            9 * (wide[:, 1:-2] + wide[:, 2:-1]) - wide[:, :-3] - wide[:, 3:]
        ) / 16
        found -= self._moved(found, t)
        for k in self._halves if self.equation.ends else ():
            held = found.copy()
            self.system.hold_ends(held, t)
            found[k] = held[k]
        return found
