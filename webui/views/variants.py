"""A search's variants, and one variant with its spectra."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from flask import Blueprint, Response, render_template

from audens.chemistry.tags import parse_peptide
from audens.store.browse.paging import NotFound
from audens.store.browse.selection import Selection, require_analysis, selection_of
from audens.store.browse.variants import (
    ShownVariant,
    SiteSpectrum,
    require_variant,
    search_variants,
    site_spectra,
)
from audens.store.models import Analysis, Kind
from webui import parameters
from webui.answers import respond, twin
from webui.changes import changed_residues, variant_in_words
from webui.guards import is_api_request
from webui.plots.plot import Plot
from webui.plots.spectrum.figure import spectrum_plot
from webui.plots.spectrum.view import Figure, View
from webui.site import store
from webui.site_listings import (
    SITE_SPECTRA,
    excuse_or_refuse,
    require_sites,
    variant_listing,
    variant_url,
)
from webui.tabs import subject_of
from webui.views.spectra import figure_choices, last_width
from webui.workbench import Choices, Workbench

blueprint = Blueprint("variants", __name__)
blueprint.add_app_template_filter(changed_residues)
blueprint.add_app_template_filter(variant_in_words)
blueprint.add_app_template_global(variant_url)

_SPECTRA_SHOWN = 100  # on each side


def _listed() -> dict[str, str]:
    """What goes along from the list to a variant, and back."""
    return {
        name: value
        for name, value in parameters.query_arguments().items()
        if name in ("q", "show", "sort", "per_page") or name.startswith(("min_", "max_"))
    }


@twin(blueprint, "/searches/<int:search_id>/variants")
def index(search_id: int) -> Response:
    search = require_analysis(store(), Kind.SEARCH, search_id)
    selection, excuse = selection_of(store(), search), excuse_or_refuse(search)
    variants = search_variants(store(), search)
    return respond(
        "variants/index.html",
        subject=subject_of(selection, search),
        table=variant_listing(search, _listed()).table(variants, parameters.query()),
        search=search,
        selection=selection,
        excuse=excuse,
        sure_count=sum(each.is_sure for each in variants),
        variant_count=len(variants),
    )


@dataclass(frozen=True)
class _Evidence:
    """A variant with its spectra, of which the request has chosen one."""

    search: Analysis
    selection: Selection
    variant: ShownVariant
    spectra: list[SiteSpectrum]
    chosen: SiteSpectrum

    @classmethod
    def asked_for(cls, search_id: int, rank: int) -> _Evidence:
        search = require_analysis(store(), Kind.SEARCH, search_id)
        require_sites(search)
        variant, selection = require_variant(store(), search, rank), selection_of(store(), search)
        assert selection
        spectra = site_spectra(store(), search, rank)
        position = parameters.query().integer("spectrum")
        chosen = next((each for each in spectra if position in (None, each.position)), None)
        if chosen is None:
            raise NotFound(f"spectrum {position} is not listed for or against {variant.name}")
        return cls(search, selection, variant, spectra, chosen)

    def figure(self) -> Figure:
        """The variant's peptide above, and the database's below."""
        choices = Choices(
            peptide=parse_peptide(self.chosen.variant_peptide),
            mirror=parse_peptide(self.chosen.database_peptide),
        )
        return Workbench(store(), self.selection, self.chosen.position).figure(choices)


def _place_in_list(search: Analysis, variant: ShownVariant) -> dict[str, Any]:
    """The variant's neighbours in the filtered list or, if it is not in that, among all."""
    variants = search_variants(store(), search)
    table = variant_listing(search).table(variants, parameters.query())
    ranks = [each.rank for each in table.rows]
    is_listed = variant.rank in ranks
    ranks = ranks if is_listed else [each.rank for each in variants]
    at = ranks.index(variant.rank)
    return {
        "number": at + 1,
        "total": len(ranks),
        "page": at // table.paging.size + 1 if is_listed else 1,
        "previous": ranks[at - 1] if at else None,
        "next": ranks[at + 1] if at + 1 < len(ranks) else None,
    }


def _mirror_plot(figure: Figure) -> Plot | None:
    view = View.of(parameters.query(), last_width())
    return spectrum_plot(figure, view) if figure["mz"] else None


@twin(blueprint, "/searches/<int:search_id>/variants/<int:rank>")
def show(search_id: int, rank: int) -> Response:
    evidence = _Evidence.asked_for(search_id, rank)
    search, variant = evidence.search, evidence.variant
    subject = f"{evidence.selection.run.name} {variant.name}"
    table = SITE_SPECTRA.whole(evidence.spectra)
    if is_api_request():
        [fields] = variant_listing(search).whole([variant]).json()["items"]
        return respond("", subject, table, fields={"variant": fields})
    figure = evidence.figure()
    plot = _mirror_plot(figure)
    return respond(
        "variants/show.html",
        subject=subject,
        table=table,
        offered=[plot],
        **vars(evidence),
        **figure_choices(View.of(parameters.query())),
        figure=figure,
        plot=plot,
        place=_place_in_list(search, variant),
        listed=_listed(),
        spectra_shown=_SPECTRA_SHOWN,
    )


@blueprint.get("/searches/<int:search_id>/variants/<int:rank>/drawing")
def drawing(search_id: int, rank: int) -> str:
    figure = _Evidence.asked_for(search_id, rank).figure()
    plot = spectrum_plot(figure, View.of(parameters.query()))
    return render_template("spectra/plot.html", plot=plot)
