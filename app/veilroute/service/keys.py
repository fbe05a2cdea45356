"""API keys. Only a hash is stored, so a key is shown once."""

import hashlib
import secrets
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import api_keys, timestamp
from veilroute.errors import Conflict, InvalidInput, NotFound, StartupError, Unauthenticated
from veilroute.privacy.accounting import Budget
from veilroute.service.principals import Principal, Role
from veilroute.service.runtime.context import Context

_SHOWN = ("id", "name", "role", "datasets", "allowance", "created_at", "revoked_at")
_ACTIVE = api_keys.c.revoked_at.is_(None)
_ACTIVE_ADMINS = sa.select(api_keys.c.id).where(_ACTIVE, api_keys.c.role == "admin")


def hash_key(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()


def find_principal(context: Context, key_hash: str) -> Principal | None:
    with context.database.reading() as connection:
        query = sa.select(api_keys).where(api_keys.c.key_hash == key_hash, _ACTIVE)
        row = connection.execute(query).first()
    if row is None:
        return None
    scope = None if row.datasets is None else frozenset(row.datasets)
    allowance = None if row.allowance is None else Budget(**row.allowance)
    return Principal(row.id, row.name, row.role, scope, allowance, row.configured)


def require_active(connection: sa.Connection, principal: Principal) -> None:
    """For work that was queued: its key may have been revoked since."""
    query = sa.select(api_keys.c.id).where(api_keys.c.id == principal.id, _ACTIVE)
    if connection.scalar(query) is None:
        raise Unauthenticated("This key was revoked before the work finished. Nothing was stored.")


def create_key(
    context: Context,
    name: str,
    role: Role,
    datasets: list[str] | None,
    allowance: dict[str, float] | None,
) -> Document:
    if role == "admin" and datasets is not None:
        raise InvalidInput("An admin key can make other keys, so it cannot be limited to datasets.")
    if role != "analyst" and allowance is not None:
        raise InvalidInput("Only an analyst's key can carry an allowance.")
    key = _generate()
    with context.database.writing() as connection:
        key_id = _insert(connection, key, name, role, datasets=datasets, allowance=allowance)
        return _document(_row(connection, key_id)) | {"key": key}


def get_key(context: Context, key_id: str) -> Document:
    with context.database.reading() as connection:
        return _document(_row(connection, key_id))


def list_keys(context: Context, page: PageRequest) -> Document:
    with context.database.reading() as connection:
        return read_page(connection, sa.select(api_keys), api_keys.c.id, page, _document)


def revoke_key(context: Context, key_id: str) -> None:
    with context.database.writing() as connection:
        admins = connection.scalars(_ACTIVE_ADMINS.order_by(api_keys.c.id).with_for_update()).all()
        _row(connection, key_id)
        if list(admins) == [key_id]:
            raise Conflict("This is the last admin key. Create another first.", "last_admin_key")
        _revoke(connection, api_keys.c.id == key_id)


def ensure_admin(connection: sa.Connection, configured_key: str | None) -> str | None:
    """Install the configured key in place of an earlier one, or generate the first admin key."""
    if configured_key is None:
        if connection.scalar(_ACTIVE_ADMINS) is not None:
            return None
        key = _generate()
        _insert(connection, key, "admin", "admin")
        return key
    same = api_keys.c.key_hash == hash_key(configured_key.encode())
    known = connection.execute(sa.select(api_keys).where(same)).first()
    configured = api_keys.c.configured.is_(True)
    if known is None:
        _revoke(connection, configured)
        _insert(connection, configured_key, "admin", "admin", configured=True)
    elif known.role != "admin":
        raise StartupError(f"VEILROUTE_ADMIN_KEY is already a key with the role {known.role}.")
    elif known.revoked_at and connection.scalar(_ACTIVE_ADMINS.where(configured)):
        raise StartupError(
            "VEILROUTE_ADMIN_KEY was replaced by another, and a revoked key never works again. "
            "Set the present one, or a new one."
        )
    return None


def _generate() -> str:
    return f"vr_{secrets.token_hex(24)}"


def _insert(connection: sa.Connection, key: str, name: str, role: Role, **columns: Any) -> str:
    key_id = f"key_{secrets.token_hex(8)}"
    row = {"id": key_id, "key_hash": hash_key(key.encode()), "name": name, "role": role}
    connection.execute(
        api_keys.insert(), row | {"configured": False, "created_at": timestamp()} | columns
    )
    return key_id


def _revoke(connection: sa.Connection, which: sa.ColumnElement[bool]) -> None:
    connection.execute(api_keys.update().where(which, _ACTIVE).values(revoked_at=timestamp()))


def _row(connection: sa.Connection, key_id: str) -> sa.Row[Any]:
    row = connection.execute(sa.select(api_keys).where(api_keys.c.id == key_id)).first()
    if row is None:
        raise NotFound("No key has this id. Check the list of keys.", "key_not_found")
    return row


def _document(row: sa.Row[Any]) -> Document:
    return {name: getattr(row, name) for name in _SHOWN}
