"""The tables of a search's results, as its pages and the report show them."""

from __future__ import annotations

from collections.abc import Iterator

from flask import url_for
from markupsafe import Markup

from audens.store.browse.counts import ACCEPTED_Q
from audens.store.browse.groups import Group
from audens.store.browse.peptides import PeptideRow
from audens.store.models import Analysis
from webui.presentation import with_query
from webui.tables import (
    COUNT,
    DESCRIPTION,
    NAME,
    PEPTIDE,
    PROSE,
    Q_VALUE,
    SHARE,
    SIGNIFICANT,
    WHOLE,
    Column,
    Listing,
    Style,
    decimals,
)

_NAMED_MEMBERS = 20


def protein_url(search_id: int, number: int, position: int | None = None) -> str:
    """A protein's page; with `position`, it shows that query's hits whatever their rank."""
    return url_for("proteins.show", search_id=search_id, number=number, query=position)


def hit_url(search: Analysis, position: int, peptide: str) -> str:
    """The spectrum behind a hit, annotated with it; or the typed tag with its alignments."""
    if search.run_id:
        spectrum = url_for("spectra.show", run_id=search.run_id, position=position)
        return with_query(spectrum, search=search.id, peptide=peptide)
    return url_for("searches.query", search_id=search.id, position=position)


def mutation_badge(matched: str) -> Markup:
    """Marks a peptide that is not the database's."""
    badge = '<span class="badge partial" title="mutated: the database has {}">mut</span>'
    return Markup(badge).format(matched)


def _is_weak(row: Group | PeptideRow) -> bool:
    return (row.q_value or 0) > ACCEPTED_Q


def _queries(search: Analysis) -> str:
    return "Spectra" if search.run_id else "Tags"


def _other_members(group: Group) -> str:
    names = ", ".join(each.name for each in group.members[1:_NAMED_MEMBERS])
    more = Markup('<small title="{}">+{}</small>').format(names, len(group.members) - 1)
    return more if names else ""


def _headers(group: Group) -> Iterator[str]:
    return (f"{each.name}\n{each.description}" for each in group.members)


def protein_listing(search: Analysis) -> Listing:
    """Of `Group`s."""
    unique = "that lie in no other group's leading protein"
    columns = [
        Column("rank", "Rank", WHOLE),
        Column(
            "protein",
            "Protein",
            NAME,
            value=lambda group: group.leader.name,
            link=lambda group: protein_url(search.id, group.leader.number),
            after=_other_members,
        ),
        Column(
            "description",
            "Description",
            DESCRIPTION,
            value=lambda group: group.leader.description,
        ),
        Column("score", "Score", decimals(1)),
        Column("q_value", "q-value", Q_VALUE),
        Column("peptide_count", "Peptides", COUNT),
        Column("unique_peptides", "Unique", COUNT, help=f"Peptides {unique}"),
        Column("query_count", _queries(search), COUNT),
        Column("unique_spectra", "Unique", COUNT, help=f"{_queries(search)} of peptides {unique}"),
        Column("coverage", "Coverage", SHARE),
        Column("length", "Length", COUNT, value=lambda group: group.leader.length),
        Column("members"),
    ]
    return Listing(
        name="proteins",
        noun=("group", "groups"),
        columns=columns,
        search_label="name or description",
        searched=_headers,
        bounds=["max_q_value", "min_peptide_count"],
        is_weak=_is_weak,
        weak_title="Weak groups: these do not pass 1% FDR, and may be chance",
    )


def peptide_listing(search: Analysis, max_q: float | None = None) -> Listing:
    """Of `PeptideRow`s whose spectra were counted up to `max_q`."""

    def spectra_url(row: PeptideRow) -> str | None:
        if not search.run_id:
            return None
        spectra = url_for("spectrum_list.index", run_id=search.run_id)
        listed = {"search": search.id, "hit": row.peptide, "max_q_value": max_q}
        return with_query(spectra, listed, sort="evalue", annotate="hit")

    def other_proteins(row: PeptideRow) -> str:
        more = Markup('<small title="other proteins that hold it">+{}</small>')
        return more.format(row.protein_count - 1) if row.protein_count > 1 else ""

    columns = [
        Column(
            "peptide",
            "Peptide",
            PEPTIDE,
            link=lambda row: hit_url(search, row.position, row.peptide),
            after=lambda row: mutation_badge(row.matched) if row.is_mutated else "",
        ),
        Column(
            "protein",
            "Protein",
            NAME,
            link=lambda row: protein_url(search.id, row.protein_number, row.position),
            after=other_proteins,
        ),
        Column("description", "Description", DESCRIPTION),
        Column("start", "From", WHOLE),
        Column("end", "To", WHOLE),
        Column("spectra", _queries(search), COUNT, link=spectra_url),
        Column("evalue", "E-value", SIGNIFICANT),
        Column("q_value", "q-value", Q_VALUE, help="That of its best hit"),
        Column("matched", style=PEPTIDE),
        Column("is_mutated"),
        Column("protein_count", style=COUNT),
        Column("protein_number", style=WHOLE),
        Column("position", style=WHOLE),
    ]
    return Listing(
        name="peptides",
        noun=("peptide", "peptides"),
        columns=columns,
        search_label="peptide or protein",
        bounds=["max_q_value", "min_spectra"],
        subsets={
            "exact": ("without mutation", lambda row: not row.is_mutated),
            "mutated": ("with mutation", lambda row: row.is_mutated),
            "modified": ("modified", lambda row: "[" in row.peptide),
            "proteotypic": ("in one protein only", lambda row: row.protein_count == 1),
        },
        is_weak=_is_weak,
        weak_title="Weak peptides: no hit of theirs passes 1% FDR",
    )


ORGANISMS = Listing(
    name="organisms",
    noun=("organism", "organisms"),
    columns=[
        Column("organism", "Organism", PROSE),
        Column("only_peptides", "Own peptides", COUNT, help="Exact, and in no other organism"),
        Column("only_spectra", "Their spectra", COUNT),
        Column("decoy_spectra", style=COUNT),
        Column(
            "decoy_rate",
            "Decoy rate",
            Style("{:.1%}".format, "number", is_number=True),
            help="Decoy hits as good, over those spectra: the share that chance explains",
        ),
        Column("shared_peptides", "Shared", COUNT, help="Exact peptides that others have too"),
        Column("mutated_peptides", "Mutated", COUNT, help="Peptides that differ from its proteins"),
    ],
)
