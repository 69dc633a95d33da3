"""Training of the two confidence networks, on what the other networks make of many spectra."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from numpy.random import Generator
from numpy.typing import NDArray
from torch import Tensor

from audens.compiling import kernel
from audens.denovo.learned.agreement import agreeing
from audens.denovo.learned.confidence import (
    CALL_INPUTS,
    IS_MEMORISED,
    RESIDUE_INPUTS,
    with_residues,
)
from audens.denovo.learned.hypotheses import allowed_charges
from audens.denovo.learned.inference import EFFORT, Effort, Reading, read_spectrum
from audens.denovo.learned.proposals import as_candidates, empty_proposals
from audens.denovo.learned.recombination import Sites, sites_of
from audens.denovo.learned.search import Proposals
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.layers import Matrix, Network, run
from audens.scoring.model import Model
from audens.scoring.peaks import Peaks
from audens.spectra.spectrum import Spectrum
from audens.training.sequencer.augmentation import variations
from audens.training.sequencer.examples import Example
from audens.training.sequencer.fitting import Layers, forward, new_network, stacked

_BATCH = 128
_CALLS = 2


class Outcome(NamedTuple):
    """The networks' inputs for a spectrum's best two calls, and what was right."""

    call_row: Matrix
    residue_rows: Matrix
    residues_right: NDArray[np.bool_]
    length: int  # of the best call
    is_right: bool


def new_residue_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((RESIDUE_INPUTS, 32, 32, 1), rng)


def new_peptide_layers(rng: Generator) -> list[Matrix]:
    """An untrained network."""
    return new_network((CALL_INPUTS, 32, 1), rng)


@kernel
def _read(
    peaks: Peaks,
    charges: int,
    hints: Proposals,
    tables: Tables,
    sites: Sites,
    model: Model,
    effort: Effort,
) -> tuple[Reading, NDArray[np.float64]] | None:
    reading = read_spectrum(peaks, charges, hints, tables, sites, model, effort, _CALLS)
    if reading is None:
        return None
    return reading, as_candidates(reading.proposals, tables).step_da


def observe(example: Example, model: Model, effort: Effort = EFFORT) -> Outcome | None:
    """Sequence an example; None if that gives no call."""
    peaks, (tables, alphabet) = example.peaks, example.vocabulary
    charges, sites = allowed_charges(example.spectrum), sites_of(alphabet)
    if not len(peaks.traits):
        return None
    if (read := _read(peaks, charges, empty_proposals(0), tables, sites, model, effort)) is None:
        return None
    reading, step_da = read
    starts = reading.starts
    true_da = example.peptide.step_masses()
    right = [
        agreeing(step_da[starts[at] : starts[at + 1]], true_da)[:, 0]
        for at in reading.order[:_CALLS]
    ]
    is_right = bool(right[0].all()) and len(right[0]) == len(true_da)
    rows = reading.call_row, reading.residue_rows
    return Outcome(*rows, np.concatenate(right), len(right[0]), is_right)


def outcomes(
    trained: Sequence[Example],
    held_out: Sequence[Example],
    model: Model,
    is_modifying: bool,
    rng: Generator,
) -> Iterator[Outcome]:
    """Endless outcomes of held-out, trained and unidentifiable spectra.

    The held-out ones alone are too few to learn from. The trained ones are marked, so that their
    optimism is learned apart and dropped in use.
    """
    fresh, known = (variations(each, rng, 0.3, is_modifying) for each in (held_out, trained))
    while True:
        chance = rng.random()
        example = next(fresh if chance < 0.35 else known)
        outcome = observe(_spoiled(example, next(known), rng) if chance > 0.88 else example, model)
        if outcome:
            is_memorised = 0.35 <= chance <= 0.88 or (chance > 0.88 and rng.random() < 0.5)
            outcome.call_row[:, IS_MEMORISED] = is_memorised
            outcome.residue_rows[:, IS_MEMORISED] = is_memorised
            yield outcome


def _spoiled(example: Example, other: Example, rng: Generator) -> Example:
    """A spectrum that no call can get right: noise, or one with a wrong or shifted precursor."""
    spectrum, chance = example.spectrum, rng.random()
    mz, intensity, precursor_mz = spectrum.mz, spectrum.intensity, spectrum.precursor_mz
    if chance < 0.2:
        mz = rng.uniform(mz[0], mz[-1], int(np.exp(rng.uniform(1.5, 6.2))))
        intensity = np.exp(rng.normal(0, rng.uniform(0.2, 1.5), len(mz))).astype(np.float32)
        precursor_mz = rng.uniform(250, 900) if rng.random() < 0.5 else precursor_mz
    elif chance < 0.6:  # chemical noise: masses of peptide matter, but no ladder
        mz = mz + 1.0005 * rng.integers(-20, 21, len(mz))
        precursor_mz -= 1.0005 * rng.integers(int(precursor_mz / 2))
    elif chance < 0.8:
        precursor_mz = other.spectrum.precursor_mz
    else:  # a modification that the user did not ask for
        precursor_mz += (1.0005 * rng.integers(5, 120) + rng.normal(0, 0.04)) / example.charge
    spoiled = Spectrum.from_peaks(mz, intensity, precursor_mz, charges=spectrum.charges)
    return replace(example, spectrum=spoiled)


def residue_loss(layers: Layers, seen: Sequence[Outcome], rng: Generator) -> Tensor:
    """The loss of a batch of residues."""
    batch = [seen[at] for at in rng.integers(len(seen), size=_BATCH // 2)]
    right = stacked([each.residues_right for each in batch])
    return _loss(layers, stacked([each.residue_rows for each in batch]), right)


def call_rows(seen: Sequence[Outcome], residue_network: Network) -> tuple[Tensor, Tensor]:
    """The inputs and answers of the peptide network."""
    rows = [
        with_residues(each.call_row, run(residue_network, each.residue_rows), each.length)
        for each in seen
    ]
    return stacked(rows), torch.tensor([each.is_right for each in seen])


def peptide_loss(layers: Layers, rows: Tensor, is_right: Tensor, rng: Generator) -> Tensor:
    """The loss of a batch of calls."""
    batch = torch.from_numpy(rng.integers(len(rows), size=_BATCH))
    return _loss(layers, rows[batch], is_right[batch])


def _loss(layers: Layers, rows: Tensor, is_right: Tensor) -> Tensor:
    logits = forward(layers, rows)[:, 0]
    return torch.nn.functional.binary_cross_entropy_with_logits(logits, is_right.float())
