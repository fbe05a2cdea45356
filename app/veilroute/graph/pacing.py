"""Long loops stop between their steps, so that whoever runs them can pause or end them."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

# It may block, or raise. Only the server's queues set it.
between_steps: ContextVar[Callable[[], None] | None] = ContextVar("between_steps", default=None)


def paced(items: Iterable[Item]) -> Iterable[Item]:
    """Not for building what others wait for, such as an index: it might never be finished."""
    stop = between_steps.get()
    return items if stop is None else _with_stops(items, stop)


def _with_stops(items: Iterable[Item], stop: Callable[[], None]) -> Iterator[Item]:
    for item in items:
        stop()
        yield item
