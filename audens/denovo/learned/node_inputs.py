"""What the sieve and the node network are told about a node itself."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.ions import IMMONIUM_OFFSET_DA
from audens.chemistry.masses import PROTON, WATER
from audens.compiling import inline_kernel, inner_kernel, leaf_kernel
from audens.denovo.learned import hypotheses
from audens.denovo.learned.nodes import (
    BY_ALL,
    BY_PREFIX,
    BY_SUFFIX,
    CLEAVAGE,
    HYPOTHESIS,
    ION_PEAKS,
    LEAST_DENSITY,
    ORIGIN,
    ROLE,
    SINK,
    SOURCE,
    Nodes,
    grow_nodes,
    run_odds,
    seed_nodes,
)
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.candidates import CLASSES
from audens.scoring.ions import (
    CHARGE,
    CLEAVAGE_IONS,
    IS_PREFIX,
    ISOTOPE_OF,
    MAIN_IONS,
    ion_mz,
    loss_ion_mz,
)
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.modified import FREE, N_TERMINUS_INPUTS, n_terminus_kind
from audens.scoring.peaks import (
    CONTEXT,
    IS_ISOTOPE,
    LEVEL,
    ROOT,
    Peaks,
    closeness,
    find_peak,
    window_da,
)

_HYPOTHESIS_CHARGE, _HYPOTHESIS_MASS = hypotheses.CHARGE, hypotheses.MASS

_PER_MAIN = ROOT + 2  # the traits before ROOT, presence and closeness
_MINOR = MAIN_IONS * _PER_MAIN
_PLACE = _MINOR + 2 * (CLEAVAGE_IONS - MAIN_IONS)
_IMMONIUM = _PLACE + 13
_SETTING = _IMMONIUM + CLASSES
SUPPORT = _SETTING + CONTEXT + 4  # four columns that are zero until the nodes have been grown
LOSSES = SUPPORT + 4
_CHEMISTRY = LOSSES + 2 * MAIN_IONS
SIEVE_INPUTS = _CHEMISTRY + 3 + N_TERMINUS_INPUTS


@inline_kernel
def suggest_nodes(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, sieve: Network
) -> tuple[Nodes, Matrix]:
    """The seeded and the grown nodes of the hypotheses, and the networks' inputs for them."""
    seeds = seed_nodes(peaks, table, tables)
    seed_inputs = _describe(peaks, table, tables, seeds, np.empty((0, SIEVE_INPUTS), np.float32))
    nodes, support = grow_nodes(peaks, table, tables, seeds, run(sieve, seed_inputs))
    inputs = _describe(peaks, table, tables, nodes, seed_inputs)
    _add_support(support, inputs)
    return nodes, inputs


@inner_kernel
def _describe(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, nodes: Nodes, known: Matrix
) -> Matrix:
    """The inputs of all nodes, of which the first are `known`."""
    inputs, count = np.zeros((len(nodes.facts), SIEVE_INPUTS), np.float32), len(known)
    for node in range(count):
        for column in range(SIEVE_INPUTS):
            inputs[node, column] = known[node, column]
    new = Nodes(nodes.mass_da[count:], nodes.facts[count:])
    _describe_ions(peaks, table, tables.loss_da, new, inputs[count:])
    _describe_places(peaks, table, tables, new, inputs[count:])
    _describe_chemistry(peaks, table, tables, new, inputs[count:])
    return inputs


@leaf_kernel
def _add_support(support: Matrix, inputs: Matrix) -> None:
    for node in range(len(inputs)):
        before, after = support[node, 0], support[node, 1]
        inputs[node, SUPPORT], inputs[node, SUPPORT + 1] = 2 * before, 2 * after
        inputs[node, SUPPORT + 2], inputs[node, SUPPORT + 3] = 2 * math.sqrt(before * after), 1


