"""Improving a contig by the edits that its reads propose.

An edit is made if it raises

    sum over reads of vote * alignment score  +  log P(sequence | templates)

with all the reads there aligned anew. A read with an equal-mass error scores almost as well on the
truth as on its own letters, so it hardly votes against the truth. Extension is an edit at an end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.findings.assembly.odds import log_frequency
from audens.findings.assembly.pileup import Contig, Evidence, Pileup, span_sums
from audens.findings.assembly.placement import REACH, rescore

_CHANCE_MATCHES = 2  # so few matches between two differences may be chance: try both as one edit
_LEAST_PROPOSAL = 0.15  # in calls
_LEAST_PROPOSAL_SHARE = 0.03  # of the depth
_PROPOSALS_PER_PLACE = 5
_CONTEXT = 9  # residues on either side of an edit that are compared with the templates
_SPACING = 6  # between edits that are made at once, as they were weighed one by one
_CLEAR_OBJECTION = 5.0
_READERS_OF_CYSTEINE = 1.0  # in calls
_LEAST_GAIN = 0.1


class Edit(NamedTuple):
    """Put `letters` in place of the residues from `start` up to `stop`."""

    start: int
    stop: int
    letters: str

    def applied(self, sequence: str) -> str:
        """The sequence after this edit."""
        return sequence[: self.start] + self.letters + sequence[self.stop :]

    def extends(self, sequence: str) -> bool:
        """Whether it makes the sequence longer at one of its ends."""
        is_at_end = self.start == 0 or self.stop == len(sequence)
        return is_at_end and len(self.letters) > self.stop - self.start


class _Difference(NamedTuple):
    """Residues of one read, as positions in the text of all reads, and the columns they face."""

    member: int
    first: int
    last: int  # exclusive
    start: int
    stop: int


def _inner_differences(pileup: Pileup) -> Iterator[_Difference]:
    member, residue, column = pileup.matches
    is_gap = (np.diff(member) == 0) & ((np.diff(residue) > 1) | (np.diff(column) > 1))
    before = np.flatnonzero(is_gap)
    fields = (member[before], residue[before] + 1, residue[before + 1])
    columns = (column[before] + 1, column[before + 1])
    run: list[_Difference] = []
    for each in map(_Difference._make, np.transpose([*fields, *columns]).tolist()):
        if run and (run[-1].member != each.member or each.first - run[-1].last > _CHANCE_MATCHES):
            run = []
        run.append(each)
        for earlier in run:
            yield each._replace(first=earlier.first, start=earlier.start)


def _end_differences(evidence: Evidence, pileup: Pileup) -> Iterator[_Difference]:
    """What each read has before its first match and after its last, overhangs of every length."""
    member, residue, column = pileup.matches
    offsets, length = evidence.reads.packed.offsets, len(pileup.contig.sequence)
    step = evidence.constants.longest_extension
    firsts = np.flatnonzero(np.diff(member, prepend=-1))
    for at in firsts[residue[firsts] > offsets[pileup.reads[member[firsts]]]].tolist():
        first, start = int(offsets[pileup.reads[member[at]]]), int(pileup.start[member[at]])
        whole = _Difference(member[at], first, int(residue[at]), max(start, 0), int(column[at]))
        for beyond in range(min(-start, step) + 1) if start < 0 else ():
            yield whole._replace(first=first - start - beyond)
        if start >= 0:
            yield whole
    lasts = np.flatnonzero(np.diff(member, append=-1))
    for at in lasts[residue[lasts] + 1 < offsets[pileup.reads[member[lasts]] + 1]].tolist():
        last, stop = int(offsets[pileup.reads[member[at]] + 1]), int(pileup.stop[member[at]])
        after = int(column[at]) + 1
        whole = _Difference(member[at], int(residue[at]) + 1, last, after, min(stop, length))
        for beyond in range(min(stop - length, step) + 1) if stop > length else ():
            yield whole._replace(last=last - (stop - length) + beyond)
        if stop <= length:
            yield whole


def propose(evidence: Evidence, pileup: Pileup) -> list[Edit]:
    """The edits that enough of the reads ask for, in the order of the contig."""
    sequence, text = pileup.contig.sequence, evidence.reads.text
    votes, sums = pileup.vote.tolist(), np.append(0.0, np.cumsum(evidence.reads.confidence))
    backing: defaultdict[Edit, float] = defaultdict(float)
    for each in (*_inner_differences(pileup), *_end_differences(evidence, pileup)):
        letters = text[each.first : each.last]
        if "X" not in letters and letters != sequence[each.start : each.stop]:
            confidence = (sums[each.last] - sums[each.first]) / len(letters) if letters else 1.0
            backing[Edit(each.start, each.stop, letters)] += votes[each.member] * confidence
    depth = span_sums(pileup.start, pileup.stop, pileup.vote, len(sequence) + 1)
    by_place: dict[tuple[int, int], list[Edit]] = defaultdict(list)
    for edit in sorted(backing, key=backing.__getitem__, reverse=True):
        least = _LEAST_PROPOSAL_SHARE * min(depth[edit.start], depth[edit.stop])
        if edit.extends(sequence):
            if backing[edit] >= _LEAST_PROPOSAL:
                by_place[edit.start == 0, len(edit.letters)].append(edit)
        elif backing[edit] >= max(least, _LEAST_PROPOSAL):
            by_place[edit.start, -1].append(edit)
    return sorted(edit for edits in by_place.values() for edit in edits[:_PROPOSALS_PER_PLACE])


def score_changes(
    evidence: Evidence, pileup: Pileup, edit: Edit, members: NDArray[np.int64]
) -> NDArray[np.float64]:
    """What these members' scores would gain by the edit."""
    growth = len(edit.letters) - (edit.stop - edit.start)
    # The band is centred between where a read begins now and where the edit may push it.
    diagonals = pileup.start[members] + growth // 2
    edited, reach = edit.applied(pileup.contig.sequence), REACH + (abs(growth) + 1) // 2
    reads = pileup.reads[members]
    after = rescore(evidence.reads.packed, reads, diagonals, edited, evidence.voting_odds, reach)
    return after - pileup.standing[members]


