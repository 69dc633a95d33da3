"""I or L? They weigh the same, so the answer comes from homologs and from where proteases cut.

Chymotrypsin, pepsin and their like cut after L much as after F, Y and M, and after I as seldom as
after V. How often that is in this sample is learned from the chain itself, so no protease has to be
named, and a digest with trypsin alone decides nothing.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from audens.findings.assembly.pileup import Evidence, Pileup, span_sums
from audens.findings.assembly.placement import OUTSIDE

SURE = math.log(9)  # log odds
_FLANK = 8
_L_OVER_I = 0.45  # log odds, in proteins at large
# The same, given the homolog's letter. Those that one base turns into I lean towards I.
_BY_HOMOLOG = {"L": 3.0, "I": -3.0, "V": -0.5, "T": -0.7, "N": -0.7, "F": 1.0, "P": 1.5, "Q": 1.5}
_LEAST_HOMOLOGY = 12.0
_HOMOLOGY_SCALE = 0.35  # a template's weight is exp(scale * score)
_CUT_LIKE_L, _CUT_LIKE_I = "FYM", "V"
_FEWEST_SITES = 3
_LEAST_DEPTH = 3.0
_LEAST_VARIANCE = 0.5
_MOST_BY_CUTS = 3.5


def _by_homologs(evidence: Evidence, sequence: str, sites: list[int]) -> NDArray[np.float64]:
    """Log odds of L, from all the templates that resemble the residues around each site."""
    starts = [max(site - _FLANK, 0) for site in sites]
    stretches = [
        sequence[start : site + _FLANK + 1] for start, site in zip(starts, sites, strict=True)
    ]
    centres = np.cumsum([0, *map(len, stretches)])[:-1] + np.subtract(sites, starts)
    weight = np.ones(len(sites))
    leucine = weight / (1 + math.exp(-_L_OVER_I))
    for template, placed in evidence.templates.place_in_each(stretches).items():
        letters = evidence.templates.proteins[template].sequence
        is_homolog = (placed.score > _LEAST_HOMOLOGY) & (placed.kind[centres] != OUTSIDE)
        for site in np.flatnonzero(is_homolog).tolist():
            log_odds = _BY_HOMOLOG.get(letters[placed.column[centres[site]]], _L_OVER_I)
            similarity = math.exp(_HOMOLOGY_SCALE * placed.score[site])
            weight[site] += similarity
            leucine[site] += similarity / (1 + math.exp(-log_odds))
    return np.log(leucine / (weight - leucine))


def _cut_rates(pileup: Pileup) -> NDArray[np.float64]:
    """After each residue, the log odds that a read ends or begins there; NaN if few are there."""
    sequence, placed, reads = pileup.contig.sequence, pileup.placements, pileup.reads
    bonds = len(sequence) + 1
    cut = np.bincount(placed.end[reads], pileup.vote * (placed.tail[reads] == 0), bonds)
    cut = cut + np.bincount(placed.begin[reads], pileup.vote * (placed.head[reads] == 0), bonds)
    uncut = span_sums(placed.begin[reads] + 1, placed.end[reads], pileup.vote, bonds).clip(0)
    floor = 0.02 * (cut + uncut) + 0.25
    rates = np.where(cut + uncut < _LEAST_DEPTH, np.nan, np.log((cut + floor) / (uncut + floor)))[
        1:
    ]
    rates[[after in "PX" for after in sequence[1:] + "X"]] = np.nan  # none cuts before P
    return rates


def _by_cuts(
    pileup: Pileup, sites: list[int], by_homologs: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Log odds of L, by a linear discriminant between the sites that are cut like L and like I."""
    rates, letters = _cut_rates(pileup), np.array(list(pileup.contig.sequence))
    groups = []
    for similar, is_known in (
        (_CUT_LIKE_L, by_homologs > SURE),
        (_CUT_LIKE_I, by_homologs < -SURE),
    ):
        group = np.append(rates[np.isin(letters, list(similar))], rates[sites][is_known])
        groups.append(group[~np.isnan(group)])
    like_l, like_i = groups
    if min(len(like_l), len(like_i)) < _FEWEST_SITES:
        return np.zeros(len(sites))
    variance = max((like_l.var() + like_i.var()) / 2, _LEAST_VARIANCE)
    standard_error = math.sqrt(variance / len(like_l) + variance / len(like_i))
    slope = max(like_l.mean() - like_i.mean() - standard_error, 0) / variance
    log_odds = slope * (rates[sites] - (like_l.mean() + like_i.mean()) / 2)
    return np.nan_to_num(log_odds).clip(-_MOST_BY_CUTS, _MOST_BY_CUTS)


def leucine_odds(evidence: Evidence, pileup: Pileup) -> dict[int, float]:
    """For each L of the contig, the log odds that it is L and not I."""
    sequence = pileup.contig.sequence
    sites = [site for site, letter in enumerate(sequence) if letter == "L"]
    if not sites:
        return {}
    by_homologs = _by_homologs(evidence, sequence, sites)
    log_odds = by_homologs + _by_cuts(pileup, sites, by_homologs)
    return dict(zip(sites, log_odds.tolist(), strict=True))
