"""What the node network is told about a node's rivals and allies among the other nodes.

A path's score is a sum over edges, so it cannot know that a peak has a better explanation
elsewhere. The sieve's probabilities stand in for the path: each likely node lays claim to the peaks
of its ions, and each likely pair of nodes to the internal ion between them.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.ions import IMMONIUM_OFFSET_DA
from audens.chemistry.masses import ISOTOPE_STEP, PROTON, WATER
from audens.compiling import inner_kernel, leaf_kernel
from audens.denovo.learned import hypotheses
from audens.denovo.learned.node_inputs import SIEVE_INPUTS, level_at
from audens.denovo.learned.nodes import BY_ALL, CLEAVAGE, HYPOTHESIS, ION_PEAKS, ROLE, Nodes
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.candidates import CLASSES
from audens.scoring.ions import CHARGE, CLEAVAGE_IONS, ISOTOPE_OF, MAIN_IONS, ion_mz
from audens.scoring.layers import Matrix
from audens.scoring.peaks import IS_ISOTOPE, LEVEL, Peaks, closeness, find_peak, window_da

# How a peak may be claimed.
_AS_MAIN, _AS_MINOR, _AS_INTERNAL = range(3)

_SIEVE = SIEVE_INPUTS
_RIVALS = _SIEVE + 2
_INTERNAL = _RIVALS + 3 * MAIN_IONS  # ions that begin, then that end, here: their sum and the best
_LADDER = _INTERNAL + 4  # how much of the ladder has been found before and after the node
_IMMONIUM = _LADDER + 4
NODE_INPUTS = _IMMONIUM + CLASSES

_LEAST_CLAIM = 0.08
_LIGHTEST_INTERNAL_DA, _HEAVIEST_INTERNAL_DA = 127.0, 750.0
_NEAR_DA = 400.0
_CHARGE, _MASS = hypotheses.CHARGE, hypotheses.MASS


@inner_kernel
def with_context(
    peaks: Peaks,
    table: NDArray[np.float64],
    tables: Tables,
    nodes: Nodes,
    own_inputs: Matrix,
    logits: Matrix,
) -> Matrix:
    """The sieve's inputs for the nodes of a graph, followed by their context."""
    facts = nodes.facts
    inputs, shares = np.zeros((len(facts), NODE_INPUTS), np.float32), np.zeros(len(facts))
    immonium = np.zeros(CLASSES)
    for residue in range(len(tables.mass_da)):
        level = level_at(peaks, tables.mass_da[residue] + IMMONIUM_OFFSET_DA)
        immonium[tables.classes[residue]] = max(immonium[tables.classes[residue]], level)
    for node in range(len(facts)):
        for column in range(SIEVE_INPUTS):
            inputs[node, column] = own_inputs[node, column]
        for column in range(CLASSES):
            inputs[node, _IMMONIUM + column] = immonium[column]
        if facts[node, ROLE] == CLEAVAGE:
            shares[node] = 1 / (1 + math.exp(-logits[node, 0]))
            inputs[node, _SIEVE], inputs[node, _SIEVE + 1] = logits[node, 0] / 4, shares[node]
    claims = np.zeros((len(table), len(peaks.traits), 3))
    _claim_cleavage_ions(peaks, table, nodes, shares, claims)
    _claim_internal_ions(peaks, nodes, shares, claims, inputs)
    for node in range(len(facts)):
        for ion in range(MAIN_IONS):
            peak = facts[node, ION_PEAKS + ion]
            for way in range(3 if peak >= 0 else 0):
                claim = claims[facts[node, HYPOTHESIS], peak, way]
                claim -= shares[node] * (way == _AS_MAIN)
                inputs[node, _RIVALS + 3 * ion + way] = min(claim, 1.5) if claim > 1e-6 else 0.0
    return inputs


@leaf_kernel
def _claim_cleavage_ions(
    peaks: Peaks,
    table: NDArray[np.float64],
    nodes: Nodes,
    shares: NDArray[np.float64],
    claims: NDArray[np.float64],
) -> None:
    """The isotope peak of a main ion counts as a minor ion."""
    mass_da, facts = nodes
    for node in range(len(facts)):
        hypothesis, prefix_da = facts[node, HYPOTHESIS], mass_da[node, BY_ALL]
        suffix_da, charge = table[hypothesis, _MASS] - WATER - prefix_da, table[hypothesis, _CHARGE]
        for ion in range(CLEAVAGE_IONS if shares[node] > _LEAST_CLAIM else MAIN_IONS):
            if ISOTOPE_OF[ion] >= 0 and facts[node, ION_PEAKS + ISOTOPE_OF[ion]] >= 0:
                continue
            if ion >= MAIN_IONS:
                target = ion_mz(ion, prefix_da, suffix_da, int(charge))
            elif facts[node, ION_PEAKS + ion] >= 0:
                claims[hypothesis, facts[node, ION_PEAKS + ion], _AS_MAIN] += shares[node]
                target = peaks.mz[facts[node, ION_PEAKS + ion]] + ISOTOPE_STEP / CHARGE[ion]
            else:
                continue
            window = 0.7 * window_da(peaks.tolerance_da, target)
            peak = find_peak(peaks.mz, peaks.grid, peaks.traits, target, window)
            if peak >= 0:
                is_own = peak == facts[node, ION_PEAKS + min(ion, MAIN_IONS - 1)]
                claims[hypothesis, peak, _AS_MINOR] += shares[node] * (not is_own)


@leaf_kernel
def _claim_internal_ions(
    peaks: Peaks,
    nodes: Nodes,
    shares: NDArray[np.float64],
    claims: NDArray[np.float64],
    inputs: Matrix,
) -> None:
    """An internal ion also speaks for each of its ends, as far as the other end is likely."""
    mass_da, facts = nodes
    for u in range(len(facts)):
        for v in range(u + 1, len(facts) if facts[u, ROLE] == CLEAVAGE else 0):
            gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
            if facts[v, ROLE] != CLEAVAGE or gap_da > _HEAVIEST_INTERNAL_DA:
                break
            if gap_da > 56:
                is_far = gap_da > _NEAR_DA / 2
                weight = 0.7 * (gap_da < _NEAR_DA)
                inputs[u, _LADDER + is_far] += weight * shares[v]
                inputs[v, _LADDER + 2 + is_far] += weight * shares[u]
            if gap_da < _LIGHTEST_INTERNAL_DA or max(shares[u], shares[v]) < 2 * _LEAST_CLAIM:
                continue
            window = 0.7 * window_da(peaks.tolerance_da, 1000.0)
            peak = find_peak(peaks.mz, peaks.grid, peaks.traits, gap_da + PROTON, window)
            if peak < 0:
                continue
            claim = claims[facts[u, HYPOTHESIS], peak]
            near = closeness(0.5 * (peaks.mz[peak] - gap_da - PROTON) / window)
            claim[_AS_INTERNAL] += near * shares[u] * shares[v]
            is_free = max(1 - claim[_AS_MAIN], 0.1) * (1 - peaks.traits[peak, IS_ISOTOPE])
            weight = near * is_free * (0.3 + peaks.traits[peak, LEVEL])
            inputs[u, _INTERNAL] += weight * shares[v]
            inputs[v, _INTERNAL + 1] += weight * shares[u]
            inputs[u, _INTERNAL + 2] = max(inputs[u, _INTERNAL + 2], weight * shares[v])
            inputs[v, _INTERNAL + 3] = max(inputs[v, _INTERNAL + 3], weight * shares[u])
