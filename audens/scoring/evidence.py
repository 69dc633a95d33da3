"""Inputs of the ranking network: observed ions beside predicted ones, residue by residue."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, WATER
from audens.compiling import as_int64, hot_kernel, inner_kernel, leaf_kernel
from audens.scoring.candidates import CLASS_LETTERS, CLASSES, Candidates
from audens.scoring.intensities import Predicted
from audens.scoring.ions import (
    ABSENT,
    CHARGE,
    CLEAVAGE_IONS,
    DIAGNOSTIC_ION,
    IMPOSSIBLE,
    IONS,
    LOSS_IONS,
    MAIN_IONS,
    Matches,
    is_cleavage_seen,
)
from audens.scoring.layers import Matrix
from audens.scoring.modified import (
    BREAKDOWN,
    DIAGNOSTIC_MZ,
    FREE,
    IS_LABILE,
    IS_MODIFIED,
    N_TERMINUS,
    N_TERMINUS_INPUTS,
    PREFIX_LOSS,
    SUFFIX_LOSS,
)
from audens.scoring.peaks import (
    CONTEXT,
    HAS_ISOTOPE,
    IS_ISOTOPE,
    IS_PRECURSOR,
    LEVEL,
    LEVELS_PER_LOG,
    LOCAL,
    RANK,
    ROOT,
    Peaks,
    closeness,
)
from audens.scoring.precursors import ISOTOPE_ERRORS, WIDE_TOLERANCE_DA

# The columns of a residue's row. Each ion has three: its level, its closeness, and its predicted
# level, or for an absent ion the level at which it is missed.
_MAIN = 3 * IONS
_PER_MAIN = 9
_SUMS = _MAIN + MAIN_IONS * _PER_MAIN
_RESIDUES = _SUMS + 6
_PLACE = _RESIDUES + 2 * CLASSES
_SETTING = _PLACE + 6
_SETTINGS = CONTEXT + 5
_MASSES = _SETTING + _SETTINGS
_ERROR_STEPS = _MASSES + 2
_MARKS = _ERROR_STEPS + 2
_ROW_TERMINUS = _MARKS + 6
ROW_INPUTS = _ROW_TERMINUS + N_TERMINUS_INPUTS

# The columns of a whole peptide's row.
FIT, FIT_INPUTS = _SETTINGS, 12
_PRECURSOR = FIT + FIT_INPUTS
_PROTONS = _PRECURSOR + 11
_LABILE = _PROTONS + 4
_TERMINUS = _LABILE + 1
PEPTIDE_INPUTS = _TERMINUS + N_TERMINUS_INPUTS

_IS_BASIC = np.array([letter in "HKR" for letter in CLASS_LETTERS])
_UNCLAIMED = IONS << 32
_ARGININE = CLASS_LETTERS.index("R")
_LOWEST_ISOTOPE, _HIGHEST_ISOTOPE = ISOTOPE_ERRORS[0], ISOTOPE_ERRORS[-1]


class Evidence(NamedTuple):
    """What the ranking network reads."""

    rows: Matrix
    peptides: Matrix


@inner_kernel
def gather_evidence(
    peaks: Peaks,
    candidates: Candidates,
    marks: NDArray[np.int64],
    matches: Matches,
    predicted: Predicted,
    is_tryptic: bool,
) -> Evidence:
    """Describe how each candidate fits."""
    rows = np.zeros((len(candidates.classes), ROW_INPUTS), np.float32)
    peptides = np.zeros((len(candidates.charges), PEPTIDE_INPUTS), np.float32)
    claimed = np.empty(len(peaks.traits), np.int64)
    for candidate in range(len(peptides)):
        start, stop = candidates.starts[candidate], candidates.starts[candidate + 1]
        charge, whole = candidates.charges[candidate], peptides[candidate]
        drift, scatter = _calibrate(peaks.traits, matches, start, stop)
        _claim_peaks(matches, start, stop, claimed)
        lift, angle = _compare_intensities(peaks.traits, matches, predicted, start, stop)
        _describe_absent_ions(matches.peak, predicted, start, stop, lift, rows)
        _describe_found_ions(
            peaks.traits, matches, predicted, claimed, start, stop, lift, drift, scatter, rows
        )
        for column in range(CONTEXT):
            whole[column] = peaks.context[column]
        whole[CONTEXT] = charge == 1
        whole[CONTEXT + 1] = min(max(charge - 2, 0), 3)
        whole[CONTEXT + 2] = not is_tryptic
        whole[CONTEXT + 3] = math.log(scatter / 0.12)
        whole[CONTEXT + 4] = min((stop - start) / 12, 3.0) - 1
        mass_da = _describe_residues(candidates, start, stop, whole, rows)
        _describe_error_steps(matches, start, stop, rows)
        _describe_modifications(marks, start, stop, whole, rows)
        _describe_protons(candidates.classes, start, stop, charge, whole)
        whole[FIT], whole[FIT + 1] = 4 * angle - 3, -math.log(1.01 - angle) - 1
        whole[FIT + 2] = 3 * abs(drift)
        precursor_mz = peaks.precursor_mz - candidates.excused_mz[candidate]
        _describe_coverage(peaks, precursor_mz, matches.peak, claimed, start, stop, whole)
        _describe_precursor(peaks, precursor_mz, mass_da, charge, whole)
    return Evidence(rows, peptides)


@leaf_kernel
def _calibrate(traits: Matrix, matches: Matches, start: int, stop: int) -> tuple[float, float]:
    """The mean error of the b and y ions, and their scatter about it, both in windows."""
    matched, errors = matches.peak, matches.error
    weights, total = 0.5, 0.0
    for row in range(start, stop):
        for ion in range(2):
            if matched[row, ion] >= 0:
                weights += traits[matched[row, ion], RANK] ** 2
                total += traits[matched[row, ion], RANK] ** 2 * errors[row, ion]
    drift, total = total / weights, 0.5 * 0.15
    for row in range(start, stop):
        for ion in range(2):
            if matched[row, ion] >= 0:
                total += traits[matched[row, ion], RANK] ** 2 * abs(errors[row, ion] - drift)
    return drift, max(total / weights, 0.04)


@leaf_kernel
def _claim_peaks(matches: Matches, start: int, stop: int, claimed: NDArray[np.int64]) -> None:
    """Give each peak to the likeliest ion that matches it, as `ion << 32 | row`."""
    for peak in range(len(claimed)):
        claimed[peak] = _UNCLAIMED
    for row in range(start, stop):
        for at in range(matches.found_starts[row], matches.found_starts[row + 1]):
            ion = as_int64(matches.found[at])
            peak = matches.peak[row, ion]
            claimed[peak] = min(claimed[peak], ion << 32 | row)


@leaf_kernel
def _sum_predicted(
    matched: NDArray[np.int16], predicted: Predicted, start: int, stop: int
) -> tuple[float, float]:
    """The shares of the possible ions, and their squares."""
    total = squares = 1e-9
    for row in range(start, stop):
        site, own_total, own_squares = predicted.sites[row], 0.0, 0.0
        for ion in range(IONS):
            share = np.float64(predicted.shares[site, ion]) * (matched[row, ion] != IMPOSSIBLE)
            own_total, own_squares = own_total + share, own_squares + share * share
        total, squares = total + own_total, squares + own_squares
    return total, squares


@leaf_kernel
def _compare_intensities(
    traits: Matrix, matches: Matches, predicted: Predicted, start: int, stop: int
) -> tuple[float, float]:
    """What lifts a logit to the logarithm of an expected root, and the cosine to the observed."""
    predicted_sum, predicted_square = _sum_predicted(matches.peak, predicted, start, stop)
    observed_sum = observed_square = product = 1e-9
    for row in range(start, stop):
        for at in range(matches.found_starts[row], matches.found_starts[row + 1]):
            ion = matches.found[at]
            observed = traits[matches.peak[row, ion], ROOT]
            observed_sum += observed
            observed_square += observed * observed
            product += predicted.shares[predicted.sites[row], ion] * observed
    lift = math.log((observed_sum + 1) / predicted_sum)
    return lift, product / math.sqrt(predicted_square * (observed_square + 0.01))


@hot_kernel
def _expected_level(logit: float, lift: float) -> float:
    return 1 + 2 * (logit + lift) * LEVELS_PER_LOG


@leaf_kernel
def _describe_absent_ions(
    matched: NDArray[np.int16],
    predicted: Predicted,
    start: int,
    stop: int,
    lift: float,
    rows: Matrix,
) -> None:
    for row in range(start, stop):
        logits, of_cleavage, inner = predicted.logits[predicted.sites[row]], 0.0, 0.0
        for ion in range(IONS):
            missed = max(_expected_level(logits[ion], lift), 0.0) * (matched[row, ion] == ABSENT)
            rows[row, 3 * ion + 2] = -missed
            if CLEAVAGE_IONS <= ion < LOSS_IONS:
                inner += missed * missed
            else:
                of_cleavage += missed * missed
        rows[row, _SUMS], rows[row, _SUMS + 3] = of_cleavage, inner


@leaf_kernel
def _describe_found_ions(
    traits: Matrix,
    matches: Matches,
    predicted: Predicted,
    claimed: NDArray[np.int64],
    start: int,
    stop: int,
    lift: float,
    drift: float,
    scatter: float,
    rows: Matrix,
) -> None:
    for row in range(start, stop):
        for number in range(matches.found_starts[row], matches.found_starts[row + 1]):
            ion = as_int64(matches.found[number])
            peak, error = matches.peak[row, ion], matches.error[row, ion]
            level, is_own = traits[peak, LEVEL], claimed[peak] == ion << 32 | row
            if not (is_own or ion < MAIN_IONS):
                continue
            expected = _expected_level(predicted.logits[predicted.sites[row], ion], lift)
            near = closeness((error - drift) * 0.08 / scatter)
            surprise = min(level - expected, 1.5)
            rows[row, 3 * ion], rows[row, 3 * ion + 1] = 0.3 + level, near
            if ion >= MAIN_IONS:
                sums = _SUMS + 3 * (CLEAVAGE_IONS <= ion < LOSS_IONS)
                weight = near * (1 - traits[peak, IS_ISOTOPE])
                rows[row, 3 * ion + 1] = weight
                rows[row, 3 * ion + 2] = max(expected + 0.5, 0.0)
                rows[row, sums + 1] += weight * max(expected + 0.5, 0.0)
                rows[row, sums + 2] += weight * max(surprise, 0.0)
                continue
            at = _MAIN + ion * _PER_MAIN
            rows[row, at], rows[row, at + 1] = traits[peak, RANK], traits[peak, LOCAL]
            rows[row, at + 2] = closeness(error)
            rows[row, at + 3] = traits[peak, HAS_ISOTOPE + CHARGE[ion] - 1]
            rows[row, at + 4] = traits[peak, HAS_ISOTOPE + 2 - CHARGE[ion]]
            rows[row, at + 5] = max(traits[peak, IS_ISOTOPE], traits[peak, IS_PRECURSOR])
            rows[row, at + 6] = not is_own
            rows[row, at + 7] = 3 * max(surprise, 0.0)
            rows[row, at + 8] = 3 * max(-surprise, 0.0)


@leaf_kernel
def _describe_residues(
    candidates: Candidates, start: int, stop: int, whole: NDArray[np.float32], rows: Matrix
) -> float:
    """Fill in the residues beside each cleavage, its place and the setting; returns the mass."""
    classes, mass_da = candidates.classes, WATER
    for row in range(start, stop):
        mass_da += candidates.step_da[row]
        rows[row, _RESIDUES + classes[row]] = 1
        if row + 1 < stop:
            rows[row, _RESIDUES + CLASSES + classes[row + 1]] = 1
        if row - start < 2:
            rows[row, _PLACE + row - start] = 1
        if stop - row <= 2:
            rows[row, _PLACE + 1 + stop - row] = 1
        rows[row, _PLACE + 4] = 2 * (row + 1 - start) / (stop - start) - 1
        rows[row, _PLACE + 5] = min(stop - row, 25) / 10 - 1
        for column in range(_SETTINGS):
            rows[row, _SETTING + column] = whole[column]
    prefix_da = 0.0
    for row in range(start, stop - 1):  # a light ion is matched by chance more often
        prefix_da += candidates.step_da[row]
        rows[row, _MASSES] = max(1.5 - prefix_da / 500, 0.0)
        rows[row, _MASSES + 1] = max(1.5 - (mass_da - prefix_da) / 500, 0.0)
    return mass_da


@leaf_kernel
def _describe_error_steps(matches: Matches, start: int, stop: int, rows: Matrix) -> None:
    """How little a y or b ion's error differs from those beside it, however the scale is bent."""
    matched, errors = matches.peak, matches.error
    for ion in range(2):
        before = -1
        for row in range(start, stop):
            if matched[row, ion] >= 0:
                if before >= 0:
                    near = 0.5 * closeness(errors[row, ion] - errors[before, ion])
                    rows[before, _ERROR_STEPS + ion] += near
                    rows[row, _ERROR_STEPS + ion] += near
                before = row


