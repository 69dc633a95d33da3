"""The loss of the node network: minus the log probability of the true peptide in the graph.

Its gradient for an edge's score is the edge's probability among all paths, less its probability
among the paths that spell the true peptide. Kernels carry that back to the nodes' terms.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.chemistry.peptide import total_shift
from audens.compiling import kernel
from audens.denovo.learned.graph import (
    ACCURACY,
    ARRIVING,
    LEAVING,
    LONG,
    LONG_EDGE,
    LONG_UNIT_DA,
    OWN,
    RESEMBLANCE,
    RESEMBLANCE_SIZE,
    TERMS,
    Graph,
    accuracy,
    connect,
    sum_paths,
)
from audens.denovo.learned.hypotheses import list_hypotheses
from audens.denovo.learned.node_inputs import NODE_INPUTS, SUPPORT, suggest_nodes
from audens.denovo.learned.nodes import (
    BY_ALL,
    CLEAVAGE,
    HYPOTHESIS,
    ORIGIN,
    ROLE,
    SINK,
    SOURCE,
    Nodes,
    sift_nodes,
)
from audens.denovo.learned.proposals import choose_hypotheses
from audens.denovo.learned.vocabulary import BINS_PER_TOLERANCE, Tables
from audens.scoring.candidates import CLASSES
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.model import DEPTHS
from audens.scoring.peaks import prepare_peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, forward, new_network, runnable, stacked
from audens.training.sequencer.precursor import is_right

SIEVE_DEPTH = DEPTHS["sieve"]

_BATCH = 24
_SIEVE_WEIGHT = 0.15


def new_layers(rng: Generator) -> list[Matrix]:
    """The untrained sieve, followed by the untrained node network."""
    return new_network((NODE_INPUTS, 32, 1), rng) + new_network((NODE_INPUTS, 128, 64, TERMS), rng)


def batch_loss(layers: Layers, stream: Iterator[Example], precursor: Network) -> Tensor:
    """The mean loss of a batch, with that of the sieve that picks the graph's nodes."""
    sieve, node = layers[:SIEVE_DEPTH], layers[SIEVE_DEPTH:]
    networks = precursor, runnable(sieve), runnable(node)
    losses, *columns = zip(
        *(_study(each, *networks) for each in islice(stream, _BATCH)), strict=True
    )
    inputs, is_true, kept_inputs, gradient = map(stacked, columns)
    sieve_loss = torch.nn.functional.binary_cross_entropy_with_logits(
        forward(sieve, inputs)[:, 0], is_true.float(), reduction="sum"
    )
    surrogate = (forward(node, kept_inputs) * gradient).sum() + _SIEVE_WEIGHT * sieve_loss
    return (surrogate - surrogate.detach() + sum(losses)) / _BATCH


def _study(
    example: Example, precursor: Network, sieve: Network, node: Network
) -> tuple[float, Matrix, NDArray[np.bool_], Matrix, Matrix]:
    """The loss; the inputs and truth of all nodes; the inputs and gradients of the kept ones."""
    tables, peaks = example.tables, prepare_peaks(example.spectrum, example.instrument)
    listed = list_hypotheses(example.spectrum, example.instrument)
    table = choose_hypotheses(peaks, listed, tables, precursor)
    right = is_right(table, example)
    nodes, inputs = suggest_nodes(peaks, table, tables, sieve)
    kept = sift_nodes(nodes, run(sieve, inputs), table)
    terms = run(node, inputs[kept])
    graph = connect(Nodes(nodes.mass_da[kept], nodes.facts[kept]), terms, table, tables)
    places = true_places(nodes, right, example)
    masses = np.array([residue.mass_da for residue in example.peptide.residues])
    residues = np.abs(masses[:, None] - tables.mass_da).argmin(axis=1)
    loss, gradient = graph_loss(graph, terms, tables, places[kept], residues)
    # The sieve judges a node as if its hypothesis were right.
    judged, moved = right[nodes.facts[:, HYPOTHESIS]], gradient.any(axis=1)
    sieve_inputs = inputs[judged]
    sieve_inputs[::3, SUPPORT:] = 0  # it also judges the seeds, which have no support yet
    return loss, sieve_inputs, places[judged] >= 0, inputs[kept[moved]], gradient[moved]


