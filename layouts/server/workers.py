"""A process that runs one job at a time, and can be stopped whatever the job is doing."""

import gc
import multiprocessing
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from layouts.asks.admission import allowing
from solvers.progress import watching
from solvers.runs.cores import CORES

T = TypeVar("T")

# A fork starts at once and shares its parent's imports. Elsewhere it is unsafe, or missing.
START = "fork" if sys.platform == "linux" else "spawn"
_STARTING = threading.Lock()  # so that no fork inherits the half-made pipes of another
_told_to_stop: Any = None  # in a worker, the flag that its parent sets


class Stopped(BaseException):
    """Not an `Exception`, so that nothing on the way takes it for a fault."""


def _leave_sockets() -> None:
    """A fork holds its parent's connections, which could then never close."""
    with Path(os.devnull).open("rb") as nothing:
        for entry in list(Path("/proc/self/fd").iterdir()):
            with suppress(OSError):
                if int(entry.name) > 2 and stat.S_ISSOCK(entry.stat().st_mode):
                    os.dup2(nothing.fileno(), int(entry.name))


def _end_with(parent: psutil.Process) -> None:
    with suppress(psutil.Error):
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(1)
    os._exit(0)


def _prepare(flag: Any, parent: int, gentle: bool, most_bytes: int) -> None:
    global _told_to_stop
    _told_to_stop, own = flag, psutil.Process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the server's to answer
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with, args=(psutil.Process(parent),), daemon=True).start()
    threadpool_limits(1)  # BLAS threads gain nothing at these sizes, and fight the other workers
    gc.freeze()  # or each full collection walks all that was imported, and unshares its pages
    gc.set_threshold(20_000, 2, 2)  # seldom, but in full: what the cache lets go has cycles
    if START == "fork":
        signal.set_wakeup_fd(-1)
        _leave_sockets()
        # It fails one huge allocation at once. It also counts what is mapped and never touched.
        most = own.memory_info().data + 2 * most_bytes
        with suppress(psutil.Error, ValueError):
            own.rlimit(psutil.RLIMIT_DATA, (most, most))
    if gentle:
        with suppress(psutil.Error):
            own.nice(getattr(psutil, "IDLE_PRIORITY_CLASS", 19))


def _perform(work: Callable[..., T], args: tuple[object, ...], allowance: float) -> T:
    def check(_: int) -> None:
        if _told_to_stop.value:
            raise Stopped

    CORES.set(1)
    # An unstable run overflows, and that is the lesson.
    with watching(check), allowing(allowance), np.errstate(all="ignore"):
        return work(*args)


class Worker:
    """A `gentle` one gives way to every other process. It may grow by `most_bytes`."""

    def __init__(self, gentle: bool, most_bytes: int) -> None:
        self.gentle, self.most_bytes = gentle, most_bytes
        self._pool: ProcessPoolExecutor | None = None

    def start(self) -> ProcessPoolExecutor:
        if self._pool is None:
            context = multiprocessing.get_context(START)
            with _STARTING:
                self._flag = context.RawValue("b", 0)
                settings = (self._flag, os.getpid(), self.gentle, self.most_bytes)
                pool = ProcessPoolExecutor(1, context, _prepare, settings)
                started = pool.submit(os.getpid)
            self._process, self._pool = psutil.Process(started.result()), pool
            self._at_rest = self._process.memory_info().rss
        return self._pool

    def submit(
        self, work: Callable[..., T], args: tuple[object, ...], allowance: float
    ) -> Future[T]:
        pool = self.start()
        self._flag.value, self._before = 0, sum(self._process.cpu_times()[:2])
        return pool.submit(_perform, work, args, allowance)

    @property
    def seconds(self) -> float:
        """Of processor time on its present job, so that a busy host stops nobody's."""
        return float(sum(self._process.cpu_times()[:2]) - self._before)

    @property
    def fullness(self) -> float:
        """Its growth, as a share of what it is allowed."""
        return float((self._process.memory_info().rss - self._at_rest) / self.most_bytes)

    def ask_to_stop(self) -> None:
        """A job that reports its progress then ends, and the worker keeps its caches."""
        self._flag.value = 1

    def kill(self, wait: bool = False) -> None:
        """The next job starts a new process. Python must not exit while a pool is closing."""
        pool, self._pool = self._pool, None
        if pool is not None:
            with suppress(psutil.Error):
                self._process.kill()
            pool.shutdown(wait)
