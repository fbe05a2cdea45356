"""A progress bar on standard error, shown only where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from veilroute.cli.output import plain

# Takes the stage, and the share of it that is done.
Report = Callable[[str, float], None]


def unreported(stage: str, share: float) -> None:
    pass


@contextmanager
def progress_bar() -> Iterator[Report]:
    if not sys.stderr.isatty():
        yield unreported
        return
    from rich import console, progress

    columns = (
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    screen = console.Console(stderr=True)
    with progress.Progress(*columns, console=screen, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("connecting", total=1)

        def report(stage: str, share: float) -> None:
            is_new = bar.tasks[0].description.split()[0] != stage.split()[0]
            # A bar that reached its end would stop its clock, and a later stage may follow.
            bar.update(task, description=plain(stage), completed=min(share, 0.999), refresh=is_new)

        yield report
