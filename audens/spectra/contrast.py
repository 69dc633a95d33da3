"""The peaks that tell two peptides apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.annotation import PeakMatch, annotate, fragments
from audens.spectra.spectrum import Spectrum


class Contrast(NamedTuple):
    """For each peptide, the peaks that only it explains, tallest first."""

    first_peaks: list[PeakMatch]
    second_peaks: list[PeakMatch]


def contrast(
    spectrum: Spectrum, first: Peptide, second: Peptide, charge: int, tolerance: Tolerance
) -> Contrast:
    """A peak counts if it is a b or y ion of one peptide and near no likely ion of the other."""
    return Contrast(
        first_peaks=_own_peaks(spectrum, first, second, charge, tolerance),
        second_peaks=_own_peaks(spectrum, second, first, charge, tolerance),
    )


def _own_peaks(
    spectrum: Spectrum, own: Peptide, rival: Peptide, charge: int, tolerance: Tolerance
) -> list[PeakMatch]:
    most_charge = max(charge - 1, 1)
    rival_mz = np.array(
        [
            ion.mz
            for ion in fragments(rival, charge)
            if ion.series == "precursor" or (ion.charge <= most_charge and not ion.loss)
        ]
    )
    found = [
        match
        for match in annotate(spectrum, own, charge, tolerance)
        if match.fragment.series in ("b", "y")
        and not match.fragment.loss
        and match.fragment.charge <= most_charge
        and not (abs(rival_mz - spectrum.mz[match.peak]) <= tolerance.da(match.fragment.mz)).any()
    ]
    return sorted(found, key=lambda match: -spectrum.intensity[match.peak])
