"""The peaks that decide each substitution of a hit."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.masses import PROTON, mass_to_mz
from audens.chemistry.peptide import Peptide
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.letters import as_leucine
from audens.tagsearch.records import MUTATION_KINDS, Hit

_NOT_A_LETTER = re.compile(r"\[[^\]]*\]|-")


def _changes(hit: Hit) -> Iterator[tuple[str, int, int]]:
    """Each mutation's name, and the range of the real peptide's residues that it covers."""
    at, position = 0, hit.places[0].start
    for kind, _, written, database in hit.alignment:
        real = _NOT_A_LETTER.sub("", written)
        if kind in MUTATION_KINDS and len(real) == len(database):
            for k, (ours, theirs) in enumerate(zip(real, database, strict=True)):
                if as_leucine(ours) != as_leucine(theirs):
                    yield f"{theirs}{position + k}{ours}", at + k, at + k + 1
        elif kind in MUTATION_KINDS:
            yield f"{database or '-'}{position}{real or '-'}", at, at + len(real)
        at, position = at + len(real), position + len(database)


def _cleavage_peaks(
    peptide: Peptide, cleavage: int, spectrum: Spectrum, instrument: Instrument
) -> Iterator[str]:
    """The b and y ions of the bond after so many residues, each at its lowest observed charge."""
    steps_da = peptide.step_masses()
    charges = (1, 2) if peptide.mass_da > 2.5 * spectrum.precursor_mz else (1,)
    for series, part in (("b", steps_da[:cleavage]), ("y", steps_da[cleavage:])):
        for charge in charges:
            mz = mass_to_mz(part.sum() + ION_TYPES[series].offset_da - PROTON, charge)
            window_da = instrument.fragment_tolerance.da(mz)
            first, last = np.searchsorted(spectrum.mz, (mz - window_da, mz + window_da))
            if first < last:
                seen_mz = spectrum.mz[first + spectrum.intensity[first:last].argmax()]
                yield f"{series}{len(part)}{'++' * (charge - 1)} {seen_mz:.3f}"
                break


def deciding_peaks(hit: Hit, spectrum: Spectrum, instrument: Instrument) -> str:
    """Such as `N42H: b5 544.225, y3 431.240; A47T: no peak`, by the first place's numbering.

    The ions on the two sides of a residue fix its mass, and so tell it from the database's.
    """
    peptide, named = hit.reconstructed, []
    for name, first, last in _changes(hit):
        peaks = [
            peak
            for cleavage in sorted({first, last} - {0, len(peptide)})
            for peak in _cleavage_peaks(peptide, cleavage, spectrum, instrument)
        ]
        named.append(f"{name}: {', '.join(peaks) or 'no peak'}")
    return "; ".join(named)
