"""From the queries' best hits to ranked groups of proteins."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Hit, Place
from audens.target_decoy import ErrorCurve


class Evidence(NamedTuple):
    """A query's best hit, be it target or decoy."""

    places: tuple[Place, ...]
    evalue: float
    is_decoy: bool = False

    @classmethod
    def of(cls, hit: Hit) -> Evidence:
        """What grouping needs of a hit."""
        return cls(hit.places, hit.evalue, hit.is_decoy)


@dataclass(frozen=True, slots=True)
class ProteinGroup:
    """A leading protein, and those that share a peptide with it and have none of their own."""

    members: tuple[int, ...]  # protein numbers, the leader first
    score: float
    q_value: float
    coverage: float  # the share of the leader's residues that its peptides cover
    peptide_count: int  # the leader's distinct stretches, shared ones included
    query_count: int

    @property
    def protein(self) -> int:
        return self.members[0]


@dataclass(slots=True, eq=False)
class _Peptide:
    places: tuple[Place, ...]
    evalue: float
    queries: int = 0
    weight: float = 0.0
    is_claimed: bool = False


class _Claim(NamedTuple):
    leader: int
    score: float
    peptides: list[_Peptide]


def group_proteins(evidence: Iterable[Evidence], index: ProteinIndex) -> list[ProteinGroup]:
    """The groups of target proteins, best first. Memory grows with distinct peptides only.

    A peptide weighs -log10 of the number of hits as good that chance would put into an average
    protein in a job of this size, and is left out unless that is positive. The protein whose
    unclaimed peptides weigh most claims them, with that sum as its score, and so on; so a shared
    peptide counts once. Decoys are grouped alike. Of a protein and its own decoy only the better
    one enters the estimate of the q-values.
    """
    targets, decoys = map(_by_protein, _weighed_peptides(evidence, index))
    claims = list(_claims(targets))
    picked = {claim.leader: (claim.score, False) for claim in claims}
    for claim in _claims(decoys):
        picked[claim.leader] = max(picked.get(claim.leader, (0.0, False)), (claim.score, True))
    scores, is_decoy = [score for score, _ in picked.values()], [d for _, d in picked.values()]
    proteins = max(len(index) - index.decoy_count, 1)
    curve = ErrorCurve(scores, is_decoy, by_chance=lambda score: proteins * _chance_of(score))
    q_values = curve.q_values([claim.score for claim in claims]).tolist()
    placed = {claim.leader for claim in claims}
    return [
        ProteinGroup(
            (claim.leader, *_followers(claim, targets, placed)),
            claim.score,
            q_value,
            _covered(claim.leader, targets[claim.leader]) / index.length(claim.leader),
            len(targets[claim.leader]),
            sum(peptide.queries for peptide in targets[claim.leader]),
        )
        for claim, q_value in zip(claims, q_values, strict=True)
    ]


def _chance_of(score: NDArray[np.float64]) -> NDArray[np.float64]:
    """Chernoff's bound on an absent protein's score: about one peptide, of exponential weight."""
    return np.exp(-(np.maximum(np.sqrt(score * math.log(10)) - 1, 0) ** 2))


def _weighed_peptides(
    evidence: Iterable[Evidence], index: ProteinIndex
) -> tuple[list[_Peptide], list[_Peptide]]:
    """The distinct target and decoy stretches that weigh anything."""
    kinds: tuple[dict[str, _Peptide], dict[str, _Peptide]] = ({}, {})
    queries = 0
    for places, evalue, is_decoy in evidence:
        queries += 1
        if places:
            peptides, letters = kinds[bool(is_decoy)], as_leucine(places[0].matched)
            if letters not in peptides:
                peptides[letters] = _Peptide(places, evalue)
            peptide = peptides[letters]
            peptide.evalue, peptide.queries = min(peptide.evalue, evalue), peptide.queries + 1
    proteins = max(len(index) - index.decoy_count, 1)
    for peptides in kinds:
        for peptide in peptides.values():
            peptide.weight = -math.log10(max(peptide.evalue, 1e-300) * queries / proteins)
    targets, decoys = ([each for each in kind.values() if each.weight > 0] for kind in kinds)
    return targets, decoys


def _by_protein(peptides: list[_Peptide]) -> dict[int, list[_Peptide]]:
    found = defaultdict(list)
    for peptide in peptides:
        for protein in {place.protein for place in peptide.places}:
            found[protein].append(peptide)
    return found


def _claims(by_protein: dict[int, list[_Peptide]]) -> Iterator[_Claim]:
    """Greedy set cover. Scores only fall, so one that is still current at the top is the best."""
    heap = [(-_weight(peptides), number) for number, peptides in by_protein.items()]
    heapq.heapify(heap)
    while heap:
        negated, number = heapq.heappop(heap)
        unclaimed = [peptide for peptide in by_protein[number] if not peptide.is_claimed]
        score = _weight(unclaimed)
        if score == -negated:
            for peptide in unclaimed:
                peptide.is_claimed = True
            yield _Claim(number, score, unclaimed)
        elif unclaimed:
            heapq.heappush(heap, (-score, number))


def _weight(peptides: list[_Peptide]) -> float:
    return math.fsum([peptide.weight for peptide in peptides])


def _followers(claim: _Claim, by_protein: dict[int, list[_Peptide]], placed: set[int]) -> list[int]:
    """The proteins that lead no group and share a peptide with none better, best first."""
    sharing = {place.protein for peptide in claim.peptides for place in peptide.places} - placed
    placed |= sharing
    return sorted(sharing, key=lambda number: (-_weight(by_protein[number]), number))


def _covered(protein: int, peptides: list[_Peptide]) -> int:
    places = sorted(place for each in peptides for place in each.places if place.protein == protein)
    covered = reached = 0
    for place in places:
        covered += max(place.end - max(place.start - 1, reached), 0)
        reached = max(reached, place.end)
    return covered
