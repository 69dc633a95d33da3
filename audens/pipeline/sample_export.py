"""The sample's proteins with their accepted variants, as FASTA or PEFF."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TextIO

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.findings.sample_sequences import compatible_sets, with_variants
from audens.formats.peff_writing import Edit, PeffDatabase, PeffEntry, write_peff
from audens.formats.writing import write_fasta
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.connection import Store
from audens.store.databases import get_database
from audens.store.models import Analysis
from audens.store.runs import get_run
from audens.store.sample_proteins import SampleProtein, sample_proteins
from audens.store.site_tables import require_site_tables
from audens.tagsearch.changes import NOTHING


def _changed_entries(sample: SampleProtein) -> Iterator[Protein]:
    """One entry, and more for variants that cannot share a sequence with surer ones."""
    original = sample.protein
    for number, variants in enumerate(compatible_sets(sample.variants), start=1):
        applied = "variants=" + ",".join(each.name for each in variants) if variants else ""
        yield Protein(
            name=original.name if number == 1 else f"{original.name}_form{number}",
            description=f"{applied} {original.description}".strip(),
            sequence=with_variants(original.sequence, variants),
        )


def _annotated_entry(sample: SampleProtein) -> PeffEntry:
    edits = [
        Edit(each.position, each.database.replace(NOTHING, ""), each.found.replace(NOTHING, ""))
        for each in sample.variants
    ]
    return PeffEntry(sample.protein, edits)


def _peff_database(store: Store, search: Analysis, max_q: float) -> PeffDatabase:
    run, searched = get_run(store, search.run_id or 0), get_database(store, search.database_id or 0)
    assert run and searched
    return PeffDatabase(
        name=run.name,
        description=f"Proteins and variants at q-value {max_q:g}, Audens {search.program_version}",
        source=searched.name,
        version=f"{search.created_at:%Y-%m-%d}",
    )


def write_sample_proteins(
    store: Store, search: Analysis, file_format: str, handle: TextIO, max_q: float | None = None
) -> None:
    """As fasta or peff. `max_q` holds for groups and variants, and is 1% by default."""
    require_site_tables(search)
    max_q = ACCEPTED_Q if max_q is None else max_q
    proteins = sample_proteins(store, search, max_q)
    if not proteins:
        raise AudensError(f"search {search.id} has no protein with a q-value up to {max_q:g}")
    if file_format == "peff":
        entries = [_annotated_entry(each) for each in proteins]
        write_peff(handle, _peff_database(store, search, max_q), entries)
    else:
        write_fasta(handle, (entry for each in proteins for entry in _changed_entries(each)))
