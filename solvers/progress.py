"""Lets a caller watch a long run, or stop it by raising, without the solvers knowing who."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[int], object]

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """`watcher` is called now and then with the intervals × steps done since its last call."""
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def report(work: int) -> None:
    if (watcher := _WATCHER.get()) is not None:
        watcher(work)
