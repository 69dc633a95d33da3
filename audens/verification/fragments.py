"""A quick score for any cleavage mass, which steers the search for explanations.

The table has a cell for each half tolerance of neutral fragment mass. It holds the log odds that a
b or y ion lies there: from a peak, from a cleavage of the de novo call, or from both.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import PROTON, WATER
from audens.compiling import hot_kernel, inner_kernel, leaf_kernel
from audens.scoring.layers import Matrix
from audens.scoring.peaks import HAS_ISOTOPE, IS_ISOTOPE, IS_PRECURSOR, Peaks, window_da
from audens.spectra.calls import Call

_STEPS_PER_NAT = 8
_B_WEIGHT = 0.8
_CLEAVAGE_COST = 1.5  # so that a cleavage with no ion counts against its peptide
_MARGIN_DA = 160.0  # a precursor can be lighter than its peptide by an unplaced shift
_UNKNOWN_CONFIDENCE = 0.7
_NO_PEAKS = np.zeros(0), np.zeros((0, 1), np.float32), np.zeros(0, np.int64)


class Fragments(NamedTuple):
    """Cell `mass * cells_per_da` of `odds` is in eighths of a nat."""

    odds: NDArray[np.uint8]
    cells_per_da: float
    call_odds: float  # the sum over the call's own cleavages
    has_peaks: bool


class Ions(NamedTuple):
    """What speaks for cleavages: the peaks, as in `Peaks`, and the call."""

    mz: NDArray[np.float64]
    traits: Matrix
    by_height: NDArray[np.int64]
    prefixes_da: NDArray[np.float64]
    confidences: NDArray[np.float64]
    charge: int
    tolerance_da: float

    @classmethod
    def of(cls, call: Call, peaks: Peaks | None, tolerance_da: float) -> Ions:
        """Without peaks, the call's cleavages stand in for them as far as its confidences allow."""
        prefixes_da = call.peptide.step_masses().cumsum()
        confidences = np.array(call.residue_confidence, np.float64)
        if len(confidences) != len(prefixes_da):
            confidences = np.full(len(prefixes_da), _UNKNOWN_CONFIDENCE)
        listed = (peaks.mz, peaks.traits, peaks.by_height) if peaks else _NO_PEAKS
        return cls(*listed, prefixes_da, confidences, call.charge, tolerance_da)


@hot_kernel
def cleavage_odds(
    odds: NDArray[np.uint8], cells_per_da: float, prefix_da: float, peptide_da: float
) -> float:
    """The log odds of a cleavage, from its b and its y ion."""
    last = len(odds) - 1
    b_cell = min(max(int(prefix_da * cells_per_da), 0), last)
    y_cell = min(max(int((peptide_da - prefix_da) * cells_per_da), 0), last)
    return (_B_WEIGHT * odds[b_cell] + odds[y_cell]) / _STEPS_PER_NAT - _CLEAVAGE_COST


@leaf_kernel
def unedited_odds(
    fragments: Fragments,
    sums_da: NDArray[np.float64],
    start_da: float,
    peptide_da: float,
    call_da: float,
) -> float:
    """The log odds of the cleavages at `sums_da - start_da`.

    Without peaks, the call's mass may be off anywhere. An edit takes that error up where it stands,
    so a peptide with none must get the same chance, or an edit of almost no mass would beat it.
    """
    odds, cells_per_da = fragments.odds, fragments.cells_per_da
    if fragments.has_peaks:
        total = 0.0
        for sum_da in sums_da:
            total += cleavage_odds(odds, cells_per_da, sum_da - start_da, peptide_da)
        return total
    error_da = call_da - peptide_da
    before_error = after_error = 0.0
    for sum_da in sums_da:
        prefix_da = sum_da - start_da
        after_error = max(after_error, before_error)
        after_error += cleavage_odds(odds, cells_per_da, prefix_da + error_da, call_da)
        before_error += cleavage_odds(odds, cells_per_da, prefix_da, call_da)
    return max(before_error, after_error)


@inner_kernel
def fragment_table(ions: Ions) -> Fragments:
    mz, traits, by_height, prefixes_da, confidences, charge, tolerance_da = ions
    cells_per_da = 2 / tolerance_da
    call_da = prefixes_da[-1] + WATER
    odds = np.zeros(int((max(call_da, 0.0) + _MARGIN_DA) * cells_per_da), np.uint8)
    for rank in range(len(by_height)):
        peak = by_height[rank]
        window = window_da(tolerance_da, mz[peak])
        # An ion is this likely to have the peak's rank, against a stray peak in the window.
        ratio = 14 / (rank + 6) / (window + 0.05)
        ratio *= (1 - 0.85 * traits[peak, IS_ISOTOPE]) * (1 - 0.9 * traits[peak, IS_PRECURSOR])
        doubly = traits[peak, HAS_ISOTOPE + 1]
        singly_odds = math.log(1 + 3 * ratio * (1 - 0.7 * doubly))
        _paint(odds, cells_per_da, mz[peak] - PROTON, window, singly_odds, False)
        if charge > 1 and mz[peak] > 200:
            share = (0.5 if charge > 2 else 0.1) * (1 - 0.7 * traits[peak, HAS_ISOTOPE]) + doubly
            doubly_odds = math.log(1 + ratio * share)
            _paint(odds, cells_per_da, 2 * (mz[peak] - PROTON), 1.5 * window, doubly_odds, False)
    for cleavage in range(len(prefixes_da) - 1):
        sure = min(max(confidences[cleavage], confidences[cleavage + 1], 0.05), 0.99)
        value = 0.8 * sure if len(by_height) else max(2 + 0.5 * math.log(sure / (1 - sure)), 0.7)
        for mass_da in (prefixes_da[cleavage], call_da - prefixes_da[cleavage]):
            _paint(odds, cells_per_da, mass_da, tolerance_da, value, True)
    call_odds = 0.0
    for cleavage in range(len(prefixes_da) - 1):
        call_odds += cleavage_odds(odds, cells_per_da, prefixes_da[cleavage], call_da)
    return Fragments(odds, cells_per_da, call_odds, len(by_height) > 0)


@leaf_kernel
def _paint(
    odds: NDArray[np.uint8],
    cells_per_da: float,
    mass_da: float,
    window: float,
    value: float,
    adds: bool,
) -> None:
    first = max(int((mass_da - window) * cells_per_da), 1)
    last = min(int((mass_da + window) * cells_per_da), len(odds) - 2)
    for cell in range(first, last + 1):
        error = ((cell + 0.5) / cells_per_da - mass_da) / window
        steps = int(_STEPS_PER_NAT * value * max(1 - 0.45 * error * error, 0.0))
        odds[cell] = min(odds[cell] + steps, 255) if adds else max(odds[cell], steps)
