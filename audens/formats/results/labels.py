"""The `SEQ=` labels of an MGF file, as identifications."""

from __future__ import annotations

from collections.abc import Iterator

from audens.chemistry import notation
from audens.formats.results.reported import Heading, Reported
from audens.formats.source import Source
from audens.formats.spectra import mgf
from audens.spectra.matches import SpectrumReference


def read(source: Source, heading: Heading) -> Iterator[Reported]:
    heading.tool = "SEQ= labels"
    for index, entry in enumerate(mgf.read(source)):
        if entry.label:
            reference = SpectrumReference(
                source.path.name,
                () if entry.scan is None else (entry.scan,),
                index,
                entry.title or None,
                entry.precursor_mz,
                entry.charges[0] if len(entry.charges) == 1 else None,
                entry.retention_s,
            )
            yield Reported(reference, notation.parse(entry.label), line=entry.line)
