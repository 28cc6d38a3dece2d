"""One least-recently-used store for every computed result, bounded in bytes."""

import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property, wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
T = TypeVar("T")


class Shared:
    """A dataclass that many entries hold, and that is therefore measured once."""

    @cached_property
    def footprint(self) -> int:
        return size_of(list(vars(self).values()), {id(self)})


def size_of(value: object, seen: set[int] | None = None) -> int:
    """Bytes held by a value and all that it contains."""
    if value is None or isinstance(value, float | int):
        return 32
    seen = set() if seen is None else seen
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return 128 + (value.nbytes if value.base is None else size_of(value.base, seen))
    if isinstance(value, Shared):
        return value.footprint
    own = sys.getsizeof(value)
    if isinstance(value, Mapping):
        return own + sum(size_of(k, seen) + size_of(v, seen) for k, v in value.items())
    if isinstance(value, tuple | list):
        return own + sum(size_of(item, seen) for item in value)
    if hasattr(value, "__dataclass_fields__"):
        return own + sum(size_of(item, seen) for item in vars(value).values())
    return own


class Store:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.used = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, otherwise: object = None) -> Any:
        with self._lock:
            if (entry := self._entries.get(key)) is None:
                return otherwise
            self._entries.move_to_end(key)
            return entry[0]

    def fetch(self, key: Hashable, compute: Callable[[], T]) -> T:
        if (value := self.get(key, self)) is self:
            self.put(key, value := compute())
        return cast(T, value)

    def put(self, key: Hashable, value: object) -> None:
        size = size_of((key, value))
        with self._lock:
            # One huge result must not push out everyone else's.
            if size <= self.capacity // 4 and key not in self._entries:
                self._entries[key] = (value, size)
                self.used += size
                while self.used > self.capacity:
                    self.used -= self._entries.popitem(last=False)[1][1]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.used = 0


STORE = Store(20 * 2**20)


def cached(function: Callable[P, T]) -> Callable[P, T]:
    """Remember a pure function's results. Callers must not change what they get."""

    @wraps(function)
    def lookup(*args: P.args, **kwargs: P.kwargs) -> T:
        key = (function, args, tuple(kwargs.items()))
        return STORE.fetch(key, lambda: function(*args, **kwargs))

    return lookup
