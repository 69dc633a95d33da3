"""A cross-check: its figures, its conflicts and its discoveries."""

from __future__ import annotations

from typing import Any

from flask import Blueprint, Response

from audens.crosscheck.comparison import VERDICTS
from audens.crosscheck.summary import CONFIDENT
from audens.store.browse.filtering import Filters, SpectrumTable
from audens.store.browse.paging import Paging
from audens.store.browse.selection import require_analysis, select_analyses
from audens.store.browse.spectra import line_page
from audens.store.models import Json, Kind
from webui import parameters
from webui.answers import respond
from webui.plots.axes import Axis
from webui.plots.curves import Point, point_plot
from webui.plots.plot import Plot
from webui.presentation import counted
from webui.site import store

blueprint = Blueprint("comparisons", __name__)

_PREVIEW = Paging(size=15)
_SURE_EVALUE = 0.001  # what makes a discovery where the engine gives no confidence


def _plots(summary: Json) -> list[Plot]:
    if not summary.get("calibration"):
        return []
    bins = [
        Point(
            x=each["confidence"],
            y=each["agreement"],
            tooltip=f"{counted(each['count'], 'call')}: {each['agreement']:.0%} agree",
            radius=2 + 10 * (each["count"] / summary["identified"]) ** 0.5,
        )
        for each in summary["calibration"]
    ]
    steps = [
        Point(each["coverage"], each["precision"], f"confidence ≥ {each['confidence']:.2f}")
        for each in summary["precision_coverage"]
    ]
    calibration = point_plot(
        "calibration",
        "Calibration",
        bins,
        x_axis=Axis("stated confidence", 0, 1),
        y_axis=Axis("observed agreement", 0, 1),
        diagonal="perfect calibration",
        note="larger dots hold more calls",
    )
    precision = point_plot(
        "precision",
        "Precision against coverage",
        steps,
        x_axis=Axis("share of identified spectra, surest calls first", 0, 1),
        y_axis=Axis("precision", 0, 1),
        is_joined=True,
    )
    return [calibration, precision]


@blueprint.get("/comparisons/<int:comparison_id>")
def show(comparison_id: int) -> Response:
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
    plots = _plots(comparison.summary)
    return respond(
        "comparisons/show.html",
        subject=selection.run.name,
        offered=plots,
        plots=plots,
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
