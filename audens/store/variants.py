"""Reading a search's variants and modifications."""

from __future__ import annotations

from sqlalchemy import select

from audens.store.connection import Store
from audens.store.models import Analysis, HitRow
from audens.store.variant_models import HitChange, ModificationRow, VariantRow, VariantSpectrum


def has_variant_tables(search: Analysis) -> bool:
    """False for typed tags, and for a search that was stored before these tables existed."""
    return "variants" in search.summary


def load_variants(store: Store, search_id: int, max_q: float = 1.0) -> list[VariantRow]:
    """The variants, surest first."""
    query = select(VariantRow).filter_by(analysis_id=search_id).where(VariantRow.q_value <= max_q)
    with store.read() as session:
        return list(session.scalars(query.order_by(VariantRow.rank)))


def load_variant_spectra(store: Store, search_id: int, rank: int) -> list[VariantSpectrum]:
    """The spectra for a variant, surest first, and then those against it."""
    row = VariantSpectrum
    query = select(row).filter_by(analysis_id=search_id, rank=rank)
    with store.read() as session:
        order = row.is_for.desc(), row.probability.desc(), row.position
        return list(session.scalars(query.order_by(*order)))


def load_modifications(store: Store, search_id: int) -> list[ModificationRow]:
    """The recurring mass shifts, most spectra first."""
    query = select(ModificationRow).filter_by(analysis_id=search_id)
    with store.read() as session:
        return list(session.scalars(query.order_by(ModificationRow.rank)))


def load_mass_shifts(store: Store, search_id: int, max_q: float) -> list[HitChange]:
    """Each modification of each accepted first hit, in the order of the spectra."""
    is_its_hit = (HitRow.analysis_id == search_id) & (HitRow.position == HitChange.position)
    query = (
        select(HitChange)
        .filter_by(analysis_id=search_id, kind="modification")
        .join(HitRow, is_its_hit & (HitRow.rank == 1))
        .where(HitRow.q_value <= max_q)
        .order_by(HitChange.position, HitChange.number)
    )
    with store.read() as session:
        return list(session.scalars(query))