@leaf_kernel
def _describe_modifications(
    marks: NDArray[np.int64], start: int, stop: int, whole: NDArray[np.float32], rows: Matrix
) -> None:
    terminus = marks[start, N_TERMINUS]
    if terminus != FREE:
        whole[_TERMINUS + terminus - 1] = 1
    for row in range(start, stop):
        rows[row, _MARKS] = marks[row, IS_MODIFIED]
        rows[row, _MARKS + 1] = marks[row + 1, IS_MODIFIED] if row + 1 < stop else 0
        rows[row, _MARKS + 2] = IS_LABILE[marks[row, BREAKDOWN]]
        rows[row, _MARKS + 3] = DIAGNOSTIC_MZ[marks[row, BREAKDOWN]] > 0
        rows[row, _MARKS + 4] = IS_LABILE[marks[row, PREFIX_LOSS]]
        rows[row, _MARKS + 5] = IS_LABILE[marks[row, SUFFIX_LOSS]]
        whole[_LABILE] += IS_LABILE[marks[row, BREAKDOWN]]
        if terminus != FREE:
            rows[row, _ROW_TERMINUS + terminus - 1] = 1


@leaf_kernel
def _describe_protons(
    classes: NDArray[np.int64], start: int, stop: int, charge: int, whole: NDArray[np.float32]
) -> None:
    """A peptide seldom has many more, or fewer, places for a proton than it has charges."""
    places, arginines = 1, 0
    for row in range(start, stop):
        places += _IS_BASIC[classes[row]]
        arginines += classes[row] == _ARGININE
    whole[_PROTONS] = min(max(places - charge, 0), 4)
    whole[_PROTONS + 1] = min(max(charge - places, 0), 3)
    whole[_PROTONS + 2] = places == charge
    whole[_PROTONS + 3] = arginines >= charge


