"""Searches along the time step for the point at which a test of stability changes its answer."""

import math
from collections.abc import Callable, Iterable
from typing import TypeAlias

Grows: TypeAlias = Callable[[float], bool]

PRECISION = 1e-5  # of a limit, relative to itself


def bisect(grows: Grows, stable: float, unstable: float, precision: float = PRECISION) -> float:
    """Return a stable step within `precision` of an unstable one, between these two."""
    while unstable > stable * (1 + precision):
        middle = math.sqrt(stable * unstable)
        stable, unstable = (stable, middle) if grows(middle) else (middle, unstable)
    return stable


def limit_below(grows: Grows, unstable: float) -> float:
    """Return the limit below an unstable step, or 0 if a billionth of it is unstable too."""
    for _ in range(10):
        if not grows(unstable / 8):
            return bisect(grows, unstable / 8, unstable)
        unstable /= 8
    return 0.0


def first_limit(grows: Grows, steps: Iterable[float], stable: float = 0.0) -> float:
    """Return the limit below the first unstable one of the rising steps, or infinity."""
    for step in steps:
        if grows(step):
            return bisect(grows, stable, step) if stable else limit_below(grows, step)
        stable = step
    return math.inf
