"""The pages of a run, and of a search of typed tags, as a bar of tabs."""

from __future__ import annotations

from typing import Any, NamedTuple

from flask import current_app, request, url_for

from audens.store.browse.selection import Selection
from audens.store.models import Analysis
from webui.parameters import asks_for_list
from webui.presentation import with_query
from webui.site import site

# The blueprints of a search's pages, each of which has an `index(search_id)`.
_OF_ANY_SEARCH = {"proteins": "Proteins", "peptides": "Peptides"}
_OF_A_RUNS_SEARCH = {"variants": "Variants", "modifications": "Modifications"}


class Tab(NamedTuple):
    url: str
    text: str
    is_current: bool


def _tab(text: str, endpoint: str, arguments: dict[str, int] | None = None, **values: Any) -> Tab:
    is_list = request.endpoint == "runs.show" and asks_for_list()
    is_current = endpoint.partition(".")[0] == ("spectrum_list" if is_list else request.blueprint)
    return Tab(with_query(url_for(endpoint, **values), arguments), text, is_current)


def _result_tabs(search: Analysis) -> list[Tab]:
    pages = _OF_ANY_SEARCH | (_OF_A_RUNS_SEARCH if search.run_id else {})
    return [
        _tab(text, f"{name}.index", search_id=search.id)
        for name, text in pages.items()
        if name in current_app.blueprints
    ]


def subject_of(selection: Selection | None, search: Analysis) -> str:
    """Whose results a search's pages show."""
    return selection.run.name if selection else f"Tag search {search.id}"


def search_tabs(search: Analysis) -> list[Tab]:
    """For typed tags."""
    return [_tab("Hits", "searches.show", search_id=search.id), *_result_tabs(search)]


def run_tabs(selection: Selection) -> list[Tab]:
    """From the whole to its parts. Each keeps the chosen analyses."""
    run_id, chosen = selection.run.id, selection.ids()
    tabs = [_tab("Summary", "runs.show", chosen, run_id=run_id)]
    tabs += _result_tabs(selection.search) if selection.search else []
    tabs.append(_tab("Spectra", "spectrum_list.index", chosen, run_id=run_id))
    if comparison := selection.comparison:
        tabs.append(_tab("Cross-check", "comparisons.show", comparison_id=comparison.id))
    if selection.sequencing:
        tabs.append(_tab("Assembly", "assemblies.index", {"run": run_id}))
    if not site().read_only:
        tabs.append(_tab("New search or import", "jobs.extend_run", chosen, run_id=run_id))
    return tabs
