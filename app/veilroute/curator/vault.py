"""Encryption at rest: AES-256-GCM, under a key derived from a secret kept outside the database."""

import hashlib
import hmac
import os

import sqlalchemy as sa
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from veilroute.db import blobs, tables
from veilroute.errors import Problem, Unavailable

_PREFIX = "sealed/"
_NONCE_BYTES = 12


class Vault:
    def __init__(self, secret: str, salt: bytes | None = None) -> None:
        self.salt = salt or os.urandom(16)
        # scrypt, because an operator's secret may be a phrase.
        derived = hashlib.scrypt(os.fsencode(secret), salt=self.salt, n=2**14, r=8, p=1, dklen=64)
        self._cipher = AESGCM(derived[:32])
        self._key_check = derived[32:]

    @classmethod
    def exists(cls, connection: sa.Connection) -> bool:
        return connection.scalar(sa.select(tables.vault.c.id)) is not None

    @classmethod
    def create(cls, connection: sa.Connection, secret: str) -> None:
        vault = cls(secret)
        connection.execute(
            tables.vault.insert(), {"id": 1, "salt": vault.salt, "key_check": vault._key_check}
        )

    @classmethod
    def unlock(cls, connection: sa.Connection, secret: str) -> "Vault | None":
        row = connection.execute(sa.select(tables.vault)).one()
        vault = cls(secret, row.salt)
        return vault if hmac.compare_digest(vault._key_check, row.key_check) else None

    def seal(self, connection: sa.Connection, name: str, plain: bytes) -> None:
        # The shared lock keeps a rotation from missing this write.
        self.require_current(connection, lock=True)
        self._write(connection, _PREFIX + name, plain)

    def unseal(self, connection: sa.Connection, name: str) -> bytes | None:
        self.require_current(connection)
        return self._read(connection, _PREFIX + name)

    @staticmethod
    def erase(connection: sa.Connection, names: list[str]) -> None:
        # Wait for a rotation, which would otherwise write the erased values back.
        connection.execute(sa.select(tables.vault.c.id).with_for_update(read=True))
        blobs.delete(connection, (_PREFIX + name for name in names))

    def rotate(self, connection: sa.Connection, new_secret: str) -> int:
        """Encrypt everything again under a new secret, in the caller's one transaction."""
        connection.execute(sa.select(tables.vault.c.id).with_for_update())
        self.require_current(connection)
        successor = Vault(new_secret)
        names = blobs.names_under(connection, _PREFIX)
        for name in names:
            plain = self._read(connection, name)
            assert plain is not None
            blobs.delete(connection, [name])
            successor._write(connection, name, plain)
        connection.execute(
            tables.vault.update().values(salt=successor.salt, key_check=successor._key_check)
        )
        return len(names)

    def require_current(self, connection: sa.Connection, lock: bool = False) -> None:
        query = sa.select(tables.vault.c.salt)
        if connection.scalar(query.with_for_update(read=True) if lock else query) != self.salt:
            raise Unavailable(
                "The secret key was rotated. Restart this replica with the new one.",
                "secret_key_rotated",
            )

    def _write(self, connection: sa.Connection, name: str, plain: bytes) -> None:
        # The name is authenticated, so one dataset's weights cannot be passed off as another's.
        nonce = os.urandom(_NONCE_BYTES)
        blobs.write(connection, name, nonce + self._cipher.encrypt(nonce, plain, name.encode()))

    def _read(self, connection: sa.Connection, name: str) -> bytes | None:
        sealed = blobs.read(connection, name)
        if sealed is None:
            return None
        try:
            return self._cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], name.encode())
        except InvalidTag:
            raise Problem(
                "Encrypted data in the database is damaged. Upload it again.", "vault_damaged"
            ) from None
