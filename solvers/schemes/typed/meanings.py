"""What the names in a typed scheme stand for, in x, t, dt, dx and the problem's fields."""

from dataclasses import replace

from solvers.errors import InputError
from solvers.formula.algebra import call, cancelled, negated, over, rebuilt, simplified, times
from solvers.formula.tree import ZERO, Node, fold, name, number, substitute
from solvers.problems.calculus import differenced, jet_order
from solvers.problems.posed import Posed
from solvers.problems.reading import sides_of

DT, DX = name("dt"), name("dx")


class Meanings:
    """`speed` and `diffusivity` are the largest, which stand for those of a system."""

    def __init__(self, posed: Posed, speed: float, diffusivity: float) -> None:
        self.posed, self.law, self.places = posed, posed.reading.law, posed.reading.places
        self.names = replace(posed.names, constants={})
        law = self.law
        self.velocities = {
            word: (self._word(law.velocities[parts[0]][0]), law.velocities[parts[0]][1])
            for word, parts in self.places.items()
            if law.second_order and parts[0] in law.velocities
        }
        wave, spread = number(speed), number(diffusivity)
        if law.count == 1:
            wave, spread = negated(law.entry(1).tree), law.entry(2).tree
        elif law.count == 2 and law.second_order:
            ((position, (velocity, factor)),) = law.velocities.items()
            wave = call("sqrt", times(number(factor), law.entry(2, velocity, position).tree))
        # The diffusivity of (x² u_x)_x/x² is x²/x², which must be 1 on the axis too.
        self.speed, self.diffusivity = (cancelled(self._renamed(k)) for k in (wave, spread))
        sides = sides_of(posed.pde, posed.names) if posed.pde else [(name("a"), name("nu"))]
        self.settings = {
            w for pair in sides for side in pair for w in self.names.filled(side).names
        }

    def _word(self, component: int) -> str:
        return next(word for word, parts in self.places.items() if component in parts)

    def _renamed(self, tree: Node) -> Node:
        words = {own: name(self._word(k)) for k, own in enumerate(self.law.names)}
        return simplified(substitute(tree, words | {w: ZERO for w in tree.names if jet_order(w)}))

    def flux(self, field: str) -> Node:
        law, own = self.law, self.law.fluxes[self.places[field][0]].tree
        if own is ZERO and law.count == 1 and law.drift.names <= {"t"}:
            own = times(law.drift.tree, name("u"))
        return self._renamed(own) if len(self.places[field]) == 1 else ZERO

    def source(self, field: str) -> Node:
        """Of u_tt, without the damping."""
        velocity = self.velocities.get(field, (field, 1.0))[0]

        def rule(node: Node, args: list[Node]) -> Node:
            return ZERO if node.kind == "dx" else rebuilt(node, args)

        found = fold(self.posed.reading.rates[velocity], rule)
        return found if velocity == field else simplified(substitute(found, {velocity: ZERO}))

    @property
    def has_flux(self) -> bool:
        return any(self.flux(field) is not ZERO for field in self.places)

    @property
    def parameters(self) -> list[str]:
        return list(self.names.definitions)

    def built_in(self, word: str, field: str) -> Node | None:
        """In a statement for that field."""
        if word in ("a", "nu") and word in self.settings:
            return self.posed.names.worked_out(name(word))
        if word in ("c", "C", "cfl"):
            return times(self.speed, over(DT, DX))
        if word in ("r", "R"):
            return times(self.diffusivity, over(DT, times(DX, DX)))
        if word in ("f", "F") and self.has_flux:
            return self.flux(field)
        if word in ("s", "S", "f"):
            return self.source(field)
        return {"a": self.speed, "nu": self.diffusivity}.get(word)

    def __call__(self, word: str, field: str, used: set[str]) -> Node | None:
        """The built-in names that it goes through are added to `used`."""
        if word not in self.names.definitions:
            found = self.built_in(word, field)
            used |= {word} if found else set()
            return found
        tree = self.names.worked_out(name(word), steps=True)
        if differenced(tree):
            raise InputError(f"{word} holds a derivative; write it as a difference of grid values")
        inner = {w: self.built_in(w, field) for w in tree.names - set(self.places)}
        used |= {w for w in inner if inner[w]}
        return substitute(tree, {w: meaning for w, meaning in inner.items() if meaning})
