"""The ranking network: a peptide's score from the evidence for each of its residues."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, inner_kernel, kernel
from audens.scoring.candidates import Candidates
from audens.scoring.evidence import Evidence, gather_evidence
from audens.scoring.intensities import predict_intensities
from audens.scoring.ions import Matches, match_ions
from audens.scoring.layers import LINEAR, RECTIFIED, Matrix, Network, dense, sparse
from audens.scoring.modified import mark_modifications
from audens.scoring.peaks import Peaks

POOLING = 0.25  # keeps a sum over residues near the size of the other inputs


class Scored(NamedTuple):
    """Natural-log odds, up to a constant for each spectrum, and what they rest on."""

    scores: NDArray[np.float64]
    residue_scores: NDArray[np.float64]
    matched: NDArray[np.int16]  # as in `Matches`
    peptide_inputs: Matrix


@inline_kernel
def examine(
    peaks: Peaks, candidates: Candidates, intensity: Network, is_tryptic: bool
) -> tuple[Matches, Evidence]:
    """Match the candidates' ions and set them beside the predicted intensities."""
    marks = mark_modifications(candidates)
    matches = match_ions(peaks, candidates, marks)
    predicted = predict_intensities(candidates, marks, peaks.context, intensity)
    return matches, gather_evidence(peaks, candidates, marks, matches, predicted, is_tryptic)


@kernel
def score_candidates(
    peaks: Peaks, candidates: Candidates, intensity: Network, ranking: Network, is_tryptic: bool
) -> Scored:
    """Score each candidate; no score depends on the other candidates."""
    matches, evidence = examine(peaks, candidates, intensity, is_tryptic)
    scores, residue_scores = rank(evidence, candidates.starts, ranking)
    for candidate in range(len(scores)):
        scores[candidate] += candidates.priors[candidate]
    return Scored(scores, residue_scores, matches.peak, evidence.peptides)


@kernel
def rank(
    evidence: Evidence, starts: NDArray[np.int64], ranking: Network
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each residue reads its own row, then its neighbours', and adds a score of its own.

    A last pair of layers sees their sum together with the facts about the whole peptide.
    """
    own_layer, neighbour_layer, residue_layer, peptide_layer, output_layer = ranking
    own = sparse(evidence.rows, own_layer)
    hidden = dense(_with_neighbours(own, starts), neighbour_layer, RECTIFIED)
    width, facts = hidden.shape[1], evidence.peptides
    pooled = np.zeros((len(facts), width + facts.shape[1]), np.float32)
    scores, residue_scores = np.zeros(len(facts)), np.zeros(len(hidden))
    per_residue = dense(hidden, residue_layer, LINEAR)
    for candidate in range(len(facts)):
        for row in range(starts[candidate], starts[candidate + 1]):
            residue_scores[row] = per_residue[row, 0]
            scores[candidate] += per_residue[row, 0]
            for column in range(width):
                pooled[candidate, column] += np.float32(POOLING) * hidden[row, column]
        for column in range(facts.shape[1]):
            pooled[candidate, width + column] = facts[candidate, column]
    overall = dense(dense(pooled, peptide_layer, RECTIFIED), output_layer, LINEAR)
    for candidate in range(len(facts)):
        scores[candidate] += overall[candidate, 0]
    return scores, residue_scores


@inner_kernel
def _with_neighbours(rows: Matrix, starts: NDArray[np.int64]) -> Matrix:
    """Each row between the one before and the one after; zeros beyond a peptide's ends."""
    width = rows.shape[1]
    wide = np.zeros((len(rows), 3, width), np.float32)
    for candidate in range(len(starts) - 1):
        start, stop = starts[candidate], starts[candidate + 1]
        for row in range(start, stop):
            for other in range(max(row - 1, start), min(row + 2, stop)):
                source, target = rows[other], wide[row, other - row + 1]
                for column in range(width):
                    target[column] = source[column]
    return wide.reshape(len(rows), 3 * width)
