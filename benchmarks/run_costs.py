"""What a spectrum costs the job's own thread, the workers and the database."""

from __future__ import annotations

import time
from contextlib import closing
from pathlib import Path

from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.run_loading import spectrum_count
from audens.pipeline.workflow import run_workflow
from audens.store.connection import Store
from benchmarks.common import SHARED, print_table, scratch


def _run(name: str, database: Path) -> int:
    workflow = Workflow(
        spectra=[str(SHARED / f"spectra/dev/{name}.mgf.gz")],
        sequencing=SequencingRequest(),
        search=SearchRequest(str(SHARED / "proteins/human.fasta.gz")),
    )
    with closing(Store(database)) as store, Job(store, name) as job:
        return spectrum_count(store, run_workflow(job, workflow).run_id)


def main() -> None:
    with scratch() as folder:
        _run("casanovo_sample", folder / "warm-up.sqlite")  # loads the kernels, builds the index
        own_s, all_s = time.thread_time(), time.process_time()
        count = _run("orbitrap_hcd", folder / "audens.sqlite")
        own_s, all_s = time.thread_time() - own_s, time.process_time() - all_s
        stored_kb = (folder / "audens.sqlite").stat().st_size / 1000
    figures = (1000 * own_s, 1000 * (all_s - own_s), stored_kb)
    print_table(
        ["job's thread, CPU ms", "workers, CPU ms", "database, kB"],
        [[f"{each / count:.1f}" for each in figures]],
    )


if __name__ == "__main__":
    main()
