"""Which tool wrote a table, and the columns that a user names for one that no tool is known for."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from audens.errors import AudensError
from audens.formats import tables
from audens.formats.results import mascot, percolator, skyline, tabular
from audens.formats.results.layout import Layout
from audens.formats.results.layouts import GENERAL, HELIXNOVO, OF_TOOLS, PLAIN
from audens.formats.results.reported import Heading, Reported
from audens.formats.source import Source
from audens.formats.tables import Header

# Tables whose rows cannot be read one by one, each by itself.
_OWN_READERS: dict[str, Callable[[Source, Heading, Layout, Header], Iterator[Reported]]] = {
    mascot.LAYOUT.format: mascot.read,
    skyline.LAYOUT.format: skyline.read,
    **{layout.format: percolator.read for layout in percolator.LAYOUTS},
}
_LAYOUTS = (mascot.LAYOUT, skyline.LAYOUT, *OF_TOOLS, *percolator.LAYOUTS, *GENERAL)
_HELIXNOVO_PEPTIDE = re.compile(r"[A-Z\d.+\[\]-]*")
_HELIXNOVO_SCORE = re.compile(r"\d(?:[.,]\d+)?(?:[eE][+-]\d+)?|nan")

# What a user can say that a column holds, and the field of `Layout` that then names it.
ROLES = {
    "peptide": "peptide",
    "modifications": "modifications",
    "scan": "scan",
    "index": "index",
    "title": "title",
    "file": "file",
    "precursor_mz": "mz",
    "precursor_mass": "observed_mass",
    "charge": "charge",
    "retention_s": "retention",
    "retention_min": "retention",
    "rank": "rank",
    "score": "score",
    "evalue": "expect",
    "q_value": "q_value",
    "decoy": "decoy",
    "proteins": "proteins",
    "confidence": "confidence",
    "residue_confidence": "residue_confidence",
}


def read(source: Source, heading: Heading, columns: Mapping[str, str]) -> Iterator[Reported]:
    """Every row that has a peptide. `columns` gives a column's name for some of the `ROLES`."""
    layout, header = _with_columns(source.head, columns) if columns else _recognise(source.head)
    return _OWN_READERS.get(layout.format, tabular.read)(source, heading, layout, header)


def _layout_of(header: Header) -> Layout | None:
    fitting = (
        layout
        for layout in _LAYOUTS
        if all(tables.has_column(header.positions, names) for names in layout.marks)
    )
    return next(fitting, None)


def _is_helixnovo_row(cells: tuple[str, ...]) -> bool:
    """A title, a peptide and a score."""
    if len(cells) != 3:
        return False
    return bool(_HELIXNOVO_PEPTIDE.fullmatch(cells[1]) and _HELIXNOVO_SCORE.fullmatch(cells[2]))


def _recognise(head: str) -> tuple[Layout, Header]:
    for header in tables.candidate_headers(head):
        if layout := _layout_of(header):
            return layout, header
    if implied := tables.implied_header(head, "scan", "peptide"):
        return PLAIN, implied
    for first in tables.candidate_headers(head.lstrip("\n").partition("\n")[0]):
        if _is_helixnovo_row(first.names):
            names = "label", "prediction", "score"
            return HELIXNOVO, tables.unwritten_header(first.delimiter, *names)
    raise AudensError(
        "is in no format that Audens reads; a plain table needs a header with a `peptide` column "
        "and a `scan`, `index` or `title` column, or name them: --column peptide=NAME"
    )


def _with_columns(head: str, columns: Mapping[str, str]) -> tuple[Layout, Header]:
    if unknown := [role for role in columns if role not in ROLES]:
        raise AudensError(f"no column can hold {unknown[0]!r}; choose from {', '.join(ROLES)}")
    header = _header_with(head, list(columns.values()))
    layout = _layout_of(header) or PLAIN
    fields: dict[str, Any] = {}
    if columns.keys() & {"score", "evalue"}:
        fields = {"score": "", "expect": "", "is_score_presumed": True}
    if "precursor_mass" in columns:
        fields["mz"] = ""
    for role, written in columns.items():
        name = written.replace("|", " ")  # a bar would part alternatives
        fields[ROLES[role]] = (name,) if role == "modifications" else name
        if role.startswith("retention"):
            fields["retention_unit_s"] = 60 if role == "retention_min" else 1
    layout = replace(layout, **fields)
    needed = {"peptide": layout.peptide, "scan": f"{layout.scan}|{layout.index}|{layout.title}"}
    for role, names in needed.items():
        if not tables.has_column(header.positions, names):
            raise AudensError(
                f"name its {role} column too (--column {role}=NAME): {_shown(header)}"
            )
    return layout, header


def _header_with(head: str, names: list[str]) -> Header:
    def missing(header: Header) -> list[str]:
        return [name for name in names if tables.column_key(name) not in header.positions]

    headers = list(tables.candidate_headers(head))
    if not headers:
        raise AudensError("has no header of two or more columns")
    best = min(headers, key=lambda header: (len(missing(header)), -header.width))
    if absent := missing(best):
        raise AudensError(f"has no column {absent[0]!r}: {_shown(best)}")
    return best


def _shown(header: Header) -> str:
    return "its columns are " + ", ".join(filter(None, header.names))[:600]
