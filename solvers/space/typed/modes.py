"""A typed scheme linearised about a level state, which Fourier modes then go through."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.formula.tree import Node
from solvers.problems.calculus import component
from solvers.problems.frozen import Frozen
from solvers.space.typed.recipe import Linear, Recipe, leaves

Row = list[tuple[int, int, float, Any]]  # the equation, the array, the place and the coefficient


class Linearised:
    """`dt` multiplies the frozen equation's step."""

    def __init__(self, recipe: Recipe, frozen: Frozen, dt: float, theta: Scalar) -> None:
        self.recipe, about = recipe, frozen.about
        step = frozen.steps[1] * dt * np.asarray(frozen.scale)
        self.numbers = {"dx": np.float64(frozen.steps[0]), "dt": step, "theta": theta}
        self.state: dict[str, Any] = {word: np.float64(about.get(word, 0.0)) for word in "xt"}
        for index, slot in enumerate(recipe.slots):
            self.state[str(index)] = np.float64(about.get(component(slot.field or 0), 0.0))
        self.rows = []
        with np.errstate(all="ignore"):
            for block in recipe.blocks:
                if block.solved is not None and not recipe.linear:
                    self.state[str(block.slots[0])] = block.value(self._at(block.residuals))[0]
                self.rows.append(self.slopes(block.linear))

    def _at(self, trees: Sequence[Node]) -> dict[str, Any]:
        return self.numbers | {f"{w}@{place}": self.state[w] for w, place in leaves(*trees)}

    def slopes(self, linear: Linear) -> Row:
        found = linear.evaluate(self._at(linear.trees))
        return [(*entry, slope) for entry, slope in zip(linear.entries, found, strict=True)]

    def through(self, xi: Array, levels: Sequence[Array]) -> tuple[dict[int, Array], Scalar]:
        """Each array's amplitudes, and what the last block divided by. A level's last two axes
        are its components and any number of columns."""
        found = {
            slot: level[..., k, :]
            for slots, level in zip(self.recipe.given, levels, strict=False)
            for k, slot in enumerate(slots)
        }
        divisor: Scalar = 1.0
        for block, rows in zip(self.recipe.blocks, self.rows, strict=True):
            count = len(block.slots)
            matrix: list[list[Any]] = [[0.0] * count for _ in range(count)]
            sides: list[Any] = [0 * levels[0][..., 0, :]] * count
            for row, slot, place, slope in rows:
                factor = slope * np.exp(1j * place * xi)
                if slot in block.slots:
                    column = block.slots.index(slot)
                    matrix[row][column] = matrix[row][column] + factor
                else:
                    sides[row] = sides[row] - factor[..., None] * found[slot]
            if count == 1:
                found[block.slots[0]] = sides[0] / np.asarray(matrix[0][0])[..., None]
                divisor = matrix[0][0] if len(block.unknowns) > 1 else divisor
                continue
            whole = np.stack(np.broadcast_arrays(*(entry for row in matrix for entry in row)), -1)
            whole = whole.reshape(*whole.shape[:-1], count, count)
            sound = (np.abs(np.linalg.det(whole)) > 0)[..., None, None]
            right = np.stack(np.broadcast_arrays(*sides), -2)
            solved = np.where(
                sound, np.linalg.solve(np.where(sound, whole, np.eye(count)), right), np.nan
            )
            found |= {slot: solved[..., k, :] for k, slot in enumerate(block.slots)}
        return found, divisor

    def fault(self) -> str | None:
        """Why it does not determine the new level, with {} for where."""
        if not all(np.abs(slope) < 1e100 for rows in self.rows for *_, slope in rows):
            return "a coefficient is not finite {}"
        for block, rows in zip(self.recipe.blocks, self.rows, strict=True):
            own = {round(p): float(slope) for _, slot, p, slope in rows if slot == block.slots[0]}
            size = max(map(abs, own.values()), default=0.0)
            if len(block.slots) > 1:
                continue
            if size < 1e-100:
                return "the equation is singular {}: the new level drops out of it"
            powers = np.array([own.get(k, 0.0) for k in range(max(own), min(own) - 1, -1)]) / size
            for xi in np.angle(np.roots(np.where(np.abs(powers) > 1e-15, powers, 0))):
                if abs(np.polyval(powers, np.exp(1j * xi))) < 1e-12:
                    wave = (
                        f"wavelength {2 * np.pi / abs(xi):.3g}Δx" if abs(xi) > 1e-4 else "the mean"
                    )
                    return f"the equation is singular {{}}: it does not determine {wave}"
        return None


def with_stages(recipe: Recipe, slight: Frozen) -> Recipe:
    """Marks each array that tends to a field as the step shrinks, with the time that it is at."""
    xi, one = np.array(0.01), np.eye(slight.count)
    short, long = (Linearised(recipe, slight, dt, 0.5) for dt in (1.0, 2.0))
    first, second = (run.through(xi, [one] * len(recipe.given))[0] for run in (short, long))
    slots = list(recipe.slots)
    for index, slot in enumerate(slots):
        for k in range(slight.count * (slot.field is None and index in first)):
            own = short.state[str(recipe.given[0][k])]
            near = recipe.linear or abs(short.state[str(index)] - own) <= 1e-2 * abs(own)
            alike = abs(first[index][k] - 1) < 0.05 and slot.half == slots[recipe.given[0][k]].half
            if near and alike:
                rate = slight.exact(xi)[k]
                time = np.vdot(rate, second[index] - first[index]).real / (
                    np.vdot(rate, rate).real or 1
                )
                time = float(Fraction(float(np.nan_to_num(time).clip(-2, 2))).limit_denominator(20))
                slots[index] = replace(slot, field=k, time=time)
    return replace(recipe, slots=tuple(slots))