def prior_changes(evidence: Evidence, sequence: str, edits: Sequence[Edit]) -> NDArray[np.float64]:
    """What each edit does to the log probability of the sequence before any read is seen."""
    stretches = []
    for edit in edits:
        left = sequence[max(edit.start - _CONTEXT, 0) : edit.start]
        right = sequence[edit.stop : edit.stop + _CONTEXT]
        stretches += [left + sequence[edit.start : edit.stop] + right, left + edit.letters + right]
    priors = evidence.templates.familiarity(stretches) + list(map(log_frequency, stretches))
    return priors[1::2] - priors[::2]


class Polisher:
    """Makes edits, and remembers what it has weighed: most of a contig is soon settled."""

    def __init__(self, evidence: Evidence) -> None:
        self.evidence = evidence
        self._gains: dict[tuple[str, str, str, int], float] = {}

    def gains(self, pileup: Pileup, edits: Sequence[Edit], overlap: float = 0.0) -> list[float]:
        """The gain of each edit. Only reads that score `overlap` have a say in an extension."""
        sequence, constants = pileup.contig.sequence, self.evidence.constants
        keys, unknown = [], {}
        for edit in edits:
            members = pileup.covering(edit.start, edit.stop)
            if edit.extends(sequence):
                members = members[pileup.score[members] >= overlap]
            left = sequence[max(edit.start - 2 * _CONTEXT, 0) : edit.start]
            right = sequence[edit.start : edit.stop + 2 * _CONTEXT]
            keys.append((left, edit.letters + str(edit.stop - edit.start), right, len(members)))
            if keys[-1] not in self._gains:
                unknown[keys[-1]] = edit, members
        priors = prior_changes(self.evidence, sequence, [edit for edit, _ in unknown.values()])
        for (key, (edit, members)), prior in zip(unknown.items(), priors, strict=True):
            changes = score_changes(self.evidence, pileup, edit, members)
            extends = edit.extends(sequence)
            weight = constants.extension_prior_weight if extends else constants.prior_weight
            self._gains[key] = self._verdict(pileup, edit, members, changes) + weight * prior
        return [self._gains[key] for key in keys]

    def _verdict(
        self, pileup: Pileup, edit: Edit, members: NDArray[np.int64], changes: NDArray[np.float64]
    ) -> float:
        """The reads' changes, summed. Reads repeat each other's errors, so many count as a few."""
        constants, sequence = self.evidence.constants, pileup.contig.sequence
        votes = pileup.vote[members] * (abs(changes) > _LEAST_GAIN)
        _, by_start = np.unique(pileup.start[members], return_inverse=True)
        votes /= 1 + np.bincount(by_start, votes)[by_start] / constants.most_votes_by_start
        around = sequence[max(edit.start - 1, 0) : edit.stop + 1]
        is_at_cysteine = "C" in around and not edit.extends(sequence)
        most = constants.most_votes_at_cysteine if is_at_cysteine else constants.most_votes
        # However many calls misread a cysteine, they do not outvote those that read it.
        loses_cysteine = sequence[edit.start : edit.stop].count("C") > edit.letters.count("C")
        if loses_cysteine and votes[changes < -_CLEAR_OBJECTION].sum() >= _READERS_OF_CYSTEINE:
            return min(float(votes @ changes), 0.0)
        return float(votes @ changes / (1 + votes.sum() / most))

    def improved(self, pileup: Pileup, overlap: float) -> Contig:
        """The contig after the best edits that do not touch each other."""
        edits = propose(self.evidence, pileup)
        chosen: list[Edit] = []
        ranked = sorted(zip(self.gains(pileup, edits, overlap), edits, strict=True), reverse=True)
        for gain, edit in ranked:
            if gain > _LEAST_GAIN and all(_are_apart(edit, other) for other in chosen):
                chosen.append(edit)
        sequence = pileup.contig.sequence
        for edit in sorted(chosen, reverse=True):
            sequence = edit.applied(sequence)
        return pileup.contig._replace(sequence=sequence)


def _are_apart(one: Edit, other: Edit) -> bool:
    return max(one.start - other.stop, other.start - one.stop) >= _SPACING
