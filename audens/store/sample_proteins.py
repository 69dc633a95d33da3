"""The proteins that a search accepts, each with its accepted variants."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import select

from audens.chemistry.protein import Protein
from audens.findings.sample_sequences import AcceptedVariant
from audens.store.connection import Store
from audens.store.models import Analysis, ProteinGroupRow, ProteinRow
from audens.store.variant_models import VariantRow, VariantSpectrum
from audens.store.variants import load_variants


class SampleProtein(NamedTuple):
    """The database's entry, and its variants, surest first."""

    protein: Protein
    variants: list[AcceptedVariant]


def _accepted_variants(
    store: Store, search: Analysis, max_q: float
) -> dict[int, list[AcceptedVariant]]:
    """By the protein's number."""
    query = (
        select(VariantSpectrum.rank, VariantSpectrum.is_for, VariantSpectrum.position)
        .join(VariantRow, VariantRow.rank == VariantSpectrum.rank)
        .where(VariantSpectrum.analysis_id == search.id, VariantRow.analysis_id == search.id)
        .where(VariantRow.q_value <= max_q)
    )
    spectra = defaultdict(list)
    with store.read() as session:
        for rank, is_for, position in session.execute(query):
            spectra[rank, is_for].append(position)
    variants = defaultdict(list)
    for row in load_variants(store, search.id, max_q):
        variant = AcceptedVariant(
            position=row.position,
            database=row.database,
            found=row.found,
            open_range=range(row.first_position, row.last_position + 1),
            spectra_for=frozenset(spectra[row.rank, True]),
            spectra_against=frozenset(spectra[row.rank, False]),
        )
        variants[row.protein].append(variant)
    return dict(variants)


def sample_proteins(store: Store, search: Analysis, max_q: float) -> list[SampleProtein]:
    """The leaders of the groups that pass, best first; then any other with a variant that does."""
    group, variant = ProteinGroupRow, VariantRow
    leaders = select(group.protein).where(group.analysis_id == search.id, group.q_value <= max_q)
    varied = select(variant.protein).filter_by(analysis_id=search.id)
    varied = varied.where(variant.q_value <= max_q)
    entries = select(
        ProteinRow.number, ProteinRow.name, ProteinRow.description, ProteinRow.sequence
    ).where(
        ProteinRow.database_id == search.database_id,
        ProteinRow.number.in_(leaders) | ProteinRow.number.in_(varied),
    )
    with store.read() as session:
        ranked = session.scalars(leaders.order_by(group.rank)).all()
        proteins = {number: Protein(*entry) for number, *entry in session.execute(entries)}
    variants = _accepted_variants(store, search, max_q)
    return [
        SampleProtein(proteins[number], variants.get(number, []))
        for number in dict.fromkeys([*ranked, *variants])
    ]
