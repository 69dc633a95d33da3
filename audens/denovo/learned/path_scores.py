"""The graph's score for a given peptide: the sum over all the paths that spell it.

The search lists only some of the graph's peptides, and the crosses and variants of the best one
come from elsewhere. This gives them all a score on one scale.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import hot_kernel, inner_kernel, leaf_kernel
from audens.denovo.learned.graph import LONG_EDGE, Graph, log_add
from audens.denovo.learned.hypotheses import CHARGE, HIGH, LOW
from audens.denovo.learned.nodes import BY_ALL, HYPOTHESIS, ORIGIN, ROLE, SINK, SOURCE
from audens.denovo.learned.search import (
    C_FORM,
    LENGTH,
    LONGEST_PEPTIDE,
    N_FORM,
    PEPTIDE_CHARGE,
    Proposals,
    highest_prior,
)
from audens.denovo.learned.vocabulary import BINS_PER_TOLERANCE, Tables

OFF_PATH = -1
_NEGLIGIBLE = 6.0  # nats behind the other ways on from a node


@leaf_kernel
def cleavage_window_da(bin_da: float, peptide_da: float) -> float:
    """How far from a peptide's cleavage a node may lie and still stand for it."""
    return min(1.3 * BINS_PER_TOLERANCE * bin_da + 1e-5 * peptide_da, 0.55)


@hot_kernel
def score_along(
    graph: Graph,
    tables: Tables,
    u: int,
    edge: int,
    places: NDArray[np.int64],
    residues: NDArray[np.int16],
) -> float:
    """An edge's score as part of a peptide, or -inf if it spells other residues.

    `places` has, for each node, the number of residues before it, or OFF_PATH.
    """
    (mass_da, facts), fills = graph.nodes, tables.fills
    v, fill, score = graph.target[edge], graph.fill[edge], np.float64(graph.score[edge])
    start, stop = places[u], places[v]
    if fill != LONG_EDGE:
        is_spelled = (
            stop - start == fills.length[fill]
            and fills.residues[fill, 0] == residues[start]
            and fills.residues[fill, stop - start - 1] == residues[stop - 1]
        )
        return score if is_spelled else -np.inf
    if stop - start < 3:
        return -np.inf
    gap = int((mass_da[v, BY_ALL] - mass_da[u, BY_ALL]) / tables.bin_da)
    log_share = -np.float64(tables.long_odds[gap, 0])  # of this run among all long fills
    for place in range(start, stop):
        log_share += tables.log_share[residues[place]]
    score += min(log_share, 0.0)
    if facts[u, ROLE] == SOURCE:
        priors = tables.n_term.priors
        score += priors[facts[u, ORIGIN], residues[start]] - highest_prior(priors)
    if facts[v, ROLE] == SINK:
        priors = tables.c_term.priors
        score += priors[facts[v, ORIGIN], residues[stop - 1]] - highest_prior(priors)
    return score


@inner_kernel
def score_paths(
    graph: Graph, table: NDArray[np.float64], tables: Tables, proposals: Proposals, first: int
) -> None:
    """Set the scores of the proposals from `first` on; -inf for one that no path spells."""
    size = len(graph.entry)
    places, from_node = np.empty(size, np.int64), np.empty(size)
    edges = np.empty(len(graph.target) + 1, np.int64)
    prefix_da = np.empty(LONGEST_PEPTIDE + 1)
    for row in range(first, len(proposals.scores)):
        _place_nodes(graph, table, tables, proposals, row, prefix_da, places)
        residues = proposals.residues[row]
        proposals.scores[row] = _sum_along(graph, tables, places, residues, from_node, edges)


@leaf_kernel
def _place_nodes(
    graph: Graph,
    table: NDArray[np.float64],
    tables: Tables,
    proposals: Proposals,
    row: int,
    prefix_da: NDArray[np.float64],
    places: NDArray[np.int64],
) -> None:
    """The nodes of one hypothesis come in the order of their masses, after its sources."""
    mass_da, facts = graph.nodes
    peptide = proposals.facts[row]
    length = peptide[LENGTH]
    prefix_da[0] = tables.n_term.shift_da[peptide[N_FORM]]
    for place in range(length):
        prefix_da[place + 1] = prefix_da[place] + tables.mass_da[proposals.residues[row, place]]
    peptide_da = prefix_da[length] + tables.c_term.shift_da[peptide[C_FORM]] + WATER
    window_da = cleavage_window_da(tables.bin_da, peptide_da)
    place = 1
    for node in range(len(places)):
        places[node] = OFF_PATH
        hypothesis = facts[node, HYPOTHESIS]
        is_fitting = table[hypothesis, LOW] <= peptide_da <= table[hypothesis, HIGH]
        if not is_fitting or table[hypothesis, CHARGE] != peptide[PEPTIDE_CHARGE]:
            continue
        if facts[node, ROLE] == SOURCE:
            place = 1
            if facts[node, ORIGIN] == peptide[N_FORM]:
                places[node] = 0
        elif facts[node, ROLE] == SINK:
            if facts[node, ORIGIN] == peptide[C_FORM]:
                places[node] = length
        else:
            while place < length and prefix_da[place] < mass_da[node, BY_ALL] - window_da:
                place += 1
            if place < length and prefix_da[place] < mass_da[node, BY_ALL] + window_da:
                places[node] = place


@leaf_kernel
def _sum_along(
    graph: Graph,
    tables: Tables,
    places: NDArray[np.int64],
    residues: NDArray[np.int16],
    from_node: NDArray[np.float64],
    edges: NDArray[np.int64],
) -> float:
    total = -np.inf
    for u in range(len(places) - 1, -1, -1):
        if places[u] == OFF_PATH:
            continue
        onward, count = 0.0 if graph.nodes.facts[u, ROLE] == SINK else -np.inf, 0
        for edge in range(graph.first_edge[u], graph.first_edge[u + 1]):
            edges[count] = edge
            count += places[graph.target[edge]] > places[u]
        for edge in edges[:count]:
            rest = from_node[graph.target[edge]]
            if graph.score[edge] + rest > onward - _NEGLIGIBLE:  # no fill beats its edge's score
                score = score_along(graph, tables, u, edge, places, residues)
                onward = log_add(onward, score + rest)
        from_node[u] = onward
        total = log_add(total, graph.entry[u] + onward)
    return total
