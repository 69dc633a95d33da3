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

from audens.compiling import kernel
from audens.denovo.learned.hypotheses import (
    CHARGE,
    HIGH,
    LOW,
    PRECURSOR_INPUTS,
    Hypotheses,
    allowed_charges,
    weigh_hypotheses,
)
from audens.scoring.candidates import leaves_basic_terminus
from audens.scoring.layers import Matrix
from audens.scoring.peaks import Peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, Replay, forward, new_network, stacked

Rows = tuple[Matrix, int]  # the inputs of each hypothesis, and which is right, or -1

_FRESH, _BATCH = 24, 96


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((PRECURSOR_INPUTS, 64, 32, 1), rng)


def is_right(table: NDArray[np.float64], example: Example) -> NDArray[np.bool_]:
    """Which hypotheses the true peptide fits."""
    mass_da = example.peptide.mass_da
    fits = (table[:, LOW] <= mass_da) & (mass_da <= table[:, HIGH])
    return fits & (table[:, CHARGE] == example.charge)


@kernel
def _weigh(peaks: Peaks, charges: int, is_tryptic: bool) -> Hypotheses:
    return weigh_hypotheses(peaks, charges, is_tryptic)


def _rows(example: Example, is_charge_known: bool) -> Rows:
    spectrum = example.spectrum if is_charge_known else replace(example.spectrum, charges=())
    is_tryptic = leaves_basic_terminus(example.enzyme)
    table, inputs = _weigh(example.peaks, allowed_charges(spectrum), is_tryptic)
    right = is_right(table, example)
    return inputs, int(right.argmax()) if right.any() else -1


def batch_loss(layers: Layers, stream: Iterator[Example], replay: Replay[Rows]) -> Tensor:
    """The mean loss of a batch, in which every fourth spectrum has lost its charge."""
    fresh = [_rows(each, at % 4 > 0) for at, each in enumerate(islice(stream, _FRESH))]
    rows, answers = zip(*replay.batch(fresh, _BATCH), strict=True)
    logits = forward(layers, stacked(rows))[:, 0].split([len(each) for each in rows])
    padded = pad_sequence(list(logits), batch_first=True, padding_value=-1e4)
    total = torch.nn.functional.cross_entropy(
        padded, torch.tensor(answers), ignore_index=-1, reduction="sum"
    )
    return total / _BATCH
