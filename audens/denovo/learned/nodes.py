"""The nodes of the spectrum graph: prefix masses at which the peptide may have been cleaved.

Tall peaks suggest the first nodes. Weak peaks are too many for that, so one counts only where it
lies a residue away from a node that already looks right.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import PROTON, WATER
from audens.compiling import hot_kernel, inner_kernel, leaf_kernel
from audens.denovo.learned import hypotheses
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.arrays import descending
from audens.scoring.ions import (
    CHARGE,
    DEAMINATED_Y,
    DEHYDRATED_B,
    IS_PREFIX,
    MAIN_IONS,
    OFFSET_DA,
    TRIPLE_Y,
    Y_ISOTOPE,
    ion_mz,
)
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

SOURCE, CLEAVAGE, SINK = range(3)
# The columns of `Nodes.facts`. ORIGIN is the peak that suggested a cleavage, or a terminus's form.
HYPOTHESIS, ROLE, ORIGIN, IS_STRONG, ION_PEAKS = range(5)
# The columns of `Nodes.mass_da`: by all main ions, by the y ions, by the b ions (NaN if absent).
BY_ALL, BY_SUFFIX, BY_PREFIX = range(3)

LEAST_DENSITY = 0.002
# How many of the tallest peaks are read as y and as b ions: singly charged, doubly, after a loss.
_SEEDS = np.array([(160, 140), (60, 30), (80, 60)])
_MOST_SEEDS = int(_SEEDS.sum())
_DOUBLY_CHARGED, _AFTER_LOSS = 1, 2
_GROWING_IONS = np.array([*range(MAIN_IONS), TRIPLE_Y, 0, 1])
_INTACT_GROWING_IONS = MAIN_IONS + 1  # the others are looked for after a loss
# Where no main ion is found, these may still grow a node beside a sure one.
_MINOR_GROWING_IONS = np.array([Y_ISOTOPE, DEHYDRATED_B, DEAMINATED_Y])
_SURE_LOGIT = 0.0
_MOST_GROWN = 150  # for each hypothesis
_GROWING_LOGIT = -3.0
_LEAST_LOGIT = -4.5
_STRONG_PER_RESIDUE, _FEWEST_PER_RESIDUE, _MOST_PER_RESIDUE = 1.1, 1.5, 4.5
_CHARGE, _MASS, _LOG_ODDS = hypotheses.CHARGE, hypotheses.MASS, hypotheses.LOG_ODDS


class Nodes(NamedTuple):
    """One row for each node."""

    mass_da: NDArray[np.float64]
    facts: NDArray[np.int64]


@leaf_kernel
def run_odds(
    density: NDArray[np.float32], bin_da: float, shifts_da: NDArray[np.float64], mass_da: float
) -> float:
    """How much likelier than any mass it is that a terminus and some residues weigh this much."""
    odds = 0.0
    for form in range(len(shifts_da)):
        at = int((mass_da - shifts_da[form]) / bin_da + 0.5)
        if at > 0:
            odds = max(odds, density[at] if at < len(density) - 8 else 1.0)
    return odds


@leaf_kernel
def _near(
    mass_da: NDArray[np.float64],
    first: NDArray[np.int32],
    following: NDArray[np.int32],
    wanted_da: float,
    window: float,
) -> int:
    """A node within the window, or -1. The nodes of each whole Da form a linked list."""
    for bucket in range(int(wanted_da - window), int(wanted_da + window) + 1):
        node = first[bucket]
        while node >= 0:
            if abs(mass_da[node, BY_ALL] - wanted_da) < window:
                return node
            node = following[node]
    return -1


@leaf_kernel
def _implied_prefix_da(mz: float, ion: int, total_da: float) -> float:
    run_da = (mz - PROTON) * CHARGE[ion] - OFFSET_DA[ion]
    return run_da if IS_PREFIX[ion] else total_da - run_da


@inner_kernel
def seed_nodes(peaks: Peaks, table: NDArray[np.float64], tables: Tables) -> Nodes:
    """The termini, and each tall peak read as each main ion; of two alike, the taller stays."""
    mz, traits, density, bin_da = peaks.mz, peaks.traits, tables.density, tables.bin_da
    n_shifts, c_shifts = tables.n_term.shift_da, tables.c_term.shift_da
    most = len(table) * (_MOST_SEEDS + len(n_shifts) + len(c_shifts))
    mass_da, facts = np.empty((most, 3)), np.full((most, ION_PEAKS + MAIN_IONS), -1)
    following, count = np.empty(most, np.int32), 0
    for hypothesis in range(len(table)):
        total_da, charge, start = (
            table[hypothesis, _MASS] - WATER,
            table[hypothesis, _CHARGE],
            count,
        )
        for role in (SOURCE, SINK):
            for form, shift_da in enumerate(c_shifts if role == SINK else n_shifts):
                for series in range(3):
                    mass_da[count, series] = total_da - shift_da if role == SINK else shift_da
                facts[count, ROLE], facts[count, ORIGIN] = role, form
                count += 1
        first = np.full(int(total_da) + 2, -1, np.int32)
        for reading in range(len(_SEEDS)):
            y_ion = 2 if reading == _DOUBLY_CHARGED else 0
            loss_da = tables.loss_da if reading == _AFTER_LOSS else 0.0
            if CHARGE[y_ion] > charge or (reading == _AFTER_LOSS and not loss_da):
                continue
            for rank in range(min(len(traits), _SEEDS[reading, 0])):
                peak = peaks.by_height[rank]
                for ion in range(y_ion, y_ion + 1 + (rank < _SEEDS[reading, 1])):
                    prefix_da = _implied_prefix_da(mz[peak] + loss_da, ion, total_da)
                    if (
                        25 < prefix_da < total_da - 25
                        and ion_mz(ion, prefix_da, total_da - prefix_da, int(charge))
                        and _near(mass_da, first, following, prefix_da, peaks.tolerance_da / 2) < 0
                        and run_odds(density, bin_da, n_shifts, prefix_da) > LEAST_DENSITY
                        and run_odds(density, bin_da, c_shifts, total_da - prefix_da)
                        > LEAST_DENSITY
                    ):
                        mass_da[count, BY_ALL] = prefix_da
                        facts[count, ROLE], facts[count, ORIGIN] = CLEAVAGE, peak
                        following[count], first[int(prefix_da)] = first[int(prefix_da)], count
                        count += 1
        for node in range(start, count):
            facts[node, HYPOTHESIS] = hypothesis
    return Nodes(mass_da[:count], facts[:count])


@inner_kernel
def grow_nodes(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, seeds: Nodes, logits: Matrix
) -> tuple[Nodes, Matrix]:
    """The seeds, followed by the nodes a residue away from the likely ones.

    Also returns each node's support from before and from after: the best, over those neighbours,
    of their sieve score times how well the residue fits.
    """
    mz, grid, traits, tolerance_da = peaks.mz, peaks.grid, peaks.traits, peaks.tolerance_da
    size, residues_da = len(seeds.facts), tables.mass_da
    most = size + len(table) * _MOST_GROWN
    mass_da, facts = np.empty((most, 3)), np.full((most, ION_PEAKS + MAIN_IONS), -1)
    support, following = np.zeros((most, 2), np.float32), np.empty(most, np.int32)
    count = size
    for hypothesis in range(len(table)):
        total_da, charge = table[hypothesis, _MASS] - WATER, int(table[hypothesis, _CHARGE])
        first, limit = np.full(int(total_da) + 2, -1, np.int32), count + _MOST_GROWN
        for node in range(size):
            if seeds.facts[node, HYPOTHESIS] == hypothesis:
                for column in range(3):
                    mass_da[node, column] = seeds.mass_da[node, column]
                for column in range(facts.shape[1]):
                    facts[node, column] = seeds.facts[node, column]
                if facts[node, ROLE] == CLEAVAGE:
                    bucket = int(mass_da[node, BY_ALL])
                    following[node], first[bucket] = first[bucket], node
        for anchor in range(size):
            logit = logits[anchor, 0] if seeds.facts[anchor, ROLE] == CLEAVAGE else np.float32(9)
            if seeds.facts[anchor, HYPOTHESIS] != hypothesis or logit < _LEAST_LOGIT:
                continue
            trust = min((logit + 6) / 8, 1.0)
            for step in range(2 * len(residues_da)):
                side = step % 2
                wanted_da = mass_da[anchor, BY_ALL] + (1 - 2 * side) * residues_da[step // 2]
                if not 25 < wanted_da < total_da - 25:
                    continue
                node = _near(mass_da, first, following, wanted_da, 0.8 * tolerance_da)
                if node < 0 and count < limit and logit > _GROWING_LOGIT:
                    peak, prefix_da = _best_ion(
                        mz, grid, traits, tolerance_da, wanted_da, total_da, charge, tables.loss_da
                    )
                    if peak < 0 and logit > _SURE_LOGIT and tolerance_da < COARSE_TOLERANCE_DA:
                        peak, prefix_da = _minor_ion(
                            mz, grid, traits, tolerance_da, wanted_da, total_da
                        )
                    if peak >= 0:
                        node, count = count, count + 1
                        mass_da[node, BY_ALL], facts[node, HYPOTHESIS] = prefix_da, hypothesis
                        facts[node, ROLE], facts[node, ORIGIN] = CLEAVAGE, peak
                        following[node], first[int(prefix_da)] = first[int(prefix_da)], node
                if node >= 0:
                    fit = closeness(0.8 * (mass_da[node, BY_ALL] - wanted_da) / tolerance_da)
                    support[node, side] = max(support[node, side], trust * fit)
    return Nodes(mass_da[:count], facts[:count]), support[:count]


@hot_kernel
def _best_ion(
    mz: NDArray[np.float64],
    grid: NDArray[np.uint16],
    traits: Matrix,
    tolerance_da: float,
    prefix_da: float,
    total_da: float,
    charge: int,
    loss_da: float,
) -> tuple[int, float]:
    """The best peak for a cleavage, or -1, and the prefix mass that it implies."""
    best, best_merit, implied_da = -1, 0.0, prefix_da
    for at in range(len(_GROWING_IONS) if loss_da else _INTACT_GROWING_IONS):
        ion, lost_da = _GROWING_IONS[at], loss_da * (at >= _INTACT_GROWING_IONS)
        target = ion_mz(ion, prefix_da - lost_da, total_da - prefix_da - lost_da, charge)
        if not target:
            continue
        window = window_da(tolerance_da, max(target, 700.0)) / (1 + 0.4 * (CHARGE[ion] - 1))
        peak = find_peak(mz, grid, traits, target, window)
        if peak >= 0:
            merit = traits[peak, RANK] * (1.1 - traits[peak, IS_ISOTOPE]) / CHARGE[ion]
            if merit > best_merit:
                best, best_merit = peak, merit
                implied_da = _implied_prefix_da(mz[peak] + lost_da, ion, total_da)
    return best, implied_da


@leaf_kernel
def _minor_ion(
    mz: NDArray[np.float64],
    grid: NDArray[np.uint16],
    traits: Matrix,
    tolerance_da: float,
    prefix_da: float,
    total_da: float,
) -> tuple[int, float]:
    """As `_best_ion`, for the first of the minor ions that has a peak."""
    for ion in _MINOR_GROWING_IONS:
        target = ion_mz(ion, prefix_da, total_da - prefix_da, 1)
        peak = find_peak(mz, grid, traits, target, 0.6 * window_da(tolerance_da, target))
        if peak >= 0 and traits[peak, IS_ISOTOPE] < 0.3:
            return peak, _implied_prefix_da(mz[peak], ion, total_da)
    return -1, prefix_da


@inner_kernel
def sift_nodes(nodes: Nodes, logits: Matrix, table: NDArray[np.float64]) -> NDArray[np.int64]:
    """The likeliest nodes in the graph's order: by hypothesis, then role, then mass.

    Marks the very likeliest as strong.
    """
    mass_da, facts = nodes
    keys, chosen = np.empty(len(facts)), np.empty(len(facts), np.int64)
    for node in range(len(facts)):
        keys[node] = logits[node, 0] if facts[node, ROLE] == CLEAVAGE else np.inf
    taken, count = np.zeros(len(table), np.int64), 0
    places = np.empty(len(facts))
    for node in descending(keys):
        hypothesis, role = facts[node, HYPOTHESIS], facts[node, ROLE]
        facts[node, IS_STRONG] = True
        if role == CLEAVAGE:
            taken[hypothesis] += 1
            per_residue = taken[hypothesis] * 110 / (table[hypothesis, _MASS] + 500)
            is_likely = logits[node, 0] > _LEAST_LOGIT - 0.5 * table[hypothesis, _LOG_ODDS]
            if per_residue > (_MOST_PER_RESIDUE if is_likely else _FEWEST_PER_RESIDUE):
                continue
            facts[node, IS_STRONG] = per_residue <= _STRONG_PER_RESIDUE
        chosen[count], places[count] = node, -1e5 * (3 * hypothesis + role) - mass_da[node, BY_ALL]
        count += 1
    order = descending(places[:count])
    for at in range(count):
        order[at] = chosen[order[at]]
    return order
