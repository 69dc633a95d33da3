"""Reading a search's variants and modifications."""

from __future__ import annotations

from sqlalchemy import select

from audens.store.connection import Store
from audens.store.models import Analysis
from audens.store.variant_models import ModificationRow, VariantRow


def has_variant_tables(search: Analysis) -> bool:
    """False for typed tags, and for a search that was stored before these tables existed."""
    return "variants" in search.summary


def load_variants(store: Store, search_id: int, max_q: float = 1.0) -> list[VariantRow]:
    """The variants, surest first."""
    query = select(VariantRow).filter_by(analysis_id=search_id).where(VariantRow.q_value <= max_q)
    with store.read() as session:
        return list(session.scalars(query.order_by(VariantRow.rank)))


def load_modifications(store: Store, search_id: int) -> list[ModificationRow]:
    """The recurring mass shifts, most spectra first."""
    query = select(ModificationRow).filter_by(analysis_id=search_id)
    with store.read() as session:
        return list(session.scalars(query.order_by(ModificationRow.rank)))
