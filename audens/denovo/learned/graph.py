"""The spectrum graph as a conditional random field.

A path from a source to a sink is a peptide, and its probability is proportional to the exponential
of its summed edge scores. The node network gives each node a row of terms, and an edge's score adds
up the terms of its two ends that apply to its residues and its mass error. An edge of several
residues steps over cleavages that left no peak.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.hypotheses import LOG_ODDS, choose_hypotheses
from audens.denovo.learned.node_context import with_context
from audens.denovo.learned.node_inputs import suggest_nodes
from audens.denovo.learned.nodes import (
    BY_ALL,
    CLEAVAGE,
    HYPOTHESIS,
    IS_STRONG,
    ORIGIN,
    ROLE,
    SINK,
    SOURCE,
    Nodes,
    sift_nodes,
)
from audens.denovo.learned.vocabulary import BINS_PER_TOLERANCE, PLAIN, Tables
from audens.scoring.arrays import take_rows
from audens.scoring.candidates import CLASSES
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.peaks import Peaks, closeness

# The columns of a node's terms.
LEAVING = 0  # by the next residue, for edges of one residue and then of two
ARRIVING = LEAVING + 2 * CLASSES  # the same by the residue before
OWN = ARRIVING + 2 * CLASSES
LONG = OWN + 1  # leaving and arriving by a long fill, each as a constant and a slope
ACCURACY = LONG + 4  # the worth of a small error in each of the three masses, for each length
RESEMBLANCE = ACCURACY + 6  # two vectors; one residue's ends are compared by their product
RESEMBLANCE_SIZE = 8
MODIFIED = RESEMBLANCE + 2 * RESEMBLANCE_SIZE  # leaving and arriving, for each kind but PLAIN
TERMS = MODIFIED + 4

LONG_EDGE = -1
LONG_UNIT_DA = 500.0
_FAR_DA = 430.0  # a long edge needs one strong end, and beyond this length two


class Graph(NamedTuple):
    """Node `u` owns the edges `first_edge[u]` to `first_edge[u + 1]`, all to later nodes."""

    nodes: Nodes
    entry: NDArray[np.float64]  # the score of starting at a node; -inf but for sources
    first_edge: NDArray[np.int64]
    target: NDArray[np.int32]
    fill: NDArray[np.int32]  # a short fill, or LONG_EDGE for all the long ones together
    score: NDArray[np.float32]


@inline_kernel
def choose_nodes(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, sieve: Network
) -> tuple[Nodes, Matrix]:
    """The nodes that pass the sieve, and the node network's inputs for them."""
    suggested, inputs = suggest_nodes(peaks, table, tables, sieve)
    logits = run(sieve, inputs)
    kept = sift_nodes(suggested, logits, table)
    nodes = Nodes(take_rows(suggested.mass_da, kept), take_rows(suggested.facts, kept))
    inputs, logits = take_rows(inputs, kept), take_rows(logits, kept)
    return nodes, with_context(peaks, table, tables, nodes, inputs, logits)


@kernel
def build_graph(
    peaks: Peaks,
    charges: int,
    tables: Tables,
    precursor: Network,
    sieve: Network,
    network: Network,
) -> tuple[Graph, NDArray[np.float64]]:
    """The graph of a spectrum with these `allowed_charges`, and its table of hypotheses."""
    table = choose_hypotheses(peaks, charges, tables, precursor)
    nodes, inputs = choose_nodes(peaks, table, tables, sieve)
    return connect(nodes, run(network, inputs), table, tables), table


@inline_kernel
def accuracy(
    mass_da: NDArray[np.float64], u: int, v: int, series: int, fill_da: float, tolerance_da: float
) -> float:
    """How well a fill spans two nodes by one of their masses; 0 if either lacks that mass."""
    error_da = mass_da[v, series] - mass_da[u, series] - fill_da
    return 0.0 if math.isnan(error_da) else closeness(error_da / tolerance_da)


