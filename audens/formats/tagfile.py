"""A list of tags, in a file or pasted: one a line, a table with a column of them, or FASTA."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from audens.chemistry.tags import Tag, parse_tag
from audens.errors import AudensError, TagError
from audens.formats import fasta, tables, values
from audens.formats.source import Source

# The first that is filled counts, so those that show modifications come before those that do not.
_TAG_COLUMN = (
    "tag|tags|peptide|peptides|peptidoform|proforma|modified sequence|modified peptide|sequence"
    "|sequences|peptide sequence|annotated sequence|de novo peptide|stripped sequence|seq"
)
_QUERY_COLUMN = "query|index|name|id"
_TITLE_WORD = re.compile(
    r"(?:peptide|peptidoform|sequence|seq|tag|epitope|prediction|novo)s?", re.I
)
_NUMBERED = re.compile(r"((?:F\d+:)?\d+)[,; ] *(.+)")


def read(source: Source, whole_headers: bool = False) -> Iterator[tuple[str, Tag]]:
    """Each query's name and tag. A tag without a name is its own."""
    notes: list[str] = []
    for name, text in _named_texts(source, whole_headers, notes):
        tag = parse_tag(text)
        yield name or text, replace(tag, notes=(*notes, *tag.notes)) if notes else tag
        notes.clear()


def read_text(text: str) -> list[tuple[str, Tag]]:
    """The same for a pasted list, in which a FASTA entry is named by its whole header."""
    source = Source.of_text(text)
    try:
        return list(read(source, whole_headers=True))
    except TagError as error:
        raise error.at(f"line {source.line}") if "\n" in text.strip() else error from None
    except AudensError as error:
        raise AudensError(f"line {source.line}: {error}") from None


def _named_texts(
    source: Source, whole_headers: bool, notes: list[str]
) -> Iterator[tuple[str, str]]:
    if re.search(r"^[ \t]*>", source.head, re.M):
        for title, body in fasta.entries(source, notes.append):
            name = title if whole_headers else "".join(title.split()[:1])
            yield name, "".join(body.split()).removesuffix("*")
    elif header := _header(source.head):
        for row in tables.rows(source, header):
            if text := row.text(_TAG_COLUMN):
                yield row.text(_QUERY_COLUMN), text
    else:
        yield from map(_name_and_tag, _lines_below_title(source, notes))


def _header(head: str) -> tables.Header | None:
    lines = head.split("\n", tables.MAX_LINES_ABOVE_HEADER)
    for header in tables.candidate_headers(head):
        if not tables.has_column(header.positions, _TAG_COLUMN):
            continue
        # In `7<tab>PEPTIDE`, that is a tag.
        cells = [_unquoted(each) for each in lines[header.line - 1].split(header.delimiter)]
        has_title = any(map(_is_title, cells)) or tables.has_column(header.positions, _QUERY_COLUMN)
        is_capitals = "".join(cells).isupper() and not any(map(_is_number, cells))
        if has_title or (is_capitals and len(header.positions) > 1):
            return header
    return None


def _unquoted(cell: str) -> str:
    return cell.strip().strip('",;').strip()


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?%?", cell))


def _is_title(text: str) -> bool:
    """`Peptides` and `Modified sequence` are titles. In capitals, PEPTIDE and TAG are tags."""
    if text.isupper() and " " not in text and not text.startswith("SEQUENCE"):
        return False
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", text)
    return any(map(_TITLE_WORD.fullmatch, words)) and not re.search(r"[A-Z]{5}.*[a-z]", text)


def _lines_below_title(source: Source, notes: list[str]) -> Iterator[str]:
    texts = ((_unquoted(line), source.line) for line in source.lines())
    numbered = ((text, line) for text, line in texts if text and text[0] != "#")
    first = list(islice(numbered, 2))
    if len(first) == 2:
        (title, line), (below, _) = first
        is_word_above_tags = re.fullmatch(r"[A-Z][a-z]{2,}(?: \w+)*", title) and below.isupper()
        if "\t" not in title and (_is_title(title) or is_word_above_tags):
            notes.append(f"line {line}, {values.shown(title)}, is taken as a title")
            del first[0]
        elif _TITLE_WORD.fullmatch(title):
            notes.append(f"line {line}, {values.shown(title)}, is taken as a tag, not as a title")
    # Looking ahead has moved the source on, so each line's own number is put back.
    for text, source.line in chain(first, numbered):
        yield text


def _name_and_tag(text: str) -> tuple[str, str]:
    """`TAG`, `NAME<tab>TAG` or `7,TAG`. Numbers after the tag, such as a score, are left out."""
    if "\t" not in text:
        numbered = _NUMBERED.fullmatch(text)
        return (numbered[1], _unquoted(numbered[2])) if numbered else ("", text)
    cells = [_unquoted(each) for each in text.split("\t")]
    while len(cells) > 1 and (not cells[-1] or _is_number(cells[-1])):
        cells.pop()
    return " ".join(filter(None, cells[:-1])), cells[-1]
