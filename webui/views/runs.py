"""The list of runs, one run's spectra, and the look-up across runs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from audens.errors import AudensError
from audens.formats.writing import table_lines
from audens.store.browse.filtering import SUBSETS, SpectrumTable
from audens.store.browse.lookup import find_everywhere
from audens.store.browse.runs import run_jobs, run_page, summarise_runs
from audens.store.browse.selection import require_run
from audens.store.browse.spectra import LINE_FIELDS, line_page, spectrum_lines
from audens.store.jobs import active_jobs
from audens.store.runs import delete_run, rename_run, run_files, set_notes
from webui import parameters
from webui.answers import respond
from webui.charts import summary_plots
from webui.presentation import here
from webui.site import store
from webui.uploads import download_name

blueprint = Blueprint("runs", __name__)

MAX_NOTE_CHARACTERS = 10_000
_DOWNLOAD_BATCH = 2000


@blueprint.get("/")
def index() -> str:
    page = run_page(store(), parameters.paging(), parameters.query().text("q"))
    return render_template("runs/index.html", page=page, jobs=active_jobs(store()))


@blueprint.get("/find")
def find() -> str:
    text = parameters.query().text("q")
    finds = find_everywhere(store(), text) if text else None
    return render_template("runs/find.html", text=text, finds=finds)


@blueprint.get("/runs/<int:run_id>")
def show(run_id: int) -> Response:
    selection = parameters.selection(run_id)
    table = SpectrumTable(store(), selection)
    mask = table.matching(parameters.filters())
    ordering = table.ordered(mask, parameters.sort())
    plots = [each.plot(here) for each in summary_plots(table, mask)]
    return respond(
        "runs/show.html",
        subject=selection.run.name,
        offered=plots,
        selection=selection,
        summary=summarise_runs(store(), [selection.run])[0],
        files=run_files(store(), run_id),
        jobs=run_jobs(store(), run_id),
        plots=plots,
        page=line_page(store(), selection, ordering, parameters.paging()),
        listed=parameters.list_arguments(),
        has_confidence=table.has("confidence"),
        subsets=SUBSETS,
    )


@blueprint.get("/runs/<int:run_id>/spectra.tsv")
def download(run_id: int) -> Response:
    database, selection = store(), parameters.selection(run_id)
    table = SpectrumTable(database, selection)
    positions = table.ordered(table.matching(parameters.filters()), parameters.sort()).part()

    def rows() -> Iterator[list[Any]]:
        for start in range(0, len(positions), _DOWNLOAD_BATCH):
            batch = positions[start : start + _DOWNLOAD_BATCH]
            yield from (list(line.values()) for line in spectrum_lines(database, selection, batch))

    response = Response(table_lines(LINE_FIELDS, rows()), mimetype="text/tab-separated-values")
    name = download_name(selection.run.name, "spectra", extension="tsv")
    response.headers.set("Content-Disposition", "attachment", filename=name)
    return response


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
