"""A database search's identifications, and comparisons with them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import fields

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from audens.chemistry.peptide import Peptide
from audens.chemistry.tags import parse_peptide
from audens.crosscheck.comparison import Comparison
from audens.crosscheck.disputes import BestHit
from audens.errors import TagError
from audens.spectra.matches import Match
from audens.store.calls import lookup_letters
from audens.store.connection import Store, insert_rows
from audens.store.models import ComparisonRow, HitRow, IdentificationRow
from audens.store.spectra import Positions, among
from audens.store.texts import storable


def save_identifications(
    session: Session, analysis_id: int, placed: Iterable[tuple[int, list[Match]]]
) -> None:
    """Save each position's matches, at every rank, decoys too."""
    rows = [
        (
            *(analysis_id, position, match.rank, str(match.peptide), lookup_letters(match.peptide)),
            *(match.reference.charge, match.score, match.q_value, match.is_decoy),
            storable(";".join(match.proteins)),
        )
        for position, matches in placed
        for match in matches
    ]
    insert_rows(session, IdentificationRow, rows)


def load_accepted(
    store: Store, analysis_id: int, positions: Positions, max_q_value: float
) -> dict[int, tuple[Peptide, int | None]]:
    """The peptide and charge of each first target that passes, or that has no q-value."""
    row = IdentificationRow
    query = (
        select(row.position, row.peptide, row.charge)
        .filter_by(analysis_id=analysis_id, rank=1, is_decoy=False)
        .where(
            among(row.position, positions), or_(row.q_value.is_(None), row.q_value <= max_q_value)
        )
    )
    with store.read() as session:
        return {at: (parse_peptide(text), charge) for at, text, charge in session.execute(query)}


def load_q_values(store: Store, analysis_id: int, positions: Positions) -> dict[int, float | None]:
    """The q-value of each first match."""
    row = IdentificationRow
    query = select(row.position, row.q_value).filter_by(analysis_id=analysis_id, rank=1)
    with store.read() as session:
        return dict(session.execute(query.where(among(row.position, positions))).all())


def load_best_hits(store: Store, search_id: int, positions: Positions) -> dict[int, BestHit]:
    """The first hit of each of these spectra that has one."""
    query = (
        select(HitRow.position, HitRow.reconstructed)
        .add_columns(HitRow.matched, HitRow.evalue, HitRow.is_mutated)
        .filter_by(analysis_id=search_id, rank=1)
        .where(among(HitRow.position, positions))
    )
    with store.read() as session:
        rows = session.execute(query).all()
    hits = {}
    for position, reconstructed, *rest in rows:
        with suppress(TagError):  # a stretch of the database may hold B, X or Z
            hits[position] = BestHit(parse_peptide(reconstructed), *rest)
    return hits


def save_comparisons(
    session: Session, analysis_id: int, comparisons: Iterable[tuple[int, Comparison]]
) -> None:
    """Save (position, comparison) pairs."""
    names = [field.name for field in fields(Comparison)]
    assert names == ComparisonRow.__table__.columns.keys()[2:]
    rows = [
        (analysis_id, position, *(getattr(comparison, name) for name in names))
        for position, comparison in comparisons
    ]
    insert_rows(session, ComparisonRow, rows)


def stream_comparisons(store: Store, analysis_id: int) -> Iterator[ComparisonRow]:
    """Every row of a comparison, in order."""
    query = (
        select(ComparisonRow).filter_by(analysis_id=analysis_id).order_by(ComparisonRow.position)
    )
    with store.read() as session:
        yield from session.scalars(query.execution_options(yield_per=5000))
