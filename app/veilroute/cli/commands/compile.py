import click

from veilroute.service.queries import warm_up


@click.command()
def command() -> None:
    """Compile the searches and the map matcher now, so that a server's first route need not wait.

    Run it as the server's user, as when you build an image. The code is kept in NUMBA_CACHE_DIR,
    or else beside the installation, or else in the user's cache folder.
    """
    warm_up.compile_all()
    if not warm_up.is_on_disk():
        raise click.ClickException(
            "The compiled code could not be saved. Set NUMBA_CACHE_DIR to a folder that has room, "
            "and that this user may write to."
        )
    click.echo("The searches and the matcher are compiled.")
