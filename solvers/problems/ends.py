"""What is given at one end of the domain."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from solvers.arrays import Scalar
from solvers.formula import Formula

EndData: TypeAlias = Callable[[Scalar], Scalar]

RATE = -1  # in place of an order: the condition gives u_t
SIDES = ("left", "right")
JUST_AFTER = 1e-150  # the time at which a similarity solution shows its initial data


@dataclass(frozen=True)
class TypedEnd:
    """It may also hold the fields at that end, and their derivatives."""

    formula: Formula
    x: float

    def __call__(self, t: Scalar) -> Scalar:
        return np.asarray(self.formula.limit("t", JUST_AFTER, (1,), x=self.x, t=t))


@dataclass(frozen=True)
class Condition:
    component: int
    order: int  # of the derivative in x that it gives: 0 for the value; or RATE
    data: EndData
    implied: bool = False  # by another, as a fixed end has no velocity

    @property
    def coupled(self) -> Formula | None:
        """Its formula, if that depends on the solution."""
        typed = isinstance(self.data, TypedEnd) and not self.data.formula.names <= {"x", "t"}
        return self.data.formula if isinstance(self.data, TypedEnd) and typed else None

    @property
    def is_zero(self) -> bool:
        return isinstance(self.data, TypedEnd) and self.data.formula.is_zero


@dataclass(frozen=True)
class End:
    x: float
    inward: int
    conditions: tuple[Condition, ...] = ()
    open: bool = False  # the waves that would come in keep their amplitudes
    axis: bool = False  # a coefficient is singular here, so the equation's limit is taken

    @property
    def name(self) -> str:
        return SIDES[self.inward < 0]

    @property
    def index(self) -> int:
        return 0 if self.inward > 0 else -1

    def given(self, order: int) -> dict[int, Condition]:
        """By component."""
        return {c.component: c for c in self.conditions if c.order == order}
