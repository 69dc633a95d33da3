"""What a spectrum costs in each stage of `audens run`, and in the database."""

from __future__ import annotations

import time
from collections import defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np

from audens.pipeline.job import Job, Observer
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.run_loading import spectrum_count
from audens.pipeline.workers import Workers
from audens.pipeline.workflow import run_workflow
from audens.store.connection import Store
from benchmarks.common import SHARED, print_table, scratch


class Stopwatch(Observer):
    """CPU seconds by stage: of the thread that reports progress, and of all threads."""

    def __init__(self) -> None:
        self.seconds: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(2))
        self._stage, self._since = "Reading spectra", self._now()

    @staticmethod
    def _now() -> np.ndarray:
        return np.array([time.thread_time(), time.process_time()])

    def progress(self, stage: str, done: int, total: int | None) -> None:
        self.seconds[self._stage] += self._now() - self._since
        is_last = stage == "Verifying" and done == total
        self._stage, self._since = "Error rates, proteins, sites" if is_last else stage, self._now()


def _run(spectra: str, database: Path, observer: Observer) -> int:
    workflow = Workflow(
        spectra=[str(SHARED / "spectra" / spectra)],
        sequencing=SequencingRequest(),
        search=SearchRequest(str(SHARED / "proteins/human.fasta.gz")),
    )
    with closing(Store(database)) as store, Job(store, spectra, observer, Workers(1)) as job:
        return spectrum_count(store, run_workflow(job, workflow).run_id)


def main() -> None:
    with scratch() as folder:
        # Loads the kernels and builds the index.
        _run("dev/casanovo_sample.mgf.gz", folder / "warm-up.sqlite", Observer())
        watch = Stopwatch()
        count = _run("more_train/high_jurkat.mgf.gz", folder / "audens.sqlite", watch)
        watch.progress("", 0, None)
        stored_kb = (folder / "audens.sqlite").stat().st_size / 1000 / count
    stages = {**watch.seconds, "all": np.sum(list(watch.seconds.values()), axis=0)}
    rows = [
        [stage, f"{1000 * own_s / count:.2f}", f"{1000 * (all_s - own_s) / count:.2f}"]
        for stage, (own_s, all_s) in stages.items()
    ]
    print_table(["stage", "job's thread, CPU ms", "workers, CPU ms"], rows)
    print(f"The database holds {stored_kb:.1f} kB for each of {count:,} spectra.")


if __name__ == "__main__":
    main()
