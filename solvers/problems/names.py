"""The user's own names, the fields and the parameters, and formulas that use them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from solvers.errors import InputError, SettingError, quoted
from solvers.formula import Formula
from solvers.formula.algebra import ARITHMETIC, rebuilt, simplified
from solvers.formula.derivative import variation
from solvers.formula.evaluation import DISCONTINUOUS
from solvers.formula.landmarks import jumps_with
from solvers.formula.parser import parse
from solvers.formula.statements import statements
from solvers.formula.tokens import BY, LOWERED, NAME, Scope, UnknownName
from solvers.formula.tree import ONE, Node, fold, name, number, substitute
from solvers.problems.calculus import dx, expanded

REAL_KINDS = ARITHMETIC - {"constant"} | {"name", "dx"}  # the only constant left in a tree is i
MAX_FIELDS = 4
MAX_PARAMETERS = 24
STEP_NAMES = ("dt", "dx", "c", "r", "cfl")  # for the parameters that a typed scheme uses


class Undefined(SettingError):
    """A name that could become a parameter."""

    def __init__(self, setting: str, reason: str, name: str, likely: tuple[str, ...] = ()) -> None:
        super().__init__(setting, reason)
        self.name, self.likely = name, likely  # what it may stand for, besides a number


@contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Names the setting in any complaint that does not name one yet."""
    try:
        yield
    except SettingError:
        raise
    except UnknownName as error:
        if error.differentiated:
            reason = f"{error.name} has no equation; add one to pde, as {error.name}_t = …"
            raise SettingError(setting, reason) from None
        raise Undefined(setting, str(error), error.name) from None
    except InputError as error:
        raise SettingError(setting, str(error)) from None


