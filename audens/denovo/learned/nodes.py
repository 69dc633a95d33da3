"""The nodes of the spectrum graph: prefix masses at which the peptide may have been cleaved."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.ions import IMMONIUM_OFFSET_DA
from audens.chemistry.masses import PROTON, WATER
from audens.denovo.learned import hypotheses
from audens.denovo.learned.vocabulary import Tables
from audens.kernels import kernel
from audens.scoring.candidates import CLASSES
from audens.scoring.ions import CHARGE, CLEAVAGE_IONS, IS_PREFIX, MAIN_IONS, OFFSET_DA, ion_mz
from audens.scoring.layers import Matrix
from audens.scoring.peaks import (
    CONTEXT,
    COARSE_TOLERANCE_DA,
    HAS_ISOTOPE,
    IS_ISOTOPE,
    LEVEL,
    ROOT,
    Peaks,
    closeness,
    find_peak,
    window_da,
)

SOURCE, CLEAVAGE, SINK = range(3)
# The columns of `Nodes.facts`. ORIGIN is the peak that suggested a cleavage, or a terminus's form.
HYPOTHESIS, ROLE, ORIGIN, ION_PEAKS = range(4)
# The columns of `Nodes.mass_da`: by all main ions, by the y ions, by the b ions (NaN if absent).
BY_ALL, BY_SUFFIX, BY_PREFIX = range(3)

_SEEDS_PER_ION = (170, 170, 90, 60)  # how many of the tallest peaks are read as each main ion
_LEAST_DENSITY = 0.002
_LEAST_LOGIT = -4.0
_FEWEST_PER_RESIDUE, _MOST_PER_RESIDUE = 1.5, 4.5
_HYPOTHESIS_CHARGE, _HYPOTHESIS_MASS = hypotheses.CHARGE, hypotheses.MASS
_HYPOTHESIS_ODDS = hypotheses.LOG_ODDS

_PER_MAIN = ROOT + 2  # the traits before ROOT, presence and closeness
_MINOR = MAIN_IONS * _PER_MAIN
_PLACE = _MINOR + 2 * (CLEAVAGE_IONS - MAIN_IONS)
_IMMONIUM = _PLACE + 13
_SETTING = _IMMONIUM + CLASSES
NODE_INPUTS = _SETTING + CONTEXT + 4


class Nodes(NamedTuple):
    """For each hypothesis in turn: its sources, its cleavages and its sinks."""

    mass_da: NDArray[np.float64]
    facts: NDArray[np.int64]


@kernel
def suggest_nodes(peaks: Peaks, table: NDArray[np.float64], tables: Tables) -> tuple[Nodes, Matrix]:
    """Read each tall peak as each main ion; returns the nodes and the network's inputs."""
    n_shifts, c_shifts = tables.n_term.shift_da, tables.c_term.shift_da
    most = len(table) * (MAIN_IONS * _SEEDS_PER_ION[0] + len(n_shifts) + len(c_shifts))
    mass_da, facts = np.empty((most, 3)), np.full((most, ION_PEAKS + MAIN_IONS), -1)
    count = 0
    for hypothesis in range(len(table)):
        total_da, first = table[hypothesis, _HYPOTHESIS_MASS] - WATER, count
        charge = int(table[hypothesis, _HYPOTHESIS_CHARGE])
        for form in range(len(n_shifts)):
            mass_da[count], facts[count, ROLE], facts[count, ORIGIN] = n_shifts[form], SOURCE, form
            count += 1
        count = _seed(peaks, total_da, charge, tables, Nodes(mass_da, facts), count)
        for form in range(len(c_shifts)):
            mass_da[count] = total_da - c_shifts[form]
            facts[count, ROLE], facts[count, ORIGIN] = SINK, form
            count += 1
        for node in range(first, count):
            facts[node, HYPOTHESIS] = hypothesis
    nodes = Nodes(mass_da[:count], facts[:count])
    inputs = np.zeros((count, NODE_INPUTS), np.float32)
    _describe_ions(peaks, table, nodes, inputs)
    _describe_places(peaks, table, tables, nodes, inputs)
    return nodes, inputs


