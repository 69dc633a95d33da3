"""Starting the pipeline in a process of its own, and watching it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.tolerance import Tolerance
from audens.denovo.engines import ENGINES
from audens.errors import AudensError
from audens.pipeline.background import start_job
from audens.pipeline.requests import MAX_TOP, SequencingRequest, Workflow
from audens.pipeline.resuming import is_resumable, resume_job
from audens.spectra.instrument import INSTRUMENTS
from audens.store.assemblies import made_by
from audens.store.browse.runs import job_analyses, require_job
from audens.store.browse.selection import CHOOSABLE, Selection
from audens.store.databases import all_databases
from audens.store.jobs import ACTIVE, active_jobs, request_cancel
from audens.store.models import Kind
from audens.store.runs import checked_name, get_run
from audens.tagsearch.settings import MODES
from webui import parameters
from webui.form_values import run_search_values, sequencing_values
from webui.site import store
from webui.typed_tags import chemistry, search_request
from webui.uploads import save_uploads, upload_folder, without_server_folders

blueprint = Blueprint("jobs", __name__)

MAX_ACTIVE_JOBS = 4
_INSTRUMENTS = ("auto", *INSTRUMENTS)
_NO_ENGINE = "none"

Plan = tuple[str, Workflow]  # with its description


def _sequencing_request() -> SequencingRequest | None:
    values = parameters.form()
    engine = values.choice("engine", (*ENGINES, _NO_ENGINE)) or SequencingRequest.engine
    instrument = values.choice("instrument", _INSTRUMENTS) or SequencingRequest.instrument
    if engine == _NO_ENGINE:
        return None
    fragment, precursor = (
        values.text(f"{masses}_tolerance") for masses in ("fragment", "precursor")
    )
    return SequencingRequest(
        engine=engine,
        instrument=instrument,
        fragment_tolerance=str(Tolerance.parse(fragment)) if fragment else None,
        precursor_tolerance=str(Tolerance.parse(precursor)) if precursor else None,
        top=values.integer("calls", 1, MAX_TOP) or SequencingRequest.top,
    )


def _like_earlier(
    asked: SequencingRequest | None, selection: Selection
) -> SequencingRequest | None:
    """With the settings that the form has no field for, unless engine or instrument change."""
    shown = sequencing_values(selection)
    if not (asked and selection.sequencing and asked.engine == shown.get("engine")):
        return asked
    settings = selection.sequencing.settings
    asked = replace(asked, min_quality=settings.get("min_quality", {}))
    is_same = asked.instrument == shown.get("instrument", "auto")
    return replace(asked, options=settings["options"]) if is_same else asked


def _plan_run(folder: Path) -> Plan:
    values = parameters.form()
    name = checked_name(values.text("name")) if values.text("name") else None
    sequencing, asked = _sequencing_request(), chemistry(values)
    spectra, results = save_uploads(folder, "spectra"), save_uploads(folder, "results")
    if not spectra:
        raise AudensError("choose at least one file of spectra")
    description = f"New run {name or spectra[0].name}"
    if len(spectra) > 1 and all(".dta" in path.name.lower() for path in spectra):
        spectra = [spectra[0].parent]  # one spectrum each, so they make one source together
    return description, Workflow(
        spectra=list(map(str, spectra)),
        name=name,
        chemistry=asked,
        sequencing=sequencing,
        results=list(map(str, results)),
        search=search_request(values, save_uploads(folder, "fasta")),
        compare=bool(results),
    )


def _plan_step(folder: Path, selection: Selection) -> Plan:
    values, run_id, run_name = parameters.form(), selection.run.id, selection.run.name
    step = values.choice("step", ("search", "import", "sequence"))
    workflow = Workflow(run_id=run_id, chemistry=chemistry(values))
    search = search_request(values, save_uploads(folder, "fasta"), most_hits=MAX_TOP)
    if step == "sequence":
        sequencing = _like_earlier(_sequencing_request(), selection)
        again = replace(workflow, sequencing=sequencing, search=search, compare=True)
        return f"Sequence {run_name}", again
    if step == "import":
        results = list(map(str, save_uploads(folder, "results")))
        if not results:
            raise AudensError("choose at least one file of results")
        return f"Import into {run_name}", replace(workflow, results=results, compare=True)
    if search is None:
        raise AudensError("choose a protein database, or upload a FASTA file")
    return f"Search {run_name}", replace(workflow, search=search)


def require_free_place() -> None:
    """Refuse a further job while too many are at work."""
    if len(active_jobs(store())) >= MAX_ACTIVE_JOBS:
        abort(429, f"{MAX_ACTIVE_JOBS} jobs are at work already. Wait for one, or cancel it.")


def _form_page(template: str, plan: Callable[[Path], Plan], **context: Any) -> ResponseReturnValue:
    """Show the form or, when it is sent and in order, start its job."""
    problem = None
    if request.method == "POST":
        require_free_place()
        try:
            with upload_folder() as folder:
                job_id = start_job(store(), *plan(folder), uploads=folder)
            return redirect(url_for(".show", job_id=job_id), 303)
        except AudensError as error:
            problem = without_server_folders(str(error))
    page = render_template(
        template,
        problem=problem,
        databases=all_databases(store()),
        engines=ENGINES,
        instruments=_INSTRUMENTS,
        enzymes=ENZYMES,
        modes=MODES,
        **context,
    )
    return page, 400 if problem else 200


@blueprint.route("/runs/new", methods=["GET", "POST"])
def new_run() -> ResponseReturnValue:
    return _form_page("jobs/new_run.html", _plan_run)


@blueprint.route("/runs/<int:run_id>/jobs/new", methods=["GET", "POST"])
def extend_run(run_id: int) -> ResponseReturnValue:
    selection = parameters.selection(run_id)
    return _form_page(
        "jobs/extend_run.html",
        lambda folder: _plan_step(folder, selection),
        selection=selection,
        sequenced=sequencing_values(selection),
        searched=run_search_values(selection),
    )


@blueprint.get("/jobs/<int:job_id>")
def show(job_id: int) -> str:
    job = require_job(store(), job_id)
    made = {
        each.kind: each
        for each in job_analyses(store(), job_id)
        if each.kind in CHOOSABLE and each.finished_at
    }
    # The last step implies the ones before it.
    last = max(made.values(), key=lambda each: each.id, default=None)
    return render_template(
        "jobs/show.html",
        job=job,
        is_active=job.state in ACTIVE,
        is_resumable=is_resumable(store(), job),
        run=get_run(store(), job.run_id) if job.run_id else None,
        shown={last.kind: last.id} if last else {},
        search=made.get(Kind.SEARCH),
        comparison=made.get(Kind.COMPARISON),
        assembly=made_by(store(), job),
    )


@blueprint.post("/jobs/<int:job_id>/resume")
def resume(job_id: int) -> ResponseReturnValue:
    job = require_job(store(), job_id)
    require_free_place()
    return redirect(url_for(".show", job_id=resume_job(store(), job)), 303)


@blueprint.post("/jobs/<int:job_id>/cancel")
def cancel(job_id: int) -> ResponseReturnValue:
    if require_job(store(), job_id).state in ACTIVE:
        request_cancel(store(), job_id)
    return redirect(url_for(".show", job_id=job_id), 303)
