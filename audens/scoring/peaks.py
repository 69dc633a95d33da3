"""A spectrum as the networks see it: its telling peaks, described without units of intensity."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, RESIDUE_MASS, STANDARD_LETTERS, WATER
from audens.compiling import as_int64, hot_kernel, inner_kernel, kernel, leaf_kernel
from audens.scoring.arrays import descending
from audens.scoring.label_ions import is_complement, is_label_ion, label_family
from audens.scoring.layers import Matrix
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import MAX_PRECURSOR_DA, Spectrum

# The columns of `Peaks.traits`.
RANK = 0  # 1 for the tallest peak, falling with the logarithm of the rank
LEVEL = 1  # the logarithm of the intensity: 1 for a tall peak, 0 for a thousandth of it
LOCAL = 2  # 1 for the tallest peak of its neighbourhood
HAS_ISOTOPE = 3  # two columns, for charges 1 and 2: how well a heavier peak fits as its isotope
IS_ISOTOPE = 5  # how well it fits as the isotope of a lighter peak
LADDER_UP, LADDER_DOWN = 6, 7  # the best peak one residue away
IS_PRECURSOR = 8
ROOT = 9  # the square root of the relative intensity
_TRAITS = 10

CONTEXT = 12  # numbers that describe the whole spectrum
LEVELS_PER_LOG = 1 / 7
COARSE_TOLERANCE_DA = 0.3
_MOST_PEAKS = 800
_NEIGHBOURHOOD_DA = 50.0
_GRID_PER_DA = 8
NO_PEAK = 0xFFFF
_LADDER_STEPS_DA = np.array(
    sorted({RESIDUE_MASS[letter] for letter in STANDARD_LETTERS if letter not in "CW"})
)


class Peaks(NamedTuple):
    """The kept peaks in rising m/z."""

    mz: NDArray[np.float64]  # ends with an infinite sentinel
    traits: Matrix
    grid: NDArray[np.uint16]  # for each eighth of a Da: see `first_near`
    by_height: NDArray[np.int64]
    positions: NDArray[np.int64]  # in the spectrum's own arrays
    context: NDArray[np.float32]
    precursor_mz: float
    tolerance_da: float  # of a fragment at m/z 1000
    precursor_da: float  # the precursor's tolerance is this plus `precursor_share` of its mass
    precursor_share: float
    low_mz: float  # outside this range an absent ion says nothing
    high_mz: float


class Accuracy(NamedTuple):
    """An instrument's tolerances, as in `Peaks`."""

    tolerance_da: float
    precursor_da: float
    precursor_share: float

    @classmethod
    def of(cls, instrument: Instrument) -> Accuracy:
        """For kernels, which take no objects."""
        precursor_da, precursor_share = instrument.precursor_tolerance.terms
        return cls(fragment_tolerance_da(instrument), float(precursor_da), float(precursor_share))


def prepare_peaks(spectrum: Spectrum, instrument: Instrument) -> Peaks:
    """Select and describe the peaks of a usable, mass-corrected spectrum."""
    return describe_peaks(
        np.array(spectrum.mz, np.float64),
        np.array(spectrum.intensity, np.float32),
        float(spectrum.precursor_mz),
        likeliest_charge(spectrum),
        Accuracy.of(instrument),
    )


def likeliest_charge(spectrum: Spectrum) -> int:
    """The first that is stated, or else the commonest."""
    return int((spectrum.usable_charges or (2,))[0])


def fragment_tolerance_da(instrument: Instrument) -> float:
    """The tolerance at m/z 1000, kept within the range that the networks can use."""
    return min(max(float(instrument.fragment_tolerance.da(1000)), 0.01), 0.7)


@hot_kernel
def window_da(tolerance_da: float, mz: float) -> float:
    """Accurate analysers err in proportion to m/z, ion traps by the same amount everywhere."""
    if tolerance_da >= COARSE_TOLERANCE_DA:
        return tolerance_da
    return min(tolerance_da * (0.45 + 0.00055 * mz), 0.45)


@hot_kernel
def closeness(error: float) -> float:
    """1 for no error and nearly 0 at the window's edge; the error is in windows."""
    return 1 / (1 + 25 * error * error)


