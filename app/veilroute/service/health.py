"""Whether this process can serve."""

from veilroute.service.context import Context


def require_ready(context: Context) -> None:
    with context.database.reading() as connection:
        context.vault.require_current(connection)
