"""Sites: the prefix masses at which the peptide may have broken, and the peaks that say so."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.ions import IonType
from audens.chemistry.tolerance import Tolerance
from audens.compiling import inline_kernel, kernel

UNMEASURED = -1
_SMALLEST_END_DA = 30.0


class Sites(NamedTuple):
    """One row for each site, one column for each ion type."""

    mass_da: NDArray[np.float64]
    ion_mz: NDArray[np.float64]  # where the ion would be
    peak: NDArray[np.int64]  # the peak found there, or UNMEASURED
    value: NDArray[np.float64]  # what explaining that mass adds to the score

    def take(self, rows: NDArray[np.int64]) -> Sites:
        """The sites in these rows."""
        return Sites(self.mass_da[rows], self.ion_mz[rows], self.peak[rows], self.value[rows])


class Evidence:
    """Peaks, and what each is worth as each ion type, for a peptide of known mass."""

    def __init__(
        self,
        mz: NDArray[np.float64],
        heights: NDArray[np.float64],
        ions: Sequence[tuple[IonType, float]],
        residues_da: float,
        tolerance: Tolerance,
        absence_cost: float = 0.0,
    ) -> None:
        self.mz, self.heights, self.residues_da = mz, heights, residues_da
        self.tolerance, self._absence_cost = tolerance, absence_cost
        self._weights = np.array([weight for _, weight in ions], dtype=np.float64)
        # An ion's m/z is intercept + sign * prefix mass.
        self._sign = np.array([1.0 if ion.is_prefix else -1.0 for ion, _ in ions])
        offsets = np.array([ion.offset_da for ion, _ in ions])
        self._intercept = offsets + residues_da * (self._sign < 0)
        middles = [
            (side.min() + side.max()) / 2 if len(side) else 0.0
            for side in (offsets[self._sign > 0], offsets[self._sign < 0])
        ]
        # Two sites can explain the same peak only if they are near mirror images about this mass.
        self.mirror_da = (residues_da + middles[1] - middles[0]) / 2

    def sites_at(self, masses_da: NDArray[np.float64]) -> Sites:
        """Each ion of each site takes the highest peak within the tolerance."""
        ion_mz = self._intercept + self._sign * masses_da[:, None]
        peak = _match_peaks(ion_mz, self.mz, self.heights, *self.tolerance.terms)
        heights = np.append(self.heights, -self._absence_cost)[peak]
        return Sites(masses_da, ion_mz, peak, heights * self._weights)

    def measured_sites(self) -> Sites:
        """A site for every reading of every peak; readings within the tolerance merge."""
        readings = (self._sign * (self.mz[:, None] - self._intercept)).ravel()
        gains = (self.heights[:, None] * self._weights).ravel()
        absolute, relative = self.tolerance.terms
        windows = np.repeat(absolute + relative * self.mz, len(self._sign))
        inside = np.flatnonzero(
            (readings > _SMALLEST_END_DA) & (readings < self.residues_da - _SMALLEST_END_DA)
        )
        inside = inside[np.argsort(readings[inside], kind="stable")]
        best_first = np.argsort(-gains[inside], kind="stable")
        return self.sites_at(_merge(readings[inside], gains[inside], windows[inside], best_first))


@kernel
def _merge(
    readings_da: NDArray[np.float64],
    gains: NDArray[np.float64],
    windows_da: NDArray[np.float64],
    best_first: NDArray[np.int64],
) -> NDArray[np.float64]:
    """The best free reading absorbs the free ones near it; the site is their weighted mean."""
    taken = np.zeros(len(readings_da), np.bool_)
    masses_da, count = np.empty(len(readings_da)), 0
    for founder in best_first:
        if taken[founder]:
            continue
        total = moment = 0.0
        for direction in (-1, 1):
            at = founder
            while 0 <= at < len(taken):
                offset_da = readings_da[at] - readings_da[founder]
                if abs(offset_da) > windows_da[at]:
                    break
                if not taken[at]:
                    taken[at] = True
                    total, moment = total + gains[at], moment + gains[at] * offset_da
                at += direction
        masses_da[count] = readings_da[founder] + (moment / total if total else 0.0)
        count += 1
    return masses_da[:count]


@kernel
def _match_peaks(
    ion_mz: NDArray[np.float64],
    mz: NDArray[np.float64],
    heights: NDArray[np.float64],
    absolute: float,
    relative: float,
) -> NDArray[np.int64]:
    found = np.full(ion_mz.shape, UNMEASURED, np.int64)
    for site in range(ion_mz.shape[0]):
        for ion in range(ion_mz.shape[1]):
            target = ion_mz[site, ion]
            window_da = absolute + relative * target
            peak = np.searchsorted(mz, target - window_da)
            while peak < len(mz) and mz[peak] <= target + window_da:
                if found[site, ion] == UNMEASURED or heights[peak] > heights[found[site, ion]]:
                    found[site, ion] = peak
                peak += 1
    return found


@inline_kernel
def same_mass(peak: int, mz: float, other_peak: int, other_mz: float, window_da: float) -> bool:
    """Whether two ions explain one mass: the same peak, or the same place where there is none."""
    return peak == other_peak and (peak != UNMEASURED or abs(mz - other_mz) <= window_da)


@kernel
def without_repeats(sites: Sites, window_da: float) -> Sites:
    """Where two ions of one site explain the same mass, only the larger keeps its value."""
    mass_da, ion_mz, peak, value = sites
    value = value.copy()
    for site in range(len(peak)):
        for ion in range(peak.shape[1]):
            for other in range(ion):
                mz, other_mz = ion_mz[site, ion], ion_mz[site, other]
                if same_mass(peak[site, ion], mz, peak[site, other], other_mz, window_da):
                    is_lesser = abs(value[site, ion]) <= abs(value[site, other])
                    value[site, ion if is_lesser else other] = 0.0
    return Sites(mass_da, ion_mz, peak, value)


@kernel
def site_overlaps(sites: Sites, window_da: float) -> NDArray[np.float64]:
    """For each two sites, the lesser value of each mass that both explain."""
    ion_count = sites.peak.shape[1]
    peak, ion_mz, value = sites.peak.ravel(), sites.ion_mz.ravel(), sites.value.ravel()
    overlaps = np.zeros((len(sites.peak), len(sites.peak)))
    valued = [at for at in range(len(value)) if value[at] != 0]
    for position, one in enumerate(valued):
        for other in valued[:position]:
            if same_mass(peak[one], ion_mz[one], peak[other], ion_mz[other], window_da):
                twice = value[one] if abs(value[one]) < abs(value[other]) else value[other]
                overlaps[one // ion_count, other // ion_count] += twice
                overlaps[other // ion_count, one // ion_count] += twice
    return overlaps
