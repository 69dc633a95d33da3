"""Sequencing and evaluating spectra in memory. Nothing here is stored."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from audens.chemistry.peptide import Peptide
from audens.crosscheck.evaluation import evaluate
from audens.denovo.chen.companions import with_companions
from audens.denovo.engines import sequence_spectra
from audens.denovo.replicate_batches import has_second_pass, replicate_batches, resequence
from audens.denovo.settings import SequencingSettings
from audens.formats.readers import read_labelled
from audens.pipeline.comparing import DEFAULT_MAX_Q
from audens.pipeline.importing import Results, as_call, header_of
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SequencingRequest
from audens.pipeline.run_loading import sample_positions
from audens.pipeline.sequencing import BATCH, in_batches, settings_for
from audens.pipeline.workers import Workers
from audens.spectra.call_columns import FirstCall
from audens.spectra.calls import Call, Sequenced
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import choose_analysis
from audens.store.connection import Store
from audens.store.identifications import load_accepted
from audens.store.models import Kind
from audens.store.spectra import load_spectra

Labelled = list[tuple[Spectrum, Peptide]]


def identified_spectra(store: Store, run_id: int) -> Labelled:
    """A run's spectra that its newest identification set accepts, each at the identified charge."""
    identifications = choose_analysis(store, run_id, Kind.IDENTIFICATIONS)
    labelled = []
    for start in range(0, identifications.total, BATCH):
        accepted = load_accepted(
            store, identifications.id, range(start, start + BATCH), DEFAULT_MAX_Q
        )
        for position, spectrum in load_spectra(store, run_id, accepted.keys()).items():
            peptide, charge = accepted[position]
            labelled.append((replace(spectrum, charges=(charge,)) if charge else spectrum, peptide))
    return labelled


def settings_for_spectra(
    spectra: Sequence[Spectrum],
    request: SequencingRequest,
    chemistry: Chemistry,
    note: Callable[[str], None] = lambda _: None,
) -> SequencingSettings:
    """The settings that a stored run of these spectra would get."""
    sample = [spectra[at] for at in sample_positions(len(spectra))]
    return settings_for(request, chemistry, sample, note)


def sequence_all(
    spectra: Sequence[Spectrum],
    settings: SequencingSettings,
    workers: Workers,
    progress: Callable[[str, int, int], None],
) -> list[Sequenced]:
    """One answer for each spectrum."""
    answers: list[Sequenced] = []
    batches = in_batches(with_companions(spectra, settings))
    for batch in workers.map(partial(sequence_spectra, settings=settings), batches):
        answers += batch
        progress("Sequencing", len(answers), len(spectra))
    if has_second_pass(settings):
        calls = [
            FirstCall(position, str(call.peptide), call.charge, call.confidence or 0.0)
            for position, answer in enumerate(answers)
            for call in answer.calls[:1]
        ]
        groups = replicate_batches(calls, lambda at: settings.instrument.of(spectra[at]), settings)
        work = ((each, [spectra[at] for at in each.positions]) for each in groups)
        for revised in workers.map(partial(resequence, settings), work):
            for position, answer in revised.items():
                answers[position] = answer
    return answers


def evaluate_files(
    job: Job,
    paths: Sequence[Path],
    request: SequencingRequest,
    chemistry: Chemistry,
    calls_file: Path | None = None,
    columns: dict[str, str] | None = None,
) -> dict[str, Any]:
    """The accuracy of an engine, or of the calls in a file, on labelled spectra."""
    labelled = [(path.name, *pair) for path in paths for pair in read_labelled(path)]
    spectra = [spectrum for _, spectrum, _ in labelled]
    settings = settings_for_spectra(spectra, request, chemistry, job.note)
    job.note(f"Instrument: {settings.instrument}.")
    calls: list[Sequence[Call]]
    if calls_file:
        headers = [header_of(at, name, spectrum) for at, (name, spectrum, _) in enumerate(labelled)]
        joined = Results.read(calls_file, "calls", columns).joined_to(headers)
        for warning in joined.warnings:
            job.note(f"Warning: {warning}.")
        calls = [
            [as_call(match, spectrum, settings.instrument) for match in joined.placed.get(at, ())]
            for at, spectrum in enumerate(spectra)
        ]
    else:
        calls = [each.calls for each in sequence_all(spectra, settings, job.workers, job.progress)]
    truths = (peptide for _, _, peptide in labelled)
    return evaluate(zip(truths, calls, strict=True), settings.instrument.fragment_tolerance)
