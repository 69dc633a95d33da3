"""A search of typed tags, for the form and the API alike."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from audens.chemistry.enzymes import ENZYMES
from audens.chemistry.tags import Tag, parse_listed_tag
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.formats.readers import read_proteins
from audens.formats.tagfile import read_text
from audens.pipeline.databases import keep_uploaded_fasta
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest
from audens.pipeline.searching import search_typed_tags
from audens.store.databases import get_database
from audens.store.models import Analysis
from audens.store.texts import storable
from audens.tagsearch.settings import MODES
from webui.parameters import Values
from webui.site import site, store

MAX_TAGS = 500
MAX_CHARACTERS = 200_000
MAX_HITS = 20
_PROTEINS_CHECKED = 1000


def named_lines(text: str) -> Iterator[tuple[str, str]]:
    """(name, tag) for lines of `TAG` or `NAME<tab>TAG`, or for FASTA entries."""
    if text.startswith(">"):
        for entry in ("\n" + text).split("\n>")[1:]:
            header, _, body = entry.partition("\n")
            yield header.strip(), "".join(body.split())
        return
    for line in text.splitlines():
        if line.strip() and not line.startswith("#"):
            name, _, tag = line.strip().rpartition("\t")
            yield name.strip(), tag.strip()


def read_tags(text: str) -> list[tuple[str, Tag]]:
    """The named tags of a pasted text; a tag without a name is its own."""
    tags = read_text(text)
    _check_count(len(tags))
    return tags


def listed_tags(items: list[object]) -> list[tuple[str, Tag]]:
    """One named tag for each item of a JSON list; null or a blank keeps its place, empty."""
    _check_count(len(items))
    if sum(len(item) for item in items if isinstance(item, str)) > MAX_CHARACTERS:
        raise AudensError(f"`tags` may have at most {MAX_CHARACTERS:,} characters")
    tags = []
    for position, item in enumerate(items):
        if not isinstance(item, str | None):
            raise AudensError(f"`tags[{position}]` must be a string or null")
        lines = list(named_lines(storable(item or "").strip()))
        if len(lines) > 1:
            raise AudensError(f"`tags[{position}]` holds several tags; give each its own item")
        name, tag = lines[0] if lines else ("", "")
        tags.append((name or tag, parse_listed_tag(tag, f"`tags[{position}]`") if tag else Tag(())))
    return tags


def _check_count(count: int) -> None:
    if not 0 < count <= MAX_TAGS:
        raise AudensError(
            f"give 1 to {MAX_TAGS} tags, not {count:,}; `audens search` takes any number"
        )


def chemistry(values: Values) -> Chemistry:
    """From `enzyme`, `fixed` and `variable`. Rules are separated by commas; `none` is no rule."""

    def rules(name: str) -> list[str] | None:
        if not (text := values.text(name)):
            return None
        return [] if text.lower() == "none" else [rule.strip() for rule in text.split(",")]

    asked = Chemistry(values.choice("enzyme", ENZYMES), rules("fixed"), rules("variable"))
    asked.modifications()
    return asked


def _kept(fasta: Path) -> str:
    """A look at its start refuses a file of the wrong kind at once, before it is kept for good."""
    list(islice(read_proteins(fasta), _PROTEINS_CHECKED))
    return str(keep_uploaded_fasta(fasta))


def search_request(
    values: Values, fasta: list[Path], most_hits: int = MAX_HITS
) -> SearchRequest | None:
    """From `database`, `mode`, `tolerance` and `top`; an uploaded FASTA comes before `database`."""
    database_id = values.integer("database", 1)
    if database_id and not get_database(store(), database_id):
        raise AudensError(f"there is no protein database {database_id}")
    if not (fasta or database_id):
        return None
    tolerance = values.text("tolerance")
    return SearchRequest(
        mode=values.choice("mode", MODES) or SearchRequest.mode,
        tolerance=str(Tolerance.parse(tolerance)) if tolerance else None,
        top=values.integer("top", 1, most_hits) or SearchRequest.top,
        sequencing=values.text("sequencing") or None,
        genetic_code=values.integer("genetic_code", 1, 99) or SearchRequest.genetic_code,
        database_id=None if fasta else database_id,
        fasta=_kept(fasta[0]) if fasta else None,
    )


def run_search(
    values: Values, fasta: list[Path], tags: list[tuple[str, Tag]] | None = None
) -> Analysis:
    """Search these tags, or else the text of `tags`, in this process, and keep the result."""
    tags = tags or read_tags(values.text("tags", MAX_CHARACTERS))
    asked = chemistry(values)
    request = search_request(values, fasta)
    if request is None:
        raise AudensError("choose a protein `database`, or upload a FASTA file")
    with site().computing(), Job(store(), "Tag search") as job:
        return search_typed_tags(job, tags, request, asked)
