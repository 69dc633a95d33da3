"""Contigs, and the reads that lie on each. A read belongs to the contig that explains it best."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.protein import Protein
from audens.findings.assembly.constants import Constants
from audens.findings.assembly.odds import make_odds
from audens.findings.assembly.placement import EQUAL_MASS, MATCH, Placements, place, rescore
from audens.findings.assembly.reads import Reads
from audens.findings.assembly.templates import Templates

_CACHED_PLACEMENTS = 64
_SHORTEST_CONTIG = 5
_SHORTEST_RUN = 5
_CHANCE_LETTERS = 2
_SPANNING_PER_LEAVING = 0.25
_LONGEST_ADDUCT = 2  # residues
_SHADOW_DEPTH = 0.25
_SHORTEST_DEPARTURE = 3  # residues; shorter clipped ends are ordinary errors
_CHANCE_PLACES_PER_READ = 30  # a sequence's worth of places, of which few reach their odds


class Contig(NamedTuple):
    """An unbroken stretch of consensus, and the templates that it grew from."""

    sequence: str
    templates: frozenset[int]


class Evidence:
    """The reads, the templates and the odds: all that stays the same throughout an assembly."""

    def __init__(
        self, reads: Reads, proteins: Sequence[Protein], tolerance_da: float, constants: Constants
    ) -> None:
        self.reads, self.constants = reads, constants
        mass_da, distant = reads.letter_mass_da, constants.template_identity
        self.template_odds = make_odds(distant, mass_da, tolerance_da, constants)
        self.odds = make_odds(constants.consensus_identity, mass_da, tolerance_da, constants)
        self.voting_odds = self.odds._replace(is_for_votes=True)
        self.templates = Templates(proteins, make_odds(distant, mass_da, None, constants))
        self.chance_score = math.log(len(reads) * _CHANCE_PLACES_PER_READ)
        self.place = lru_cache(_CACHED_PLACEMENTS)(self._place)

    def _place(self, sequence: str) -> Placements:
        return place(self.reads.packed, sequence, self.odds)

    def votes(self, scores: NDArray[np.float64]) -> NDArray[np.float64]:
        """How much each read counts, given the score of its place."""
        ramp = (self.constants.no_vote, self.constants.full_vote)
        return self.reads.weight * np.interp(scores, ramp, (0.0, 1.0))


class Matches(NamedTuple):
    """The residues of a pileup's reads that equal the contig's, in the order of the reads."""

    member: NDArray[np.int64]  # an index into the pileup's arrays
    residue: NDArray[np.int64]  # an index into the text of all reads
    column: NDArray[np.int64]


@dataclass(frozen=True)
class Pileup:
    """The arrays have an item for each of `reads`."""

    contig: Contig
    placements: Placements  # of all reads
    reads: NDArray[np.int64]
    score: NDArray[np.float64]  # of its place
    standing: NDArray[np.float64]  # its score by the odds for votes
    vote: NDArray[np.float64]
    belonging: NDArray[np.float64]  # the probability that it is not here by chance
    start: NDArray[np.int64]  # with its clipped or overhanging ends, so possibly negative
    stop: NDArray[np.int64]
    matches: Matches

    def covering(self, start: int, stop: int) -> NDArray[np.int64]:
        """The members that reach into this stretch, or touch it."""
        return np.flatnonzero((self.start <= stop) & (self.stop >= start))


def pile_up(
    evidence: Evidence, contig: Contig, placements: Placements, is_member: NDArray[np.bool_]
) -> Pileup:
    """The pileup of those reads that are members and score enough to vote."""
    votes = evidence.votes(placements.score)
    is_member = is_member & (votes > 0)
    reads = np.flatnonzero(is_member)
    offsets = evidence.reads.packed.offsets
    residues = np.flatnonzero((placements.kind == MATCH) & np.repeat(is_member, np.diff(offsets)))
    members = np.searchsorted(offsets[reads], residues, side="right") - 1
    start = (placements.begin - placements.head)[reads]
    return Pileup(
        contig=contig,
        placements=placements,
        reads=reads,
        score=placements.score[reads],
        standing=rescore(
            evidence.reads.packed, reads, start, contig.sequence, evidence.voting_odds
        ),
        vote=votes[reads],
        belonging=1 / (1 + np.exp(evidence.chance_score - placements.score[reads])),
        start=start,
        stop=(placements.end + placements.tail)[reads],
        matches=Matches(members, residues, placements.column[residues]),
    )


def share_out(evidence: Evidence, contigs: Sequence[Contig]) -> list[Pileup]:
    """A pileup for each contig, the longest first, which also wins a tie."""
    contigs = sorted(contigs, key=lambda contig: -len(contig.sequence))
    if not contigs:
        return []
    placements = [evidence.place(contig.sequence) for contig in contigs]
    owner = np.argmax([each.score.round(6) for each in placements], axis=0)
    return [
        pile_up(evidence, contig, placements[number], owner == number)
        for number, contig in enumerate(contigs)
    ]


def span_sums(
    starts: NDArray[np.int64], stops: NDArray[np.int64], weights: NDArray[np.float64], length: int
) -> NDArray[np.float64]:
    """For each of `length` positions, the summed weight of the spans that hold it."""
    opened = np.bincount(starts.clip(0, length), weights, length + 1)
    closed = np.bincount(stops.clip(0, length), weights, length + 1)
    return np.cumsum(opened - closed)[:length]


def residue_support(evidence: Evidence, pileup: Pileup) -> NDArray[np.float64]:
    """For each residue of the contig, the expected weight of the reads that rightly show it."""
    member, residue, column = pileup.matches
    trust = evidence.reads.weight[pileup.reads] * pileup.belonging
    weights = trust[member] * evidence.reads.confidence[residue]
    return np.bincount(column, weights, len(pileup.contig.sequence)).astype(float)


def _clean_runs(evidence: Evidence, pileup: Pileup) -> tuple[NDArray[np.int64], ...]:
    """The stretches over which a read has the contig's letters or their mass.

    Each has its member, its first and its last bond, and the read's residues before and after it.
    """
    placed, offsets = pileup.placements, evidence.reads.packed.offsets
    lengths = np.diff(offsets)[pileup.reads]
    member = np.repeat(np.arange(len(lengths)), lengths)
    before = np.arange(len(member)) - (np.cumsum(lengths) - lengths)[member]
    after = lengths[member] - 1 - before
    residue = offsets[pileup.reads][member] + before
    kind, start = placed.kind[residue], placed.column[residue]
    is_last = after == placed.tail[pileup.reads][member]
    stop = np.where(is_last, placed.end[pileup.reads][member], np.roll(start, -1))
    stop = np.where(kind == MATCH, start + 1, stop)
    is_clean = (kind == MATCH) | (kind == EQUAL_MASS)
    goes_on = is_clean & np.roll(is_clean, -1) & ~is_last & (stop == np.roll(start, -1))
    firsts = np.flatnonzero(is_clean & ~np.roll(goes_on, 1))
    lasts = np.flatnonzero(is_clean & ~goes_on)
    is_long = lasts - firsts + 1 >= _SHORTEST_RUN
    firsts, lasts = firsts[is_long], lasts[is_long]
    return member[firsts], start[firsts], stop[lasts], before[firsts], after[lasts]


def supported_parts(evidence: Evidence, pileup: Pileup) -> list[Contig]:
    """Cut the contig at each bond that no read spans, or where most reads leave it."""
    sequence = pileup.contig.sequence
    member, first_bond, last_bond, before, after = _clean_runs(evidence, pileup)
    trust = (evidence.reads.weight[pileup.reads] * pileup.belonging)[member]
    bonds = len(sequence) + 1  # bond b lies before residue b
    enters = (before >= _SHORTEST_DEPARTURE) & (first_bond > 0)
    leaves = (after >= _SHORTEST_DEPARTURE) & (last_bond < len(sequence))
    # Next to a difference, letters may agree by chance.
    first_sure = first_bond + _CHANCE_LETTERS * ((before > 0) & (first_bond > 0))
    last_sure = last_bond - _CHANCE_LETTERS * ((after > 0) & (last_bond < len(sequence)))
    spanning = span_sums(first_sure + 1, last_sure, trust, bonds)
    leaving = np.bincount(first_bond, trust * enters, bonds)
    leaving = leaving + np.bincount(last_bond, trust * leaves, bonds)
    needed = np.maximum(leaving * _SPANNING_PER_LEAVING, evidence.constants.least_support)
    return [
        Contig(sequence[start:stop], pileup.contig.templates)
        for start, stop in pairwise(np.flatnonzero(spanning < needed).tolist())
        if stop - start >= _SHORTEST_CONTIG
    ]


def trimmed(pileup: Pileup) -> Contig:
    """Without the few residues that adducts and errors add beyond where most reads end."""
    sequence, placed, reads = pileup.contig.sequence, pileup.placements, pileup.reads
    bonds = len(sequence) + 1
    spanning = span_sums(placed.begin[reads] + 1, placed.end[reads], pileup.vote, bonds)
    is_start = spanning < _SPANNING_PER_LEAVING * np.bincount(
        placed.begin[reads], pileup.vote, bonds
    )
    is_stop = spanning < _SPANNING_PER_LEAVING * np.bincount(placed.end[reads], pileup.vote, bonds)
    margins = range(min(_LONGEST_ADDUCT, (len(sequence) - 1) // 2) + 1)
    start = max((margin for margin in margins if is_start[margin]), default=0)
    spare = max((margin for margin in margins if is_stop[-1 - margin]), default=0)
    return pileup.contig._replace(sequence=sequence[start : len(sequence) - spare])


def without_shadows(evidence: Evidence, contigs: Sequence[Contig]) -> list[Contig]:
    """Drop each contig that is part of another, or only collects a deeper one's stray errors."""
    pileups = share_out(evidence, contigs)
    depths = [pileup.vote.sum() / len(pileup.contig.sequence) for pileup in pileups]
    kept = []
    for pileup, depth in zip(pileups, depths, strict=True):
        is_elsewhere = np.zeros(len(pileup.reads), bool)
        for other, other_depth in zip(pileups, depths, strict=True):
            scores = other.placements.score[pileup.reads]
            if depth < _SHADOW_DEPTH * other_depth:
                is_elsewhere |= scores > evidence.constants.no_vote
            elif other is not pileup and pileup.contig.sequence in other.contig.sequence:
                is_elsewhere |= len(other.contig.sequence) > len(pileup.contig.sequence)
        if pileup.vote[~is_elsewhere].sum() > pileup.vote[is_elsewhere].sum():
            kept.append(pileup.contig)
    return kept