@leaf_kernel
def _describe_coverage(
    peaks: Peaks,
    precursor_mz: float,
    matched: NDArray[np.int16],
    claimed: NDArray[np.int64],
    start: int,
    stop: int,
    whole: NDArray[np.float32],
) -> None:
    """How much of the spectrum is explained, and how much of the peptide is seen."""
    traits = peaks.traits
    total = explained = by_main = heavy = heavy_explained = tall_missed = 0.0
    for peak in range(len(traits)):
        weight = (1 - traits[peak, IS_ISOTOPE]) * (1 - traits[peak, IS_PRECURSOR])
        root, is_heavy = weight * traits[peak, ROOT], peaks.mz[peak] > precursor_mz
        total += root
        heavy += root * is_heavy
        ion, is_claimed = claimed[peak] >> 32, claimed[peak] != _UNCLAIMED
        explained += root * is_claimed
        by_main += root * ((ion < MAIN_IONS) | ((ion >= LOSS_IONS) & (ion < DIAGNOSTIC_ION)))
        heavy_explained += root * (is_heavy & is_claimed)
        tall_missed += weight * traits[peak, RANK] ** 4 * (not is_claimed)
    whole[FIT + 3] = 4 * explained / (total + 0.1) - 2
    whole[FIT + 4] = 4 * by_main / (total + 0.1) - 1
    whole[FIT + 5] = 3 * heavy_explained / (heavy + 0.1) - 1.5
    whole[FIT + 6] = tall_missed / 2 - 1
    unseen = run = longest = 0
    for row in range(start, stop - 1):
        is_seen = is_cleavage_seen(matched, row)
        run = 0 if is_seen else run + 1
        unseen, longest = unseen + (not is_seen), max(longest, run)
        whole[FIT + 7] += 2 * (matched[row, 0] >= 0) / (stop - start)
        whole[FIT + 8] += 2 * (matched[row, 1] >= 0) / (stop - start)
    whole[FIT + 9], whole[FIT + 10] = math.log(1 + unseen), math.log(1 + longest)
    whole[FIT + 11] = max(8 - (stop - start), 0) / 2


