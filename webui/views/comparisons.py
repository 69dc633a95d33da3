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
_SURE_EVALUE = 0.001  # what makes a discovery where the engine gives no confidence


@blueprint.get("/comparisons/<int:comparison_id>")
def show(comparison_id: int) -> str:
    comparison = require_analysis(store(), Kind.COMPARISON, comparison_id)
    selection = select_analyses(store(), comparison.run_id or 0, {Kind.COMPARISON: comparison.id})
    table = SpectrumTable(store(), selection)
    has_confidence = table.has("confidence")
    sort = "-confidence" if has_confidence else "-score"

    def listing(filters: Filters, paging: Paging) -> dict[str, Any]:
        bounds = {f"min_{name}": value for name, value in filters.minimum.items()}
        bounds |= {f"max_{name}": value for name, value in filters.maximum.items()}
        ordering = table.ordered(table.matching(filters), sort)
        return {
            "page": line_page(store(), selection, ordering, paging),
            "listed": selection.ids() | {"verdict": filters.verdict, "sort": sort} | bounds,
        }

    verdict = parameters.query().choice("verdict", VERDICTS)
    discovered = (
        Filters(verdict="denovo_only", minimum={"confidence": CONFIDENT})
        if has_confidence
        else Filters(verdict="denovo_only", maximum={"evalue": _SURE_EVALUE})
    )
    paging = parameters.paging() if verdict else _PREVIEW
    return render_template(
        "comparisons/show.html",
        selection=selection,
        comparison=comparison,
        reference=selection.analysis(comparison.reference_id),
        counts=table.verdict_counts(),
        confident=CONFIDENT,
        has_confidence=has_confidence,
        sure_evalue=_SURE_EVALUE,
        verdict=verdict,
        chosen=listing(Filters(verdict=verdict or "conflict"), paging),
        discoveries=None if verdict else listing(discovered, _PREVIEW),
    )
