"""What an operator does beside the running service: back up, and rotate the secret key."""

import sqlite3
from contextlib import closing
from pathlib import Path

from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.db.migrate import require_current
from veilroute.errors import StartupError
from veilroute.service import events
from veilroute.service.principals import OPERATOR
from veilroute.service.runtime import secret_file
from veilroute.service.runtime.context import Context
from veilroute.service.runtime.startup import migrate, operator_errors
from veilroute.settings import MIN_SECRET_LENGTH, Settings


def open_existing(settings: Settings, to_change: bool = False) -> Context:
    """To change a database, which may be an earlier version's backup, it is migrated first."""
    _sqlite_file(Database(settings))
    if to_change:
        migrate(settings)
    with operator_errors():
        with closing(Database(settings)) as database, database.reading() as connection:
            require_current(connection)
        return Context.open(settings)


def back_up(settings: Settings, destination: Path) -> None:
    """A consistent copy of the SQLite database, which may be in use."""
    source = _sqlite_file(Database(settings))
    if source is None:
        raise StartupError("This database is PostgreSQL. Back it up with pg_dump.")
    with operator_errors():
        destination.touch(mode=0o600, exist_ok=False)
    try:
        with closing(sqlite3.connect(source)) as live:
            live.execute("VACUUM INTO ?", (str(destination),))
    except sqlite3.Error as error:
        destination.unlink()
        raise StartupError(f"The backup failed: {error}.") from None


def rotate_secret(settings: Settings, new_secret: str | None) -> int:
    """Encrypt everything again, in one transaction. Returns how many values there were."""
    if new_secret is None and settings.secret_key:
        raise StartupError("Set VEILROUTE_NEW_SECRET_KEY to the key that replaces the present one.")
    if new_secret is not None and len(new_secret) < MIN_SECRET_LENGTH:
        raise StartupError(
            f"VEILROUTE_NEW_SECRET_KEY needs {MIN_SECRET_LENGTH} or more characters."
        )
    context = open_existing(settings, to_change=True)
    with operator_errors(), closing(context.database) as database:
        if new_secret is None:
            _finish_interrupted_rotation(context)
        secret = new_secret or secret_file.generate(
            settings.data_dir / secret_file.NEXT_SECRET_FILE
        )
        with database.writing() as connection:
            count = context.vault.rotate(connection, secret)
            events.record(connection, OPERATOR, "secret_rotated", "vault")
        if new_secret is None:
            secret_file.adopt_next(settings.data_dir)
        database.forget_deleted()
    return count


def _finish_interrupted_rotation(context: Context) -> None:
    folder = context.settings.data_dir
    if (folder / secret_file.NEXT_SECRET_FILE).exists():
        with context.database.reading() as connection:
            if Vault.unlock(connection, secret_file.known_secrets(context.settings)[-1]):
                secret_file.adopt_next(folder)


def _sqlite_file(database: Database) -> Path | None:
    path = database.sqlite_file
    if path and not path.is_file():
        raise StartupError(f"There is no database at {path}. Check VEILROUTE_DATA_DIR.")
    return path
