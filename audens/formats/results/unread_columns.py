"""Columns of a plain table that seem to hold modifications, under a name that is not read."""

from __future__ import annotations

import re

from audens.formats import tables, values
from audens.formats.results.layout import Layout
from audens.formats.tables import Header, Row

_OF_MODIFICATIONS = re.compile(r"(?<![a-z])(?:mods?|modif[a-z]+|ptms?)(?![a-z])", re.I)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NOTHING = values.MISSING | {"unmodified", "no", "n", "false", "0", "0.0", "[]"}


def suspect_columns(layout: Layout, header: Header) -> list[str]:
    """None for a known tool, whose columns are known to be read or of no use."""
    if not layout.is_general:
        return []
    read = "|".join((layout.peptide, *layout.modifications, layout.modification_sites))
    read_keys = {key for key, _ in tables.column_keys(read)}
    return [
        name
        for name in header.names
        if _OF_MODIFICATIONS.search(_WORD_START.sub(" ", name))
        and tables.column_key(name) not in read_keys
        and "|" not in name
    ]


def remarks_on_bare_peptide(row: Row, suspects: list[str], letters: str) -> tuple[str, ...]:
    """For a row whose peptide was read without any modification."""
    return tuple(
        f"are stored unmodified, though the column {name!r} is filled; "
        "to read it, give it to --column modifications= or --column peptide="
        for name in suspects
        if row.text(name).lower() not in _NOTHING and row.text(name) != letters
    )
