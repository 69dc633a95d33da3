"""Sequencing a stored run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count, islice
from pathlib import Path

from audens.chemistry.enzymes import find_enzyme
from audens.chemistry.modifications import Modifications
from audens.chemistry.tolerance import Tolerance
from audens.denovo.chen.companions import with_companions
from audens.denovo.engines import resolve_settings, sequence_placed
from audens.denovo.instrument_groups import detect_instruments, samples_of
from audens.denovo.replicate_batches import (
    Replicates,
    has_second_pass,
    replicate_batches,
    resequence_to_columns,
)
from audens.denovo.settings import SequencingSettings
from audens.errors import AudensError
from audens.findings.call_cutoff import confidence_cutoff
from audens.formats.readers import read_spectra
from audens.pipeline.checksums import checksum
from audens.pipeline.job import Job
from audens.pipeline.labels import with_label
from audens.pipeline.requests import Chemistry, SequencingRequest, checked_top
from audens.pipeline.run_loading import group_samples, run_instrument, run_sample
from audens.spectra.call_columns import CallColumns
from audens.spectra.instrument import INSTRUMENTS, Instrument
from audens.spectra.quality import Quality
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import choose_analysis, finishing, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.calls import (
    count_answers,
    first_calls,
    first_confidences,
    replace_columns,
    save_columns,
)
from audens.store.models import Analysis, Kind, SpectrumRow
from audens.store.spectra import load_spectra, load_spectrum_rows, positions_by_group

BATCH = 256


def check_request(request: SequencingRequest, chemistry: Chemistry) -> None:
    """Raise for a mistake in the request before any file is read."""
    if request.instrument not in ("auto", *INSTRUMENTS):
        choices = ", ".join(INSTRUMENTS)
        raise AudensError(f"unknown instrument {request.instrument!r}; choose auto, {choices}")
    if unknown := set(request.min_quality) - set(Quality._fields):
        choices = ", ".join(Quality._fields)
        raise AudensError(f"unknown quality measure {unknown.pop()!r}; choose from {choices}")
    settings = _settings(request, chemistry, INSTRUMENTS["orbitrap"])
    if request.paired_with:
        with_companions((), settings, read_spectra(Path(request.paired_with)))


def _settings(
    request: SequencingRequest, chemistry: Chemistry, instrument: Instrument
) -> SequencingSettings:
    if text := request.fragment_tolerance:
        instrument = instrument.overridden(fragment_tolerance=Tolerance.parse(text))
    if text := request.precursor_tolerance:
        instrument = instrument.overridden(precursor_tolerance=Tolerance.parse(text))
    enzyme, top = find_enzyme(chemistry.enzyme or "trypsin"), checked_top(request.top)
    modifications, options = chemistry.modifications(), request.options
    return resolve_settings(
        SequencingSettings(request.engine, instrument, enzyme, modifications, top, options)
    )


def settings_for(
    request: SequencingRequest,
    chemistry: Chemistry,
    sample: Sequence[Spectrum],
    note: Callable[[str], None] = lambda _: None,
) -> SequencingSettings:
    """The request's settings, with the instrument and a label worked out from a sample."""
    check_request(request, chemistry)
    chemistry, remark = with_label(chemistry, sample)
    if remark:
        note(remark)
    kind = None if request.instrument == "auto" else request.instrument
    instrument = detect_instruments(samples_of(sample), kind, chemistry.modifications())
    return _settings(request, chemistry, instrument)


def _run_settings(
    job: Job, run_id: int, request: SequencingRequest, chemistry: Chemistry
) -> SequencingSettings:
    chemistry, remark = with_label(chemistry, run_sample(job.store, run_id))
    if remark:
        job.note(remark)
    detected = run_instrument(job.store, run_id)
    kind = None if request.instrument == "auto" else request.instrument
    kinds = {detected.kind, *(each.kind for _, each in detected.groups)}
    if (kind and kinds != {kind}) or chemistry.modifications() != Modifications():
        samples = group_samples(job.store, run_id)
        detected = detect_instruments(samples, kind, chemistry.modifications())
    return _settings(request, chemistry, detected)


def _quality_defect(row: SpectrumRow, minimums: dict[str, float]) -> str | None:
    for measure, minimum in minimums.items():
        if getattr(row, measure) < minimum:
            return f"{measure.replace('_', ' ')} below {minimum:g}"
    return None


def _stored_spectra(job: Job, run_id: int, analysis: Analysis, first: int) -> Iterator[Spectrum]:
    minimums = analysis.settings["min_quality"]
    for start in range(first, analysis.total, BATCH):
        positions = range(start, start + BATCH)
        spectra = load_spectra(job.store, run_id, positions)
        if minimums:
            for position, row in load_spectrum_rows(job.store, run_id, positions).items():
                defect = row.skip_reason or _quality_defect(row, minimums)
                spectra[position] = replace(spectra[position], defect=defect)
        yield from spectra.values()


