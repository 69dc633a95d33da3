"""Keep the analyser of each spectrum."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("spectra", sa.Column("analyser", sa.Text(), server_default="", nullable=False))
