"""Choosing among the calls of a group of replicates, and their crosses, by all their spectra.

Each member ranks a call by its own score plus the others' log odds for it. Those count for less
than its own, as replicates tend to lack the same peaks. They are bounded, so a spectrum that was
grouped by mistake keeps its peptide. And they are the same for all isomers, since the replicates
may have a modification at different sites.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.masses import WATER
from audens.compiling import as_int64, inner_kernel, kernel, leaf_kernel
from audens.denovo.learned.batch import Batch, Hints, peaks_of
from audens.denovo.learned.equal_mass_swaps import add_variants
from audens.denovo.learned.hypotheses import fits_hypothesis, list_hypotheses
from audens.denovo.learned.proposals import as_candidates, copy_proposal, is_same, merged
from audens.denovo.learned.recombination import Sites, add_crossovers, are_isomers
from audens.denovo.learned.search import PEPTIDE_CHARGE, Proposals
from audens.denovo.learned.vocabulary import Tables
from audens.scoring.arrays import descending
from audens.scoring.candidates import Candidates
from audens.scoring.layers import Network
from audens.scoring.ranking import score_candidates

_WEIGHT = 0.8  # of a single other member
_REDUNDANCY = 0.3  # each of n others weighs n to this power less
_BOUND = 15.0
_SURE = 0.8  # below this confidence of its leader, a group also ranks neighbours of its best call
_CROSSOVERS, _VARIANTS = 4, 6
MOST_NEIGHBOURS = _CROSSOVERS + _VARIANTS
_MOST_CONCEDED = 10.0  # in its own log odds, however many others there are
_LEAST_GAIN = 0.05  # in confidence, for which a member that keeps its call is read again


@kernel
def pool_groups(
    batch: Batch,
    groups: NDArray[np.int64],
    calls: Proposals,
    charges: NDArray[np.int64],
    tables: Tables,
    sites: Sites,
    intensity: Network,
    ranking: Network,
    hints: Hints,
) -> None:
    """Fill in the hints of each spectrum that has something to gain.

    Group `g` is the spectra `groups[g]` to `groups[g + 1]`. Each has one of the `calls`, whose
    scores are confidences, and one of the `charges`.
    """
    residues, facts, confidences = calls
    for group in range(len(groups) - 1):
        first, stop = groups[group], groups[group + 1]
        own = Proposals(residues[first:stop], facts[first:stop], confidences[first:stop])
        distinct = merged(Proposals(residues[:0], facts[:0], confidences[:0]), own)
        is_doubtful = confidences[first] < _SURE
        for is_last in (not is_doubtful, True):
            candidates = as_candidates(distinct, tables)
            scores = np.zeros((stop - first, len(distinct.scores)))
            residue_scores = np.zeros(len(candidates.classes))
            for member in range(stop - first if is_doubtful or len(distinct.scores) > 1 else 0):
                peaks, charge = peaks_of(batch, first + member), charges[first + member]
                for at in range(len(candidates.charges)):
                    candidates.charges[at] = charge
                scored = score_candidates(peaks, candidates, intensity, ranking, tables.is_tryptic)
                table = list_hypotheses(peaks, 1 << charge)
                _keep_fitting(candidates, table, scored.scores, scores[member])
                for row in range(len(residue_scores)):
                    residue_scores[row] += scored.residue_scores[row] / (stop - first)
            odds = _bounded_odds(distinct, sites, scores)
            if is_last:
                break
            order = descending(_totals(odds))
            _set_charge(distinct, charge)
            crossovers, variants = as_int64(_CROSSOVERS), as_int64(_VARIANTS)
            distinct = add_crossovers(
                distinct, candidates, residue_scores, order, table, crossovers
            )
            distinct = add_variants(peaks, table, tables, distinct, order[0], variants)
            _set_charge(distinct, 0)
        for member in range(stop - first):
            spectrum = first + member
            _hint(distinct, own, scores, odds, member, hints, spectrum)
            for row in range(hints.lists.starts[spectrum], hints.lists.starts[spectrum + 1]):
                hints.lists.peptides.facts[row, PEPTIDE_CHARGE] = charges[spectrum]


@leaf_kernel
def _set_charge(peptides: Proposals, charge: int) -> None:
    for row in range(len(peptides.facts)):
        peptides.facts[row, PEPTIDE_CHARGE] = charge


@inner_kernel
def _totals(odds: NDArray[np.float64]) -> NDArray[np.float64]:
    totals = np.zeros(odds.shape[1])
    for member in range(len(odds)):
        for row in range(len(totals)):
            totals[row] += odds[member, row]
    return totals


@leaf_kernel
def _keep_fitting(
    candidates: Candidates,
    table: NDArray[np.float64],
    scores: NDArray[np.float64],
    kept: NDArray[np.float64],
) -> None:
    for at in range(len(scores)):
        mass_da = WATER
        for row in range(candidates.starts[at], candidates.starts[at + 1]):
            mass_da += candidates.step_da[row]
        kept[at] = (
            scores[at] if fits_hypothesis(table, candidates.charges[at], mass_da) else -np.inf
        )


@inner_kernel
def _bounded_odds(
    peptides: Proposals, sites: Sites, scores: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each member and peptide, the log odds of its best isomer against the member's best."""
    odds, count = np.empty(scores.shape), scores.shape[1]
    for member in range(len(scores)):
        best = -1e9
        for row in range(count):
            best = max(best, scores[member, row])
        for row in range(count):
            odds[member, row] = -_BOUND
            for other in range(count):
                if are_isomers(peptides, sites, row, other):
                    odds[member, row] = max(odds[member, row], scores[member, other] - best)
    return odds


@inner_kernel
def _hint(
    peptides: Proposals,
    calls: Proposals,
    scores: NDArray[np.float64],
    odds: NDArray[np.float64],
    member: int,
    hints: Hints,
    spectrum: int,
) -> None:
    """The odds are against the member's best peptide, which so keeps the score that is its own."""
    members, count = scores.shape
    weight = _WEIGHT / (members - 1) ** _REDUNDANCY
    others, pooled = np.zeros(count), np.empty(count)
    for row in range(count):
        for other in range(members):
            others[row] += weight * odds[other, row] * (other != member)
        is_allowed = odds[member, row] > -_MOST_CONCEDED
        pooled[row] = scores[member, row] + others[row] if is_allowed else -np.inf
    order, (starts, hinted) = descending(pooled), hints.lists
    confidence = _vouched(peptides, order[0], calls)
    is_kept = is_same(peptides, order[0], calls, member)
    into = starts[spectrum]
    if not is_kept or confidence > calls.scores[member] + _LEAST_GAIN:
        for row in order:
            if pooled[row] > -np.inf:
                copy_proposal(peptides, row, hinted, into)
                hinted.scores[into] = others[row] - others[order[0]]
                into += 1
    starts[spectrum + 1], hints.confidence[spectrum] = into, confidence


@leaf_kernel
def _vouched(peptides: Proposals, row: int, calls: Proposals) -> float:
    """The confidence of its surest maker. More makers add nothing, as replicates err alike."""
    best = 0.0
    for member in range(len(calls.scores)):
        if is_same(peptides, row, calls, member):
            best = max(best, calls.scores[member])
    return best
