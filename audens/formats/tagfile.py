"""A file of tags: one a line, a table with `query` and `tag` columns, or FASTA."""

from __future__ import annotations

import re
from collections.abc import Iterator

from audens.chemistry.tags import Tag, parse_tag
from audens.formats import fasta, tables
from audens.formats.source import Source

_TAG_COLUMN = "tag|peptide|sequence"
_QUERY_COLUMN = "query|index|name|id"
_LONE_HEADERS = ("tag", "Tag", "peptide", "Peptide", "sequence", "Sequence")  # all valid tags too


def read(source: Source) -> Iterator[tuple[str, Tag]]:
    """Each query's name and tag. A tag without a name is its own."""
    for name, text in _named_texts(source):
        yield name or text, parse_tag(text)


def _named_texts(source: Source) -> Iterator[tuple[str, str]]:
    if re.search(r"^[ \t]*>", source.head, re.M):
        for title, body in fasta.entries(source):
            yield "".join(title.split()[:1]), "".join(body.split()).removesuffix("*")
    elif header := _header(source.head):
        for row in tables.rows(source, header):
            if text := row.text(_TAG_COLUMN):
                yield row.text(_QUERY_COLUMN), text
    else:
        texts = (line.strip().strip('",;') for line in source.lines())
        for at, text in enumerate(text for text in texts if text and text[0] != "#"):
            if at or text not in _LONE_HEADERS:
                yield "", text


def _header(head: str) -> tables.Header | None:
    named = tables.find_header(head, lambda keys: tables.has_column(keys, _TAG_COLUMN))
    return named or tables.implied_header(head, "query", "tag")
