"""A search's distinct peptides, and their track on a genome."""

from __future__ import annotations

from io import StringIO

from flask import Blueprint, Response

from audens.errors import AudensError
from audens.pipeline import exporting
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.peptides import distinct_peptides
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.databases import is_in_nucleotides
from audens.store.models import Kind
from audens.store.tables import Limits
from webui import parameters
from webui.answers import attachment, respond, twin
from webui.genomes import with_base_columns
from webui.result_tables import peptide_listing
from webui.site import store
from webui.tabs import subject_of

blueprint = Blueprint("peptides", __name__)


@twin(blueprint, "/searches/<int:search_id>/peptides")
def index(search_id: int) -> Response:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    selection, max_q = selection_of(store(), search), values.number("max_q_value")
    peptides = distinct_peptides(store(), search, max_q)
    listing, has_bases = peptide_listing(search, max_q), is_in_nucleotides(store(), search)
    if has_bases:
        listing = with_base_columns(listing)
    return respond(
        "peptides/index.html",
        subject=subject_of(selection, search),
        table=listing.table(peptides, values),
        search=search,
        selection=selection,
        has_bases=has_bases,
    )


@blueprint.get("/searches/<int:search_id>/hits.<any(gff3, bed):extension>")
def track(search_id: int, extension: str) -> Response:
    search, text = require_analysis(store(), Kind.SEARCH, search_id), StringIO()
    if not search.finished_at:
        raise AudensError("hits have their q-values when the search has finished")
    max_q = parameters.query().number("max_q_value")
    limits = Limits(max_q_value=ACCEPTED_Q if max_q is None else max_q)
    exporting.export(store(), exporting.Selection("hits", search, limits), extension, text)
    subject = subject_of(selection_of(store(), search), search)
    return attachment(text.getvalue(), "text/plain", subject, "hits", extension=extension)
