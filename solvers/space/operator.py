"""The semi-discrete operator L(u, t) on a grid. Its arrays' axes are (run, field, point)."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solvers.arrays import Array, Scalar, by_field
from solvers.cache import cached
from solvers.formula.tree import Node
from solvers.problems.ends import End
from solvers.problems.equation import Equation
from solvers.space.characteristics import Characteristics, end_kind
from solvers.space.difference import Call
from solvers.space.ends import Tabulated
from solvers.space.lowering import Lowering
from solvers.space.program import Program, run
from solvers.space.stencils import SPACES
from solvers.space.waves import Viscosity


@dataclass
class Binding:
    """Calls that read `u` and the clock's arrays."""

    u: Array
    clock: dict[str, Array]
    calls: list[Call]
    out: Array


@cached
def _lowered(
    equation: Equation, n: int, space: str, dissipation: float, whole: Equation | None
) -> tuple[Lowering, list[Node], list[tuple[int, End, Node]]]:
    lowering = Lowering(equation, n, space, dissipation, whole)
    return lowering, lowering.rates(), lowering.end_rates()


class Operator:
    def __init__(
        self,
        equation: Equation,
        n: int,
        space: str,
        dt: float = 0.0,
        dissipation: float = 0.0,
        whole: Equation | None = None,
    ) -> None:
        """With `dt`, the ends' data is tabulated at its half steps.

        If `equation` is the diffusion of a `whole` one, it takes all of a prescribed flux.
        """
        self.equation, self.x, self.dx = equation, equation.grid(n), equation.length / n
        self.velocity_time: float | None = None
        lowering, self.rates, self.end_rates = _lowered(equation, n, space, dissipation, whole)
        self.differences = lowering.differences
        self.data = {k: Tabulated(data, equation.t_start, dt) for k, data in lowering.data.items()}
        waves = (end for end in equation.ends if end_kind(equation, end) == "waves")
        self.characteristics = [Characteristics(equation, end) for end in waves]
        faces = self.x + self.dx / 2
        faces[-1] -= self.dx * (not equation.periodic)
        carried = SPACES[space].upwinded and any(
            c == ("1",) for c, _, _ in equation.law.coefficients
        )
        self.viscosity = Viscosity(equation, self.x, self.dx) if carried else None
        self._closed = [given for given in lowering.fluxes if not given.end.axis]
        self.fixed = {"x": self.x, "faces": faces}
        self.roots = [*self.rates, *(tree for _, _, tree in self.end_rates)]
        self._bindings: dict[tuple[object, ...], Binding] = {}
        self._adopted: dict[int, Array] = {}
        self._outs: dict[tuple[int, ...], Array] = {}

    @cached_property
    def _program(self) -> Program:
        return Program(self.roots, self.differences, self.fixed, self.dx)

    def adopt(self, u: Array) -> Array:
        """An array that will be passed in often, and so is read where it lies."""
        self._adopted[id(u)] = u
        return u

    def bind(
        self,
        program: Program,
        u: Array,
        time: tuple[int, ...],
        out: Array,
        more: Mapping[str, Array],
    ) -> Binding:
        """The program's roots are rows of `out`, and after them the rates at the ends."""
        used = frozenset().union(*(root.names for root in program.roots))
        clock = {word: np.zeros(time) for word in ("t", "held", *self.data) if word in used}
        rows = [out[..., k, :] for k in range(out.shape[-2])]
        ends = [np.empty((*out.shape[:-2], 1)) for _ in self.end_rates]
        calls = program.calls(self.equation.named(u) | clock | dict(more), [*rows, *ends])
        for (k, end, _), value in zip(self.end_rates, ends, strict=True):
            calls.append((np.copyto, (out[..., k, end.index, None], value)))
        return Binding(u, clock, calls, out)

    def run(self, binding: Binding, t: Scalar, changes: Array | None = None) -> Array:
        """With `changes`, the binding is that of L's response to them."""
        for word, cell in binding.clock.items():
            if word == "held" and self.velocity_time is not None:
                cell[...] = self.velocity_time
            else:
                value = self.data[word](t) if word in self.data else t
                cell[...] = value[..., 0] if np.ndim(value) == 3 else value  # type: ignore[index]
        run(binding.calls)
        if self.viscosity:
            time = t if self.velocity_time is None else self.velocity_time
            v = binding.u if changes is None else changes
            self.viscosity.add(binding.u, time, v, binding.out)
            if self._closed:
                self._add_boundary_viscosity(self.viscosity, binding, time, v)
        for end in self.characteristics:
            end.apply(binding.u, t, binding.out, with_data=changes is None)
        return binding.out

    def _add_boundary_viscosity(
        self, viscosity: Viscosity, binding: Binding, t: Scalar, v: Array
    ) -> None:
        """Take from each half cell what upwinding passes through its face to the next point."""
        first_jumps, passed = np.zeros_like(v), np.zeros_like(binding.out)
        first_jumps[..., [0, -1]] = v[..., [0, -1]] - v[..., [1, -2]]
        viscosity.add(binding.u, t, first_jumps, passed)
        for given in self._closed:
            k, index = given.component, given.end.index
            binding.out[..., k, index] -= 2 * passed[..., k, index + given.end.inward]

    def __call__(self, u: Array, t: Scalar) -> Array:
        """L(u, t), in an array that the next call writes over."""
        adopted = id(u) in self._adopted
        key = (id(u) if adopted else u.shape, isinstance(t, float))
        if (binding := self._bindings.get(key)) is None:
            if u.shape not in self._outs:
                self._outs[u.shape] = by_field(u.shape)
            time = () if np.ndim(t) == 0 else np.shape(t)[:-1]
            own = u if adopted else by_field(u.shape)
            binding = self._bindings[key] = self.bind(
                self._program, own, time, self._outs[u.shape], {}
            )
        if not adopted:
            np.copyto(binding.u, u)
        return self.run(binding, t)
