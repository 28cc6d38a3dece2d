"""The one validated, immutable description of what to compute."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, urlencode

from solvers.errors import SettingError
from solvers.experiment.methods import method_for, objection_to
from solvers.experiment.settings import defaults_of, read_settings, written
from solvers.experiment.step import timing_for
from solvers.problems.assemble import assemble
from solvers.problems.conditions import is_condition
from solvers.problems.equation import Equation
from solvers.problems.posed import Posed
from solvers.schemes import SCHEMES
from solvers.schemes.method import Method
from solvers.schemes.scheme import Scheme
from solvers.schemes.tableau import typed_tableau
from solvers.schemes.typed import typed_scheme
from solvers.space.timing import Timing

# Keys of a link that say how the page looks, not what it computes.
PAGE_KEYS = (
    "view",
    "focus",
    "embed",
    "paper",
    "lesson",
    "quantity",
    "field",
    "present",
    "pin",
    "step",
)
TYPED = {"stencil": "custom", "tableau": "tableau"}  # each text, and the scheme that it implies


class SchemeError(SettingError):
    """A scheme has no meaning with the other settings."""

    def __init__(self, scheme: str, objection: str) -> None:
        super().__init__("schemes", f"{scheme} cannot run here: {objection}")
        self.scheme = scheme
        self.objection = objection


@dataclass(frozen=True, init=False, repr=False)
class Experiment:
    """Settings left out take the problem's defaults. Values may be numbers or text.

    >>> Experiment(problem="heat", schemes="ftcs", r="1/6").n
    20
    """

    problem: str
    schemes: tuple[str, ...]
    theta: float
    theta1: float
    theta_o: float
    iterations: int
    n: int
    cfl: float
    r: float
    dt: float | None
    t_end: float
    a: float | str
    nu: float | str
    space: str
    boundary: str
    closure: str
    richardson: str
    with_plain: bool
    norm: str
    levels: int
    refine: str
    initial: str
    exact: str | None
    source: str
    flux: str
    left: str | None
    right: str | None
    domain: tuple[float, float]
    stencil: str
    pde: str | None
    parameters: str | None
    tableau: str
    limiter: str
    dissipation: float
    filter: float
    startup: int
    splitting: str
    source_scheme: str
    noise: float

    def __init__(self, /, **settings: object) -> None:
        given = read_settings(settings)
        if "pde" in given and given.get("problem", "advection") == "advection":
            given["problem"] = "custom"
        vars(self).update(_defaults(given), **given)
        if self.boundary == "periodic" and _bounded(vars(self)):
            vars(self)["boundary"] = "typed"
        if self.space == "spectral" and self.boundary != "periodic":
            raise SettingError("space", "spectral needs a periodic problem")
        if self.n < 8 and self.space not in ("central2", "upwind1"):
            raise SettingError("n", f"must be at least 8 for {self.space}")
        if self.n < 4 and (self.boundary != "dirichlet" or self.richardson != "off"):
            raise SettingError("n", "must be at least 4 (2 for a plain run, boundary=dirichlet)")
        if self.n < 8 and self.equation.law.order > 2:
            raise SettingError("n", "must be at least 8 for a third or fourth derivative")
        if "schemes" not in given and (typed := [TYPED[k] for k in TYPED if k in given]):
            vars(self)["schemes"] = tuple(typed)
        elif "schemes" not in given:  # the defaults give way to the settings that were chosen
            usable = tuple(id for id in self.schemes if self.objection(id) is None)
            vars(self)["schemes"] = usable or ("crank-nicolson",)
        for id in self.schemes:
            self.scheme(id)  # a mistake in a typed one is its text's
            if objection := self.objection(id):
                raise SchemeError(id, objection)

    @classmethod
    def from_query(cls, link: str) -> "Experiment":
        """The experiment in a link, or in just its query string. A long query follows "#?"."""
        pairs = parse_qsl(link.replace("#?", "?").partition("#")[0].rpartition("?")[2])
        return cls(**{key: value for key, value in pairs if key not in PAGE_KEYS})

    def settings(self) -> dict[str, Any]:
        """The settings that differ from the defaults: the least that rebuilds this."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        defaults = {**_defaults(values), "problem": "advection"}
        if self.pde != defaults["pde"] and self.problem == "custom":
            defaults["problem"] = "custom"
        if defaults["boundary"] == "periodic" and _bounded(values):
            defaults["boundary"] = "typed"
        if any(values[name] != defaults[name] for name in TYPED):
            defaults["schemes"] = None
        return {name: value for name, value in values.items() if value != defaults[name]}

    def query(self) -> str:
        return urlencode({k: written(v) for k, v in self.settings().items()}, safe=",")

    def replace(self, **changes: object) -> "Experiment":
        return Experiment(**{**self.settings(), **changes})

    def __repr__(self) -> str:
        return f"Experiment({', '.join(f'{k}={v!r}' for k, v in self.settings().items())})"

    @cached_property
    def statement(self) -> Posed:
        return Posed(**{field.name: getattr(self, field.name) for field in fields(Posed)})

    @cached_property
    def equation(self) -> Equation:
        return assemble(self.statement)

    @cached_property
    def timing(self) -> Timing:
        return timing_for(self.equation, self.n, self.cfl, self.r, self.dt)

    def scheme(self, id: str) -> Scheme:
        if id == "custom":
            return typed_scheme(self.stencil, self.statement, self.equation, min(self.n, 4096))
        return typed_tableau(self.tableau) if id == "tableau" else SCHEMES[id]

    def method(self, id: str) -> Method:
        """A scheme with this experiment's choices."""
        return method_for(self, self.scheme(id))

    @cached_property
    def methods(self) -> tuple[Method, ...]:
        chosen = [self.method(id) for id in self.schemes]
        if self.with_plain and self.richardson != "off":
            return tuple(twin for method in chosen for twin in (method.plain, method))
        return tuple(chosen)

    def objection(self, id: str) -> str | None:
        """Why a scheme has no meaning with the other settings, or None."""
        return objection_to(self, id)


def _bounded(values: dict[str, Any]) -> bool:
    """A condition says that there are ends. With a typed equation, so does a bare formula."""
    texts = [values["left"], values["right"]]
    return any(map(is_condition, texts)) or (values["pde"] is not None and any(texts))


def _defaults(given: dict[str, Any]) -> dict[str, Any]:
    defaults = defaults_of(given.get("problem", "advection"))
    if given.get("boundary", defaults["boundary"]) != defaults["boundary"]:
        defaults.update(left=None, right=None)  # they belong to the problem's own kind of end
    return defaults
