"""One step of a typed scheme on a grid. Each array has ghost points at both ends."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solvers.arrays import Array
from solvers.formula.algebra import is_affine
from solvers.formula.evaluation import evaluator
from solvers.formula.tree import Node
from solvers.problems.ends import Condition, End
from solvers.problems.equation import Equation
from solvers.space.typed.outgoing import Outgoing, lets_waves_out
from solvers.space.typed.probing import Prober
from solvers.space.typed.reach import PAD, Reach
from solvers.space.typed.recipe import Block, Recipe, leaves, values_in

# From the level before and a guess at the new one, if the step is implicit: a level that holds
# good at the points that no statement reaches.
Fallback = Callable[[Array, Array, float, bool], Array]


class TypedStep:
    def __init__(
        self,
        recipe: Recipe,
        equation: Equation,
        n: int,
        dt: float,
        theta: float,
        fallback: Fallback,
    ) -> None:
        self.recipe, self.equation, self.n, self.fallback = recipe, equation, n, fallback
        self.reach, self.dx, self.dt = Reach(recipe, equation, n), equation.length / n, dt
        self.numbers = {"dx": np.float64(self.dx), "dt": np.float64(dt), "theta": theta}
        self.points = n + bool(equation.ends)
        self.arrays: dict[int, Array] = {}
        self._readers: dict[Any, Callable[[], list[Any]]] = {}
        self._solvers: dict[Block, Prober] = {}
        coupled = [c.coupled for _, c in equation.conditions if c.coupled]
        moving = {equation.law.names[k] for k in recipe.differenced}
        # An end that feels u_t takes it centred, so the new level enters its ghosts.
        self.felt = any(formula.names & moving for formula in coupled)
        self._affine = all(is_affine(f.tree, f.names - {"x", "t"}) for f in coupled)
        self._steady = not any("t" in f.slope(w).names for f in coupled for w in f.names - {"t"})
        self.u, self.t = np.empty(0), 0.0
        on_faces = np.array([recipe.slots[slot].half for slot in recipe.new])
        lets_out = lets_waves_out(recipe, equation)
        self._outgoing = Outgoing(equation, n, dt, on_faces) if lets_out else None

    def _read(self, trees: Sequence[Node], target: int, span: range) -> list[Any]:
        """The trees' values at those indices of an array."""
        key = (*trees, target, span)
        if key not in self._readers:
            evaluate, fixed = evaluator(*trees), dict[str, Any](self.numbers)
            half, times, cuts = self.recipe.slots[target].half / 2, [], []
            for word, place in leaves(*trees):
                if word == "x":
                    fixed[f"x@{place}"] = self.equation.left + self.dx * (
                        np.array(span) + half + place
                    )
                elif word == "t":
                    times.append((f"t@{place}", place * self.dt))
                else:
                    start = PAD + span.start + self.reach.shift(target, int(word), place)
                    cuts.append((f"{word}@{place}", int(word), slice(start, start + len(span))))
            self._readers[key] = lambda: evaluate(
                fixed
                | {word: self.t + later for word, later in times}
                | {word: self.arrays[slot][..., cut] for word, slot, cut in cuts}
            )
        return self._readers[key]()

    def _put(self, slot: int, values: Any, span: range) -> None:
        self.arrays[slot] = np.zeros((*self.u.shape[:-2], self.points + 2 * PAD))
        self.arrays[slot][..., PAD + span.start : PAD + span.stop] = values

    def _inside(self, slot: int) -> Array:
        return self.arrays[slot][..., PAD:-PAD]

    def _state(self, time: float) -> Array:
        """Each component from the array so far that is nearest to that time."""
        found, slots = self.u.copy(), self.recipe.slots
        for slot in sorted(self.arrays, key=lambda s: -abs(slots[s].time - time)):
            if (k := slots[slot].field) is not None and len(self.reach.known[slot]) >= self.n:
                found[..., k, :] = self._inside(slot)
                if slots[slot].half:
                    found[..., k, -1] = found[..., k, -2]
        for position, (velocity, factor) in self.equation.law.velocities.items():
            if velocity in self.recipe.differenced and self.recipe.new[position] in self.arrays:
                change = self._inside(self.recipe.new[position]) - self.u[..., position, :]
                found[..., velocity, :] = (self.u[..., velocity, :] + change / self.dt / factor) / 2
        return found

    def _data(self, end: End, condition: Condition, time: float) -> Any:
        t = self.t + time * self.dt
        if not condition.coupled:
            return condition.data(t)
        here = self.equation.named(self._state(time)[..., end.index, None])
        return condition.coupled(x=end.x, t=t, **here)[..., 0]

    def _surround(self, slot: int) -> None:
        array, own = self.arrays[slot], self.recipe.slots[slot]
        if self.equation.periodic:
            array[..., :PAD] = array[..., PAD + np.arange(-PAD, 0) % self.n]
            array[..., -PAD:] = array[..., PAD + np.arange(PAD) % self.n]
            return
        ruled = self.reach.ruled(slot)
        for end, rows in zip(self.equation.ends, self.reach.ghosts[slot], strict=True):
            edge, way = PAD + self.reach.domain(slot)[end.index], end.inward
            orders = {order for row in rows for order in row.known}
            data = {m: self._data(end, end.given(m)[own.field or 0], own.time) for m in orders}
            for depth, row in enumerate(rows, 1):
                if edge - way * depth - PAD not in ruled:
                    inner = sum(w * array[..., edge + way * j] for j, w in row.points.items())
                    given = sum(w * (way * self.dx) ** m * data[m] for m, w in row.known.items())
                    array[..., edge - way * depth] = inner + given

    def _fill(self, slot: int, implicit: bool, again: bool) -> None:
        """Step the points of an array that neither its statement nor a condition gives."""
        own, array, filled = self.recipe.slots[slot], self._inside(slot), self.reach.filled[slot]
        field, outgoing = own.field or 0, self._outgoing if slot in self.recipe.new else None
        share = own.time - self.recipe.slots[self.recipe.given[0][field]].time
        at_ends = {0: self.equation.ends[0], self.n: self.equation.ends[1]} if not own.half else {}
        opened = [i for i in filled if outgoing and i in at_ends and at_ends[i].open]
        beside = [i for i in filled if outgoing and i not in at_ends and not implicit]
        if rest := [i for i in filled if i not in opened + beside]:
            spare = self.fallback(self.u, self._state(1.0), self.t, implicit)
            before = self.u[..., field, rest]
            array[..., rest] = before + share * (spare[..., field, rest] - before)
        # Only where several fields on the points share the waves does a second pass learn more.
        if outgoing is None or (again and (~outgoing.on_faces).sum() == 1):
            return
        halfway = own.time - share / 2
        middle, t = self._state(halfway), self.t + halfway * self.dt
        middle[..., field, :] = self.u[..., field, :]  # its new level is not yet whole
        for index in () if again else beside:  # once, from the levels that the statement read
            change = outgoing.change_beside(middle, t, field, index)
            array[..., index] = self.u[..., field, index] + change
        for index in opened:
            change = outgoing.change_at(at_ends[index], self.u, self._state(own.time), middle, t)
            array[..., index] = self.u[..., field, index] + change[..., field]

    def _settle(self, slots: Sequence[int], implicit: bool = False, again: bool = False) -> None:
        """The points that the statement leaves: by the fallback, the conditions, and the rules."""
        for slot in slots:
            own, array = self.recipe.slots[slot], self._inside(slot)
            if self.reach.filled[slot]:
                self._fill(slot, implicit, again)
            for index in self.reach.held[slot]:
                end = self.equation.ends[index > 0]
                array[..., index] = self._data(end, end.given(0)[own.field or 0], own.time)
        for rule in (rule for rule in self.recipe.rules if rule.slot in slots):
            index = self.reach.index(rule)
            value = self._read([rule.value], rule.slot, range(index, index + 1))[0]
            self.arrays[rule.slot][..., PAD + index, None] = value

    def _explicit(self, block: Block) -> None:
        (slot,), span = block.slots, self.reach.computed[block.slots[0]]
        assert block.solved is not None
        self._put(slot, self._read([block.solved], slot, span)[0], span)
        self._settle(block.slots)
        self._surround(slot)

    def _residual(self, block: Block, v: Array) -> Array:
        for k, slot in enumerate(block.slots):
            self._put(slot, v[..., k, :], range(self.points))
        if self.felt:
            self._start()
            for earlier in self.recipe.blocks[: self.recipe.blocks.index(block)]:
                self._explicit(earlier) if earlier.solved is not None else None
        for slot in block.slots:
            self._surround(slot)
        spans = [self.reach.computed[slot] for slot in block.slots]
        rows = list(map(self._read, zip(block.residuals), block.slots, spans))
        self._settle(block.slots, implicit=block.solved is None and block.slots == self.recipe.new)
        found = v - np.stack([self._inside(slot) for slot in block.slots], axis=-2)
        for k, (slot, span, (row,)) in enumerate(zip(block.slots, spans, rows, strict=True)):
            taken = [*self.reach.held[slot], *self.reach.filled[slot], *self.reach.ruled(slot)]
            taken = [index for index in taken if 0 <= index < self.points]
            kept = found[..., k, taken]
            found[..., k, len(self.reach.domain(slot)) :] = v[
                ..., k, len(self.reach.domain(slot)) :
            ]
            found[..., k, span.start : span.stop] = row
            found[..., k, taken] = kept
        return np.asarray(found)

    def _implicit(self, block: Block) -> None:
        if block not in self._solvers:
            law, bounded = self.equation.law, bool(self.equation.ends)
            fills = any(self.reach.filled[slot] for slot in block.slots)
            rules = [rule.value for rule in self.recipe.rules if rule.slot in block.slots]
            trees = [*block.residuals, *rules]
            own = [f"{s}@{p}" for s, p in values_in(*trees) if s in block.slots]
            affine = self._affine and all(is_affine(tree, own) for tree in trees)
            affine = affine and (law.linear or not fills)
            slopes = zip(block.linear.entries, block.linear.slopes, strict=True)
            moving = any(
                w != "x"
                for (_, s, _), slope in slopes
                if s in block.slots
                for w, _ in leaves(slope)
            )
            steady = self._steady and not moving and not (fills and "t" in law.varies_with)
            steady = steady and (self.recipe.linear or not (rules or self.felt))
            width = max(abs(p) for s, p in values_in(*trees) if s in block.slots) + 0.5
            width = int(width) + bounded * (fills * 3 + bool(rules) * int(width) + self.felt)
            self._solvers[block] = Prober(
                len(block.slots), self.points, width, not bounded, affine, steady
            )
        guess = self.u[..., [self.recipe.slots[slot].field or 0 for slot in block.slots], :]
        v = self._solvers[block].root(lambda v: self._residual(block, v), guess)
        for k, slot in enumerate(block.slots):
            self._put(slot, v[..., k, :], range(self.points))
        self._settle([s for s in block.slots if not self.reach.filled[s]])
        for slot in block.slots:
            self._surround(slot)

    def _start(self) -> None:
        given = [slot for level in self.recipe.given for slot in level]
        self._settle(given)
        for slot in given:
            self._surround(slot)

    def __call__(self, levels: Sequence[Array], t: float) -> tuple[Array, Array | None]:
        """The new level; and the old one, if the step revises it."""
        recipe, self.u, self.t, self.arrays = self.recipe, levels[0], t, {}
        for slots, level in zip(recipe.given, levels, strict=False):
            for k, slot in enumerate(slots):
                self._put(slot, level[..., k, :], range(self.points))
        self._start()
        positions = {recipe.new[k] for k in self.equation.law.velocities} if self.felt else set()
        for block in recipe.blocks:
            explicit = block.solved is not None and positions.isdisjoint(block.slots)
            (self._explicit if explicit else self._implicit)(block)
        if len(recipe.new) > 1 and not (recipe.implicit or recipe.differenced):
            self._settle(recipe.new, again=True)  # each field's fallback may read the others

        def level_of(slots: Sequence[int]) -> Array:
            return np.stack([self._inside(slot) for slot in slots], axis=-2)

        new = level_of(recipe.new)
        for k in (
            k for k, slot in enumerate(recipe.new) if recipe.slots[slot].half and self.equation.ends
        ):
            new[..., k, -1] = new[..., k, -2]
        return new, None if recipe.kept == recipe.given[0] else level_of(recipe.kept)
