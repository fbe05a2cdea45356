"""Run the migrations. Any number of processes may try at once."""

from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from veilroute.errors import StartupError

_STARTUP_LOCK = 0x7665696C  # "veil"


def upgrade(connection: sa.Connection) -> None:
    """Bring the schema up to date. The start-up lock is held until the transaction ends."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql("SET LOCAL lock_timeout = 0")
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_STARTUP_LOCK)))
    config = _config()
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in known:
        raise StartupError(
            f"The database has schema {current}, which is newer than this version of Veilroute "
            "knows. Upgrade Veilroute; it never downgrades a database."
        )
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def require_current(connection: sa.Connection) -> None:
    """For a command that only reads, and so must not migrate."""
    current = MigrationContext.configure(connection).get_current_revision()
    if current != ScriptDirectory.from_config(_config()).get_current_head():
        raise StartupError(
            "The database is of another version of Veilroute. Run `veilroute migrate` first."
        )


def _config() -> Config:
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the migrations inside the package; a checkout keeps them at its root.
    folder = package / "migrations"
    if not folder.is_dir():
        folder = package.parents[1] / "migrations"
    config = Config()
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config
