"""Searches, their queries and their hits."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import func, select

from audens.store.browse.paging import NotFound, Page, Paging
from audens.store.connection import Store
from audens.store.models import (
    Analysis,
    HitPlace,
    HitRow,
    Kind,
    ProteinDatabase,
    ProteinRow,
    QueryRow,
)
from audens.tagsearch.records import Block, parse_alignment

SHOWN_PLACES = 10


@dataclass(frozen=True)
class ShownPlace:
    """Where a hit lies. `before` and `after` are the flanking residues, empty at a terminus."""

    protein_number: int
    protein: str
    description: str
    start: int
    end: int
    matched: str
    before: str
    after: str


@dataclass(frozen=True)
class ShownHit:
    """A hit with its first `SHOWN_PLACES` places, of which the aligned one leads."""

    rank: int
    reconstructed: str
    alignment: tuple[Block, ...]
    is_mutated: bool
    tag_rank: int
    score: float
    evalue: float
    q_value: float | None
    spectrum_score: float | None
    deciding_peaks: str
    places: list[ShownPlace]
    place_count: int


@dataclass(frozen=True)
class ShownQuery:
    """A query with its hits, best first."""

    position: int
    name: str
    tag: str
    skip_reason: str | None
    hits: list[ShownHit]


@dataclass(frozen=True)
class TypedSearch:
    """A search of typed tags, for the list of past ones."""

    search: Analysis
    database: str


def load_hits(
    store: Store, search: Analysis, positions: Collection[int]
) -> dict[int, list[ShownHit]]:
    """The hits, best first, of those positions that have any."""
    hits = select(HitRow).filter_by(analysis_id=search.id).where(HitRow.position.in_(positions))
    lies_in = (ProteinRow.database_id == search.database_id) & (
        ProteinRow.number == HitPlace.protein
    )
    before = func.substr(ProteinRow.sequence, HitPlace.start - 1, 1)
    places = (
        select(HitPlace.position, HitPlace.rank, HitPlace.protein, ProteinRow.name)
        .add_columns(ProteinRow.description, HitPlace.start, HitPlace.end, HitPlace.matched)
        .add_columns(before, func.substr(ProteinRow.sequence, HitPlace.end + 1, 1))
        .join_from(HitPlace, ProteinRow, lies_in)
        .where(HitPlace.analysis_id == search.id, HitPlace.position.in_(positions))
    )
    places_of = defaultdict(list)
    with store.read() as session:
        rows = session.scalars(hits.order_by(HitRow.position, HitRow.rank)).all()
        for position, rank, *place in session.execute(places):
            places_of[position, rank].append(ShownPlace(*place))
    found = defaultdict(list)
    for row in rows:
        found[row.position].append(_shown(row, places_of[row.position, row.rank]))
    return dict(found)


def _shown(row: HitRow, places: list[ShownPlace]) -> ShownHit:
    def order(place: ShownPlace) -> tuple[bool, int, int]:
        where = (place.protein_number, place.start)
        return (where != (row.protein, row.start), *where)

    return ShownHit(
        rank=row.rank,
        reconstructed=row.reconstructed,
        alignment=parse_alignment(row.alignment),
        is_mutated=row.is_mutated,
        tag_rank=row.tag_rank,
        score=row.score,
        evalue=row.evalue,
        q_value=row.q_value,
        spectrum_score=row.spectrum_score,
        deciding_peaks=row.deciding_peaks,
        places=sorted(places, key=order)[:SHOWN_PLACES],
        place_count=len(places) + row.omitted_places,
    )


def query_page(store: Store, search: Analysis, paging: Paging) -> Page[ShownQuery]:
    """A search's queries in their own order."""
    of_search = QueryRow.analysis_id == search.id
    query = select(QueryRow).where(of_search).order_by(QueryRow.position)
    with store.read() as session:
        total = session.scalar(select(func.count()).where(of_search)) or 0
        rows = session.scalars(query.offset(paging.offset).limit(paging.size)).all()
    hits = load_hits(store, search, [row.position for row in rows])
    queries = [
        ShownQuery(row.position, row.name, row.tag, row.skip_reason, hits.get(row.position, []))
        for row in rows
    ]
    return paging.of(queries, total)


def require_query(store: Store, search: Analysis, position: int) -> ShownQuery:
    """One of a search's queries."""
    with store.read() as session:
        row = session.get(QueryRow, (search.id, position))
    if row is None:
        raise NotFound(f"search {search.id} has no tag {position}; they are numbered from 0")
    hits = load_hits(store, search, [position]).get(position, [])
    return ShownQuery(row.position, row.name, row.tag, row.skip_reason, hits)


def typed_searches(store: Store, paging: Paging) -> Page[TypedSearch]:
    """The searches that belong to no run, newest first."""
    is_typed = Analysis.run_id.is_(None) & (Analysis.kind == Kind.SEARCH)
    query = (
        select(Analysis, ProteinDatabase.name)
        .join_from(Analysis, ProteinDatabase)
        .where(is_typed)
        .order_by(Analysis.id.desc())
    )
    with store.read() as session:
        total = session.scalar(select(func.count()).where(is_typed)) or 0
        rows = session.execute(query.offset(paging.offset).limit(paging.size)).all()
    return paging.of([TypedSearch(*row) for row in rows], total)
