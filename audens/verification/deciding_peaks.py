"""The peaks that decide each substitution of a hit."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.masses import PROTON, mass_to_mz
from audens.chemistry.tolerance import Tolerance
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.tagsearch.index.letters import as_leucine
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


def _seen_ions(
    series: str,
    number: int,
    residues_da: float,
    spectrum: Spectrum,
    window: Tolerance,
    charges: range,
) -> Iterator[str]:
    """An ion's tallest peak, at the lowest charge at which it has one."""
    for charge in charges:
        mz = mass_to_mz(residues_da + ION_TYPES[series].offset_da - PROTON, charge)
        first = last = spectrum.mz.searchsorted(mz - window.da(mz))
        while last < len(spectrum.mz) and spectrum.mz[last] <= mz + window.da(mz):
            last += 1
        if first < last:
            seen_mz = spectrum.mz[first + spectrum.intensity[first:last].argmax()]
            yield f"{series}{number}{'++' * (charge - 1)} {seen_mz:.3f}"
            return


def deciding_peaks(hit: Hit, spectrum: Spectrum, instrument: Instrument) -> str:
    """Such as `N42H: b5 544.225, y3 431.240; A47T: no peak`, by the first place's numbering.

    The ions on the two sides of a residue fix its mass, and so tell it from the database's.
    """
    if not hit.is_mutated:
        return ""
    length, sums_da = (
        len(hit.reconstructed),
        [0.0, *hit.reconstructed.step_masses().cumsum().tolist()],
    )
    charges = range(1, 3 if sums_da[-1] > 2.5 * spectrum.precursor_mz else 2)
    looking = spectrum, instrument.fragment_tolerance, charges
    named = []
    for name, first, last in _changes(hit):
        peaks: list[str] = []
        for bond in sorted({first, last} - {0, length}):
            peaks += _seen_ions("b", bond, sums_da[bond], *looking)
            peaks += _seen_ions("y", length - bond, sums_da[-1] - sums_da[bond], *looking)
        named.append(f"{name}: {', '.join(peaks) or 'no peak'}")
    return "; ".join(named)
