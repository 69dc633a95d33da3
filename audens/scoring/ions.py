"""The ions that the networks look for, and the peaks that a candidate's ions match."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import AMMONIA, CARBON_MONOXIDE, PROTON, WATER
from audens.compiling import inline_kernel, inner_kernel, leaf_kernel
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
from audens.scoring.peaks import Peaks, find_peak, window_da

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
)
IS_PREFIX, OFFSET_DA, CHARGE = (np.array(column) for column in zip(*_CLEAVAGE_IONS, strict=True))
_INNER_LENGTH, _INNER_OFFSET_DA = (np.array(column) for column in zip(*_INNER_IONS, strict=True))
MAIN_IONS = 4  # y and b, singly and doubly charged
TRIPLE_Y = _CLEAVAGE_IONS.index((False, WATER, 3))
CLEAVAGE_IONS = len(_CLEAVAGE_IONS)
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


@inline_kernel
def ion_mz(ion: int, prefix_da: float, suffix_da: float, charge: int) -> float:
    """Where a cleavage's ion lies, or 0 if it cannot carry its charge."""
    mass_da = (prefix_da if IS_PREFIX[ion] else suffix_da) + OFFSET_DA[ion]
    if CHARGE[ion] == 1:
        return mass_da + PROTON
    if CHARGE[ion] > charge or mass_da < 250 * (CHARGE[ion] - 1):
        return 0.0
    return mass_da / CHARGE[ion] + PROTON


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
    targets = np.empty(IONS)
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
            for inner in range(LOSS_IONS - CLEAVAGE_IONS):
                length, target = _INNER_LENGTH[inner], 0.0
                if length == 1 or start < row < stop - length:
                    target = _INNER_OFFSET_DA[inner] + PROTON
                    for other in range(row, row + length):
                        target += step_da[other]
                targets[CLEAVAGE_IONS + inner] = target
            for ion in range(MAIN_IONS):
                loss_da = LOSS_DA[marks[row, PREFIX_LOSS if IS_PREFIX[ion] else SUFFIX_LOSS]]
                target = loss_ion_mz(ion, prefix_da, suffix_da, charge, loss_da)
                targets[LOSS_IONS + ion] = target * (row < stop - 1)
            breakdown = marks[row, BREAKDOWN]
            targets[DIAGNOSTIC_ION] = DIAGNOSTIC_MZ[breakdown]
            if breakdown != NONE and not DIAGNOSTIC_MZ[breakdown]:
                left_da = prefix_da + suffix_da + WATER - LOSS_DA[breakdown]
                targets[DIAGNOSTIC_ION] = left_da / charge + PROTON
            for ion in range(IONS):
                target = targets[ion]
                if target > 0 and peaks.low_mz < target < peaks.high_mz:
                    window = window_da(peaks.tolerance_da, target)
                    peak = find_peak(mz, grid, traits, target, window)
                    matched[row, ion] = peak
                    if peak >= 0:
                        errors[row, ion] = (mz[peak] - target) / window
    return Matches(matched, errors)
