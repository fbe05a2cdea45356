"""What every use case works with. Each process opens one."""

from dataclasses import dataclass

import sqlalchemy as sa

from veilroute import limits
from veilroute.curator.vault import Vault
from veilroute.db.engine import Database
from veilroute.errors import StartupError
from veilroute.service.runtime.cache import SizedCache
from veilroute.service.runtime.secret_file import SECRET_FILE, known_secrets
from veilroute.settings import Settings


@dataclass(frozen=True)
class Context:
    settings: Settings
    database: Database
    vault: Vault
    cache: SizedCache
    # Apart, so that an export cannot push out a large release, which is slow to load again.
    export_cache: SizedCache
    # Finished tiles, which are many and small.
    tile_cache: SizedCache

    @classmethod
    def open(cls, settings: Settings) -> "Context":
        """On a database that has been migrated."""
        database = Database(settings)
        with database.reading() as connection:
            vault = unlock_vault(connection, settings)
        eighth = settings.cache_mb * limits.MIB // 8
        sizes = (7 * eighth, eighth - eighth // 8, eighth // 8)
        return cls(settings, database, vault, *map(SizedCache, sizes))

    def require_ready(self) -> None:
        """The database answers, and this process holds its secret key."""
        with self.database.reading() as connection:
            self.vault.require_current(connection)


def unlock_vault(connection: sa.Connection, settings: Settings) -> Vault:
    candidates = known_secrets(settings)
    for secret in candidates:
        if vault := Vault.unlock(connection, secret):
            return vault
    fault = "The secret key is wrong" if candidates else "There is no secret key"
    raise StartupError(
        f"{fault}: this database's weights are encrypted with one that this process does not "
        f"have. Set VEILROUTE_SECRET_KEY to it, or restore {SECRET_FILE} to the data folder."
    )
