"""The estimates that admit a job, against what the job then takes."""

import time
import tracemalloc
from collections.abc import Iterator

from benchmarks.report import Figure, ms
from layouts.views.lab.animation import animation
from solvers.cache import STORE
from solvers.runs.cores import CORES
from solvers.studies.budget import run_cost
from thetalab import Experiment, simulate

EIGHT = "icn,theta-icn,ga-icn,aa-icn,rk4,leapfrog,upwind,crank-nicolson"
LINKS = [
    f"n=100000&schemes={EIGHT}",
    "problem=burgers&n=1600",
    "problem=semilinear&n=8000",
    "problem=semilinear&n=60000&t_end=0.02",
    "problem=heat&n=600",
    "problem=wind&n=3000",
    "problem=wind&n=1000&schemes=crank-nicolson",
    "problem=kdv&n=1600&dt=0.002",
    "problem=sod&n=4000",
    "problem=sod&n=600&schemes=muscl",
    "problem=string&n=2000",
    "problem=square&nu=1e-9&boundary=dirichlet&t_end=0.02",
    "source=sin(u)&n=1000",
]


def against_measurements() -> Iterator[Figure]:
    times, sizes, cores = [], [], CORES.set(1)  # as in a server's worker
    for link in LINKS:
        experiment = Experiment.from_query(link)
        frames = 2 if experiment.n > 10_000 else 20
        cost = run_cost(experiment, frames)
        STORE.clear()
        start = time.process_time()
        animation(simulate(experiment, frames))
        times.append((time.process_time() - start, cost.seconds, link))
        if experiment.n > 10_000:
            STORE.clear()
            tracemalloc.start()
            animation(simulate(experiment, frames))
            sizes.append((tracemalloc.get_traced_memory()[1], 8 * cost.values, link))
            tracemalloc.stop()
    CORES.reset(cores)
    times.sort(key=lambda row: row[0] / row[1])
    work = f"time taken beside its estimate, of {len(LINKS)} links"
    for which, (taken, expected, link), bound in (
        ("highest", times[-1], {"at_most": 3}),
        ("lowest", times[0], {"at_least": 0.25}),
    ):
        measured = f"{ms(taken)} and {ms(expected)}, `{link[:44]}`"
        yield Figure(f"{work}: the {which}", measured, taken / expected, **bound)
    peak, expected, _ = max(sizes, key=lambda row: row[0] / row[1])
    measured = f"{peak / 1e6:.0f} and {expected / 1e6:.0f} MB"
    yield Figure("memory beside its estimate: the highest", measured, peak / expected, at_most=1.1)
