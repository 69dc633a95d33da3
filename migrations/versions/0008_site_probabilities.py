"""Keep the probability of each site of a call's modifications."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("calls", sa.Column("site_probabilities", sa.Text(), nullable=True))
