"""A search's protein groups, and one protein's coverage."""

from __future__ import annotations

from flask import Blueprint, Response

from audens.store.browse.groups import protein_groups
from audens.store.browse.proteins import MAX_PEPTIDES, protein_evidence
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.models import Kind
from webui import parameters
from webui.answers import record_sheet, respond, twin
from webui.coverage import lay_out, stretches
from webui.result_tables import hit_url, protein_listing
from webui.site import store
from webui.tabs import subject_of

blueprint = Blueprint("proteins", __name__)
blueprint.add_app_template_filter(stretches)

_EVALUE_BOUNDS = (0.001, 0.05, 1.0, 100.0)
_PEPTIDE_FIELDS = "start end reconstructed matched is_mutated evalue q_value query_count"


@twin(blueprint, "/searches/<int:search_id>/proteins")
def index(search_id: int) -> Response:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    selection = selection_of(store(), search)
    return respond(
        "proteins/index.html",
        subject=subject_of(selection, search),
        table=protein_listing(search).table(protein_groups(store(), search), parameters.query()),
        search=search,
        selection=selection,
    )


@blueprint.get("/searches/<int:search_id>/proteins/<int:number>")
def show(search_id: int, number: int) -> Response:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    max_evalue, position = values.number("max_evalue"), values.integer("query")
    evidence = protein_evidence(store(), search, number, max_evalue, position)
    return respond(
        "proteins/show.html",
        subject=evidence.protein.name,
        offered=[record_sheet("peptides", _PEPTIDE_FIELDS, evidence.peptides)],
        search=search,
        selection=selection_of(store(), search),
        evidence=evidence,
        coverage=lay_out(evidence.protein.sequence, evidence.peptides),
        max_peptides=MAX_PEPTIDES,
        max_evalue=max_evalue,
        evalue_bounds=_EVALUE_BOUNDS,
        sources={
            (each.position, each.reconstructed): hit_url(search, each.position, each.reconstructed)
            for each in evidence.peptides
        },
    )