def in_batches(spectra: Iterator[Spectrum]) -> Iterator[list[Spectrum]]:
    """Batches of the one size that every way of sequencing uses."""
    while batch := list(islice(spectra, BATCH)):
        yield batch


def _batches(
    job: Job, run_id: int, analysis: Analysis, settings: SequencingSettings, paired: str | None
) -> Iterator[list[Spectrum]]:
    # The intersection mower looks at the whole run, the part that is already sequenced too.
    first = 0 if settings.engine == "audens" else analysis.done
    partners = read_spectra(Path(paired)) if paired else None
    spectra = with_companions(_stored_spectra(job, run_id, analysis, first), settings, partners)
    return in_batches(islice(spectra, analysis.done - first, None))


def _second_pass(
    job: Job, run_id: int, analysis: Analysis, settings: SequencingSettings
) -> list[CallColumns]:
    """New answers for replicates. They are saved all at once, so a resume finds the first ones."""
    if not has_second_pass(settings):
        return []
    instruments: dict[int, Instrument] = {}
    usual, others = replace(settings.instrument, groups=()), dict(settings.instrument.groups)
    for group, positions in positions_by_group(job.store, run_id).items() if others else ():
        instruments |= dict.fromkeys(positions, others.get(group, usual))
    calls = first_calls(job.store, analysis.id)
    batches = list(replicate_batches(calls, lambda at: instruments.get(at, usual), settings))

    def with_spectra(batch: Replicates) -> tuple[Replicates, list[Spectrum]]:
        spectra = load_spectra(job.store, run_id, batch.positions)
        return batch, [spectra[position] for position in batch.positions]

    revised: list[CallColumns] = []
    work = map(with_spectra, batches)
    for columns in (
        job.workers.map(partial(resequence_to_columns, settings), work) if batches else ()
    ):
        revised.append(columns)
        job.progress("Comparing replicates", len(revised), len(batches))
    return revised


def _finish(job: Job, run_id: int, analysis: Analysis, settings: SequencingSettings) -> None:
    skipped = count_answers(job.store, analysis.id)
    if None not in skipped:
        reasons = "; ".join(f"{reason} ({number:,})" for reason, number in skipped.items())
        raise AudensError(f"none of the {analysis.total:,} spectra could be sequenced: {reasons}")
    revised = _second_pass(job, run_id, analysis, settings)
    summary = {
        "sequenced": skipped.pop(None),
        "skipped": skipped,
        "replicates": sum(len(columns.positions) for columns in revised),
    }
    with finishing(job.store, analysis, summary) as session:
        for columns in revised:
            replace_columns(session, analysis.id, columns)


def sequence_run(
    job: Job, run_id: int, request: SequencingRequest, chemistry: Chemistry
) -> Analysis:
    """The run's sequencing under this request: computed, resumed, or found already stored."""
    settings = _run_settings(job, run_id, request, chemistry)
    job.note(f"Instrument: {settings.instrument}.")
    wanted = Analysis(run_id=run_id, kind=Kind.SEQUENCING, name=settings.engine)
    wanted.settings = settings.to_dict() | {"min_quality": request.min_quality}
    reading = choose_analysis(job.store, run_id, Kind.READING)
    wanted.total, wanted.inputs = reading.total, dict(reading.inputs)
    if paired := request.paired_with:
        wanted.inputs[f"{Path(paired).name} (paired)"] = checksum(Path(paired))
    analysis = job.claim(wanted)
    if not analysis.finished_at:
        batches = _batches(job, run_id, analysis, settings, request.paired_with)
        job.progress("Sequencing", analysis.done, analysis.total)
        placed = zip(count(analysis.done, BATCH), batches)
        for parts in job.workers.map(partial(sequence_placed, settings), placed):
            done = analysis.done + sum(len(part.positions) for part in parts)
            with saving_batch(job.store, analysis, done) as session:
                for part in parts:
                    save_columns(session, analysis.id, part)
            job.progress("Sequencing", analysis.done, analysis.total)
        _finish(job, run_id, analysis, settings)
    refresh_overview(job.store, run_id)
    job.note(f"Sequenced {analysis.summary['sequenced']:,} of {analysis.total:,} spectra.")
    if replicates := analysis.summary.get("replicates"):
        job.note(
            f"{replicates:,} calls were changed or confirmed by other spectra of their peptide."
        )
    for reason, number in analysis.summary["skipped"].items():
        job.note(f"Skipped {number:,}: {reason}.")
    return analysis


def confidence_cut(job: Job, sequencing: Analysis, error_rate: float) -> float:
    """The least confidence at which a sequencing's first calls have this estimated error rate."""
    confidences = first_confidences(job.store, sequencing.id)
    if not confidences:
        raise AudensError(f"the {sequencing.name} calls have no confidence to estimate errors by")
    cut = confidence_cutoff(confidences, error_rate)
    kept = sum(confidence >= cut for confidence in confidences)
    job.note(f"{kept:,} calls have an estimated error rate of at most {error_rate:g}.")
    return cut
