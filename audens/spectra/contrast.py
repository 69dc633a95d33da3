"""The peaks that tell two peptides apart."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from audens.chemistry.peptide import Peptide
from audens.chemistry.tolerance import Tolerance
from audens.spectra.annotation import PeakMatch, annotate, fragments
from audens.spectra.spectrum import Spectrum

_CLEAR_RATIO = 1.5
_CLEAR_MARGIN = 0.1  # the weight of one peak that is 1% as tall as the tallest


class Contrast(NamedTuple):
    """For each peptide, the peaks that only it explains, tallest first, and their weight."""

    first_peaks: list[PeakMatch]
    second_peaks: list[PeakMatch]
    first_weight: float
    second_weight: float

    @property
    def favoured(self) -> Literal["first", "second"] | None:
        """The peptide whose own peaks clearly weigh more, if either's do."""
        lighter, heavier = sorted((self.first_weight, self.second_weight))
        if heavier < max(_CLEAR_RATIO * lighter, lighter + _CLEAR_MARGIN):
            return None
        return "first" if heavier == self.first_weight else "second"


def contrast(
    spectrum: Spectrum, first: Peptide, second: Peptide, charge: int, tolerance: Tolerance
) -> Contrast:
    """A peak counts if it is a b or y ion of one peptide and near no likely ion of the other.

    It weighs the square root of its height relative to the tallest peak.
    """
    peaks = [
        _own_peaks(spectrum, own, rival, charge, tolerance)
        for own, rival in ((first, second), (second, first))
    ]
    heights = spectrum.intensity / spectrum.intensity.max(initial=1e-30)
    weights = [sum(math.sqrt(heights[match.peak]) for match in side) for side in peaks]
    return Contrast(peaks[0], peaks[1], weights[0], weights[1])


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
