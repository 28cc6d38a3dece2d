"""Prints the table. Name parts to run only those: python -m benchmarks loops load"""

import os
import platform
import sys

from threadpoolctl import threadpool_limits

from benchmarks import browser, estimates, load, solver

PARTS = {
    "loops": solver.against_loops,
    "kernel": solver.against_numpy,
    "py-pde": solver.against_py_pde,
    "lapack": solver.against_lapack,
    "page": browser.page,
    "load": load.classroom,
    "estimates": estimates.against_measurements,
    "start": browser.start_up,
    "payloads": browser.payloads,
    "scaling": solver.scaling,
}

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"No part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
threadpool_limits(1)
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
print("| work | measured | result | target | |\n|---|---|---|---|---|")
for name in sys.argv[1:] or PARTS:
    for figure in PARTS[name]():
        print(figure.line(), flush=True)
