"""From spectrum files to a stored run."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO

from audens.chemistry.modifications import Modifications
from audens.denovo.detection import detect_instrument
from audens.errors import FileError
from audens.formats.readers import read_spectra
from audens.pipeline.job import Job
from audens.spectra.instrument import Instrument
from audens.spectra.quality import measure_quality
from audens.spectra.spectrum import Spectrum
from audens.store.analyses import choose_analysis, digest, finish, finished_analyses, saving_batch
from audens.store.browse.overview import refresh_overview
from audens.store.connection import Store
from audens.store.models import Analysis, Kind, Run, RunFile
from audens.store.runs import ensure_run, matching_run
from audens.store.spectra import count_skipped_spectra, load_spectra, save_spectra

_BATCH = 1024
_LARGEST_SAMPLE = 1000


def sample_positions(count: int) -> range:
    """Up to 1000 positions spread over a run. The step is a power of two: see `_Spool`."""
    step = 1
    while count > step * _LARGEST_SAMPLE:
        step *= 2
    return range(0, count, step)


class _Spool:
    """Parsed spectra in a temporary file: a fault on a file's last line must store nothing."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._step = file, 1
        self._batch: list[tuple[int, Spectrum]] = []
        self.count = 0
        self.sample: list[Spectrum] = []  # those at `sample_positions(count)`

    def add(self, file_number: int, spectrum: Spectrum) -> None:
        if self.count % self._step == 0:
            self.sample.append(spectrum)
        if len(self.sample) > _LARGEST_SAMPLE:
            self.sample, self._step = self.sample[::2], 2 * self._step
        self.count += 1
        self._batch.append((file_number, spectrum))
        if len(self._batch) == _BATCH:
            pickle.dump(self._batch, self._file)
            self._batch = []

    def batches(self) -> Iterator[tuple[int, list[tuple[int, Spectrum]]]]:
        self._file.seek(0)
        for start in range(0, self.count, _BATCH):
            yield start, pickle.load(self._file) if start + _BATCH <= self.count else self._batch


def run_stem(path: Path) -> str:
    """The name that a file gives its run."""
    return Path(path.resolve().name.removesuffix(".gz")).stem


def read_run(job: Job, files: Sequence[tuple[Path, str]], name: str | None) -> Run:
    """The run of these (path, checksum) files, read only if the store does not hold it whole."""
    return store_run(job, [(path, sha256, read_spectra(path)) for path, sha256 in files], name)


def store_run(
    job: Job, sources: Sequence[tuple[Path, str, Iterable[Spectrum]]], name: str | None
) -> Run:
    """Store the spectra of each (path, checksum, spectra) as one run."""
    content_key = digest([sha256 for _, sha256, _ in sources])
    run = matching_run(job.store, content_key, name) if job.store.exists else None
    if run and finished_analyses(job.store, run.id, Kind.READING):
        return run
    with tempfile.TemporaryFile() as scratch:
        spool, files = _Spool(scratch), []
        for number, (path, sha256, spectra) in enumerate(sources):
            count = _spool_file(job, spool, number, path, spectra)
            files.append(
                RunFile(number=number, name=path.name, sha256=sha256, spectrum_count=count)
            )
        instrument = detect_instrument(usable(spool.sample), None, Modifications())
        run = ensure_run(job.store, content_key, name, run_stem(sources[0][0]), files, job.begin())
        wanted = Analysis(run_id=run.id, kind=Kind.READING, name="spectra", total=spool.count)
        wanted.settings, wanted.inputs = {}, {file.name: file.sha256 for file in files}
        reading = job.claim(wanted)
        if not reading.finished_at:
            _save(job, reading, run.id, spool, instrument)
    return run


def _spool_file(
    job: Job, spool: _Spool, number: int, path: Path, spectra: Iterable[Spectrum]
) -> int:
    before = spool.count
    for spectrum in spectra:
        spool.add(number, spectrum)
        if spool.count % 256 == 0:
            job.progress("Reading spectra", spool.count)
    if spool.count == before:
        raise FileError(path, "holds no MS2 spectra")
    return spool.count - before


def _save(job: Job, reading: Analysis, run_id: int, spool: _Spool, instrument: Instrument) -> None:
    for start, batch in spool.batches():
        if start >= reading.done:
            qualities = [measure_quality(each, instrument.fragment_tolerance) for _, each in batch]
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
    """The spectra from which a run's instrument is worked out."""
    positions = sample_positions(spectrum_count(store, run_id))
    return usable(load_spectra(store, run_id, positions).values())


def run_instrument(store: Store, run_id: int, sequencing: Analysis | None = None) -> Instrument:
    """The instrument that a sequencing assumed, or else the one detected in the run."""
    if sequencing and "instrument" in sequencing.settings:
        return Instrument.from_dict(sequencing.settings["instrument"])
    return Instrument.from_dict(choose_analysis(store, run_id, Kind.READING).summary["instrument"])
