"""The loss of the node network: minus the log probability of the true peptide in the graph.

Its gradient for an edge's score is the edge's probability among all paths, less its probability
among the paths that spell the true peptide. Kernels carry that back to the nodes' terms.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.compiling import inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.graph import (
    ACCURACY,
    ARRIVING,
    LEAVING,
    LONG,
    LONG_EDGE,
    LONG_UNIT_DA,
    MODIFIED,
    OWN,
    RESEMBLANCE,
    RESEMBLANCE_SIZE,
    TERMS,
    Graph,
    accuracy,
    choose_nodes,
    connect,
    sum_paths,
)
from audens.denovo.learned.hypotheses import allowed_charges, choose_hypotheses
from audens.denovo.learned.node_context import NODE_INPUTS
from audens.denovo.learned.nodes import BY_ALL, Nodes
from audens.denovo.learned.path_scores import OFF_PATH, score_along
from audens.denovo.learned.vocabulary import BINS_PER_TOLERANCE, PLAIN, Tables
from audens.scoring.candidates import CLASSES
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.peaks import Peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import (
    Layers,
    Replay,
    forward,
    new_network,
    runnable,
    stacked,
)
from audens.training.sequencer.precursor import is_right
from audens.training.sequencer.sieve import true_places

_FRESH, _BATCH = 12, 48


class Lesson(NamedTuple):
    """The nodes of one spectrum, and the path through them that is right."""

    inputs: Matrix
    nodes: Nodes
    table: NDArray[np.float64]
    tables: Tables
    places: NDArray[np.int64]  # as from `true_places`
    residues: NDArray[np.int16]


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((NODE_INPUTS, 128, 64, TERMS), rng)


@kernel
def _choose(
    peaks: Peaks, charges: int, tables: Tables, precursor: Network, sieve: Network
) -> tuple[NDArray[np.float64], tuple[Nodes, Matrix]]:
    table = choose_hypotheses(peaks, charges, tables, precursor)
    return table, choose_nodes(peaks, table, tables, sieve)


def lesson(example: Example, precursor: Network, sieve: Network) -> Lesson:
    """All that does not depend on the node network."""
    tables, charges = example.tables, allowed_charges(example.spectrum)
    table, (nodes, inputs) = _choose(example.peaks, charges, tables, precursor, sieve)
    places = true_places(nodes, is_right(table, example), example)
    masses_da = np.array([residue.mass_da for residue in example.peptide.residues])
    residues = np.abs(masses_da[:, None] - tables.mass_da).argmin(axis=1).astype(np.int16)
    return Lesson(inputs, nodes, table, tables, places, residues)


def batch_loss(layers: Layers, lessons: Iterator[Lesson], replay: Replay[Lesson]) -> Tensor:
    """The mean loss of a batch. Only the nodes that have a gradient go through torch."""
    network, total = runnable(layers), 0.0
    rows, gradients = [], []
    for each in replay.batch(list(islice(lessons, _FRESH)), _BATCH):
        loss, gradient = graph_loss(run(network, each.inputs), *each[1:])
        is_moved = np.abs(gradient[:, OWN]) + np.abs(gradient[:, :OWN]).sum(axis=1) > 0.01
        rows.append(each.inputs[is_moved])
        gradients.append(gradient[is_moved])
        total += loss
    surrogate = (forward(layers, stacked(rows)) * stacked(gradients)).sum()
    return (surrogate - surrogate.detach() + total) / _BATCH


@kernel
def graph_loss(
    terms: Matrix,
    nodes: Nodes,
    table: NDArray[np.float64],
    tables: Tables,
    places: NDArray[np.int64],
    residues: NDArray[np.int16],
) -> tuple[float, Matrix]:
    """The loss and its gradient for the terms; zero if no path spells the peptide."""
    gradient = np.zeros((len(terms), TERMS), np.float32)
    graph = connect(nodes, terms, table, tables)
    scores = _true_scores(graph, tables, places, residues)
    true = Graph(nodes, graph.entry, graph.first_edge, graph.target, graph.fill, scores)
    to_true, from_true, true_total = sum_paths(true)
    if true_total == -np.inf:
        return 0.0, gradient
    to_node, from_node, total = sum_paths(graph)
    _add_gradient(graph, terms, tables, to_node, from_node, total, 1.0, gradient)
    _add_gradient(true, terms, tables, to_true, from_true, true_total, -1.0, gradient)
    return total - true_total, gradient


@inner_kernel
def _true_scores(
    graph: Graph, tables: Tables, places: NDArray[np.int64], residues: NDArray[np.int16]
) -> NDArray[np.float32]:
    """The scores of the edges that agree with the peptide, and -inf for the others."""
    scores = np.full(len(graph.score), -np.inf, np.float32)
    for u in range(len(places)):
        for edge in range(graph.first_edge[u], graph.first_edge[u + 1]):
            if OFF_PATH < places[u] < places[graph.target[edge]]:
                scores[edge] = score_along(graph, tables, u, edge, places, residues)
    return scores


@leaf_kernel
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
            for place in range(extra + 1):
                kind = tables.kinds[short.residues[fill, place]]
                if kind != PLAIN:
                    gradient[u, MODIFIED + 2 * (kind - 1)] += share
                    gradient[v, MODIFIED + 2 * (kind - 1) + 1] += share
            for series in range(3):
                near = accuracy(mass_da, u, v, series, short.mass_da[fill], tolerance_da)
                gradient[u, ACCURACY + 3 * extra + series] += share * near
                gradient[v, ACCURACY + 3 * extra + series] += share * near
            for column in range(RESEMBLANCE, RESEMBLANCE + RESEMBLANCE_SIZE * (1 - extra)):
                gradient[u, column] += share * terms[v, column + RESEMBLANCE_SIZE]
                gradient[v, column + RESEMBLANCE_SIZE] += share * terms[u, column]
