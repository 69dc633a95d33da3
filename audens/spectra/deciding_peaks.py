"""The peaks that fix the mass of some residues of a peptide."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate

from audens.chemistry.ions import ION_TYPES
from audens.chemistry.masses import PROTON, mass_to_mz
from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum

NO_PEAK = "no peak"


def deciding_peaks(
    peptide: Peptide, first: int, stop: int, spectrum: Spectrum, window: Tolerance
) -> str:
    """The b and y ions on the two sides of some residues, such as `b5 544.225, y3 431.240`."""
    length = len(peptide)
    sums_da = [0.0, *accumulate(peptide.step_masses().tolist())]
    charges = range(1, 3 if sums_da[-1] > 2.5 * spectrum.precursor_mz else 2)
    peaks: list[str] = []
    for bond in sorted({first, stop} - {0, length}):
        suffix_da = sums_da[-1] - sums_da[bond]
        peaks += _seen_ions("b", bond, sums_da[bond], spectrum, window, charges)
        peaks += _seen_ions("y", length - bond, suffix_da, spectrum, window, charges)
    return ", ".join(peaks) or NO_PEAK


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
