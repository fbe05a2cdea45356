from pathlib import Path

import click

from veilroute.cli.local_settings import local_settings
from veilroute.service.runtime.maintenance import back_up


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Copy the SQLite database to a new FILE, even while it is in use."""
    with local_settings() as settings:
        back_up(settings, file)
    click.echo(
        f"Wrote {file}. Keep the secret key too, apart from it.\n"
        "Restoring this copy later forgets all spending since now, unless you also keep a later\n"
        "`veilroute ledger export` of each dataset for `veilroute ledger restore`."
    )
