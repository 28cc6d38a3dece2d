"""The settings that state a problem, and what their texts mean."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property

from solvers.cache import cached
from solvers.errors import InputError, SettingError
from solvers.formula import Formula
from solvers.formula.algebra import minus, over, plus, times
from solvers.formula.derivative import derivative
from solvers.formula.parser import parse
from solvers.formula.tree import ZERO, Node, name, number, walk
from solvers.problems.calculus import differenced, dx
from solvers.problems.catalogue import PROBLEMS
from solvers.problems.names import Names, blaming
from solvers.problems.reading import MAX_NODES, Reading, assignments, data_of, rates_of, read_law

# The names that each formula may use, besides the parameters. "u" stands for the fields.
VARIABLES = {
    "a": ("x", "t"),
    "nu": ("u", "x", "t"),
    "initial": ("x", "a", "nu"),
    "exact": ("x", "t", "a", "nu"),
    "source": ("u", "x", "t", "a", "nu"),
    "flux": ("u", "a", "nu"),
    "left": ("t", "x", "a", "nu"),
    "right": ("t", "x", "a", "nu"),
}


@cached
def _shared(posed: "Posed") -> "Posed":
    return posed


@dataclass(frozen=True)
class Posed:
    problem: str
    pde: str | None
    parameters: str | None
    a: float | str
    nu: float | str
    t_end: float
    domain: tuple[float, float]
    boundary: str
    initial: str
    flux: str
    source: str
    left: str | None
    right: str | None
    exact: str | None

    @cached_property
    def _timeless(self) -> "Posed":
        """One object for all end times, so that the texts are read once."""
        return _shared(replace(self, t_end=math.inf))

    @cached_property
    def names(self) -> Names:
        preset = PROBLEMS[self.problem].defaults.get("parameters")
        return Names.read(self.pde, (preset, self.parameters), self.a, self.nu)

    def typed(self, setting: str, text: str | None = None) -> Node:
        """One formula, as it was typed."""
        allowed, value = VARIABLES[setting], getattr(self, setting) if text is None else text
        if not isinstance(value, str):
            return number(value)
        scope = self.names.scope(*(v for v in allowed if v != "u"), fields="u" in allowed)
        with blaming(setting):
            return parse(value, scope)

    def formula(self, setting: str, text: str | None = None) -> Formula:
        """With the parameters, a and nu filled in."""
        typed = self.typed(setting, text)
        tree = self.names.worked_out(typed)
        if stray := tree.names.difference(VARIABLES[setting]):
            through = min(w for w in typed.names if stray & self.names.filled(name(w)).names)
            raise SettingError(setting, f"can use {through} only while {through} is a constant")
        return Formula(tree)

    def assigned(self, setting: str, text: str | None = None) -> dict[str, Node]:
        """`initial` or `exact` as typed, by the field that each formula is for."""
        scope = self.names.scope(
            *VARIABLES[setting], fields=self.pde is not None, derivatives=False
        )
        with blaming(setting):
            return assignments(text or getattr(self, setting), list(self.rates), scope)

    def data(self, setting: str, text: str | None = None) -> dict[str, Node]:
        if self.pde is None and "=" not in (text or getattr(self, setting)):
            return {"u": self.formula(setting, text).tree}
        with blaming(setting):
            allowed = [v for v in VARIABLES[setting] if v in "xt"]
            return data_of(self.assigned(setting, text), self.names, allowed)

    @cached_property
    def rates(self) -> dict[str, Node]:
        if self.t_end < math.inf:
            return self._timeless.rates
        if self.pde is not None:
            with blaming("pde"):
                return rates_of(self.pde, self.names)
        a, flux, nu, source = (self.formula(s).tree for s in ("a", "flux", "nu", "source"))
        u = name("u")
        moved = minus(times(times(number(-1), a), dx(u)), dx(flux))
        return {"u": plus(plus(moved, times(nu, dx(u, 2))), source)}

    @cached_property
    def reading(self) -> Reading:
        if self.t_end < math.inf:
            return self._timeless.reading
        rates, initial = self.rates, self.data("initial")
        with blaming("pde"):
            found = read_law(rates, self.names.fields, initial)
            if self.pde is not None and found.law.size > MAX_NODES:
                raise InputError(
                    f"written out, it has {found.law.size} operations; keep to {MAX_NODES}"
                )
        return found

    def components(self, setting: str, text: str | None = None) -> tuple[Formula, ...]:
        """`initial` or `exact`. Initial data left out is 0; a solution's velocity is its rate."""
        law, found = self.reading.law, dict[int, Node]()
        with blaming(setting):
            for word, tree in self.data(setting, text).items():
                found |= self.reading.split(tree, word)
        for position, (velocity, factor) in law.velocities.items():
            if setting == "exact" and position in found and velocity not in found:
                found[velocity] = over(derivative(found[position], "t"), number(factor))
        if setting == "exact" and len(found) < law.count:
            missing = next(w for w, parts in self.reading.places.items() if parts[0] not in found)
            raise SettingError(setting, f"it has no formula for {missing}; add {missing} = …")
        return tuple(Formula(found.get(k, ZERO)) for k in range(law.count))

    @property
    def words_used(self) -> set[str]:
        """Every word in the texts that may hold a or nu."""
        texts = (self.pde, self.parameters, self.initial, self.exact, self.left, self.right)
        text = " ".join(filter(None, texts)).replace("ν", "nu")
        return {word for word in ("a", "nu") if re.search(rf"(?<![A-Za-z]){word}", text)}

    @property
    def pieces(self) -> tuple[tuple[str, Formula], ...]:
        """The formulas that the law is made of, each with the setting to blame for it."""
        law = self.reading.law
        if self.pde is None:
            flux = self.formula("flux")
            found = [("a", self.formula("a")), ("flux", flux), ("flux", flux.slope("u"))]
            found += [("nu", self.formula("nu")), ("source", self.formula("source"))]
        else:
            inside = (node.args[0] for node in walk(*law.rates) if node.kind == "dx")
            trees = [tree for tree in inside if not differenced(tree)]
            entries = [entry for (chain, _, _), entry in law.coefficients.items() if chain]
            found = [("pde", f) for f in (*map(Formula, trees), *entries, *law.sources)]
        return tuple(dict.fromkeys(pair for pair in found if not pair[1].is_zero))
