"""Give versions and releases their own map, add events and key expiry, and guard the totals."""

import hashlib
import json
from collections import defaultdict
from fractions import Fraction

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_NEW_COLUMNS = {
    "api_keys": ("expires_at", "rotated_at"),
    "datasets": ("network", "chain_start"),
    "versions": ("network", "network_uid"),
    "releases": ("network", "network_uid", "observed_at", "as_of"),
}
_KEPT_INDEXES = {
    "versions_kept": ("versions", ["dataset", "version"]),
    "releases_kept": ("releases", ["dataset", "sequence"]),
    "releases_by_kind": ("releases", ["dataset", "kind", "sequence"]),
    "releases_by_observation": ("releases", ["dataset", "kind", "observed_at", "sequence"]),
}
_OPTIONAL_TERMS = ("contributor_column", "slots")

_APPEND_ONLY = "the ledger is append-only"
_EVENTS = "the record of events is append-only"
_FIXED = "a budget cannot be edited"
_TOTALS = "a total changes only with a new charge"
_HEAD = "a chain head moves only to a new charge"

_NOT_CHARGED = """NOT EXISTS (SELECT 1 FROM ledger
    WHERE dataset = NEW.dataset AND sequence = NEW.sequence
    AND NEW.period IN (coalesce(period, ''), '*') AND NEW.key_id IN (key_id, ''))"""
_SAME_ACCOUNT = "dataset = NEW.dataset AND period = NEW.period AND key_id = NEW.key_id"
# Each is refused where its condition holds.
_RULES = {
    # With the rules on totals, this keeps a replica of an older version from writing.
    "versions_mapped": ("INSERT ON versions", "NEW.network_uid IS NULL", "a version needs a map"),
    "accounts_opened": ("INSERT ON accounts", f"NEW.releases <> 1 OR {_NOT_CHARGED}", _TOTALS),
    "accounts_charged": (
        "UPDATE ON accounts",
        f"""NEW.dataset <> OLD.dataset OR NEW.period <> OLD.period OR NEW.key_id <> OLD.key_id
        OR NEW.releases <> OLD.releases + 1 OR NEW.sequence <= OLD.sequence OR {_NOT_CHARGED}""",
        _TOTALS,
    ),
    "datasets_head": (
        "UPDATE OF chain_head, chain_length ON datasets",
        """NEW.chain_length <= OLD.chain_length OR NOT EXISTS (SELECT 1 FROM ledger
        WHERE dataset = NEW.id AND sequence = NEW.chain_length AND hash = NEW.chain_head)""",
        _HEAD,
    ),
}
_NEVER = {
    "accounts_kept": ("DELETE", "accounts", _TOTALS),
    "events_kept": ("DELETE", "events", _EVENTS),
    "events_fixed": ("UPDATE", "events", _EVENTS),
    "datasets_start": ("UPDATE OF chain_start, created_at", "datasets", _FIXED),
}
# SQLite's REPLACE deletes what it collides with, by key or by rowid, and fires no delete trigger.
_COLLISIONS = {
    "datasets": ("id = NEW.id", _FIXED),
    "accounts": (_SAME_ACCOUNT, _TOTALS),
    "events": ("id = NEW.id", _EVENTS),
    "ledger": ("dataset = NEW.dataset AND sequence = NEW.sequence", _APPEND_ONLY),
}