@leaf_kernel
def _describe_ions(
    peaks: Peaks, table: NDArray[np.float64], loss_da: float, nodes: Nodes, inputs: Matrix
) -> None:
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
        for kind in range(CLEAVAGE_IONS + MAIN_IONS * (loss_da > 0)):
            ion, is_loss = kind % CLEAVAGE_IONS, kind >= CLEAVAGE_IONS
            is_isotope = ISOTOPE_OF[ion] >= 0
            if is_isotope and facts[node, ION_PEAKS + ISOTOPE_OF[ion]] >= 0:
                continue
            if is_loss:
                target = loss_ion_mz(ion, prefix_da, suffix_da, charge, loss_da)
            else:
                target = ion_mz(ion, prefix_da, suffix_da, charge)
            window = window_da(peaks.tolerance_da, max(target, mz[facts[node, ORIGIN]]))
            peak = find_peak(mz, grid, traits, target, window) if target else -1
            if peak < 0:
                if kind < 2 and not peaks.low_mz < target < peaks.high_mz:
                    inputs[node, _PLACE + ion] = 1
                continue
            error_da = mz[peak] - target
            near = closeness(error_da / window)
            if kind < MAIN_IONS:
                for trait in range(ROOT):
                    inputs[node, ion * _PER_MAIN + trait] = traits[peak, trait]
                inputs[node, ion * _PER_MAIN + ROOT] = 1
                inputs[node, ion * _PER_MAIN + ROOT + 1] = near
                facts[node, ION_PEAKS + ion] = peak
            else:
                at = LOSSES + 2 * ion if is_loss else _MINOR + 2 * (ion - MAIN_IONS)
                inputs[node, at] = 0.3 + traits[peak, LEVEL]
                inputs[node, at + 1] = near * (1 - traits[peak, IS_ISOTOPE])
                if not (is_loss or is_isotope):
                    continue
                if is_loss and facts[node, ION_PEAKS + ion] < 0:
                    facts[node, ION_PEAKS + ion] = peak
            error_da *= CHARGE[ion] if IS_PREFIX[ion] else -CHARGE[ion]
            series = BY_PREFIX if IS_PREFIX[ion] else BY_SUFFIX
            if math.isnan(mass_da[node, series]):
                mass_da[node, series] = prefix_da + error_da
            weight = traits[peak, ROOT] / CHARGE[ion] ** 2
            weights, shift_da = weights + weight, shift_da + weight * error_da
        mass_da[node, BY_ALL] += shift_da / weights


@leaf_kernel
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
                odds, at = run_odds(density, tables.bin_da, shifts, run_da), _PLACE + 3 + 4 * side
                inputs[node, at] = math.log(odds + LEAST_DENSITY) / 4
                inputs[node, at + 1] = min(run_da / 1000, 3.0) - 0.7
                inputs[node, at + 2] = run_da - shifts[0] < 165
                inputs[node, at + 3] = max(1 - abs(run_da - shifts[0] - 220) / 150, 0.0)
        else:
            inputs[node, _PLACE + 11 + (facts[node, ROLE] == SINK)] = 1
        if facts[node, ROLE] == SOURCE:  # the first residue gives the tallest immonium ion
            for residue in range(len(tables.mass_da)):
                level = level_at(peaks, tables.mass_da[residue] + IMMONIUM_OFFSET_DA)
                column = _IMMONIUM + tables.classes[residue]
                inputs[node, column] = max(inputs[node, column], level)
        for column in range(CONTEXT):
            inputs[node, _SETTING + column] = peaks.context[column]
        inputs[node, _SETTING + CONTEXT] = charge == 1
        inputs[node, _SETTING + CONTEXT + 1] = min(max(charge - 2, 0), 3)
        inputs[node, _SETTING + CONTEXT + 2] = not tables.is_tryptic
        inputs[node, _SETTING + CONTEXT + 3] = min(total_da / 1500, 3.0) - 1


@leaf_kernel
def level_at(peaks: Peaks, mz: float) -> float:
    """The level of the peak at this m/z, or 0."""
    peak = find_peak(peaks.mz, peaks.grid, peaks.traits, mz, window_da(peaks.tolerance_da, mz))
    return peaks.traits[peak, LEVEL] if peak >= 0 else 0.0


@leaf_kernel
def _describe_chemistry(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, nodes: Nodes, inputs: Matrix
) -> None:
    """The label on the N-terminus, and the signs that the peptide has a labile modification."""
    terminus = n_terminus_kind(tables.n_term.shift_da[0])
    diagnostic = level_at(peaks, tables.diagnostic_mz)
    for node in range(len(inputs)):
        inputs[node, _CHEMISTRY] = diagnostic
        if tables.loss_da:
            hypothesis = nodes.facts[node, HYPOTHESIS]
            left_da = table[hypothesis, _HYPOTHESIS_MASS] - tables.loss_da
            left_mz = left_da / table[hypothesis, _HYPOTHESIS_CHARGE] + PROTON
            inputs[node, _CHEMISTRY + 1] = 1
            inputs[node, _CHEMISTRY + 2] = level_at(peaks, left_mz)
        if terminus != FREE:
            inputs[node, _CHEMISTRY + 2 + terminus] = 1
