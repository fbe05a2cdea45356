"""Loaded networks and releases, least recently used first, within a bound on memory."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any, TypeVar

Value = TypeVar("Value")

# The release in use and its network stay, however large they are.
_ALWAYS_KEPT = 2


class SizedCache:
    def __init__(self, capacity_bytes: int) -> None:
        self.capacity_bytes = capacity_bytes
        self.used_bytes = 0
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._loading: dict[str, threading.Lock] = {}
        self._lock = threading.Lock()

    def peek(self, key: str) -> Any:
        """The value, now counted as just used, or None."""
        with self._lock:
            entry = self._entries.get(key)
            if entry is None:
                return None
            self._entries.move_to_end(key)
            return entry[0]

    def get(self, key: str, load: Callable[[], tuple[Value, int]]) -> Value:
        """`load` gives the value and its size. Simultaneous callers share one load."""
        with self._lock:
            turn = self._loading.setdefault(key, threading.Lock())
        try:
            with turn:
                value: Value | None = self.peek(key)
                if value is None:
                    value, size_bytes = load()
                    self._put(key, value, size_bytes)
                return value
        finally:
            with self._lock:
                self._loading.pop(key, None)

    def make_room(self, size_bytes: int) -> None:
        """Drops now what an entry of this size would push out, so that both are never held."""
        with self._lock:
            self._shrink(self.capacity_bytes - size_bytes, _ALWAYS_KEPT - 1)

    def _put(self, key: str, value: Any, size_bytes: int) -> None:
        with self._lock:
            self.used_bytes += size_bytes - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = (value, size_bytes)
            self._shrink(self.capacity_bytes, _ALWAYS_KEPT)

    def _shrink(self, most_bytes: int, kept: int) -> None:
        while self.used_bytes > most_bytes and len(self._entries) > kept:
            self.used_bytes -= self._entries.popitem(last=False)[1][1]
