"""The first pass over a run: where each spectrum's calls lie, and which of those hits are sure."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.tags import Tag, parse_tag
from audens.spectra.calls import Call
from audens.tagsearch.alignment.places import find_places
from audens.tagsearch.index.letters import as_leucine
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Query
from audens.tagsearch.search import chance_bits, database_of, locate_tags
from audens.tagsearch.settings import SearchSettings
from audens.target_decoy import ErrorCurve
from audens.verification.loci import LOCUS, ProteinPriors

CALLS_SEARCHED = 3
_LEAST_LOCI = 5  # targets, and as many decoys, that go on to the peaks
_SURE_Q = 0.01
_SURE_EVALUE = 0.05
_SURVEYED_EVALUE = 30.0
_SURVEYED = 1200
_PLACES_COUNTED = 200


def tag_of(call: Call) -> Tag:
    """Doubt is given as confidence where a call has it, and else as its multi-sequence."""
    return Tag.of(call.peptide) if call.residue_confidence else parse_tag(call.multi_sequence)


def query_of(calls: Sequence[Call]) -> Query:
    best = calls[:CALLS_SEARCHED]
    return Query(tuple(map(tag_of, best)), tuple([call.residue_confidence for call in best]))


def find_loci(
    index: ProteinIndex,
    queries: Sequence[Query],
    numbers: Sequence[int],
    settings: SearchSettings,
    narrow: bool = False,
) -> NDArray[Any]:
    """`LOCUS` records in the order of the queries, which are known by `numbers`; best first."""
    hits = locate_tags(
        index, queries, replace(settings, top=max(settings.top, _LEAST_LOCI)), narrow
    )
    loci = np.zeros(len(hits), LOCUS)
    loci["query"] = np.array(numbers, np.int64)[hits["query"]]
    loci["tag_score"], loci["tag_rank"] = hits["score"], hits["tag"] + 1
    for name in ("start", "stop", "backwards", "is_decoy"):
        loci[name] = hits[name]
    return loci


def loci_of(loci: NDArray[Any], number: int) -> NDArray[Any]:
    """Those of one query."""
    first, stop = loci["query"].searchsorted((number, number + 1))
    return loci[first:stop]


def is_settled(index: ProteinIndex, loci: NDArray[Any], call: Call) -> bool:
    """Whether the best hit is notable and has the very letters of the call."""
    if not len(loci) or loci[0]["backwards"] or loci[0]["tag_score"] < chance_bits(index) + 3:
        return False
    letters = index.letters(loci[0]["start"], loci[0]["stop"])
    return as_leucine(letters) == as_leucine(call.peptide.letters)


class FirstPass(NamedTuple):
    """What the tags alone say of a run."""

    sure: NDArray[np.int64]  # the queries whose best hit is a sure target, rising
    priors: ProteinPriors
    surveyed: NDArray[np.int64]  # an even sample of those with a hit worth learning from

    def sure_among(self, queries: Sequence[int]) -> set[int]:
        before, through = (self.sure.searchsorted(queries, side) for side in ("left", "right"))
        return {query for query, is_sure in zip(queries, before < through, strict=True) if is_sure}

    @classmethod
    def of(
        cls, batches: Iterable[NDArray[Any]], index: ProteinIndex, are_frames: bool = False
    ) -> FirstPass:
        """From the loci of all queries, a batch at a time."""
        firsts = [loci[np.diff(loci["query"], prepend=-1) != 0] for loci in batches]
        winners = np.concatenate([np.empty(0, LOCUS), *firsts], dtype=LOCUS)
        evalues = np.exp2(chance_bits(index) - winners["tag_score"])
        is_target = winners["is_decoy"] == 0
        curve = ErrorCurve(-evalues, ~is_target, by_chance=lambda score: -score * len(winners))
        is_sure = is_target & (curve.q_values(-evalues) <= _SURE_Q) & (evalues <= _SURE_EVALUE)
        promising = winners["query"][is_target & (evalues <= _SURVEYED_EVALUE)]
        chosen = np.linspace(0, len(promising), min(len(promising), _SURVEYED), endpoint=False)
        sure_stretches = _proteins_by_stretch(index, winners[is_sure])
        return cls(
            sure=winners["query"][is_sure],
            priors=ProteinPriors.learned(index, sure_stretches, are_frames),
            surveyed=promising[chosen.astype(np.int64)],
        )


def _proteins_by_stretch(index: ProteinIndex, loci: NDArray[Any]) -> list[set[int]]:
    database, rows = database_of(index), np.empty((_PLACES_COUNTED, 3), np.int64)
    found: dict[str, set[int]] = {}
    for start, stop in loci[["start", "stop"]].tolist():
        letters = as_leucine(index.letters(start, stop))
        if letters not in found:
            count = find_places(database, start, stop, rows, 0)
            found[letters] = set(rows[:count, 0].tolist())
    return list(found.values())
