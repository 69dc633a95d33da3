"""The tags of a search, each with its first hit."""

from __future__ import annotations

from typing import NamedTuple

from sqlalchemy import select

from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis, HitRow, ProteinRow, QueryRow


class TagRow(NamedTuple):
    """From `peptide` on, all is None for a tag without a hit."""

    position: int
    name: str
    tag: str
    skip_reason: str | None
    peptide: str | None
    matched: str | None
    alignment: str | None
    is_mutated: bool | None
    protein: str | None
    description: str | None
    protein_number: int | None
    start: int | None
    end: int | None
    score: float | None
    evalue: float | None
    q_value: float | None


def _load(store: Store, search: Analysis) -> list[TagRow]:
    is_first_hit = (HitRow.analysis_id == search.id) & (HitRow.position == QueryRow.position)
    is_its_protein = (ProteinRow.database_id == search.database_id) & (
        ProteinRow.number == HitRow.protein
    )
    query = (
        select(QueryRow.position, QueryRow.name, QueryRow.tag, QueryRow.skip_reason)
        .add_columns(HitRow.reconstructed, HitRow.matched, HitRow.alignment, HitRow.is_mutated)
        .add_columns(ProteinRow.name, ProteinRow.description, HitRow.protein)
        .add_columns(HitRow.start, HitRow.end, HitRow.score, HitRow.evalue, HitRow.q_value)
        .outerjoin_from(QueryRow, HitRow, is_first_hit & (HitRow.rank == 1))
        .outerjoin(ProteinRow, is_its_protein)
        .where(QueryRow.analysis_id == search.id)
        .order_by(QueryRow.position)
    )
    with store.read() as session:
        return list(map(TagRow._make, session.connection().execute(query)))


def tag_rows(store: Store, search: Analysis) -> list[TagRow]:
    """In the order in which they were given."""
    return remembered([search], "tags", lambda: _load(store, search))
