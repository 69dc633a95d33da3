"""From a finished sequence and its reads to a `Chain`: how sure each residue is, and why."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from audens.findings.assembly.chains import (
    BREAK,
    Chain,
    PlacedCall,
    SecondReading,
    Segment,
    TemplateStretch,
)
from audens.findings.assembly.consensus import Edit, Polisher, propose, score_changes
from audens.findings.assembly.leucine import SURE, leucine_odds
from audens.findings.assembly.odds import plain
from audens.findings.assembly.pileup import Evidence, Pileup, residue_support
from audens.findings.assembly.placement import DIFFERENT, EQUAL_MASS, MATCH, OUTSIDE
from audens.findings.assembly.templates import Templates, align
from audens.spectra.calls import Call

_KIND_NAMES = {MATCH: "match", EQUAL_MASS: "equal_mass", DIFFERENT: "different", OUTSIDE: "outside"}
_BITS = 1 / math.log(2)
_LEAST_TEMPLATE_SCORE = 15.0
_WITHOUT_CONTIG = 2
_PREFERENCE = 2.0  # by which a read must score better on one reading to count for it
_FEWEST_FOR_SECOND_READING = 2.5  # in calls
_UNRELATED_RIGHT, _TEMPLATE_RIGHT = 0.2, 0.8  # how often a residue is right without any support


def template_stretches(sequence: str, templates: Templates) -> list[TemplateStretch]:
    """The best template, then the best for what it leaves bare, and so on; in the chain's order."""
    stretches: list[TemplateStretch] = []
    bare = [(0, len(sequence))]
    while bare:
        start, stop = bare.pop()
        part = sequence[start:stop]
        # Lower case is some template's own text, and would vouch for it.
        called = "".join(letter if letter.isupper() else BREAK for letter in part)
        numbers = templates.shortlisted if part else []
        scores = {number: templates.similarity(called, number) for number in numbers}
        if (max(scores.values(), default=0) < _LEAST_TEMPLATE_SCORE and stretches) or not scores:
            continue
        protein = templates.proteins[max(scores, key=scores.__getitem__)]
        pairs = align(part.upper(), protein.sequence).pairs
        if not pairs:
            continue
        facing = {ours: protein.sequence[theirs] for ours, theirs in pairs}
        first, last = pairs[0][0], pairs[-1][0]
        letters = "".join(facing.get(at, "-") for at in range(first, last + 1))
        same = [plain(part[at]) == plain(facing[at]) for at in facing if part[at].isupper()]
        stretch = TemplateStretch(
            name=protein.name,
            description=protein.description,
            start=start + first,
            letters=letters,
            template_start=pairs[0][1],
            template_stop=pairs[-1][1] + 1,
            identity=sum(same) / max(len(same), 1),
        )
        stretches.append(stretch)
        bare += [(start, stretch.start), (stretch.stop, stop)]
    return sorted(stretches, key=lambda stretch: stretch.start)


def _second_readings(
    evidence: Evidence, pileup: Pileup, edits: Sequence[Edit]
) -> list[SecondReading]:
    spectra = np.array([len(evidence.reads.calls[read]) for read in pileup.reads])
    found = []
    for edit in edits:
        members = pileup.covering(edit.start, edit.stop)
        changes = score_changes(evidence, pileup, edit, members)
        # A read counts for the edit only if it has these very letters, not merely nearer ones.
        is_for = (changes > _PREFERENCE) & [
            edit.letters in evidence.reads.letters(read) for read in pileup.reads[members]
        ]
        backers, opponents = members[is_for], members[changes < -_PREFERENCE]
        backing, opposition = pileup.vote[backers].sum(), pileup.vote[opponents].sum()
        share = backing / max(backing + opposition, 1)
        if (
            backing >= _FEWEST_FOR_SECOND_READING
            and share >= evidence.constants.second_reading_share
        ):
            counts = int(spectra[backers].sum()), int(spectra[opponents].sum())
            found.append((share, SecondReading(*edit, *counts)))
    readings: list[SecondReading] = []
    for _, reading in sorted(found, key=lambda each: -each[0]):
        if all(reading.start > other.stop or other.start > reading.stop for other in readings):
            readings.append(reading)
    return sorted(readings)


def _rival_odds(polisher: Polisher, pileup: Pileup, edits: Sequence[Edit]) -> NDArray[np.float64]:
    """For each residue, the summed odds of the edits that would change it."""
    sequence, scale = pileup.contig.sequence, polisher.evidence.constants.margin_scale
    odds = np.zeros(len(sequence))
    for edit, gain in zip(edits, polisher.gains(pileup, edits), strict=True):
        changed = list(range(edit.start, edit.stop)) or [min(edit.start, len(sequence) - 1)]
        if len(changed) == len(edit.letters) == edit.stop - edit.start:
            changed = [at for at in changed if sequence[at] != edit.letters[at - edit.start]]
        odds[changed] += math.exp(scale * min(gain, 0))
    return odds


