"""Signs that a spectrum shows a peptide, found without sequencing it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, ISOTOPE_STEP, PROTON, WATER, neutral_mass
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.spectra.spectrum import Spectrum

# No fragment loses 20 Da. The decimals are those of peptide matter, so that accurate masses have
# the same chance of a neighbour here as at a real loss.
CONTROL_LOSS_DA = 20.01
_GUESSED_CHARGES = (2, 3)


class Quality(NamedTuple):
    """Counts that are high in a good spectrum, and the count that chance alone gives."""

    peak_count: int
    total_ion_current: float
    complementary_pairs: int  # pairs that could be the b and y ion of one bond
    isotope_neighbours: int  # peaks with another one isotope step above
    loss_neighbours: int  # peaks with another one water or one ammonia below
    control_neighbours: int  # peaks with another 20 Da below


def measure_quality(spectrum: Spectrum, tolerance: Tolerance) -> Quality:
    """Measure any spectrum, even an unusable one. Of several charges, the best one counts."""
    mz, terms = spectrum.mz, tolerance.terms
    pairs = max(
        _count_pairs(mz, neutral_mass(spectrum.precursor_mz, charge) + 2 * PROTON, *terms)
        for charge in spectrum.usable_charges or _GUESSED_CHARGES
    )
    total = float(spectrum.intensity.sum(dtype=np.float64))
    return Quality(len(mz), total, pairs, *_count_neighbours(mz, *terms))


@kernel
def has_neighbour(
    mz: NDArray[np.float64], offset_da: float, absolute: float, relative: float
) -> NDArray[np.bool_]:
    """For each of the sorted peaks, whether another one lies `offset_da` above it."""
    found = np.zeros(len(mz), np.bool_)
    first = 0
    for peak in range(len(mz)):
        target, window = mz[peak] + offset_da, absolute + relative * mz[peak]
        while first < len(mz) and mz[first] < target - window:
            first += 1
        other = first + 1 if first == peak else first
        found[peak] = other < len(mz) and mz[other] <= target + window
    return found


@kernel
def _count_neighbours(
    mz: NDArray[np.float64], absolute: float, relative: float
) -> tuple[int, int, int]:
    isotope = has_neighbour(mz, ISOTOPE_STEP, absolute, relative)
    water = has_neighbour(mz, -WATER, absolute, relative)
    ammonia = has_neighbour(mz, -AMMONIA, absolute, relative)
    control = has_neighbour(mz, -CONTROL_LOSS_DA, absolute, relative)
    isotopes = losses = controls = 0
    for peak in range(len(mz)):
        isotopes += isotope[peak]
        losses += water[peak] or ammonia[peak]
        controls += control[peak]
    return isotopes, losses, controls


@kernel
def _count_pairs(mz: NDArray[np.float64], sum_da: float, absolute: float, relative: float) -> int:
    """The most disjoint pairs that add up to `sum_da`; none if that is NaN."""
    window = absolute + relative * sum_da
    low, high, pairs = 0, len(mz) - 1, 0
    while low < high:
        excess = mz[low] + mz[high] - sum_da
        if abs(excess) <= window:
            low, high, pairs = low + 1, high - 1, pairs + 1
        elif excess < 0:
            low += 1
        else:
            high -= 1
    return pairs
