"""Which format a file has, told from its content."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from audens.errors import AudensError
from audens.formats.source import Source
from audens.formats.spectra.dta import NAME_LINE
from audens.formats.spectra.entry import fields
from audens.formats.xmlstream import root_name


class Format(NamedTuple):
    """`holds` picks the family of readers; whether results are calls shows only on reading."""

    name: str
    holds: Literal["spectra", "proteins", "results"]


TABLE = Format("table", "results")

_XML_ROOTS = {
    "mzml": Format("mzML", "spectra"),
    "indexedmzml": Format("mzML", "spectra"),
    "mzxml": Format("mzXML", "spectra"),
    "msrun": Format("mzXML", "spectra"),
    "msms_pipeline_analysis": Format("pepXML", "results"),
    "mzidentml": Format("mzIdentML", "results"),
    "bioml": Format("X!Tandem", "results"),
}
# The start of a line that only this format has. The first that is found decides.
_MARKS = (
    (r"(?i:BEGIN[ \t]+IONS)[ \t]*$", Format("MGF", "spectra")),
    (r"MTD\tmzTab-|PSH\t", Format("mzTab", "results")),
    (r"H\tSQTGenerator|S(?:\t[^\t\n]*){8}", Format("SQT", "results")),
    (r"S[ \t]+\d+[ \t]+\d+\s", Format("MS2", "spectra")),
    (r"(?i:Num ?peaks) ?:", Format("MSP", "spectra")),
    (r">> -?\d+ -?\d+\b", Format("PepNovo", "results")),
    (r"Lutefisk|Sequence +Rank +Pr\(c\)", Format("Lutefisk", "results")),
    (r"(?:# +)?Rank/Sp\b", Format("Sequest out", "results")),
    (r"LOCUS {2,}\S.* (?i:bp|aa)\b", Format("GenBank", "proteins")),
    (r"ID   \S.* \d+ AA\.", Format("UniProt", "proteins")),
    (r"ID   \S.* \d+ BP\.", Format("EMBL", "proteins")),
    (r"# ?PEFF\b", Format("PEFF", "proteins")),
    (r">", Format("FASTA", "proteins")),
)
_SAMPLE_CHARACTERS = 20_000  # marks are sought here first, and only then in the whole head


def detect(source: Source) -> Format:
    """The format. `TABLE` stands for any other text, whose columns may yet tell."""
    if root := root_name(source.head):
        if root.lower() not in _XML_ROOTS:
            raise AudensError(f"is XML of a kind that is not read (its root element is <{root}>)")
        return _XML_ROOTS[root.lower()]
    for sample in (source.head[:_SAMPLE_CHARACTERS], source.head):
        for mark, found in _MARKS:
            if re.search(rf"\n[ \t]*(?:{mark})", "\n" + sample, re.M):
                return found
        if bare := _bare_numbers(sample):
            return bare
    return TABLE


def _bare_numbers(sample: str) -> Format | None:
    if NAME_LINE.search(sample):
        return Format("DTA concatenated", "spectra")
    first = re.search(r"^[ \t]*[^#\s].*", sample, re.M)
    words = fields(first[0]) if first else []
    if not 2 <= len(words) <= 6 or not all(re.fullmatch(r"\d[\d.,eE+-]*", w) for w in words[:3]):
        return None
    if not re.fullmatch(r"\d\d?(?:[.,]0*)?\+?", words[:3][-1]):
        raise AudensError("is a list of numbers, but its first line gives no precursor charge")
    return Format("DTA" if len(words) == 2 else "PKL", "spectra")
