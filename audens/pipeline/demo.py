"""The demo: the ordinary workflow on the bundled, measured spectra."""

from __future__ import annotations

from collections.abc import Callable
from itertools import zip_longest

from audens.folders import bundled
from audens.pipeline.job import Job, Observer
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.workers import Workers
from audens.pipeline.workflow import run_workflow
from audens.store.connection import Store
from audens.store.jobs import create_job

_RUNS: tuple[tuple[str, str, list[str]], ...] = (
    ("Demo: E. coli against Comet", "Ecoli_MS2_small.mgf.gz", ["Ecoli_MS2_small.comet.pep.xml.gz"]),
    ("Demo: bovine albumin against human", "BSA1.mgf.gz", []),
)


def _workflow(name: str, spectra: str, results: list[str]) -> Workflow:
    folder = bundled("fixtures/demo")
    return Workflow(
        spectra=[str(folder / spectra)],
        name=name,
        sequencing=SequencingRequest(),
        results=[str(folder / each) for each in results],
        search=SearchRequest(str(folder / "demo_proteins.fasta.gz")),
        compare=bool(results),
    )


def load_demo(
    store: Store, observer: Observer, workers: Workers, on_start: Callable[[], None]
) -> None:
    """Store the demo's runs, or find them already stored.

    From `on_start` on, a job is active until the last has ended, so a page keeps following them.
    """
    workflows = [_workflow(*run) for run in _RUNS]
    names = [name for name, _, _ in _RUNS]
    queued = create_job(store, names[0])
    on_start()
    for name, workflow, next_name in zip_longest(names, workflows, names[1:]):
        with Job(store, name, observer, workers, queued_as=queued) as job:
            job.note(name)
            run_workflow(job, workflow)
            if next_name:
                queued = create_job(store, next_name)
