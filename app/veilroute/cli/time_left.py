"""Progress of work that may take hours, with the time that is left."""

import sys
import time
from bisect import bisect
from collections.abc import Iterator
from contextlib import contextmanager

import click

from veilroute.cli.itinerary import duration
from veilroute.cli.progress import Report, progress_bar

# Where there is no terminal, a line is written this often.
LINE_EVERY_S = 15.0
# Workers end their tasks together, so a pace over less of the time so far says nothing.
_LEAST_SPAN = 0.05


class Pace:
    """Of the later half of a stage's work so far, as its first tasks also load and compile."""

    def __init__(self, began: float) -> None:
        self._shares, self._times = [0.0], [began]

    def time_left(self, share: float, now: float) -> str:
        halfway = bisect(self._shares, share / 2) - 1
        self._shares.append(share)
        self._times.append(now)
        span_s, elapsed_s = now - self._times[halfway], now - self._times[0]
        if halfway == 0 or span_s < _LEAST_SPAN * elapsed_s:
            return f"up to {duration(elapsed_s * (1 - share) / share)}"
        return f"about {duration(span_s * (1 - share) / (share - self._shares[halfway]))}"


@contextmanager
def progress_with_time_left() -> Iterator[Report]:
    """A stage begins with a share of 0."""
    last_line = time.monotonic()
    pace = Pace(last_line)

    def report(stage: str, share: float) -> None:
        nonlocal pace, last_line
        now = time.monotonic()
        if share == 0:
            pace = Pace(now)
        left = f" ({pace.time_left(share, now)} left)" if share else ""
        bar(stage + left, share)
        if not sys.stderr.isatty() and 0 < share < 1 and now - last_line >= LINE_EVERY_S:
            click.echo(f"{stage.capitalize()}: {share:.0%}{left}", err=True)
            last_line = now

    with progress_bar() as bar:
        yield report
