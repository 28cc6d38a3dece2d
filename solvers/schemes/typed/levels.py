"""Decides which of a script's arrays are the problem's fields, and which level each stands for."""

from collections.abc import Collection, Sequence
from fractions import Fraction

from solvers.errors import InputError
from solvers.formula.tree import Node
from solvers.schemes.typed.aliases import stems
from solvers.schemes.typed.reading import Script, Statement

TWO_LEVELS = "use two or three neighbouring time levels, such as n and n+1"


def _without_copies(script: Script) -> set[str]:
    """Drops un = u and u = u_new. Gives the names that start out as one level."""

    def copies(statement: Statement) -> bool:
        sides = (statement.left, statement.right)
        points = [script[side] for side in sides if side.kind == "point"]
        whole = (p.time is None and p.running and not (p.place.offset or p.mark) for p in points)
        return len(points) == 2 and all(whole)

    same: set[str] = set()
    while len(script.statements) > 1 and copies(first := script.statements[0]):
        same |= {script[first.left].name, script[first.right].name}
        del script.statements[0]
    while len(script.statements) > 1 and copies(script.statements[-1]):
        del script.statements[-1]
    return same


class _Arrays:
    def __init__(self, script: Script, fields: Collection[str], known: Collection[str]) -> None:
        self.script, self.same = script, _without_copies(script)
        self.inner = [s for s in script.statements if script.inside(s)]
        if not self.inner:
            raise InputError("no statement holds at every point; write one with j, as u[j,n+1] = …")
        self.nodes = [n for s in script.statements for n in script.leaves(s.left, s.right)]
        self.stem = stems({script[node].name for node in self.nodes}, fields, known)
        self.stem_of = {node: self.stem[script[node].name][0] for node in self.nodes}
        self.targets = [script[s.left] for s in self.inner if s.left.kind == "point"]
        # What is read before any statement gives it.
        self.inputs: list[Node] = []
        given = set()
        for s in self.inner:
            lone = s.left.kind == "point"
            read = script.leaves(s.right) if lone else script.leaves(s.left, s.right)
            self.inputs += [n for n in read if (script[n].name, script[n].mark) not in given]
            given |= {(script[s.left].name, script[s.left].mark)} if lone else set()
        self.inputs = [node for node in self.inputs if not script[node].mark]

    def of(self, stem: str, nodes: Sequence[Node]) -> list[Node]:
        return [node for node in nodes if self.stem_of[node] == stem]

    def lasts(self, stem: str) -> bool:
        """Whether it is handed on from step to step."""
        points = [self.script[node] for node in self.of(stem, self.nodes)]
        assigned = any(self.stem[p.name][0] == stem for p in self.targets)
        return assigned or len({(p.name, p.time) for p in points}) > 1

    def name_levels(self, stem: str, alone: bool) -> None:
        """Gives a time to each of the stem's values that has none."""
        script, nodes = self.script, self.of(stem, self.nodes)
        points = [script[node] for node in nodes if not script[node].mark]
        if times := [p.time for p in points if p.time is not None]:  # books leave out n
            for node in (n for n in nodes if script[n].time is None and not script[n].mark):
                if script[node].name == stem:
                    script.change(node, time=max(times) - 1 if max(times) > 0 else min(times))
            return
        inputs = list(dict.fromkeys(script[node].name for node in self.of(stem, self.inputs)))
        assigned = [p for p in self.targets if self.stem[p.name][0] == stem and not p.mark]
        if not assigned and len(inputs) == 1 and alone and self.targets:
            assigned = self.targets  # v[j] = u[j] - …, and no more
            last = (assigned[-1].name, assigned[-1].mark)
            nodes += [n for n in self.nodes if (script[n].name, script[n].mark) == last]
        rank = {word: self.stem[word][1] for word in self.stem}
        new = (
            (assigned[-1].name, assigned[-1].mark)
            if assigned
            else (max(inputs, key=rank.__getitem__), "")
        )
        older = [word for word in inputs if word != new[0] or new[1]]
        if new[0][-1].isdigit():
            rank = {word: -abs(value - rank[new[0]]) for word, value in rank.items()}
        older.sort(key=rank.__getitem__, reverse=True)
        ages = {word: 0 if word in self.same else age for age, word in enumerate(older)}
        # Read beside its own assignment, the new name is the old level, unless it is solved for.
        early = [n for n in self.of(stem, self.inputs) if (script[n].name, "") == new]
        shifted = len({script[node].place for node in early}) > 1 and not self.same
        tagged = self.stem[new[0]][1] > 0 and new[0] not in self.same
        if not assigned or (older and (shifted or tagged)):
            early = []
        for s in (s for s in script.statements if s.left.kind == "point" and not script.inside(s)):
            own = (script[s.left].name, script[s.left].place)
            early += [n for n in script.leaves(s.right) if (script[n].name, script[n].place) == own]
        for node in dict.fromkeys(nodes):
            point = script[node]
            if (point.name, point.mark) == new:
                script.change(node, name=stem, mark="", time=Fraction(node not in early))
            elif point.name in ages and not point.mark:
                script.change(node, name=stem, time=Fraction(-ages[point.name]))


def _matched(own: list[str], needed: Sequence[str], optional: Sequence[str]) -> dict[str, str]:
    """By name; or where only one is left on each side, to each other."""
    found = {word: word for word in own if word in (*needed, *optional)}
    for word in own:
        like = [f for f in (*needed, *optional) if f.lower() == word.lower()]
        like = like or [f for f in needed[:1] if word.lower() == "u"]
        if word not in found and like and like[0] not in found.values():
            found[word] = like[0]
    for group in (needed, optional):
        left, open_ = (
            [w for w in own if w not in found],
            [f for f in group if f not in found.values()],
        )
        if len(left) == len(open_) == 1:
            found[left[0]] = open_[0]
    return found


def name_fields(
    script: Script, needed: Sequence[str], optional: Sequence[str], known: Collection[str]
) -> None:
    """Renames the fields' values, and gives each its time. `known` names have a meaning already,
    and a scheme may leave out the `optional` fields, which are velocities."""
    fields = (*needed, *optional)
    arrays = _Arrays(script, fields, known)
    read = list(dict.fromkeys(arrays.stem[script[node].name][0] for node in arrays.inputs))
    if len(script.statements) == 1:  # U and u are one
        for node in arrays.nodes:
            like = (f for f in (*fields, "u") if f.lower() == script[node].name.lower())
            if script[node].name not in (*fields, *known):
                script.change(node, name=next(like, script[node].name))
        same, arrays = arrays.same, _Arrays(script, fields, known)
        arrays.same = same
        read = list(dict.fromkeys(arrays.stem[script[node].name][0] for node in arrays.inputs))
    own = [word for word in read if word in fields or word not in known]
    own = [word for word in own if word in fields or arrays.lasts(word)] or own
    own = own or [word for word in read if arrays.lasts(word) and word not in ("x", "t")]
    matched = _matched(own, needed, optional)
    if missing := [field for field in needed if field not in matched.values()]:
        if len(needed) == 1 and len(own) < 2:
            raise InputError(TWO_LEVELS)
        advice = f"this problem's fields are {', '.join(needed)}"
        raise InputError(f"no statement steps {missing[0]}; {advice}")
    renamed = []
    for stem, field in matched.items():
        arrays.name_levels(stem, alone=len(matched) == 1)
        renamed += [(node, field) for node in arrays.nodes if script[node].name == stem]
    for node, field in renamed:
        script.change(node, name=field)
