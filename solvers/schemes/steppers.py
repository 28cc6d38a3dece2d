"""Applies a method to any system, with its devices: start-up, splitting, extrapolation."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from solvers.arrays import Array, Scalar
from solvers.schemes.method import Method
from solvers.schemes.scheme import Step, Weights
from solvers.space.system import System

Levels: TypeAlias = tuple[Array, ...]  # newest first
# From a refinement, 1 or 2, the system; or for splitting, that without its sources and those alone.
Systems: TypeAlias = Callable[[int], tuple[System, ...]]


class Stepper(Protocol):
    @property
    def period(self) -> int:
        """Steps after which the weights repeat."""

    @property
    def system(self) -> System: ...

    def advance(self, levels: Levels, k: int) -> Levels:
        """Level k + 1 and those kept with it, from level k and those before."""


@dataclass
class PlainStepper:
    system: System
    step: Step
    cycle: tuple[Weights, ...]
    dt: float
    t_start: float = 0.0
    kept: int = 2
    startup: int = 0

    @property
    def period(self) -> int:
        return len(self.cycle)

    def advance(self, levels: Levels, k: int) -> Levels:
        system, u, t, dt = self.system, levels[0], self.t_start + k * self.dt, self.dt
        system.begin(u, levels[1:], t, dt)
        if k < self.startup:
            new = system.solve(system.solve(u + 0.0, dt / 2, t + dt / 2), dt / 2, t + dt)
        else:
            new = self.step(system, u, t, dt, self.cycle[k % len(self.cycle)])
        system.close(new, t + dt)
        return (new, u if system.revised is None else system.revised, *levels[1:])[: self.kept]


@dataclass
class SplitStepper:
    """The sources step first; or, after Strang, half before and half after."""

    moved: PlainStepper
    source: PlainStepper
    halves: bool

    @property
    def period(self) -> int:
        return max(self.moved.period, self.source.period)

    @property
    def system(self) -> System:
        return self.moved.system

    def advance(self, levels: Levels, k: int) -> Levels:
        u = self.source.advance(levels[:1], k * (1 + self.halves))[0]
        u = self.moved.advance((u, *levels[1:]), k)[0]
        if self.halves:
            u = self.source.advance((u,), 2 * k + 1)[0]
            self.system.hold_ends(u, self.moved.t_start + (k + 1) * self.moved.dt)
        return u + 0.0, levels[0]


@dataclass
class ActiveStepper:
    """Active Richardson extrapolation (Zlatev et al. 2011): both grids restart every step."""

    method: Method
    coarse: Stepper
    fine: Stepper
    fine_start: Array | None = None  # the initial data on the doubled grid: no need to interpolate

    @property
    def period(self) -> int:
        return self.coarse.period

    @property
    def system(self) -> System:
        return self.coarse.system

    def advance(self, levels: Levels, k: int) -> Levels:
        u = levels[0]
        w = self.fine_start if k == 0 and self.fine_start is not None else self.system.prolong(u)
        for half in (2 * k, 2 * k + 1):
            w = self.fine.advance((w,), half)[0]
        return (self.method.extrapolate(self.coarse.advance((u,), k)[0], self.system.restrict(w)),)


def stepper_for(
    method: Method, systems: Systems, courant: Scalar, dt: float, t_start: float = 0.0
) -> Stepper:
    """Passive extrapolation has no step of its own: it combines two finished runs."""

    def plain(method: Method, system: System, dt: float) -> PlainStepper:
        kept, cycle = max(method.scheme.levels - 1, 2), method.cycle(courant)
        return PlainStepper(system, method.scheme.step, cycle, dt, t_start, kept, method.startup)

    def on_grid(method: Method, factor: int) -> Stepper:
        system, *sources = systems(factor)
        moved, halves = plain(method, system, dt / factor), method.splitting == "strang"
        if method.source is None:
            return moved
        return SplitStepper(
            moved, plain(method.source, sources[0], moved.dt / (1 + halves)), halves
        )

    if method.richardson != "active":
        return on_grid(method, 1)
    return ActiveStepper(method, on_grid(method, 1), on_grid(method.on_doubled_grid, 2))
