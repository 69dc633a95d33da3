"""Starting an assembly, and its chains."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from flask import Blueprint, Response, flash, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from audens.errors import AudensError
from audens.findings.assembly.chains import Chain, PlacedCall
from audens.findings.assembly.report import ResidueLine, fasta_lines, residue_lines
from audens.pipeline.background import start_job
from audens.pipeline.requests import AssemblyRequest, Workflow
from audens.store.assemblies import (
    Source,
    finished_assemblies,
    load_chains,
    load_placed_calls,
    load_sources,
    runs_with_calls,
    spectrum_of,
)
from audens.store.browse.paging import NotFound
from audens.store.browse.remembering import remembered
from audens.store.browse.selection import require_analysis, select_analyses
from audens.store.databases import all_databases
from audens.store.models import Analysis, Kind
from audens.store.removals import delete_analysis
from webui import parameters
from webui.answers import attachment, respond, twin
from webui.plots.chain import Links, chain_plot
from webui.presentation import when, with_query
from webui.site import store
from webui.tables import COUNT, NAME, PEPTIDE, PROSE, WHOLE, Column, Listing, Sheet, Style, decimals
from webui.typed_tags import search_request
from webui.uploads import save_uploads, upload_folder, without_server_folders
from webui.views.jobs import require_free_place

blueprint = Blueprint("assemblies", __name__)

_LANES, _MOST_LANES = 10, 1000


class _Summary(NamedTuple):
    id: int
    runs: str
    templates: str
    chains: int
    residues: int
    spectra: int
    calls: int
    created_at: Any


class _CallLine(NamedTuple):
    start: int
    end: int
    peptide: str
    differs: str
    score: float
    run: str
    run_id: int
    sequencing_id: int
    position: int


def _spectrum_url(run_id: int, sequencing_id: int, position: int) -> str:
    return url_for("spectra.show", run_id=run_id, position=position, sequencing=sequencing_id)


def _assembly_listing() -> Listing:
    return Listing(
        "assemblies",
        ("assembly", "assemblies"),
        columns=[
            Column(
                "id",
                "Assembly",
                Style("Assembly {}".format, is_number=True),
                link=lambda row: url_for(".show", assembly_id=row.id),
            ),
            Column("runs", "Runs", PROSE),
            Column("templates", "Templates", NAME),
            Column("chains", "Chains", COUNT),
            Column("residues", "Supported residues", COUNT),
            Column("spectra", "Spectra placed", COUNT),
            Column("calls", style=COUNT),
            Column("created_at", "Date", Style(when, is_high_first=True)),
        ],
    )


_CALLS = Listing(
    "calls",
    ("spectrum", "spectra"),
    search_label="peptide or run",
    subsets={"differing": ("unlike the chain", lambda row: bool(row.differs))},
    page_size=25,
    columns=[
        Column("start", "From", WHOLE),
        Column("end", "To", WHOLE),
        Column(
            "peptide",
            "Call",
            PEPTIDE,
            link=lambda row: _spectrum_url(row.run_id, row.sequencing_id, row.position),
        ),
        Column("differs", "Differs by"),
        Column("score", "Score", decimals(1), help="Log odds that it lies here, in bits"),
        Column("run", "Run", NAME),
        Column("run_id"),
        Column("sequencing_id"),
        Column("position", "Spectrum", WHOLE),
    ],
)
_DIFFERENCES = {"equal_mass": "equal mass", "different": "other letters", "outside": "its end"}


def _require_finished(assembly_id: int) -> Analysis:
    assembly = require_analysis(store(), Kind.ASSEMBLY, assembly_id)
    if not assembly.finished_at:
        raise NotFound(f"assembly {assembly_id} has not finished")
    return assembly


def _summary(assembly: Analysis) -> _Summary:
    return _Summary(
        id=assembly.id,
        runs=", ".join(source.run for source in load_sources(store(), assembly.id)),
        templates=assembly.name,
        created_at=assembly.created_at,
        **{name: assembly.summary[name] for name in ("chains", "residues", "spectra", "calls")},
    )


def _index_page(problem: str | None = None) -> Response:
    """For one `run`, it is that run's tab. Several are only ticked in the form."""
    run_ids = parameters.query().integers("run")
    selection = select_analyses(store(), run_ids[0], {}) if len(run_ids) == 1 else None
    run_id = selection.run.id if selection else None
    rows = list(map(_summary, finished_assemblies(store(), run_id)))
    ticked = request.form.getlist("run") or list(map(str, run_ids))
    return respond(
        "assemblies/index.html",
        subject="audens",
        table=_assembly_listing().table(rows, parameters.query()),
        runs=sorted(runs_with_calls(store()), key=lambda run: str(run[0]) not in ticked),
        databases=all_databases(store()),
        selection=selection,
        ticked=ticked,
        problem=problem,
    )


