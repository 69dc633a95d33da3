"""The formats of a sequence database, each of which holds either proteins or nucleotides."""

from __future__ import annotations

from collections.abc import Iterator

from audens.chemistry.protein import Protein
from audens.formats import fasta, flatfiles
from audens.formats.source import Source
from audens.formats.translation import open_reading_frames


def holds_nucleotides(source: Source, name: str) -> bool:
    """Told from the file's beginning. `name` is the format's."""
    reader = flatfiles if name in flatfiles.FORMATS else fasta
    return reader.holds_nucleotides(source.head)


def sequences(source: Source, name: str, warn: fasta.Warn = fasta.ignore) -> Iterator[Protein]:
    """Every entry as it is written, of bases or of residues."""
    if name in flatfiles.FORMATS:
        return flatfiles.read(source, name, warn)
    return fasta.read(source, warn)


def proteins(source: Source, name: str, genetic_code: int, warn: fasta.Warn) -> Iterator[Protein]:
    """The entries that have a sequence or, in nucleotides, the open reading frames."""
    entries = (entry for entry in sequences(source, name, warn) if entry.sequence)
    return (
        open_reading_frames(entries, genetic_code) if holds_nucleotides(source, name) else entries
    )
