"""Search tags in a protein index."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.chemistry.tags import Choice, Tag
from audens.tagsearch.alignment.elements import MAX_TAGS, encode_queries, likely_length
from audens.tagsearch.alignment.extension import GRID
from audens.tagsearch.alignment.funnel import CANDIDATE, FUNNEL, Plan, Stage, Workspace
from audens.tagsearch.alignment.hit_arrays import HIT, MAX_STEPS, Report, search_batch
from audens.tagsearch.alignment.model import model_for, parameters
from audens.tagsearch.alignment.profiles import MAX_RESIDUES, PROFILE
from audens.tagsearch.alignment.reconstruction import Reconstructor, reconstructor_for
from audens.tagsearch.alignment.seeds import SEEDS, Database
from audens.tagsearch.index.letters import WORD_LENGTH
from audens.tagsearch.index.postings import SEED_LENGTH
from audens.tagsearch.index.proteins import ProteinIndex
from audens.tagsearch.records import MAX_PLACES, Hit, Locus, Place, Query
from audens.tagsearch.settings import SearchSettings

MIN_RESIDUES = 4
REPORT_MARGIN_BITS = 8.0  # a hit this close to the best is reported, even if it is not notable
_SETTLED_EVALUE = 0.01
_NOTABLE_EVALUE = 1.0
_QUICK_REACH_BITS = 4.0  # below chance; weaker hits are left to the sensitive stage
# Fewer decoys than this in a FASTA are a stray few, and the search still makes its own.
_SUPPLIED_DECOY_SHARE = 0.3
_ROOM_FOR_REPEATS = 1 << 19  # hits, with 8 places each; memory is taken only as it is written

_per_thread = threading.local()


def skip_reason(query: Query) -> str | None:
    """Why a query cannot be searched, or None if it can."""
    reasons = [_tag_problem(tag) for tag in query.tags[:MAX_TAGS]]
    return None if None in reasons else reasons[0] if reasons else "no tag"


def _tag_problem(tag: Tag) -> str | None:
    if not tag.elements:
        return "no tag"
    known = likely = 0
    for element in tag.elements:
        if isinstance(element, Choice):
            known += max(map(len, element.alternatives))
            likely += max(map(len, element.alternatives))
        elif element.letter == "X":
            likely += likely_length(element)
        else:
            known, likely = known + 1, likely + 1
    if known < MIN_RESIDUES:
        return f"too short to search: fewer than {MIN_RESIDUES} residues"
    return f"too long to search: over {MAX_RESIDUES} residues" if likely > MAX_RESIDUES else None


def generates_decoys(index: ProteinIndex) -> bool:
    """Whether the reversed proteins serve as decoys, because the FASTA brings none."""
    return index.decoy_residue_count < _SUPPLIED_DECOY_SHARE * index.residue_count


def evalue_of(score: float, index: ProteinIndex) -> float:
    """How many stretches of random proteins, as many as the targets, would score this well."""
    evalue = 2.0 ** min(chance_bits(index) - score, 1000)
    return min(max(evalue, 1e-300), max(index.residue_count, 1))  # at most one for each residue


def chance_bits(index: ProteinIndex) -> float:
    """The score whose E-value is 1."""
    targets = max(index.residue_count - index.decoy_residue_count, 1)
    return math.log2(parameters()["evalue_scale"] * targets)


def search_tags(
    index: ProteinIndex,
    queries: Sequence[Query],
    settings: SearchSettings,
    decoys: int | None = None,
) -> list[list[Hit]]:
    """For each query its best `settings.top` targets and best `decoys` decoys, best first.

    `decoys` defaults to `settings.top`. A query that has a `skip_reason` gets no hit. Safe on
    threads, and a query's hits do not depend on the other queries.
    """
    results: list[list[Hit]] = [[] for _ in queries]
    numbers, ranks, searched = _searchable(queries)
    if searched:
        reconstructor = reconstructor_for(model_for(settings))
        plan = _plan(index, settings, settings.top if decoys is None else decoys)
        for report in _reports(index, searched, settings, plan):
            for at, hit in _hits(report, index, searched, ranks, reconstructor):
                results[numbers[at]].append(hit)
    return results


def locate_tags(
    index: ProteinIndex, queries: Sequence[Query], settings: SearchSettings, narrow: bool = False
) -> NDArray[Any]:
    """The hits of `search_tags` as `HIT` records, with no alignment spelled out.

    Faint ones are kept too, since a spectrum's peaks may bear them out. A `narrow` search
    follows up fewer seeds, which is enough in a small part of a database.
    """
    numbers, ranks, searched = _searchable(queries)
    if not searched:
        return np.empty(0, HIT)
    plan = _plan(index, settings, settings.top)
    plan = plan._replace(quick=plan.quick._replace(least_bits=-math.inf), is_traced=False)
    if narrow and not settings.thorough:
        plan = plan._replace(sensitive=plan.sensitive._replace(extended=300, aligned=10))
    reports = _reports(index, searched, settings, plan)
    hits = np.concatenate([report.hits[: report.used[0]] for report in reports])
    hits["tag"] = [ranks[query][tag] for query, tag in hits[["query", "tag"]].tolist()]
    hits["query"] = np.array(numbers)[hits["query"]]
    return hits


def _searchable(queries: Sequence[Query]) -> tuple[list[int], list[list[int]], list[Query]]:
    """The queries that have a usable tag: their numbers, those tags' ranks, and those tags."""
    numbers, ranks, searched = [], [], []
    for number, query in enumerate(queries):
        usable = [k for k, tag in enumerate(query.tags[:MAX_TAGS]) if not _tag_problem(tag)]
        if usable:
            numbers.append(number)
            ranks.append(usable)
            searched.append(query if len(usable) == len(query.tags) else _only(query, usable))
    return numbers, ranks, searched


