"""The JSON API: the pages' own queries and parameters. docs/http-api.md describes each route."""

from __future__ import annotations

from dataclasses import asdict
from difflib import get_close_matches
from typing import Any

from flask import Blueprint, Response, jsonify, request, url_for
from flask.typing import ResponseReturnValue

from audens.errors import AudensError
from audens.spectra.calls import Call
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.hits import query_page, typed_searches
from audens.store.browse.lookup import find_everywhere
from audens.store.browse.paging import Paging
from audens.store.browse.proteins import protein_evidence
from audens.store.browse.runs import require_job, run_page, summarise_runs
from audens.store.browse.selection import require_analysis
from audens.store.browse.spectra import line_page
from audens.store.databases import all_databases
from audens.store.models import Analysis, Kind
from audens.version import __version__
from webui import parameters
from webui.changes import shown_changes
from webui.presentation import progress_text
from webui.site import site, store
from webui.summary import shown_summary
from webui.typed_tags import MAX_TAGS, listed_tags, run_search
from webui.uploads import without_server_folders
from webui.views.assemblies import start_from_json
from webui.workbench import Workbench

blueprint = Blueprint("api", __name__, url_prefix="/api/v1")

_ANALYSIS = (
    "id kind name run_id source_id reference_id database_id settings inputs program_version "
    "done total summary created_at finished_at"
)
_IDENTIFICATION = "rank peptide charge score q_value is_decoy proteins"
_COMPARISON = (
    "verdict call identification difference containing_rank supported deciding_peaks "
    "call_probability identification_probability"
)
_SEARCH_FIELDS = ("tags", "database", "mode", "tolerance", "top", "enzyme", "fixed", "variable")


def _record(row: object, names: str) -> dict[str, Any]:
    """Only named fields are published, so a new column never becomes a promise by accident."""
    return {name: getattr(row, name) for name in names.split()}


def _call(rank: int, call: Call) -> dict[str, Any]:
    figures = "multi_sequence charge score confidence residue_confidence used_peaks"
    sites = {"site_probabilities": [site._asdict() for site in call.site_probabilities]}
    return {"rank": rank, "peptide": str(call.peptide), **_record(call, figures), **sites}


def _calls(calls: tuple[Call, ...]) -> list[dict[str, Any]]:
    return [_call(rank, call) for rank, call in enumerate(calls, start=1)]


def _search_with_hits(search: Analysis, paging: Paging, **more: Any) -> Response:
    page = query_page(store(), search, paging)
    return jsonify(search=_record(search, _ANALYSIS), **vars(page), **more)


@blueprint.get("")
def about() -> Response:
    return jsonify(version=__version__, read_only=site().read_only)


@blueprint.get("/runs")
def runs() -> Response:
    return jsonify(run_page(store(), parameters.paging(), parameters.query().text("q")))


@blueprint.get("/runs/<int:run_id>")
def run(run_id: int) -> Response:
    selection = parameters.selection(run_id)
    line = asdict(summarise_runs(store(), [selection.run])[0])
    analyses = [_record(each, _ANALYSIS) for each in selection.analyses]
    return jsonify(
        **line,
        analyses=analyses,
        shown=selection.ids(),
        skipped=selection.skipped,
        summary=shown_summary(SpectrumTable(store(), selection)).json(),
    )


@blueprint.get("/runs/<int:run_id>/spectra")
def spectra(run_id: int) -> Response:
    selection = parameters.selection(run_id)
    table = SpectrumTable(store(), selection)
    ordering = table.ordered(table.matching(parameters.filters()), parameters.sort())
    page = line_page(store(), selection, ordering, parameters.paging())
    return jsonify(shown=selection.ids(), **vars(page))


@blueprint.get("/runs/<int:run_id>/spectra/<int:position>")
def spectrum(run_id: int, position: int) -> Response:
    selection = parameters.selection(run_id)
    details = Workbench(store(), selection, position).details
    relevance = details.sequenced.relevance
    return jsonify(
        spectrum=details.line,
        mz=details.spectrum.mz.tolist(),
        intensity=details.spectrum.intensity.tolist(),
        relevance=None if relevance is None else relevance.tolist(),
        assignments=details.sequenced.assignments,
        calls=_calls(details.sequenced.calls),
        hits=details.hits,
        changes=shown_changes(store(), selection.search, details),
        identifications=[_record(each, _IDENTIFICATION) for each in details.identifications],
        comparison=details.comparison and _record(details.comparison, _COMPARISON),
    )


