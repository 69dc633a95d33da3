"""The loss of the intensity network: cross-entropy to the observed shares of a peptide's ions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.compiling import kernel
from audens.scoring.candidates import Candidates, residue_class
from audens.scoring.intensities import INTENSITY_INPUTS, OUTER_RESIDUES, intensity_inputs
from audens.scoring.ions import IMPOSSIBLE, IONS, MAIN_IONS, match_ions
from audens.scoring.layers import Matrix
from audens.scoring.modified import mark_modifications
from audens.scoring.peaks import ROOT, Peaks
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, forward, new_network, stacked

Rows = tuple[Matrix, Matrix]  # the inputs, and each ion's share or -1 where it is not known

_MEASURED, _MATCHED_ONLY = 80, 40  # spectra in a batch
_HIDDEN_SHARE = 0.15
_USUAL_SCAN_MZ = 140.0, 1700.0


def new_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((INTENSITY_INPUTS, 192, 96, IONS), rng)


@kernel
def _match(
    peaks: Peaks, truth: Candidates
) -> tuple[NDArray[np.int16], tuple[Matrix, NDArray[np.int64]]]:
    marks = mark_modifications(truth)
    return match_ions(peaks, truth, marks).peak, intensity_inputs(truth, marks, peaks.context)


def observed_rows(example: Example, is_complete: bool = True) -> Rows:
    """The rows for one spectrum, which may have kept only its matched peaks."""
    peaks, peptide = example.peaks, example.peptide
    truth = Candidates(
        starts=np.array([0, len(peptide)]),
        step_da=peptide.step_masses(),
        classes=np.array([residue_class(residue) for residue in peptide.residues]),
        charges=np.array([example.charge]),
        priors=np.zeros(1),
        excused_mz=np.zeros(1),
    )
    if not is_complete:
        # Such a peak list says nothing of the instrument; a value that never occurs marks it.
        context = np.zeros_like(peaks.context)
        context[:2], context[10] = peaks.context[:2], -1
        peaks = peaks._replace(context=context, low_mz=_USUAL_SCAN_MZ[0], high_mz=_USUAL_SCAN_MZ[1])
    matched, (inputs, row_of) = _match(peaks, truth)
    roots = np.where(matched >= 0, peaks.traits[matched.clip(0), ROOT], np.float32(0))
    roots[matched == IMPOSSIBLE] = -1
    return inputs[row_of], roots


def matched_only_rows(examples: Sequence[Example]) -> list[Rows]:
    """The rows of lists of matched peaks. An ion that a source never lists is unknown."""
    rows = [observed_rows(each, is_complete=False) for each in examples]
    for source in {each.source for each in examples}:
        own = [each[1] for each, of in zip(rows, examples, strict=True) if of.source == source]
        is_listed = (np.concatenate(own) > 0).mean(axis=0) > 0.004
        is_listed[MAIN_IONS:] = False
        for roots in own:
            roots[:, ~is_listed] = -1
    return rows


def batch_loss(
    layers: Layers, measured: Sequence[Rows], matched_only: Sequence[Rows], rng: Generator
) -> Tensor:
    """The mean divergence of the predicted shares from the observed ones."""
    batch = [measured[at] for at in rng.integers(len(measured), size=_MEASURED)]
    if matched_only:
        batch += [matched_only[at] for at in rng.integers(len(matched_only), size=_MATCHED_ONLY)]
    inputs, roots = (stacked(column) for column in zip(*batch, strict=True))
    _hide_residues(inputs.numpy(), rng)
    owner = torch.from_numpy(np.repeat(np.arange(len(batch)), [len(rows) for rows, _ in batch]))
    logits, is_known, roots = forward(layers, inputs), roots >= 0, roots.clamp(min=0)

    def peptide_sums(values: Tensor) -> Tensor:
        return torch.zeros(len(batch)).index_add(0, owner, values.sum(dim=1))[owner, None] + 1e-9

    shares = roots / peptide_sums(roots)
    log_shares = logits - peptide_sums(logits.exp() * is_known).log()
    return (shares * ((shares + 1e-9).log() - log_shares)).sum() / len(batch)


def _hide_residues(inputs: Matrix, rng: Generator) -> None:
    """Six residues in a row name a peptide, whose spectrum would be learned by heart."""
    for columns in OUTER_RESIDUES:
        is_shown = rng.random((len(inputs), 1)) > _HIDDEN_SHARE
        inputs[:, columns] *= is_shown / np.float32(1 - _HIDDEN_SHARE)
