"""The demo: the ordinary workflow on the bundled, measured spectra."""

from __future__ import annotations

from audens.folders import bundled
from audens.pipeline.job import Job
from audens.pipeline.requests import SearchRequest, SequencingRequest, Workflow
from audens.pipeline.workflow import Outcome, run_workflow

_RUNS: tuple[tuple[str, str, list[str]], ...] = (
    ("Demo: E. coli against Comet", "Ecoli_MS2_small.mgf.gz", ["Ecoli_MS2_small.comet.pep.xml.gz"]),
    ("Demo: bovine albumin against human", "BSA1.mgf.gz", []),
)


def load_demo(job: Job) -> list[Outcome]:
    """Store the two demo runs, or find them already stored."""
    folder, outcomes = bundled("fixtures/demo"), []
    for name, spectra, results in _RUNS:
        workflow = Workflow(
            spectra=[str(folder / spectra)],
            name=name,
            sequencing=SequencingRequest(),
            results=[str(folder / each) for each in results],
            search=SearchRequest(str(folder / "demo_proteins.fasta.gz")),
            compare=bool(results),
        )
        # A job belongs to one run.
        with Job(job.store, name, job.observer, job.workers) as part:
            part.note(name)
            outcomes.append(run_workflow(part, workflow))
    return outcomes