@twin(blueprint, "/assemblies")
def index() -> Response:
    return _index_page()


def _start(values: parameters.Values, runs: Sequence[object], folder: Path | None = None) -> int:
    """Check what can be checked at once, and start the job."""
    require_free_place()
    known = {str(run_id): name for run_id, name in runs_with_calls(store())}
    chosen = list(dict.fromkeys(map(str, runs)))
    if not chosen:
        raise AudensError("choose at least one run")
    if unknown := [run for run in chosen if run not in known]:
        raise AudensError(f"there is no run {unknown[0][:20]} with calls")
    templates = search_request(values, save_uploads(folder, "fasta") if folder else [])
    if templates is None:
        raise AudensError("choose a database of templates, or upload a FASTA file")
    assembly = AssemblyRequest(
        run_ids=list(map(int, chosen)),
        fasta=templates.fasta,
        database_id=templates.database_id,
        genetic_code=templates.genetic_code,
        sequencing=templates.sequencing,
        tolerance=templates.tolerance,
    )
    description = f"Assemble {', '.join(known[run] for run in chosen)}"
    return start_job(
        store(), description, Workflow(run_id=min(assembly.run_ids), assembly=assembly), folder
    )


@blueprint.post("/assemblies")
def new() -> ResponseReturnValue:
    try:
        with upload_folder() as folder:
            job_id = _start(parameters.form(), request.form.getlist("run"), folder)
    except AudensError as error:
        return _index_page(without_server_folders(str(error))), 400
    return redirect(url_for("jobs.show", job_id=job_id), 303)


@blueprint.route("/assemblies/<int:assembly_id>/delete", methods=["GET", "POST"])
def delete(assembly_id: int) -> ResponseReturnValue:
    assembly = _require_finished(assembly_id)
    if request.method != "POST":
        return render_template("assemblies/delete.html", assembly=_summary(assembly))
    delete_analysis(store(), assembly)
    flash("Deleted the assembly.")
    return redirect(url_for(".index"), 303)


def start_from_json() -> ResponseReturnValue:
    """The answer to `POST /api/v1/assemblies`."""
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict) or not isinstance(body.get("runs"), list):
        raise AudensError('the body must be a JSON object like {"runs": [1, 2], "database": 1}')
    job_id = _start(parameters.Values(body), body["runs"])
    return jsonify(job_id=job_id), 202, {"Location": url_for("api.job", job_id=job_id)}


def _call_lines(calls: Sequence[PlacedCall], sources: Sequence[Source]) -> list[_CallLine]:
    lines = []
    for call in calls:
        kinds = {segment.kind for segment in call.segments}
        differs = ", ".join(text for kind, text in _DIFFERENCES.items() if kind in kinds)
        for source, position in (spectrum_of(sources, number) for number in call.calls):
            line = _CallLine(
                start=call.start + 1,
                end=call.stop,
                peptide=call.peptide,
                differs=differs,
                score=call.score,
                run=source.run,
                run_id=source.run_id,
                sequencing_id=source.sequencing_id,
                position=position,
            )
            lines.append(line)
    return lines


