"""Hits in nucleotides as GFF3 and BED, for a genome browser."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TextIO
from urllib.parse import quote

from audens.formats.translation import Bases

_SAFE_IN_CONTIG = ".:^*$@!+_?-|"
_SAFE_IN_ATTRIBUTE = " !\"#$'()*+-./:<>?@[]^_{|}~"
_BED_SCORE_PER_DECADE = 100


class Feature(NamedTuple):
    """One peptide at one place."""

    bases: Bases
    peptide: str
    evalue: float
    attributes: Mapping[str, Any]


def _in_order(features: Iterable[Feature]) -> list[Feature]:
    """As tabix and bigBed need them."""
    return sorted(features, key=lambda each: (each.bases.contig, *each.bases[2:], each.peptide))


def write_gff3(handle: TextIO, features: Iterable[Feature]) -> None:
    """The score is the E-value."""
    handle.write("##gff-version 3\n")
    for number, (bases, peptide, evalue, more) in enumerate(_in_order(features), start=1):
        attributes = {"ID": f"peptide{number}", "Name": peptide, **more}
        columns = (
            quote(bases.contig, _SAFE_IN_CONTIG),
            "Audens",
            "protein_match",
            bases.nt_start,
            bases.nt_end,
            f"{evalue:.3g}",
            bases.strand,
            ".",
            ";".join(
                f"{name}={quote(str(value), _SAFE_IN_ATTRIBUTE)}"
                for name, value in attributes.items()
                if value is not None
            ),
        )
        print(*columns, sep="\t", file=handle)


def write_bed(handle: TextIO, features: Iterable[Feature]) -> None:
    """Six columns. The score is 100 for each power of ten by which the E-value is below 1."""
    for bases, peptide, evalue, _ in _in_order(features):
        score = round(-_BED_SCORE_PER_DECADE * math.log10(min(max(evalue, 1e-10), 1)))
        name = peptide.replace(" ", "_")[:255]
        columns = (bases.contig, bases.nt_start - 1, bases.nt_end, name, score, bases.strand)
        print(*columns, sep="\t", file=handle)
