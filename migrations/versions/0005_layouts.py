"""Give each version of trips the number of its layout, and room for its spec's fingerprint."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("versions", sa.Column("layout", sa.Integer()))
    op.add_column("versions", sa.Column("fingerprint", sa.Text()))
    datasets = sa.table("datasets", sa.column("id"), sa.column("terms", sa.JSON()))
    versions = sa.table("versions", *map(sa.column, ("dataset", "layout", "has_pace_sums")))
    of_trips = sa.select(datasets.c.id).where(datasets.c.terms["input"].as_string() == "trips")
    layout = sa.case((versions.c.has_pace_sums, 2), else_=1)
    op.execute(versions.update().where(versions.c.dataset.in_(of_trips)).values(layout=layout))
    op.drop_column("versions", "has_pace_sums")
