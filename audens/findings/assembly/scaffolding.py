"""Putting contigs in the order of their templates, with the template's letters between them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from audens.findings.assembly.chains import BREAK
from audens.findings.assembly.pileup import Contig
from audens.findings.assembly.templates import Templates, align

_LONGEST_STRAY = 6  # a contig that runs further beyond its alignment has left the template
_FEWEST_SHARED = 3  # residues, for two contigs to be merged at the cost of such an end
_LEAST_SCORE = 6.0
_SHARE_OF_BEST = 0.4  # of its best score, for a contig to join a template that it did not grow from


class _Anchor(NamedTuple):
    """A contig on a template. Its ends beyond the alignment are laid out without indels."""

    contig: int
    sequence: str
    facing: dict[int, int]  # a position in the template: that in the contig

    @property
    def before(self) -> int:
        return min(self.facing.values())

    @property
    def after(self) -> int:
        return len(self.sequence) - 1 - max(self.facing.values())

    @property
    def start(self) -> int:
        return min(self.facing) - self.before

    @property
    def stop(self) -> int:
        return max(self.facing) + 1 + self.after


class _Link(NamedTuple):
    """A contig up to `stop`, then `between`, then the `following` contig from `start`."""

    following: int
    stop: int
    between: str
    start: int


def _anchors(contigs: Sequence[Contig], template: str, needed: Sequence[float]) -> list[_Anchor]:
    """The contigs that score as `needed`, in order, but none within a better one's stretch."""
    anchors, taken = [], set[int]()
    aligned = [(align(contig.sequence, template), number) for number, contig in enumerate(contigs)]
    for (score, pairs), number in sorted(aligned, reverse=True):
        facing = {theirs: ours for ours, theirs in pairs}
        is_free = 2 * len(taken.intersection(facing)) < len(facing)
        if score >= max(_LEAST_SCORE, needed[number]) and is_free:
            taken.update(range(min(facing), max(facing) + 1))
            anchors.append(_Anchor(number, contigs[number].sequence, facing))
    return sorted(anchors, key=lambda anchor: min(anchor.facing) + max(anchor.facing))


def _link(left: _Anchor, right: _Anchor, template: str) -> _Link:
    agreeing = [
        (ours, right.facing[at])
        for at, ours in left.facing.items()
        if at in right.facing and left.sequence[ours] == right.sequence[right.facing[at]]
    ]
    has_strayed = max(left.after, right.before) > _LONGEST_STRAY
    if len(agreeing) >= (_FEWEST_SHARED if has_strayed else 1):
        stop, start = agreeing[len(agreeing) // 2]
        return _Link(right.contig, stop, "", start)
    has_room = left.stop <= right.start and not has_strayed
    between = template[left.stop : right.start].lower() if has_room else BREAK
    return _Link(right.contig, len(left.sequence), between, 0)


def scaffold(contigs: Sequence[Contig], chosen: Sequence[int], templates: Templates) -> list[str]:
    """The chains that the `chosen` templates, best first, make of the contigs."""
    links: dict[int, _Link] = {}
    chain_of = list(range(len(contigs)))
    before: dict[int, str] = {}
    after: dict[int, str] = {}
    best = [max(templates.similarity(each.sequence, at) for at in chosen) for each in contigs]
    for template in chosen:
        letters = templates.proteins[template].sequence.replace("*", BREAK)
        needed = [
            0.0 if template in contig.templates else _SHARE_OF_BEST * score
            for contig, score in zip(contigs, best, strict=True)
        ]
        anchors = _anchors(contigs, letters, needed)
        for left, right in pairwise(anchors):
            followers = {link.following for link in links.values()}
            merged, kept = chain_of[right.contig], chain_of[left.contig]
            if left.contig not in links and right.contig not in followers and merged != kept:
                links[left.contig] = _link(left, right, letters)
                chain_of = [kept if chain == merged else chain for chain in chain_of]
        if anchors and anchors[0].before <= _LONGEST_STRAY:
            before.setdefault(anchors[0].contig, letters[: max(anchors[0].start, 0)].lower())
        if anchors and anchors[-1].after <= _LONGEST_STRAY:
            after.setdefault(anchors[-1].contig, letters[anchors[-1].stop :].lower())
    chains = []
    for number in sorted(set(range(len(contigs))) - {link.following for link in links.values()}):
        chain, start = before.get(number, ""), 0
        while link := links.get(number):
            chain += contigs[number].sequence[start : link.stop] + link.between
            number, start = link.following, link.start
        chains.append(chain + contigs[number].sequence[start:] + after.get(number, ""))
    return chains
