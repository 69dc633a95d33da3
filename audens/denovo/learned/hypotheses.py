"""Which charge and peptide mass to sequence for.

The stated precursor may be an isotope peak, an ion trap's rough reading, or of unknown charge.
Each possibility is judged mainly by the b and y ions that add up to it, and these also refine it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import ISOTOPE_STEP, PROTON, RESIDUE_MASS, WATER
from audens.compiling import inline_kernel, inner_kernel, leaf_kernel
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.peaks import (
    CONTEXT,
    IS_ISOTOPE,
    RANK,
    ROOT,
    Peaks,
    closeness,
    find_peak,
    window_da,
)
from audens.scoring.precursors import (
    ISOTOPE_ERRORS,
    WIDE_ABOVE_DA,
    WIDE_BELOW_DA,
    WIDE_TOLERANCE_DA,
)
from audens.spectra.spectrum import MAX_CHARGE, MAX_PRECURSOR_DA, Spectrum

# The columns of a table of hypotheses. A peptide must weigh between LOW and HIGH.
CHARGE, MASS, LOW, HIGH, SLACK, LOG_ODDS = range(6)

_PEPTIDE_SPACING_DA = 1.000495  # peptide masses gather around its multiples
_LIGHTEST_DA = 150.0
_PAIRED_PEAKS = 120
_MOST_KEPT = 3
_LEAST_ODDS = 0.03  # against the best hypothesis
_LOWEST_ISOTOPE, _HIGHEST_ISOTOPE = ISOTOPE_ERRORS[0], ISOTOPE_ERRORS[-1]
_BASIC_DA = (RESIDUE_MASS["K"], RESIDUE_MASS["R"])

_PAIRS = 4  # columns: singly charged pairs, pairs with a doubly charged ion, tall pairs, any pairs
_OWN = 4 * _PAIRS
_CONTEXT = _OWN + 22
_THIRD_ISOTOPE = _CONTEXT + CONTEXT
PRECURSOR_INPUTS = _THIRD_ISOTOPE + 1


class Hypotheses(NamedTuple):
    """A table of hypotheses and the network's inputs for each."""

    table: NDArray[np.float64]
    inputs: Matrix


def allowed_charges(spectrum: Spectrum) -> int:
    """One bit for each charge that the precursor may have."""
    return sum({1 << charge for charge in spectrum.usable_charges or range(1, MAX_CHARGE + 1)})


@inner_kernel
def list_hypotheses(peaks: Peaks, charges: int) -> NDArray[np.float64]:
    """One row for each of the `allowed_charges` and each whole Da of `precursor_windows`."""
    widest_da = peaks.precursor_da + peaks.precursor_share * MAX_PRECURSOR_DA
    rows, count = np.zeros((MAX_CHARGE * int(2 * widest_da + 8), LOG_ODDS + 1)), 0
    for charge in range(1, MAX_CHARGE + 1):
        stated_da = (peaks.precursor_mz - PROTON) * charge
        if not (charges >> charge & 1 and _LIGHTEST_DA < stated_da <= MAX_PRECURSOR_DA):
            continue
        tolerance_da = peaks.precursor_da + peaks.precursor_share * stated_da
        is_wide = tolerance_da >= WIDE_TOLERANCE_DA
        low_da = stated_da - max(tolerance_da, WIDE_BELOW_DA)
        high_da = stated_da + max(tolerance_da, WIDE_ABOVE_DA)
        first, stop = -_HIGHEST_ISOTOPE, 1 - _LOWEST_ISOTOPE
        if is_wide:
            first = round(max(low_da, _LIGHTEST_DA / 2) / _PEPTIDE_SPACING_DA)
            stop = round((high_da + 1) / _PEPTIDE_SPACING_DA)
        for step in range(first, stop):
            row = rows[count]
            row[CHARGE] = charge
            if is_wide:
                row[MASS], row[SLACK] = step * _PEPTIDE_SPACING_DA, 0.4
                row[LOW], row[HIGH] = max(row[MASS] - 0.5, low_da), min(row[MASS] + 0.5, high_da)
            else:
                row[MASS], row[SLACK] = stated_da + step * ISOTOPE_STEP, tolerance_da
                row[LOW], row[HIGH] = row[MASS] - tolerance_da, row[MASS] + tolerance_da
            count += 1
    return rows[:count]


