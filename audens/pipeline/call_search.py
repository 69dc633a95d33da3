"""Searching a run's calls, and checking the hits against its peaks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from audens.chemistry.tags import Tag, parse_tag
from audens.denovo.engines import resolve_settings, sequence_spectra
from audens.denovo.settings import SequencingSettings
from audens.pipeline.databases import IndexSource
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest
from audens.pipeline.run_loading import run_instrument, run_sample
from audens.pipeline.searching import run_search, search_queries, search_settings
from audens.spectra.calls import Call
from audens.spectra.instrument import Instrument
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import choose_analysis
from audens.store.browse.overview import refresh_overview
from audens.store.calls import load_calls
from audens.store.hits import Answer
from audens.store.models import Analysis, Kind
from audens.store.spectra import load_spectra
from audens.tagsearch.records import Hit, Query
from audens.tagsearch.search import search_tags, skip_reason
from audens.tagsearch.settings import SearchSettings

RESCORED_HITS = 5  # at least so many targets, and as many decoys, are checked against the peaks
_CALLS_SEARCHED = 3


def query_of(calls: Sequence[Call]) -> Query:
    """Doubt is given as confidence where a call has it, and else as its multi-sequence."""
    tags = [
        Tag.of(call.peptide) if call.residue_confidence else parse_tag(call.multi_sequence)
        for call in calls[:_CALLS_SEARCHED]
    ]
    return Query(tuple(tags), tuple([call.residue_confidence for call in calls[: len(tags)]]))


@dataclass(frozen=True)
class _Called:
    position: int
    spectrum: Spectrum
    calls: list[Call]


@dataclass(frozen=True)
class _CallSearch:
    """What a worker needs to search a batch of a run's calls."""

    source: IndexSource
    settings: SearchSettings
    judge: SequencingSettings | None  # the learned engine's, if hits are checked against peaks
    calls_are_judges: bool

    def __call__(self, batch: list[_Called]) -> list[Answer]:
        queries = [query_of(each.calls) for each in batch]
        if self.judge:
            found = self._checked(self.judge, batch, queries)
        else:
            found = search_queries(self.source, self.settings, queries)
        return [
            Answer(
                *(each.position, str(each.spectrum.index), str(query.tags[0])),
                *(None if hits else skip_reason(query), hits),
            )
            for each, query, hits in zip(batch, queries, found, strict=True)
        ]

    def _checked(
        self, judge: SequencingSettings, batch: list[_Called], queries: list[Query]
    ) -> list[list[Hit]]:
        from audens.verification.rescoring import Case, Rescorer  # a search of tags needs no model

        index, wider = self.source.open(), max(self.settings.top, RESCORED_HITS)
        found = search_tags(index, queries, replace(self.settings, top=wider))
        own: list[Sequence[Call]] = [each.calls for each in batch]
        if not self.calls_are_judges:
            own = [each.calls for each in sequence_spectra([b.spectrum for b in batch], judge)]
        cases = {
            at: Case(
                judge.instrument.corrected(batch[at].spectrum), calls[0], queries[at], found[at]
            )
            for at, calls in enumerate(own)
            if calls
        }
        rescorer = Rescorer(index, self.settings, judge.instrument, judge.options["model"])
        for at, hits in zip(cases, rescorer.rescore(list(cases.values())), strict=True):
            found[at] = hits
        return [_trimmed(hits, self.settings.top) for hits in found]


def _trimmed(hits: list[Hit], top: int) -> list[Hit]:
    surplus = [hit for hit in hits if not hit.is_decoy][top:]
    return [hit for hit in hits if not any(hit is each for each in surplus)]


def _judge(
    sequencing: Analysis, instrument: Instrument, search: SearchSettings
) -> SequencingSettings:
    """The learned engine, with the sequencing's own model if it has one."""
    options = {"model": sequencing.settings.get("options", {}).get("model")}
    return resolve_settings(
        SequencingSettings("learned", instrument, search.enzyme, search.modifications, 1, options)
    )


def search_run(
    job: Job, run_id: int, source: IndexSource, request: SearchRequest, chemistry: Chemistry
) -> Analysis:
    """Search the calls of one of a run's sequencings."""
    sequencing = choose_analysis(job.store, run_id, Kind.SEQUENCING, wanted=request.sequencing)
    instrument = run_instrument(job.store, run_id, sequencing)
    tolerance = instrument.fragment_tolerance
    settings = search_settings(request, chemistry, sequencing.settings, tolerance)
    has_peaks = request.rescore and bool(run_sample(job.store, run_id))
    judge = _judge(sequencing, instrument, settings) if has_peaks else None
    wanted = Analysis(run_id=run_id, kind=Kind.SEARCH, source_id=sequencing.id, inputs={})
    wanted.name, wanted.total = source.path.name, sequencing.total
    wanted.settings = settings.to_dict() | {
        "rescored_by": judge and judge.options["model_checksum"]
    }
    is_own = judge is not None and judge.options == sequencing.settings.get("options")

    def batch(positions: range) -> list[_Called]:
        calls = load_calls(job.store, sequencing.id, positions, top=_CALLS_SEARCHED)
        spectra = load_spectra(job.store, run_id, positions)
        return [_Called(position, spectra[position], each) for position, each in calls.items()]

    analysis = run_search(job, wanted, source, batch, _CallSearch(source, settings, judge, is_own))
    refresh_overview(job.store, run_id)
    return analysis
