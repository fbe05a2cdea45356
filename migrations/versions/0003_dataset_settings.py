"""Give datasets settings, which an admin may change, unlike their terms."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("datasets", sa.Column("settings", sa.JSON(none_as_null=True)))
