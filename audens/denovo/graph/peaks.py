"""The peak list that the graph is built from: singly charged, with satellites marked."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, ISOTOPE_STEP, PROTON, WATER
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.spectra.spectrum import Spectrum

MAX_RAW_PEAKS = 2000
_LEVELLING_REACH_DA = 56.0
_EQUAL_ISOTOPES_DA = 1800.0  # the mass at which the second isotope peak is as tall as the first
_PRECURSOR_LOSSES_DA = (0.0, AMMONIA, WATER, AMMONIA + WATER, 2 * WATER)


class Peaks(NamedTuple):
    """Peaks in rising m/z."""

    mz: NDArray[np.float64]  # as if singly charged
    intensity: NDArray[np.float64]
    origin: NDArray[np.int64]  # position in the spectrum
    is_satellite: NDArray[np.bool_]  # a heavier isotope, or what is left of the precursor

    def take(self, positions: NDArray[np.int64]) -> Peaks:
        """The peaks at these positions."""
        return Peaks(
            self.mz[positions],
            self.intensity[positions],
            self.origin[positions],
            self.is_satellite[positions],
        )


def prepare_peaks(spectrum: Spectrum, charge: int, tolerance: Tolerance) -> Peaks:
    """Move each peak whose isotopes show a higher charge to where it would be with one proton."""
    origin = np.arange(len(spectrum.mz))
    if len(origin) > MAX_RAW_PEAKS:
        origin = highest(spectrum.intensity.astype(np.float64), MAX_RAW_PEAKS)
    mz, intensity = spectrum.mz[origin], spectrum.intensity[origin].astype(np.float64)
    charges, is_satellite = _isotope_clusters(
        mz, intensity, charge, spectrum.precursor_mz * charge, *tolerance.terms
    )
    remains_mz = spectrum.precursor_mz - np.array(_PRECURSOR_LOSSES_DA) / charge
    distance = np.abs(mz[:, None] - remains_mz).min(axis=1)
    is_satellite |= distance <= tolerance.da(spectrum.precursor_mz)
    reduced_mz = (mz - PROTON) * charges + PROTON
    peaks = Peaks(reduced_mz, intensity, origin, is_satellite)
    return peaks.take(np.argsort(reduced_mz, kind="stable"))


def highest(values: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    """The positions of the `count` highest values, in rising order."""
    return np.sort(np.argsort(-values, kind="stable")[:count])


def strongest_peaks(
    peaks: Peaks, count: int, levelling: float
) -> tuple[Peaks, NDArray[np.float64]]:
    """The highest peaks that are no satellites, and their heights.

    A height is a share of the tallest peak (`levelling` 0) or of the tallest one nearby (1).
    """
    peaks = peaks.take(np.flatnonzero(~peaks.is_satellite))
    nearby = tallest_nearby(peaks.mz, peaks.intensity, _LEVELLING_REACH_DA)
    tallest = peaks.intensity.max(initial=0)
    heights = peaks.intensity / (nearby**levelling * tallest ** (1 - levelling))
    kept = highest(heights, count)
    return peaks.take(kept), heights[kept]


@kernel
def tallest_nearby(
    mz: NDArray[np.float64], intensity: NDArray[np.float64], reach_da: float
) -> NDArray[np.float64]:
    """For each peak, the highest intensity within `reach_da`, its own included."""
    tallest = intensity.copy()
    for low in range(len(mz)):
        for high in range(low + 1, len(mz)):
            if mz[high] - mz[low] > reach_da:
                break
            tallest[low] = max(tallest[low], intensity[high])
            tallest[high] = max(tallest[high], intensity[low])
    return tallest


@kernel
def _isotope_clusters(
    mz: NDArray[np.float64],
    intensity: NDArray[np.float64],
    precursor_charge: int,
    precursor_da: float,
    absolute: float,
    relative: float,
) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Each peak's charge, and whether it follows a lighter isotope."""
    charges, follows = np.ones(len(mz), np.int64), np.zeros(len(mz), np.bool_)
    for first in range(len(mz)):
        if follows[first]:
            continue
        window_da = absolute + relative * mz[first]
        for charge in range(min(precursor_charge, 3), 0, -1):
            spacing_is_clear = window_da < ISOTOPE_STEP / (2 * charge * charge)
            if charge > 1 and (not spacing_is_clear or mz[first] * charge > precursor_da + 3):
                continue
            peak = _next_isotope(mz, intensity, first, charge, window_da)
            if peak >= 0:
                charges[first] = charge
                while peak >= 0:
                    charges[peak], follows[peak] = charge, True
                    peak = _next_isotope(mz, intensity, peak, charge, window_da)
                break
    return charges, follows


@kernel
def _next_isotope(
    mz: NDArray[np.float64],
    intensity: NDArray[np.float64],
    peak: int,
    charge: int,
    window_da: float,
) -> int:
    """The peak one isotope above this one, if its height is plausible; else -1."""
    target = mz[peak] + ISOTOPE_STEP / charge
    expected_ratio = mz[peak] * charge / _EQUAL_ISOTOPES_DA
    # A small neighbour is no reason to move a peak, but may still be its isotope.
    least_ratio = 0.2 * expected_ratio if charge > 1 else 0.0
    for other in range(peak + 1, len(mz)):
        if mz[other] > target + window_da:
            break
        ratio = intensity[other] / intensity[peak]
        if mz[other] >= target - window_da and least_ratio <= ratio <= 0.4 + 1.5 * expected_ratio:
            return other
    return -1
