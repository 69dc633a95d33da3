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

from audens.compiling import hot_kernel, inline_kernel, inner_kernel, kernel, leaf_kernel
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
_NEGLIGIBLE = 12.0  # nats behind another term of a sum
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


@hot_kernel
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
    reached = np.empty(size + 1, np.int64)
    entry, count, stop = np.full(size, -np.inf), 0, 0  # `stop` ends the nodes of u's hypothesis
    for u in range(size):
        if facts[u, ROLE] == SOURCE:
            entry[u] = table[facts[u, HYPOTHESIS], LOG_ODDS]
        while stop < size and facts[stop, HYPOTHESIS] == facts[u, HYPOTHESIS]:
            stop += 1
        if facts[u, ROLE] == SINK:
            first_edge[u + 1] = count
            continue
        for v in range(u + 1, stop):
            gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
            at = int(gap_da / tables.bin_da)
            if facts[v, ROLE] == SOURCE or not 0 < at < len(short.first_short):
                continue
            fill = short.first_short[at]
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
        allowed = 0
        for v in range(u + 1, stop if count + size < most else 0):
            gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
            is_held = facts[u, IS_STRONG] + facts[v, IS_STRONG] > (gap_da > _FAR_DA)
            reached[allowed] = v
            allowed += is_held & (gap_da > 0) & (facts[v, ROLE] != SOURCE)
        for v in reached[:allowed]:
            gap_da = mass_da[v, BY_ALL] - mass_da[u, BY_ALL]
            at = int(gap_da / tables.bin_da)
            odds = long_odds[at if at < len(long_odds) else 0, 0]  # -inf at 0
            slope = (terms[u, LONG + 1] + terms[v, LONG + 3]) * gap_da / LONG_UNIT_DA
            ends = terms[u, LONG] + terms[v, LONG + 2] + terms[v, OWN]
            target[count], fills[count], scores[count] = v, LONG_EDGE, odds + ends + slope
            count += odds > -np.inf
        first_edge[u + 1] = count
    return Graph(nodes, entry, first_edge, target[:count], fills[:count], scores[:count])


@leaf_kernel
def log_add(total: float, term: float) -> float:
    high, low = max(total, term), min(total, term)
    return high + math.log1p(math.exp(low - high)) if low > high - _NEGLIGIBLE else high


@inner_kernel
def sum_paths(graph: Graph) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The forward and backward algorithm: log sums over paths to each node, from it, and in all.

    from[u] = log sum over edges (u, v) of exp(score + from[v]). Each term of that sum is the
    chance of its edge given u, so the way forwards needs only products.
    """
    first_edge, target, score = graph.first_edge, graph.target, graph.score
    size = len(graph.entry)
    from_node, total = np.full(size, -np.inf), -np.inf
    # The edges worth following, with their odds against their node's best, last node first.
    likely, odds = np.empty(len(target) + 1, np.int64), np.empty(len(target))
    bounds, sums, count = np.zeros(size + 1, np.int64), np.zeros(size), 0
    for u in range(size - 1, -1, -1):
        best = -np.inf
        for edge in range(first_edge[u], first_edge[u + 1]):
            best = max(best, score[edge] + from_node[target[edge]])
        for edge in range(first_edge[u], first_edge[u + 1]):
            likely[count] = edge
            count += score[edge] + from_node[target[edge]] > best - _NEGLIGIBLE
        for at in range(bounds[u + 1], count):
            odds[at] = math.exp(score[likely[at]] + from_node[target[likely[at]]] - best)
            sums[u] += odds[at]
        bounds[u] = count
        from_node[u] = 0.0 if graph.nodes.facts[u, ROLE] == SINK else best + math.log(sums[u])
        total = log_add(total, graph.entry[u] + from_node[u])
    shares, to_node = np.zeros(size), np.full(size, -np.inf)
    for u in range(size):
        if graph.entry[u] + from_node[u] > -np.inf:
            shares[u] += math.exp(graph.entry[u] + from_node[u] - total)
        if shares[u] > 0:
            to_node[u] = math.log(shares[u]) + total - from_node[u]
            for at in range(bounds[u + 1], bounds[u]):
                shares[target[likely[at]]] += shares[u] * odds[at] / sums[u]
    return to_node, from_node, total
