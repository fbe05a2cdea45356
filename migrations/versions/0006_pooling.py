"""Say whose data each version is and who bounded it, and let a key be bound to a source."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("source", sa.Text()))
    op.add_column("datasets", sa.Column("trusts_uploaders", sa.Boolean()))
    op.add_column("versions", sa.Column("source", sa.Text()))
    op.add_column("versions", sa.Column("bounded_by", sa.Text()))
    versions = sa.table("versions", sa.column("layout"), sa.column("bounded_by"))
    of_trips = versions.c.layout.is_not(None)
    op.execute(versions.update().where(of_trips).values(bounded_by="service"))
