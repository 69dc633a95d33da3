"""Proteins with their variants as PEFF 1.0, the PSI's extended FASTA."""

from __future__ import annotations

import re
import string
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TextIO
from urllib.parse import quote

from audens.chemistry.protein import Protein
from audens.formats.writing import one_line, write_fasta

_PREFIX = "audens"
_UNIPROT_FIELD = re.compile(r" (OS|OX|GN|PE|SV)=")
_KEY_OF_FIELD = {"OS": "TaxName", "OX": "NcbiTaxId", "GN": "GName", "PE": "PE", "SV": "SV"}


class Edit(NamedTuple):
    """`old` and `new` are one letter or none. An insertion stands before `position`, from 1."""

    position: int
    old: str
    new: str


class PeffEntry(NamedTuple):
    protein: Protein
    edits: Sequence[Edit]


class PeffDatabase(NamedTuple):
    """What the header says of the entries."""

    name: str
    description: str
    source: str
    version: str


def _ascii(text: str) -> str:
    """The format allows nothing else."""
    return one_line(text).encode("ascii", "replace").decode().strip()


def _has_paired_brackets(text: str) -> bool:
    depth = 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return False
    return depth == 0


def _escaped(text: str) -> str:
    special = r"[\\|]" if _has_paired_brackets(text) else r"[\\|()]"
    return re.sub(special, r"\\\g<0>", _ascii(text))


def _replacement(edit: Edit, sequence: str) -> str:
    """A range is never empty, so an insertion replaces its neighbour by two letters."""
    position, new = edit.position, edit.new
    if not edit.old and position > len(sequence):
        position, new = len(sequence), sequence[-1] + new
    elif not edit.old:
        new += sequence[position - 1]
    return f"({position}|{position}|{new})"


def _keys(entry: PeffEntry) -> Iterator[tuple[str, str]]:
    sequence, edits = entry.protein.sequence, sorted(entry.edits)
    name, *fields = _UNIPROT_FIELD.split(entry.protein.description)
    yield "PName", _escaped(name)
    for field, value in dict(zip(fields[::2], fields[1::2], strict=True)).items():
        yield _KEY_OF_FIELD[field], _escaped(value)
    yield "Length", str(len(sequence))
    simple = [f"({each.position}|{each.new})" for each in edits if each.old and each.new]
    yield "VariantSimple", "".join(simple)
    indels = [_replacement(each, sequence) for each in edits if not (each.old and each.new)]
    yield "VariantComplex", "".join(indels)


def _as_fasta(entry: PeffEntry) -> Protein:
    identifier = quote(entry.protein.name, safe=string.punctuation.replace("\\", ""))
    description = " ".join(f"\\{key}={value}" for key, value in _keys(entry) if value)
    return Protein(f"{_PREFIX}:{identifier}", description, entry.protein.sequence)


def write_peff(handle: TextIO, database: PeffDatabase, entries: Sequence[PeffEntry]) -> None:
    """Each sequence is written unchanged, with its edits as annotations."""
    header = {
        "DbName": database.name,
        "Prefix": _PREFIX,
        "DbDescription": database.description,
        "DbSource": database.source,
        "DbVersion": database.version,
        "NumberOfEntries": str(len(entries)),
        "SequenceType": "AA",
    }
    lines = ["PEFF 1.0", "//", *(f"{key}={_ascii(value)}" for key, value in header.items()), "//"]
    handle.writelines(f"# {line}\n" for line in lines)
    write_fasta(handle, map(_as_fasta, entries))
