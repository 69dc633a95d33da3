"""Inputs of the network that predicts how a peptide's intensity is shared among its ions.

Its outputs are logits: a softmax over all possible ions of a peptide gives their shares of the
summed square roots of intensity. So a favoured cleavage lowers all the others, as it does in the
collision cell.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, leaf_kernel
from audens.scoring.candidates import CLASS_LETTERS, CLASSES, Candidates
from audens.scoring.ions import IONS
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.modified import (
    FREE,
    IS_LABILE,
    IS_MODIFIED,
    N_TERMINUS,
    N_TERMINUS_INPUTS,
    NONE,
    PREFIX_LOSS,
    SUFFIX_LOSS,
)
from audens.scoring.peaks import CONTEXT

# Residues that hold protons, steer cleavage, or lose water or ammonia.
_GROUPS = ("R", "K", "H", "DE", "P", "ST", "NQ")
_PROTONS_HELD = np.array([1, 0.6, 0.4, 0, 0, 0, 0])
_MOST_COUNTED = np.array([3, 3, 2, 3, 2, 1, 1])
_GROUP_COUNT = len(_GROUPS)
_GROUP_OF = np.array(
    [
        next((at for at, group in enumerate(_GROUPS) if letter in group), _GROUP_COUNT)
        for letter in CLASS_LETTERS
    ]
)
_FIRST_OFFSET, _WINDOW = -2, 6  # the residues seen around each one

_LAST = _WINDOW * CLASSES
# The inputs of each residue of the window but the two beside the cleavage.
OUTER_RESIDUES = tuple(
    slice(slot * CLASSES, (slot + 1) * CLASSES)
    for slot in range(_WINDOW)
    if slot + _FIRST_OFFSET not in (0, 1)
)
_COUNTS = _LAST + CLASSES
_FROM_N = _COUNTS + 2 * _GROUP_COUNT
_FROM_C = _FROM_N + 5
_CHARGE = _FROM_C + 6
_SIZES = _CHARGE + 4
_CONTEXT = _SIZES + 8
_FLAGS = _CONTEXT + CONTEXT
# Flags: this residue, the next or the last is modified; the prefix or the suffix can show a loss,
# or a labile one; the kind of N-terminus.
_FLAG_COUNT = 7 + N_TERMINUS_INPUTS
INTENSITY_INPUTS = _FLAGS + _FLAG_COUNT

# A site is all that the network is told about one residue and the cleavage after it.
(
    _SITE_LAST,
    _SITE_CHARGE,
    _SITE_PREFIX,
    _SITE_SUFFIX,
    _SITE_FROM_N,
    _SITE_FROM_C,
    _SITE_FROM_BASIC,
    _SITE_FLAGS,
) = range(_WINDOW, _WINDOW + 8)
_SITE_COUNTS = _WINDOW + 8  # for each group: before, after
_SITE = _SITE_COUNTS + 2 * _GROUP_COUNT
_MASS_UNIT_DA = 20
_HASH_FACTORS = np.array([pow(1_000_003, at + 3, 2**63) for at in range(_SITE)])


class Predicted(NamedTuple):
    """The network's outputs for each distinct site."""

    logits: Matrix
    shares: Matrix  # their exponentials
    sites: NDArray[np.int64]  # for each residue of the candidates


@inner_kernel
def predict_intensities(
    candidates: Candidates, marks: NDArray[np.int64], context: NDArray[np.float32], network: Network
) -> Predicted:
    inputs, sites = intensity_inputs(candidates, marks, context)
    logits = run(network, inputs)
    shares = np.empty((len(logits), IONS), np.float32)
    for site in range(len(logits)):
        for ion in range(IONS):
            shares[site, ion] = math.exp(min(logits[site, ion], np.float32(30)))
    return Predicted(logits, shares, sites)


@inner_kernel
def intensity_inputs(
    candidates: Candidates, marks: NDArray[np.int64], context: NDArray[np.float32]
) -> tuple[Matrix, NDArray[np.int64]]:
    """A row for each distinct site, and each residue's row. Rivals share most of their sites."""
    sites = _sites(candidates, marks)
    slots = np.full(4 * len(sites), -1)
    codes, origin = np.empty(len(sites), np.int64), np.empty(len(sites), np.int64)
    row_of, count = np.empty(len(sites), np.int64), 0
    for site in range(len(sites)):
        code = 0
        for column in range(_SITE):
            code += sites[site, column] * _HASH_FACTORS[column]
        slot = ((code >> 32 & 0x7FFFFFFF) * len(slots)) >> 31
        while slots[slot] >= 0 and codes[slots[slot]] != code:
            slot = slot - 1 if slot else len(slots) - 1
        if slots[slot] < 0:
            slots[slot], codes[count], origin[count] = count, code, site
            count += 1
        row_of[site] = slots[slot]
    inputs = np.zeros((count, INTENSITY_INPUTS), np.float32)
    for row in range(count):
        _encode(sites, origin[row], inputs, row)
        for column in range(CONTEXT):
            inputs[row, _CONTEXT + column] = context[column]
    return inputs, row_of


