"""XML, one record at a time, with line numbers and without entities."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from audens.errors import AudensError
from audens.formats.source import Source

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

MAX_RECORD_CHARACTERS = 100_000_000

_PROLOG = re.compile(
    r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[\"']*+(?:\"[^\"]*\"\s*)*+>)*+", re.S
)
_OPENING = re.compile(r"<(?:\w+:)?(\w+)[\s>/]")


def root_name(head: str) -> str | None:
    """The root element of a text that begins like XML."""
    prolog = _PROLOG.match(head)
    assert prolog
    if head.startswith("<!DOCTYPE", prolog.end()):
        raise AudensError("declares XML entities, which are refused; no instrument writes them")
    opening = _OPENING.match(head, prolog.end())
    return opening[1] if opening else None


def records(
    source: Source, *names: str, discard: tuple[str, ...] = ()
) -> Iterator[tuple[str, Element]]:
    """Each element of these names as it closes; it is emptied once the caller has seen it.

    `discard` names numerous elements of no interest, so that they do not pile up in memory.
    """
    from lxml import etree

    parser = etree.XMLPullParser(
        tag=[f"{{*}}{name}" for name in names + discard],
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        huge_tree=True,  # a profile scan can pass libxml2's own limit; ours takes its place
    )
    pending, is_started, is_fed = 0, False, False
    try:
        for chunk in source.chunks():
            parser.feed((chunk if is_started else chunk.lstrip()).encode())
            pending, is_started = pending + len(chunk), True
            for _, element in parser.read_events():
                pending, source.line = 0, element.sourceline
                name = element.tag.rpartition("}")[2]
                if name in names:
                    yield name, element
                _release(element)
            if pending > MAX_RECORD_CHARACTERS:
                raise AudensError(f"a record may have at most {MAX_RECORD_CHARACTERS:,} characters")
        is_fed = True
        parser.close()
    except etree.XMLSyntaxError as error:
        source.line = error.lineno
        detail = re.sub(r",? line \d+, column \d+$", "", error.msg).strip()
        raise AudensError(
            f"the XML is {'cut off' if is_fed else 'ill-formed'} ({detail})"
        ) from None


def _release(element: Element) -> None:
    # The parser may still be writing to the text after this element, so it is the one before
    # that goes.
    element.clear(keep_tail=True)
    previous = element.getprevious()
    if previous is not None and previous.tag == element.tag:
        element.getparent().remove(previous)


def below(element: Element, name: str) -> Iterator[Element]:
    """The descendants of this name, in any namespace."""
    return element.iter(f"{{*}}{name}")


def first_below(element: Element, name: str) -> Element | None:
    """The first descendant of this name."""
    return next(below(element, name), None)
