"""Assembled chains, and the genetic code of a database of nucleotides."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "assembly_sources",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("first_call", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("sequencing_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("fk_assembly_sources_analysis_id"),
            ondelete="CASCADE",
        ),
        sa.ForeignKeyConstraint(
            ["run_id"], ["runs.id"], name=op.f("fk_assembly_sources_run_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("analysis_id", "first_call", name=op.f("pk_assembly_sources")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "chain_calls",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("calls", sa.Text(), nullable=False),
        sa.Column("peptide", sa.Text(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("segments", sa.Text(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"],
            ["analyses.id"],
            name=op.f("fk_chain_calls_analysis_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("analysis_id", "rank", "number", name=op.f("pk_chain_calls")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "chains",
        sa.Column("analysis_id", sa.Integer(), nullable=False),
        sa.Column("rank", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("sequence", sa.Text(), nullable=False),
        sa.Column("score", sa.Double(), nullable=False),
        sa.Column("spectra", sa.Integer(), nullable=False),
        sa.Column("annotation", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(
            ["analysis_id"], ["analyses.id"], name=op.f("fk_chains_analysis_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("analysis_id", "rank", name=op.f("pk_chains")),
    )
    op.add_column(
        "protein_databases",
        sa.Column("genetic_code", sa.Integer(), server_default="0", nullable=False),
    )
