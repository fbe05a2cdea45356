"""Give versions and keys a source, and let one charge fall on all the periods of a pool."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_TOTALS = "a total changes only with a new charge"
_IN_THE_POOL = {
    "sqlite": "NEW.period IN (SELECT value FROM json_each(periods))",
    "postgresql": "NEW.period IN (SELECT json_array_elements_text(periods))",
}


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("source", sa.Text()))
    op.add_column("datasets", sa.Column("trusts_uploaders", sa.Boolean()))
    op.add_column("versions", sa.Column("source", sa.Text()))
    op.add_column("versions", sa.Column("bounded_by", sa.Text()))
    versions = sa.table("versions", sa.column("layout"), sa.column("bounded_by"))
    of_trips = versions.c.layout.is_not(None)
    op.execute(versions.update().where(of_trips).values(bounded_by="service"))
    op.add_column("ledger", sa.Column("versions", sa.JSON(none_as_null=True)))
    op.add_column("ledger", sa.Column("periods", sa.JSON(none_as_null=True)))
    op.add_column("ledger", sa.Column("all_periods_epsilon", sa.Double()))
    op.add_column("ledger", sa.Column("upload", sa.Integer()))
    _guard(op.get_bind().dialect.name)


def _guard(dialect: str) -> None:
    not_charged = f"""NOT EXISTS (SELECT 1 FROM ledger
        WHERE dataset = NEW.dataset AND sequence = NEW.sequence AND NEW.key_id IN (key_id, '')
        AND (NEW.period IN (coalesce(period, ''), '*') OR {_IN_THE_POOL[dialect]}))"""
    # Each is refused where its condition holds.
    rules = {
        "accounts_opened": ("INSERT", "accounts", f"NEW.releases <> 1 OR {not_charged}", _TOTALS),
        "accounts_charged": (
            "UPDATE",
            "accounts",
            f"""NEW.dataset <> OLD.dataset OR NEW.period <> OLD.period OR NEW.key_id <> OLD.key_id
            OR NEW.releases <> OLD.releases + 1 OR NEW.sequence <= OLD.sequence OR {not_charged}""",
            _TOTALS,
        ),
        # An older replica would drop the source, and release alone what waits to be pooled.
        "versions_bounded": (
            "INSERT",
            "versions",
            "NEW.layout IS NOT NULL AND NEW.bounded_by IS NULL",
            "a version of trips says who bounded it",
        ),
    }
    for name, (change, table, condition, why) in rules.items():
        trigger = f"CREATE TRIGGER {name} BEFORE {change} ON {table}"
        if dialect == "sqlite":
            op.execute(f"DROP TRIGGER IF EXISTS {name}")
            op.execute(f"{trigger} WHEN {condition} BEGIN SELECT RAISE(ABORT, '{why}'); END")
            continue
        op.execute(f"DROP TRIGGER IF EXISTS {name} ON {table}")
        op.execute(
            f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
            f"IF {condition} THEN RAISE EXCEPTION '{why}'; END IF; RETURN NEW; END $$"
        )
        op.execute(f"{trigger} FOR EACH ROW EXECUTE FUNCTION {name}()")
