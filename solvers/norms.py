"""The norms of an error, along the last axis."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array


@dataclass(frozen=True)
class Norm:
    name: str
    measure: Callable[[Array, Array, float, int], Array]  # of |e|, the exact values, Δx and n
    extra_order: float = 0.0  # what a grid ladder gains from the norm alone


NORMS = {
    "l1": Norm("L₁", lambda e, exact, dx, n: dx * e.sum(-1)),
    "l2": Norm("L₂", lambda e, exact, dx, n: np.sqrt(dx * (e**2).sum(-1))),
    "linf": Norm("L∞", lambda e, exact, dx, n: e.max(-1)),
    "l2-paper": Norm("L₂ of Tran–Liu", lambda e, exact, dx, n: np.sqrt((e**2).sum(-1)) / n, 0.5),
    "relative": Norm("Relative", lambda e, exact, dx, n: (e / np.maximum(abs(exact), 1)).max(-1)),
}


def error_norms(gaps: Array, exact: Array, dx: float, n: int) -> dict[str, float]:
    """Of all the gaps together, whatever their shape."""
    gaps, exact = np.abs(gaps).ravel(), exact.ravel()
    return {name: float(norm.measure(gaps, exact, dx, n)) for name, norm in NORMS.items()}
