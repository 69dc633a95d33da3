"""The probability that a call, and each of its residues, is right.

The ranking network's odds compare the listed peptides with one another only. Two small networks
add what those cannot know: whether the truth was listed at all, and whether there is a peptide.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.agreement import agreeing
from audens.denovo.learned.graph import Graph
from audens.denovo.learned.nodes import BY_ALL, CLEAVAGE, ION_PEAKS, ROLE
from audens.scoring.candidates import Candidates
from audens.scoring.evidence import PEPTIDE_INPUTS
from audens.scoring.ions import LOSS_IONS, MAIN_IONS
from audens.scoring.layers import Matrix
from audens.scoring.peaks import RANK, Peaks
from audens.scoring.ranking import Scored

# The columns of a call's row, with which each of its residues' rows begins too.
IS_MEMORISED = PEPTIDE_INPUTS  # set in training only, for spectra that the other networks saw
_LIST = IS_MEMORISED + 1
_CALL_FACTS = _LIST + 7
CALL_INPUTS = _CALL_FACTS + 4
_PER_CLEAVAGE = MAIN_IONS + 4
RESIDUE_INPUTS = _CALL_FACTS + 2 * _PER_CLEAVAGE + 4

_NEGLIGIBLE = 3e-4


@leaf_kernel
def _log_odds(probability: float) -> float:
    """Scaled to about the size of the other inputs."""
    return math.log((probability + 1e-3) / (max(1 - probability, 0.0) + 1e-3)) / 3


@inner_kernel
def node_probabilities(
    to_node: NDArray[np.float64], from_node: NDArray[np.float64], total: float
) -> NDArray[np.float64]:
    """From the sums of `graph.sum_paths`; all zero in a graph with no path."""
    shares = np.zeros(len(to_node))
    for node in range(len(shares) * (total > -np.inf)):
        shares[node] = math.exp(min(to_node[node] + from_node[node] - total, 0.0))
    return shares


@leaf_kernel
def mark_relevance(
    positions: NDArray[np.int64],
    node_facts: NDArray[np.int64],
    node_shares: NDArray[np.float64],
    relevance: NDArray[np.float32],
) -> None:
    """Give each of the spectrum's peaks the graph's probability that it is a b or y ion."""
    for node in range(len(node_shares)):
        for ion in range(MAIN_IONS):
            peak = node_facts[node, ION_PEAKS + ion]
            if peak >= 0:
                position = positions[peak]
                relevance[position] = min(relevance[position] + node_shares[node], 1.0)


@inner_kernel
def confidence_inputs(
    peaks: Peaks,
    graph: Graph,
    node_shares: NDArray[np.float64],
    graph_scores: NDArray[np.float64],
    graph_total: float,
    candidates: Candidates,
    scored: Scored,
    calls: NDArray[np.int64],
) -> tuple[Matrix, Matrix]:
    """The rows of the best call, and those of the residues of all `calls`, best first."""
    graph_total = max(graph_total, -1e9)  # with hints, a graph may have no path
    starts, step_da, scores = candidates.starts, candidates.step_da, scored.scores
    shares, total, covered, size = np.empty(len(scores)), 0.0, 0.0, 0
    for at in range(len(scores)):
        shares[at] = math.exp(scores[at] - scores[calls[0]])
        total, covered = total + shares[at], covered + math.exp(graph_scores[at] - graph_total)
    for call in calls:
        size += starts[call + 1] - starts[call]
    call_rows = np.zeros((len(calls), CALL_INPUTS), np.float32)
    rows, row = np.zeros((size, RESIDUE_INPUTS), np.float32), 0
    for rank, call in enumerate(calls):
        own_da = step_da[starts[call] : starts[call + 1]]
        backing, twins = np.zeros((len(own_da), 2)), 0.0
        for rival in range(len(scores)):
            if shares[rival] > _NEGLIGIBLE:
                agrees = agreeing(own_da, step_da[starts[rival] : starts[rival + 1]])
                is_twin = starts[rival + 1] - starts[rival] == len(own_da)
                for at in range(len(own_da)):
                    backing[at, 0] += agrees[at, 0] * shares[rival] / total
                    backing[at, 1] += agrees[at, 1] * shares[rival] / total
                    is_twin &= agrees[at, 0]
                twins += is_twin * shares[rival] / total
        facts = call_rows[rank]
        for column in range(PEPTIDE_INPUTS):
            facts[column] = scored.peptide_inputs[call, column]
        facts[_LIST], facts[_LIST + 1] = _log_odds(twins), math.log(twins + 1e-3) / 2
        facts[_LIST + 2] = max(graph_scores[call] - graph_total, -25.0) / 5
        facts[_LIST + 3] = _log_odds(covered)
        facts[_LIST + 4] = math.log(covered + 1e-6) / 4
        facts[_LIST + 5] = scores[call] / len(own_da) / 3
        facts[_LIST + 6] = rank > 0
        for at in range(len(own_da)):
            for column in range(_CALL_FACTS):
                rows[row + at, column] = facts[column]
        own_rows = rows[row : row + len(own_da)]
        _describe_residues(
            peaks, graph, node_shares, scored, starts[call], own_da, backing, own_rows
        )
        row += len(own_da)
    return call_rows[:1], rows


@leaf_kernel
def _describe_residues(
    peaks: Peaks,
    graph: Graph,
    node_shares: NDArray[np.float64],
    scored: Scored,
    start: int,
    step_da: NDArray[np.float64],
    backing: NDArray[np.float64],
    rows: Matrix,
) -> None:
    """Each residue's row gets its own backing by the list, and the two cleavages around it."""
    mass_da, facts = graph.nodes
    matched, last = scored.matched, len(step_da) - 1
    own, before, after = _CALL_FACTS, _CALL_FACTS + 4, _CALL_FACTS + 4 + _PER_CLEAVAGE
    window_da, prefix_da = min(1.5 * peaks.tolerance_da, 0.5), 0.0
    for at in range(last + 1):
        prefix_da += step_da[at]
        rows[at, own], rows[at, own + 1] = _log_odds(backing[at, 0]), step_da[at] / 40 - 3
        rows[at, own + 2], rows[at, own + 3] = at == 0, at == last
        rows[at, after + MAIN_IONS] = scored.residue_scores[start + at] / 4
        if at == last:
            break
        for ion in range(MAIN_IONS):
            peak = matched[start + at, ion]
            peak = peak if peak >= 0 else matched[start + at, LOSS_IONS + ion]
            if peak >= 0:
                rows[at, after + ion] = 0.3 + peaks.traits[peak, RANK]
        in_graph = 0.0
        for node in range(len(node_shares)):
            if abs(mass_da[node, BY_ALL] - prefix_da) < window_da and facts[node, ROLE] == CLEAVAGE:
                in_graph += node_shares[node]
        rows[at, after + MAIN_IONS + 1] = _log_odds(in_graph)
        rows[at, after + MAIN_IONS + 2] = _log_odds(backing[at, 1]) - 2.3
        rows[at, after + MAIN_IONS + 3] = in_graph - 1
        for column in range(_PER_CLEAVAGE):
            rows[at + 1, before + column] = rows[at, after + column]


@kernel
def with_residues(call_row: Matrix, residue_logits: Matrix, length: int) -> Matrix:
    """The best call's row, completed by what the first network made of its residues."""
    row = call_row.copy()
    log_product, total, least = 0.0, 0.0, np.inf
    for at in range(length):
        logit = min(max(residue_logits[at, 0], -12.0), 12.0)
        log_product -= math.log1p(math.exp(-logit))
        total, least = total + 1 / (1 + math.exp(-logit)), min(least, logit)
    row[0, _CALL_FACTS], row[0, _CALL_FACTS + 1] = math.log(1e-3 - log_product), least / 2
    row[0, _CALL_FACTS + 2], row[0, _CALL_FACTS + 3] = log_product / 8, 2 * total / length - 1
    return row
