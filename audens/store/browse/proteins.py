"""The evidence for one protein."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from operator import itemgetter

from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from audens.store.browse.groups import Group, group_of, grouping_evalue
from audens.store.browse.overview import plain_rows
from audens.store.browse.paging import NotFound
from audens.store.browse.peptides import peptide_key
from audens.store.connection import Store
from audens.store.models import (
    Analysis,
    HitPlace,
    HitRow,
    ProteinRow,
)
from audens.tagsearch.records import Block, parse_alignment

MAX_PEPTIDES = 2000
_SAME_HIT = (
    (HitRow.analysis_id == HitPlace.analysis_id)
    & (HitRow.position == HitPlace.position)
    & (HitRow.rank == HitPlace.rank)
)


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
    rank: int = 1  # of the hit, among those of its query


@dataclass(frozen=True)
class ProteinEvidence:
    """A protein with its `MAX_PEPTIDES` best peptides in sequence order."""

    protein: ProteinRow
    group: Group | None
    max_evalue: float
    peptides: list[PlacedPeptide]

    @property
    def peptide_count(self) -> int:
        """As a group counts them: the modified and mutated forms of a stretch are one."""
        return len({peptide_key(each.matched) for each in self.peptides})


def _placed_peptides(
    session: Session, search: Analysis, protein: ProteinRow, wanted: ColumnElement[bool]
) -> list[PlacedPeptide]:
    # Of the place, only what its index holds: for more, SQLite would scan the whole search.
    query = (
        select(HitPlace.start, func.length(HitRow.matched), HitRow.reconstructed)
        .add_columns(HitRow.is_mutated, HitRow.evalue, HitRow.q_value, HitRow.position)
        .add_columns(HitRow.alignment, HitRow.rank)
        .join_from(HitPlace, HitRow, _SAME_HIT)
        .where(HitPlace.analysis_id == search.id, HitPlace.protein == protein.number, wanted)
    )
    rows_of = defaultdict(list)
    for row in sorted(plain_rows(session, query), key=itemgetter(4, 6)):  # E-value, position
        rows_of[row[:3]].append(row)
    peptides = []
    for rows in list(rows_of.values())[:MAX_PEPTIDES]:
        start, length, peptide, is_mutated, evalue, q_value, position, alignment, rank = rows[0]
        end = start + length - 1
        matched = protein.sequence[start - 1 : end]
        figures = (evalue, q_value, position, len(rows), parse_alignment(alignment), rank)
        peptides.append(PlacedPeptide(start, end, matched, peptide, bool(is_mutated), *figures))
    return sorted(peptides, key=lambda each: (each.start, -each.end, each.evalue))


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
    with store.read() as session:
        protein = session.get(ProteinRow, (search.database_id, number))
        if protein is None:
            raise NotFound(f"search {search.id} has no hit in a protein number {number}")
        peptides = _placed_peptides(session, search, protein, wanted)
    return ProteinEvidence(protein, group_of(store, search, number), max_evalue, peptides)


def own_figures(
    store: Store, search: Analysis, numbers: Collection[int]
) -> dict[int, tuple[int, float]]:
    """The peptide count and the coverage that each of these proteins has on its own page."""
    query = (
        select(HitPlace.protein, HitPlace.start, func.length(HitRow.matched))
        .join_from(HitPlace, HitRow, _SAME_HIT)
        .where(HitPlace.analysis_id == search.id, HitPlace.protein.in_(numbers))
        .where(HitPlace.rank == 1, HitRow.evalue <= grouping_evalue(store, search))
    )
    sequences = select(ProteinRow.number, ProteinRow.sequence).where(
        ProteinRow.database_id == search.database_id, ProteinRow.number.in_(numbers)
    )
    spans = defaultdict(set)
    with store.read() as session:
        for number, start, length in plain_rows(session, query):
            spans[number].add(range(start - 1, start - 1 + length))
        return {
            number: (
                len({peptide_key(sequence[span.start : span.stop]) for span in spans[number]}),
                len(set().union(*spans[number])) / len(sequence),
            )
            for number, sequence in plain_rows(session, sequences)
        }
