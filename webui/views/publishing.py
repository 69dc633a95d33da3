"""A run's report, and the figures of a list of its spectra."""

from __future__ import annotations

from itertools import chain

from flask import Blueprint, Response

from audens.errors import AudensError
from webui import parameters
from webui.answers import attachment
from webui.figures import FigureList, zipped
from webui.plots.plot import IMAGE_TYPES
from webui.report import report_html
from webui.site import store

blueprint = Blueprint("publishing", __name__, url_prefix="/runs/<int:run_id>")

MAX_FIGURES = 500


@blueprint.get("/report.html")
def report(run_id: int) -> Response:
    selection = parameters.selection(run_id)
    html = report_html(store(), selection)
    return attachment(html, "text/html", selection.run.name, "report", extension="html")


@blueprint.get("/figures.zip")
def figures(run_id: int) -> Response:
    extension = parameters.query().choice("format", IMAGE_TYPES) or "svg"
    arguments = parameters.query_arguments()
    arguments.pop("format", None)
    listed = FigureList.of(store(), run_id, arguments)
    if len(listed.positions) > MAX_FIGURES:
        raise AudensError(
            f"the browser exports up to {MAX_FIGURES} figures, and this list has "
            f"{len(listed.positions):,}; filter it further, or use `audens figures`"
        )
    pieces = zipped(listed.files(extension))
    first = next(pieces)  # what fails now still gets an error page
    name = listed.selection.run.name
    return attachment(chain([first], pieces), "application/zip", name, "figures", extension="zip")
