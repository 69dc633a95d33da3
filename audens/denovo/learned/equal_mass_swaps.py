"""Close variants of a ranked peptide: a few residues replaced by others of the same mass.

The graph misses a cleavage whose peak is too weak to be a node. At a peptide's exact masses even
such a peak is telling, so the most promising replacements get a turn at the ranking network.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import as_int64, inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.hypotheses import CHARGE, HIGH, LOW
from audens.denovo.learned.proposals import is_repeat, with_room
from audens.denovo.learned.search import (
    C_FORM,
    LENGTH,
    LONGEST_PEPTIDE,
    N_FORM,
    PEPTIDE_CHARGE,
    Proposals,
)
from audens.denovo.learned.vocabulary import LABILE, Tables
from audens.scoring.ions import MAIN_IONS, Y_ISOTOPE, ion_mz
from audens.scoring.layers import Matrix
from audens.scoring.peaks import (
    COARSE_TOLERANCE_DA,
    IS_ISOTOPE,
    RANK,
    Peaks,
    closeness,
    find_peak,
    window_da,
)

_LONGEST_REMOVED, _LONGEST_INSERTED = 4, 3
# The main ions, the isotope of y, then y and b after a loss.
_IONS = np.array([*range(MAIN_IONS), Y_ISOTOPE, 0, 1])
_ION_WORTH = np.array([1.0, 0.8, 0.5, 0.35, 0.5, 0.6, 0.5])
_INTACT_IONS = MAIN_IONS + 1
_LEAST_GAIN = -4.0
_MOST_SUPPORT_REMOVED = 8.0
_SHORTLIST = 48


@leaf_kernel
def _support(
    mz: NDArray[np.float64],
    grid: NDArray[np.uint16],
    traits: Matrix,
    tolerance_da: float,
    loss_da: float,
    prefix_da: float,
    total_da: float,
    charge: int,
) -> float:
    """Rough log odds for a cleavage, good only for choosing what to rank."""
    support = 0.0
    for kind in range(len(_IONS) if loss_da else _INTACT_IONS):
        ion, lost_da = _IONS[kind], loss_da * (kind >= _INTACT_IONS)
        if ion == Y_ISOTOPE and (support or tolerance_da >= COARSE_TOLERANCE_DA):
            continue
        target = ion_mz(ion, prefix_da - lost_da, total_da - prefix_da - lost_da, charge)
        window = window_da(tolerance_da, target)
        peak = find_peak(mz, grid, traits, target, window) if target else -1
        if peak >= 0:
            height = (1.5 + 4 * traits[peak, RANK]) * (1 - 0.7 * traits[peak, IS_ISOTOPE])
            near = 0.3 + 0.7 * closeness(0.7 * (mz[peak] - target) / window)
            support += _ION_WORTH[kind] * height * near
    return support * (0.7 if tolerance_da >= COARSE_TOLERANCE_DA else 1.0)


@inner_kernel
def _replacements(
    peaks: Peaks,
    table: NDArray[np.float64],
    tables: Tables,
    residues: NDArray[np.int16],
    facts: NDArray[np.int64],
) -> list[tuple[float, int, int, int]]:
    """The best replacements as (gain, start, stop, fill), best first."""
    mz, grid, traits, tolerance_da = peaks.mz, peaks.grid, peaks.traits, peaks.tolerance_da
    fills, length, charge = tables.fills, facts[LENGTH], facts[PEPTIDE_CHARGE]
    n_priors, c_priors = tables.n_term.priors[facts[N_FORM]], tables.c_term.priors[facts[C_FORM]]
    prefix_da = np.empty(length + 1)
    prefix_da[0] = tables.n_term.shift_da[facts[N_FORM]]
    for at in range(length):
        prefix_da[at + 1] = prefix_da[at] + tables.mass_da[residues[at]]
    total_da = prefix_da[length] + tables.c_term.shift_da[facts[C_FORM]]
    loss_da = 0.0
    for at in range(length):
        if tables.kinds[residues[at]] == LABILE:
            loss_da = tables.loss_da
    same_da = min(tolerance_da * 0.6, 0.08)
    least_da, most_da = 0.0, 0.0
    for row in range(len(table)):
        if table[row, CHARGE] == charge and table[row, LOW] <= total_da + WATER <= table[row, HIGH]:
            least_da = max(table[row, LOW] - total_da - WATER, -same_da)
            most_da = min(table[row, HIGH] - total_da - WATER, same_da)
    # The support of a cleavage one residue after, or before, each of its own; -1 until needed.
    beside = np.full((length + 1, 2, len(tables.mass_da)), -1.0)
    best = [(_LEAST_GAIN, 0, 0, 0)]
    for start in range(length):
        lost, prior = 0.0, 0.0
        for stop in range(start + 1, min(start + _LONGEST_REMOVED, length) + 1):
            if stop > start + 1:
                lost += _support(
                    mz, grid, traits, tolerance_da, loss_da, prefix_da[stop - 1], total_da, charge
                )
            gap_da = prefix_da[stop] - prefix_da[start]
            if lost > _MOST_SUPPORT_REMOVED:
                break
            prior += tables.log_share[residues[stop - 1]]
            for firsts in (fills.first_short, fills.first_long):
                fill = as_int64(firsts[min(int(gap_da / tables.bin_da), len(firsts) - 1)]) - 1
                while fills.mass_da[fill + 1] <= gap_da + most_da:
                    fill += 1
                    size = fills.length[fill]
                    if size > _LONGEST_INSERTED or fills.mass_da[fill] < gap_da + least_da:
                        continue
                    gain = fills.log_share[fill] - prior - lost
                    ends = fills.residues[fill, 0], fills.residues[fill, size - 1]
                    if start == 0:
                        gain += n_priors[ends[0]] - n_priors[residues[0]]
                    if stop == length:
                        gain += c_priors[ends[1]] - c_priors[residues[length - 1]]
                    for side in range(size - 1):
                        anchor, residue = stop if side else start, ends[side]
                        if beside[anchor, side, residue] < 0:
                            at_da = prefix_da[anchor] + (1 - 2 * side) * tables.mass_da[residue]
                            beside[anchor, side, residue] = _support(
                                mz, grid, traits, tolerance_da, loss_da, at_da, total_da, charge
                            )
                        gain += beside[anchor, side, residue]
                    # With an unchanged end, a shorter replacement does the same.
                    is_new = ends[0] != residues[start] and ends[1] != residues[stop - 1]
                    if is_new and gain > best[-1][0]:
                        place = len(best) - 1
                        while place and best[place - 1][0] < gain:
                            place -= 1
                        best.insert(place, (gain, start, stop, fill))
                        if len(best) > _SHORTLIST:
                            best.pop()
    return best[:-1]


@kernel
def add_variants(
    peaks: Peaks,
    table: NDArray[np.float64],
    tables: Tables,
    known: Proposals,
    centre: int,
    most: int,
) -> Proposals:
    """The known proposals, followed by up to `most` new variants of the one at `centre`."""
    grown, count, fills = with_room(known, most, centre), len(known.scores), tables.fills
    residues, facts, scores = grown
    length = facts[centre, LENGTH]
    for _, start, stop, fill in _replacements(
        peaks, table, tables, residues[centre], facts[centre]
    ):
        growth = fills.length[fill] - (stop - start)
        if count == len(facts) or length + growth > LONGEST_PEPTIDE:
            break
        facts[count, LENGTH] = length + growth
        for at in range(length + growth):
            if start <= at < stop + growth:
                residues[count, at] = fills.residues[fill, at - start]
            else:
                residues[count, at] = residues[centre, at if at < start else at - growth]
        count += not is_repeat(grown, count)
    return Proposals(residues[:count], facts[:count], scores[:count])
