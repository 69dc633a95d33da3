"""A stored search, batch by batch, and the search of typed tags."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from audens.chemistry.enzymes import find_enzyme
from audens.chemistry.tags import Tag, reading_notes
from audens.chemistry.tolerance import Tolerance
from audens.errors import AudensError
from audens.hashing import digest
from audens.pipeline.databases import prepare_index, register
from audens.pipeline.index_source import IndexSource
from audens.pipeline.job import Job
from audens.pipeline.requests import Chemistry, SearchRequest
from audens.pipeline.search_finishing import finish_tag_search
from audens.pipeline.tag_batches import search_batch, search_queries
from audens.pipeline.workers import Workers
from audens.store.analyses import saving_batch
from audens.store.answer_rows import AnswerRows
from audens.store.databases import keep_proteins
from audens.store.hits import save_answers
from audens.store.models import Analysis, Json, Kind
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import Hit, Query
from audens.tagsearch.settings import SearchSettings

BATCH = 256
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


def search_in_memory(
    workers: Workers, queries: Sequence[Query], source: IndexSource, settings: SearchSettings
) -> list[list[Hit]]:
    """Each query's targets and best decoy; nothing is stored."""
    batches = (queries[start : start + BATCH] for start in range(0, len(queries), BATCH))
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
    search = claim_search(job, wanted, source)
    if not search.finished_at:
        job.expect(search.total - search.done)
        index, spans = source.open(), spans_from(search.done, search.total)
        batches = ((span.start, tags[span.start : span.stop]) for span in spans)
        rows = job.workers.map(partial(search_batch, source, settings, search.id), batches)
        save_batches(job, search, index, zip(rows, spans, strict=True), "Searching")
        finish_tag_search(job.store, search, index)
    report_search(job, search)
    return search


def claim_search(job: Job, wanted: Analysis, source: IndexSource) -> Analysis:
    """Begin or resume a search in this database, or find it already stored."""
    wanted.database_id = register(job, source).id
    wanted.inputs = wanted.inputs | {source.path.name: source.sha256}
    return job.claim(wanted)


def spans_from(first: int, total: int) -> list[range]:
    """The batches that are left."""
    return [range(start, min(start + BATCH, total)) for start in range(first, total, BATCH)]


def save_batches(
    job: Job,
    search: Analysis,
    index: ProteinIndex,
    batches: Iterable[tuple[AnswerRows, range]],
    stage: str,
) -> None:
    """Save each batch with the proteins that it is the first to name."""
    assert search.database_id
    kept: set[int] = set()
    job.progress(stage, search.done, search.total)
    for rows, span in batches:
        with saving_batch(job.store, search, span.stop) as session:
            save_answers(session, rows)
            keep_proteins(session, search.database_id, rows.proteins - kept, index.protein)
        kept |= rows.proteins
        job.progress(stage, search.done, search.total)


def report_search(job: Job, search: Analysis) -> None:
    """Tell the user what a finished search found."""
    summary = search.summary
    report = f"Tags searched: {summary['searched']:,}; with a hit: {summary['with_hits']:,}"
    if summary["accepted"]:
        report += f"; at 1% FDR: {summary['accepted']:,} ({summary['accepted_mutated']:,} mutated)"
    job.note(report + ".")
    if "variants" in summary:
        found = f"Variants at 1% FDR: {summary['variants']:,}"
        job.note(f"{found}; recurring mass shifts: {summary['modifications']:,}.")
    for reason, count in summary["skipped"].items():
        job.note(f"Skipped {count:,}: {reason}.")
