"""Count the places of a hit that are too many to list."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column(
        "hits", sa.Column("omitted_places", sa.Integer(), server_default="0", nullable=False)
    )
