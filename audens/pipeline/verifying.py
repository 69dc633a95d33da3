"""What workers do for a run's search, batch by batch."""

from __future__ import annotations

import threading
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.denovo.engines import sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.pipeline.index_source import IndexSource
from audens.spectra.calls import Call
from audens.store.answer_rows import Answer, AnswerRows, answer_rows
from audens.store.packed_spectra import Packed, unpacked
from audens.tagsearch.search import skip_reason
from audens.tagsearch.settings import SearchSettings
from audens.verification.first_pass import find_loci, loci_of, query_of, tag_of
from audens.verification.learning import Sighting
from audens.verification.loci import LOCUS, ProteinPriors
from audens.verification.profile import RunProfile
from audens.verification.second_pass import Called, SecondPass, observe
from audens.verification.verifier import Verifier

_PASSES_KEPT = 2  # a worker builds a task's tables once, and may serve a second job meanwhile
_passes: dict[str, SecondPass] = {}
_building = threading.Lock()


@dataclass(frozen=True)
class VerificationTask:
    """All that a worker needs besides the spectra; `key` stands for the rest."""

    source: IndexSource
    settings: SearchSettings
    profile: RunProfile
    priors: ProteinPriors
    engine: SequencingSettings | None
    calls_are_engines: bool
    key: str = field(default_factory=lambda: uuid.uuid4().hex)

    def under(self, profile: RunProfile) -> VerificationTask:
        return replace(self, profile=profile, key=uuid.uuid4().hex)

    def second_pass(self) -> SecondPass:
        with _building:
            if self.key not in _passes:
                while len(_passes) >= _PASSES_KEPT:
                    del _passes[next(iter(_passes))]
                model = self.engine.options["model"] if self.engine else None
                index = self.source.open()
                verifier = Verifier(index, self.settings, self.profile, self.priors, model)
                _passes[self.key] = SecondPass(verifier, self.engine)
            return _passes[self.key]


class CalledBatch(NamedTuple):
    """All that is stored of some spectra that have calls, by their positions."""

    calls: Mapping[int, Sequence[Call]]
    spectra: Mapping[int, Packed]
    loci: NDArray[Any]
    sure: set[int]

    def unpacked(self) -> dict[int, Called]:
        return {
            position: Called(
                spectrum=unpacked(self.spectra[position]),
                calls=calls,
                loci=loci_of(self.loci, position),
                was_sure=position in self.sure,
            )
            for position, calls in self.calls.items()
        }


def locate_batch(
    source: IndexSource, batch: Mapping[SearchSettings, Mapping[int, Sequence[Call]]]
) -> NDArray[Any]:
    """The first pass, over calls by position; the analysers of one run differ in their settings."""
    parts = [np.empty(0, LOCUS)]
    for settings, calls in batch.items():
        queries = [query_of(own) for own in calls.values()]
        parts.append(find_loci(source.open(), queries, list(calls), settings))
    loci = np.concatenate(parts, dtype=LOCUS)
    return loci[np.argsort(loci["query"], kind="stable")]


def call_again(engine: SequencingSettings, batch: Sequence[Called]) -> list[Called]:
    """The spectra that the learned engine can read, with its calls in place of another's."""
    answers = sequence_spectra([each.spectrum for each in batch], engine)
    pairs = zip(batch, answers, strict=True)
    return [each._replace(calls=answer.calls) for each, answer in pairs if answer.calls]


def survey_batch(task: VerificationTask, batch: Sequence[Called]) -> list[list[Sighting]]:
    return task.second_pass().survey(observe(batch, task.engine, calls_are_engines=True))


def verify_batch(task: VerificationTask, search_id: int, stored: CalledBatch) -> AnswerRows:
    """The second pass."""
    batch = stored.unpacked()
    verified = task.second_pass().verify(list(batch.values()), task.calls_are_engines)
    answers = []
    for (position, called), (hits, changes) in zip(batch.items(), verified, strict=True):
        answer = Answer(
            position=position,
            name=str(called.spectrum.index),
            tag=str(tag_of(called.calls[0])),
            skip_reason=None if hits else skip_reason(query_of(called.calls)),
            hits=hits,
            changes=changes,
        )
        answers.append(answer)
    return answer_rows(search_id, answers)
