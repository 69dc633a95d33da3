"""Searching a run's calls in two passes: tags first, then peaks under what the tags taught."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.denovo.engines import resolve_settings
from audens.denovo.settings import SequencingSettings
from audens.pipeline import verifying
from audens.pipeline.index_source import IndexSource
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest
from audens.pipeline.run_loading import run_instrument, run_sample
from audens.pipeline.search_finishing import finish_run_search
from audens.pipeline.searching import (
    BATCH,
    claim_search,
    report_search,
    save_batches,
    search_settings,
    spans_from,
)
from audens.pipeline.verifying import CalledBatch, VerificationTask
from audens.spectra.call_texts import CallTexts
from audens.spectra.instrument import Instrument
from audens.store import first_pass as kept
from audens.store.analyses import choose_analysis, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.call_texts import load_call_texts
from audens.store.models import Analysis, Kind
from audens.store.spectra import Positions, load_packed_spectra, load_spectra
from audens.tagsearch.settings import SearchSettings
from audens.verification.first_pass import CALLS_SEARCHED, FirstPass
from audens.verification.learning import Sighting, learn_profile
from audens.verification.loci import LOCUS
from audens.verification.profile import RunProfile
from audens.verification.resequencing import with_common_modifications

_SURVEY_BATCH = 100


def search_run(
    job: Job, run_id: int, source: IndexSource, request: SearchRequest, chemistry: Chemistry
) -> Analysis:
    """Search the calls of one of a run's sequencings."""
    sequencing = choose_analysis(job.store, run_id, Kind.SEQUENCING, wanted=request.sequencing)
    instrument = run_instrument(job.store, run_id, sequencing)
    tolerance = instrument.fragment_tolerance
    settings = search_settings(request, chemistry, sequencing.settings, tolerance)
    has_peaks = request.rescore and bool(run_sample(job.store, run_id))
    engine = _learned_engine(sequencing, instrument, settings) if has_peaks else None
    wanted = Analysis(run_id=run_id, kind=Kind.SEARCH, source_id=sequencing.id, inputs={})
    wanted.name, wanted.total = source.path.name, sequencing.total
    wanted.settings = settings.to_dict() | {
        "rescored_by": engine and engine.options["model_checksum"]
    }
    search = claim_search(job, wanted, source)
    if not search.finished_at:
        is_own = engine is not None and engine.options == sequencing.settings.get("options")
        _RunSearch(
            job=job,
            run_id=run_id,
            sequencing_id=sequencing.id,
            search=search,
            source=source,
            settings=settings,
            instrument=replace(instrument, groups=()) if request.tolerance else instrument,
            engine=engine,
            calls_are_engines=is_own,
        ).run()
    report_search(job, search)
    refresh_overview(job.store, run_id)
    return search


def _learned_engine(
    sequencing: Analysis, instrument: Instrument, search: SearchSettings
) -> SequencingSettings:
    """With the sequencing's own model, if it has one."""
    options = {"model": sequencing.settings.get("options", {}).get("model")}
    return resolve_settings(
        SequencingSettings("learned", instrument, search.enzyme, search.modifications, 1, options)
    )


@dataclass(frozen=True)
class _RunSearch:
    """What is learned between the passes follows from the stored first one, so it is not stored."""

    job: Job
    run_id: int
    sequencing_id: int
    search: Analysis
    source: IndexSource
    settings: SearchSettings
    instrument: Instrument  # its groups, if any, each have their own tolerance
    engine: SequencingSettings | None
    calls_are_engines: bool

    def run(self) -> None:
        job, search, index = self.job, self.search, self.source.open()
        job.expect(search.total - search.done)
        self._search_tags()
        batches = map(_as_loci, kept.all_batches(job.store, search.id))
        first_pass = FirstPass.of(batches, index, are_frames=bool(self.source.genetic_code))
        task = self._learn(first_pass)
        spans = spans_from(search.done, search.total)
        called = (self._called(span, first_pass) for span in spans)
        rows = job.workers.map(partial(verifying.verify_batch, task, search.id), called)
        save_batches(job, search, index, zip(rows, spans, strict=True), "Verifying")
        instrument_of = self.engine.instrument.of if self.engine else None
        finish_run_search(job.store, search, index, task.profile.summary(), instrument_of)

    def _search_tags(self) -> None:
        job, search = self.job, self.search
        spans = spans_from(kept.count_batches(job.store, search.id) * BATCH, search.total)
        calls = map(self._calls_by_settings, spans)
        found = job.workers.map(partial(verifying.locate_batch, self.source), calls)
        job.progress("Searching", spans[0].start if spans else search.total, search.total)
        for loci, span in zip(found, spans, strict=True):
            with saving_batch(job.store, search, search.done) as session:
                kept.save_batch(session, search.id, span.start, loci.tobytes())
            job.progress("Searching", span.stop, search.total)

    def _calls_by_settings(self, span: range) -> dict[SearchSettings, dict[int, CallTexts]]:
        calls = load_call_texts(self.job.store, self.sequencing_id, span, CALLS_SEARCHED)
        if not self.instrument.groups:
            return {self.settings: calls}
        spectra = load_spectra(self.job.store, self.run_id, span)
        grouped: dict[SearchSettings, dict[int, CallTexts]] = defaultdict(dict)
        for position, own in calls.items():
            tolerance = self.instrument.of(spectra[position]).fragment_tolerance
            grouped[replace(self.settings, tolerance=tolerance)][position] = own
        return grouped

    def _learn(self, first_pass: FirstPass) -> VerificationTask:
        job, modifications = self.job, self.settings.modifications
        task = VerificationTask(
            source=self.source,
            settings=self.settings,
            profile=RunProfile.before_run(modifications),
            priors=first_pass.priors,
            engine=self.engine,
            calls_are_engines=self.calls_are_engines,
        )
        sample = first_pass.surveyed.tolist()
        job.progress("Learning from the run", 0, len(sample))
        parts = (sample[at : at + _SURVEY_BATCH] for at in range(0, len(sample), _SURVEY_BATCH))
        called = [list(self._called(part, first_pass).unpacked().values()) for part in parts]
        if self.engine and not self.calls_are_engines:  # once, not in every round
            called = list(job.workers.map(partial(verifying.call_again, self.engine), called))

        def survey(profile: RunProfile) -> Iterator[Sequence[Sighting]]:
            surveying, done = partial(verifying.survey_batch, task.under(profile)), 0
            for sightings in job.workers.map(surveying, called):
                yield from sightings
                done += len(sightings)
                job.progress("Learning from the run", done, len(sample))

        profile = learn_profile(modifications, survey)
        common = with_common_modifications(profile, modifications)
        known = {*modifications.fixed, *modifications.variable}
        if added := [str(rule) for rule in (*common.fixed, *common.variable) if rule not in known]:
            job.note(f"Common in this run, and now looked for: {', '.join(added)}.")
        return task.under(profile)

    def _called(self, positions: Positions, first_pass: FirstPass) -> CalledBatch:
        store = self.job.store
        calls = load_call_texts(store, self.sequencing_id, positions, CALLS_SEARCHED)
        starts = sorted({position // BATCH * BATCH for position in calls})
        loci = _as_loci(b"".join(kept.load_batch(store, self.search.id, start) for start in starts))
        return CalledBatch(
            calls=calls,
            spectra=load_packed_spectra(store, self.run_id, positions),
            loci=loci[np.isin(loci["query"], list(calls))],
            sure=first_pass.sure_among(list(calls)),
        )


def _as_loci(content: bytes) -> NDArray[Any]:
    return np.frombuffer(content, LOCUS)
