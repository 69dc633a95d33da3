"""A cross-check: its figures, its conflicts and its discoveries."""

from __future__ import annotations

from typing import Any

from flask import Blueprint, render_template

from audens.crosscheck.comparison import VERDICTS
from audens.crosscheck.summary import CONFIDENT
from audens.store.browse.filtering import Filters, SpectrumTable
from audens.store.browse.paging import Paging
from audens.store.browse.selection import require_analysis, select_analyses
from audens.store.browse.spectra import line_page
from audens.store.models import Kind
from webui import parameters
from webui.site import store

blueprint = Blueprint("comparisons", __name__)

_PREVIEW = Paging(size=15)
_SURE_FIRST = "-confidence"


@blueprint.get("/comparisons/<int:comparison_id>")
def show(comparison_id: int) -> str:
    comparison = require_analysis(store(), Kind.COMPARISON, comparison_id)
    selection = select_analyses(store(), comparison.run_id or 0, {Kind.COMPARISON: comparison.id})
    table = SpectrumTable(store(), selection)

    def listing(verdict: str, paging: Paging, **minimum: float) -> dict[str, Any]:
        mask = table.matching(Filters(verdict=verdict, minimum=minimum))
        bounds = {f"min_{name}": value for name, value in minimum.items()}
        return {
            "page": line_page(store(), selection, table.ordered(mask, _SURE_FIRST), paging),
            "listed": selection.ids() | {"verdict": verdict, "sort": _SURE_FIRST} | bounds,
        }

    verdict = parameters.query().choice("verdict", VERDICTS)
    return render_template(
        "comparisons/show.html",
        selection=selection,
        comparison=comparison,
        reference=selection.analysis(comparison.reference_id),
        counts=table.verdict_counts(),
        confident=CONFIDENT,
        verdict=verdict,
        chosen=listing(verdict, parameters.paging()) if verdict else listing("conflict", _PREVIEW),
        discoveries=None if verdict else listing("denovo_only", _PREVIEW, confidence=CONFIDENT),
    )
