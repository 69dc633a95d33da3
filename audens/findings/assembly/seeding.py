"""Choosing templates, each for the reads that those before it leave unexplained."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from audens.findings.assembly.consensus import Polisher
from audens.findings.assembly.pileup import (
    Contig,
    Evidence,
    Pileup,
    pile_up,
    residue_support,
    supported_parts,
)
from audens.findings.assembly.placement import place

_POLISHING_ROUNDS = 6
_PART = re.compile("[^X]+(?:X{1,3}[^X]+)*")
_MOST_FAILURES = 4  # templates in a row that prove to be unrelated
_SIGNIFICANCE = 5.0  # beyond the best of that many unrelated templates
_INDEPENDENT_SHARE = 0.1  # of all pairs of a read and a place: Karlin and Altschul's K


def _polished(
    evidence: Evidence, polisher: Polisher, template: int, to_beat: NDArray[np.float64]
) -> Pileup:
    """A template, turned into the consensus of the reads that it explains better than `to_beat`."""
    contig = Contig(evidence.templates.sequence(template), frozenset({template}))
    for _ in range(_POLISHING_ROUNDS):
        # Reads are found with the odds for a homolog, but edits are weighed with the strict ones.
        placements = place(evidence.reads.packed, contig.sequence, evidence.template_odds)
        pileup = pile_up(evidence, contig, placements, placements.score > to_beat)
        contig = polisher.improved(pileup, overlap=math.inf)
        if contig == pileup.contig:
            break
    placements = evidence.place(contig.sequence)
    return pile_up(evidence, contig, placements, placements.score > to_beat)


def is_homolog(evidence: Evidence, template: int, pileup: Pileup) -> bool:
    """Whether the residues that reads show resemble the template more than by chance."""
    is_shown = residue_support(evidence, pileup) >= evidence.constants.least_support
    shown = "".join(np.where(is_shown, list(pileup.contig.sequence), "X"))
    sequence = evidence.templates.sequence(template)
    chance = math.log(len(evidence.reads) * len(sequence) * _INDEPENDENT_SHARE)
    scores = [evidence.templates.similarity(part, template) for part in _PART.findall(shown)]
    surplus = sum(max(score - chance, 0) for score in scores)
    return surplus > math.log(len(evidence.templates.proteins)) + _SIGNIFICANCE


def seed_contigs(evidence: Evidence, polisher: Polisher) -> Iterator[tuple[int, list[Contig]]]:
    """Each template that is a homolog of something in the sample, best first, with its contigs."""
    reads, templates = evidence.reads, evidence.templates
    to_beat = np.full(len(reads), evidence.constants.no_vote)
    scores: dict[int, NDArray[np.float64]] = {}
    failures = 0
    while failures < _MOST_FAILURES:
        unexplained = np.flatnonzero(to_beat == evidence.constants.no_vote).tolist()
        for new in templates.shortlist([reads.letters(read) for read in unexplained]):
            scores[new] = place(reads.packed, templates.sequence(new), evidence.template_odds).score
        if not scores:
            return
        template = max(scores, key=lambda each: reads.weight @ (scores[each] - to_beat).clip(0))
        del scores[template]
        pileup = _polished(evidence, polisher, template, to_beat)
        if not is_homolog(evidence, template, pileup):
            failures += 1
            continue
        failures = 0
        contigs = supported_parts(evidence, pileup)
        for contig in contigs:
            explained = evidence.place(contig.sequence).score
            is_placed = explained > evidence.constants.no_vote
            to_beat = np.maximum(to_beat, is_placed * (explained + evidence.constants.takeover))
        yield template, contigs
