"""The loss of the sieve: whether each suggested node is a cleavage of the true peptide."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.chemistry.peptide import total_shift
from audens.compiling import kernel
from audens.denovo.learned.hypotheses import allowed_charges, choose_hypotheses
from audens.denovo.learned.node_inputs import LOSSES, SIEVE_INPUTS, SUPPORT, suggest_nodes
from audens.denovo.learned.nodes import (
    BY_ALL,
    CLEAVAGE,
    HYPOTHESIS,
    ORIGIN,
    ROLE,
    SINK,
    SOURCE,
    Nodes,
)
from audens.denovo.learned.path_scores import OFF_PATH, cleavage_window_da
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.layers import Matrix, Network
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

Rows = tuple[Matrix, NDArray[np.bool_]]

_FRESH, _BATCH = 8, 24


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((SIEVE_INPUTS, 32, 1), rng)


def batch_loss(
    layers: Layers, stream: Iterator[Example], replay: Replay[Rows], precursor: Network
) -> Tensor:
    """The mean loss of a batch. The sieve also decides where nodes are grown."""
    sieve = runnable(layers)
    fresh = [_rows(each, precursor, sieve) for each in islice(stream, _FRESH)]
    inputs, is_true = map(stacked, zip(*replay.batch(fresh, _BATCH), strict=True))
    total = torch.nn.functional.binary_cross_entropy_with_logits(
        forward(layers, inputs)[:, 0], is_true.float(), reduction="sum"
    )
    return 0.15 * total / _BATCH


@kernel
def _suggest(
    peaks: Peaks, charges: int, tables: Tables, precursor: Network, sieve: Network
) -> tuple[NDArray[np.float64], tuple[Nodes, Matrix]]:
    table = choose_hypotheses(peaks, charges, tables, precursor)
    return table, suggest_nodes(peaks, table, tables, sieve)


def _rows(example: Example, precursor: Network, sieve: Network) -> Rows:
    charges = allowed_charges(example.spectrum)
    table, (nodes, inputs) = _suggest(example.peaks, charges, example.tables, precursor, sieve)
    right = is_right(table, example)
    judged = right[nodes.facts[:, HYPOTHESIS]]  # a node is judged as if its hypothesis were right
    inputs = inputs[judged]
    inputs[::3, SUPPORT:LOSSES] = 0  # it also judges the seeds, which have no support yet
    return inputs, true_places(nodes, right, example)[judged] >= 0


def true_places(nodes: Nodes, is_right: NDArray[np.bool_], example: Example) -> NDArray[np.int64]:
    """For each node, how many residues of the true peptide lie before it, or OFF_PATH."""
    peptide, tables = example.peptide, example.tables
    prefix_da = np.cumsum(peptide.step_masses())[:-1]
    mass_da, role, form = nodes.mass_da[:, BY_ALL], nodes.facts[:, ROLE], nodes.facts[:, ORIGIN]
    nearest = np.searchsorted((prefix_da[1:] + prefix_da[:-1]) / 2, mass_da)
    window_da = cleavage_window_da(tables.bin_da, peptide.mass_da)
    is_near = (np.abs(mass_da - prefix_da[nearest]) < window_da) & (role == CLEAVAGE)
    places = np.where(is_near, nearest + 1, OFF_PATH)
    for end, termini, carried, place in (
        (SOURCE, tables.n_term, peptide.n_term, 0),
        (SINK, tables.c_term, peptide.c_term, len(peptide)),
    ):
        true_form = np.abs(termini.shift_da - total_shift(carried)).argmin()
        places[(role == end) & (form == true_form)] = place
    return np.where(is_right[nodes.facts[:, HYPOTHESIS]], places, OFF_PATH)
