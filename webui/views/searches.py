"""The tag search form, and the hits of a search."""

from __future__ import annotations

import shutil
from pathlib import Path

from flask import Blueprint, Response, flash, jsonify, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from audens.chemistry.enzymes import ENZYMES
from audens.errors import AudensError, TagError
from audens.pipeline.background import start_job
from audens.pipeline.requests import Workflow
from audens.pipeline.tag_files import packed_tag_file
from audens.store.browse.hits import query_page, require_query, typed_searches
from audens.store.browse.paging import Paging
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.browse.tags import tag_rows
from audens.store.databases import all_databases, get_database
from audens.store.models import Kind
from audens.store.removals import delete_analysis
from audens.tagsearch.settings import MODES
from webui import parameters
from webui.answers import asked_file, record_sheet, respond
from webui.form_values import search_values
from webui.site import store
from webui.tabs import subject_of
from webui.tag_table import TAGS_PER_PAGE, tag_listing
from webui.typed_tags import MAX_CHARACTERS, MAX_TAGS, chemistry, run_search, search_request
from webui.uploads import save_uploads, upload_folder, without_server_folders
from webui.views.jobs import require_free_place

blueprint = Blueprint("searches", __name__)

_ALL_SEARCHES = 1_000_000
_PAST_FIELDS = "search.id search.name search.total database search.created_at"
_SHOWN_IN_FULL = 5  # so few tags show their alignments unasked
_OLD_PAGE_SIZE = 25  # what `page` means in a link of release 0.1, which has no `per_page`

# Stretches of albumin, which the demo's database holds, as does any mammalian proteome.
_EXAMPLES = {
    "errors and mutations": ("CCQWDAEACAFNNPGK", "homology"),
    "equal masses": ("ARPKWTPTLVMPSR", "segment"),
    "multi-sequence": ("Y(I|L)YE(I|L)A(GV|R)", "exact"),
    "mass gaps": ("[227.2]PQVSTPT[212.2]EVSR", "exact"),
    "bovine peptides": ("HLVDEPQNLLK\nYLCDNQDTLSSK\nAEFVEVTK\nDLGEEHFK", "homology"),
}


def _form_page(error: AudensError | None = None) -> str:
    return render_template(
        "searches/index.html",
        databases=all_databases(store()),
        modes=MODES,
        enzymes=ENZYMES,
        examples=_EXAMPLES,
        max_tags=MAX_TAGS,
        page=typed_searches(store(), parameters.paging(20)),
        mistake=error if isinstance(error, TagError) else None,
        problem=error and without_server_folders(str(error)),
    )


@blueprint.get("/searches")
def index() -> ResponseReturnValue:
    if parameters.query().text("download"):
        past = typed_searches(store(), Paging(size=_ALL_SEARCHES)).items
        if file := asked_file("audens", [record_sheet("searches", _PAST_FIELDS, past)]):
            return file
    return _form_page()


def _start_file_search(values: parameters.Values, file: Path, fasta: list[Path]) -> int:
    require_free_place()
    if values.text("tags", MAX_CHARACTERS):
        raise AudensError("paste tags or upload a file of them, not both")
    tags, asked = packed_tag_file(file), chemistry(values)
    search = search_request(values, fasta)
    if search is None:
        raise AudensError("choose a protein database, or upload a FASTA file")
    workflow = Workflow(chemistry=asked, search=search, tags=tags)
    return start_job(store(), f"Search the tags of {file.name}", workflow)


@blueprint.post("/searches")
def new() -> ResponseReturnValue:
    try:
        with upload_folder() as folder:
            values, fasta = parameters.form(), save_uploads(folder, "fasta")
            if files := save_uploads(folder, "tag_file"):
                target = url_for("jobs.show", job_id=_start_file_search(values, files[0], fasta))
            else:
                target = url_for(".show", search_id=run_search(values, fasta).id)
    except AudensError as error:
        return _form_page(error), 400
    shutil.rmtree(folder, ignore_errors=True)
    return redirect(target, 303)


@blueprint.route("/searches/<int:search_id>/delete", methods=["GET", "POST"])
def delete(search_id: int) -> ResponseReturnValue:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    if request.method != "POST":
        selection = selection_of(store(), search)
        return render_template("searches/delete.html", search=search, selection=selection)
    delete_analysis(store(), search)
    flash(f"Deleted the search “{search.name}”.")
    after = url_for("runs.show", run_id=search.run_id) if search.run_id else url_for(".index")
    return redirect(after, 303)


@blueprint.get("/searches/<int:search_id>")
def show(search_id: int) -> ResponseReturnValue:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    if search.run_id:  # its queries are spectra, and the run's table lists those
        return redirect(url_for("runs.show", run_id=search.run_id, search=search.id))
    is_old_link = values.text("page") and not values.text("per_page")
    rows = tag_rows(store(), search)
    listing = tag_listing(search, rows, _OLD_PAGE_SIZE if is_old_link else TAGS_PER_PAGE)
    is_short = search.total <= _SHOWN_IN_FULL
    return respond(
        "searches/show.html",
        subject=subject_of(None, search),
        table=listing.table(rows, values),
        search=search,
        database=get_database(store(), search.database_id or 0),
        settings=search_values(search),
        queries=query_page(store(), search, Paging()).items if is_short else [],
    )


@blueprint.get("/api/v1/searches/<int:search_id>/tags")
def tags_json(search_id: int) -> Response:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    rows = tag_rows(store(), search)
    return jsonify(tag_listing(search, rows, TAGS_PER_PAGE).table(rows, parameters.query()).json())


@blueprint.get("/searches/<int:search_id>/tags/<int:position>")
def query(search_id: int, position: int) -> str:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    return render_template(
        "searches/query.html",
        search=search,
        settings=search_values(search),
        query=require_query(store(), search, position),
    )
