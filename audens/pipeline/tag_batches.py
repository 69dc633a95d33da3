"""What workers do for a search of tags. The search is imported where it runs, as it loads numba."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from audens.chemistry.tags import Tag, parse_tag
from audens.pipeline.index_source import IndexSource, cached_source
from audens.store.answer_rows import Answer, AnswerRows, answer_rows
from audens.tagsearch.records import Hit, Query
from audens.tagsearch.settings import SearchSettings


def load_search(fasta: str | None, thorough: bool) -> None:
    """Get ready to search this file, as far as that needs no index to be built."""
    from audens.tagsearch.search import search_tags

    if source := fasta and cached_source(Path(fasta)):
        usual = SearchSettings(thorough=thorough)  # a model is built for each settings
        search_tags(source.open(), [Query((parse_tag("MDAHKSEVAHR"),))], usual, decoys=1)


def search_queries(
    source: IndexSource, settings: SearchSettings, queries: Sequence[Query]
) -> list[list[Hit]]:
    from audens.tagsearch.search import search_tags

    return search_tags(source.open(), queries, settings, decoys=1)


def search_batch(
    source: IndexSource,
    settings: SearchSettings,
    search_id: int,
    batch: tuple[int, Sequence[tuple[str, Tag]]],
) -> AnswerRows:
    """The batch is its first position, and each query's name and tag."""
    from audens.tagsearch.search import skip_reason

    first, tags = batch
    queries = [Query((tag,)) for _, tag in tags]
    found = search_queries(source, settings, queries)
    answers = [
        Answer(first + at, name, str(tag), None if hits else skip_reason(queries[at]), hits)
        for at, ((name, tag), hits) in enumerate(zip(tags, found, strict=True))
    ]
    return answer_rows(search_id, answers)