def _definitions(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for statement in statements(text):
        defined, formula = statement.named("g = 9.81")
        if defined in ("x", "t") or re.search(rf"{BY}$", defined):
            raise InputError(f"{quoted(defined)} cannot name a parameter; choose another")
        if defined in found:
            raise InputError(f"{quoted(defined)} is defined twice")
        found[defined] = formula
    if len(found) > MAX_PARAMETERS:
        raise InputError(f"there are {len(found)}; keep to {MAX_PARAMETERS}")
    return found


def _fields(pde: str, parameters: Mapping[str, str]) -> tuple[str, ...]:
    """The names that have _t. A factor may touch one, as in bu_t or iψ_t."""
    marked = re.findall(rf"(?:(?<=[0-9])[eE][-+]?[0-9]+)|({NAME})({BY})?", pde)
    words = [word for word, _ in marked if word]
    found: dict[str, None] = {}
    for word in (word for word, by in marked if "t" in by.translate(LOWERED)):
        factors = "|".join(map(re.escape, ["i", *parameters]))
        shorter = (
            w for w in words if w not in parameters and re.fullmatch(f"({factors})+{w}", word)
        )
        if word not in parameters:
            found[next(shorter, word)] = None
    if not found:
        raise InputError("no name has a derivative in time; write an equation such as u_t = u_xx")
    if reserved := [field for field in found if field in ("x", "t")]:
        raise InputError(f"{reserved[0]} cannot name a field; choose another")
    if len(found) > MAX_FIELDS:
        raise InputError(
            f"there are {len(found)} fields ({', '.join(found)}); keep to {MAX_FIELDS}"
        )
    return tuple(found)


@dataclass(frozen=True)
class Names:
    fields: tuple[str, ...]
    typed_equation: bool
    definitions: dict[str, str]  # the parameters' formulas
    constants: dict[str, float | str]  # the settings a and nu

    @classmethod
    def read(
        cls, pde: str | None, parameters: tuple[str | None, ...], a: float | str, nu: float | str
    ) -> "Names":
        """Later texts of `parameters` overrule earlier ones."""
        with blaming("parameters"):
            defined = {k: v for text in parameters for k, v in _definitions(text or "").items()}
        with blaming("pde"):
            fields = ("u",) if pde is None else _fields(pde, defined)
        if pde is None and "u" in defined:
            raise SettingError("parameters", "u is the field, so it cannot name a parameter")
        return cls(fields, pde is not None, defined, {"a": a, "nu": nu})

    def scope(self, *variables: str, fields: bool = False, derivatives: bool = False) -> Scope:
        typed = self.typed_equation
        own = (*self.fields * (fields and typed), *self.definitions)
        return Scope(("u",) * (fields and not typed) + variables, own, typed or derivatives)

    def _meaning(self, word: str) -> Node:
        if word in self.definitions:
            with blaming("parameters"):
                return parse(
                    self.definitions[word],
                    self.scope("x", "t", "a", "nu", *STEP_NAMES, fields=True),
                )
        value = self.constants[word]
        if not isinstance(value, str):
            return number(value)
        with blaming(word):
            return parse(value, self.scope("x", "t", fields=word == "nu"))

    def filled(self, tree: Node, within: tuple[str, ...] = ()) -> Node:
        """With every parameter, and a and nu, written out."""
        words = tree.names.intersection({*self.definitions, *self.constants} - set(self.fields))
        if circular := words.intersection(within):
            raise SettingError("parameters", f"{min(circular)} is defined in terms of itself")
        return substitute(
            tree, {word: self._known(word, (*within, word)) for word in sorted(words)}
        )

    def _known(self, word: str, within: tuple[str, ...]) -> Node:
        known: dict[str, Node] = vars(self).setdefault("_written_out", {})
        if word not in known:
            known[word] = self.filled(self._meaning(word), within)
        return known[word]

    def numbers(self) -> dict[str, float]:
        """The parameters that are plain numbers. Every definition is checked on the way."""
        trees = {word: self._meaning(word) for word in self.definitions}
        for word in trees:
            self.filled(name(word))
        constants = {word: simplified(tree) for word, tree in trees.items()}
        for word, tree in constants.items():
            if tree.kind == "number" and not abs(tree.value) <= 1e100:
                raise SettingError("parameters", f"{word} is not finite, or is above 1e100")
        return {word: tree.value for word, tree in constants.items() if tree.kind == "number"}

    def worked_out(self, tree: Node, steps: bool = False) -> Node:
        """Filled in, with "dx" for each derivative in x, and names such as u_t for those in t."""

        def rule(node: Node, args: list[Node]) -> Node:
            if node.kind != "d":
                return rebuilt(node, args)
            found = args[0]
            for _ in range(node.text.count("t")):
                _require_continuous(found)
                later = {name(n): name(_in_time(n)) for n in found.names - {"x", "t"}}
                found = variation(found, later | {name("t"): ONE})
            return dx(found, node.text.count("x")) if "x" in node.text else found

        filled = self.filled(tree)
        if not steps and (
            stray := sorted(filled.names.intersection(STEP_NAMES) - set(self.fields))
        ):
            if stray[0] in ("c", "r"):
                reason = f"unknown name '{stray[0]}'; give it a value, as {stray[0]} = 1"
                raise Undefined("parameters", reason, stray[0])
            raise SettingError(
                "parameters", f"only a typed scheme can use one that holds {stray[0]}"
            )
        return fold(filled, rule)


def _require_continuous(differentiated: Node) -> None:
    """Refuse the time derivative of a jump, such as a latent heat: the chain rule would drop it."""
    if differentiated.kinds.isdisjoint(DISCONTINUOUS) or not differentiated.kinds <= REAL_KINDS:
        return
    formula = Formula(expanded(differentiated))
    for word in sorted(formula.names - {"x"}):
        if jumps_with(formula, word):
            raise InputError(
                "a step function is differentiated in time, and its jump would be lost; "
                f"smooth the step, as (1 + tanh({word}/0.05))/2 does for ({word} > 0)"
            )


def _in_time(word: str) -> str:
    return f"{word}t" if re.search("_t+$", word) else f"{word}_t"
