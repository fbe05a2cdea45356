"""The schema as it stands. The migrations build it, and a test keeps the two equal.

Times are ISO 8601 text in UTC, which sorts and hashes alike on every database.
"""

from datetime import UTC, datetime

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData()


def _index_of_kept(name: str, *columns: str) -> Index:
    """Without what was erased, so that a year of that slows nothing."""
    kept = text("pruned_at IS NULL")
    return Index(name, *columns, sqlite_where=kept, postgresql_where=kept)


def timestamp(moment: datetime | None = None) -> str:
    moment = (moment or datetime.now(UTC)).astimezone(UTC)
    return moment.isoformat(timespec="microseconds").replace("+00:00", "Z")


# One row: enough to tell the right secret key from a wrong one, and no more.
vault = Table(
    "vault",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    Column("salt", LargeBinary, nullable=False),
    Column("key_check", LargeBinary, nullable=False),
)

blobs = Table(
    "blobs",
    metadata,
    Column("name", Text, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("data", LargeBinary, nullable=False),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("key_hash", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("datasets", JSON(none_as_null=True)),
    Column("allowance", JSON(none_as_null=True)),
    Column("configured", Boolean, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("revoked_at", Text),
    Column("expires_at", Text),
    Column("rotated_at", Text),
    # The only source whose versions this curator may upload, list and erase.
    Column("source", Text),
)

# The secrets that keys had before they were rotated.
former_secrets = Table(
    "former_secrets",
    metadata,
    Column("key_hash", Text, primary_key=True),
    Column("key_id", Text, ForeignKey("api_keys.id"), nullable=False),
    Column("works_until", Text, nullable=False),
)

networks = Table(
    "networks",
    metadata,
    Column("id", Text, primary_key=True),
    # An id can be deleted and used again; caches go by this, which cannot.
    Column("uid", Text, nullable=False, unique=True),
    Column("document", JSON, nullable=False),
)

datasets = Table(
    "datasets",
    metadata,
    Column("id", Text, primary_key=True),
    # The map of the next upload.
    Column("network_uid", Text, ForeignKey("networks.uid")),
    # The first network's id, the policy and the budget. The database refuses to change them.
    Column("terms", JSON, nullable=False),
    Column("last_version", Integer, nullable=False),
    Column("chain_length", Integer, nullable=False),
    Column("chain_head", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("deleted_at", Text),
    # Each that a version has recorded, the latest last. Null stands for those that recorded none.
    Column("contributor_columns", JSON(none_as_null=True)),
    # Null until an admin changes one.
    Column("settings", JSON(none_as_null=True)),
    # The id of `network_uid`. Null until the dataset is moved to another map.
    Column("network", Text),
    # The hash of the terms at creation.
    Column("chain_start", Text),
    # Whether any version was ever bounded by its uploader. Retention forgets the versions.
    Column("trusts_uploaders", Boolean),
)

versions = Table(
    "versions",
    metadata,
    Column("dataset", Text, ForeignKey("datasets.id"), primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("period", Text),
    Column("observed_at", Text),
    Column("key_name", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("pruned_at", Text),
    Column("contributor_column", Text),
    Column("network", Text),
    Column("network_uid", Text),
    # Of a secret of trips. Both follow from public facts, and a release's plan from the layout.
    Column("layout", Integer),
    Column("fingerprint", Text),
    Column("source", Text),
    Column("bounded_by", Text),
    _index_of_kept("versions_kept", "dataset", "version"),
)

# A pruned release keeps a row, emptied, to match its charge.
releases = Table(
    "releases",
    metadata,
    Column("id", Text, primary_key=True),
    Column("dataset", Text, ForeignKey("datasets.id"), nullable=False),
    Column("sequence", Integer, nullable=False),
    Column("kind", Text, nullable=False),
    Column("document", JSON, nullable=False),
    Column("pruned_at", Text),
    Column("network", Text),
    Column("network_uid", Text),
    Column("observed_at", Text),
    # When its data was observed, or uploaded if that is earlier or all that is known.
    Column("as_of", Text),
    UniqueConstraint("dataset", "sequence"),
    _index_of_kept("releases_kept", "dataset", "sequence"),
    _index_of_kept("releases_by_kind", "dataset", "kind", "sequence"),
    _index_of_kept("releases_by_observation", "dataset", "kind", "observed_at", "sequence"),
)

# Append-only: triggers refuse every change to a row.
ledger = Table(
    "ledger",
    metadata,
    Column("dataset", Text, ForeignKey("datasets.id"), primary_key=True),
    Column("sequence", Integer, primary_key=True),
    Column("release", Text, ForeignKey("releases.id"), nullable=False, unique=True),
    Column("kind", Text, nullable=False),
    Column("mechanism", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("period", Text),
    Column("epsilon", Double, nullable=False),
    Column("delta", Double, nullable=False),
    Column("rho", Double),
    Column("cost", Double, nullable=False),
    Column("key_id", Text, nullable=False),
    Column("key_name", Text, nullable=False),
    Column("created_at", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("request_hash", Text, nullable=False),
    # Of a pooled release: what it adds, the periods that each pay, and what all together pay.
    Column("versions", JSON(none_as_null=True)),
    Column("periods", JSON(none_as_null=True)),
    Column("all_periods_epsilon", Double),
    # Of an automatic release of a window: the version whose upload closed it.
    Column("upload", Integer),
    UniqueConstraint("dataset", "idempotency_key"),
)

# Running totals of the ledger, as exact fractions, so that a charge never reads old entries.
# Triggers let a row change only once for each new entry that counts towards it.
accounts = Table(
    "accounts",
    metadata,
    Column("dataset", Text, ForeignKey("datasets.id"), primary_key=True),
    Column("period", Text, primary_key=True),  # "" without periods, and "*" for all together
    Column("key_id", Text, primary_key=True),  # "" for all keys together
    Column("epsilon", Text, nullable=False),
    Column("delta", Text, nullable=False),
    Column("cost", Text, nullable=False),
    Column("releases", Integer, nullable=False),
    # The last entry that it counts.
    Column("sequence", Integer),
)

# Append-only, as the ledger is.
events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("created_at", Text, nullable=False),
    Column("key_id", Text, nullable=False),
    Column("key_name", Text, nullable=False),
    Column("action", Text, nullable=False),
    Column("dataset", Text),
    Column("subject", Text, nullable=False),
    Column("details", JSON, nullable=False),
    Index("events_by_dataset", "dataset", "id"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("key_id", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("stage", Text, nullable=False),
    Column("progress", Double, nullable=False),
    Column("result", JSON(none_as_null=True)),
    Column("heartbeat_s", Double, nullable=False),
    Column("created_at", Text, nullable=False, index=True),
)
