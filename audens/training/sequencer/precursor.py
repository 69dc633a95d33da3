"""The loss of the precursor network: cross-entropy over a spectrum's hypotheses."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from audens.denovo.learned.hypotheses import (
    CHARGE,
    HIGH,
    LOW,
    PRECURSOR_INPUTS,
    list_hypotheses,
    weigh_hypotheses,
)
from audens.scoring.candidates import leaves_basic_terminus
from audens.scoring.layers import Matrix
from audens.scoring.peaks import prepare_peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, forward, new_network, stacked

_BATCH = 64


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((PRECURSOR_INPUTS, 64, 32, 1), rng)


def is_right(table: NDArray[np.float64], example: Example) -> NDArray[np.bool_]:
    """Which hypotheses the true peptide fits."""
    mass_da = example.peptide.mass_da
    fits = (table[:, LOW] <= mass_da) & (mass_da <= table[:, HIGH])
    return fits & (table[:, CHARGE] == example.charge)


def batch_loss(layers: Layers, stream: Iterator[Example]) -> Tensor:
    """The mean loss of a batch, in which every fourth spectrum has lost its charge."""
    rows, answers = [], []
    for at, example in enumerate(islice(stream, _BATCH)):
        spectrum = example.spectrum if at % 4 else replace(example.spectrum, charges=())
        table, inputs = weigh_hypotheses(
            prepare_peaks(spectrum, example.instrument),
            list_hypotheses(spectrum, example.instrument),
            leaves_basic_terminus(example.enzyme),
        )
        right = is_right(table, example)
        rows.append(inputs)
        answers.append(int(right.argmax()) if right.any() else -1)
    logits = forward(layers, stacked(rows))[:, 0].split([len(each) for each in rows])
    padded = pad_sequence(logits, batch_first=True, padding_value=-1e4)
    total = torch.nn.functional.cross_entropy(
        padded, torch.tensor(answers), ignore_index=-1, reduction="sum"
    )
    return total / _BATCH