@hot_kernel
def first_near(grid: NDArray[np.uint16], target: float) -> int:
    """The first peak that may lie in any window around a target; most have NO_PEAK."""
    return as_int64(grid[min(np.uint64(as_int64(target * _GRID_PER_DA)), np.uint64(len(grid) - 1))])


@hot_kernel
def find_peak(
    mz: NDArray[np.float64], grid: NDArray[np.uint16], traits: Matrix, target: float, window: float
) -> int:
    """The peak in the window that is best by height and nearness, or -1.

    The window is no wider than `window_da` at the spectrum's end, or at m/z 1000.
    """
    peak, best, best_merit = first_near(grid, target), -1, -1.0
    if peak == NO_PEAK:
        return -1
    while mz[peak] <= target + window:
        if mz[peak] >= target - window:
            merit = traits[peak, RANK] - 0.5 * abs(mz[peak] - target) / window
            if merit > best_merit:
                best, best_merit = peak, merit
        peak += 1
    return best


@kernel
def describe_peaks(
    all_mz: NDArray[np.float64],
    intensity: NDArray[np.float32],
    precursor_mz: float,
    charge: int,
    accuracy: Accuracy,
) -> Peaks:
    """`prepare_peaks` for kernels."""
    tolerance_da, precursor_da, precursor_share = accuracy
    family = label_family(all_mz)
    heights, usable = np.empty(len(all_mz)), 0
    for position in range(len(all_mz)):
        heights[position] = 0.0 if is_label_ion(family, all_mz[position]) else intensity[position]
        usable += heights[position] > 0
    tallest = descending(heights)[: min(max(usable, 1), _MOST_PEAKS)]
    positions, by_height, taller = _select(all_mz, tallest, tolerance_da)
    count = len(positions)
    mz, traits = np.empty(count + 1), np.zeros((count, _TRAITS), np.float32)
    mz[count] = np.inf
    # The very tallest peaks are often what is left of the precursor.
    reference = intensity[tallest[min(2, len(tallest) - 1)]]
    for rank in range(count):
        peak = by_height[rank]
        mz[peak] = all_mz[positions[peak]]
        relative = min(max(intensity[positions[peak]] / reference, 1e-6), 6.0)
        traits[peak, RANK] = 1 - math.log(1 + rank / 2) / 6.2
        traits[peak, LEVEL] = max(1 + math.log(relative) * LEVELS_PER_LOG, 0.03)
        traits[peak, LOCAL] = 1 / (1 + taller[peak] / 3)
        traits[peak, ROOT] = math.sqrt(relative)
        below_da = precursor_mz - mz[peak]
        traits[peak, IS_PRECURSOR] = (
            1.0 if abs(below_da) < 1.6 else 0.4 * (0 < below_da < WATER + 1)
        )
        if is_complement(family, mz[peak], precursor_mz, charge):
            traits[peak, IS_PRECURSOR] = 0.9
    low_mz, high_mz = (mz[0] - 1, mz[count - 1] + 30) if count else (0.0, 0.0)
    grid = np.full(int(high_mz * _GRID_PER_DA) + 1, NO_PEAK, np.uint16)
    widest_da = window_da(tolerance_da, max(high_mz, 1000.0))
    for peak in range(count - 1, -1, -1):
        first = max(int((mz[peak] - widest_da) * _GRID_PER_DA), 1)
        for cell in range(first, int((mz[peak] + widest_da) * _GRID_PER_DA) + 1):
            grid[cell] = peak
    _mark_isotopes(mz, grid, traits, tolerance_da)
    _mark_ladders(mz, grid, traits, tolerance_da)
    context = _describe(mz, traits, by_height, precursor_mz, tolerance_da)
    return Peaks(
        mz, traits, grid, by_height, positions, context, precursor_mz,
        tolerance_da, precursor_da, precursor_share, low_mz, high_mz,
    )  # fmt: skip


