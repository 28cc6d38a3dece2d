"""Where all work on a user's input is admitted: after the cache, in its turn, and within limits."""

import math
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from typing import cast

import psutil

from layouts.asks.admission import Long
from layouts.asks.hosting import MOST_WAITING, Hosting
from layouts.server.replies import Reply
from layouts.server.workers import START, Stopped, Worker
from solvers.cache import Store
from solvers.errors import BudgetError
from solvers.studies.budget import OVERRUN, duration

GLANCE = 0.1  # seconds between looks at a running job
GRACE = 0.5  # of processor time, for a job that is told to stop
# The estimate past which a job counts as long. It does too once it has run three times as long.
BRIEF = {True: 0.5, False: 2.0}  # by whether it is urgent


class Busy(Exception):
    """Too many jobs are waiting; the browser asks again shortly."""


class Abandoned(Exception):
    """Nobody waits for the answer any more."""


@dataclass(eq=False)
class Job:
    work: Callable[..., Reply]
    args: tuple[object, ...]
    key: Hashable | None  # of its answer in the cache, if that may be kept
    urgent: bool  # an animation, which goes before any table
    gone: Callable[[], bool]
    long: bool = False
    worker: Worker | None = None
    called: threading.Event = field(default_factory=threading.Event)


class Jobs:
    """Brief urgent jobs have workers of their own. All others go to workers that give way to
    those, and of which one is kept free of long jobs."""

    def __init__(self, hosting: Hosting) -> None:
        self.budget, count = hosting.budget, hosting.workers
        self.megabytes = 2 * self.budget.megabytes + 150  # with the compiler and the cache
        lanes = [False] * count + [True] * max(count, 2)
        self.workers = [Worker(gentle, int(1e6 * self.megabytes)) for gentle in lanes]
        self.answers, self._long_ones = Store(16 * 2**20), Store(2**20)
        self._idle, self._waiting = list(self.workers), list[Job]()
        self._long_places, self._lock = max(count - 1, 1), threading.Lock()

    def answer(self, job: Job) -> Reply:
        job.long, deaths = bool(self._long_ones.get(hash(job.key))) and job.key is not None, 0
        while (reply := self.answers.get(job.key)) is None:
            long = job.long
            try:
                worker = self._turn(job)
                reply = self.answers.get(job.key) or self._watch(job, worker)
                if job.key is not None and reply.lasting:
                    self.answers.put(job.key, reply)
                break
            except Long:
                long = self._long_ones.fetch(hash(job.key), lambda: True)
            except (BrokenExecutor, psutil.NoSuchProcess):  # killed from outside, or by this job
                worker.kill()
                if (deaths := deaths + 1) > 1:
                    raise
            finally:
                self._leave(job)
            job.long = long
        return cast(Reply, reply)

    def _call_next(self) -> None:
        for job in sorted(self._waiting, key=lambda job: not job.urgent):
            gentle = job.long or not job.urgent
            # The one that worked last is the likeliest to have what is needed in its cache.
            job.worker = next((w for w in reversed(self._idle) if w.gentle == gentle), None)
            if job.worker is None or (job.long and not self._long_places):
                job.worker = None
                continue
            self._long_places -= job.long
            self._idle.remove(job.worker)
            self._waiting.remove(job)
            job.called.set()

    def _turn(self, job: Job) -> Worker:
        with self._lock:
            if len(self._waiting) + len(self.workers) >= MOST_WAITING:
                raise Busy
            self._waiting.append(job)
            self._call_next()
        while True:
            called = job.called.wait(5 * GLANCE)
            if job.gone():
                raise Abandoned
            if called and job.worker:
                return job.worker

    def _leave(self, job: Job) -> None:
        with self._lock:
            if job.worker:
                self._idle.append(job.worker)
                self._long_places += job.long
            elif job in self._waiting:
                self._waiting.remove(job)
            job.worker = None
            job.called.clear()
            self._call_next()

    def _objection(self, job: Job, worker: Worker) -> BaseException | None:
        if job.gone():
            return Abandoned()
        if worker.fullness > 1:
            return self._too_large()
        if worker.seconds > OVERRUN * max(self.budget.seconds, 1):
            limit = duration(self.budget.seconds)
            return BudgetError(f"this ran far past the limit of {limit}; lower n or t_end")
        return Long() if not job.long and worker.seconds > 3 * BRIEF[job.urgent] else None

    def _too_large(self) -> BudgetError:
        limit = self.budget.megabytes
        return BudgetError(f"this needed far more than the limit of {limit:,.0f} MB; lower n")

    def _watch(self, job: Job, worker: Worker) -> Reply:
        future = worker.submit(job.work, job.args, math.inf if job.long else BRIEF[job.urgent])
        objection, deadline, glances = None, math.inf, 0
        while not wait([future], GLANCE).done:
            if objection is None and (objection := self._objection(job, worker)):
                worker.ask_to_stop()
                deadline = worker.seconds + GRACE
            glances += objection is not None  # a process that hangs uses no processor time
            if objection and (worker.seconds > deadline or worker.fullness > 1 or glances > 100):
                worker.kill()
                raise objection
        with suppress(psutil.Error):
            if worker.fullness > 0.6:  # what it has kept would count against the next job
                worker.kill()
        try:
            return future.result()
        except Stopped:
            raise objection or Abandoned from None
        except MemoryError:
            raise self._too_large() from None

    def start(self) -> None:
        """Before any request, or each worker starts when it is first needed."""
        for worker in (
            self.workers if START == "fork" else [w for w in self.workers if not w.gentle][-1:]
        ):
            worker.start()

    def close(self) -> None:
        for worker in self.workers:
            worker.kill(wait=True)
