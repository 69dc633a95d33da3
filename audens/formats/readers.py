"""Spectra, proteins and tags from files. All readers stream, and raise only `FileError`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from audens.chemistry import notation
from audens.chemistry.fixed import form_weighing
from audens.chemistry.masses import neutral_mass
from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.chemistry.tags import Tag
from audens.errors import AudensError, FileError
from audens.formats import databases, fasta, tagfile
from audens.formats.detection import TABLE, Format, detect
from audens.formats.source import Source, Warn, files_in, ignore, open_source
from audens.formats.spectra import dta, mgf, ms2, msp, mzml, mzxml
from audens.formats.spectra.acquisition import with_dia_marked
from audens.formats.spectra.containers import find_container
from audens.formats.spectra.entry import Entry
from audens.formats.translation import STANDARD_CODE
from audens.spectra.spectrum import Spectrum

_DATABASE_FORMATS = "FASTA or PEFF, where each entry begins with a > line, or GenBank or UniProt"
SPECTRUM_READERS: dict[str, Callable[[Source], Iterator[Entry]]] = {
    "MGF": mgf.read,
    "mzML": mzml.read,
    "mzXML": mzxml.read,
    "MS2": ms2.read,
    "DTA": dta.read_dta,
    "DTA concatenated": dta.read_dta,
    "PKL": dta.read_pkl,
    "MSP": msp.read,
}
_SPECTRUM_FORMATS = "MGF, mzML, mzMLb, mzXML, Thermo RAW, MS2, DTA, PKL or MSP"


def read_spectra(path: Path | str, warn: Warn = ignore) -> Iterator[Spectrum]:
    """Every MS2 entry of a file or a folder of .dta files; see `skip_reason` for unusable ones."""
    for entry in read_entries(path, warn):
        yield entry.spectrum()


def read_labelled(path: Path | str) -> Iterator[tuple[Spectrum, Peptide]]:
    """The spectra that have a `SEQ=` label of known mass, with it. `index` counts all spectra."""
    found = False
    for entry in read_entries(path):
        try:
            peptide = _label(entry)
        except AudensError as error:
            raise FileError(path, f"in this spectrum's SEQ=, {error}", entry.line) from None
        if peptide:
            found = True
            yield entry.spectrum(), peptide
    if not found:
        raise FileError(path, "has no spectrum with a SEQ= label")


def _label(entry: Entry) -> Peptide | None:
    peptide = notation.parse(entry.label) if entry.label else None
    if not peptide:
        return None
    if unknown := notation.unknown_names(peptide):
        raise AudensError(f"the modification {unknown[0][1:]!r} is unknown")
    masses_da = [neutral_mass(entry.precursor_mz or 0.0, charge) for charge in entry.charges]
    return form_weighing(peptide, masses_da) or peptide


def read_proteins(
    path: Path | str, warn: fasta.Warn = fasta.ignore, *, genetic_code: int = STANDARD_CODE
) -> Iterator[Protein]:
    """The entries of a FASTA, PEFF, GenBank, EMBL or UniProt file that have a sequence.

    Nucleotides are translated in six frames, and each open reading frame is an entry.
    """
    with open_source(path) as source:
        name = _expect(source, "proteins", _DATABASE_FORMATS).name
        yield from databases.proteins(source, name, genetic_code, warn)


def holds_nucleotides(path: Path | str) -> bool:
    """Whether `read_proteins` translates this file."""
    with open_source(path) as source:
        name = _expect(source, "proteins", _DATABASE_FORMATS).name
        return databases.holds_nucleotides(source, name)


def read_tags(path: Path | str) -> Iterator[tuple[str, Tag]]:
    """Each query's name and tag. A file of bare tags names each by its own text."""
    found = False
    with open_source(path) as source:
        for query in tagfile.read(source):
            found = True
            yield query
    if not found:
        raise FileError(path, "holds no tags")


def read_entries(path: Path | str, warn: Warn = ignore) -> Iterator[Entry]:
    """The MS2 entries as they are written: not sorted, filtered or centroided."""
    return with_dia_marked(_ms2_entries(Path(path), warn))


def _ms2_entries(path: Path, warn: Warn) -> Iterator[Entry]:
    levels: Counter[int] = Counter()
    index = 0
    for entry in _entries_of_all_levels(path):
        levels[entry.level] += 1
        if entry.level == 2:
            entry.index = index
            yield entry
        index += entry.level == 2 or entry.is_indexed
    higher = [f"{count:,} MS{level}" for level, count in sorted(levels.items()) if level > 2]
    if not levels[2]:
        raise FileError(path, ", only ".join(["holds no MS2 spectra", *higher[:1]]))
    if higher:
        warn(f"skipped {' and '.join(higher)} scans, as only MS2 scans are sequenced")


def _entries_of_all_levels(path: Path) -> Iterator[Entry]:
    if container := find_container(path):
        yield from container.read(path)
        return
    for file in files_in(path, ".dta"):
        with open_source(file) as source:
            yield from SPECTRUM_READERS[_expect(source, "spectra", _SPECTRUM_FORMATS).name](source)


def _expect(source: Source, holds: str, formats: str) -> Format:
    found = detect(source)
    if found == TABLE:
        raise AudensError(f"is not a file of {holds}: expected {formats}")
    if found.holds != holds:
        raise AudensError(f"holds {found.holds} ({found.name}), not {holds}")
    return found