@kernel
def _run_odds(
    density: NDArray[np.float32], bin_da: float, shifts_da: NDArray[np.float64], mass_da: float
) -> float:
    """How much likelier than any mass it is that a terminus and some residues weigh this much."""
    odds = 0.0
    for form in range(len(shifts_da)):
        at = int((mass_da - shifts_da[form]) / bin_da + 0.5)
        if at > 0:
            odds = max(odds, density[at] if at < len(density) - 8 else 1.0)
    return odds


@kernel
def _seed(
    peaks: Peaks, total_da: float, charge: int, tables: Tables, nodes: Nodes, count: int
) -> int:
    """Append cleavages. Of two at nearly one mass, the one from the taller peak stays."""
    mz, traits, density = peaks.mz, peaks.traits, tables.density
    n_shifts, c_shifts = tables.n_term.shift_da, tables.c_term.shift_da
    cell_da = 0.35 * peaks.tolerance_da
    is_taken = np.zeros(int(total_da / cell_da) + 3, np.bool_)
    sees_charge = peaks.tolerance_da < COARSE_TOLERANCE_DA
    for first_ion in range(0, min(2 * charge, MAIN_IONS), 2):
        for rank in range(min(len(traits), _SEEDS_PER_ION[first_ion])):
            peak = peaks.by_height[rank]
            if sees_charge and traits[peak, IS_ISOTOPE] > 0.8 and rank > 20:
                continue
            is_doubly = sees_charge and traits[peak, HAS_ISOTOPE + 1] > 0
            for ion in range(first_ion, first_ion + 2):
                limit = _SEEDS_PER_ION[ion] // (3 if ion >= 2 and charge == 2 else 1)
                if rank >= limit and not is_doubly:
                    continue
                run_da = (mz[peak] - PROTON) * CHARGE[ion] - OFFSET_DA[ion]
                prefix_da = run_da if IS_PREFIX[ion] else total_da - run_da
                if not 25 < prefix_da < total_da - 25 or run_da < 250 * (CHARGE[ion] - 1):
                    continue
                cell = int(prefix_da / cell_da)
                if is_taken[cell - 1] or is_taken[cell] or is_taken[cell + 1]:
                    continue
                before = _run_odds(density, tables.bin_da, n_shifts, prefix_da)
                after = _run_odds(density, tables.bin_da, c_shifts, total_da - prefix_da)
                if min(before, after) >= _LEAST_DENSITY:
                    is_taken[cell] = True
                    nodes.mass_da[count, BY_ALL] = prefix_da
                    nodes.facts[count, ROLE], nodes.facts[count, ORIGIN] = CLEAVAGE, peak
                    count += 1
    return count


@kernel
def _describe_ions(peaks: Peaks, table: NDArray[np.float64], nodes: Nodes, inputs: Matrix) -> None:
    """Look up each cleavage's ions, and move it to the mean mass of the main ones."""
    mz, grid, traits = peaks.mz, peaks.grid, peaks.traits
    mass_da, facts = nodes
    for node in range(len(facts)):
        if facts[node, ROLE] != CLEAVAGE:
            continue
        prefix_da = mass_da[node, BY_ALL]
        suffix_da = table[facts[node, HYPOTHESIS], _HYPOTHESIS_MASS] - WATER - prefix_da
        charge = int(table[facts[node, HYPOTHESIS], _HYPOTHESIS_CHARGE])
        mass_da[node, BY_SUFFIX] = mass_da[node, BY_PREFIX] = np.nan
        weights, shift_da = 1e-9, 0.0
        for ion in range(CLEAVAGE_IONS):
            target = ion_mz(ion, prefix_da, suffix_da, charge)
            window = window_da(peaks.tolerance_da, max(target, mz[facts[node, ORIGIN]]))
            peak = find_peak(mz, grid, traits, target, window) if target else -1
            if peak < 0:
                if ion < 2 and not peaks.low_mz < target < peaks.high_mz:
                    inputs[node, _PLACE + ion] = 1
                continue
            error_da = mz[peak] - target
            near = closeness(error_da / window)
            if ion >= MAIN_IONS:
                at = _MINOR + 2 * (ion - MAIN_IONS)
                inputs[node, at] = 0.3 + traits[peak, LEVEL]
                inputs[node, at + 1] = near * (1 - traits[peak, IS_ISOTOPE])
                continue
            for trait in range(ROOT):
                inputs[node, ion * _PER_MAIN + trait] = traits[peak, trait]
            inputs[node, ion * _PER_MAIN + ROOT] = 1
            inputs[node, ion * _PER_MAIN + ROOT + 1] = near
            facts[node, ION_PEAKS + ion] = peak
            error_da *= CHARGE[ion] if IS_PREFIX[ion] else -CHARGE[ion]
            series = BY_PREFIX if IS_PREFIX[ion] else BY_SUFFIX
            if math.isnan(mass_da[node, series]):
                mass_da[node, series] = prefix_da + error_da
            weight = traits[peak, ROOT] / CHARGE[ion] ** 2
            weights, shift_da = weights + weight, shift_da + weight * error_da
        mass_da[node, BY_ALL] += shift_da / weights


