"""API keys. Only a hash is stored, so a key is shown once."""

import secrets
import time
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa

from veilroute.db.paging import Document, PageRequest, read_page
from veilroute.db.tables import api_keys, datasets, former_secrets, timestamp
from veilroute.errors import Conflict, InvalidInput, NotFound, StartupError
from veilroute.logs import log
from veilroute.privacy.accounting import delta_warnings
from veilroute.service import events
from veilroute.service.credentials import hash_key, holder_of
from veilroute.service.key_warnings import revocation_warnings, rotation_warnings
from veilroute.service.moments import in_utc, unix_seconds, zone_warnings
from veilroute.service.principals import OPERATOR, Principal, Role
from veilroute.service.runtime.context import Context

_TERMS = ("name", "role", "datasets", "allowance", "expires_at", "source")
_SHOWN = ("id", *_TERMS, "created_at", "rotated_at", "revoked_at")
_UNREVOKED = api_keys.c.revoked_at.is_(None)


def create_key(
    context: Context,
    principal: Principal,
    name: str,
    role: Role,
    datasets: list[str] | None,
    allowance: dict[str, float] | None,
    expires_at: datetime | None,
    source: str | None = None,
) -> Document:
    if role == "admin" and datasets is not None:
        raise InvalidInput("An admin key can make other keys, so it cannot be limited to datasets.")
    if role != "analyst" and allowance is not None:
        raise InvalidInput("Only an analyst's key can carry an allowance.")
    if role != "curator" and source is not None:
        raise InvalidInput("Only a curator's key can be bound to a source.")
    key = _generate()
    limits = {"datasets": datasets, "allowance": allowance, "expires_at": _expiry(expires_at)}
    with context.database.writing() as connection:
        row = _insert(connection, principal, key, name, role, source=source, **limits)
        warnings = _doubts(connection, row) + zone_warnings("expires_at", expires_at)
    return _document(row) | {"key": key, "warnings": warnings}


def rotate_key(
    context: Context,
    principal: Principal,
    key_id: str,
    changes: Document,
    grace_s: int,
    dry_run: bool = False,
) -> Document:
    """A new secret for the same key, so that its jobs and what it has spent stay its own."""
    key, warnings = _generate(), zone_warnings("expires_at", changes.get("expires_at"))
    until = timestamp(datetime.now(UTC) + timedelta(seconds=grace_s))
    with context.database.reading() if dry_run else context.database.writing() as connection:
        row = _row(connection, key_id, lock=not dry_run)
        expires_at = _expiry(changes["expires_at"]) if "expires_at" in changes else row.expires_at
        _require_rotatable(row, expires_at)
        other_admins = connection.execute(_admins().where(api_keys.c.id != key_id)).all()
        warnings += rotation_warnings(principal, row, other_admins, expires_at)
        if dry_run:
            return _document(row) | {"expires_at": expires_at, "key": "", "warnings": warnings}
        until = min(until, row.expires_at or until)
        _cut_grace(connection, key_id, until)
        former = {"key_hash": row.key_hash, "key_id": key_id, "works_until": until}
        connection.execute(former_secrets.insert(), former)
        update = api_keys.update().filter_by(id=key_id)
        connection.execute(
            update.values(
                key_hash=hash_key(key.encode()), expires_at=expires_at, rotated_at=timestamp()
            )
        )
        terms = {"name": row.name, "expires_at": expires_at, "grace_s": grace_s}
        events.record(connection, principal, "key_rotated", key_id, **terms)
        return _document(_row(connection, key_id)) | {"key": key, "warnings": warnings}


def end_grace(context: Context, principal: Principal, key_id: str) -> None:
    """The second half of a rotation that survives a lost reply."""
    with context.database.writing() as connection:
        row = _row(connection, key_id, lock=True)
        if principal.id == key_id and principal.key_hash != row.key_hash:
            raise Conflict(
                "This request was sent with a former secret of the key, so it would lock you out. "
                "Send it with the new secret. If that is lost, rotate the key again.",
                "former_secret",
            )
        if _cut_grace(connection, key_id, timestamp()):
            events.record(connection, principal, "key_grace_ended", key_id, name=row.name)


def get_key(context: Context, key_id: str) -> Document:
    with context.database.reading() as connection:
        return _document(_row(connection, key_id))


def list_keys(context: Context, page: PageRequest) -> Document:
    with context.database.reading() as connection:
        return read_page(connection, sa.select(api_keys), api_keys.c.id, page, _document)


def expiry_times(context: Context) -> dict[str, float]:
    """In Unix seconds, by id, of the keys that have one and are not revoked."""
    query = sa.select(api_keys).where(_UNREVOKED, api_keys.c.expires_at.is_not(None))
    with context.database.reading() as connection:
        return {row.id: unix_seconds(row.expires_at) for row in connection.execute(query)}


