"""Which points of a bounded grid each of a typed scheme's statements can reach."""

from dataclasses import dataclass, field

from solvers.errors import InputError
from solvers.problems.calculus import jet_order
from solvers.problems.ends import RATE, End
from solvers.problems.equation import Equation
from solvers.space.edges import Row, ghosts_for
from solvers.space.typed.recipe import Block, Recipe, Rule, values_in

PAD = 8  # ghost points at each end of an array


def ghost_rows(equation: Equation, end: End, component: int, half: bool, n: int) -> list[Row]:
    """What the end's conditions make of the points past it, the nearest first, with Δx = 1."""
    given = {c.order: c for c in end.conditions if c.component == component and c.order >= 0}
    derived = any(jet_order(w) for c in given.values() if c.coupled for w in c.coupled.names)
    if end.axis or derived:
        return []
    depths = range(1, min(PAD, n) + 1)
    if half and (0 in given or 1 in given):
        odd = 0 in given
        return [
            Row({k - 1: -1.0}, {0: 2.0}) if odd else Row({k - 1: 1.0}, {1: 1.0 - 2 * k})
            for k in depths
        ]
    if half or not set(given) - {0}:
        return []
    if equation.law.order > 2:
        rows = ghosts_for(4, given)
        return [rows[-k] for k in (1, 2)][: len(set(given) - {0})]
    return [Row({k: 1.0}, {1: -2.0 * k}) for k in depths if 1 in given]


@dataclass
class Reach:
    """By slot. An index may be negative, for a ghost."""

    recipe: Recipe
    equation: Equation
    n: int
    computed: dict[int, range] = field(default_factory=dict)  # by its statement
    known: dict[int, range] = field(default_factory=dict)
    held: dict[int, list[int]] = field(default_factory=dict)  # by the problem's conditions
    filled: dict[int, list[int]] = field(default_factory=dict)  # by the fallback
    ghosts: dict[int, list[list[Row]]] = field(default_factory=dict)  # and by end

    def __post_init__(self) -> None:
        for slot in (slot for level in self.recipe.given for slot in level):
            self._settle(slot, self.domain(slot))
        for block in self.recipe.blocks:
            for slot in block.slots:  # an implicit statement reads its own array
                self._settle(slot, self.domain(slot))
            spans = [self._span(block, k) for k in range(len(block.slots))]
            for slot, span in zip(block.slots, spans, strict=True):
                self.computed[slot] = span
                self._settle(slot, span, solved=block.solved is None)

    def domain(self, slot: int) -> range:
        return range(self.n + (bool(self.equation.ends) and not self.recipe.slots[slot].half))

    def shift(self, target: int, slot: int, place: float) -> int:
        """From an index of one array to that of another, which lies `place` cells away."""
        slots = self.recipe.slots
        return round(place + (slots[target].half - slots[slot].half) / 2)

    def index(self, rule: Rule) -> int:
        return round(rule.place - self.recipe.slots[rule.slot].half / 2) + self.n * rule.right

    def ruled(self, slot: int) -> list[int]:
        return [self.index(rule) for rule in self.recipe.rules if rule.slot == slot]

    def _span(self, block: Block, row: int) -> range:
        target = block.slots[row]
        inside = self.domain(target)
        if self.equation.periodic:
            return inside
        whole = block.solved is None or self.recipe.slots[target].field is not None
        start, stop = (0, inside.stop) if whole else (-PAD, inside.stop + PAD)
        for slot, place in values_in(block.residuals[row]):
            if slot != target or block.solved is None:
                known, by = self.known[slot], self.shift(target, slot, place)
                start, stop = max(start, known.start - by), min(stop, known.stop - by)
        return range(start, max(start, stop))

    def _settle(self, slot: int, span: range, solved: bool = False) -> None:
        recipe, inside, own = self.recipe, self.domain(slot), self.recipe.slots[slot]
        self.held[slot], self.filled[slot], self.ghosts[slot] = [], [], [[], []]
        if self.equation.periodic:
            self.known[slot] = range(-PAD, self.n + PAD)
            return
        have, ruled, k = set(span), set(self.ruled(slot)), own.field
        level = slot in recipe.new or solved
        if k is not None and slot in self.computed and k not in recipe.differenced:
            for end in self.equation.ends:
                index = inside[end.index]
                valued = k in end.given(0) and not own.half and index not in ruled
                if valued and (level or index not in span):
                    self.held[slot].append(index)
                elif k in end.given(RATE) and level:
                    have.discard(index)
                half = (len(inside) + 1) // 2
                near = inside[:half][:32] if end.inward > 0 else inside[half:][-32:]
                if level or index in self.held[slot]:
                    free = (i for i in near if i not in have and i not in ruled)
                    self.filled[slot] += [i for i in free if i not in self.held[slot]]
        have |= {*ruled, *self.held[slot], *self.filled[slot]}
        if solved and not have.issuperset(inside):
            raise InputError(
                f"its statement for {own.name} cannot reach the ends; "
                f"give {own.name}[0] and {own.name}[N] formulas of their own"
            )
        start, stop = (span.start, span.stop) if span else (self.n // 2, self.n // 2)
        while start - 1 in have:
            start -= 1
        while stop in have:
            stop += 1
        if k is not None and start <= 0 and stop >= inside.stop:
            self.ghosts[slot] = [
                ghost_rows(self.equation, end, k, own.half, self.n) for end in self.equation.ends
            ]
            start, stop = (
                min(start, -len(self.ghosts[slot][0])),
                max(stop, inside.stop + len(self.ghosts[slot][1])),
            )
        self.known[slot] = range(start, stop)

    def require_rules(self) -> None:
        for rule in self.recipe.rules:
            for slot, place in values_in(rule.value):
                if self.index(rule) + self.shift(rule.slot, slot, place) not in self.known[slot]:
                    side, word = "right" if rule.right else "left", self.recipe.slots[slot].name
                    raise InputError(
                        f"its formula for the {side} end reads {word} where nothing gives it"
                    )
