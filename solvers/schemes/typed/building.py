"""Turns a script into a `Recipe`: its statements in order, each solved for what it gives."""

from dataclasses import dataclass, replace
from fractions import Fraction

from solvers.errors import InputError
from solvers.formula.algebra import call, minus, over, plus, rebuilt, times
from solvers.formula.complexes import parts
from solvers.formula.tokens import FormulaError, UnknownName
from solvers.formula.tree import ONE, ZERO, Node, fold, name, number, substitute
from solvers.schemes.typed.indices import Point
from solvers.schemes.typed.levels import TWO_LEVELS
from solvers.schemes.typed.meanings import DT, Meanings
from solvers.schemes.typed.reading import FUNCTIONS, Script, Statement
from solvers.schemes.typed.rolls import SHIFTS, rolled_values
from solvers.space.typed.recipe import Block, Slot, grid_value, leaves, shifted, values_in

HALF = Fraction(1, 2)
IMAGINARY = Node("constant", text="i")
When = Fraction | str | None  # a level, a stage's mark, or neither
Key = tuple[str, When, bool]  # an array's name and level, and whether it lies on the faces


def key_of(point: Point) -> Key:
    return point.name, point.mark or point.time, point.place.offset.denominator > 1


def _guarded(below: Node) -> Node:
    """A limiter's ratio is 0/0 where the solution is level, and is then multiplied by 0."""
    jump = below.kind == "-" and all(values_in(side) and not side.args for side in below.args)
    return plus(below, minus(ONE, call("abs", call("sign", below)))) if jump else below


@dataclass(frozen=True)
class Home:
    """Where a field is kept."""

    newest: Fraction
    half: bool
    depth: int  # the older levels that are read


