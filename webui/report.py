"""A run as one HTML file that needs no server, no script and no network."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from audens.chemistry.tags import parse_peptide
from audens.crosscheck.summary import CONFIDENT
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.filtering import Filters, SpectrumTable
from audens.store.browse.groups import protein_groups
from audens.store.browse.peptides import distinct_peptides
from audens.store.browse.selection import Selection
from audens.store.browse.variants import search_variants
from audens.store.connection import Store
from audens.store.models import Analysis, utc_now
from audens.store.runs import run_files
from webui.charts import summary_plots
from webui.methods import methods_paragraph
from webui.plots.plot import Plot
from webui.plots.spectrum.figure import spectrum_plot
from webui.plots.spectrum.view import View
from webui.presentation import install_filters, spectrum_name
from webui.result_tables import peptide_listing, protein_listing
from webui.site_listings import variant_listing
from webui.summary import shown_summary
from webui.tables import Table
from webui.workbench import Choices, Workbench

MAX_ROWS = 20_000  # of each table, which keeps the file small enough to mail
_FIGURES = 3
_STYLE_SHEETS = ("site.css", "results.css", "report.css")


@cache
def _templates() -> Environment:
    environment = Environment(loader=PackageLoader("webui"), autoescape=True)
    install_filters(environment)
    return environment


def _accepted(store: Store, search: Analysis) -> list[Table]:
    groups = [each for each in protein_groups(store, search) if (each.q_value or 0) <= ACCEPTED_Q]
    peptides = distinct_peptides(store, search, ACCEPTED_Q)
    variants = [each for each in search_variants(store, search) if each.is_sure]
    tables = [
        variant_listing(search).whole(variants, shown=MAX_ROWS),
        protein_listing(search).whole(groups, shown=MAX_ROWS),
        peptide_listing(search).whole(peptides, shown=MAX_ROWS),
    ]
    return [table for table in tables if table.rows]


def _examples(store: Store, selection: Selection, search: Analysis) -> Iterator[Plot]:
    """The best spectrum of each of the top proteins."""
    peptides = distinct_peptides(store, search, ACCEPTED_Q)
    for group in protein_groups(store, search)[:_FIGURES]:
        best = next((each for each in peptides if each.protein_number == group.leader.number), None)
        bench = Workbench(store, selection, best.position) if best else None
        if best and bench and len(bench.spectrum.mz):
            figure = bench.figure(Choices(peptide=parse_peptide(best.peptide)))
            plot = spectrum_plot(figure, View(tracks=("sequence", "errors")))
            title = f"The best spectrum of {best.protein}: {spectrum_name(bench.details.line)}"
            yield replace(plot, name=f"best-{group.rank}", title=title)


def report_html(store: Store, selection: Selection) -> str:
    """The summary, the methods, and all that passes 1% FDR."""
    table = SpectrumTable(store, selection)
    search = selection.search if selection.search and selection.search.finished_at else None
    sheets = [(files("webui") / "static" / name).read_text("utf-8") for name in _STYLE_SHEETS]
    return (
        _templates()
        .get_template("report.html")
        .render(
            selection=selection,
            files=run_files(store, selection.run.id),
            shown=shown_summary(table),
            methods=methods_paragraph(store, selection),
            histograms=[each.plot() for each in summary_plots(table, table.matching(Filters()))],
            accepted=_accepted(store, search) if search else [],
            examples=list(_examples(store, selection, search)) if search else [],
            confident=CONFIDENT,
            style=Markup("\n".join(sheets)),
            now=utc_now(),
        )
    )
