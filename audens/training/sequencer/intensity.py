"""The loss of the intensity network: cross-entropy to the observed shares of a peptide's ions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from audens.scoring.candidates import Encoder
from audens.scoring.intensities import INTENSITY_INPUTS, intensity_inputs
from audens.scoring.ions import IMPOSSIBLE, IONS, MAIN_IONS, match_ions
from audens.scoring.layers import Matrix
from audens.scoring.peaks import ROOT, prepare_peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, forward, new_network, stacked

Rows = tuple[Matrix, Matrix]  # the inputs, and each ion's share or -1 where it is not known

_BATCH = 64
_USUAL_SCAN_MZ = 140.0, 1700.0


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((INTENSITY_INPUTS, 128, 64, IONS), rng)


def observed_rows(example: Example, is_complete: bool = True) -> Rows:
    """The rows for one spectrum, which may have kept only its matched peaks."""
    peaks = prepare_peaks(example.spectrum, example.instrument)
    truth = Encoder(example.enzyme, example.modifications).encode(
        [(example.peptide, example.charge)]
    )
    if not is_complete:
        # Such a peak list says nothing of the instrument; a value that never occurs marks it.
        context = np.zeros_like(peaks.context)
        context[:2], context[10] = peaks.context[:2], -1
        peaks = peaks._replace(context=context, low_mz=_USUAL_SCAN_MZ[0], high_mz=_USUAL_SCAN_MZ[1])
    matched = match_ions(peaks, truth).peak
    roots = np.where(matched >= 0, peaks.traits[matched.clip(0), ROOT], np.float32(0))
    roots[matched == IMPOSSIBLE] = -1
    inputs, row_of = intensity_inputs(truth, peaks.context)
    return inputs[row_of], roots


def matched_only_rows(examples: Sequence[Example], rng: Generator) -> Iterator[Rows]:
    """Endless rows from lists of matched peaks. An ion that a source never lists is unknown."""
    listed = {}
    for source in {each.source for each in examples}:
        sample = islice((each for each in examples if each.source == source), 300)
        roots = np.concatenate([observed_rows(each, False)[1] for each in sample])
        listed[source] = ((roots > 0).mean(axis=0) > 0.004) & (np.arange(IONS) < MAIN_IONS)
    while examples:
        for at in rng.permutation(len(examples)):
            inputs, roots = observed_rows(examples[at], False)
            roots[:, ~listed[examples[at].source]] = -1
            yield inputs, roots


def batch_loss(layers: Layers, stream: Iterator[Example], matched_only: Iterator[Rows]) -> Tensor:
    """The mean divergence of the predicted shares from the observed ones."""
    batch = [*map(observed_rows, islice(stream, _BATCH)), *islice(matched_only, _BATCH * 3 // 4)]
    return rows_loss(layers, batch)


def rows_loss(layers: Layers, batch: Sequence[Rows]) -> Tensor:
    """The loss for the rows of some spectra."""
    inputs, roots = (stacked(column) for column in zip(*batch, strict=True))
    owner = torch.from_numpy(np.repeat(np.arange(len(batch)), [len(rows) for rows, _ in batch]))
    logits, is_known, roots = forward(layers, inputs), roots >= 0, roots.clamp(min=0)

    def peptide_sums(values: Tensor) -> Tensor:
        return torch.zeros(len(batch)).index_add(0, owner, values.sum(dim=1))[owner, None] + 1e-9

    shares = roots / peptide_sums(roots)
    log_shares = logits - peptide_sums(logits.exp() * is_known).log()
    return (shares * ((shares + 1e-9).log() - log_shares)).sum() / len(batch)