class Builder:
    def __init__(self, script: Script, meanings: Meanings, from_left: bool | None) -> None:
        """`from_left` says where a two-point sweep starts, if just one end has a condition."""
        self.script, self.meanings, self.from_left = script, meanings, from_left
        self.slots: list[Slot] = []
        self.blocks: list[Block] = []
        self.known: dict[Key, tuple[int, ...]] = {}
        self.after: dict[Key, tuple[int, dict[Key, tuple[int, ...]]]] = {}  # its block, and then
        self.numbers: dict[str, Node] = {}
        self.formulas: dict[str, Statement] = {}  # which may be taken at another level
        self.used: set[str] = set()
        self.unknown: dict[Key, tuple[int, ...]] | None = {}  # None where there may be none
        self.pending: list[tuple[Node, Node]] = []  # left and right sides
        self.field = next(iter(meanings.places))
        points = [
            script[n]
            for s in script.statements
            if script.inside(s)
            for n in script.leaves(s.left, s.right)
        ]
        self.homes = {word: home for word in meanings.places if (home := self._home(word, points))}
        if self.field not in self.homes:
            raise InputError(TWO_LEVELS)
        self.now = min(home.newest for home in self.homes.values()).__ceil__() - Fraction(1)
        self.left_out = {v: u for u, (v, _) in meanings.velocities.items() if v not in self.homes}
        self.levels = 1 + max(
            1 if w in self.left_out.values() else h.depth for w, h in self.homes.items()
        )
        self.given = [self._level(age) for age in range(self.levels - 1)]
        for velocity, word in self.left_out.items():  # kept as (u − u⁻)/Δt, half a step back
            home = self.homes[word]
            if home.depth < 2:
                raise InputError(
                    f"the equation is of second order in time, so {word} needs the levels "
                    "n-1, n and n+1, or a statement for its velocity"
                )
            rate = self._read((velocity, self.now - HALF, home.half), HALF * home.half)
            step = times(number(meanings.velocities[word][1]), times(DT, rate))
            now = self._read((word, home.newest - 1, home.half), HALF * home.half)
            self._assign((word, home.newest - 2, home.half), HALF * home.half, minus(now, step))

    def _home(self, word: str, points: list[Point]) -> Home | None:
        own = [key_of(p) for p in points if p.name == word and p.time is not None]
        if not own:
            return None
        _, newest, half = max(own, key=lambda key: (key[1], not key[2]))
        assert isinstance(newest, Fraction)
        ages = [newest - t for _, t, h in own if h == half and isinstance(t, Fraction)]
        depth = max(age for age in ages if age.denominator == 1)
        if not depth and any(h != half for _, _, h in own):
            raise InputError(
                f"{word} must return to its own points: offsets are whole numbers there"
            )
        if not 1 <= depth <= 2:
            raise InputError(TWO_LEVELS)
        return Home(newest, half, int(depth))

    def _allot(self, key: Key, count: int) -> tuple[int, ...]:
        word, when, half = key
        home = self.homes.get(self.left_out.get(word, word))
        level = isinstance(when, Fraction) and home and half == home.half
        for part in range(count):
            slot = Slot(word, half)
            if level and isinstance(when, Fraction):
                slot = replace(
                    slot, field=self.meanings.places[word][part], time=float(when - self.now)
                )
            self.slots.append(slot)
        return tuple(range(len(self.slots) - count, len(self.slots)))

    def key_at(self, word: str, age: int) -> Key:
        """Of a field, so many levels before its newest."""
        if word in self.left_out:
            return word, self.now + HALF - age, self.homes[self.left_out[word]].half
        return word, self.homes[word].newest - age, self.homes[word].half

    def _level(self, age: int) -> tuple[int, ...]:
        found: list[int] = []
        for word, own in self.meanings.places.items():
            key = self.key_at(word, age + 1)
            self.known[key] = self._allot(key, len(own))
            found += self.known[key]
        return tuple(found)

    def _read(self, key: Key, place: Fraction, position: int = 0) -> Node:
        if key not in self.known and (self.unknown is None or key not in self.unknown):
            if self.unknown is None:
                advice = "give it in an earlier statement"
                raise FormulaError(position, f"{key[0]} is not known yet", advice)
            count = len(self.meanings.places.get(key[0], self.meanings.places[self.field]))
            self.unknown[key] = self._allot(key, count)
        real, *imaginary = (
            grid_value(s, float(place)) for s in self.known.get(key) or (self.unknown or {})[key]
        )
        return plus(real, times(IMAGINARY, imaginary[0])) if imaginary else real

    def _field_at(self, word: str, place: Fraction, when: When) -> Node:
        """For a coefficient, which takes a mean where the field has no value."""
        if word in self.left_out:
            return self._read(self.key_at(word, 1), place)
        home, half = self.homes[word], place.denominator > 1
        when = home.newest - 1 if when is None else when
        if (word, when, half) in self.known or isinstance(when, str):
            return self._read((word, when, half), place)
        if half != home.half:
            pair = (self._field_at(word, place + way, when) for way in (HALF, -HALF))
        elif (home.newest - when).denominator > 1:
            pair = (self._field_at(word, place, when + way) for way in (HALF, -HALF))
        else:
            return self._read((word, when, half), place)
        return times(number(0.5), plus(*pair))

    def _placed(self, tree: Node, place: Fraction, when: When, given: dict[str, Node]) -> Node:
        """A formula in x, t and the fields, at a point. A coefficient is taken mid-step."""
        middle = 0.5 * (self.levels == 2 and not self.left_out)
        time = float(when - self.now) if isinstance(when, Fraction) else 1.0 if when else middle
        words = {"x": name(f"x@{float(place)}"), "t": name(f"t@{time}")} | given
        fields = sorted(tree.names.intersection(self.meanings.places).difference(given))
        return substitute(tree, words | {w: self._field_at(w, place, when) for w in fields})

    def _point(self, point: Point, within: int) -> Node:
        key, place = key_of(point), point.place.offset
        word, when, _ = key
        if word in self.numbers and not point.mark:
            return self.numbers[word]
        if key in self.known or word in self.homes:
            return self._read(key, place, point.position)
        if word in ("x", "t"):
            return self._placed(name(word), place, when or Fraction(0), {})
        if (source := self.formulas.get(word)) and within < 4:
            own = self.script[source.left]
            if when is None and (word, own.time, key[2]) in self.known:
                return self._read((word, own.time, key[2]), place)
            return self.resolved(source.right, (place - own.place.offset, when), within + 1)
        if (meaning := self.meanings(word, self.field, self.used)) is not None:
            sourced = word in ("s", "S", "f", "F") and when is None
            return self._placed(meaning, place, self.now if sourced else when, {})
        return self._read(key, place, point.position)

    def _called(self, word: str, args: list[Node], within: int) -> Node:
        if function := (FUNCTIONS | self.script.functions).get(word):
            if len(args) != len(function[0]) or within >= 4:
                raise InputError(f"{word} takes {', '.join(function[0])}, and cannot call itself")
            own = {w: name(f"{w}#{within}") for w in function[0]}
            body = self.resolved(substitute(function[1], own), None, within + 1)
            given = {own[w].text: arg for w, arg in zip(function[0], args, strict=True)}
            return rolled_values(substitute(body, given))
        if word in SHIFTS:
            return rolled_values(Node("call", tuple(args), text=word))
        given = {}
        for arg in args:
            letters = {leaf for leaf, _ in leaves(arg)}
            given["x" if letters == {"x"} else "t" if letters == {"t"} else self.field] = arg
        return self._placed(
            self.meanings(word, self.field, self.used) or ZERO, Fraction(0), self.now, given
        )

    def _moved(self, point: Point, cells: Fraction, when: When) -> Point:
        point = replace(point, place=replace(point.place, offset=point.place.offset + cells))
        if when is None or point.name == "x" or point.name in self.numbers:
            return point
        return (
            replace(point, mark=when, time=None)
            if isinstance(when, str)
            else replace(point, mark="", time=when)
        )

    def resolved(
        self, root: Node, moved: tuple[Fraction, When] | None = None, within: int = 0
    ) -> Node:
        """In the slots' values. `moved` takes a formula so many cells on, and at another level."""

        def rule(node: Node, args: list[Node]) -> Node:
            if node.kind == "point":
                point = self.script[node]
                return self._point(self._moved(point, *moved) if moved else point, within)
            if node.kind == "call":
                return self._called(node.text, args, within)
            if node.kind == "name" and "#" not in node.text:
                if node.text in self.numbers or node.text in ("x", "t"):
                    return self._point(Point(node.text, 0), within)
                meaning = self.meanings(node.text, self.field, self.used)
                return (
                    node
                    if meaning is None
                    else self._placed(meaning, moved[0] if moved else Fraction(0), None, {})
                )
            return rebuilt(node, [args[0], _guarded(args[1])] if node.kind == "/" else args)

        return fold(root, rule)

    def split(self, tree: Node, count: int) -> list[Node]:
        real, imaginary = parts(tree, {})
        if count == 1 and imaginary is not ZERO:
            raise InputError(
                "i is the imaginary unit here, and this problem is real; write x for the place"
            )
        return [real, imaginary][:count]

    def _assign(self, key: Key, place: Fraction, value: Node) -> None:
        complex_ = any(len(own) > 1 for own in self.meanings.places.values())
        count = len(self.meanings.places.get(key[0], ())) or 1 + (
            complex_ and parts(value, {})[1] is not ZERO
        )
        trees, slots = self.split(value, count), self._allot(key, count)
        for slot, tree in zip(slots, trees, strict=True):
            self.blocks.append(
                Block((slot,), (minus(grid_value(slot, 0.0), shifted(tree, -float(place))),))
            )
        self._record({key: slots})

    def _record(self, found: dict[Key, tuple[int, ...]]) -> None:
        self.known |= found
        self.after |= {key: (len(self.blocks) - 1, dict(self.known)) for key in found}

    def _row(self, residual: Node, slot: int) -> Node:
        """About the point that it is the equation for."""
        places = sorted(p for s, p in values_in(residual) if s == slot) or [
            0.5 * self.slots[slot].half
        ]
        middle = min(places, key=lambda p: (abs(p), -p))
        if len(places) == 2 and self.from_left is not None:
            middle = places[self.from_left]
        return shifted(residual, -middle)

    def _solve(self) -> None:
        """The pending statements, once there are as many as their unknowns."""
        assert self.unknown is not None
        keys, rows = list(self.unknown), dict[int, Node]()
        for left, right in self.pending:
            residual = minus(left, right)
            # A statement is for the unknown on its left side, if it has one there.
            held = [{slot for slot, _ in values_in(tree)} for tree in (left, residual)]
            key = next((k for own in held for k in keys if self.unknown[k][0] in own), keys[0])
            keys.remove(key)
            slots = self.unknown[key]
            rows |= dict(
                zip(slots, self.split(self._row(residual, slots[0]), len(slots)), strict=True)
            )
        self.blocks.append(Block(tuple(rows), tuple(rows.values())))
        self._record(self.unknown)
        self.unknown, self.pending = {}, []

    def take(self, statement: Statement) -> None:
        script, left = self.script, statement.left
        points = [script[node] for node in script.leaves(left, statement.right)]
        if stray := next((point for point in points if not point.running), None):
            raise FormulaError(
                stray.position, "a fixed point", "only an end's formula may name one"
            )
        self.field = next((p.name for p in points if p.name in self.homes), self.field)
        assert self.unknown is not None
        value = self.resolved(statement.right)
        if left.kind == "point" and not self.unknown:
            target = script[left]
            if target.name in ("x", "t", "dt", "dx"):
                advice = "the experiment sets it, so leave this statement out"
                raise FormulaError(target.position, f"{target.name} is given a value", advice)
            if target.bare and target.name not in self.homes and not leaves(value):
                self.numbers[target.name] = value
                return
            if target.name not in self.homes and not target.mark:
                self.formulas[target.name] = statement
            return self._assign(key_of(target), target.place.offset, value)
        own = (
            self._read(key_of(script[left]), script[left].place.offset)
            if left.kind == "point"
            else None
        )
        self.pending.append((own or self.resolved(left), value))
        if not self.unknown:
            raise FormulaError(statement.position, "this statement gives nothing new", TWO_LEVELS)
        if len(self.pending) == len(self.unknown):
            self._solve()

    def finish(self) -> None:
        for key in self.unknown or ():
            if key[0] not in self.homes or key != self.key_at(key[0], 0):
                point = next((p for p in self.script.points if key_of(p) == key), None)
                if point and point.bare:
                    raise UnknownName(point.position, point.name, "", False)
                advice = "give it in a statement of its own, before it is used"
                raise FormulaError(
                    point.position if point else 1, f"this {key[0]} is not known", advice
                )
        if self.pending:
            raise InputError("there are fewer statements than new values; give each field its own")
        self.unknown = None
        for word in self.homes:
            if self.key_at(word, 0) not in self.known:
                raise InputError(f"no statement gives the new level of {word}")
        for velocity, word in self.left_out.items():
            place = HALF * self.homes[word].half
            change = minus(*(self._read(self.key_at(word, age), place) for age in (0, 1)))
            step = times(number(self.meanings.velocities[word][1]), DT)
            self._assign(self.key_at(velocity, 0), place, over(change, step))

    def level(self, age: int) -> tuple[int, ...]:
        return tuple(s for word in self.meanings.places for s in self.known[self.key_at(word, age)])
