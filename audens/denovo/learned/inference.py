"""One spectrum through all the networks."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, inner_kernel, leaf_kernel
from audens.denovo.learned.confidence import confidence_inputs, node_probabilities, with_residues
from audens.denovo.learned.equal_mass_swaps import add_variants
from audens.denovo.learned.graph import Graph, build_graph, sum_paths
from audens.denovo.learned.path_scores import score_paths
from audens.denovo.learned.proposals import as_candidates, merged, within_reach
from audens.denovo.learned.recombination import Sites, add_crossovers, add_isomers, are_isomers
from audens.denovo.learned.search import LENGTH, Breadth, Proposals, best_peptides
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.arrays import descending, joined
from audens.scoring.evidence import PEPTIDE_INPUTS
from audens.scoring.ions import IONS
from audens.scoring.layers import Matrix, run
from audens.scoring.model import Model
from audens.scoring.peaks import Peaks
from audens.scoring.ranking import Scored, score_candidates

# The two models err differently, so this mix of their log odds chooses better than either.
_RANKING_WEIGHT, _GRAPH_WEIGHT = 0.75, 0.35
_GRAPH_REACH = 12.0  # a peptide further behind in the graph, or not in it, counts as this far


class Search(NamedTuple):
    """How many peptides are ranked: from the graph, then in each round around the best one."""

    breadth: Breadth
    variants: int
    crossovers: int
    rounds: int
    reach: float  # how far behind the graph's best a variant or cross is still worth ranking


class Effort(NamedTuple):
    """What sets the engine's speed. Every spectrum gets the quick search, a doubtful one the wide.

    A spectrum is doubtful if the quick list covers less than `sure` of the graph's probability,
    and more than `hopeless`.
    """

    quick: Search
    wide: Search
    sure: float
    hopeless: float


EFFORT = Effort(
    quick=Search(Breadth(1, 8, reach=7.0, branching=1), 6, crossovers=2, rounds=2, reach=8.0),
    wide=Search(Breadth(1, 26, reach=7.0, branching=2), 8, crossovers=4, rounds=3, reach=8.0),
    sure=0.7,
    hopeless=1e-3,
)


class Reading(NamedTuple):
    """The ranked peptides of a spectrum. The calls are the first `top` in `order`."""

    proposals: Proposals
    starts: NDArray[np.int64]  # each proposal's first row in `matched`
    matched: NDArray[np.int16]
    scores: NDArray[np.float64]
    order: NDArray[np.int64]
    node_facts: NDArray[np.int64]
    node_shares: NDArray[np.float64]  # the probability of each node of the graph
    call_row: Matrix  # the inputs and outputs of the confidence networks
    call_logit: float
    residue_rows: Matrix
    residue_logits: Matrix


@inline_kernel
def read_spectrum(
    peaks: Peaks,
    charges: int,
    hints: Proposals,
    tables: Tables,
    sites: Sites,
    model: Model,
    effort: Effort,
    top: int,
) -> Reading | None:
    """None if no peptide fits the precursor.

    `hints` are the peptides that the spectrum's replicates speak for, with those log odds as their
    scores. Where there are any, the search has been done.
    """
    graph, table = build_graph(peaks, charges, tables, model.precursor, model.sieve, model.node)
    to_node, from_node, total = sum_paths(graph)
    search = effort.quick
    proposals = _propose(graph, table, tables, search.breadth, top)
    if len(hints.scores):
        search = Search(search.breadth, 0, 0, 0, 0.0)
    elif effort.hopeless < _covered(proposals.scores, total) < effort.sure:
        search = effort.wide
        proposals = _propose(graph, table, tables, search.breadth, top)
    proposals = merged(hints, proposals)
    if not len(proposals.scores):
        return None
    score_paths(graph, table, tables, proposals, 0)
    scored, refined, rounds = _nothing_scored(), -1, 0
    while True:
        known = len(scored.scores)
        scored = _rank_new(peaks, tables, model, proposals, scored)
        _add_hinted_odds(proposals, sites, hints.scores, scored.scores, known)
        log_odds = _mixed(scored.scores, proposals.scores)
        candidates, order = as_candidates(proposals, tables), descending(log_odds)
        if order[0] == refined:
            break
        refined, rounds = order[0], rounds + 1
        known = len(proposals.scores)
        if rounds <= search.rounds:
            proposals = add_crossovers(
                proposals, candidates, scored.residue_scores, order, table, search.crossovers
            )
            proposals = add_variants(peaks, table, tables, proposals, refined, search.variants)
            score_paths(graph, table, tables, proposals, known)
            proposals = within_reach(proposals, known, search.reach)
            known = len(proposals.scores)
        proposals = add_isomers(proposals, sites, refined)
        score_paths(graph, table, tables, proposals, known)
    _set_against_best(scored.scores, log_odds, order[0])
    shares = node_probabilities(to_node, from_node, total)
    call_row, residue_rows = confidence_inputs(
        peaks, graph, shares, proposals.scores, total, candidates, scored, order[:top]
    )
    residue_logits = run(model.residue_confidence, residue_rows)
    completed = with_residues(call_row, residue_logits, proposals.facts[order[0], LENGTH])
    return Reading(
        proposals=proposals,
        starts=candidates.starts,
        matched=scored.matched,
        scores=scored.scores,
        order=order,
        node_facts=graph.nodes.facts,
        node_shares=shares,
        call_row=call_row,
        call_logit=run(model.peptide_confidence, completed)[0, 0],
        residue_rows=residue_rows,
        residue_logits=residue_logits,
    )


@inline_kernel
def _propose(
    graph: Graph, table: NDArray[np.float64], tables: Tables, breadth: Breadth, top: int
) -> Proposals:
    enough = Breadth(top, max(breadth.most, top), breadth.reach, breadth.branching)
    return best_peptides(graph, table, tables, enough)


@leaf_kernel
def _covered(graph_scores: NDArray[np.float64], total: float) -> float:
    covered = 0.0
    for at in range(len(graph_scores)):
        covered += math.exp(graph_scores[at] - total)
    return covered


@inner_kernel
def _mixed(
    ranking_scores: NDArray[np.float64], graph_scores: NDArray[np.float64]
) -> NDArray[np.float64]:
    best = -1e6
    for at in range(len(graph_scores)):
        best = max(best, graph_scores[at])
    log_odds = np.empty(len(graph_scores))
    for at in range(len(log_odds)):
        in_graph = max(graph_scores[at] - best, -_GRAPH_REACH)
        log_odds[at] = _RANKING_WEIGHT * ranking_scores[at] + _GRAPH_WEIGHT * in_graph
    return log_odds


@leaf_kernel
def _set_against_best(
    scores: NDArray[np.float64], log_odds: NDArray[np.float64], best: int
) -> None:
    """The best keeps the ranking network's score, which database hits are compared with."""
    offset = scores[best] - log_odds[best]
    for at in range(len(scores)):
        scores[at] = log_odds[at] + offset