def _only(query: Query, ranks: list[int]) -> Query:
    confidences = [query.confidences[k] if k < len(query.confidences) else () for k in ranks]
    return Query(tuple([query.tags[k] for k in ranks]), tuple(confidences))


def _plan(index: ProteinIndex, settings: SearchSettings, decoys: int) -> Plan:
    """The funnel's widths. Thresholds rise with the database, so the later steps do not grow."""
    residues, hits = index.residue_count, settings.top + decoys
    size = round(2 * math.log2(residues + 1))
    effort = 4 if settings.thorough else 1
    by_chance = chance_bits(index)
    quick = Stage(
        word_length=WORD_LENGTH,
        neighbours=False,
        budget=residues // 400 + 2000,
        threshold=size - 14,
        extended=30 + 2 * hits,
        aligned=2 + hits,
        margin_bits=14.0,
        least_bits=-math.inf if settings.thorough else by_chance - _QUICK_REACH_BITS,
    )
    sensitive = Stage(
        word_length=SEED_LENGTH,
        neighbours=True,
        budget=effort * (residues // 100 + 20_000),
        threshold=size - (24 if settings.thorough else 21),
        extended=effort * 1000 + 4 * hits,
        aligned=effort * 20 + hits,
        margin_bits=math.inf if settings.thorough else 14.0,
        least_bits=-math.inf,
    )
    return Plan(
        quick,
        sensitive,
        directions=2 if generates_decoys(index) else 1,
        settled_bits=math.inf if settings.thorough else by_chance - math.log2(_SETTLED_EVALUE),
        sensitive_tags=MAX_TAGS if settings.thorough else 1,
        targets=settings.top,
        decoys=decoys,
        notable_bits=-math.inf if settings.thorough else by_chance - math.log2(_NOTABLE_EVALUE),
        margin_bits=REPORT_MARGIN_BITS,
    )


def database_of(index: ProteinIndex) -> Database:
    """The index as the kernels take it."""
    return Database(
        index.text, index.starts, index.decoys, index.word_starts, index.positions, index.flanks
    )


def _workspace(plan: Plan) -> Workspace:
    """Some megabytes, kept for the thread's next batch."""
    if not hasattr(_per_thread, "arrays"):
        profiles = np.zeros((MAX_TAGS, 2), PROFILE)
        _per_thread.arrays = np.zeros(1, SEEDS), np.zeros(1, GRID), np.zeros(1, FUNNEL), profiles
    seeds, grid, funnel, profiles = _per_thread.arrays
    candidates = np.zeros(64 + 4 * (plan.targets + plan.decoys), CANDIDATE)
    return Workspace(seeds, grid, funnel, profiles, candidates)


def _reports(
    index: ProteinIndex, queries: list[Query], settings: SearchSettings, plan: Plan
) -> Iterator[Report]:
    """Run the kernel until all queries are done, with more room whenever one alone fills it."""
    model, database = model_for(settings), database_of(index)
    batch, work = encode_queries(queries, model), _workspace(plan)
    done, room = 0, 4096
    while done < len(queries):
        steps = np.empty((8 * room + MAX_STEPS, 4), np.int16)
        places = np.empty((8 * room, 3), np.int64)
        report = Report(np.empty(room, HIT), steps, places, np.zeros(3, np.int64))
        reached = search_batch(
            model.tables, model.shared_weights, database, batch, done, plan, work, report
        )
        yield report
        if reached == done:
            # Each try searches the query again, so make room for a place at every residue at once.
            room = max(4 * room, min(index.residue_count // 4, _ROOM_FOR_REPEATS))
        done = reached


def _hits(
    report: Report,
    index: ProteinIndex,
    queries: list[Query],
    ranks: list[list[int]],
    reconstructor: Reconstructor,
) -> Iterator[tuple[int, Hit]]:
    hit_count, step_count, _ = report.used
    steps = report.steps[:step_count].tolist()
    first_step = first_place = 0
    for row in report.hits[:hit_count].tolist():
        query, score, tag, backwards, is_decoy, start, stop, step_end, place_end = row
        locus = Locus(start, stop, bool(backwards))
        letters = index.letters(start, stop)[:: -1 if backwards else 1]
        peptide, blocks = reconstructor.reconstruct(
            queries[query].tags[tag], letters, steps[first_step:step_end]
        )
        rows = report.places[first_place:place_end]
        places, omitted = places_of(index, rows, locus, bool(is_decoy))
        hit = Hit(
            places=places,
            reconstructed=peptide,
            alignment=blocks,
            score=score,
            evalue=evalue_of(score, index),
            is_decoy=bool(is_decoy),
            tag_rank=ranks[query][tag] + 1,
            locus=locus,
            omitted_places=omitted,
        )
        yield query, hit
        first_step, first_place = step_end, place_end


def places_of(
    index: ProteinIndex, rows: NDArray[np.int64], locus: Locus, is_decoy: bool
) -> tuple[tuple[Place, ...], int]:
    """Up to `MAX_PLACES` places from the rows of `places.find_places`, and how many are omitted.

    A target's places leave the decoy entries out.
    """
    if index.decoy_count and not is_decoy:
        rows = rows[index.decoys[rows[:, 0]] == 0]
    listed = rows if len(rows) <= MAX_PLACES else rows[_places_to_list(rows[:, 0])]
    length, step = locus.stop - locus.start, -1 if locus.backwards else 1
    places = [
        Place(protein, start + 1, start + length, index.letters(at, at + length)[::step])
        for protein, start, at in listed.tolist()
    ]
    return tuple(places), len(rows) - len(listed)


def _places_to_list(proteins: NDArray[np.int64]) -> NDArray[np.intp]:
    """Each protein's first place before any second one, so that protein groups lose no member."""
    is_repeat = np.ones(len(proteins), bool)
    is_repeat[np.unique(proteins, return_index=True)[1]] = False
    return np.sort(np.argsort(is_repeat, kind="stable")[:MAX_PLACES])
