"""Make a database ready to serve. Any number of replicas may do so at once."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

import sqlalchemy as sa

from veilroute.curator.vault import Vault
from veilroute.db.engine import Database, DatabaseUnavailable
from veilroute.db.migrate import upgrade
from veilroute.errors import StartupError
from veilroute.logs import log
from veilroute.service.keys import ensure_admin
from veilroute.service.runtime import secret_file
from veilroute.service.runtime.context import unlock_vault
from veilroute.settings import Settings

_LEAST_KEY_LENGTH = 16
_LEAST_KEY_SYMBOLS = 5


def migrate(settings: Settings) -> None:
    with _migrated(settings):
        pass


def prepare(settings: Settings) -> str | None:
    """Migrate, and check the secret key. Returns the first admin key, if it made one."""
    with _migrated(settings) as connection:
        if not Vault.exists(connection):
            path = settings.data_dir / secret_file.SECRET_FILE
            Vault.create(connection, settings.secret_key or secret_file.generate(path))
        unlock_vault(connection, settings)
        if settings.admin_key and _is_guessable(settings.admin_key):
            advice = f"Use {_LEAST_KEY_LENGTH} or more random characters."
            log(
                "warning",
                "weak_admin_key",
                detail=f"VEILROUTE_ADMIN_KEY is easy to guess. {advice}",
            )
        return ensure_admin(connection, settings.admin_key)


@contextmanager
def operator_errors() -> Iterator[None]:
    try:
        yield
    except DatabaseUnavailable as error:
        raise StartupError(f"Cannot use the database: {error.__cause__}") from None
    except OSError as error:
        raise StartupError(f"Cannot use {error.filename}: {error.strerror}.") from None


@contextmanager
def _migrated(settings: Settings) -> Iterator[sa.Connection]:
    with operator_errors():
        if settings.database_url is None:
            settings.data_dir.mkdir(parents=True, exist_ok=True, mode=0o700)
        with closing(Database(settings)) as database, database.writing() as connection:
            upgrade(connection)
            yield connection


def _is_guessable(key: str) -> bool:
    return len(key) < _LEAST_KEY_LENGTH or len(set(key)) < _LEAST_KEY_SYMBOLS
