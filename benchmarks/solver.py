"""The solvers against literal loops, py-pde and bare LAPACK; and how they scale."""

import os
import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import count
from unittest import mock

import numpy as np
from scipy.linalg import lapack

from benchmarks.report import Figure, in_turn, ms
from solvers.cache import STORE
from solvers.schemes.on_grid import grid_stepper
from tests import literal
from thetalab import Experiment, converge, simulate

N = 1600


def _against_loops(problem: str, source: object, target: float) -> Figure:
    def ours() -> list:
        return [result.u for result in simulate(Experiment(problem=problem, n=N), 150).results]

    def loops() -> list:
        u, rhs = literal.bump(np.arange(N) / N), literal.centred(1 / N, source=source)
        return [literal.iterated(id, u, rhs, 0.5 / N, 2 * N) for id in Experiment().schemes]

    np.testing.assert_allclose(ours(), loops(), rtol=0, atol=1e-11)
    fast, slow = in_turn(ours, loops)
    work = f"five ICN schemes, {problem}, n=1600, with frames, beside five np.roll loops"
    return Figure(work, f"{ms(fast)} and {ms(slow)}", slow / fast, at_least=target)


def against_loops() -> Iterator[Figure]:
    yield _against_loops("advection", None, 40)
    yield _against_loops("semilinear", lambda u: -(u**2), 20)


def against_numpy() -> Iterator[Figure]:
    for problem, target in (("burgers", 15), ("heat", 8), ("wind", 3)):

        def table(kernel: str, problem: str = problem) -> None:
            with mock.patch.dict(os.environ, THETALAB_KERNEL=kernel):
                converge(Experiment(problem=problem))

        on, off = in_turn(partial(table, "on"), partial(table, "off"))
        work = f"the default table of {problem}, beside the same with the kernel off"
        yield Figure(work, f"{ms(on)} and {ms(off)}", off / on, at_least=target)


def _against_py_pde(scheme: str, target: float, **solver: object) -> Iterator[Figure]:
    import pde

    speeds = (1 - 1e-4 * k for k in count(1))  # new settings every time, for both
    stepping: list[float] = []

    def ours() -> None:
        run = simulate(Experiment(problem="semilinear", schemes=scheme, n=N, a=next(speeds)), 150)
        assert run.results[0].errors["linf"] < 1e-5

    def theirs(t_end: float = 1.0) -> None:
        a, grid = next(speeds), pde.CartesianGrid([[0, 1]], N, periodic=True)
        x = grid.axes_coords[0]
        equation = pde.PDE({"u": f"-{a} * d_dx(u) - u**2"})
        start = pde.ScalarField(grid, literal.bump(x))
        end = equation.solve(start, t_end, dt=0.5 / N, tracker=None, backend="numba", **solver)
        stepping.append(equation.diagnostics["controller"]["profiler"]["solver"])
        carried = literal.bump(x - a * t_end)
        assert np.abs(end.data - carried / (1 + t_end * carried)).max() < 1e-5

    theirs(0.01)  # warms the process: imports and numba's own start-up
    cold, whole = in_turn(ours, theirs, repeats=3)
    work = f"{scheme}, semilinear, n=1600"
    yield Figure(
        f"{work}: new settings to answer, beside py-pde", f"{ms(cold)} and {ms(whole)}",
        whole / cold, at_least=5,
    )  # fmt: skip
    (own,), alone = in_turn(ours, repeats=9, kernels=True), float(np.median(stepping[1:]))
    work += ": after a slider move, beside py-pde's stepping alone"
    yield Figure(work, f"{ms(own)} and {ms(alone)}", alone / own, at_least=target)


def against_py_pde() -> Iterator[Figure]:
    yield from _against_py_pde("rk4", 2, solver="runge-kutta", adaptive=False)
    yield from _against_py_pde("crank-nicolson", 1, solver="crank-nicolson", maxerror=1e-13)


def against_lapack() -> Iterator[Figure]:
    n, steps = 100_000, 50
    for boundary in ("dirichlet", "periodic"):
        run = Experiment(schemes="crank-nicolson", n=n, boundary=boundary)
        stepper = grid_stepper(run.methods, run.equation, run.timing, run.closure)
        state = [stepper.advance((run.equation.starting_level(n),), 0)]  # factors the matrix
        side = np.full(n - 1, 0.125)
        factors, b = lapack.dgttrf(-side, np.ones(n), side)[:5], 1 + literal.bump(np.arange(n) / n)

        def ours(stepper=stepper, state=state) -> None:
            for k in range(steps):
                state[0] = stepper.advance(state[0], k)

        def bare(factors=factors, b=b) -> None:
            for _ in range(steps):
                lapack.dgttrs(*factors, b, overwrite_b=True)

        own, solve = (t / steps for t in in_turn(ours, bare, repeats=9))
        work = f"a linear Crank–Nicolson step, n=100,000, {boundary}, beside one dgttrs"
        yield Figure(work, f"{ms(own)} and {ms(solve)}", own / solve, at_most=1.5)


def scaling() -> Iterator[Figure]:
    """Ten times the points at one CFL is a hundred times the point-steps."""
    for problem, schemes in (
        ("advection", None),
        ("semilinear", None),
        ("semilinear", "crank-nicolson"),
    ):
        jobs = [
            lambda n=n, p=problem, s=schemes: simulate(Experiment(problem=p, schemes=s, n=n), 100)
            for n in (200, 2000)
        ]
        peaks = []
        for job in jobs:
            STORE.clear()
            tracemalloc.start()
            frames = len(job().times)
            peaks.append(tracemalloc.get_traced_memory()[1] / frames)
            tracemalloc.stop()
        small, large = in_turn(*jobs)
        work = f"n=2000 beside n=200, {problem}, {schemes or 'five schemes'}"
        job_growth = 15 if problem == "advection" else 100  # n log n in Fourier space
        yield Figure(
            f"{work}: time", f"{ms(large)} and {ms(small)}", large / small, at_most=job_growth
        )
        sizes = " and ".join(f"{peak / 1000:.0f} kB" for peak in peaks[::-1])
        yield Figure(f"{work}: memory a frame", sizes, peaks[1] / peaks[0], at_most=10)
