from contextlib import closing

import click

from veilroute.cli.local_settings import local_settings
from veilroute.service.dataset_settings import freeze_all
from veilroute.service.runtime.maintenance import open_existing


@click.command()
def command() -> None:
    """Freeze every dataset in the database, with no server. Run it first after a restore."""
    with local_settings() as settings:
        context = open_existing(settings, to_change=True)
        with closing(context.database):
            frozen = freeze_all(context)
    click.echo(
        f"Frozen: {', '.join(frozen) or 'there are no datasets'}.\n"
        "Thaw one by `veilroute datasets settings DATASET --no-frozen`, when its ledger is whole."
    )
