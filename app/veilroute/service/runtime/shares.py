"""Places in a bounded queue, given out so that no key can keep the others from it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from veilroute.errors import TooManyRequests

_SHARES = 8


class Busy(TooManyRequests):
    code = "busy"


class Places:
    """One key may fill the queue. Beside that, each other key can still have an eighth as many.

    So there are at most twice `size` in all. Used from the event loop only.
    """

    def __init__(self, work: str, size: int) -> None:
        self._work, self._size = work, size
        self._share = max(size // _SHARES, 1)
        self._held: Counter[str] = Counter()
        self._taken = 0

    def require_room(self, key_id: str) -> None:
        is_owed = self._held[key_id] < self._share and self._taken < 2 * self._size
        if self._taken >= self._size and not is_owed:
            raise Busy(f"Too many {self._work} are waiting. Try again shortly.")

    @contextmanager
    def take(self, key_id: str) -> Iterator[None]:
        self.require_room(key_id)
        self._held[key_id] += 1
        self._taken += 1
        try:
            yield
        finally:
            self._taken -= 1
            self._held[key_id] -= 1
            if not self._held[key_id]:
                del self._held[key_id]
