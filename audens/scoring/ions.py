"""The ions that the networks look for, and the peaks that a candidate's ions match."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, ISOTOPE_STEP, PROTON, WATER
from audens.compiling import hot_kernel, inner_kernel, leaf_kernel
from audens.scoring.candidates import Candidates
from audens.scoring.layers import Matrix
from audens.scoring.modified import (
    BREAKDOWN,
    DIAGNOSTIC_MZ,
    LOSS_DA,
    NONE,
    PREFIX_LOSS,
    SUFFIX_LOSS,
)
from audens.scoring.peaks import NO_PEAK, Peaks, find_peak, first_near, window_da

# Ions of a cleavage, likeliest first: whether of the prefix, the neutral offset, the charge.
_CLEAVAGE_IONS = (
    (False, WATER, 1),  # y
    (True, 0.0, 1),  # b
    (False, WATER, 2),
    (True, 0.0, 2),
    (True, -CARBON_MONOXIDE, 1),  # a
    (False, 0.0, 1),
    (False, WATER - AMMONIA, 1),
    (True, -WATER, 1),
    (True, -AMMONIA, 1),
    (False, 0.0, 2),
    (False, WATER - AMMONIA, 2),
    (False, WATER, 3),
    (True, -WATER, 2),
    (True, 0.0, 3),
    (True, WATER, 1),  # the C-terminal residue leaves by rearrangement
    (True, AMMONIA, 1),  # c, before glutamine or asparagine
    (False, WATER + ISOTOPE_STEP, 1),
    (False, WATER + ISOTOPE_STEP, 2),
    (True, -CARBON_MONOXIDE - AMMONIA, 1),
    (True, -2 * WATER, 1),
)
# Immonium and internal ions that begin at a residue: their length and neutral offset.
_INNER_IONS = (
    (1, -CARBON_MONOXIDE),
    (2, 0.0),
    (3, 0.0),
    (2, -CARBON_MONOXIDE),
    (4, 0.0),
    (2, -WATER),
    (5, 0.0),
    (3, -WATER),
    (1, 0.0),
    (2, -AMMONIA),
    (6, 0.0),
    (4, -WATER),
    (3, -CARBON_MONOXIDE),
    (7, 0.0),
    (8, 0.0),
)
IS_PREFIX, OFFSET_DA, CHARGE = (np.array(column) for column in zip(*_CLEAVAGE_IONS, strict=True))
_INNER_LENGTH, _INNER_OFFSET_DA = (np.array(column) for column in zip(*_INNER_IONS, strict=True))
_PER_CHARGE, _LEAST_MASS_DA = 1 / CHARGE, np.where(CHARGE > 1, 250.0 * (CHARGE - 1), -np.inf)
_LONGEST_INNER = int(_INNER_LENGTH.max())
MAIN_IONS = 4  # y and b, singly and doubly charged
TRIPLE_Y = _CLEAVAGE_IONS.index((False, WATER, 3))
Y_ISOTOPE = _CLEAVAGE_IONS.index((False, WATER + ISOTOPE_STEP, 1))
DEHYDRATED_B = _CLEAVAGE_IONS.index((True, -WATER, 1))
DEAMINATED_Y = _CLEAVAGE_IONS.index((False, WATER - AMMONIA, 1))
CLEAVAGE_IONS = len(_CLEAVAGE_IONS)
# Of a weak, heavy ion often only the second isotope clears the noise. That peak is looked for
# where the main ion given here has none; -1 stands for the other ions.
ISOTOPE_OF = np.full(CLEAVAGE_IONS, -1)
ISOTOPE_OF[Y_ISOTOPE : Y_ISOTOPE + 2] = 0, 2
# Then the main ions less a modification's neutral loss, and last a modified residue's diagnostic
# ion; where it has none, the precursor less its loss stands in.
LOSS_IONS = CLEAVAGE_IONS + len(_INNER_IONS)
DIAGNOSTIC_ION = LOSS_IONS + MAIN_IONS
IONS = DIAGNOSTIC_ION + 1

ABSENT, IMPOSSIBLE = -1, -2


class Matches(NamedTuple):
    """A row for each residue with the cleavage after it, and a column for each ion."""

    peak: NDArray[np.int16]  # or ABSENT or IMPOSSIBLE
    error: Matrix  # in windows
    # Row `r` has peaks for the ions `found[found_starts[r] : found_starts[r + 1]]`.
    found: NDArray[np.uint8]
    found_starts: NDArray[np.int64]


@hot_kernel
def ion_mz(ion: int, prefix_da: float, suffix_da: float, charge: int) -> float:
    """Where a cleavage's ion lies, or 0 if it cannot carry its charge."""
    mass_da = (prefix_da if IS_PREFIX[ion] else suffix_da) + OFFSET_DA[ion]
    can_carry = (CHARGE[ion] <= charge) & (mass_da >= _LEAST_MASS_DA[ion])
    return mass_da * _PER_CHARGE[ion] + PROTON if can_carry else 0.0


@leaf_kernel
def loss_ion_mz(ion: int, prefix_da: float, suffix_da: float, charge: int, loss_da: float) -> float:
    """Where a main ion lies after a neutral loss, or 0."""
    return ion_mz(ion, prefix_da - loss_da, suffix_da - loss_da, charge) if loss_da else 0.0


