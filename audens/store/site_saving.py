"""Gathering the evidence for a search's variants and modifications, and saving them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from audens.findings.modifications import RecurringShift, SeenShift
from audens.store.connection import Store, insert_rows
from audens.store.models import HitPlace, HitRow
from audens.store.variant_models import HitChange, ModificationRow, VariantRow, VariantSpectrum
from audens.tagsearch.changes import MODIFICATION, Change
from audens.tagsearch.records import Place

_PROTEINS_AT_A_TIME = 500


class PlacedHit(NamedTuple):
    """A first hit, with those of its places that were asked for."""

    position: int
    reconstructed: str
    places: tuple[Place, ...]


def load_changes(store: Store, search_id: int) -> dict[int, list[Change]]:
    """The changes of the first hits, by the position of the spectrum."""
    columns = [getattr(HitChange, name) for name in Change._fields]
    query = select(HitChange.position, *columns).filter_by(analysis_id=search_id)
    changes = defaultdict(list)
    with store.read() as session:
        for position, *fields in session.execute(
            query.order_by(HitChange.position, HitChange.number)
        ):
            changes[position].append(Change(*fields))
    return dict(changes)


def _placed_hits(store: Store, search_id: int, condition: Any) -> Iterator[PlacedHit]:
    place, hit = HitPlace, HitRow
    is_its_hit = (hit.position == place.position) & (hit.rank == place.rank)
    query = (
        select(
            hit.position, hit.reconstructed, place.protein, place.start, place.end, place.matched
        )
        .select_from(place)
        .join(hit, (hit.analysis_id == search_id) & is_its_hit)
        .where(place.analysis_id == search_id, place.rank == 1, condition)
        .order_by(place.position, place.protein, place.start)
    )
    with store.read() as session:
        rows = session.connection().execute(query.execution_options(yield_per=10_000))
        for (position, reconstructed), group in groupby(rows, key=lambda row: row[:2]):
            yield PlacedHit(position, reconstructed, tuple([Place(*row[2:]) for row in group]))


def mutated_hits(store: Store, search_id: int) -> Iterator[PlacedHit]:
    """With all their places."""
    return _placed_hits(store, search_id, HitRow.is_mutated)


def hits_in(store: Store, search_id: int, proteins: Collection[int]) -> Iterator[PlacedHit]:
    """With their places in these proteins; a hit may come more than once."""
    numbers = sorted(proteins)
    for start in range(0, len(numbers), _PROTEINS_AT_A_TIME):
        some = numbers[start : start + _PROTEINS_AT_A_TIME]
        yield from _placed_hits(store, search_id, HitPlace.protein.in_(some))


def seen_shifts(store: Store, search_id: int) -> Iterator[SeenShift]:
    """The modifications of all first hits."""
    change = HitChange
    is_its_hit = (HitRow.position == change.position) & (HitRow.rank == 1)
    query = (
        select(change.position, HitRow.letters, change.found, change.database, change.mass_da)
        .join(HitRow, (HitRow.analysis_id == search_id) & is_its_hit)
        .where(change.analysis_id == search_id, change.kind == MODIFICATION)
        .order_by(change.position, change.number)
    )
    with store.read() as session:
        for row in session.connection().execute(query.execution_options(yield_per=10_000)):
            yield SeenShift(*row)


def save_sites(
    session: Session,
    search_id: int,
    variants: Sequence[Sequence[Any]],
    variant_spectra: Sequence[Sequence[Any]],
    shifts: Sequence[RecurringShift],
) -> None:
    """The first two are rows of their tables, without the search's number."""
    insert_rows(session, VariantRow, [(search_id, *row) for row in variants])
    insert_rows(session, VariantSpectrum, [(search_id, *row) for row in variant_spectra])
    ranked = [(search_id, rank, *shift) for rank, shift in enumerate(shifts, start=1)]
    insert_rows(session, ModificationRow, ranked)
