"""A search's recurring mass shifts, and the histogram of them all."""

from __future__ import annotations

from functools import partial

from flask import Blueprint, Response

from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.overview import numbers
from audens.store.browse.selection import require_analysis, selection_of
from audens.store.browse.shifts import Shifts, search_shifts
from audens.store.models import Analysis, Kind
from audens.store.variants import load_modifications
from webui import parameters
from webui.answers import respond, twin
from webui.plots.shifts import shift_plot
from webui.site import store
from webui.site_listings import excuse_or_refuse, modification_listing, shifted_spectra_url
from webui.tabs import subject_of

blueprint = Blueprint("modifications", __name__)


def _accepted_shifts(search: Analysis) -> Shifts:
    shifts = search_shifts(store(), search)
    q_values = numbers(store(), search, "q_value", search.total)
    return shifts[q_values[shifts.position] <= ACCEPTED_Q]


@twin(blueprint, "/searches/<int:search_id>/modifications")
def index(search_id: int) -> Response:
    search, values = require_analysis(store(), Kind.SEARCH, search_id), parameters.query()
    selection, excuse = selection_of(store(), search), excuse_or_refuse(search)
    table = plot = None
    if not excuse:
        table = modification_listing(search).table(load_modifications(store(), search.id), values)
        plot = shift_plot(
            _accepted_shifts(search),
            low_da=values.number("min_mass_da"),
            high_da=values.number("max_mass_da"),
            link=partial(shifted_spectra_url, search),
        )
    return respond(
        "modifications/index.html",
        subject=subject_of(selection, search),
        table=table,
        offered=[plot],
        search=search,
        selection=selection,
        excuse=excuse,
        plot=plot,
    )
