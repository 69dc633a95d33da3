"""What the pages of a search in nucleotides have besides: bases, and tracks for genome browsers."""

from __future__ import annotations

from dataclasses import replace

from audens.formats.translation import Bases, bases_of
from audens.store.browse.peptides import PeptideRow
from audens.store.databases import get_database
from audens.store.models import Analysis
from webui.site import store
from webui.tables import WHOLE, Column, Listing


def is_in_nucleotides(search: Analysis) -> bool:
    """Whether its proteins are open reading frames."""
    database = get_database(store(), search.database_id or 0)
    return bool(database and database.genetic_code)


def _bases(row: PeptideRow) -> Bases:
    return bases_of(row.protein, row.start, row.end)


def with_base_columns(peptides: Listing) -> Listing:
    """A peptide's bases take the place of its frame's description, which only names the contig."""
    bases = [
        Column("contig", value=lambda row: _bases(row).contig),
        Column("strand", value=lambda row: _bases(row).strand),
        Column("nt_start", "First base", WHOLE, lambda row: _bases(row).nt_start),
        Column("nt_end", "Last base", WHOLE, lambda row: _bases(row).nt_end),
    ]
    columns = []
    for each in peptides.columns:
        columns += [replace(each, title=""), *bases] if each.name == "description" else [each]
    return replace(peptides, columns=columns)
