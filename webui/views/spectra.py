"""One spectrum's page and its downloads."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flask import Blueprint, Response, render_template, request
from flask.typing import ResponseReturnValue

from audens.chemistry.enzymes import ENZYMES
from audens.denovo.engines import ENGINES
from audens.errors import AudensError, TagError
from audens.formats.writing import mgf_entry
from audens.store.browse.filtering import SpectrumTable
from audens.store.browse.runs import run_names
from audens.store.browse.selection import Selection
from audens.store.databases import all_databases
from webui import parameters
from webui.annotation import IonColumn, ion_table
from webui.answers import asked_file, attachment
from webui.changes import shown_changes
from webui.plots.plot import IMAGE_TYPES, Plot
from webui.plots.spectrum.figure import spectrum_plot
from webui.plots.spectrum.view import DEFAULT_WIDTH, ERROR_UNITS, IONS, TRACKS, WIDTHS, Figure, View
from webui.resequencing import PRESETS, option_fields, stored_settings
from webui.site import store
from webui.tables import Sheet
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


def _bench(run_id: int, position: int) -> Workbench:
    return Workbench(store(), parameters.selection(run_id), position)


def last_width() -> int:
    """The page's script leaves it in a cookie, so that the next figure need not be drawn twice."""
    width = request.cookies.get("figure_width", DEFAULT_WIDTH, type=int)
    return width if width in WIDTHS else DEFAULT_WIDTH


def figure_choices(view: View) -> dict[str, Any]:
    """What spectra/figure.html needs for its form."""
    return {
        "view": view,
        "tracks": TRACKS,
        "ion_kinds": IONS,
        "error_units": ERROR_UNITS,
        "arguments": parameters.query_arguments(),
    }


def _asked_plot(bench: Workbench) -> Plot:
    values = parameters.query()
    return spectrum_plot(bench.figure(bench.choices(values)), View.of(values))


def _ion_sheet(ions: list[IonColumn], figure: Figure) -> Sheet:
    """A line for each cell of the page's table of ions."""
    residues = figure["top"].residues if figure["top"] else []
    peaks = list(zip(figure["mz"], figure["intensity"], strict=True))

    def lines() -> Iterator[list[Any]]:
        for column in ions:
            for at, (mz, peak) in sorted(column.cells.items()):
                number = len(residues) - at if column.series == "y" else at + 1
                found = (None, None) if peak is None else peaks[peak]
                yield [column.title, number, residues[at].text, mz, *found]

    return Sheet("ions", ("ion", "number", "residue", "mz", "peak_mz", "peak_intensity"), lines())


def _assignment_sheet(figure: Figure) -> Sheet:
    lines = (
        [figure["mz"][each.peak], each.ion, each.margin, each.in_core]
        for each in figure["assignments"]
    )
    return Sheet("assignments", ("mz", "ion", "margin", "in_core"), lines)


@blueprint.get("/<int:position>")
def show(run_id: int, position: int) -> ResponseReturnValue:
    bench, values = _bench(run_id, position), parameters.query()
    selection, view, error = bench.selection, View.of(values, last_width()), None
    try:
        choices = bench.choices(values)
    except AudensError as refusal:  # shown next to the spectrum, so that it can be put right
        choices, error = Choices(), refusal
    figure, peptide = bench.figure(choices), bench.chosen_peptide(choices)
    ions = ion_table(peptide, figure["top"]) if peptide and figure["top"] else []
    if file := asked_file(bench.caption, [_ion_sheet(ions, figure), _assignment_sheet(figure)]):
        return file
    settings = choices.trial.settings if choices.trial else stored_settings(selection.sequencing)
    page = render_template(
        "spectra/show.html",
        selection=selection,
        details=bench.details,
        instrument=bench.instrument,
        trial=choices.trial,
        figure=figure,
        plot=spectrum_plot(figure, view),
        **figure_choices(view),
        changes=shown_changes(store(), selection.search, bench.details),
        ions=ions,
        notes=choices.peptide.notes if choices.peptide else (),
        runs=run_names(store()),
        problem=error and str(error),
        mistake=error if isinstance(error, TagError) else None,
        place=_place_in_list(selection, position),
        listed=parameters.list_arguments(),
        settings=settings,
        fields=option_fields(settings) if settings else [],
        engines=ENGINES,
        enzymes=ENZYMES,
        presets=PRESETS,
        databases=all_databases(store()),
    )
    return page, 400 if error else 200


@blueprint.get("/<int:position>/drawing")
def drawing(run_id: int, position: int) -> str:
    return render_template("spectra/plot.html", plot=_asked_plot(_bench(run_id, position)))


@blueprint.get("/<int:position>.svg", defaults={"extension": "svg"})
@blueprint.get("/<int:position>.png", defaults={"extension": "png"})
def image(run_id: int, position: int, extension: str) -> Response:
    bench = _bench(run_id, position)
    content = _asked_plot(bench).image(extension)
    return attachment(content, IMAGE_TYPES[extension], bench.caption, extension=extension)


@blueprint.get("/<int:position>.mgf")
def download(run_id: int, position: int) -> Response:
    bench = _bench(run_id, position)
    entry = mgf_entry(bench.details.spectrum)
    return attachment(entry, "text/plain", bench.caption, extension="mgf")
