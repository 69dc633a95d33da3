"""A stored search, batch by batch, and the search of typed tags."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from audens.chemistry.enzymes import find_enzyme
from audens.chemistry.tags import Tag, reading_notes
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.pipeline.databases import IndexSource, prepare_index, register
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest
from audens.pipeline.search_finishing import finish_search
from audens.pipeline.workers import Workers
from audens.store.analyses import digest, saving_batch
from audens.store.databases import keep_proteins
from audens.store.hits import Answer, save_answers
from audens.store.models import Analysis, Json, Kind
from audens.tagsearch.records import Hit, Query
from audens.tagsearch.search import search_tags, skip_reason
from audens.tagsearch.settings import SearchSettings

Batch = TypeVar("Batch")
_BATCH = 256
_FEW_TAGS = 100  # so few that each can have the thorough search
_TYPED_TOLERANCE = Tolerance(0.02)


def search_settings(
    request: SearchRequest,
    chemistry: Chemistry,
    inherited: Json | None = None,
    tolerance: Tolerance = _TYPED_TOLERANCE,
    thorough: bool = False,
) -> SearchSettings:
    """Resolve a request. What it leaves open comes from the `inherited` sequencing settings."""
    inherited = inherited or {}
    return SearchSettings(
        request.mode,
        Tolerance.parse(request.tolerance) if request.tolerance else tolerance,
        find_enzyme(chemistry.enzyme or inherited.get("enzyme", "trypsin")),
        chemistry.modifications(inherited.get("modifications")),
        request.top,
        thorough,
    )


def tag_settings(request: SearchRequest, chemistry: Chemistry, count: int) -> SearchSettings:
    """The settings for so many typed tags."""
    return search_settings(request, chemistry, thorough=count <= _FEW_TAGS)


def search_queries(
    source: IndexSource, settings: SearchSettings, queries: Sequence[Query]
) -> list[list[Hit]]:
    return search_tags(source.open(), queries, settings, decoys=1)


def _search_tags(
    source: IndexSource, settings: SearchSettings, batch: list[tuple[int, tuple[str, Tag]]]
) -> list[Answer]:
    queries = [Query((tag,)) for _, (_, tag) in batch]
    found = search_queries(source, settings, queries)
    return [
        Answer(position, name, str(tag), None if hits else skip_reason(query), hits)
        for (position, (name, tag)), query, hits in zip(batch, queries, found, strict=True)
    ]


def search_in_memory(
    workers: Workers, queries: Sequence[Query], source: IndexSource, settings: SearchSettings
) -> list[list[Hit]]:
    """Each query's targets and best decoy; nothing is stored."""
    batches = (queries[start : start + _BATCH] for start in range(0, len(queries), _BATCH))
    found = workers.map(partial(search_queries, source, settings), batches)
    return [hits for batch in found for hits in batch]


def search_typed_tags(
    job: Job,
    tags: Sequence[tuple[str, Tag]],
    request: SearchRequest,
    chemistry: Chemistry,
    name: str | None = None,
) -> Analysis:
    """Search (name, tag) pairs, and keep the search."""
    if not tags:
        raise AudensError("there is no tag to search")
    settings = tag_settings(request, chemistry, len(tags))
    source = prepare_index(job, request)
    name = name or (tags[0][0][:60] or "(blank)") + (
        f" and {len(tags) - 1:,} more" if tags[1:] else ""
    )
    wanted = Analysis(kind=Kind.SEARCH, name=name, settings=settings.to_dict(), total=len(tags))
    if notes := reading_notes(tag for _, tag in tags):
        wanted.settings["notes"] = notes
    for note in notes:
        job.note(f"Note: {note}.")
    wanted.inputs = {"tags": digest([(query, str(tag)) for query, tag in tags])}

    def batch(positions: range) -> list[tuple[int, tuple[str, Tag]]]:
        return [(position, tags[position]) for position in positions]

    return run_search(job, wanted, source, batch, partial(_search_tags, source, settings))


def run_search(
    job: Job,
    wanted: Analysis,
    source: IndexSource,
    batch_at: Callable[[range], Batch],
    compute: Callable[[Batch], list[Answer]],
) -> Analysis:
    """Compute, resume or find a search whose queries `batch_at` gives by their positions."""
    wanted.database_id = database_id = register(job, source).id
    wanted.inputs = wanted.inputs | {source.path.name: source.sha256}
    analysis, index = job.claim(wanted), source.open()
    if not analysis.finished_at:
        starts = range(analysis.done, analysis.total, _BATCH)
        spans = [range(start, min(start + _BATCH, analysis.total)) for start in starts]
        job.progress("Searching", analysis.done, analysis.total)
        kept: set[int] = set()
        for answers, span in zip(
            job.workers.map(compute, map(batch_at, spans)), spans, strict=True
        ):
            with saving_batch(job.store, analysis, span.stop) as session:
                proteins = save_answers(session, analysis.id, answers) - kept
                keep_proteins(session, database_id, proteins, index.protein)
            kept |= proteins
            job.progress("Searching", analysis.done, analysis.total)
        finish_search(job.store, analysis, index)
    summary = analysis.summary
    report = f"Tags searched: {summary['searched']:,}; with a hit: {summary['with_hits']:,}"
    if summary["accepted"]:
        report += f"; at 1% FDR: {summary['accepted']:,} ({summary['accepted_mutated']:,} mutated)"
    job.note(report + ".")
    for reason, count in summary["skipped"].items():
        job.note(f"Skipped {count:,}: {reason}.")
    return analysis