@inner_kernel
def weigh_hypotheses(peaks: Peaks, charges: int, is_tryptic: bool) -> Hypotheses:
    """List the hypotheses, refine each one's mass and describe the evidence for it."""
    table = list_hypotheses(peaks, charges)
    inputs = np.zeros((len(table), PRECURSOR_INPUTS), np.float32)
    weights = np.zeros(len(peaks.traits))
    for rank in range(min(len(weights), _PAIRED_PEAKS)):
        peak = peaks.by_height[rank]
        weights[peak] = peaks.traits[peak, RANK] * (1 - 0.7 * peaks.traits[peak, IS_ISOTOPE])
    for at in range(len(table)):
        table[at, MASS] = _pair_up(peaks, weights, table[at], inputs[at])
        _describe(peaks, table[at], is_tryptic, inputs[at])
    for at in range(len(table)):
        for column in range(_PAIRS):
            best = 0.0
            for other in range(len(table)):
                best = max(best, inputs[other, column])
                if abs(other - at) == 1 and table[other, CHARGE] == table[at, CHARGE]:
                    inputs[at, (2 + (other > at)) * _PAIRS + column] = inputs[other, column]
            inputs[at, _PAIRS + column] = 2 * (inputs[at, column] - best)
    return Hypotheses(table, inputs)


@inner_kernel
def _pair_up(
    peaks: Peaks,
    weights: NDArray[np.float64],
    hypothesis: NDArray[np.float64],
    inputs: NDArray[np.float32],
) -> float:
    """The mass on which most complementary pairs agree; their support goes into `inputs`."""
    mz, centre_da, slack_da = peaks.mz, hypothesis[MASS], hypothesis[SLACK]
    window = window_da(peaks.tolerance_da, 1000.0)
    pairs = np.empty((400, 3))  # mass, weight, charge of the second ion
    pairs[0, 0], pairs[0, 1], pairs[0, 2] = centre_da, 0.0, 1
    count = 1
    for charge in range(1, 2 + (hypothesis[CHARGE] >= 2)):
        top = len(weights) - 1
        for one in range(len(weights)):
            rest_da = centre_da - (mz[one] - PROTON)
            while top >= 0 and (mz[top] - PROTON) * charge > rest_da + slack_da + window:
                top -= 1
            other = top
            while other >= 0 and (mz[other] - PROTON) * charge > rest_da - slack_da - window:
                weight = weights[one] * weights[other]
                if weight and (charge == 2 or other > one) and count < len(pairs):
                    pairs[count, 0] = mz[one] - PROTON + (mz[other] - PROTON) * charge
                    pairs[count, 1], pairs[count, 2] = weight, charge
                    count += 1
                other -= 1
    mass_da, best = centre_da, -np.inf
    for seed in range(count):
        support = 0.0
        for pair in range(count):
            distance = abs(pairs[pair, 0] - pairs[seed, 0]) / window
            support += pairs[pair, 1] / pairs[pair, 2] * max(1 - distance, 0.0)
        support -= 0.8 * ((pairs[seed, 0] - centre_da) / slack_da) ** 2
        if support > best:
            mass_da, best = pairs[seed, 0], support
    # The stated mass counts as a pair too, and the more the narrower its tolerance.
    total, shift_da = 1.5 * (window / slack_da) ** 2, 0.0
    for pair in range(count):
        weight = pairs[pair, 1] / pairs[pair, 2] ** 2 * (abs(pairs[pair, 0] - mass_da) < window)
        total += weight
        shift_da += weight * (pairs[pair, 0] - centre_da)
    mass_da = centre_da + min(max(shift_da / total, -slack_da), slack_da)
    for pair in range(1, count):
        near = closeness(0.5 * (pairs[pair, 0] - mass_da) / window)
        inputs[int(pairs[pair, 2]) - 1] += near * pairs[pair, 1]
        inputs[2] += 3 * near * pairs[pair, 1] ** 3
        inputs[3] += 0.3 * near
    for column in range(_PAIRS):
        inputs[column] = math.log(1 + 3 * inputs[column])
    inputs[_OWN] = abs(mass_da - centre_da) / slack_da
    return mass_da


