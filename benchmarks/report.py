"""One measured figure against its target."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from solvers.cache import STORE
from solvers.kernel.machine import compiled


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None

    def line(self) -> str:
        target, met = "none", ""
        if self.at_least is not None:
            target, met = f"≥ {self.at_least:g}{self.unit}", self.value >= self.at_least
        elif self.at_most is not None:
            target, met = f"≤ {self.at_most:g}{self.unit}", self.value <= self.at_most
        outcome = {True: "met", False: "MISSED", "": ""}[met]
        cells = (self.work, self.measured, f"{self.value:.3g}{self.unit}", target, outcome)
        return f"| {' | '.join(cells)} |"


def in_turn(*jobs: Callable[[], object], repeats: int = 5, kernels: bool = False) -> list[float]:
    """Each job's median seconds. They alternate, so drift hits all alike, and caches are cold:
    but for the compiled `kernels`, if those are kept as they are when a slider moves."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(repeats):
        for job, found in zip(jobs, times, strict=True):
            STORE.clear()
            if not kernels:
                compiled.cache_clear()
            start = time.perf_counter()
            job()
            found.append(time.perf_counter() - start)
    return [median(found) for found in times]


def ms(seconds: float) -> str:
    return f"{1000 * seconds:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"
