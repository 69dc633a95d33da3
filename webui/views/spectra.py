"""One spectrum's page and its download."""

from __future__ import annotations

from typing import Any

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue

from audens.chemistry.enzymes import ENZYMES
from audens.denovo.engines import ENGINES
from audens.errors import AudensError, TagError
from audens.formats.writing import mgf_entry
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.selection import Selection
from audens.store.databases import all_databases
from webui import parameters
from webui.annotation import ion_table
from webui.presentation import spectrum_name
from webui.resequencing import PRESETS, option_fields, stored_settings
from webui.site import store
from webui.uploads import download_name
from webui.workbench import Choices, Workbench

blueprint = Blueprint("spectra", __name__, url_prefix="/runs/<int:run_id>/spectra")


def _place_in_list(selection: Selection, position: int) -> dict[str, Any]:
    """The spectrum's neighbours in the filtered list or, if it is not in that, in the run."""
    table = SpectrumTable(store(), selection)
    ordering = table.ordered(table.matching(parameters.filters()), parameters.sort())
    if (at := ordering.place_of(position)) is None:
        at, total, page = position, max(table.count, position + 1), 1
        around = [position - 1, position + 1]
    else:
        total, page = len(ordering), at // parameters.paging().size + 1
        around = ordering.part(max(at - 1, 0), at + 2)
    return {
        "number": at + 1,
        "total": total,
        "page": page,
        "previous": around[0] if at else None,
        "next": around[-1] if at + 1 < total else None,
    }


def _file_name(bench: Workbench, extension: str) -> str:
    name = spectrum_name(bench.details.line)
    return download_name(bench.selection.run.name, name, extension=extension)


@blueprint.get("/<int:position>")
def show(run_id: int, position: int) -> ResponseReturnValue:
    selection = parameters.selection(run_id)
    bench, error = Workbench(selection, position), None
    try:
        choices = bench.choices(parameters.query())
    except AudensError as refusal:  # shown next to the spectrum, so that it can be put right
        choices, error = Choices(), refusal
    figure, peptide = bench.figure(choices), bench.chosen_peptide(choices)
    settings = choices.trial.settings if choices.trial else stored_settings(selection.sequencing)
    page = render_template(
        "spectra/show.html",
        selection=selection,
        details=bench.details,
        instrument=bench.instrument,
        trial=choices.trial,
        figure=figure,
        ions=ion_table(peptide, figure["top"]) if peptide else [],
        problem=error and str(error),
        mistake=error if isinstance(error, TagError) else None,
        place=_place_in_list(selection, position),
        listed=parameters.list_arguments(),
        arguments=request.args.to_dict(),
        svg_name=_file_name(bench, "svg"),
        settings=settings,
        fields=option_fields(settings) if settings else [],
        engines=ENGINES,
        enzymes=ENZYMES,
        presets=PRESETS,
        databases=all_databases(store()),
    )
    return page, 400 if error else 200


@blueprint.get("/<int:position>.mgf")
def download(run_id: int, position: int) -> Response:
    bench = Workbench(parameters.selection(run_id), position)
    response = Response(mgf_entry(bench.details.spectrum), mimetype="text/plain")
    response.headers.set("Content-Disposition", "attachment", filename=_file_name(bench, "mgf"))
    return response
