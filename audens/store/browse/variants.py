"""A search's variants for its pages: all of them, those of a protein, and one with its spectra."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select

from audens.findings.change_notation import variant_name
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.overview import plain_rows
from audens.store.browse.paging import NotFound
from audens.store.browse.remembering import remembered
from audens.store.connection import Store
from audens.store.models import Analysis, HitRow, ProteinRow, SpectrumRow
from audens.store.site_tables import protein_names
from audens.store.variant_models import HitChange, VariantRow, VariantSpectrum
from audens.store.variants import has_variant_tables
from audens.tagsearch.changes import Change
from audens.tagsearch.index.letters import as_leucine


class VariantPlace(NamedTuple):
    protein_number: int
    protein: str
    position: int


class ShownVariant(NamedTuple):
    """A `VariantRow` with its proteins' names."""

    rank: int
    position: int
    database: str
    found: str
    probability: float
    q_value: float
    spectra_for: int
    spectra_against: int
    first_position: int
    last_position: int
    alternative: str
    deciding_peaks: str
    description: str
    places: tuple[VariantPlace, ...]  # its own first

    @property
    def name(self) -> str:
        return variant_name(self.position, self.database, self.found)

    @property
    def protein(self) -> str:
        return self.places[0].protein

    @property
    def protein_number(self) -> int:
        return self.places[0].protein_number

    @property
    def is_sure(self) -> bool:
        return self.q_value <= ACCEPTED_Q

    @property
    def is_placed(self) -> bool:
        """Whether the peaks leave it no other residue."""
        return self.first_position == self.last_position

    def seen_from(self, place: VariantPlace) -> ShownVariant:
        """With the positions of another of its places."""
        step = place.position - self.position
        return self._replace(
            position=place.position,
            first_position=self.first_position + step,
            last_position=self.last_position + step,
            places=(place, *(each for each in self.places if each != place)),
        )


class SiteSpectrum(NamedTuple):
    """A `VariantSpectrum` with its spectrum's names and its hit's q-value."""

    position: int
    is_for: bool
    probability: float
    variant_peptide: str
    database_peptide: str
    deciding_peaks: str
    scan: int | None
    file_index: int
    q_value: float


def _load(store: Store, search: Analysis) -> list[ShownVariant]:
    own_columns = [getattr(VariantRow, name) for name in ShownVariant._fields[:-2]]
    is_its_protein = (ProteinRow.database_id == search.database_id) & (
        ProteinRow.number == VariantRow.protein
    )
    query = (
        select(*own_columns, ProteinRow.description, VariantRow.places)
        .join_from(VariantRow, ProteinRow, is_its_protein)
        .where(VariantRow.analysis_id == search.id)
        .order_by(VariantRow.rank)
    )
    with store.read() as session:
        rows = plain_rows(session, query)
    places = [json.loads(row[-1]) for row in rows]
    names = protein_names(store, search, {number for own in places for number, _ in own})
    named = ([VariantPlace(number, names[number], at) for number, at in own] for own in places)
    return [
        ShownVariant._make((*row[:-1], tuple(own))) for row, own in zip(rows, named, strict=True)
    ]


def search_variants(store: Store, search: Analysis) -> list[ShownVariant]:
    """Surest first. A search that has no such table has none."""
    if not has_variant_tables(search):
        return []
    return remembered([search], "variants", lambda: _load(store, search))


def require_variant(store: Store, search: Analysis, rank: int) -> ShownVariant:
    variants = search_variants(store, search)
    if not 1 <= rank <= len(variants):
        raise NotFound(f"search {search.id} has no variant {rank}; it has {len(variants):,}")
    return variants[rank - 1]


def site_spectra(store: Store, search: Analysis, rank: int) -> list[SiteSpectrum]:
    """The spectra for a variant, surest first, and then those against it."""
    row = VariantSpectrum
    is_its_spectrum = (SpectrumRow.run_id == search.run_id) & (SpectrumRow.position == row.position)
    is_its_hit = (HitRow.analysis_id == search.id) & (HitRow.position == row.position)
    query = (
        select(*(getattr(row, name) for name in SiteSpectrum._fields[:-3]))
        .add_columns(SpectrumRow.scan, SpectrumRow.file_index, HitRow.q_value)
        .join_from(row, SpectrumRow, is_its_spectrum)
        .join(HitRow, is_its_hit & (HitRow.rank == 1))
        .where(row.analysis_id == search.id, row.rank == rank)
        .order_by(row.is_for.desc(), row.probability.desc(), row.position)
    )
    with store.read() as session:
        return [SiteSpectrum(*each) for each in session.execute(query)]


@dataclass(frozen=True)
class ProteinVariants:
    """Those that can lie in one protein, with its positions and in their order."""

    by_change: Mapping[tuple[int, str, str], ShownVariant]

    @property
    def all(self) -> list[ShownVariant]:
        return list(self.by_change.values())

    def of(self, change: Change, start: int) -> ShownVariant | None:
        """The variant that a change of a stretch at `start` is."""
        key = _change_key(start + change.residue, change.database, change.found)
        return self.by_change.get(key) if change.is_mutation else None

    def rank_of(self, change: Change, start: int) -> int | None:
        variant = self.of(change, start)
        return variant.rank if variant else None


def _change_key(position: int, database: str, found: str) -> tuple[int, str, str]:
    return position, as_leucine(database), as_leucine(found)


def protein_variants(store: Store, search: Analysis, number: int) -> ProteinVariants:
    """Also those that are listed under another protein."""
    by_change: dict[tuple[int, str, str], ShownVariant] = {}
    for variant in search_variants(store, search):
        for place in variant.places:
            if place.protein_number == number:
                key = _change_key(place.position, variant.database, variant.found)
                by_change.setdefault(key, variant.seen_from(place))
    return ProteinVariants(dict(sorted(by_change.items())))


def first_hit_changes(
    store: Store, search: Analysis, positions: Collection[int]
) -> dict[int, list[Change]]:
    """By the spectrum's position, in the order of the residues."""
    if not (positions and has_variant_tables(search)):
        return {}
    query = (
        select(HitChange.position, *(getattr(HitChange, name) for name in Change._fields))
        .where(HitChange.analysis_id == search.id, HitChange.position.in_(positions))
        .order_by(HitChange.position, HitChange.residue, HitChange.number)
    )
    changes = defaultdict(list)
    with store.read() as session:
        for position, *fields in plain_rows(session, query):
            changes[position].append(Change(*fields))
    return dict(changes)
