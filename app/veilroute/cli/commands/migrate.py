import click

from veilroute.cli.local_settings import local_settings
from veilroute.service.runtime.startup import migrate


@click.command()
def command() -> None:
    """Bring the database up to this version's schema. `serve` does so too."""
    with local_settings() as settings:
        migrate(settings)
    click.echo("The database is up to date.")
