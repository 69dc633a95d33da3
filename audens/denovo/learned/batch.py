"""A batch of spectra in, their ranked peptides out: all as arrays, and in one call of a kernel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, kernel, leaf_kernel
from audens.denovo.learned.confidence import mark_relevance
from audens.denovo.learned.hypotheses import allowed_charges
from audens.denovo.learned.inference import Effort, Reading, read_spectrum
from audens.denovo.learned.proposals import copy_proposal, empty_proposals
from audens.denovo.learned.recombination import MOST_ISOMERS, Sites, are_isomers
from audens.denovo.learned.replicate_confidence import Calibration, calibrated, shipped_calibration
from audens.denovo.learned.search import LENGTH, LONGEST_PEPTIDE, Proposals
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.ions import is_cleavage_seen
from audens.scoring.model import Model
from audens.scoring.peaks import Accuracy, Peaks, describe_peaks, likeliest_charge
from audens.spectra.spectrum import Spectrum

MOST_RIVALS = 8  # are listed after the best call, however few calls are wanted


class Batch(NamedTuple):
    """Spectrum `s` owns the peaks `starts[s]` to `starts[s + 1]`."""

    starts: NDArray[np.int64]
    mz: NDArray[np.float64]
    intensity: NDArray[np.float32]
    precursor_mz: NDArray[np.float64]
    charges: NDArray[np.int64]  # as from `allowed_charges`
    likeliest_charge: NDArray[np.int64]
    accuracy: Accuracy

    @classmethod
    def of(cls, spectra: Sequence[Spectrum], accuracy: Accuracy) -> Batch:
        """From one or more usable, mass-corrected spectra."""
        return cls(
            starts=np.cumsum([0, *(len(each.mz) for each in spectra)], dtype=np.int64),
            mz=np.concatenate([each.mz for each in spectra], dtype=np.float64),
            intensity=np.concatenate([each.intensity for each in spectra], dtype=np.float32),
            precursor_mz=np.array([each.precursor_mz for each in spectra], np.float64),
            charges=np.array([allowed_charges(each) for each in spectra], np.int64),
            likeliest_charge=np.array([likeliest_charge(each) for each in spectra], np.int64),
            accuracy=accuracy,
        )


class Lists(NamedTuple):
    """Spectrum `s` owns the peptides in the rows `starts[s]` to `starts[s + 1]`, best first."""

    starts: NDArray[np.int64]
    peptides: Proposals

    @classmethod
    def empty(cls, spectra: int, room: int = 0) -> Lists:
        """With room for this many peptides for each spectrum."""
        return cls(np.zeros(spectra + 1, np.int64), empty_proposals(spectra * room))


class Hints(NamedTuple):
    """For each spectrum, the peptides that its replicates speak for, with their log odds as scores.

    `confidence` is that of the surest member whose own call is the first of them.
    """

    lists: Lists
    confidence: NDArray[np.float64]
    calibration: Calibration

    @classmethod
    def empty(cls, spectra: int, room: int = 0) -> Hints:
        """With room for this many peptides for each spectrum."""
        return cls(Lists.empty(spectra, room), np.zeros(spectra), shipped_calibration())


class Readings(NamedTuple):
    """Each spectrum's list has its calls, then more rivals, then the best call's other isomers.

    The other fields but `relevance` have a row for each peptide, which is filled for the calls.
    """

    lists: Lists
    is_isomer: NDArray[np.bool_]  # of the best call; filled for all
    confidence: NDArray[np.float64]
    residue_confidence: NDArray[np.float64]
    is_seen: NDArray[np.bool_]  # the cleavage after each residue
    used_starts: NDArray[np.int64]
    used_peaks: NDArray[np.uint32]
    relevance: NDArray[np.float32]  # for each peak of the batch


def read_batch(
    batch: Batch, hints: Hints, tables: Tables, sites: Sites, model: Model, effort: Effort, top: int
) -> Readings:
    """A spectrum that no peptide fits gets an empty list."""
    lists = Lists.empty(len(batch.charges), max(top, MOST_RIVALS + 1) + MOST_ISOMERS)
    rows = len(lists.peptides.scores)
    readings = Readings(
        lists=lists,
        is_isomer=np.zeros(rows, np.bool_),
        confidence=np.zeros(rows),
        residue_confidence=np.empty((rows, LONGEST_PEPTIDE)),
        is_seen=np.empty((rows, LONGEST_PEPTIDE), np.bool_),
        used_starts=np.zeros(rows + 1, np.int64),
        used_peaks=np.empty(top * len(batch.mz), np.uint32),
        relevance=np.zeros(len(batch.mz), np.float32),
    )
    _read_batch(batch, hints, tables, sites, model, effort, top, readings)
    return readings


@inline_kernel
def peaks_of(batch: Batch, spectrum: int) -> Peaks:
    """`prepare_peaks` for one spectrum of a batch."""
    start, stop = batch.starts[spectrum], batch.starts[spectrum + 1]
    return describe_peaks(
        batch.mz[start:stop],
        batch.intensity[start:stop],
        batch.precursor_mz[spectrum],
        batch.likeliest_charge[spectrum],
        batch.accuracy,
    )


@kernel
def _read_batch(
    batch: Batch,
    hints: Hints,
    tables: Tables,
    sites: Sites,
    model: Model,
    effort: Effort,
    top: int,
    readings: Readings,
) -> None:
    starts, (residues, facts, odds) = readings.lists.starts, hints.lists.peptides
    for spectrum in range(len(batch.charges)):
        starts[spectrum + 1] = starts[spectrum]
        peaks, charges = peaks_of(batch, spectrum), batch.charges[spectrum]
        if not len(peaks.traits):
            continue
        first, stop = hints.lists.starts[spectrum], hints.lists.starts[spectrum + 1]
        own_hints = Proposals(residues[first:stop], facts[first:stop], odds[first:stop])
        reading = read_spectrum(peaks, charges, own_hints, tables, sites, model, effort, top)
        if reading is not None:
            relevance = readings.relevance[batch.starts[spectrum] :]
            mark_relevance(peaks.positions, reading.node_facts, reading.node_shares, relevance)
            is_used = np.zeros(len(peaks.positions), np.bool_)
            best = _probability(reading.call_logit)
            if stop > first:
                vouched = hints.confidence[spectrum] if reading.order[0] == 0 else 0.0
                best = calibrated(max(best, vouched), hints.calibration)
            _keep(reading, best, peaks.positions, is_used, sites, top, readings, spectrum)


@leaf_kernel
def _keep(
    reading: Reading,
    best_confidence: float,
    positions: NDArray[np.int64],
    is_used: NDArray[np.bool_],
    sites: Sites,
    top: int,
    readings: Readings,
    spectrum: int,
) -> None:
    (starts, peptides), order = readings.lists, reading.order
    listed, used = max(top, MOST_RIVALS + 1), readings.used_starts
    share = _share_of_others(reading, best_confidence)
    row, first_logit = starts[spectrum], 0
    for rank in range(len(order)):
        at = order[rank]
        is_isomer = are_isomers(reading.proposals, sites, at, order[0])
        if rank >= listed and not (is_isomer and row < starts[spectrum] + listed + MOST_ISOMERS):
            continue
        copy_proposal(reading.proposals, at, peptides, row)
        peptides.scores[row], readings.is_isomer[row] = reading.scores[at], is_isomer
        used[row + 1] = used[row]
        if rank < top:
            odds = math.exp(reading.scores[at] - reading.scores[order[0]])
            confidence = readings.confidence[row] = odds * share if rank else best_confidence
            for place in range(peptides.facts[row, LENGTH]):
                own = _probability(reading.residue_logits[first_logit + place, 0])
                readings.residue_confidence[row, place] = max(own, confidence)
                ions = reading.starts[at] + place
                readings.is_seen[row, place] = is_cleavage_seen(reading.matched, ions)
                for ion in range(reading.matched.shape[1]):
                    if reading.matched[ions, ion] >= 0:
                        is_used[reading.matched[ions, ion]] = True
            for peak in range(len(is_used)):
                if is_used[peak]:
                    readings.used_peaks[used[row + 1]], is_used[peak] = positions[peak], False
                    used[row + 1] += 1
            first_logit += peptides.facts[row, LENGTH]
        row += 1
    starts[spectrum + 1] = row


@leaf_kernel
def _probability(logit: float) -> float:
    return 0.5 + 0.5 * math.tanh(logit / 2)


@leaf_kernel
def _share_of_others(reading: Reading, best: float) -> float:
    """What the other calls' odds against the best are multiplied by, given its confidence.

    They follow it by their odds, as far as it leaves any probability.
    """
    scores, order, others = reading.scores, reading.order, 1e-12
    for rank in range(1, len(order)):
        others += math.exp(scores[order[rank]] - scores[order[0]])
    return min(best, (1 - best) / others)