@blueprint.get("/runs/<int:run_id>/spectra/<int:position>/annotation")
def annotation(run_id: int, position: int) -> Response:
    bench = Workbench(store(), parameters.selection(run_id), position)
    choices = bench.choices(parameters.query())
    trial = choices.trial and {
        "settings": choices.trial.settings.to_dict(),
        "calls": _calls(choices.trial.sequenced.calls),
        "skip_reason": choices.trial.sequenced.skip_reason,
    }
    return jsonify(**bench.figure(choices), resequenced=trial)


@blueprint.get("/find")
def find() -> Response:
    return jsonify(find_everywhere(store(), parameters.query().text("q")))


@blueprint.get("/databases")
def databases() -> Response:
    known = all_databases(store())
    return jsonify(
        items=[_record(each, "id name sha256 protein_count genetic_code") for each in known]
    )


@blueprint.get("/searches")
def searches() -> Response:
    page = typed_searches(store(), parameters.paging())
    return jsonify(vars(page) | {"items": [_record(each.search, _ANALYSIS) for each in page.items]})


@blueprint.post("/searches")
def new_search() -> ResponseReturnValue:
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    if not isinstance(body, dict):
        raise AudensError(
            'the body must be a JSON object like {"tags": ["PEPTIDE"], "database": 1}'
        )
    for name in ("fixed", "variable"):
        if isinstance(body.get(name), list):
            body[name] = ",".join(map(str, body[name])) or "none"
    warnings = [_unknown_field(name) for name in body if name not in _SEARCH_FIELDS]
    try:
        tags = listed_tags(body["tags"]) if isinstance(body.get("tags"), list) else None
        search = run_search(parameters.Values(body), fasta=[], tags=tags)
    except AudensError as error:
        if warnings and type(error) is AudensError:  # a misspelling may be the cause
            raise AudensError("; ".join([str(error), *warnings])) from None
        raise
    warnings += search.settings.get("notes", [])
    location = {"Location": url_for(".search", search_id=search.id)}
    return _search_with_hits(search, Paging(size=MAX_TAGS), warnings=warnings), 201, location


def _unknown_field(name: str) -> str:
    alike = get_close_matches(name[:40].lower(), _SEARCH_FIELDS, n=1)
    hint = f"did you mean `{alike[0]}`?" if alike else f"the fields are {', '.join(_SEARCH_FIELDS)}"
    return f"the unknown field `{name[:40]}` was ignored; {hint}"


@blueprint.get("/searches/<int:search_id>")
def search(search_id: int) -> Response:
    return _search_with_hits(require_analysis(store(), Kind.SEARCH, search_id), parameters.paging())


@blueprint.get("/searches/<int:search_id>/proteins/<int:number>")
def protein(search_id: int, number: int) -> Response:
    searched = require_analysis(store(), Kind.SEARCH, search_id)
    evidence = protein_evidence(store(), searched, number, parameters.query().number("max_evalue"))
    described = _record(evidence.protein, "number name description sequence")
    return jsonify(
        **described,
        group=evidence.group,
        max_evalue=evidence.max_evalue,
        peptides=evidence.peptides,
    )


@blueprint.get("/comparisons/<int:comparison_id>")
def comparison(comparison_id: int) -> Response:
    return jsonify(_record(require_analysis(store(), Kind.COMPARISON, comparison_id), _ANALYSIS))


@blueprint.post("/assemblies")
def new_assembly() -> ResponseReturnValue:
    return start_from_json()


@blueprint.get("/jobs/<int:job_id>")
def job(job_id: int) -> Response:
    found = require_job(store(), job_id)
    return jsonify(
        **_record(found, "id run_id description state stage done total created_at"),
        progress=progress_text(found),
        message=without_server_folders(found.message),
    )
