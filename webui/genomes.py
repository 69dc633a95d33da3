"""The further columns of a search in nucleotides."""

from __future__ import annotations

from dataclasses import replace

from audens.formats.translation import Bases, bases_of
from audens.store.browse.peptides import PeptideRow
from webui.tables import WHOLE, Column, Listing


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
