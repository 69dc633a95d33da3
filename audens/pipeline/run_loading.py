"""From spectrum files to a stored run."""

from __future__ import annotations

import os
import pickle
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from audens.chemistry.modifications import Modifications
from audens.denovo.instrument_groups import Sample, detect_instruments
from audens.errors import FileError
from audens.formats.readers import read_spectra
from audens.formats.source import unpacked_name
from audens.hashing import digest
from audens.pipeline.job import Job
from audens.spectra.instrument import Instrument
from audens.spectra.quality import measure_quality
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import choose_analysis, finish, finished_analyses, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.connection import Store
from audens.store.models import Analysis, Kind, Run, RunFile
from audens.store.runs import ensure_run, matching_run
from audens.store.spectra import (
    count_skipped_spectra,
    load_spectra,
    positions_by_group,
    save_spectra,
)

_BATCH = 1024
_LARGEST_SAMPLE = 1000


def sample_positions(count: int) -> range:
    """Up to 1000 positions spread over a run. The step is a power of two: see `_Sampler`."""
    step = 1
    while count > step * _LARGEST_SAMPLE:
        step *= 2
    return range(0, count, step)


class _Sampler:
    """Keeps, of spectra that come one by one, those at `sample_positions` of their final count."""

    def __init__(self) -> None:
        self.kept: list[Spectrum] = []
        self.count, self._step = 0, 1

    def add(self, spectrum: Spectrum) -> None:
        if self.count % self._step == 0:
            self.kept.append(spectrum)
        if len(self.kept) > _LARGEST_SAMPLE:
            self.kept, self._step = self.kept[::2], 2 * self._step
        self.count += 1


class _Spool:
    """Parsed spectra in a temporary file: a fault on a file's last line must store nothing."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._batch: list[tuple[int, Spectrum]] = []
        self.count = 0
        self.file_counts: Counter[int] = Counter()

    def add(self, spectrum: Spectrum) -> None:
        self.file_counts[spectrum.file_number] += 1
        self.count += 1
        self._batch.append((spectrum.file_number, spectrum))
        if len(self._batch) == _BATCH:
            pickle.dump(self._batch, self._file)
            self._batch = []

    def batches(self) -> Iterator[tuple[int, list[tuple[int, Spectrum]]]]:
        self._file.seek(0)
        for start in range(0, self.count, _BATCH):
            yield start, pickle.load(self._file) if start + _BATCH <= self.count else self._batch


def run_stem(path: Path) -> str:
    """The name that a file gives its run."""
    return Path(unpacked_name(path.resolve().name)).stem


def distinct_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name, with as many of its folders as tell it from the others."""
    parts = [Path(os.path.abspath(path)).parts for path in paths]  # noqa: PTH100 (keeps links)
    endings = Counter(own[start:] for own in set(parts) for start in range(len(own)))
    copies: Counter[str] = Counter()
    names = []
    for own in parts:
        start = max(start for start in range(len(own)) if endings[own[start:]] == 1)
        name = Path(*own[start:]).as_posix()
        copies[name] += 1
        names.append(f"copy {copies[name]}/{name}" if copies[name] > 1 else name)
    return names


def read_run(job: Job, files: Sequence[tuple[Path, str]], name: str | None) -> Run:
    """The run of these (path, checksum) files, read only if the store does not hold it whole."""

    def spectra(path: Path) -> Iterator[Spectrum]:
        return read_spectra(path, lambda warning: job.note(f"{path.name}: {warning}."))

    return store_run(job, [(path, sha256, spectra(path)) for path, sha256 in files], name)


def store_run(
    job: Job, sources: Sequence[tuple[Path, str, Iterable[Spectrum]]], name: str | None
) -> Run:
    """Store the spectra of each (path, checksum, spectra) as one run."""
    content_key = digest([sha256 for _, sha256, _ in sources])
    run = matching_run(job.store, content_key, name) if job.store.exists else None
    if run and finished_analyses(job.store, run.id, Kind.READING):
        return run
    with tempfile.TemporaryFile() as scratch:
        spool = _Spool(scratch)
        samples = (
            sample
            for number, (path, _, spectra) in enumerate(sources)
            for sample in _spool_file(job, spool, number, path, spectra)
        )
        instrument = detect_instruments(samples, None, Modifications())  # this reads the files
        names = distinct_names([path for path, _, _ in sources])
        files = [
            RunFile(
                number=number, name=names[number], sha256=sources[number][1], spectrum_count=count
            )
            for number, count in spool.file_counts.items()
        ]
        run = ensure_run(job.store, content_key, name, run_stem(sources[0][0]), files, job.begin())
        wanted = Analysis(run_id=run.id, kind=Kind.READING, name="spectra", total=spool.count)
        wanted.settings, wanted.inputs = {}, {file.name: file.sha256 for file in files}
        reading = job.claim(wanted)
        if not reading.finished_at:
            _save(job, reading, run.id, spool, instrument)
    return run


def _spool_file(
    job: Job, spool: _Spool, number: int, path: Path, spectra: Iterable[Spectrum]
) -> list[Sample]:
    """Spool a file's spectra, and give a sample of each analyser's."""
    samplers: dict[str, _Sampler] = defaultdict(_Sampler)
    for read in spectra:
        spectrum = replace(read, file_number=number) if read.file_number != number else read
        spool.add(spectrum)
        samplers[spectrum.analyser].add(spectrum)
        if spool.count % 256 == 0:
            job.progress("Reading spectra", spool.count)
    if not samplers:
        raise FileError(path, "holds no MS2 spectra")
    return [Sample(each.kept, each.count) for each in samplers.values()]


def _save(job: Job, reading: Analysis, run_id: int, spool: _Spool, instrument: Instrument) -> None:
    for start, batch in spool.batches():
        if start >= reading.done:
            qualities = [
                measure_quality(each, instrument.of(each).fragment_tolerance) for _, each in batch
            ]
            with saving_batch(job.store, reading, start + len(batch)) as session:
                save_spectra(session, run_id, start, batch, qualities)
            job.progress("Storing spectra", reading.done, reading.total)
    skipped = count_skipped_spectra(job.store, run_id)
    finish(job.store, reading, {"instrument": instrument.to_dict(), "skipped": skipped})
    refresh_overview(job.store, run_id)


def usable(spectra: Iterable[Spectrum]) -> list[Spectrum]:
    """Those that an engine can work on."""
    return [spectrum for spectrum in spectra if not spectrum.skip_reason]


def spectrum_count(store: Store, run_id: int) -> int:
    """How many spectra a run has."""
    return choose_analysis(store, run_id, Kind.READING).total


def run_sample(store: Store, run_id: int) -> list[Spectrum]:
    """Usable spectra, spread over the whole run."""
    positions = sample_positions(spectrum_count(store, run_id))
    return usable(load_spectra(store, run_id, positions).values())


def group_samples(store: Store, run_id: int) -> Iterator[Sample]:
    """The spectra from which a run's instruments are worked out, one group at a time."""
    for positions in positions_by_group(store, run_id).values():
        chosen = [positions[at] for at in sample_positions(len(positions))]
        yield Sample(list(load_spectra(store, run_id, chosen).values()), len(positions))


def run_instrument(store: Store, run_id: int, sequencing: Analysis | None = None) -> Instrument:
    """The instrument that a sequencing assumed, or else the one detected in the run."""
    if sequencing and "instrument" in sequencing.settings:
        return Instrument.from_dict(sequencing.settings["instrument"])
    return Instrument.from_dict(choose_analysis(store, run_id, Kind.READING).summary["instrument"])
