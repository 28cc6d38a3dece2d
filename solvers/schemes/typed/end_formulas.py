"""A typed scheme's own formulas for the points at and beside its ends."""

from dataclasses import replace
from fractions import Fraction

from solvers.formula.algebra import minus
from solvers.formula.tokens import FormulaError
from solvers.formula.tree import Node
from solvers.problems.reading import solved_for
from solvers.schemes.typed.building import Builder, key_of
from solvers.schemes.typed.indices import Index, Point
from solvers.schemes.typed.reading import Script, Statement
from solvers.space.typed.recipe import Rule, grid_value, shifted


def _target(script: Script, statement: Statement) -> Point:
    """What stands alone on the left; else the outermost point of the newest level."""
    if statement.left.kind == "point":
        return script[statement.left]
    points = [script[n] for n in script.leaves(statement.left, statement.right)]
    points = [point for point in points if not point.running and point.name != "x"] or points
    right = points[0].place.letter or points[0].place.offset < 0
    return max(points, key=lambda p: (p.time or 0, p.place.offset * (1 if right else -1)))


def placed_at_ends(builder: Builder) -> list[tuple[Statement, Point, bool]]:
    """Counts each point from its own end. Gives the statements, their targets and their sides."""
    script = builder.script
    ends = [(s, _target(script, s)) for s in script.statements if not script.inside(s)]
    fixed = [point for point in script.points if not point.running]

    def is_ghost(target: Point) -> bool:
        return target.name in builder.homes and key_of(target) == builder.key_at(target.name, 1)

    counted = [p for p in fixed if not p.place.letter]
    from_one = any(p.place.letter == "end" for p in fixed)
    first = Fraction(all((from_one or p.from_one) and p.place.offset >= 1 for p in counted))
    final, middles = Fraction(-1), {}
    # A ghost that mirrors the point two cells in shows where the end is, however it counts.
    for statement, target in ends:
        read = [script[n] for n in script.leaves(statement.right) if not script[n].running]
        mirrored = [p.place.offset for p in read if abs(p.place.offset - target.place.offset) == 2]
        if is_ghost(target) and mirrored:
            side = target.place.letter or mirrored[0] < target.place.offset < 0
            middles[side] = (mirrored[0] + target.place.offset) / 2
    first, final = middles.get(False, first), middles.get(True, final)
    found = []
    for statement, target in ends:
        offset = target.place.offset
        wraps = offset < 0 and offset.denominator == 1 and not is_ghost(target)
        wraps |= offset < 0 and True in middles
        right = bool(target.place.letter) or wraps
        named = [p.place.offset for p in fixed if p.place.letter]
        given = [t.place.offset for _, t in ends if t.place.letter and not is_ghost(t)]
        last = Fraction(int(max([min(max(named, default=0), 0), *given])))
        last = middles.get(target.place.letter, last)
        moved: dict[Node, Fraction | None] = {}
        for node in script.leaves(statement.left, statement.right):
            point = script[node]
            if point.running and not (point.bare or point.name == "t"):
                raise FormulaError(
                    point.position,
                    "j stands in an end's formula",
                    "count from that end, as u[1,n] or u[N-1,n]",
                )
            if point.running:
                moved[node] = None
            elif bool(point.place.letter or (right and point.place.offset < 0)) != right:
                raise FormulaError(
                    point.position,
                    "this point is at the other end",
                    "for a ring, choose the periodic boundary",
                )
            else:
                moved[node] = point.place.offset - (
                    last if point.place.letter else final if right else first
                )
        own = next(moved[n] for n in moved if script[n] is target) or Fraction(0)
        for node, place in moved.items():
            script.change(node, place=Index("N" if right else "", own if place is None else place))
        found.append((statement, replace(target, place=Index("", own)), right))
    return found


def rules(builder: Builder) -> list[Rule]:
    found = []
    for statement, target, right in placed_at_ends(builder):
        key, place = key_of(target), float(target.place.offset)
        if key not in builder.known:
            advice = "an end's formula is for a level or a stage that a statement in j gives"
            raise FormulaError(target.position, f"this {target.name} is not known", advice)
        whole = builder.known
        builder.known = (
            builder.after[key][1]
            if key in builder.after
            else {k: v for k, v in whole.items() if k not in builder.after}
        )
        residual = minus(builder.resolved(statement.left), builder.resolved(statement.right))
        builder.known, slots = whole, whole[key]
        for slot, part in zip(
            slots, builder.split(shifted(residual, -place), len(slots)), strict=True
        ):
            value = solved_for(part, grid_value(slot, 0.0).text)
            if value is None:
                advice = f"write it as {target.name}[{'N' if right else 0},n+1] = …"
                raise FormulaError(
                    statement.position, "this cannot be solved for its point", advice
                )
            found.append(Rule(slot, right, place, value))
    return found
