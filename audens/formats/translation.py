"""Nucleotides as proteins: every open reading frame of six frames is one entry.

A frame runs from stop to stop, and its name says where it lies: `chrIV:1201-1500(-)`. So the index
and the store see only proteins, and a residue's bases follow from the name.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.protein import Protein
from audens.errors import AudensError

STANDARD_CODE = 1
SHORTEST_FRAME = 6  # residues; no shorter peptide is told from chance
_BASES = "ACGTRYSWKMBDHVN"
_COMPLEMENTS = "TGCAYRSWMKVHDBN"
_NUMBER_OF = {base: number for number, base in enumerate(_BASES)}
_NUMBER_OF |= {"U": _NUMBER_OF["T"], "X": _NUMBER_OF["N"]}  # X masks repeats, as N does
_NOT_A_BASE = re.compile(f"[^{''.join(_NUMBER_OF)}]")
_TO_NUMBERS = bytes(_NUMBER_OF.get(chr(byte), 0) for byte in range(256))
_COMPLEMENT = np.array([_NUMBER_OF[base] for base in _COMPLEMENTS], np.uint8)
# A run of unknown codons, as in a gap of a scaffold, ends a frame as a stop does.
_FRAME = re.compile(r"[^*X]++(?:X{1,9}+[^*X]++)*+")
_FRAME_NAME = re.compile(r"(.*):(\d+)-(\d+)\(([+-])\)")


class Bases(NamedTuple):
    """A stretch of a contig, from 1 and inclusive on the forward strand."""

    contig: str
    strand: str
    nt_start: int
    nt_end: int


def bases_of(frame_name: str, start: int, end: int) -> Bases:
    """The bases that code for these residues, from 1 and inclusive, of an open reading frame."""
    match = _FRAME_NAME.fullmatch(frame_name)
    assert match, frame_name
    contig, low, high, strand = match.groups()
    if strand == "+":
        return Bases(contig, strand, int(low) + 3 * (start - 1), int(low) + 3 * end - 1)
    return Bases(contig, strand, int(high) - 3 * end + 1, int(high) - 3 * (start - 1))


def genetic_codes() -> dict[int, str]:
    """NCBI's translation tables, by number."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    return {number: table.names[0] for number, table in unambiguous_dna_by_id.items()}


def describe_code(genetic_code: int) -> str:
    """As `genetic code 11 (Bacterial)`; raises if there is no such table."""
    known = genetic_codes()
    if genetic_code not in known:
        numbers = ", ".join(map(str, known))
        raise AudensError(f"there is no genetic code {genetic_code}; NCBI's are {numbers}")
    return f"genetic code {genetic_code} ({known[genetic_code]})"


@cache
def _letters_by_codon(genetic_code: int) -> NDArray[np.uint8]:
    """Biopython's translation of every codon. An ambiguous one is X unless all its readings agree.

    A codon that is a stop only in some places, as in ciliates, is read through.
    """
    from Bio.Data.CodonTable import unambiguous_dna_by_id
    from Bio.Data.IUPACData import ambiguous_dna_values

    describe_code(genetic_code)
    forward = unambiguous_dna_by_id[genetic_code].forward_table
    letters = []
    for codon in product(_BASES, repeat=3):
        readings = product(*(ambiguous_dna_values[base] for base in codon))
        meanings = {forward.get("".join(reading), "*") for reading in readings}
        letters.append(meanings.pop() if len(meanings) == 1 else "X")
    return np.frombuffer("".join(letters).encode(), np.uint8).reshape((len(_BASES),) * 3)


def _frames_of(contig: Protein, genetic_code: int) -> Iterator[Protein]:
    if stray := _NOT_A_BASE.search(contig.sequence):
        raise AudensError(
            f"{contig.name} has {stray[0]!r} at position {stray.start() + 1:,}, which is no base; "
            "a file holds either nucleotides or proteins"
        )
    forward = np.frombuffer(contig.sequence.encode().translate(_TO_NUMBERS), np.uint8)
    length, letters = len(forward), _letters_by_codon(genetic_code)
    for strand, bases in (("+", forward), ("-", _COMPLEMENT[forward[::-1]])):
        for offset in range(3):
            codons = bases[offset : offset + (length - offset) // 3 * 3].reshape(-1, 3)
            translated = letters[tuple(codons.T)].tobytes().decode()
            description = f"frame {strand}{offset + 1} of {contig.description or contig.name}"
            for frame in _FRAME.finditer(translated):
                if frame.end() - frame.start() >= SHORTEST_FRAME:
                    low, high = offset + 3 * frame.start() + 1, offset + 3 * frame.end()
                    if strand == "-":
                        low, high = length + 1 - high, length + 1 - low
                    yield Protein(f"{contig.name}:{low}-{high}({strand})", description, frame[0])


def open_reading_frames(contigs: Iterable[Protein], genetic_code: int) -> Iterator[Protein]:
    """The frames of each contig: the three forward ones, then the three reverse ones."""
    found = False
    for contig in contigs:
        for frame in _frames_of(contig, genetic_code):
            found = True
            yield frame
    if not found:
        raise AudensError(
            f"holds nucleotides, but no open reading frame of {SHORTEST_FRAME} codons"
        )
