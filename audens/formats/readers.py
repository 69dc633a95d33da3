"""Spectra, proteins and tags from files. All readers stream, and raise only `FileError`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

from audens.chemistry.fixed import form_weighing
from audens.chemistry.masses import neutral_mass
from audens.chemistry.peptide import Peptide
from audens.chemistry.protein import Protein
from audens.chemistry.tags import Tag
from audens.errors import AudensError, FileError
from audens.formats import fasta, notation, tagfile
from audens.formats.detection import TABLE, Format, detect
from audens.formats.source import Source, files_in, open_source
from audens.formats.spectra import dta, mgf, ms2, msp, mzml, mzxml
from audens.formats.spectra.entry import Entry
from audens.spectra.spectrum import Spectrum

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


def read_spectra(path: Path | str) -> Iterator[Spectrum]:
    """Every MS2 entry of a file or a folder of .dta files; see `skip_reason` for unusable ones."""
    for index, entry in enumerate(read_entries(path)):
        yield entry.spectrum(index)


def read_labelled(path: Path | str) -> Iterator[tuple[Spectrum, Peptide]]:
    """The spectra that have a `SEQ=` label of known mass, with it. `index` counts all spectra."""
    found = False
    for index, entry in enumerate(read_entries(path)):
        try:
            peptide = _label(entry)
        except AudensError as error:
            raise FileError(path, f"in this spectrum's SEQ=, {error}", entry.line) from None
        if peptide:
            found = True
            yield entry.spectrum(index), peptide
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


def read_proteins(path: Path | str, warn: fasta.Warn = fasta.ignore) -> Iterator[Protein]:
    """The entries of a FASTA or PEFF file that have a sequence."""
    with open_source(path) as source:
        _expect(source, "proteins", "FASTA or PEFF, where each entry begins with a > line")
        yield from (protein for protein in fasta.read(source, warn) if protein.sequence)


def read_tags(path: Path | str) -> Iterator[tuple[str, Tag]]:
    """Each query's name and tag. A file of bare tags names each by its own text."""
    found = False
    with open_source(path) as source:
        for query in tagfile.read(source):
            found = True
            yield query
    if not found:
        raise FileError(path, "holds no tags")


def read_entries(path: Path | str) -> Iterator[Entry]:
    """The MS2 entries as they are written: not sorted, filtered or centroided."""
    found = False
    for file in files_in(Path(path), ".dta"):
        with open_source(file) as source:
            name = _expect(source, "spectra", "MGF, mzML, mzXML, MS2, DTA, PKL or MSP").name
            for entry in SPECTRUM_READERS[name](source):
                found = True
                yield entry
    if not found:
        raise FileError(path, "holds no MS2 spectra")


def _expect(source: Source, holds: str, formats: str) -> Format:
    found = detect(source)
    if found == TABLE:
        raise AudensError(f"is not a file of {holds}: expected {formats}")
    if found.holds != holds:
        raise AudensError(f"holds {found.holds} ({found.name}), not {holds}")
    return found