def revoke_key(
    context: Context, principal: Principal, key_id: str, dry_run: bool = False
) -> Document | None:
    """A dry run returns its warnings."""
    with context.database.reading() if dry_run else context.database.writing() as connection:
        query = _admins().order_by(api_keys.c.id)
        admins = connection.execute(query if dry_run else query.with_for_update()).all()
        row, others = _row(connection, key_id), [each for each in admins if each.id != key_id]
        if admins and not others:
            raise Conflict("This is the last admin key. Create another first.", "last_admin_key")
        if dry_run:
            return {"warnings": revocation_warnings(principal, row, others)}
        _revoke(connection, principal, api_keys.c.id == key_id)
    return None


def ensure_admin(connection: sa.Connection, configured_key: str | None) -> str | None:
    """Install the configured key in place of an earlier one, or generate the first admin key."""
    if configured_key is None:
        if connection.scalar(_admins()) is not None:
            return None
        key = _generate()
        _insert(connection, OPERATOR, key, "admin", "admin")
        return key
    known, until = holder_of(connection, hash_key(configured_key.encode()))
    configured = api_keys.c.configured.is_(True)
    if known is None:
        _revoke(connection, OPERATOR, configured)
        _insert(connection, OPERATOR, configured_key, "admin", "admin", configured=True)
    elif known.role != "admin":
        raise StartupError(f"VEILROUTE_ADMIN_KEY is already a key with the role {known.role}.")
    elif known.revoked_at and connection.scalar(_admins().where(configured)):
        raise StartupError(
            "VEILROUTE_ADMIN_KEY was replaced by another, and a revoked key never works again. "
            "Set the present one, or a new one."
        )
    elif known.revoked_at or until <= time.time():
        detail = "VEILROUTE_ADMIN_KEY was revoked, was rotated or has expired. Set a new one."
        log("warning", "dead_admin_key", detail=detail)
    return None


def _admins() -> sa.Select[Any]:
    unexpired = api_keys.c.expires_at.is_(None) | (api_keys.c.expires_at > timestamp())
    return sa.select(api_keys).where(_UNREVOKED, unexpired, api_keys.c.role == "admin")


def _cut_grace(connection: sa.Connection, key_id: str, until: str) -> bool:
    """Whether a former secret would have worked for longer."""
    outliving = (former_secrets.c.key_id == key_id) & (former_secrets.c.works_until > until)
    update = former_secrets.update().where(outliving).values(works_until=until)
    return connection.execute(update).rowcount > 0


def _expiry(moment: datetime | None) -> str | None:
    if moment and in_utc(moment) <= datetime.now(UTC):
        raise InvalidInput("expires_at has passed, so the key would never work.")
    return timestamp(in_utc(moment)) if moment else None


def _require_rotatable(row: sa.Row[Any], expires_at: str | None) -> None:
    if row.revoked_at:
        raise Conflict("A revoked key never works again. Create another.", "key_revoked")
    if row.configured:
        raise Conflict(
            "This key is VEILROUTE_ADMIN_KEY. Set that to a new one, and restart.", "key_configured"
        )
    if unix_seconds(expires_at) <= time.time():
        raise InvalidInput("This key has expired. Give a new expires_at, or null for none.")


def _doubts(connection: sa.Connection, key: sa.Row[Any]) -> list[str]:
    warnings = delta_warnings("The allowance's", key.allowance["delta"]) if key.allowance else []
    if not any(c.isprintable() and not c.isspace() for c in key.name):
        warnings.append("The key's name is blank, so the ledger will not say who used it.")
    scope = key.datasets or []
    live = sa.select(datasets.c.id).filter_by(deleted_at=None).where(datasets.c.id.in_(scope))
    if absent := sorted(set(scope) - set(connection.scalars(live))):
        warnings.append(
            f"The key is limited to a dataset that does not exist, or was deleted: "
            f"{', '.join(absent)}. Check the spelling; it will cover one that is created later."
        )
    return warnings


def _generate() -> str:
    return f"vr_{secrets.token_hex(24)}"


def _insert(
    connection: sa.Connection, principal: Principal, key: str, name: str, role: Role, **columns: Any
) -> sa.Row[Any]:
    values = {"id": f"key_{secrets.token_hex(8)}", "name": name, "role": role, "configured": False}
    values |= {"key_hash": hash_key(key.encode()), "created_at": timestamp(), **columns}
    row = connection.execute(api_keys.insert().values(values).returning(api_keys)).one()
    terms = {term: getattr(row, term) for term in _TERMS}
    events.record(connection, principal, "key_created", row.id, **terms)
    return row


def _revoke(connection: sa.Connection, principal: Principal, which: sa.ColumnElement[bool]) -> None:
    update = api_keys.update().where(which, _UNREVOKED).values(revoked_at=timestamp())
    for row in connection.execute(update.returning(api_keys)).all():
        events.record(connection, principal, "key_revoked", row.id, name=row.name)


def _row(connection: sa.Connection, key_id: str, lock: bool = False) -> sa.Row[Any]:
    query = sa.select(api_keys).filter_by(id=key_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    if row is None:
        raise NotFound("No key has this id. Check the list of keys.", "key_not_found")
    return row


def _document(row: sa.Row[Any]) -> Document:
    return {name: getattr(row, name) for name in _SHOWN}
