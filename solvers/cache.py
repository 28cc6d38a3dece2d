"""One least-recently-used store for every computed result, bounded in bytes."""

import sys
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")

LARGE = 50_000  # bytes: an entry of arrays, which is far quicker to make again for its size


@dataclass
class Size:
    own: int  # bytes, without the shared parts
    shared: dict[int, "Shared"]  # by identity


class Shared:
    """A dataclass that many entries hold, and that is therefore measured and counted once."""

    @cached_property
    def footprint(self) -> Size:
        return size_of(list(vars(self).values()), self)


def _parts(value: object) -> Iterable[object]:
    if isinstance(value, tuple | list):
        return value
    if isinstance(value, dict):
        return (*value, *value.values())
    return vars(value).values() if hasattr(value, "__dataclass_fields__") else ()


def size_of(value: object, within: Shared | None = None) -> Size:
    """Of a value and all that it contains."""
    seen, pending, size = {id(within)}, [value], Size(sys.getsizeof(within), {})
    for part in pending:  # which grows on the way
        if part is None or isinstance(part, float | int):
            size.own += 32
        elif id(part) not in seen:
            seen.add(id(part))
            if isinstance(part, Shared):
                size.shared |= {id(part): part, **part.footprint.shared}
            elif isinstance(part, np.ndarray):
                size.own += 128 + part.nbytes * (part.base is None)
                pending.append(part.base)
            else:
                size.own += sys.getsizeof(part)
                pending += _parts(part)
    return size


class Store:
    """Large entries make way for small ones, until they have only a third of the room."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self._lock = capacity, threading.Lock()
        self._small: OrderedDict[Hashable, tuple[Any, Size]] = OrderedDict()
        self._large: OrderedDict[Hashable, tuple[Any, Size]] = OrderedDict()
        self._holders: Counter[int] = Counter()  # of each shared part
        self.used = self._used_by_large = 0

    def get(self, key: Hashable, otherwise: object = None) -> Any:
        with self._lock:
            for entries in (self._small, self._large):
                if (entry := entries.get(key)) is not None:
                    entries.move_to_end(key)
                    return entry[0]
            return otherwise

    def fetch(self, key: Hashable, compute: Callable[[], T]) -> T:
        if (value := self.get(key, self)) is self:
            self.put(key, value := compute())
        return cast(T, value)

    def _count(self, size: Size, change: int) -> None:
        self.used += change * size.own
        self._used_by_large += change * size.own * (size.own > LARGE)
        for identity, part in size.shared.items():
            before = self._holders.pop(identity, 0)
            if before + change:
                self._holders[identity] = before + change
            if not (before and before + change):  # its first holder has come, or its last gone
                self.used += change * part.footprint.own

    def put(self, key: Hashable, value: object) -> None:
        size = size_of((key, value))
        entries = self._large if size.own > LARGE else self._small
        with self._lock:
            # One huge result must not push out everyone else's.
            if size.own > self.capacity // 4 or key in self._small or key in self._large:
                return
            entries[key] = (value, size)
            self._count(size, 1)
            while self.used > self.capacity:
                crowding = self._used_by_large > self.capacity // 3 or not self._small
                self._count((self._large if crowding else self._small).popitem(False)[1][1], -1)

    def clear(self) -> None:
        with self._lock:
            for held in (self._small, self._large, self._holders):
                held.clear()
            self.used = self._used_by_large = 0


STORE = Store(16 * 2**20)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Remember a pure function's results. Callers must not change what they get."""

    @wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, args, tuple(kwargs.items()))
        return STORE.fetch(key, lambda: function(*args, **kwargs))

    return lookup