@inner_kernel
def _sites(candidates: Candidates, marks: NDArray[np.int64]) -> NDArray[np.int64]:
    classes, step_da = candidates.classes, candidates.step_da
    sites = np.empty((len(classes), _SITE), np.int64)
    counts = np.empty((_GROUP_COUNT + 1, 2), np.int64)
    for candidate in range(len(candidates.charges)):
        start, stop = candidates.starts[candidate], candidates.starts[candidate + 1]
        counts[:] = 0
        prefix_da, suffix_da, last_basic = 0.0, 0.0, start - 100
        for row in range(start, stop):
            counts[_GROUP_OF[classes[row]], 1] += 1
            suffix_da += step_da[row]
        for row in range(start, stop):
            group = _GROUP_OF[classes[row]]
            counts[group, 0] += 1
            counts[group, 1] -= 1
            prefix_da, suffix_da = prefix_da + step_da[row], suffix_da - step_da[row]
            last_basic = row if group < 3 else last_basic
            for slot in range(_WINDOW):
                other = row + _FIRST_OFFSET + slot
                sites[row, slot] = classes[other] if start <= other < stop else -1
            sites[row, _SITE_LAST] = classes[stop - 1]
            sites[row, _SITE_CHARGE] = candidates.charges[candidate]
            sites[row, _SITE_PREFIX] = int(prefix_da / _MASS_UNIT_DA)
            sites[row, _SITE_SUFFIX] = int(suffix_da / _MASS_UNIT_DA)
            sites[row, _SITE_FROM_N] = min(row - start, 4)
            sites[row, _SITE_FROM_C] = min(stop - 1 - row, 5)
            sites[row, _SITE_FROM_BASIC] = min(row - last_basic, 8)
            sites[row, _SITE_FLAGS] = _flags(marks, row, stop)
            for group in range(_GROUP_COUNT):
                for side in range(2):
                    count = min(counts[group, side], _MOST_COUNTED[group])
                    sites[row, _SITE_COUNTS + 2 * group + side] = count
    return sites


@leaf_kernel
def _flags(marks: NDArray[np.int64], row: int, stop: int) -> int:
    """One bit for each."""
    flags = marks[row, IS_MODIFIED] + 4 * marks[stop - 1, IS_MODIFIED]
    if row + 1 < stop:
        flags += 2 * marks[row + 1, IS_MODIFIED]
    if marks[row, PREFIX_LOSS] != NONE:
        flags += 16 if IS_LABILE[marks[row, PREFIX_LOSS]] else 8
    if marks[row, SUFFIX_LOSS] != NONE:
        flags += 64 if IS_LABILE[marks[row, SUFFIX_LOSS]] else 32
    if marks[row, N_TERMINUS] != FREE:
        flags += 64 << marks[row, N_TERMINUS]
    return flags


@leaf_kernel
def _encode(sites: NDArray[np.int64], site: int, inputs: Matrix, row: int) -> None:
    for slot in range(_WINDOW + 1):  # the last residue follows the window
        if sites[site, slot] >= 0:
            inputs[row, slot * CLASSES + sites[site, slot]] = 1
    charge = sites[site, _SITE_CHARGE]
    mobile_protons = float(charge)
    for column in range(2 * _GROUP_COUNT):
        count = sites[site, _SITE_COUNTS + column]
        inputs[row, _COUNTS + column] = 2 * count / (1 + count)
        mobile_protons -= count * _PROTONS_HELD[column // 2]
    inputs[row, _FROM_N + sites[site, _SITE_FROM_N]] = 1
    inputs[row, _FROM_C + sites[site, _SITE_FROM_C]] = 1
    inputs[row, _CHARGE + min(charge, 4) - 1] = 1
    prefix_kda = sites[site, _SITE_PREFIX] * _MASS_UNIT_DA / 1000
    suffix_kda = sites[site, _SITE_SUFFIX] * _MASS_UNIT_DA / 1000
    inputs[row, _SIZES] = (prefix_kda - suffix_kda) / (prefix_kda + suffix_kda + 0.1)
    inputs[row, _SIZES + 1] = min(prefix_kda, 3.0)
    inputs[row, _SIZES + 2] = min(suffix_kda, 3.0)
    inputs[row, _SIZES + 3] = min((prefix_kda + suffix_kda) / 1.4, 3.0) - 1
    inputs[row, _SIZES + 4] = min(max(mobile_protons, -1.0), 3.0) - 1
    inputs[row, _SIZES + 5] = charge <= sites[site, _SITE_COUNTS] + sites[site, _SITE_COUNTS + 1]
    inputs[row, _SIZES + 6] = 1 - sites[site, _SITE_FROM_BASIC] / 8
    inputs[row, _SIZES + 7] = min(max(charge - 4, 0), 2)
    for bit in range(_FLAG_COUNT):
        inputs[row, _FLAGS + bit] = sites[site, _SITE_FLAGS] >> bit & 1
