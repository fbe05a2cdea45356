"""A costly thing that is built once, by the first thread that needs it."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Lazy(Generic[Value]):
    """The event loop reads `value`, to learn without waiting whether it has been built."""

    def __init__(self) -> None:
        self.value: Value | None = None
        self._lock = threading.Lock()

    def get(self, build: Callable[[], Value]) -> Value:
        if self.value is None:
            with self._lock:
                if self.value is None:
                    self.value = build()
        return self.value
