"""A search's protein groups, their sequences as a file, and one protein's coverage."""

from __future__ import annotations

from functools import partial
from io import StringIO

from flask import Blueprint, Response

from audens.pipeline.sample_export import write_sample_proteins
from audens.store.browse.groups import protein_groups
from audens.store.browse.proteins import MAX_PEPTIDES, protein_evidence
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.browse.variants import first_hit_changes, protein_variants
from audens.store.databases import is_in_nucleotides
from audens.store.models import Kind
from webui import parameters
from webui.answers import attachment, record_sheet, respond, twin
from webui.coverage import lay_out, stretches, variant_cells
from webui.result_tables import hit_url, protein_listing
from webui.site import store
from webui.site_listings import protein_variant_listing, require_sites, why_no_sites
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
        has_variants=not why_no_sites(search),
        has_bases=is_in_nucleotides(store(), search),
    )


@blueprint.get("/searches/<int:search_id>/proteins.<any(fasta, peff):extension>")
def sequences(search_id: int, extension: str) -> Response:
    search, text = require_analysis(store(), Kind.SEARCH, search_id), StringIO()
    require_sites(search)
    write_sample_proteins(
        store(), search, extension, text, parameters.query().number("max_q_value")
    )
    subject = subject_of(selection_of(store(), search), search)
    return attachment(text.getvalue(), "text/plain", subject, "proteins", extension=extension)


@blueprint.get("/searches/<int:search_id>/proteins/<int:number>")
def show(search_id: int, number: int) -> Response:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    max_evalue, position = values.number("max_evalue"), values.integer("query")
    evidence = protein_evidence(store(), search, number, max_evalue, position)
    variants = protein_variants(store(), search, number)
    mutated = {each.position for each in evidence.peptides if each.is_mutated}
    changes = first_hit_changes(store(), search, mutated)
    cells_of = partial(variant_cells, changes=changes, variants=variants)
    variant_table = protein_variant_listing(search).whole(variants.all)
    return respond(
        "proteins/show.html",
        subject=evidence.protein.name,
        offered=[record_sheet("peptides", _PEPTIDE_FIELDS, evidence.peptides), variant_table],
        search=search,
        selection=selection_of(store(), search),
        evidence=evidence,
        coverage=lay_out(evidence.protein.sequence, evidence.peptides, cells_of),
        variants=None if why_no_sites(search) else variant_table,
        max_peptides=MAX_PEPTIDES,
        max_evalue=max_evalue,
        evalue_bounds=_EVALUE_BOUNDS,
        sources={
            (each.position, each.reconstructed): hit_url(search, each.position, each.reconstructed)
            for each in evidence.peptides
        },
    )
