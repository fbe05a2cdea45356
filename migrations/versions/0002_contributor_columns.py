"""Record which column named a version's contributors, and whether its secret has pace sums."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("versions", sa.Column("contributor_column", sa.Text()))
    op.add_column("versions", sa.Column("has_pace_sums", sa.Boolean()))
    op.add_column("datasets", sa.Column("contributor_columns", sa.JSON(none_as_null=True)))
    op.execute("UPDATE datasets SET contributor_columns = '[null]' WHERE last_version > 0")