@kernel
def _describe_places(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, nodes: Nodes, inputs: Matrix
) -> None:
    density, n_shifts, c_shifts = tables.density, tables.n_term.shift_da, tables.c_term.shift_da
    mass_da, facts = nodes
    for node in range(len(facts)):
        total_da = table[facts[node, HYPOTHESIS], _HYPOTHESIS_MASS] - WATER
        charge = table[facts[node, HYPOTHESIS], _HYPOTHESIS_CHARGE]
        if facts[node, ROLE] == CLEAVAGE:
            inputs[node, _PLACE + 2] = 2 * mass_da[node, BY_ALL] / total_da - 1
            for side in range(2):
                shifts = c_shifts if side else n_shifts
                run_da = total_da - mass_da[node, BY_ALL] if side else mass_da[node, BY_ALL]
                odds, at = _run_odds(density, tables.bin_da, shifts, run_da), _PLACE + 3 + 4 * side
                inputs[node, at] = math.log(odds + _LEAST_DENSITY) / 4
                inputs[node, at + 1] = min(run_da / 1000, 3.0) - 0.7
                inputs[node, at + 2] = run_da - shifts[0] < 165
                inputs[node, at + 3] = max(1 - abs(run_da - shifts[0] - 220) / 150, 0.0)
        else:
            inputs[node, _PLACE + 11 + (facts[node, ROLE] == SINK)] = 1
        if facts[node, ROLE] == SOURCE:  # the first residue gives the tallest immonium ion
            for residue in range(len(tables.mass_da)):
                target = tables.mass_da[residue] + IMMONIUM_OFFSET_DA
                window = window_da(peaks.tolerance_da, target)
                peak = find_peak(peaks.mz, peaks.grid, peaks.traits, target, window)
                if peak >= 0:
                    inputs[node, _IMMONIUM + tables.classes[residue]] = peaks.traits[peak, LEVEL]
        for column in range(CONTEXT):
            inputs[node, _SETTING + column] = peaks.context[column]
        inputs[node, _SETTING + CONTEXT] = charge == 1
        inputs[node, _SETTING + CONTEXT + 1] = min(max(charge - 2, 0), 3)
        inputs[node, _SETTING + CONTEXT + 2] = not tables.is_tryptic
        inputs[node, _SETTING + CONTEXT + 3] = min(total_da / 1500, 3.0) - 1


@kernel
def sift_nodes(nodes: Nodes, logits: Matrix, table: NDArray[np.float64]) -> NDArray[np.int64]:
    """The termini and the likeliest cleavages of each hypothesis, in the graph's order."""
    mass_da, facts = nodes
    keys, chosen = np.empty(len(facts)), np.empty(len(facts), np.int64)
    for node in range(len(facts)):
        keys[node] = -logits[node, 0] if facts[node, ROLE] == CLEAVAGE else -np.inf
    taken, count = np.zeros(len(table), np.int64), 0
    places = np.empty(len(facts))
    for node in np.argsort(keys):
        hypothesis, role = facts[node, HYPOTHESIS], facts[node, ROLE]
        if role == CLEAVAGE:
            taken[hypothesis] += 1
            per_residue = taken[hypothesis] * 110 / (table[hypothesis, _HYPOTHESIS_MASS] + 500)
            is_likely = logits[node, 0] > _LEAST_LOGIT - 0.3 * table[hypothesis, _HYPOTHESIS_ODDS]
            if per_residue > (_MOST_PER_RESIDUE if is_likely else _FEWEST_PER_RESIDUE):
                continue
        chosen[count], places[count] = node, 1e5 * (3 * hypothesis + role) + mass_da[node, BY_ALL]
        count += 1
    order = np.argsort(places[:count])
    for at in range(count):
        order[at] = chosen[order[at]]
    return order