@leaf_kernel
def _describe_precursor(
    peaks: Peaks, precursor_mz: float, mass_da: float, charge: int, whole: NDArray[np.float32]
) -> None:
    excess_da = (precursor_mz - PROTON) * charge - mass_da
    tolerance_da = peaks.precursor_da + peaks.precursor_share * mass_da
    isotope = min(max(round(excess_da), _LOWEST_ISOTOPE), _HIGHEST_ISOTOPE)
    if tolerance_da >= WIDE_TOLERANCE_DA:
        whole[_PRECURSOR] = 1
        whole[_PRECURSOR + 1] = min(max(excess_da, 0.0), 3.0)
        whole[_PRECURSOR + 2] = min(max(-excess_da, 0.0), 3.0)
        return
    error_da = abs(excess_da - isotope * ISOTOPE_STEP)
    if isotope:
        whole[_PRECURSOR + 3 + (isotope > 0) + (isotope > 1)] = 1
    whole[_PRECURSOR + 6] = min(error_da / tolerance_da, 1.2)
    whole[_PRECURSOR + 7] = closeness(error_da / tolerance_da)
    whole[_PRECURSOR + 8] = closeness(error_da / (25e-6 * mass_da))
    whole[_PRECURSOR + 9] = math.log(tolerance_da / 0.03) / 3
    whole[_PRECURSOR + 10] = isotope > 2
