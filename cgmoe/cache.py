"""One size-bounded cache for the stages of an experiment, shared by all threads.

Keys are immutable settings and values are never changed, so sharing leaks nothing between
callers. Two callers that ask for the same value at once compute it once.
"""

import functools
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, ParamSpec, TypeVar

import numpy as np

from .progress import checkpoint

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
ENTRY_BYTES = 50_000  # Charged on top of the arrays, for the key and small objects.


class Cache:
    """Least-recently-used values, up to `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.size = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._running: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        while True:
            with self._lock:
                if key in self._entries:
                    self._entries.move_to_end(key)
                    return self._entries[key][0]
                running = self._running.get(key)
                if running is None:
                    self._running[key] = threading.Event()
                    break
            while not running.wait(0.05):
                checkpoint()
        try:
            value = compute()
            self._store(key, value)
            return value
        finally:  # After a failure or a cancellation, a waiting caller takes over.
            with self._lock:
                self._running.pop(key).set()

    def peek(self, key: Hashable) -> Any:
        """The value if it is there, and otherwise None."""
        with self._lock:
            return self._entries.get(key, (None, 0))[0]

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.size = 0

    def _store(self, key: Hashable, value: object) -> None:
        size = ENTRY_BYTES + _array_bytes(value, set())
        if size > self.capacity:
            return
        with self._lock:
            self._entries[key] = (value, size)
            self.size += size
            while self.size > self.capacity:
                self.size -= self._entries.popitem(last=False)[1][1]


def _array_bytes(value: object, counted: set[int]) -> int:
    if isinstance(value, str | float | int) or id(value) in counted:
        return 0
    counted.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes
    if isinstance(value, tuple) and set(map(type, value)) == {str}:  # Thousands of ids.
        return 0
    if not isinstance(value, tuple | list):
        value = list(
            (value if isinstance(value, dict) else getattr(value, "__dict__", {})).values()
        )
    return sum(_array_bytes(part, counted) for part in value)


STAGES = Cache(400_000_000)


def cached(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Keep a function's results in `STAGES`. Its arguments must be hashable."""

    @functools.wraps(function)
    def lookup(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        return STAGES.get(_key(lookup, *args, **kwargs), lambda: function(*args, **kwargs))

    return lookup


def known(function: Callable[..., Value], *args: Hashable) -> Value | None:
    """What a `cached` function would return at once, or else None."""
    return STAGES.peek(_key(function, *args))


def remember(function: Callable[..., Value], *args: Hashable, value: Value) -> Value:
    """Keep what a `cached` function returned in another process."""
    return STAGES.get(_key(function, *args), lambda: value)


def digest(*arrays: np.ndarray) -> bytes:
    """Stands for the arrays' contents in a key."""
    parts = (str(array.shape).encode() + array.tobytes() for array in arrays)
    return hashlib.blake2b(b"".join(parts)).digest()


def _key(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Hashable:
    return function, args, *kwargs.items()
