"""What the commands that open the database themselves have in common."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from veilroute.errors import Problem, StartupError
from veilroute.settings import Settings


@contextmanager
def local_settings() -> Iterator[Settings]:
    try:
        yield Settings.from_environment()
    except (StartupError, Problem) as error:
        raise click.ClickException(str(error)) from None
