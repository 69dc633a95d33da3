"""A search's protein groups, and the evidence for one protein."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from operator import itemgetter

from sqlalchemy import ColumnElement, SQLColumnExpression, func, select
from sqlalchemy.orm import Session

from audens.store.browse.overview import plain_rows
from audens.store.browse.paging import NotFound, Page, Paging
from audens.store.browse.text import mentions
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import (
    Analysis,
    GroupMember,
    HitPlace,
    HitRow,
    ProteinGroupRow,
    ProteinRow,
)
from audens.tagsearch.records import Block, parse_alignment

MAX_PEPTIDES = 2000


@dataclass(frozen=True)
class Member:
    """A protein, without its sequence."""

    number: int
    name: str
    description: str
    length: int


@dataclass(frozen=True)
class Group:
    """Proteins that share their peptides; the first member leads."""

    rank: int
    score: float
    q_value: float | None
    coverage: float
    peptide_count: int
    query_count: int
    members: list[Member]


@dataclass(frozen=True)
class PlacedPeptide:
    """A peptide at one place of a protein, with the best of the queries that hit it."""

    start: int
    end: int
    matched: str
    reconstructed: str
    is_mutated: bool
    evalue: float
    q_value: float | None
    position: int
    query_count: int
    alignment: tuple[Block, ...]


@dataclass(frozen=True)
class ProteinEvidence:
    """A protein with its `MAX_PEPTIDES` best peptides in sequence order."""

    protein: ProteinRow
    group: Group | None
    max_evalue: float
    peptides: list[PlacedPeptide]


def _is_protein(search: Analysis, number: SQLColumnExpression[int]) -> ColumnElement[bool]:
    return (ProteinRow.database_id == search.database_id) & (ProteinRow.number == number)


def _with_members(session: Session, search: Analysis, rows: list[ProteinGroupRow]) -> list[Group]:
    query = (
        select(GroupMember.rank, ProteinRow.number, ProteinRow.name, ProteinRow.description)
        .add_columns(func.length(ProteinRow.sequence))
        .join_from(GroupMember, ProteinRow, _is_protein(search, GroupMember.protein))
        .where(GroupMember.analysis_id == search.id)
        .where(GroupMember.rank.in_([row.rank for row in rows]))
    )
    members = defaultdict(list)
    for rank, *member in session.execute(query):
        members[rank].append(Member(*member))
    return [
        Group(
            *(row.rank, row.score, row.q_value, row.coverage, row.peptide_count, row.query_count),
            members=sorted(
                members[row.rank], key=lambda each: (each.number != row.protein, each.number)
            ),
        )
        for row in rows
    ]


def group_page(
    store: Store, search: Analysis, paging: Paging, text: str = "", max_q: float | None = None
) -> Page[Group]:
    """The groups by rank; with `text`, those with a member whose name or description holds it."""
    conditions = [ProteinGroupRow.analysis_id == search.id]
    if max_q is not None:
        conditions.append(ProteinGroupRow.q_value <= max_q)
    if text:
        named = (
            select(GroupMember.rank)
            .join(ProteinRow, _is_protein(search, GroupMember.protein))
            .where(GroupMember.analysis_id == search.id)
            .where(mentions(text, ProteinRow.name, ProteinRow.description))
        )
        conditions.append(ProteinGroupRow.rank.in_(named))
    query = select(ProteinGroupRow).where(*conditions).order_by(ProteinGroupRow.rank)
    with store.read() as session:
        total = session.scalar(select(func.count()).select_from(ProteinGroupRow).where(*conditions))
        rows = list(session.scalars(query.offset(paging.offset).limit(paging.size)))
        return paging.of(_with_members(session, search, rows), total or 0)


def _placed_peptides(
    session: Session, search: Analysis, protein: ProteinRow, wanted: ColumnElement[bool]
) -> list[PlacedPeptide]:
    same_hit = (
        (HitRow.analysis_id == HitPlace.analysis_id)
        & (HitRow.position == HitPlace.position)
        & (HitRow.rank == HitPlace.rank)
    )
    # Of the place, only what its index holds: for more, SQLite would scan the whole search.
    query = (
        select(HitPlace.start, func.length(HitRow.matched), HitRow.reconstructed)
        .add_columns(HitRow.is_mutated, HitRow.evalue, HitRow.q_value, HitRow.position)
        .add_columns(HitRow.alignment)
        .join_from(HitPlace, HitRow, same_hit)
        .where(HitPlace.analysis_id == search.id, HitPlace.protein == protein.number, wanted)
    )
    rows_of = defaultdict(list)
    for row in sorted(plain_rows(session, query), key=itemgetter(4, 6)):  # E-value, position
        rows_of[row[:3]].append(row)
    peptides = []
    for rows in list(rows_of.values())[:MAX_PEPTIDES]:
        start, length, peptide, is_mutated, evalue, q_value, position, alignment = rows[0]
        end = start + length - 1
        matched = protein.sequence[start - 1 : end]
        figures = (evalue, q_value, position, len(rows), parse_alignment(alignment))
        peptides.append(PlacedPeptide(start, end, matched, peptide, bool(is_mutated), *figures))
    return sorted(peptides, key=lambda each: (each.start, -each.end, each.evalue))


def grouping_evalue(store: Store, search: Analysis) -> float:
    """Below this E-value a hit counts for a group; see `tagsearch.proteins.group_proteins`."""
    database = get_database(store, search.database_id or 0)
    assert database
    return database.protein_count / (search.summary.get("with_hits") or search.total)


def protein_evidence(
    store: Store,
    search: Analysis,
    number: int,
    max_evalue: float | None = None,
    position: int | None = None,
) -> ProteinEvidence:
    """A protein with the first hits in it, and all hits in it of the query at `position`."""
    max_evalue = grouping_evalue(store, search) if max_evalue is None else max_evalue
    wanted = (HitPlace.rank == 1) & (HitRow.evalue <= max_evalue)
    if position is not None:
        wanted |= HitPlace.position == position
    ranks = select(GroupMember.rank).filter_by(analysis_id=search.id, protein=number)
    in_group = select(ProteinGroupRow).filter_by(analysis_id=search.id)
    in_group = in_group.where(ProteinGroupRow.rank.in_(ranks)).order_by(ProteinGroupRow.rank)
    with store.read() as session:
        protein = session.get(ProteinRow, (search.database_id, number))
        if protein is None:
            raise NotFound(f"search {search.id} has no hit in a protein number {number}")
        groups = _with_members(session, search, list(session.scalars(in_group.limit(1))))
        peptides = _placed_peptides(session, search, protein, wanted)
    return ProteinEvidence(protein, groups[0] if groups else None, max_evalue, peptides)