@leaf_kernel
def is_cleavage_seen(matched: NDArray[np.int16], row: int) -> bool:
    """Whether a main ion has a peak, intact or after a loss."""
    is_seen = False
    for ion in range(MAIN_IONS):
        is_seen |= (matched[row, ion] >= 0) | (matched[row, LOSS_IONS + ion] >= 0)
    return is_seen


@inner_kernel
def match_ions(peaks: Peaks, candidates: Candidates, marks: NDArray[np.int64]) -> Matches:
    """Look up every ion of every candidate; `marks` are from `mark_modifications`."""
    mz, grid, traits, step_da = peaks.mz, peaks.grid, peaks.traits, candidates.step_da
    matched = np.full((len(step_da), IONS), IMPOSSIBLE, np.int16)
    errors = np.zeros((len(step_da), IONS), np.float32)
    found, found_starts = np.empty(matched.size + 1, np.uint8), np.zeros(len(matched) + 1, np.int64)
    targets, near, count = np.empty(IONS), np.empty(IONS + 1, np.int64), 0
    runs_da, low_mz = np.zeros(_LONGEST_INNER + 1), max(peaks.low_mz, 0.0)
    for candidate in range(len(candidates.charges)):
        start, stop = candidates.starts[candidate], candidates.starts[candidate + 1]
        charge = candidates.charges[candidate]
        prefix_da = suffix_da = 0.0
        for row in range(start, stop):
            suffix_da += step_da[row]
        for row in range(start, stop):
            prefix_da, suffix_da = prefix_da + step_da[row], suffix_da - step_da[row]
            for ion in range(CLEAVAGE_IONS):
                targets[ion] = ion_mz(ion, prefix_da, suffix_da, charge) * (row < stop - 1)
            _place_inner_ions(step_da, start, row, stop, runs_da, targets)
            kinds, size = LOSS_IONS, 0
            if (
                marks[row, PREFIX_LOSS] != NONE
                or marks[row, SUFFIX_LOSS] != NONE
                or marks[row, BREAKDOWN] != NONE
            ):
                _place_losses(marks[row], prefix_da, suffix_da, charge, row < stop - 1, targets)
                kinds = IONS
            for ion in range(kinds):
                is_possible = (targets[ion] > low_mz) & (targets[ion] < peaks.high_mz)
                matched[row, ion] = ABSENT if is_possible else IMPOSSIBLE
            for ion in range(kinds):
                near[size] = ion
                size += first_near(grid, targets[ion]) != NO_PEAK
            for ion in near[:size]:
                is_isotope = ion < CLEAVAGE_IONS and ISOTOPE_OF[ion] >= 0
                if matched[row, ion] != ABSENT or (
                    is_isotope and matched[row, ISOTOPE_OF[ion]] >= 0
                ):
                    continue
                window = window_da(peaks.tolerance_da, targets[ion])
                peak = find_peak(mz, grid, traits, targets[ion], window)
                if peak >= 0:
                    matched[row, ion], errors[row, ion] = peak, (mz[peak] - targets[ion]) / window
                    found[count], count = ion, count + 1
            for ion in range(Y_ISOTOPE, Y_ISOTOPE + 2):
                matched[row, ion] = (
                    IMPOSSIBLE if matched[row, ISOTOPE_OF[ion]] >= 0 else matched[row, ion]
                )
            found_starts[row + 1] = count
    return Matches(matched, errors, found, found_starts)


@hot_kernel
def _place_inner_ions(
    step_da: NDArray[np.float64],
    start: int,
    row: int,
    stop: int,
    runs_da: NDArray[np.float64],
    targets: NDArray[np.float64],
) -> None:
    """`runs_da` is room for the masses of the runs from this row on, by their length."""
    longest = max(stop - row - 1, 1) if start < row else 1
    for length in range(min(longest, _LONGEST_INNER)):
        runs_da[length + 1] = runs_da[length] + step_da[row + length]
    for inner in range(LOSS_IONS - CLEAVAGE_IONS):
        target = runs_da[_INNER_LENGTH[inner]] + (_INNER_OFFSET_DA[inner] + PROTON)
        targets[CLEAVAGE_IONS + inner] = target if _INNER_LENGTH[inner] <= longest else 0.0


@hot_kernel
def _place_losses(
    marks: NDArray[np.int64],
    prefix_da: float,
    suffix_da: float,
    charge: int,
    is_cleaved: bool,
    targets: NDArray[np.float64],
) -> None:
    for ion in range(MAIN_IONS):
        loss_da = LOSS_DA[marks[PREFIX_LOSS if IS_PREFIX[ion] else SUFFIX_LOSS]]
        target = loss_ion_mz(ion, prefix_da, suffix_da, charge, loss_da)
        targets[LOSS_IONS + ion] = target * is_cleaved
    breakdown = marks[BREAKDOWN]
    targets[DIAGNOSTIC_ION] = DIAGNOSTIC_MZ[breakdown]
    if breakdown != NONE and not DIAGNOSTIC_MZ[breakdown]:
        left_da = prefix_da + suffix_da + WATER - LOSS_DA[breakdown]
        targets[DIAGNOSTIC_ION] = left_da / charge + PROTON
