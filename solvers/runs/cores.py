"""Kernels run without Python's lock, so several schemes can advance at once."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from typing import TypeVar

from solvers.progress import report, watching

T = TypeVar("T")

CORES = ContextVar("cores", default=os.cpu_count() or 1)  # a server's worker has one


def side_by_side(jobs: Sequence[Callable[[], T]]) -> list[T]:
    if len(jobs) < 2 or CORES.get() < 2:
        return [job() for job in jobs]
    caller, left = copy_context(), threading.Event()

    def watcher(work: int) -> None:
        if left.is_set():  # as by Ctrl+C
            raise CancelledError
        caller.copy().run(report, work)

    def watched(job: Callable[[], T]) -> T:
        with watching(watcher):
            return job()

    with ThreadPoolExecutor(min(len(jobs), 4 * CORES.get())) as pool:
        try:
            return list(pool.map(lambda job: caller.copy().run(watched, job), jobs))
        finally:
            left.set()