@inner_kernel
def connect(nodes: Nodes, terms: Matrix, table: NDArray[np.float64], tables: Tables) -> Graph:
    """Find and score the edges."""
    mass_da, facts = nodes
    short, classes, long_odds = tables.fills, tables.classes, tables.long_odds
    n_priors, c_priors, kinds = tables.n_term.priors, tables.c_term.priors, tables.kinds
    tolerance_da, size = BINS_PER_TOLERANCE * tables.bin_da, len(facts)
    most = size * (200 + len(classes) ** 2 // 4)
    target, fills = np.empty(most, np.int32), np.empty(most, np.int32)
    scores, first_edge = np.empty(most, np.float32), np.zeros(size + 1, np.int64)
    entry, count = np.full(size, -np.inf), 0
    for u in range(size):
        if facts[u, ROLE] == SOURCE:
            entry[u] = table[facts[u, HYPOTHESIS], LOG_ODDS]
        for v in range(u + 1, size):
            if facts[v, HYPOTHESIS] != facts[u, HYPOTHESIS] or facts[u, ROLE] == SINK:
                break
            gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
            at = int(gap_da / tables.bin_da)
            if facts[v, ROLE] == SOURCE or not 0 < at < max(len(long_odds), len(short.first_short)):
                continue
            fill = short.first_short[min(at, len(short.first_short) - 1)]
            while short.mass_da[fill] < gap_da + tolerance_da and count < most:
                extra = short.length[fill] - 1
                first, last = short.residues[fill, 0], short.residues[fill, extra]
                score = short.log_share[fill] + terms[v, OWN]
                score += terms[u, LEAVING + extra * CLASSES + classes[first]]
                score += terms[v, ARRIVING + extra * CLASSES + classes[last]]
                for series in range(3):
                    column = ACCURACY + 3 * extra + series
                    near = accuracy(mass_da, u, v, series, short.mass_da[fill], tolerance_da)
                    score += near * (terms[u, column] + terms[v, column])
                for column in range(RESEMBLANCE, RESEMBLANCE + RESEMBLANCE_SIZE * (1 - extra)):
                    score += terms[u, column] * terms[v, column + RESEMBLANCE_SIZE]
                for place in range(extra + 1):
                    kind = kinds[short.residues[fill, place]]
                    if kind != PLAIN:
                        column = MODIFIED + 2 * (kind - 1)
                        score += terms[u, column] + terms[v, column + 1]
                if facts[u, ROLE] != CLEAVAGE:
                    score += n_priors[facts[u, ORIGIN], first]
                if facts[v, ROLE] != CLEAVAGE:
                    score += c_priors[facts[v, ORIGIN], last]
                target[count], fills[count], scores[count] = v, fill, score
                count += score > -np.inf
                fill += 1
            strong_ends = facts[u, IS_STRONG] + facts[v, IS_STRONG]
            is_allowed = strong_ends > (gap_da > _FAR_DA) and at < len(long_odds) and count < most
            if is_allowed and long_odds[at, 0] > -np.inf:
                slope = (terms[u, LONG + 1] + terms[v, LONG + 3]) * gap_da / LONG_UNIT_DA
                ends = terms[u, LONG] + terms[v, LONG + 2] + terms[v, OWN]
                target[count], fills[count] = v, LONG_EDGE
                scores[count] = long_odds[at, 0] + ends + slope
                count += 1
        first_edge[u + 1] = count
    return Graph(nodes, entry, first_edge, target[:count], fills[:count], scores[:count])


@leaf_kernel
def _log_add(total: float, term: float) -> float:
    high, low = max(total, term), min(total, term)
    return high + math.log1p(math.exp(low - high)) if low > high - 12 else high


@inner_kernel
def sum_paths(graph: Graph) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The forward and backward algorithm: log sums over paths to each node, from it, and in all.

    to[v] = log sum over edges (u, v) of exp(to[u] + score), and likewise backwards.
    """
    first_edge, target, score = graph.first_edge, graph.target, graph.score
    size = len(graph.entry)
    to_node, from_node, total = graph.entry.copy(), np.full(size, -np.inf), -np.inf
    for u in range(size):
        for edge in range(first_edge[u], first_edge[u + 1]):
            to_node[target[edge]] = _log_add(to_node[target[edge]], to_node[u] + score[edge])
    for u in range(size - 1, -1, -1):
        onward = 0.0 if graph.nodes.facts[u, ROLE] == SINK else -np.inf
        for edge in range(first_edge[u], first_edge[u + 1]):
            onward = _log_add(onward, score[edge] + from_node[target[edge]])
        from_node[u] = onward
        total = _log_add(total, graph.entry[u] + onward)
    return to_node, from_node, total
