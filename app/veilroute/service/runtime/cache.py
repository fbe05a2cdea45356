"""Loaded networks, releases and indexes, within a bound on memory.

To make room, what has long been idle goes first. Next go the entries of the key that holds the
most, least recently used first, so one who cycles through slots pushes out their own. What a
dataset serves now goes last, and only for what another one serves.
"""

import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

Value = TypeVar("Value")

IDLE_S = 3600.0


class Use(NamedTuple):
    """Who wants an entry. One that is served now names as what, and so succeeds the last such."""

    key_id: str = ""
    served_as: str | None = None


_ANYONE = Use()


class _Standing(IntEnum):
    NEEDED = 0
    SERVED = 1
    OTHER = 2
    IDLE = 3


class _Rank(NamedTuple):
    """The highest goes first."""

    standing: _Standing
    # With what the same key has used since.
    held_bytes: int = 0
    age_s: float = 0.0
    # So that an entry goes before the one that it holds on to.
    is_own: bool = True


@dataclass(eq=False)
class _Entry:
    """It has no value while it is loaded. It holds on to its `parent`, which so stays as long."""

    parent: str | None
    value: Any = None
    size_bytes: int = 0
    used_at: dict[str, float] = field(default_factory=dict)
    additions: set[str] = field(default_factory=set)
    loading: threading.Lock = field(default_factory=threading.Lock)


class SizedCache:
    def __init__(self, capacity_bytes: int, clock: Callable[[], float] = time.monotonic) -> None:
        self.capacity_bytes, self._clock = capacity_bytes, clock
        self._entries: dict[str, _Entry] = {}
        self._served: dict[str, str] = {}
        self._lock = threading.Lock()

    @property
    def used_bytes(self) -> int:
        return sum(entry.size_bytes for entry in list(self._entries.values()))

    def peek(self, key: str, use: Use = _ANYONE) -> Any:
        """The value, now counted as just used, or None. It takes no lock, for the event loop."""
        entry = self._entries.get(key)
        if entry is None:
            return None
        entry.used_at[use.key_id] = self._clock()
        if use.served_as is not None:
            self._served[use.served_as] = key
        return entry.value

    def get(
        self,
        key: str,
        load: Callable[[], tuple[Value, int]],
        use: Use = _ANYONE,
        parent: str | None = None,
    ) -> Value:
        """`load` gives the value and its size. Simultaneous callers share one load."""
        value: Value
        while (value := self.peek(key, use)) is None:
            with self._lock:
                entry = self._entries.setdefault(key, _Entry(parent))
            with entry.loading:
                if entry.value is None and self._entries.get(key) is entry:
                    self._fill(key, entry, load, use)
            if (value := entry.value) is not None:
                self.peek(key, use)
                break
        return value

    def make_room(self, key: str, size_bytes: int) -> None:
        """For `load`: drops now what it would push out, so that both are never held."""
        with self._lock:
            self._shrink(key, size_bytes)

    def add_to(self, key: str, addition: str, size_bytes: int) -> None:
        """Counts, once, something that a loaded value has built and keeps."""
        with self._lock:
            if (entry := self._entries.get(key)) and addition not in entry.additions:
                entry.additions.add(addition)
                entry.size_bytes += size_bytes

    def _fill(self, key: str, entry: _Entry, load: Callable[[], tuple[Any, int]], use: Use) -> None:
        self.peek(key, use)
        try:
            value, size_bytes = load()
        except BaseException:
            with self._lock:
                del self._entries[key]
            raise
        with self._lock:
            self._shrink(key, size_bytes)
            entry.value, entry.size_bytes = value, size_bytes

    def _shrink(self, newcomer: str, size_bytes: int) -> None:
        """The newcomer stays, however large it is."""
        excess = self.used_bytes + size_bytes - self.capacity_bytes
        if excess <= 0:
            return
        served = set(self._served.copy().values())
        spared = _Standing.NEEDED if newcomer in served else _Standing.SERVED
        ranks = self._ranks(served, newcomer, size_bytes)
        for key in sorted(ranks, key=ranks.__getitem__, reverse=True):
            if excess <= 0 or ranks[key].standing <= spared:
                return
            excess -= self._entries.pop(key).size_bytes

    def _ranks(self, served: set[str], newcomer: str, size_bytes: int) -> dict[str, _Rank]:
        """An entry that several keys use has the best rank that any of them gives it."""
        now, entries = self._clock(), self._entries
        ranks = {key: _Rank(_Standing.NEEDED) for key in entries if entries[key].value is None}
        uses = [
            (0.0 if key == newcomer else now - used_at, key_id, key)
            for key, entry in entries.items()
            for key_id, used_at in entry.used_at.copy().items()
        ]
        held: Counter[tuple[str, _Standing]] = Counter()
        for age_s, key_id, key in sorted(uses):
            standing = _Standing.SERVED if key in served else _Standing.OTHER
            held[key_id, standing] += size_bytes if key == newcomer else entries[key].size_bytes
            rank = _Rank(standing, held[key_id, standing], age_s)
            rank = _Rank(_Standing.IDLE, 0, age_s) if age_s > IDLE_S else rank
            ranks[key] = min(rank, ranks.get(key, rank))
        for key, entry in entries.items():
            if entry.parent is not None and entry.parent in ranks:
                ranks[entry.parent] = min(ranks[entry.parent], ranks[key]._replace(is_own=False))
        return ranks
