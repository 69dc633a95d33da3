"""The tables of a search's variants and modifications, as its pages and the report show them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from flask import url_for
from markupsafe import Markup

from audens.errors import AudensError
from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.shifts import row_label
from audens.store.browse.variants import ShownVariant
from audens.store.models import Analysis
from audens.store.variants import has_variant_tables
from audens.tagsearch.changes import NOTHING
from webui import parameters
from webui.guards import is_api_request
from webui.presentation import with_query
from webui.result_tables import protein_url
from webui.tables import (
    COUNT,
    DESCRIPTION,
    NAME,
    Q_VALUE,
    WHOLE,
    Column,
    Listing,
    Style,
    decimals,
)

_NAMED_PLACES = 20
_SHIFT = Style("{:+.4f}".format, "number", is_number=True)


def why_no_sites(search: Analysis) -> str | None:
    """Why a search has no variants and modifications to show, if it has no such tables."""
    if search.run_id is None:
        return "variants and modifications need the search of a run; this is one of typed tags"
    if not search.finished_at:
        return "variants and modifications are listed when the search has finished"
    if not has_variant_tables(search):
        return (
            f"this search was stored by Audens {search.program_version}, which kept no variants "
            "or modifications; search the run again to get them"
        )
    return None


def require_sites(search: Analysis) -> None:
    if reason := why_no_sites(search):
        raise AudensError(reason)


def excuse_or_refuse(search: Analysis) -> str | None:
    """A page can say `why_no_sites`. As JSON or a file, no rows would read as "none found"."""
    if is_api_request() or parameters.query().text("download"):
        require_sites(search)
    return why_no_sites(search)


def variant_url(search: Analysis, rank: int, arguments: Mapping[str, Any] | None = None) -> str:
    """A variant's page. `arguments` are those of the list that it is in, and its `spectrum`."""
    return with_query(url_for("variants.show", search_id=search.id, rank=rank), arguments)


def shifted_spectra_url(search: Analysis, **filters: Any) -> str:
    """The accepted spectra that pass a filter on their modifications."""
    spectra = url_for("spectrum_list.index", run_id=search.run_id)
    listed = {"search": search.id, **filters, "max_q_value": ACCEPTED_Q}
    return with_query(spectra, listed, sort="evalue", annotate="hit")


def _other_places(variant: ShownVariant) -> str:
    others = [f"{each.protein} at {each.position}" for each in variant.places[1:]]
    more = Markup('<small title="also {}">+{}</small>')
    return more.format(", ".join(others[:_NAMED_PLACES]), len(others)) if others else ""


def _open_range(variant: ShownVariant) -> str | None:
    # Not with a hyphen, of which a spreadsheet would make a date.
    return None if variant.is_placed else f"{variant.first_position} to {variant.last_position}"


def _texts(variant: ShownVariant) -> Iterator[str]:
    yield from (variant.name, variant.description, variant.alternative)
    yield from (each.protein for each in variant.places)


def variant_listing(search: Analysis, listed: Mapping[str, str] | None = None) -> Listing:
    """Of `ShownVariant`s. `listed` goes along to a variant's page."""
    columns = [
        Column(
            "variant",
            "Variant",
            Style(str, "mono"),
            value=lambda row: row.name,
            link=lambda row: variant_url(search, row.rank, listed),
        ),
        Column(
            "protein",
            "Protein",
            NAME,
            link=lambda row: protein_url(search.id, row.protein_number),
            after=_other_places,
        ),
        Column("description", "Description", DESCRIPTION),
        Column("position", "Position", WHOLE),
        Column("range", "Within", value=_open_range, help="If the peaks allow several positions"),
        Column("database"),
        Column("found"),
        Column("probability", "Probability", decimals(3)),
        Column("q_value", "q-value", Q_VALUE),
        Column("spectra_for", "Spectra for", COUNT, help="Spectra that have the variant"),
        Column("spectra_against", "Against", COUNT, help="Spectra that have the database's letter"),
        Column(
            "places",
            value=lambda row: ";".join(f"{each.protein}:{each.position}" for each in row.places),
        ),
        Column("first_position", style=WHOLE),
        Column("last_position", style=WHOLE),
        Column("alternative", "Could also be", help="What the peaks cannot rule out"),
        Column("deciding_peaks"),
        Column("rank", style=WHOLE),
        Column("protein_number", style=WHOLE),
    ]
    return Listing(
        name="variants",
        noun=("variant", "variants"),
        columns=columns,
        search_label="variant or protein",
        searched=_texts,
        bounds=["max_q_value", "min_probability", "min_spectra_for"],
        subsets={
            "sure": ("sure: at 1% FDR", lambda row: row.is_sure),
            "doubtful": ("doubtful", lambda row: not row.is_sure),
            "unambiguous": (
                "on one residue, with no alternative",
                lambda row: row.is_placed and not row.alternative,
            ),
            "opposed": ("with spectra against", lambda row: row.spectra_against > 0),
            "indels": (
                "insertions and deletions",
                lambda row: NOTHING in (row.database, row.found),
            ),
        },
        is_weak=lambda row: not row.is_sure,
        weak_title="Doubtful variants: these do not pass 1% FDR",
    )


def protein_variant_listing(search: Analysis) -> Listing:
    """For one protein's page, where the rows are in the order of the sequence."""
    listing = variant_listing(search)
    columns = [
        replace(each, title="") if each.name in ("protein", "description") else each
        for each in listing.columns
    ]
    return replace(listing, columns=columns, weak_title="")


def modification_listing(search: Analysis) -> Listing:
    """Of `ModificationRow`s."""

    def spectra_url(row: Any) -> str:
        return shifted_spectra_url(search, modification=row_label(row.name, row.site))

    columns = [
        Column("mass_da", "Shift, Da", _SHIFT),
        Column("name", "Modification", NAME, link=spectra_url),
        Column("site", "Site", NAME),
        Column("spectra", "Spectra", COUNT),
        Column("peptides", "Peptides", COUNT),
    ]
    return Listing(
        name="modifications",
        noun=("modification", "modifications"),
        columns=columns,
        search_label="name or site",
        bounds=["min_mass_da", "max_mass_da", "min_spectra"],
    )


SITE_SPECTRA = Listing(
    name="spectra",
    noun=("spectrum", "spectra"),
    columns=[
        Column("position"),
        Column("index", value=lambda row: row.file_index),
        Column("scan"),
        Column("is_for"),
        Column("probability"),
        Column("q_value"),
        Column("variant_peptide"),
        Column("database_peptide"),
        Column("deciding_peaks"),
    ],
)
