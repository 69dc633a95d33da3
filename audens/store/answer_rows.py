"""Hits as the rows of their tables. Workers make them, and need no database library for that."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from audens.spectra.call_columns import lookup_letters
from audens.store.texts import storable
from audens.tagsearch.changes import Change
from audens.tagsearch.records import Hit, format_alignment


class Answer(NamedTuple):
    """A query with its target and decoy hits, best first."""

    position: int
    name: str
    tag: str
    skip_reason: str | None
    hits: list[Hit]
    changes: Sequence[Change] = ()  # of its first target


class AnswerRows(NamedTuple):
    """Answers as the rows of their tables, which a worker makes and a job only inserts."""

    queries: list[tuple[Any, ...]]
    hits: list[tuple[Any, ...]]
    places: list[tuple[Any, ...]]
    decoys: list[tuple[Any, ...]]
    changes: list[tuple[Any, ...]]
    proteins: set[int]  # that the targets and the winning decoys lie in


def answer_rows(analysis_id: int, answers: Iterable[Answer]) -> AnswerRows:
    """Of each query's targets and its best decoy."""
    rows = AnswerRows([], [], [], [], [], set())
    for answer in answers:
        key = (analysis_id, answer.position)
        rows.queries.append((*key, storable(answer.name), answer.tag, answer.skip_reason))
        targets = [hit for hit in answer.hits if not hit.is_decoy]
        for rank, hit in enumerate(targets, start=1):
            rows.hits.append((*key, rank, *_hit_columns(hit)))
            rows.places.extend([(*key, rank, *place) for place in hit.places])
            rows.proteins.update([place.protein for place in hit.places])
        if decoy := next((hit for hit in answer.hits if hit.is_decoy), None):
            rows.decoys.append((*key, decoy.evalue, decoy.is_mutated, json.dumps(decoy.places)))
            if decoy is answer.hits[0] and decoy.evalue < 1:  # error rates by organism need these
                rows.proteins.update([place.protein for place in decoy.places])
        rows.changes.extend([(*key, at, *change) for at, change in enumerate(answer.changes)])
    return rows


def _hit_columns(hit: Hit) -> tuple[Any, ...]:
    q_value = None  # known only once all hits are
    return (
        *hit.places[0],
        str(hit.reconstructed),
        lookup_letters(hit.reconstructed),
        format_alignment(hit.alignment),
        hit.is_mutated,
        hit.tag_rank,
        hit.score,
        hit.evalue,
        q_value,
        hit.spectrum_score,
        hit.deciding_peaks,
        hit.omitted_places,
    )