@leaf_kernel
def _describe(
    peaks: Peaks, hypothesis: NDArray[np.float64], is_tryptic: bool, inputs: NDArray[np.float32]
) -> None:
    mz, traits, charge, mass_da = peaks.mz, peaks.traits, int(hypothesis[CHARGE]), hypothesis[MASS]
    excess_da = (peaks.precursor_mz - PROTON) * charge - mass_da
    is_wide = peaks.precursor_da + peaks.precursor_share * mass_da >= WIDE_TOLERANCE_DA
    near_da = excess_da if is_wide else min(excess_da, 2.0)
    for step in range(5):
        inputs[_OWN + 1 + step] = max(1 - abs(near_da - step + 2), 0.0)
    inputs[_THIRD_ISOTOPE] = excess_da - near_da
    inputs[_OWN + 6] = is_wide
    inputs[_OWN + 7] = hypothesis[HIGH] - hypothesis[LOW]
    inputs[_OWN + 8 + min(charge, 4) - 1] = 1
    inputs[_OWN + 12] = math.log(mass_da / 1500)
    total = beyond = upper = 1e-3
    for peak in range(len(traits)):
        total += traits[peak, ROOT]
        beyond += traits[peak, ROOT] * (mz[peak] > mass_da + 5)
        upper += traits[peak, ROOT] * (mass_da * (1 - 1 / max(charge, 2)) < mz[peak] < mass_da - 50)
    inputs[_OWN + 13], inputs[_OWN + 14] = math.sqrt(beyond / total), math.sqrt(upper / total)
    inputs[_OWN + 15] = min(peaks.high_mz / mass_da, 2.0)
    # The surviving precursor, what would be a lighter isotope of it, its loss of water, and the
    # b ions that lack only a tryptic last residue.
    targets = (
        mass_da / charge,
        (mass_da - ISOTOPE_STEP) / charge,
        (mass_da - WATER) / charge,
        mass_da - WATER - _BASIC_DA[0],
        mass_da - WATER - _BASIC_DA[1],
    )
    for at in range(len(targets)):
        window = min(window_da(peaks.tolerance_da, targets[at]), 0.5 if at > 2 else 0.5 / charge)
        peak = find_peak(mz, peaks.grid, traits, targets[at] + PROTON, window)
        if peak >= 0:
            inputs[_OWN + 16 + at] = traits[peak, RANK] * (1 - 0.7 * traits[peak, IS_ISOTOPE])
    inputs[_OWN + 21] = not is_tryptic
    for column in range(CONTEXT):
        inputs[_CONTEXT + column] = peaks.context[column]


@inner_kernel
def likeliest_hypotheses(table: NDArray[np.float64], logits: Matrix) -> NDArray[np.float64]:
    """The few rows worth sequencing, best first, with their log odds against the best."""
    kept = np.empty((_MOST_KEPT, table.shape[1]))
    is_taken = np.zeros(len(table), np.bool_)
    count, top = 0, 0.0
    while count < min(_MOST_KEPT, len(table)):
        best = -1
        for at in range(len(table)):
            if not is_taken[at] and (best < 0 or logits[at, 0] > logits[best, 0]):
                best = at
        top = top if count else logits[best, 0]
        if logits[best, 0] - top < math.log(_LEAST_ODDS):
            break
        for column in range(LOG_ODDS):
            kept[count, column] = table[best, column]
        kept[count, LOG_ODDS], is_taken[best] = logits[best, 0] - top, True
        count += 1
    return kept[:count]


@inline_kernel
def choose_hypotheses(
    peaks: Peaks, charges: int, tables: Tables, network: Network
) -> NDArray[np.float64]:
    """The hypotheses that deserve a graph, for these `allowed_charges`."""
    table, inputs = weigh_hypotheses(peaks, charges, tables.is_tryptic)
    return likeliest_hypotheses(table, run(network, inputs))


@leaf_kernel
def fits_hypothesis(table: NDArray[np.float64], charge: int, mass_da: float) -> bool:
    """Whether any row allows a peptide of this charge and mass."""
    fits = False
    for row in range(len(table)):
        fits |= table[row, CHARGE] == charge and table[row, LOW] <= mass_da <= table[row, HIGH]
    return fits
