"""Traces an implicit solve. LAPACK factors the matrix, outside the loop."""

from collections.abc import Callable, Iterable

import numpy as np

from solvers.arrays import Array, Scalar
from solvers.kernel.tape import Linear, Tape, Untraced
from solvers.space.banded import Banded, Tridiagonal
from solvers.space.implicit import ImplicitSolver
from solvers.space.jacobian import Jacobian


def _tables(factors: Tridiagonal | Banded) -> list[Array]:
    """As `solves` reads them. Pivoting becomes weights, so that the loops have no branch."""
    if isinstance(factors, Banded):
        size, width = len(factors.pivots), factors.width
        sizes = np.array([size, width, 1, 3 * width + 1, 0, ord("N")], np.int32)
        pivots, position = (factors.pivots + 1).astype(np.int32), factors.position.astype(np.int32)
        return [sizes, factors.lu.ravel("F"), pivots, position, np.zeros(size)]
    below, diagonal, above, further, pivots = factors.factors
    stays, below = pivots == np.arange(1, len(pivots) + 1), np.append(below, 0)
    forward = [np.where(stays, -below, 1), np.where(stays, 1, -below)]
    back = [stays * 1.0, ~stays * 1.0, -np.append(above, 0), -np.append(further, [0, 0])]
    correction = [] if factors.correction is None else list(factors.correction)
    return [*forward, *(weights / diagonal for weights in back), *correction]


def _allotted(tape: Tape, factors: Tridiagonal | Banded) -> list[int]:
    return [tape.buffer(table, isinstance(factors, Banded)) for table in _tables(factors)]


def solved(
    tape: Tape, factors: Tridiagonal | Banded, level: Iterable[Array], tables: Iterable[int] = ()
) -> Array:
    tables, sides = list(tables) or _allotted(tape, factors), [tape.stored(row) for row in level]
    results, tridiagonal = [tape.buffer() for _ in sides], isinstance(factors, Tridiagonal)
    if tridiagonal and len(sides) > 1:
        raise Untraced("a system's matrix is tridiagonal")
    tape.steps.append(Linear(sides, results, tables[:6], tridiagonal))
    if len(tables) <= 6:
        return tape.level(results)
    first, last = tape.level(tables[6:])  # Woodbury's identity, for the corners of a ring
    return np.asarray(
        tape.level(results) - (first * tape.read(results[0], 0) + last * tape.read(results[0], -1))
    )


class TracedSolver(ImplicitSolver):
    """Its operator and ends are the traced ones, and its Jacobian is the real one."""

    def __init__(self, jacobian: Jacobian, tape: Tape, state: Array, now: float) -> None:
        super().__init__(jacobian)
        if (self.linear and self.varies) or jacobian.width > len(state):
            raise Untraced("the matrix changes with every step, or has unknowns of its own")
        self.tape, self.state, self.now = tape, state, now

    def _factored(self, start: Array, h: Scalar, t: float) -> Callable[[Array], Array]:
        factors = self.jacobian.factors(self.state, h, self.now + t)
        tables = _allotted(self.tape, factors)

        def renewed(u: Array, now: float) -> dict[int, Array]:
            return dict(zip(tables, _tables(self.jacobian.factors(u, h, now + t)), strict=True))

        self.tape.renewals += [] if self.linear else [renewed]
        return lambda level: solved(self.tape, factors, level, tables)

    def _by_continuation(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        raise Untraced("the first matrix is singular, and only NumPy can lengthen the step from 0")

    def _newton(self, known: Array, h: Scalar, t: float, start: Array) -> Array:
        """With the factors that it has. If that is too slow, the kernel asks for new ones."""
        tape, solve = self.tape, self._factored(start, h, t)
        known = tape.level([tape.stored(row) for row in known])
        past = [[tape.buffer() for _ in known] for _ in range(3)]
        self._increments = [tape.level(buffers) for buffers in past]
        v = self._guess(known, start)
        own = [tape.stored(row) for row in v]
        with tape.iteration() as loop:
            change = solve(self._residual(v, known, h, t))
            loop.changes = [tape.stored(row) for row in change]
            loop.values = [tape.stored(row) for row in v + change]
            for buffer, row in zip(own, tape.level(loop.values), strict=True):
                tape.stored(row, into=buffer)
        for buffers, level in zip(past, [*self._increments[1:], v - known], strict=True):
            tape.hand_on(buffers, level)
        return v
