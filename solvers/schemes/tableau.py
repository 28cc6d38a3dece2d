"""Runge–Kutta methods from their tableaus: explicit, or diagonally implicit.

The order follows from Butcher's conditions, one for each rooted tree.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from math import isfinite, prod

import numpy as np

from solvers.arrays import Array
from solvers.cache import cached
from solvers.errors import InputError, quoted
from solvers.formula import Formula
from solvers.formula.tokens import require_short
from solvers.schemes.scheme import Scheme, Weights
from solvers.space.system import System

MAX_STAGES = 8
HIGHEST_ORDER = 8

Tree = tuple["Tree", ...]  # its branches, sorted


def _grafts(tree: Tree) -> Iterator[Tree]:
    """The trees with one more leaf."""
    yield tuple(sorted((*tree, ())))
    for k, branch in enumerate(tree):
        yield from (tuple(sorted((*tree[:k], new, *tree[k + 1 :]))) for new in _grafts(branch))


@cache
def _trees(order: int) -> frozenset[Tree]:
    return frozenset([()] if order == 1 else (t for s in _trees(order - 1) for t in _grafts(s)))


def _size(tree: Tree) -> int:
    return 1 + sum(map(_size, tree))


def _density(tree: Tree) -> int:
    return _size(tree) * prod(map(_density, tree))


@dataclass(frozen=True)
class Tableau:
    """
    >>> Tableau.read("0; 1/2; 0, 1/2; 0, 0, 1; 1/6, 1/3, 1/3, 1/6").order
    4
    """

    a: tuple[tuple[float, ...], ...]
    b: tuple[float, ...]

    @classmethod
    def read(cls, text: str) -> "Tableau":
        """Rows of A, then b. A row may leave out its last noughts."""
        require_short(text)
        lines = re.split(r"[;\n\r]|\\\\|\]\s*,?\s*\[", text)
        rows = [_entries(line) for line in lines if line.strip(" []\t")]
        stages = len(rows) - 1
        if not 1 <= stages <= MAX_STAGES:
            raise InputError(f"give 1 to {MAX_STAGES} rows of A and then b, as 0,0; 1,0; 1/2,1/2")
        for k, row in enumerate(rows):
            name = "b" if k == stages else f"row {k + 1}"
            if len(row) > stages or (k == stages and len(row) < stages):
                raise InputError(f"{name} has {len(row)} entries, for {stages} stages; leave out c")
            if any(row[k + 1 :]):
                raise InputError(f"{name} has an entry above the diagonal: it is fully implicit")
        return cls(tuple((*row, *[0.0] * (stages - len(row))) for row in rows[:-1]), rows[-1])

    @cached_property
    def order(self) -> int:
        return self.order_within(1e-7)

    def order_within(self, tolerance: float) -> int:
        a, b = np.array(self.a), np.array(self.b)

        def weights(tree: Tree) -> Array:
            return np.asarray(prod((a @ weights(branch) for branch in tree), start=b * 0 + 1))

        for order in range(1, HIGHEST_ORDER + 1):
            if any(abs(b @ weights(t) * _density(t) - 1) > tolerance for t in _trees(order)):
                return order - 1
        return HIGHEST_ORDER

    def step(self, system: System, u: Array, t: float, dt: float, _: Weights) -> Array:
        rates: list[Array] = []

        def reached(weights: tuple[float, ...]) -> Array:
            return np.asarray(
                sum((w * dt * k for w, k in zip(weights, rates, strict=False) if w), u)
            )

        for i, row in enumerate(self.a):
            stage, time = reached(row), t + sum(row) * dt
            if row[i]:
                stage = system.solve(stage + 0.0, row[i] * dt, time)
            if i == len(self.a) - 1 and row == self.b:  # the last stage is the result
                return stage
            rates.append(system.rhs(stage, time))
        return reached(self.b)

    def scheme(self, id: str, name: str, summary: str) -> Scheme:
        implicit = any(row[i] for i, row in enumerate(self.a))
        return Scheme(id, name, summary, self.step, self.order, staged=True, implicit=implicit)


def _entries(line: str) -> tuple[float, ...]:
    line = line.strip(" []\t")
    found = []
    for cell in re.split(r"[,&]" if re.search("[,&]", line) else r"\s+", line):
        try:
            value = Formula.read(cell.strip() or "0", ()).constant
        except InputError:
            value = None
        if value is None or not isfinite(value) or abs(value) > 1e6:
            raise InputError(f"{quoted(cell.strip())} is not a number such as 1/2 or 1-1/sqrt(2)")
        found.append(value)
    return tuple(found)


LABEL = ("Your tableau", "A Runge–Kutta tableau that you type.")
HEUN = "0,0; 1,0; 1/2,1/2"
SSP_RK3 = Tableau.read("0; 1; 1/4, 1/4; 1/6, 1/6, 2/3")
TR_BDF2 = Tableau.read("0; 1/4, 1/4; 1/3, 1/3, 1/3; 1/3, 1/3, 1/3")

SCHEMES = (
    Tableau.read(HEUN).scheme("heun", "Heun", "The explicit trapezoidal rule, a form of RK2."),
    SSP_RK3.scheme("ssp-rk3", "SSP-RK3", "Shu and Osher's three stages, each an Euler step."),
    TR_BDF2.scheme("tr-bdf2", "TR-BDF2", "Half a step by the trapezoidal rule, then BDF2."),
)


@cached
def typed_tableau(text: str) -> Scheme:
    return Tableau.read(text).scheme("tableau", *LABEL)