@inner_kernel
def _nothing_scored() -> Scored:
    matched, inputs = np.empty((0, IONS), np.int16), np.empty((0, PEPTIDE_INPUTS), np.float32)
    return Scored(np.empty(0), np.empty(0), matched, inputs)


@inline_kernel
def _rank_new(
    peaks: Peaks, tables: Tables, model: Model, proposals: Proposals, known: Scored
) -> Scored:
    """The scores of all proposals, of which the first are `known`."""
    count = len(known.scores)
    new = Proposals(proposals.residues[count:], proposals.facts[count:], proposals.scores[count:])
    candidates = as_candidates(new, tables)
    more = score_candidates(peaks, candidates, model.intensity, model.ranking, tables.is_tryptic)
    return _joined(known, more)


@inner_kernel
def _joined(known: Scored, more: Scored) -> Scored:
    return Scored(
        joined(known.scores, more.scores),
        joined(known.residue_scores, more.residue_scores),
        joined(known.matched, more.matched),
        joined(known.peptide_inputs, more.peptide_inputs),
    )


@leaf_kernel
def _add_hinted_odds(
    proposals: Proposals,
    sites: Sites,
    hinted: NDArray[np.float64],
    scores: NDArray[np.float64],
    first: int,
) -> None:
    """The first proposals are the hints. An isomer of one gets its odds; any other, the worst."""
    for row in range(first, len(scores) if len(hinted) else 0):
        odds = 0.0
        for hint in range(len(hinted)):
            if are_isomers(proposals, sites, row, hint):
                odds = hinted[hint]
                break
            odds = min(odds, hinted[hint])
        scores[row] += odds
