"""From the secret that a request sends to the key that it belongs to."""

import hashlib
from typing import Any

import sqlalchemy as sa

from veilroute.db.tables import api_keys, former_secrets
from veilroute.errors import Unauthenticated
from veilroute.privacy.accounting import Budget
from veilroute.service.moments import unix_seconds
from veilroute.service.principals import Principal
from veilroute.service.runtime.context import Context


def hash_key(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def find_principal(context: Context, key_hash: str) -> Principal | None:
    """It may have expired: see `require_unexpired`."""
    with context.database.reading() as connection:
        return _principal(connection, key_hash)


def require_unexpired(principal: Principal) -> None:
    if principal.has_expired():
        raise Unauthenticated("This key has expired, or was rotated. Ask an admin for the new one.")


def require_active(connection: sa.Connection, principal: Principal) -> None:
    """For work that was queued: its key may have stopped working since."""
    if principal.key_hash is not None:
        now = _principal(connection, principal.key_hash)
        if now is None or now.has_expired():
            raise Unauthenticated(
                "This key was revoked, rotated or expired before the work finished. Nothing was "
                "stored."
            )


def _principal(connection: sa.Connection, key_hash: str) -> Principal | None:
    row, until = holder_of(connection, key_hash)
    if row is None or row.revoked_at:
        return None
    scope = None if row.datasets is None else frozenset(row.datasets)
    allowance = None if row.allowance is None else Budget(**row.allowance)
    return Principal(
        row.id, row.name, row.role, scope, allowance, row.configured, key_hash, until, row.source
    )


def holder_of(connection: sa.Connection, key_hash: str) -> tuple[sa.Row[Any] | None, float]:
    """The key that has or had this secret, and until when the secret works."""
    if row := connection.execute(sa.select(api_keys).filter_by(key_hash=key_hash)).first():
        return row, unix_seconds(row.expires_at)
    former = connection.execute(sa.select(former_secrets).filter_by(key_hash=key_hash)).first()
    if former is None:
        return None, 0.0
    row = connection.execute(sa.select(api_keys).filter_by(id=former.key_id)).one()
    return row, min(unix_seconds(former.works_until), unix_seconds(row.expires_at))
