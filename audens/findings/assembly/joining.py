"""Joining two contigs whose ends overlap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import permutations, takewhile
from typing import NamedTuple

import numpy as np

from audens.findings.assembly.odds import log_frequency
from audens.findings.assembly.pileup import Contig, Evidence, Pileup
from audens.findings.assembly.placement import rescore

_WORD = 3
_END = 60  # residues at either end in which the overlap may lie
_MOST_DROPPED = 25
_CHANCE_GAIN = 6.0  # what a read may gain on two residues that it does not belong to
_MOST_FROM_READS = 30.0


class _Overlap(NamedTuple):
    """A stretch that two contigs share. It ends the first, and begins the second."""

    at_left: int
    at_right: int
    length: int


def _overlaps(left: str, right: str) -> Iterator[_Overlap]:
    earliest = max(len(left) - _END, 0)
    for at_left in range(earliest, len(left) - _WORD + 1):
        word, at_right = left[at_left : at_left + _WORD], -1
        while (at_right := right.find(word, at_right + 1, _MOST_DROPPED + _WORD)) >= 0:
            if at_left == earliest or at_right == 0 or left[at_left - 1] != right[at_right - 1]:
                length = sum(takewhile(bool, map(str.__eq__, left[at_left:], right[at_right:])))
                is_longer = len(right) - at_right > len(left) - at_left and at_left > at_right
                if len(left) - at_left - length <= _MOST_DROPPED and is_longer:
                    yield _Overlap(at_left, at_right, length)


def _gain(evidence: Evidence, left: Pileup, right: Pileup, overlap: _Overlap) -> float:
    """The odds of the shared letters, and what the reads that reach across them add.

    Reads on an end that is cut off do not object: they show a variant, an artefact or a relative,
    and once the contigs are one they may argue for an edit.
    """
    at_left, at_right, length = overlap
    ours, theirs = left.contig.sequence, right.contig.sequence
    joined, constants = ours[:at_left] + theirs[at_right:], evidence.constants
    gain = -log_frequency(ours[at_left : at_left + length])
    for dropped in filter(None, (len(ours) - at_left - length, at_right)):
        gain += constants.fork + constants.dropped_residue * dropped
    bridging = 0.0
    for pileup, start, shift in ((left, at_left, 0), (right, at_right, at_left - at_right)):
        members = np.flatnonzero((pileup.start < start) & (pileup.stop > start + length))
        reads, diagonals = pileup.reads[members], pileup.start[members] + shift
        scores = rescore(evidence.reads.packed, reads, diagonals, joined, evidence.odds)
        bridging += pileup.vote[members] @ (scores - pileup.score[members] - _CHANCE_GAIN).clip(0)
    return gain + min(bridging, _MOST_FROM_READS)


def join_overlapping(evidence: Evidence, pileups: Sequence[Pileup]) -> list[Contig]:
    """The contigs after the best joins, of which each contig takes part in at most one."""
    joins = [
        (_gain(evidence, pileups[left], pileups[right], overlap), left, right, overlap)
        for left, right in permutations(range(len(pileups)), 2)
        for overlap in _overlaps(pileups[left].contig.sequence, pileups[right].contig.sequence)
    ]
    single = {number: pileup.contig for number, pileup in enumerate(pileups)}
    joined = []
    for gain, left, right, (at_left, at_right, _) in sorted(joins, reverse=True):
        are_related = pileups[left].contig.templates & pileups[right].contig.templates
        needed = evidence.constants.join_on_template if are_related else evidence.constants.join
        if gain >= needed and left in single and right in single:
            first, second = single.pop(left), single.pop(right)
            sequence = first.sequence[:at_left] + second.sequence[at_right:]
            joined.append(Contig(sequence, first.templates | second.templates))
    return [*joined, *single.values()]
