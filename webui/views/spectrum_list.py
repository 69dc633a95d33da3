"""A run's spectra as a filtered list, and its downloads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response

from audens.pipeline.resuming import is_resumable
from audens.store.browse.filtering import SUBSETS, Mask, SpectrumTable
from audens.store.browse.runs import run_jobs, summarise_runs
from audens.store.browse.selection import Selection
from audens.store.browse.spectra import LINE_FIELDS, line_page, spectrum_lines
from audens.store.models import State
from audens.store.runs import run_files
from webui import parameters
from webui.answers import respond, sheet_file
from webui.charts import summary_plots
from webui.presentation import here
from webui.site import store
from webui.spectrum_columns import chosen_columns, offered_columns
from webui.tables import Sheet
from webui.views.publishing import MAX_FIGURES

blueprint = Blueprint("spectrum_list", __name__, url_prefix="/runs/<int:run_id>")

_DOWNLOAD_BATCH = 2000


def run_context(selection: Selection) -> dict[str, Any]:
    """What runs/top.html needs."""
    run, jobs = summarise_runs(store(), [selection.run])[0], run_jobs(store(), selection.run.id)
    stopped = [] if run.state in (State.FINISHED, State.RUNNING) else jobs
    return {
        "selection": selection,
        "run": run,
        "files": run_files(store(), selection.run.id),
        "jobs": jobs,
        "resumable": next((job for job in stopped if is_resumable(store(), job)), None),
    }


def list_context(table: SpectrumTable, mask: Mask) -> dict[str, Any]:
    """What runs/list.html needs besides."""
    ordering, offered = table.ordered(mask, parameters.sort()), offered_columns(table)
    return {
        "page": line_page(store(), table.selection, ordering, parameters.paging()),
        "listed": parameters.list_arguments(),
        "offered_columns": offered,
        "columns": chosen_columns(offered, parameters.query()),
        "subsets": SUBSETS,
        "max_figures": MAX_FIGURES,
    }


@blueprint.get("/spectra")
def index(run_id: int) -> Response:
    table = SpectrumTable(store(), parameters.selection(run_id))
    mask = table.matching(parameters.filters())
    plots = [each.plot(here) for each in summary_plots(table, mask)]
    return respond(
        "runs/spectra.html",
        subject=table.selection.run.name,
        offered=plots,
        plots=plots,
        **run_context(table.selection),
        **list_context(table, mask),
    )


@blueprint.get("/spectra.tsv", defaults={"extension": "tsv"})
@blueprint.get("/spectra.csv", defaults={"extension": "csv"})
def download(run_id: int, extension: str) -> Response:
    database, selection = store(), parameters.selection(run_id)
    table = SpectrumTable(database, selection)
    positions = table.ordered(table.matching(parameters.filters()), parameters.sort()).part()

    def rows() -> Iterator[list[Any]]:
        for start in range(0, len(positions), _DOWNLOAD_BATCH):
            batch = positions[start : start + _DOWNLOAD_BATCH]
            yield from (list(line.values()) for line in spectrum_lines(database, selection, batch))

    return sheet_file(Sheet("spectra", LINE_FIELDS, rows()), selection.run.name, extension)