def upgrade() -> None:
    _extend_schema()
    connection = op.get_bind()
    _describe_data(connection)
    _mark_totals(connection)
    if connection.dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def _extend_schema() -> None:
    for table, columns in _NEW_COLUMNS.items():
        for column in columns:
            op.add_column(table, sa.Column(column, sa.Text()))
    op.add_column("accounts", sa.Column("sequence", sa.Integer()))
    op.create_table(
        "former_secrets",
        sa.Column("key_hash", sa.Text(), primary_key=True),
        sa.Column("key_id", sa.Text(), sa.ForeignKey("api_keys.id"), nullable=False),
        sa.Column("works_until", sa.Text(), nullable=False),
    )
    op.drop_index("releases_by_kind", "releases")
    kept = sa.text("pruned_at IS NULL")
    for name, (table, indexed) in _KEPT_INDEXES.items():
        op.create_index(name, table, indexed, sqlite_where=kept, postgresql_where=kept)
    op.create_table(
        "events",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("created_at", sa.Text(), nullable=False),
        sa.Column("key_id", sa.Text(), nullable=False),
        sa.Column("key_name", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("dataset", sa.Text()),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
    )
    op.create_index("events_by_dataset", "events", ["dataset", "id"])


def _describe_data(connection: sa.Connection) -> None:
    """Until now, everything in a dataset was on the map of its terms."""
    stored = sa.text("SELECT id, network_uid, terms FROM datasets").columns(terms=sa.JSON)
    for dataset, uid, terms in connection.execute(stored).all():
        hashed = {k: v for k, v in terms.items() if v is not None or k not in _OPTIONAL_TERMS}
        text = json.dumps([dataset, hashed], sort_keys=True, separators=(",", ":"))
        start = hashlib.sha256(text.encode()).hexdigest()
        values = {"id": dataset, "uid": uid, "network": terms["network"], "start": start}
        for statement in (
            "UPDATE datasets SET chain_start = :start WHERE id = :id",
            "UPDATE versions SET network = :network, network_uid = :uid WHERE dataset = :id",
            "UPDATE releases SET network = :network, network_uid = :uid WHERE dataset = :id",
        ):
            connection.execute(sa.text(statement), values)
    of_its_version = """FROM ledger JOIN versions USING (dataset, version)
        WHERE ledger.dataset = releases.dataset AND ledger.sequence = releases.sequence"""
    op.execute(
        f"""UPDATE releases SET observed_at = (SELECT versions.observed_at {of_its_version}),
        as_of = (SELECT CASE WHEN versions.observed_at < versions.created_at
            THEN versions.observed_at ELSE versions.created_at END {of_its_version})"""
    )


def _mark_totals(connection: sa.Connection) -> None:
    """Every total counts the whole ledger so far. Each dataset gains one for all its periods."""
    sums: dict[str, list[Fraction]] = defaultdict(lambda: [Fraction(0)] * 4)
    rows = "SELECT dataset, epsilon, delta, cost, releases FROM accounts WHERE key_id = ''"
    for dataset, *parts in connection.execute(sa.text(rows)):
        sums[dataset] = [a + Fraction(b) for a, b in zip(sums[dataset], parts, strict=True)]
    insert = """INSERT INTO accounts (dataset, period, key_id, epsilon, delta, cost, releases)
        VALUES (:dataset, '*', '', :epsilon, :delta, :cost, :releases)"""
    for dataset, (epsilon, delta, cost, count) in sums.items():
        totals = {"epsilon": str(epsilon), "delta": str(delta), "cost": str(cost)}
        connection.execute(sa.text(insert), {"dataset": dataset, "releases": int(count), **totals})
    op.execute(
        "UPDATE accounts SET sequence = "
        "(SELECT chain_length FROM datasets WHERE id = accounts.dataset)"
    )


def _guard_sqlite() -> None:
    rules = dict(_RULES)
    for name, (change, table, why) in _NEVER.items():
        rules[name] = (f"{change} ON {table}", "1", why)
    for table, (same_key, why) in _COLLISIONS.items():
        found = (
            f"EXISTS (SELECT 1 FROM {table} WHERE {same})"
            for same in (same_key, "rowid = NEW.rowid")
        )
        rules[f"{table}_no_collision"] = (f"INSERT ON {table}", " OR ".join(found), why)
        rules[f"{table}_no_move"] = (f"UPDATE ON {table}", "NEW.rowid <> OLD.rowid", why)
    for name, (event, condition, why) in rules.items():
        op.execute(
            f"CREATE TRIGGER {name} BEFORE {event} WHEN {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{why}'); END"
        )


def _guard_postgresql() -> None:
    for name, (change, table, why) in _NEVER.items():
        changes = "DELETE OR TRUNCATE" if change == "DELETE" else change
        op.execute(
            f"CREATE TRIGGER {name} BEFORE {changes} ON {table} EXECUTE FUNCTION refuse('{why}')"
        )
    for name, (event, condition, why) in _RULES.items():
        op.execute(
            f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            f"IF {condition} THEN RAISE EXCEPTION '{why}'; END IF; RETURN NEW; END $$"
        )
        op.execute(f"CREATE TRIGGER {name} BEFORE {event} FOR EACH ROW EXECUTE FUNCTION {name}()")