def true_places(nodes: Nodes, is_right: NDArray[np.bool_], example: Example) -> NDArray[np.int64]:
    """For each node, how many residues of the true peptide lie before it, or -1."""
    peptide, tables = example.peptide, example.tables
    prefix_da = np.cumsum(peptide.step_masses())[:-1]
    mass_da, role, form = nodes.mass_da[:, BY_ALL], nodes.facts[:, ROLE], nodes.facts[:, ORIGIN]
    nearest = np.searchsorted((prefix_da[1:] + prefix_da[:-1]) / 2, mass_da)
    window_da = min(1.3 * BINS_PER_TOLERANCE * tables.bin_da + 1e-5 * peptide.mass_da, 0.55)
    is_near = (np.abs(mass_da - prefix_da[nearest]) < window_da) & (role == CLEAVAGE)
    places = np.where(is_near, nearest + 1, -1)
    for end, termini, carried, place in (
        (SOURCE, tables.n_term, peptide.n_term, 0),
        (SINK, tables.c_term, peptide.c_term, len(peptide)),
    ):
        true_form = np.abs(termini.shift_da - total_shift(carried)).argmin()
        places[(role == end) & (form == true_form)] = place
    return np.where(is_right[nodes.facts[:, HYPOTHESIS]], places, -1)


def graph_loss(
    graph: Graph,
    terms: Matrix,
    tables: Tables,
    places: NDArray[np.int64],
    residues: NDArray[np.int64],
) -> tuple[float, Matrix]:
    """The loss and its gradient for the terms; zero if no path spells the peptide."""
    gradient = np.zeros((len(terms), TERMS), np.float32)
    true = graph._replace(score=_true_scores(graph, tables, places, residues))
    true_sums = sum_paths(true)
    if true_sums[2] == -np.inf:
        return 0.0, gradient
    sums = sum_paths(graph)
    _add_gradient(graph, terms, tables, *sums, 1.0, gradient)
    _add_gradient(true, terms, tables, *true_sums, -1.0, gradient)
    return sums[2] - true_sums[2], gradient


@kernel
def _true_scores(
    graph: Graph, tables: Tables, places: NDArray[np.int64], residues: NDArray[np.int64]
) -> NDArray[np.float32]:
    """The scores of the edges that agree with the peptide, and -inf for the others."""
    short, mass_da = tables.fills, graph.nodes.mass_da
    scores = np.full(len(graph.score), -np.inf, np.float32)
    for u in range(len(places)):
        for edge in range(graph.first_edge[u], graph.first_edge[u + 1] * (places[u] >= 0)):
            v, fill, score = graph.target[edge], graph.fill[edge], np.float64(graph.score[edge])
            length = places[v] - places[u]
            if fill == LONG_EDGE and length >= 3:  # the true run's part of all long fills
                at = int((mass_da[v, BY_ALL] - mass_da[u, BY_ALL]) / tables.bin_da)
                part = -np.float64(tables.long_odds[at, 0])
                for place in range(places[u], places[v]):
                    part += tables.log_share[residues[place]]
                scores[edge] = score + min(part, 0.0)
            elif (
                fill != LONG_EDGE
                and length == short.length[fill]
                and short.residues[fill, 0] == residues[places[u]]
                and short.residues[fill, length - 1] == residues[places[v] - 1]
            ):
                scores[edge] = score
    return scores


@kernel
def _add_gradient(
    graph: Graph,
    terms: Matrix,
    tables: Tables,
    to_node: NDArray[np.float64],
    from_node: NDArray[np.float64],
    total: float,
    sign: float,
    gradient: Matrix,
) -> None:
    """The mirror image of `connect`: each term gets the probability of the edges that use it."""
    short, classes, mass_da = tables.fills, tables.classes, graph.nodes.mass_da
    tolerance_da = BINS_PER_TOLERANCE * tables.bin_da
    for u in range(len(terms)):
        for edge in range(graph.first_edge[u], graph.first_edge[u + 1]):
            v, fill = graph.target[edge], graph.fill[edge]
            log_share = to_node[u] + graph.score[edge] + from_node[v] - total
            if log_share < -8:
                continue
            share = sign * math.exp(log_share)
            gradient[v, OWN] += share
            if fill == LONG_EDGE:
                gap = (mass_da[v, BY_ALL] - mass_da[u, BY_ALL]) / LONG_UNIT_DA
                for node, column in ((np.int64(u), LONG), (np.int64(v), LONG + 2)):
                    gradient[node, column] += share
                    gradient[node, column + 1] += share * gap
                continue
            extra = short.length[fill] - 1
            gradient[u, LEAVING + extra * CLASSES + classes[short.residues[fill, 0]]] += share
            gradient[v, ARRIVING + extra * CLASSES + classes[short.residues[fill, extra]]] += share
            for series in range(3):
                near = accuracy(mass_da, u, v, series, short.mass_da[fill], tolerance_da)
                gradient[u, ACCURACY + 3 * extra + series] += share * near
                gradient[v, ACCURACY + 3 * extra + series] += share * near
            for column in range(RESEMBLANCE, RESEMBLANCE + RESEMBLANCE_SIZE * (1 - extra)):
                gradient[u, column] += share * terms[v, column + RESEMBLANCE_SIZE]
                gradient[v, column + RESEMBLANCE_SIZE] += share * terms[u, column]