@inner_kernel
def _select(
    mz: NDArray[np.float64], tallest: NDArray[np.int64], tolerance_da: float
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Drop shoulders of taller peaks, and peaks so low in a crowd that any mass would match one.

    Returns the kept positions, their order by height, and how many taller neighbours each has.
    """
    most_taller = 18 if tolerance_da >= COARSE_TOLERANCE_DA else 45
    rank_at, taller_at = np.full(len(mz), -1), np.zeros(len(mz), np.int64)
    kept_mz, count = np.empty(len(tallest)), 0
    for position in tallest:
        own_mz, taller, shoulders = mz[position], 0, 0
        shoulder_da = 0.5 * window_da(tolerance_da, own_mz)
        for rank in range(count):  # all of them, as this vectorises
            taller += abs(kept_mz[rank] - own_mz) < _NEIGHBOURHOOD_DA
            shoulders += abs(kept_mz[rank] - own_mz) < shoulder_da
        if taller < most_taller and not shoulders and own_mz < MAX_PRECURSOR_DA:
            rank_at[position], taller_at[position], kept_mz[count] = count, taller, own_mz
            count += 1
    positions, by_height = np.empty(count, np.int64), np.empty(count, np.int64)
    peak = 0
    for position in range(len(mz)):
        if rank_at[position] >= 0:
            positions[peak], by_height[rank_at[position]] = position, peak
            taller_at[peak] = taller_at[position]
            peak += 1
    return positions, by_height, taller_at


@leaf_kernel
def _mark_isotopes(
    mz: NDArray[np.float64], grid: NDArray[np.uint16], traits: Matrix, tolerance_da: float
) -> None:
    for peak in range(len(traits)):
        for charge in (1, 2):
            window = min(0.7 * window_da(tolerance_da, mz[peak]), 0.35 / charge)
            heavier = find_peak(mz, grid, traits, mz[peak] + ISOTOPE_STEP / charge, window)
            if heavier >= 0:
                expected = mz[peak] * charge / 1900  # the 13C share of peptide matter
                excess = math.log((traits[heavier, ROOT] / traits[peak, ROOT]) ** 2 / expected)
                fit = 1 / (1 + (excess * (1.0 if excess > 0 else 0.5)) ** 2)
                traits[peak, HAS_ISOTOPE + charge - 1] = fit
                traits[heavier, IS_ISOTOPE] = max(traits[heavier, IS_ISOTOPE], fit)


@leaf_kernel
def _mark_ladders(
    mz: NDArray[np.float64], grid: NDArray[np.uint16], traits: Matrix, tolerance_da: float
) -> None:
    for peak in range(len(traits)):
        window = 0.6 * window_da(tolerance_da, mz[peak])
        for step_da in _LADDER_STEPS_DA:
            other = find_peak(mz, grid, traits, mz[peak] + step_da, window)
            if other >= 0:
                traits[peak, LADDER_UP] = max(traits[peak, LADDER_UP], traits[other, RANK])
                traits[other, LADDER_DOWN] = max(traits[other, LADDER_DOWN], traits[peak, RANK])


@inner_kernel
def _describe(
    mz: NDArray[np.float64],
    traits: Matrix,
    by_height: NDArray[np.int64],
    precursor_mz: float,
    tolerance_da: float,
) -> NDArray[np.float32]:
    """What tells the analyser, the collision energy and the peak processing apart."""
    context = np.zeros(CONTEXT, np.float32)
    count = len(traits)
    if not count:
        return context
    total = light = heavy = isotopes = doubly = survivor = 0.0
    for peak in range(count):
        root = traits[peak, ROOT]
        total += root
        light += root * (mz[peak] < 250)
        heavy += root * (mz[peak] > precursor_mz + 2)
        isotopes += root * traits[peak, HAS_ISOTOPE]
        doubly += root * traits[peak, HAS_ISOTOPE + 1]
        if traits[peak, IS_PRECURSOR] == 1:
            survivor = max(survivor, traits[peak, LEVEL])
    context[0] = math.log(tolerance_da / 0.02) / 3
    context[1] = tolerance_da >= COARSE_TOLERANCE_DA
    context[2] = math.log(count / 150) / 2
    context[3] = 3 * (traits[by_height[min(15, count - 1)], LEVEL] - 0.8)
    context[4] = 2 * (traits[by_height[count * 4 // 5], LEVEL] - 0.5)
    context[5] = min(4 * mz[0] / precursor_mz, 2.0) - 1
    context[6] = 3 * light / total - 0.5
    context[7] = 3 * heavy / total - 1
    context[8] = 4 * isotopes / total - 0.5
    context[9] = 4 * doubly / total
    context[10] = survivor
    context[11] = min(precursor_mz / 700, 3.0) - 1
    return context
