"""A search's protein groups, and one protein's coverage."""

from __future__ import annotations

from flask import Blueprint, render_template, url_for

from audens.store.browse.proteins import MAX_PEPTIDES, PlacedPeptide, group_page, protein_evidence
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.models import Analysis, Kind
from webui import parameters
from webui.coverage import lay_out, stretches
from webui.presentation import with_query
from webui.site import store
from webui.views.searches import QUERIES_PER_PAGE

blueprint = Blueprint("proteins", __name__, url_prefix="/searches/<int:search_id>/proteins")
blueprint.add_app_template_filter(stretches)

_EVALUE_BOUNDS = (0.001, 0.05, 1.0, 100.0)


@blueprint.get("")
def index(search_id: int) -> str:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    page = group_page(
        store(), search, parameters.paging(), values.text("q"), values.number("max_q_value")
    )
    return render_template(
        "proteins/index.html", search=search, selection=selection_of(store(), search), page=page
    )


def _source(search: Analysis, peptide: PlacedPeptide) -> str:
    """The address of a peptide's best spectrum, or of its typed tag."""
    position = peptide.position
    if search.run_id:
        spectrum = url_for("spectra.show", run_id=search.run_id, position=position)
        return with_query(spectrum, search=search.id, peptide=peptide.reconstructed)
    page = position // QUERIES_PER_PAGE + 1
    return url_for("searches.show", search_id=search.id, page=page, _anchor=f"query-{position}")


@blueprint.get("/<int:number>")
def show(search_id: int, number: int) -> str:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    max_evalue, position = values.number("max_evalue"), values.integer("query")
    evidence = protein_evidence(store(), search, number, max_evalue, position)
    return render_template(
        "proteins/show.html",
        search=search,
        selection=selection_of(store(), search),
        evidence=evidence,
        coverage=lay_out(evidence.protein.sequence, evidence.peptides),
        max_peptides=MAX_PEPTIDES,
        max_evalue=max_evalue,
        evalue_bounds=_EVALUE_BOUNDS,
        sources={
            (each.position, each.reconstructed): _source(search, each) for each in evidence.peptides
        },
    )
