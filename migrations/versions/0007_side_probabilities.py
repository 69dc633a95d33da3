"""Keep the probability of each side of a comparison."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("comparisons", sa.Column("call_probability", sa.Double(), nullable=True))
    op.add_column(
        "comparisons", sa.Column("identification_probability", sa.Double(), nullable=True)
    )
