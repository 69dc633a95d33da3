"""One spectrum through all the networks, in one kernel so that threads rarely wait for Python."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, kernel
from audens.denovo.learned.agreement import contests
from audens.denovo.learned.confidence import (
    confidence_inputs,
    node_probabilities,
    peak_relevance,
    with_residues,
)
from audens.denovo.learned.equal_mass_swaps import add_variants
from audens.denovo.learned.graph import build_graph, sum_paths
from audens.denovo.learned.hypotheses import MASS, list_hypotheses
from audens.denovo.learned.proposals import as_candidates, choose_hypotheses
from audens.denovo.learned.search import LENGTH, Proposals, best_peptides
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.arrays import descending, joined
from audens.scoring.layers import Matrix, run
from audens.scoring.model import Model
from audens.scoring.peaks import Peaks, prepare_peaks
from audens.scoring.ranking import Scored, score_candidates
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum

# How much is ranked, which sets the engine's speed.
_PROPOSED_DA = 26_000.0  # in all, so a long peptide has fewer rivals
_FEWEST_PROPOSALS, _MOST_PROPOSALS = 8, 22
_REACH = 8.5
_VARIANTS = 8
_REFINEMENTS = 3


class Reading(NamedTuple):
    """The ranked peptides of a spectrum. The calls are the first `top` in `order`."""

    proposals: Proposals
    starts: NDArray[np.int64]  # each proposal's first row in `matched`
    matched: NDArray[np.int16]  # the peak of each ion, as a row of `positions`
    positions: NDArray[np.int64]
    scores: NDArray[np.float64]
    order: NDArray[np.int64]
    contests: list[tuple[int, int, int, int, int, int]]
    relevance: NDArray[np.float32]
    call_row: Matrix  # the inputs and outputs of the confidence networks
    call_logit: float
    residue_rows: Matrix
    residue_logits: Matrix


def read_spectrum(
    spectrum: Spectrum, instrument: Instrument, tables: Tables, model: Model, top: int
) -> Reading | None:
    """None if no peptide fits the precursor."""
    peaks, listed = prepare_peaks(spectrum, instrument), list_hypotheses(spectrum, instrument)
    if not len(listed) or not len(peaks.traits):
        return None
    return _read(peaks, listed, tables, model, top, len(spectrum.mz))


@kernel
def _read(
    peaks: Peaks,
    listed: NDArray[np.float64],
    tables: Tables,
    model: Model,
    top: int,
    peak_count: int,
) -> Reading | None:
    table = choose_hypotheses(peaks, listed, tables, model.precursor)
    graph = build_graph(peaks, table, tables, model.sieve, model.node)
    most = min(max(int(_PROPOSED_DA / table[0, MASS]), _FEWEST_PROPOSALS), _MOST_PROPOSALS)
    proposals = best_peptides(graph, table, tables, max(most, top), _REACH, top)
    if not len(proposals.scores):
        return None
    proposals, scored = _rank_and_refine(peaks, table, tables, model, proposals)
    candidates, order = as_candidates(proposals, tables), descending(scored.scores)
    calls = order[:top]
    to_node, from_node, total = sum_paths(graph)
    shares = node_probabilities(to_node, from_node, total)
    call_row, residue_rows = confidence_inputs(
        peaks, graph, shares, proposals.scores, total, candidates, scored, calls
    )
    residue_logits = run(model.residue_confidence, residue_rows)
    completed = with_residues(call_row, residue_logits, proposals.facts[order[0], LENGTH])
    return Reading(
        proposals,
        candidates.starts,
        scored.matched,
        peaks.positions,
        scored.scores,
        order,
        contests(candidates, scored.scores, order, len(calls)),
        peak_relevance(peaks, graph, shares, peak_count),
        call_row,
        run(model.peptide_confidence, completed)[0, 0],
        residue_rows,
        residue_logits,
    )


@inline_kernel
def _after(proposals: Proposals, count: int) -> Proposals:
    return Proposals(proposals.residues[count:], proposals.facts[count:], proposals.scores[count:])


@inline_kernel
def _rank_and_refine(
    peaks: Peaks, table: NDArray[np.float64], tables: Tables, model: Model, proposals: Proposals
) -> tuple[Proposals, Scored]:
    """Rank the proposals, then variants of the best for as long as one of them takes the lead."""
    intensity, ranking, is_tryptic = model.intensity, model.ranking, tables.is_tryptic
    candidates = as_candidates(proposals, tables)
    scored, refined = score_candidates(peaks, candidates, intensity, ranking, is_tryptic), -1
    for _ in range(_REFINEMENTS):
        best = int(scored.scores.argmax())
        if best == refined:
            break
        proposals, refined = add_variants(peaks, table, tables, proposals, best, _VARIANTS), best
        candidates = as_candidates(_after(proposals, len(scored.scores)), tables)
        more = score_candidates(peaks, candidates, intensity, ranking, is_tryptic)
        scored = Scored(
            joined(scored.scores, more.scores),
            joined(scored.residue_scores, more.residue_scores),
            joined(scored.matched, more.matched),
            joined(scored.peptide_inputs, more.peptide_inputs),
        )
    return proposals, scored