def _links(assembly_id: int, rank: int, sources: Sequence[Source]) -> Links:
    page = url_for("assemblies.show", assembly_id=assembly_id)
    lanes = parameters.query().integer("lanes")

    def of_residue(column: int) -> str:
        return with_query(page, {"chain": rank, "lanes": lanes, "at": column + 1}) + "#spectra"

    def of_call(call: PlacedCall) -> tuple[str, str]:
        source, position = spectrum_of(sources, call.calls[0])
        spectra = f"the best of {len(call.calls)} spectra" if call.calls[1:] else "one spectrum"
        url = _spectrum_url(source.run_id, source.sequencing_id, position)
        return url, f"{call.peptide}: {spectra}, in {source.run}"

    return Links(of_residue, of_call)


def _chain_json(rank: int, chain: Chain) -> dict[str, Any]:
    """Positions count from 1 and are inclusive, as everywhere in the API."""
    templates = [
        {"name": each.name, "description": each.description, "letters": each.letters}
        | {"start": each.start + 1, "end": each.stop, "identity": each.identity}
        | {"template_start": each.template_start + 1, "template_end": each.template_stop}
        for each in chain.templates
    ]
    readings = [
        {"start": each.start + 1, "end": each.stop, "letters": each.letters}
        | {"spectra_for": each.calls_for, "spectra_against": each.calls_against}
        for each in chain.second_readings
    ]
    return {
        "rank": rank,
        "sequence": chain.sequence,
        "score": chain.score,
        "spectra": chain.spectra,
        "supported": chain.supported,
        "confidence": chain.confidence,
        "depth": chain.depth,
        "unsure_leucines": [at + 1 for at in chain.unsure_leucines],
        "second_readings": readings,
        "templates": templates,
    }


@twin(blueprint, "/assemblies/<int:assembly_id>")
def show(assembly_id: int) -> Response:
    assembly, values = _require_finished(assembly_id), parameters.query()
    chains, sources = load_chains(store(), assembly_id), load_sources(store(), assembly_id)
    subject = sources[0].run
    if values.text("download") == "chains.fasta":
        return attachment(fasta_lines(chains), "text/plain", subject, "chains", extension="fasta")
    rank = values.integer("chain", 1) or 1
    if rank > max(len(chains), 1):
        raise NotFound(f"assembly {assembly_id} has no chain {rank}")
    calls = remembered([assembly], rank, lambda: load_placed_calls(store(), assembly_id, rank))
    chain = replace(chains[rank - 1], calls=calls) if chains else None
    at = values.integer("at", 1, len(chain.sequence)) if chain else None
    lanes = values.integer("lanes", 1, _MOST_LANES) or _LANES
    links = _links(assembly_id, rank, sources)
    plot = chain_plot(rank, chain, lanes, links, at and at - 1) if chain else None
    # With the sources, since a run may have been renamed.
    lines = remembered([assembly], (rank, *sources), lambda: _call_lines(calls, sources))
    if at:
        lines = [line for line in lines if line.start <= at <= line.end]
    return respond(
        "assemblies/show.html",
        subject=subject,
        table=_CALLS.table(lines, values),
        offered=[plot, Sheet("residues", ResidueLine._fields, residue_lines(chains))],
        fields={
            "assembly": _summary(assembly),
            "chains": [_chain_json(*each) for each in enumerate(chains, start=1)],
        },
        assembly=assembly,
        sources=sources,
        selection=None if sources[1:] else select_analyses(store(), sources[0].run_id, {}),
        chains=chains,
        chain=chain,
        rank=rank,
        at=at,
        plot=plot,
        has_all_lanes=lanes == _MOST_LANES,
        most_lanes=_MOST_LANES,
    )
