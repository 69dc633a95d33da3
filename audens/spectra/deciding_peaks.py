"""The peaks that fix the mass of some residues of a peptide."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from audens.chemistry.masses import PROTON, WATER
from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.spectrum import Spectrum

NO_PEAK = "no peak"


def deciding_peaks(
    peptide: Peptide, first: int, stop: int, spectrum: Spectrum, window: Tolerance
) -> str:
    """The b and y ions on the two sides of some residues, such as `b5 544.225, y3 431.240`."""
    return deciding_peaks_of(peptide, [(first, stop)], spectrum, window)[0]


def deciding_peaks_of(
    peptide: Peptide, spans: Iterable[tuple[int, int]], spectrum: Spectrum, window: Tolerance
) -> list[str]:
    """The same for several spans. An ion gives its tallest peak at the lowest charge."""
    length = len(peptide)
    sums_da = [0.0, *accumulate(peptide.step_masses().tolist())]
    charges = (1, 2) if sums_da[-1] > 2.5 * spectrum.precursor_mz else (1,)
    all_mz, (absolute, relative) = spectrum.mz.data, window.terms

    def seen(name: str, mass_da: float) -> str:
        for charge in charges:
            mz = mass_da / charge + PROTON
            window_da = absolute + relative * mz
            first = bisect_left(all_mz, mz - window_da)
            if first < len(all_mz) and all_mz[first] <= mz + window_da:
                stop = bisect_right(all_mz, mz + window_da, first)
                if stop > first + 1:
                    first += int(spectrum.intensity[first:stop].argmax())
                return f"{name}{'++' * (charge - 1)} {all_mz[first]:.3f}"
        return ""

    texts = []
    for span in spans:
        peaks = []
        for bond in sorted(set(span) - {0, length}):
            peaks.append(seen(f"b{bond}", sums_da[bond]))
            peaks.append(seen(f"y{length - bond}", sums_da[-1] - sums_da[bond] + WATER))
        texts.append(", ".join(filter(None, peaks)) or NO_PEAK)
    return texts
