"""Progress of work that may take hours, with the time that is left."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from veilroute.cli.itinerary import duration
from veilroute.cli.progress import Report, progress_bar

# Where there is no terminal, a line is written this often.
LINE_EVERY_S = 15.0


@contextmanager
def progress_with_time_left() -> Iterator[Report]:
    """Each stage's time is carried forward from its pace so far."""
    began, last_line = ("", 0.0), time.monotonic()

    def report(stage: str, share: float) -> None:
        nonlocal began, last_line
        now = time.monotonic()
        if stage != began[0] or share == 0:
            began = stage, now
        left = f" (about {duration((now - began[1]) * (1 / share - 1))} left)" if share else ""
        bar(stage + left, share)
        if not sys.stderr.isatty() and 0 < share < 1 and now - last_line >= LINE_EVERY_S:
            click.echo(f"{stage.capitalize()}: {share:.0%}{left}", err=True)
            last_line = now

    with progress_bar() as bar:
        yield report
