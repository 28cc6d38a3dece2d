"""A compiled method on one grid: its buffers, and the calls that advance them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from solvers.arrays import Array, aligned
from solvers.kernel.code import LANES
from solvers.kernel.machine import COMPILING, Source, compiled, dgbtrs_address
from solvers.kernel.program import written
from solvers.kernel.tape import Tape, Untraced
from solvers.kernel.tracing import TracedGrid, depth_of
from solvers.problems.equation import Equation
from solvers.schemes.method import Method
from solvers.schemes.on_grid import grids_for, kind_of
from solvers.schemes.steppers import Levels, stepper_for
from solvers.space.grid import Grid
from solvers.space.timing import Timing
from solvers.theory.stability import any_mode_grows

SETTLED = 1000  # an even step, past any start-up


def _traced(
    method: Method, grids: Sequence[Grid], timing: Timing, k: int, state: Array, now: float
) -> tuple[Tape, list[list[int]], int]:
    """Step k's tape; the buffers of each level that it reads; and the steps in a cycle."""
    tape, kinds = Tape(len(grids[0].x), depth_of(grids[0])), (kind_of(method), "staged")
    traced = tuple(TracedGrid(g, tape, kinds[i], state, now) for i, g in enumerate(grids))
    stepper = stepper_for(
        replace(method, startup=0), lambda _: traced, timing.courant, timing.dt, -k * timing.dt
    )
    looks_back = bool(grids[0].ends.outflow and grids[0].ends.closure.previous)
    levels = [
        [tape.buffer() for _ in state] for _ in range(max(method.scheme.levels - 1, 1 + looks_back))
    ]
    advanced = stepper.advance(tuple(map(tape.level, levels)), k)
    for buffers, level in zip(levels, advanced, strict=False):
        tape.hand_on(buffers, level)
    return tape, levels, stepper.period


class Kernel:
    def __init__(
        self,
        method: Method,
        equation: Equation,
        timing: Timing,
        closure: str,
        levels: Levels,
        first: int,
    ) -> None:
        """It starts at step `first`, from levels that NumPy has made."""
        self.equation, self.dt, self.reached = equation, timing.dt, first
        grids, now = grids_for(method, equation, timing, closure)(1), first * timing.dt
        about = (levels[0], equation.t_start + now)
        tape, self.levels, period = _traced(method, grids, timing, SETTLED, *about)
        later = (_traced(method, grids, timing, SETTLED + k, *about)[0] for k in range(1, period))
        self.tapes = [tape, *later]
        shape, *others = (own.finished() for own in self.tapes)
        if any(other != shape for other in others):
            raise Untraced("its steps differ by more than their weights")
        # An unstable step grows its round-off, which must then be NumPy's to the last bit.
        stops = tuple((bound.component, bound.side, bound.stop) for bound in equation.bounds)
        options = (stops, not any_mode_grows(method, timing.frozen.bare))
        source = Source((shape, options), partial(written, tape, self.levels[0], *options))
        with COMPILING:
            self._call = compiled(source)
        self._numbers = np.array([own.numbers for own in self.tapes], float)
        self._lay_out(tape)
        self.load(levels)

    def _lay_out(self, tape: Tape) -> None:
        # An odd number of cache lines, so that the buffers do not contend for the same ones.
        width = ((tape.points + 3 * LANES - 1) // LANES | 1) * LANES
        self._room = aligned((len(tape.contents), width))
        self._room[...] = 0
        self._base = self._room.ctypes.data + 8 * LANES
        self._addresses = self._base + self._room.strides[0] * np.arange(
            len(self._room), dtype=np.int64
        )
        self._tables: dict[int, Array] = {}
        self._fill({b: values for b, values in enumerate(tape.contents) if values is not None})

    def _row(self, buffer: int) -> Array:
        return self._room[(self._addresses[buffer] - self._base) // self._room.strides[0]]  # type: ignore[no-any-return]

    def _fill(self, contents: dict[int, Array]) -> None:
        tape = self.tapes[0]
        for buffer, values in contents.items():
            if buffer in tape.tables:
                self._tables[buffer], self._addresses[buffer] = values, values.ctypes.data
            else:
                ring = np.concatenate([values[-LANES:], values, values[:LANES]])
                self._row(buffer)[: len(ring)] = ring

    def load(self, levels: Levels) -> None:
        """Each solve's guess forgets the steps before."""
        for buffer in self.tapes[0].handed:
            self._row(buffer)[...] = 0
        for buffers, level in zip(self.levels, levels, strict=False):
            self._fill(dict(zip(buffers, level, strict=True)))

    def unload(self) -> Levels:
        inside = slice(LANES, LANES + self.tapes[0].points)
        return tuple(np.array([self._row(b)[inside] for b in buffers]) for buffers in self.levels)

    def renew(self) -> None:
        """Factors Newton's matrices about the present level."""
        u, now = self.unload()[0], self.equation.t_start + self.reached * self.dt
        for renewal in self.tapes[0].renewals:
            self._fill(renewal(u, now))

    def tabulate(self, last: int) -> None:
        """Works out what depends on time alone, for the steps up to that one."""
        self._origin, period = self.reached, len(self.tapes)
        self._clocks = np.empty((last - self.reached, len(self.tapes[0].clocks)))
        for phase, tape in enumerate(self.tapes if self._clocks.size else ()):
            first = (phase - self.reached) % period
            starts = self.equation.t_start + np.arange(self.reached + first, last, period) * self.dt
            found: dict[Hashable, Any] = {}
            for column, (key, values) in enumerate(tape.clocks if len(starts) else ()):
                found[key] = found[key] if key in found else values(starts)
                self._clocks[first::period, column] = found[key]

    def advance(self, last: int, wanted: Array, frames: Array, limit: float) -> int:
        """Gives how it ended. It writes the frames of the `wanted` steps that it passes."""
        wanted = np.append(wanted, -1).astype(np.int64)
        state = np.array(
            [self.reached, np.searchsorted(wanted[:-1], self.reached, "right")], np.int64
        )
        arrays = (self._addresses, self._numbers, self._clocks, state, wanted, frames)
        sizes = (self.tapes[0].points, *self._numbers.shape)
        lapack = dgbtrs_address() if self._tables else None
        ended = self._call(
            *(a.ctypes.data for a in arrays), lapack, *sizes, limit, self._origin, last
        )
        self.reached = int(state[0])
        return ended
