"""GenBank, GenPept, EMBL and UniProt flat files, through Biopython."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any

from audens.chemistry.protein import Protein
from audens.errors import AudensError
from audens.formats.fasta import UniqueNames, Warn, ignore
from audens.formats.source import Source

# By our name for the format: Biopython's, and how an entry's first line begins.
FORMATS = {"GenBank": ("genbank", "LOCUS"), "EMBL": ("embl", "ID "), "UniProt": ("swiss", "ID ")}
_FIRST_LINE = re.compile(r"^(?:LOCUS|ID ) .*", re.M)
_FULL_NAME = re.compile(r"(?:RecName|SubName): Full=([^;{]*)")
_NOT_A_LETTER = re.compile(r"[^A-Z*]")


def holds_nucleotides(head: str) -> bool:
    """Whether the first entry is counted in bases."""
    first = _FIRST_LINE.search(head)
    return not re.search(r"\d\s+aa\b", first[0] if first else "", re.I)


def _entries(source: Source, opening: str) -> Iterator[str]:
    """Each entry's text; meanwhile `source.line` is its first line. A release header is skipped."""
    lines: list[str] = []
    first_line = 0
    for line in source.lines():
        if line.startswith(opening):
            if lines:
                raise AudensError("the entry before this one does not end with //")
            first_line = source.line
        elif not lines:
            if first_line and line.strip():
                raise AudensError(f"expected an entry that begins with {opening.strip()}")
            continue
        lines.append(line)
        if line.startswith("//"):
            source.line = first_line
            yield "\n".join(lines) + "\n"
            lines = []
    if lines:
        raise AudensError("the last entry does not end with //; is the file cut off?")


def _parsed(text: str, name: str) -> Any:
    from Bio import SeqIO

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they are about annotation, which is not used
            return SeqIO.read(io.StringIO(text), FORMATS[name][0])
    except (ValueError, AssertionError, LookupError, AttributeError, TypeError) as error:
        reason = " ".join(str(error).split())[:150] or "a line is malformed"
        raise AudensError(f"this {name} entry cannot be read: {reason}") from None


def _uniprot_header(record: Any, first_line: str) -> tuple[str, str]:
    """As in UniProt's own FASTA files."""
    section = "tr" if "Unreviewed" in first_line else "sp"
    full_name = _FULL_NAME.search(record.description)
    description = full_name[1].strip() if full_name else record.description
    organism = record.annotations.get("organism", "").partition(" (")[0]
    return f"{section}|{record.id}|{record.name}", description + f" OS={organism}" * bool(organism)


def read(source: Source, name: str, warn: Warn = ignore) -> Iterator[Protein]:
    """Each entry's own sequence, of bases or residues. Its features are not read."""
    are_bases, names = holds_nucleotides(source.head), UniqueNames()
    for text in _entries(source, FORMATS[name][1]):
        if holds_nucleotides(text) != are_bases:
            raise AudensError("a file holds either nucleotides or proteins, but this one has both")
        record = _parsed(text, name)
        if not record.seq.defined or not len(record.seq):
            raise AudensError(f"{record.id} has no sequence; download the entry in full")
        sequence = str(record.seq).upper()
        if stray := _NOT_A_LETTER.search(sequence):
            raise AudensError(f"{stray[0]!r} cannot stand in the sequence of {record.id}")
        stated = re.search(r"(\d+)\s+(?:bp|aa)\b", text.partition("\n")[0], re.I)
        if stated and int(stated[1]) != len(sequence):
            raise AudensError(f"{record.id} has {len(sequence):,} letters, but says {stated[1]}")
        entry, description = record.id, record.description
        if name == "UniProt":
            entry, description = _uniprot_header(record, text.partition("\n")[0])
        yield Protein(names.unique(entry), description, sequence)
    if names.repeats:
        warn(names.warning())