def _segments(evidence: Evidence, pileup: Pileup, read: int) -> tuple[Segment, ...]:
    placed, offsets = pileup.placements, evidence.reads.packed.offsets
    residues = range(offsets[read], offsets[read + 1])
    runs = [(kind, list(run)) for kind, run in groupby(residues, placed.kind.__getitem__)]
    segments = []
    column = int(placed.begin[read])
    for kind, run in runs:
        if kind == OUTSIDE:
            segments.append(Segment("outside", evidence.reads.text[run[0] : run[-1] + 1], len(run)))
            continue
        # A match is split where the read lacks residues; any other run is as wide as its place.
        parts = [run]
        if kind == MATCH:
            parts = [list(part) for _, part in groupby(run, lambda at: placed.column[at] - at)]
        for part in parts:
            if kind == MATCH and placed.column[part[0]] > column:
                segments.append(Segment("different", "", int(placed.column[part[0]]) - column))
                column = int(placed.column[part[0]])
            following = part[-1] + 1
            is_last = following == residues.stop or placed.kind[following] == OUTSIDE
            stop = int(placed.end[read] if is_last else placed.column[following])
            width = len(part) if kind == MATCH else stop - column
            letters = evidence.reads.text[part[0] : following]
            segments.append(Segment(_KIND_NAMES[kind], letters, width))
            column += width
    return tuple(segments)


def _placed_calls(evidence: Evidence, pileup: Pileup, calls: Sequence[Call]) -> list[PlacedCall]:
    """Those that are likelier than not to belong here."""
    placed = [
        PlacedCall(
            calls=tuple(evidence.reads.calls[read]),
            peptide=str(calls[evidence.reads.calls[read][0]].peptide),
            start=int(pileup.start[member]),
            segments=_segments(evidence, pileup, read),
            score=round(float(pileup.score[member]) * _BITS, 1),
        )
        for member, read in enumerate(pileup.reads.tolist())
        if pileup.belonging[member] >= 0.5
    ]
    return sorted(placed, key=lambda call: (call.start, -call.score))


def _depth(placed: Sequence[PlacedCall], length: int) -> list[int]:
    depth = np.zeros(length, int)
    for call in placed:
        column = call.start
        for segment in call.segments:
            if segment.kind == "match":
                depth[column : column + segment.width] += len(call.calls)
            column += segment.width
    return depth.tolist()


def annotate(polisher: Polisher, scaffolded: str, pileup: Pileup, calls: Sequence[Call]) -> Chain:
    """`pileup` is that of the `scaffolded` sequence in the assembly's own alphabet."""
    evidence, sequence = polisher.evidence, pileup.contig.sequence
    stretches = template_stretches(scaffolded, evidence.templates)
    facing = {
        each.start + at: letter for each in stretches for at, letter in enumerate(each.letters)
    }
    is_template = np.array([plain(facing.get(at, "-")) == each for at, each in enumerate(sequence)])
    placed = _placed_calls(evidence, pileup, calls)
    depth, support = _depth(placed, len(sequence)), residue_support(evidence, pileup)
    edits = [edit for edit in propose(evidence, pileup) if not edit.extends(sequence)]
    doubt = np.where(is_template, 1 - _TEMPLATE_RIGHT, 1 - _UNRELATED_RIGHT) * np.exp(-support)
    confidence = (1 - doubt) / (1 + _rival_odds(polisher, pileup, edits))
    leucines = leucine_odds(evidence, pileup)
    letters, unsure = [], []
    for at, letter in enumerate(scaffolded):
        # What no contig held had only reads that may be there by chance.
        needed = evidence.constants.least_support * (1 if letter.isupper() else _WITHOUT_CONTIG)
        if depth[at] and support[at] >= needed:
            letter = sequence[at]
        elif letter.isupper() and letter != BREAK and is_template[at]:
            letter = facing[at].lower()
        elif letter.isupper() and not depth[at]:
            letter = BREAK
        if letter == "L":
            letter = "L" if leucines[at] >= 0 else "I"
            unsure += [at] if abs(leucines[at]) < SURE else []
        if letter.islower() or letter == BREAK:
            confidence[at] = 0
        letters.append(letter)
    return Chain(
        sequence="".join(letters),
        confidence=tuple(confidence.round(3).tolist()),
        depth=tuple(depth),
        unsure_leucines=tuple(unsure),
        second_readings=tuple(_second_readings(evidence, pileup, edits)),
        templates=tuple(stretches),
        score=round(float(pileup.vote @ pileup.score) * _BITS, 1),
        spectra=sum(len(call.calls) for call in placed),
        calls=tuple(placed),
    )
