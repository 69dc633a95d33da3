"""The hits of a search in nucleotides: their bases, and tracks for a genome browser."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TextIO

from audens.chemistry.tags import parse_peptide
from audens.errors import AudensError
from audens.formats.genome_tracks import Feature, write_bed, write_gff3
from audens.formats.translation import Bases, bases_of
from audens.store.connection import Store
from audens.store.databases import is_in_nucleotides
from audens.store.models import Analysis
from audens.store.tables import Table

TRACK_WRITERS = {"gff3": write_gff3, "bed": write_bed}
# One item of the hits' `places`, whose letters are given only if they differ from the hit's.
_PLACE = re.compile(r"(\S+?\([+-]\)):(\d+)-(\d+)(?::([A-Z]+))?(?:;|$)")


def with_bases(store: Store, search: Analysis, hits: Table) -> Table:
    """The table with each row's `Bases` as further columns, if the database is of nucleotides."""
    if not is_in_nucleotides(store, search):
        return hits
    protein, start, end = map(hits.columns.index, ("protein", "start", "end"))
    rows = ((*row, *bases_of(row[protein], row[start], row[end])) for row in hits.rows)
    return Table([*hits.columns, *Bases._fields], rows)


def _features(hits: Table) -> Iterator[Feature]:
    for hit in (each for each in hits.dicts() if each["rank"] == 1):
        letters = parse_peptide(hit["reconstructed"]).letters
        for frame, start, end, matched in _PLACE.findall(hit["places"]):
            attributes = {
                "query": hit["query"],
                "peptide": hit["reconstructed"],
                "translation": matched or hit["matched"],
                "orf": frame,
                "q_value": None if hit["q_value"] is None else f"{hit['q_value']:.3g}",
                "place_count": hit["place_count"],
            }
            yield Feature(bases_of(frame, int(start), int(end)), letters, hit["evalue"], attributes)


def write_track(hits: Table, file_format: str, handle: TextIO) -> None:
    """Each query's first hit, at every place."""
    if "nt_start" not in hits.columns:
        raise AudensError(f"{file_format.upper()} is for the hits of a search in nucleotides")
    TRACK_WRITERS[file_format](handle, _features(hits))
