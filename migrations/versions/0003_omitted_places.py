"""Count the places of a hit that are too many to list."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column(
        "hits", sa.Column("omitted_places", sa.Integer(), server_default="0", nullable=False)
    )
