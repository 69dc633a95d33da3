"""The tag search form, and the hits of a search."""

from __future__ import annotations

import shutil

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from audens.chemistry.enzymes import ENZYMES
from audens.errors import AudensError, TagError
from audens.store.browse.hits import query_page, typed_searches
from audens.store.browse.selection import require_analysis
from audens.store.databases import all_databases, get_database
from audens.store.models import Kind
from audens.tagsearch.settings import MODES
from webui import parameters
from webui.site import store
from webui.typed_tags import MAX_TAGS, run_search
from webui.uploads import save_uploads, upload_folder, without_server_folders

blueprint = Blueprint("searches", __name__)

QUERIES_PER_PAGE = 25

# Stretches of albumin, which the demo's database holds, as does any mammalian proteome.
_EXAMPLES = {
    "errors and mutations": ("CCQWDAEACAFNNPGK", "homology"),
    "equal masses": ("ARPKWTPTLVMPSR", "segment"),
    "multi-sequence": ("Y(I|L)YE(I|L)A(GV|R)", "exact"),
    "mass gaps": ("[227.2]PQVSTPT[212.2]EVSR", "exact"),
    "bovine peptides": ("HLVDEPQNLLK\nYLCDNQDTLSSK\nAEFVEVTK\nDLGEEHFK", "homology"),
}


def _form_page(error: AudensError | None = None) -> str:
    return render_template(
        "searches/index.html",
        databases=all_databases(store()),
        modes=MODES,
        enzymes=ENZYMES,
        examples=_EXAMPLES,
        max_tags=MAX_TAGS,
        page=typed_searches(store(), parameters.paging(20)),
        mistake=error if isinstance(error, TagError) else None,
        problem=error and without_server_folders(str(error)),
    )


@blueprint.get("/searches")
def index() -> str:
    return _form_page()


@blueprint.post("/searches")
def new() -> ResponseReturnValue:
    try:
        with upload_folder() as folder:
            search = run_search(parameters.form(), save_uploads(folder, "fasta"))
    except AudensError as error:
        return _form_page(error), 400
    shutil.rmtree(folder, ignore_errors=True)
    return redirect(url_for(".show", search_id=search.id), 303)


@blueprint.get("/searches/<int:search_id>")
def show(search_id: int) -> ResponseReturnValue:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    if search.run_id:  # its queries are spectra, and the run's table lists those
        return redirect(url_for("runs.show", run_id=search.run_id, search=search.id))
    return render_template(
        "searches/show.html",
        search=search,
        database=get_database(store(), search.database_id or 0),
        page=query_page(store(), search, parameters.paging(QUERIES_PER_PAGE)),
    )
