"""From a measured precursor to the monoisotopic masses that are worth sequencing."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, WATER, neutral_mass
from audens.chemistry.tolerance import Tolerance
from audens.compiling import kernel
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import MAX_PRECURSOR_DA, Spectrum

AVERAGE_PER_MONOISOTOPIC = 1.00064  # for a peptide of ordinary composition
DA_PER_NOMINAL_MASS = 1.0005  # residue sums cluster at multiples of this

_PAIRED_PEAKS = 60
# Evidence is counted in complementary pairs of the tallest peaks.
_CENTRE_WEIGHT = 2.0
_ISOTOPE_ERROR_COST = 0.75
_COST_PER_SQUARED_DA = 0.15
_EVIDENCE_MARGIN = 1.5


def monoisotopic_mass(average_da: float) -> float:
    """The likely monoisotopic mass of a peptide with this average mass."""
    return average_da / AVERAGE_PER_MONOISOTOPIC


def resolves_isotopes(tolerance: Tolerance, mass_da: float) -> bool:
    """Whether a precursor this accurate is one isotope peak, not the centre of them all."""
    return tolerance.da(mass_da) < ISOTOPE_STEP / 2


def candidate_charges(spectrum: Spectrum) -> list[int]:
    """The stated charges; else 1 if next to nothing lies above the precursor, or 2 and 3."""
    charges = spectrum.usable_charges
    if not charges:
        above = spectrum.intensity[spectrum.mz > spectrum.precursor_mz + 5].sum(dtype=np.float64)
        charges = (1, 2) if above < 0.02 * spectrum.intensity.sum(dtype=np.float64) else (2, 3)
    return [z for z in sorted(set(charges)) if spectrum.precursor_mz * z <= MAX_PRECURSOR_DA]


def candidate_masses(
    mz: NDArray[np.float64],
    intensity: NDArray[np.float64],
    precursor_mz: float,
    charge: int,
    instrument: Instrument,
    *,
    count: int,
    correct_average: bool,
) -> list[float]:
    """Up to `count` neutral masses, those that most complementary pairs add up to first.

    An accurate precursor may be off by an isotope, an inaccurate one by any whole number of Da
    within its tolerance. With a `count` of 0 the fragments are not consulted.
    """
    measured_da = neutral_mass(precursor_mz, charge)
    reach_da = instrument.precursor_tolerance.da(measured_da)
    window_da = instrument.fragment_tolerance.da(measured_da)
    accurate = resolves_isotopes(instrument.precursor_tolerance, measured_da)
    expected_da = measured_da if accurate or not correct_average else monoisotopic_mass(measured_da)
    if not count:
        return [expected_da]

    if accurate:
        centres = measured_da + ISOTOPE_STEP * np.array([0.0, -1.0, 1.0])
        costs = _ISOTOPE_ERROR_COST * np.array([0.0, 1.0, 2.0])
    else:
        ends = (np.array([-reach_da, reach_da]) + measured_da - WATER) / DA_PER_NOMINAL_MASS
        centres = np.arange(round(ends[0]), round(ends[1]) + 1) * DA_PER_NOMINAL_MASS + WATER
        costs = _COST_PER_SQUARED_DA * (centres - expected_da) ** 2
        reach_da = ISOTOPE_STEP / 2

    tallest = mz[np.argsort(-intensity, kind="stable")[:_PAIRED_PEAKS]]
    fits = [_fit_mass(tallest, charge, centre, reach_da, window_da) for centre in centres]
    evidence = np.array([support for _, support in fits]) - costs
    # An accurate precursor is doubted only when another isotope has the better evidence.
    floor = max(evidence.max() - _EVIDENCE_MARGIN, evidence[0] if accurate else -np.inf)
    ranked = np.argsort(-evidence, kind="stable")[:count]
    return [fits[at][0] for at in ranked if evidence[at] >= floor]


@kernel
def _fit_mass(
    tallest_mz: NDArray[np.float64],
    charge: int,
    centre_da: float,
    reach_da: float,
    window_da: float,
) -> tuple[float, float]:
    """The mass within `reach_da` of the centre on which most pairs agree, and their weight."""
    sums, weights = _pair_sums(tallest_mz, charge, centre_da, max(reach_da, window_da))
    best_da, best_support = centre_da, 0.0
    # The centre votes too, the more the more accurate it is.
    centre_weight = _CENTRE_WEIGHT * (window_da / reach_da) ** 2
    for seed_da in sums:
        total, moment = centre_weight, 0.0
        for pair in range(len(sums)):
            if abs(sums[pair] - seed_da) <= window_da:
                total += weights[pair]
                moment += weights[pair] * (sums[pair] - centre_da)
        mass_da = centre_da + moment / total
        support = -_CENTRE_WEIGHT * ((mass_da - centre_da) / reach_da) ** 2
        for pair in range(len(sums)):
            support += weights[pair] * max(0.0, 1 - ((sums[pair] - mass_da) / window_da) ** 2)
        if support > best_support:
            best_da, best_support = mass_da, support
    return best_da, best_support


@kernel
def _pair_sums(
    tallest_mz: NDArray[np.float64], charge: int, centre_da: float, reach_da: float
) -> tuple[list[float], list[float]]:
    """The neutral masses near the centre that pairs of peaks imply, and each pair's weight."""
    sums, weights = [], []
    for second_charge in range(1, 3 if charge > 2 else 2):
        for first in range(len(tallest_mz)):
            for second in range(first if second_charge == 1 else len(tallest_mz)):
                mass_da = tallest_mz[first] - PROTON + second_charge * (tallest_mz[second] - PROTON)
                if abs(mass_da - centre_da) <= reach_da:
                    sums.append(mass_da)
                    weights.append(1 / (1 + (first + second) / _PAIRED_PEAKS))
    return sums, weights
