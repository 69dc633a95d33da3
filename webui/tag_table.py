"""A search of typed tags as one table."""

from __future__ import annotations

from collections.abc import Sequence

from flask import url_for
from markupsafe import Markup, escape

from audens.store.browse.tags import TagRow
from audens.store.models import Analysis
from audens.tagsearch.records import MUTATION_KINDS, parse_alignment
from webui.alignments import BLOCK_STYLES, mutations
from webui.tables import (
    DESCRIPTION,
    NAME,
    PEPTIDE,
    Q_VALUE,
    SIGNIFICANT,
    WHOLE,
    Column,
    Listing,
    Style,
    decimals,
)

TAGS_PER_PAGE = 500


def _differences(row: TagRow) -> str | None:
    """The mutations by their places, and the other kinds of difference by name."""
    if row.alignment is None or row.start is None:
        return None
    if "{" not in row.alignment:
        return ""
    blocks = parse_alignment(row.alignment)
    others = [each.kind for each in blocks if each.kind not in MUTATION_KINDS]
    names = [BLOCK_STYLES[kind].name for kind in dict.fromkeys(others) if kind in BLOCK_STYLES]
    return ", ".join([*mutations(blocks, row.start), *names])


def _why_none(row: TagRow) -> str:
    reason = f"not searched: {row.skip_reason}" if row.skip_reason else "no hit"
    return "" if row.peptide else Markup('<span class="muted">{}</span>').format(reason)


def tag_listing(search: Analysis, rows: Sequence[TagRow], page_size: int) -> Listing:
    """Of `TagRow`s. They go by their names if any has one, and else by number."""
    # Built once, since `url_for` would take most of the time of 500 rows.
    tags_url = url_for("searches.query", search_id=search.id, position=0).removesuffix("/0")
    proteins_url = url_for("proteins.index", search_id=search.id)

    def alignment_link(row: TagRow) -> str:
        link = f'<a class="mirror" data-expand href="{escape(tags_url)}/{row.position}">'
        return Markup(f"{link}show</a>") if row.peptide else ""

    def protein_link(row: TagRow) -> str:
        return f"{proteins_url}/{row.protein_number}?query={row.position}"

    has_names = any(row.name != row.tag for row in rows)
    from_one = WHOLE._replace(show=lambda position: str(position + 1))
    columns = [
        Column("position", "" if has_names else "#", from_one),
        Column("name", "Name" if has_names else "", NAME),
        Column("tag", "Tag", PEPTIDE),
        Column("peptide", "Peptide", PEPTIDE, after=_why_none),
        Column("differences", "Differences", Style(str, "name"), _differences),
        Column("protein", "Protein", NAME, link=protein_link),
        Column("description", "Description", DESCRIPTION),
        Column("start", "From", WHOLE),
        Column("evalue", "E-value", SIGNIFICANT),
        Column("q_value", "q-value", Q_VALUE),
        Column("end", style=WHOLE),
        Column("score", style=decimals(1)),
        Column("matched", style=PEPTIDE),
        Column("alignment", "Alignment", Style(lambda _: ""), after=alignment_link),
        Column("is_mutated"),
        Column("skip_reason"),
    ]
    return Listing(
        name="tags",
        noun=("tag", "tags"),
        columns=columns,
        search_label="tag, peptide, name or protein",
        bounds=["max_evalue", "max_q_value"],
        subsets={
            "hit": ("with a hit", lambda row: row.peptide is not None),
            "exact": ("hit without mutation", lambda row: row.is_mutated is False),
            "mutated": ("hit with mutation", lambda row: row.is_mutated),
            "no_hit": ("without a hit", lambda row: row.peptide is None),
        },
        is_weak=lambda row: row.evalue is None or row.evalue >= 1,
        anchor=lambda row: f"query-{row.position}",
        page_size=page_size,
    )
