"""Fuses neighbouring stores into one pass over the grid, and writes that pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from solvers.kernel.code import LANES, REAL, VECTOR, Code
from solvers.kernel.tape import Iteration, Linear, Step, Store, Tape, Value, needed


@dataclass
class Sweep:
    stores: dict[int, tuple[Value, ...]] = field(default_factory=dict)  # each buffer's row
    reads: set[int] = field(default_factory=set)


class Sweeps:
    def __init__(self, code: Code, tape: Tape) -> None:
        self.code, self.tape = code, tape
        self.kept = set(tape.handed.values())  # the buffers whose middle must reach memory
        self.wrapped: set[int] = set()  # those that are read past their ends
        self._fused: dict[int, list[Sweep | Linear | Iteration]] = {}
        self.fused(tape.steps)
        self.wrapped |= set(tape.handed.values())

    def fused(self, steps: Sequence[Step]) -> list[Sweep | Linear | Iteration]:
        if id(steps) not in self._fused:
            self._fused[id(steps)] = list(self._fuse(steps))
        return self._fused[id(steps)]

    def _fuse(self, steps: Sequence[Step]) -> Iterator[Sweep | Linear | Iteration]:
        sweep, depth = Sweep(), self.tape.depth
        for step in steps:
            if not isinstance(step, Store):
                yield from (sweep, step)
                sweep = Sweep()
                self.kept |= set(
                    step.sides if isinstance(step, Linear) else step.changes + step.values
                )
                self.fused(step.steps if isinstance(step, Iteration) else ())
                continue
            leaves = [v for v in needed([step.row[depth]]) if v.kind in ("at", "cell")]
            elsewhere = {v.where[0] for v in leaves if v.kind == "cell" or v.where[1]}
            if step.buffer in sweep.reads or not elsewhere.isdisjoint(sweep.stores):
                yield sweep
                sweep = Sweep()
            cells = (v.where for v in needed(step.row) if v.kind == "cell")
            self.kept |= {buffer for buffer, index in cells if not -depth <= index < depth}
            self.kept |= {v.where[0] for v in leaves} - set(sweep.stores)
            self.wrapped |= {v.where[0] for v in leaves if v.kind == "at" and v.where[1]}
            sweep.reads |= {v.where[0] for v in leaves}
            sweep.stores[step.buffer] = step.row
        yield sweep

    def _index(self, place: int) -> str | int:
        return place if place >= 0 else self.code.let(f"add i64 %points, {place}")

    def _leaf(self, value: Value, buffers: dict[int, str]) -> str:
        where, place = value.where
        if value.kind == "cell":
            return self.code.load(buffers[where], self._index(place))
        return self.code.load(f"%{value.kind}", where)

    def write(self, sweep: Sweep) -> None:
        code, tape = self.code, self.tape
        used = needed(value for row in sweep.stores.values() for value in row)
        read = (v.where[0] for v in used if v.kind in ("at", "cell"))
        buffers = {b: code.buffer(b) for b in dict.fromkeys([*sweep.stores, *read])}
        if not self.kept.isdisjoint(sweep.stores):
            self._middle({b: row[tape.depth] for b, row in sweep.stores.items()}, buffers)
        names: dict[Value, str] = {}
        for buffer, row in sweep.stores.items():
            ends = {p: value for p, value in zip(tape.places, row, strict=True) if p is not None}
            for value in (v for v in needed(ends.values()) if v not in names):
                args = [names[arg] for arg in value.args]
                names[value] = (
                    code.operation(value.kind, REAL, *args) if args else self._leaf(value, buffers)
                )
            for place, value in ends.items():
                code.store(names[value], buffers[buffer], self._index(place))
            self.wrap(buffer)

    def _middle(self, stores: dict[int, Value], buffers: dict[int, str]) -> None:
        code, loaded = self.code, dict[tuple[int, int], str]()
        # What is the same at every point is read before the loop.
        steady = (v for v in needed(stores.values()) if not v.args and v.kind != "at")
        names = {value: code.spread(self._leaf(value, buffers)) for value in steady}
        with code.over_points() as (i,):
            for buffer, root in stores.items():
                for value in (v for v in needed([root]) if v not in names):
                    if value.args:
                        names[value] = code.operation(
                            value.kind, VECTOR, *(names[arg] for arg in value.args)
                        )
                        continue
                    if value.where not in loaded:
                        at = code.let(f"add i64 {i}, {value.where[1]}")
                        loaded[value.where] = code.load(buffers[value.where[0]], at, VECTOR)
                    names[value] = loaded[value.where]
                loaded[buffer, 0] = names[root]  # a later store of this pass has it at hand
                if buffer in self.kept:
                    code.store(names[root], buffers[buffer], i, VECTOR)

    def wrap(self, buffer: int) -> None:
        """On a ring, copies each end into the ghost points past the other."""
        if not self.tape.depth and buffer in self.wrapped:
            code = self.code
            base = code.buffer(buffer)
            code.store(code.load(base, "%tail", VECTOR), base, -LANES, VECTOR)
            code.store(code.load(base, 0, VECTOR), base, "%points", VECTOR)
