"""The list of runs, one run's summary, and the look-up across runs."""

from __future__ import annotations

from functools import partial

from flask import (
    Blueprint,
    Response,
    current_app,
    flash,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue

from audens.crosscheck.summary import CONFIDENT
from audens.errors import AudensError
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.filtering import Filters, SpectrumTable
from audens.store.browse.lookup import find_everywhere
from audens.store.browse.paging import Paging
from audens.store.browse.runs import run_page, summarise_runs
from audens.store.browse.selection import Selection, require_run
from audens.store.jobs import active_jobs
from audens.store.runs import delete_run, rename_run, set_notes
from webui import parameters
from webui.answers import record_sheet, respond
from webui.presentation import with_query
from webui.site import store
from webui.summary import shown_summary
from webui.views import spectrum_list

blueprint = Blueprint("runs", __name__)

MAX_NOTE_CHARACTERS = 10_000
_ALL_RUNS = 30_000  # SQLite binds 32,766 values at most
_RUN_FIELDS = (
    "id name state created_at spectrum_count counts.confident_calls counts.hits counts.peptides "
    "counts.proteins counts.variants files notes"
)
_PEPTIDE_FIND_FIELDS = "run kind analysis count"
_PROTEIN_FIND_FIELDS = "run name description peptide_count coverage is_leader rank q_value"


@blueprint.get("/")
def index() -> Response:
    text = parameters.query().text("q")
    is_download = parameters.query().text("download")
    page = run_page(store(), Paging(size=_ALL_RUNS) if is_download else parameters.paging(), text)
    return respond(
        "runs/index.html",
        subject="audens",
        offered=[record_sheet("runs", _RUN_FIELDS, page.items)],
        page=page,
        jobs=active_jobs(store()),
    )


@blueprint.get("/find")
def find() -> Response:
    text = parameters.query().text("q")
    finds = find_everywhere(store(), text) if text else None
    sheets = [
        record_sheet("peptides", _PEPTIDE_FIND_FIELDS, finds.peptides if finds else []),
        record_sheet("proteins", _PROTEIN_FIND_FIELDS, finds.proteins if finds else []),
    ]
    return respond("runs/find.html", subject=text, offered=sheets, text=text, finds=finds)


def _count_links(selection: Selection) -> dict[str, str]:
    """For each count of the summary, the list that has just so many rows."""
    spectra = partial(
        with_query, url_for("spectrum_list.index", run_id=selection.run.id), selection.ids()
    )
    links = {
        "spectra": spectra(),
        "calls": spectra(min_confidence=CONFIDENT, sort="-confidence"),
        "hits": spectra(max_q_value=ACCEPTED_Q, sort="evalue", annotate="hit"),
    }
    for name in ("peptides", "proteins", "variants"):
        if selection.search and name in current_app.blueprints:
            search_id = selection.search.id
            links[name] = url_for(f"{name}.index", search_id=search_id, max_q_value=ACCEPTED_Q)
    return links


@blueprint.get("/runs/<int:run_id>")
def show(run_id: int) -> Response:
    """The summary, over the first of the spectra. With a filter, it is their list alone."""
    if parameters.asks_for_list():
        return spectrum_list.index(run_id)
    selection = parameters.selection(run_id)
    table = SpectrumTable(store(), selection)
    spectra = url_for("spectrum_list.index", run_id=run_id)
    shown = shown_summary(table, link=partial(with_query, spectra, selection.ids()))
    return respond(
        "runs/show.html",
        subject=selection.run.name,
        offered=shown.offered,
        shown=shown,
        confident=CONFIDENT,
        links=_count_links(selection),
        **spectrum_list.run_context(selection),
        **spectrum_list.list_context(table, table.matching(Filters())),
    )


@blueprint.route("/runs/<int:run_id>/edit", methods=["GET", "POST"])
def edit(run_id: int) -> ResponseReturnValue:
    run = require_run(store(), run_id)
    if request.method != "POST":
        return render_template("runs/edit.html", run=run)
    try:
        notes = parameters.form().text("notes", MAX_NOTE_CHARACTERS)
        rename_run(store(), run_id, parameters.form().text("name"))
    except AudensError as error:
        return render_template("runs/edit.html", run=run, problem=str(error)), 400
    set_notes(store(), run_id, notes.replace("\r\n", "\n"))
    flash("Saved.")
    return redirect(url_for(".show", run_id=run_id), 303)


@blueprint.route("/runs/<int:run_id>/delete", methods=["GET", "POST"])
def delete(run_id: int) -> ResponseReturnValue:
    run = require_run(store(), run_id)
    if request.method != "POST":
        return render_template("runs/delete.html", run=summarise_runs(store(), [run])[0])
    delete_run(store(), run_id)
    flash(f"Deleted the run “{run.name}”.")
    return redirect(url_for(".index"), 303)
