"""A search's distinct peptides."""

from __future__ import annotations

from flask import Blueprint, Response

from audens.store.browse.peptides import distinct_peptides
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.models import Kind
from webui import parameters
from webui.answers import respond, twin
from webui.result_tables import peptide_listing
from webui.site import store
from webui.tabs import subject_of

blueprint = Blueprint("peptides", __name__)


@twin(blueprint, "/searches/<int:search_id>/peptides")
def index(search_id: int) -> Response:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    selection, max_q = selection_of(store(), search), values.number("max_q_value")
    peptides = distinct_peptides(store(), search, max_q)
    return respond(
        "peptides/index.html",
        subject=subject_of(selection, search),
        table=peptide_listing(search, max_q).table(peptides, values),
        search=search,
        selection=selection,
    )
