"""The steps of a job in their order, for the command line and the browser alike."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from audens.compiling.side_by_side import WarmUp
from audens.errors import AudensError
from audens.pipeline import searching, sequencing, warm_ups
from audens.pipeline.assembling import assemble_runs
from audens.pipeline.call_search import search_run
from audens.pipeline.checksums import checksum
from audens.pipeline.comparing import compare_run
from audens.pipeline.databases import prepare_index
from audens.pipeline.head_start import likely_spectra
from audens.pipeline.importing import Results, import_into_run
from audens.pipeline.job import Job
from audens.pipeline.requests import Workflow
from audens.pipeline.run_loading import read_run, spectrum_count
from audens.store.analyses import finished_analyses
from audens.store.models import Analysis, Kind
from audens.store.runs import checked_name


@dataclass
class Outcome:
    """What a workflow made, or found already stored."""

    run_id: int
    sequencing: Analysis | None = None
    search: Analysis | None = None


def _check(workflow: Workflow) -> None:
    if not workflow.spectra and workflow.run_id is None:
        raise AudensError("give spectra to read, or a stored run")
    if workflow.name is not None:
        checked_name(workflow.name)
    if workflow.sequencing:
        sequencing.check_request(workflow.sequencing, workflow.chemistry)
    if workflow.search:
        searching.search_settings(workflow.search, workflow.chemistry)


def _warm_ups(workflow: Workflow) -> tuple[list[WarmUp], list[WarmUp]]:
    """Those for the sequencing, and those for the search."""
    is_learned = workflow.sequencing and workflow.sequencing.engine == "learned"
    for_sequencing = [*warm_ups.SEQUENCING] if is_learned else []
    for_search = [*warm_ups.SEARCH] if workflow.search else []
    if workflow.search and workflow.search.rescore:
        for_search += [*warm_ups.SEQUENCING, *warm_ups.VERIFICATION]
    return for_sequencing, for_search


def run_workflow(job: Job, workflow: Workflow) -> Outcome:
    """Every input is checked before the first thing is stored."""
    for_sequencing, for_search = _warm_ups(workflow)
    needed = sorted({*for_sequencing, *for_search}, key=warm_ups.ORDER.index)
    job.kernels.will_need(needed)
    _check(workflow)
    job.plan_ahead(rest := workflow.anchored())
    spectra = [(path, checksum(path)) for path in map(Path, workflow.spectra)]
    if workflow.sequencing:
        job.expect(likely_spectra(workflow.spectra), needed)
    results = [Results.read(Path(path)) for path in workflow.results]
    index = workflow.search and prepare_index(job, workflow.search)
    outcome = Outcome(workflow.run_id or read_run(job, spectra, workflow.name).id)
    job.plan_ahead(rest := replace(rest, spectra=[], run_id=outcome.run_id))
    for each in results:
        imported = import_into_run(job, each, outcome.run_id)
        if imported.kind == Kind.SEQUENCING:
            outcome.sequencing = imported
    if results:
        job.plan_ahead(replace(rest, results=[]))
    if workflow.sequencing:
        job.kernels.wait_for(for_sequencing)
        job.expect(spectrum_count(job.store, outcome.run_id))
        outcome.sequencing = sequencing.sequence_run(
            job, outcome.run_id, workflow.sequencing, workflow.chemistry
        )
    chosen = str(outcome.sequencing.id) if outcome.sequencing else None
    if workflow.search and index:
        job.kernels.wait_for(for_search)
        request = replace(workflow.search, sequencing=workflow.search.sequencing or chosen)
        outcome.search = search_run(job, outcome.run_id, index, request, workflow.chemistry)
    sides = finished_analyses(job.store, outcome.run_id, Kind.SEQUENCING, Kind.IDENTIFICATIONS)
    if workflow.compare and len(sides) > 1 and any(side.kind == Kind.SEQUENCING for side in sides):
        compare_run(job, outcome.run_id, chosen)
    if workflow.assembly:
        assemble_runs(job, workflow.assembly)
    return outcome
