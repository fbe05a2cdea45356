import os

import click

from veilroute.cli.local_settings import local_settings
from veilroute.service.runtime.maintenance import rotate_secret


@click.command()
def command() -> None:
    """Encrypt the weights again, under VEILROUTE_NEW_SECRET_KEY or a newly generated key."""
    new_secret = os.environ.get("VEILROUTE_NEW_SECRET_KEY", "").strip() or None
    with local_settings() as settings:
        count = rotate_secret(settings, new_secret)
    step = "Set VEILROUTE_SECRET_KEY to the new key, and restart" if new_secret else "Restart"
    click.echo(f"Encrypted {count} stored values under the new key. {step} every server.")
