"""One spectrum through all the networks, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.denovo.learned.confidence import (
    confidence_inputs,
    node_probabilities,
    peak_relevance,
)
from audens.denovo.learned.graph import sum_paths
from audens.denovo.learned.hypotheses import list_hypotheses
from audens.denovo.learned.proposals import as_candidates, choose_hypotheses, propose
from audens.denovo.learned.search import Proposals
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.candidates import Candidates
from audens.scoring.layers import Matrix
from audens.scoring.model import Model
from audens.scoring.peaks import Peaks, prepare_peaks
from audens.scoring.ranking import Scored, score_candidates
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum

_PROPOSALS = 32
_REACH = 12.0


class Reading(NamedTuple):
    """The ranked peptides of a spectrum, and the inputs of the confidence networks."""

    peaks: Peaks
    proposals: Proposals
    candidates: Candidates
    scored: Scored
    order: NDArray[np.int64]  # of the candidates, best first
    relevance: NDArray[np.float32]
    call_row: Matrix
    residue_rows: Matrix  # of the first `top` candidates in `order`


def read_spectrum(
    spectrum: Spectrum, instrument: Instrument, tables: Tables, model: Model, top: int
) -> Reading | None:
    """None if no peptide fits the precursor."""
    peaks, listed = prepare_peaks(spectrum, instrument), list_hypotheses(spectrum, instrument)
    if not len(listed) or not len(peaks.traits):
        return None
    table = choose_hypotheses(peaks, listed, tables, model.precursor)
    graph, proposals = propose(
        peaks, table, tables, model.sieve, model.node, max(_PROPOSALS, top), _REACH
    )
    if not len(proposals.scores):
        return None
    candidates = as_candidates(proposals, tables)
    scored = score_candidates(peaks, candidates, model.intensity, model.ranking, tables.is_tryptic)
    order = np.argsort(-scored.scores, kind="stable")
    sums = sum_paths(graph)
    shares = node_probabilities(*sums)
    rows = confidence_inputs(
        peaks, graph, shares, proposals.scores - sums[2], candidates, scored, order[:top]
    )
    relevance = peak_relevance(peaks, graph, shares, len(spectrum.mz))
    return Reading(peaks, proposals, candidates, scored, order, relevance, *rows)
