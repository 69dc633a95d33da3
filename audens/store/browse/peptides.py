"""The distinct peptides among a search's first hits."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from sqlalchemy import select

from audens.store.browse.overview import plain_rows
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis, HitPlace, HitRow, ProteinGroupRow, ProteinRow


class Header(NamedTuple):
    """What a FASTA file says of a protein."""

    name: str
    description: str


class PeptideRow(NamedTuple):
    """A row of the `peptides` table. Its figures are those of its best hit."""

    peptide: str
    protein: str  # of those that hold it, the one that leads the best group
    spectra: int
    q_value: float | None
    evalue: float
    start: int
    end: int
    matched: str
    is_mutated: bool
    protein_count: int
    description: str
    protein_number: int
    position: int  # of its best spectrum, or typed tag


class PeptideHits(NamedTuple):
    """A peptide with what the tables of proteins and organisms need of its hits."""

    row: PeptideRow
    proteins: tuple[int, ...]
    q_values: tuple[float, ...]  # rising; a hit without one has 0, since it passes every limit
    positions: tuple[int, ...]

    def spectra_up_to(self, max_q: float) -> int:
        return bisect_right(self.q_values, max_q)


def peptide_key(peptide: str) -> str:
    """Peptides are the same if they differ only in I and L. Modified forms are distinct."""
    return peptide.replace("I", "L")


def first_hit_headers(store: Store, search: Analysis) -> dict[int, Header]:
    """The proteins that a first hit lies in, by number."""

    def load() -> dict[int, Header]:
        hit = select(HitPlace.protein).filter_by(analysis_id=search.id, rank=1)
        query = select(ProteinRow.number, ProteinRow.name, ProteinRow.description).where(
            ProteinRow.database_id == search.database_id, ProteinRow.number.in_(hit)
        )
        with store.read() as session:
            return {number: Header(*texts) for number, *texts in plain_rows(session, query)}

    return remembered([search], "headers", load)


def _by_peptide(hits: Iterable[Any]) -> Iterable[list[Any]]:
    grouped = defaultdict(list)
    for hit in hits:
        grouped[peptide_key(hit[3])].append(hit)
    return grouped.values()


def _load(store: Store, search: Analysis) -> list[PeptideHits]:
    firsts = {"analysis_id": search.id, "rank": 1}
    hits = select(HitRow.q_value, HitRow.evalue, HitRow.position, HitRow.reconstructed)
    hits = hits.add_columns(HitRow.is_mutated).filter_by(**firsts)
    places = select(HitPlace.position, HitPlace.protein, HitPlace.start, HitPlace.end)
    places = places.add_columns(HitPlace.matched).filter_by(**firsts)
    leaders = select(ProteinGroupRow.protein, ProteinGroupRow.rank).filter_by(analysis_id=search.id)
    with store.read() as session:
        ordered = sorted(plain_rows(session, hits), key=lambda hit: (hit[0] or 0, hit[1], hit[2]))
        peptides = list(_by_peptide(ordered))
        places_at: dict[int, list[Any]] = {its_hits[0][2]: [] for its_hits in peptides}
        for place in plain_rows(session, places):
            if place[0] in places_at:
                places_at[place[0]].append(place[1:])
        group_ranks = dict(plain_rows(session, leaders))
    headers, ungrouped = first_hit_headers(store, search), len(group_ranks) + 1

    def described(its_hits: list[Any]) -> PeptideHits:
        q_value, evalue, position, peptide, is_mutated = its_hits[0]
        its_places = places_at[position]
        number, start, end, matched = min(
            its_places, key=lambda place: (group_ranks.get(place[0], ungrouped), place)
        )
        proteins = tuple({place[0] for place in its_places})
        row = PeptideRow(
            peptide=peptide,
            protein=headers[number].name,
            spectra=len(its_hits),
            q_value=q_value,
            evalue=evalue,
            start=start,
            end=end,
            matched=matched,
            is_mutated=bool(is_mutated),
            protein_count=len(proteins),
            description=headers[number].description,
            protein_number=number,
            position=position,
        )
        q_values = tuple([hit[0] or 0 for hit in its_hits])
        return PeptideHits(row, proteins, q_values, tuple([hit[2] for hit in its_hits]))

    return list(map(described, peptides))


def peptide_hits(store: Store, search: Analysis) -> list[PeptideHits]:
    """Surest first. There are none until the search has finished, which settles the first hits."""
    if not search.finished_at:
        return []
    return remembered([search], "peptide hits", lambda: _load(store, search))


def distinct_peptides(
    store: Store, search: Analysis, max_q: float | None = None
) -> list[PeptideRow]:
    """Surest first. With `max_q`, only the hits that pass it are counted."""

    def passing() -> list[PeptideRow]:
        rows = []
        for each in peptide_hits(store, search):
            spectra = each.row.spectra if max_q is None else each.spectra_up_to(max_q)
            if spectra == each.row.spectra:
                rows.append(each.row)
            elif spectra:
                rows.append(each.row._replace(spectra=spectra))
        return rows

    return remembered([search], ("peptides", max_q), passing)
