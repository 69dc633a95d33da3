"""The best candidates of each query, with their alignments and places, as flat arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel, leaf_kernel
from audens.tagsearch.alignment.elements import Batch
from audens.tagsearch.alignment.error_model import Record
from audens.tagsearch.alignment.extension import COLUMNS, SAME, extend, trace_back
from audens.tagsearch.alignment.funnel import Plan, Workspace, find_candidates
from audens.tagsearch.alignment.model import TO_C_TERMINUS, TO_N_TERMINUS
from audens.tagsearch.alignment.places import find_places, scan_places
from audens.tagsearch.alignment.profiles import NODES
from audens.tagsearch.alignment.seeds import Database
from audens.tagsearch.index.letters import CODES
from audens.tagsearch.index.postings import Bytes

MAX_STEPS = NODES + 2 * COLUMNS

# `steps` and `places` are where the hit's rows of those arrays end.
HIT = np.dtype(
    [
        (name, "f8" if name == "score" else "i8")
        for name in (
            "query",
            "score",
            "tag",
            "backwards",
            "is_decoy",
            "start",
            "stop",
            "steps",
            "places",
        )
    ]
)


class Report(NamedTuple):
    """Room for the results; `used` says how many hits, steps and places there are."""

    hits: NDArray[Any]
    steps: NDArray[np.int16]  # move, tag elements, database letters, detail; from the N-terminus
    places: NDArray[np.int64]  # protein, position in it, position in the text
    used: NDArray[np.int64]


@kernel
def search_batch(
    model: Record,
    shared_weights: NDArray[Any],
    database: Database,
    batch: Batch,
    first_query: int,
    plan: Plan,
    work: Workspace,
    report: Report,
) -> int:
    """Search from `first_query` on, and return the first query for which there was no room."""
    used = report.used
    used[0] = used[1] = used[2] = 0
    for query in range(first_query, len(batch.tag_starts) - 1):
        before = used[0], used[1], used[2]
        count = find_candidates(model, shared_weights, database, batch, query, plan, work)
        if not _report_query(model, database, query, count, plan, work, report):
            used[0], used[1], used[2] = before
            return query
    return len(batch.tag_starts) - 1


@leaf_kernel
def _report_query(
    model: Record,
    database: Database,
    query: int,
    count: int,
    plan: Plan,
    work: Workspace,
    report: Report,
) -> bool:
    used, first_hit, first_place = report.used, report.used[0], report.used[2]
    floor = min(plan.notable_bits, work.funnel[0].best - plan.margin_bits)
    targets = decoys = 0
    for _ in range(count):
        found = work.candidates[_best_candidate(work.candidates, count)]
        score, found.score = found.score, -np.inf
        if (decoys >= plan.decoys) if found.is_decoy else (targets >= plan.targets):
            continue
        # The best of each kind is always given: error rates need them.
        if score < floor and (decoys if found.is_decoy else targets):
            continue
        if _repeats(found, report, first_hit, first_place):
            continue
        if used[0] == len(report.hits) or used[1] + MAX_STEPS > len(report.steps):
            return False
        places = find_places(database, found.start, found.stop, report.places, used[2])
        if places > len(report.places):
            return False
        if found.is_decoy and _is_also_target(database, found, report.places, used[2], places):
            continue
        steps = used[1]
        if plan.is_traced:
            steps = _trace(model, database.text, found, work, report.steps, steps)
        hit = report.hits[used[0]]
        hit.query, hit.score, hit.tag, hit.backwards = query, score, found.tag, found.backwards
        hit.is_decoy, hit.start, hit.stop = found.is_decoy, found.start, found.stop
        hit.steps, hit.places = steps, places
        used[0], used[1], used[2] = used[0] + 1, steps, places
        targets, decoys = targets + 1 - found.is_decoy, decoys + found.is_decoy
    return True


@leaf_kernel
def _best_candidate(candidates: NDArray[Any], count: int) -> int:
    """Of equal scores the first is taken, which is a target's if there is one."""
    best = 0
    for number in range(1, count):
        lead = candidates[number].score - candidates[best].score
        if lead > 1e-9 or (
            lead > -1e-9 and candidates[number].is_decoy < candidates[best].is_decoy
        ):
            best = number
    return best


@leaf_kernel
def _repeats(found: Record, report: Report, first_hit: int, first_place: int) -> bool:
    """Whether most of a candidate lies within a better hit, at any of that hit's places."""
    for number in range(first_hit, report.used[0]):
        hit = report.hits[number]
        length = hit.stop - hit.start
        for place in range(first_place, hit.places):
            if hit.backwards == found.backwards and _overlaps(
                found, report.places[place, 2], length
            ):
                return True
        first_place = hit.places
    return False


@leaf_kernel
def _overlaps(found: Record, start: int, length: int) -> bool:
    shared = min(found.stop, start + length) - max(found.start, start)
    return 2 * shared > min(length, found.stop - found.start)


@leaf_kernel
def _is_also_target(
    database: Database, found: Record, places: NDArray[np.int64], first: int, stop: int
) -> bool:
    """Whether a decoy's letters also stand in a target, as those of a palindrome do."""
    if found.backwards:
        return scan_places(database, found.start, found.stop, -1, places[:0], 0) > 0
    for place in range(first, stop):  # noqa: SIM110 (numba has no generator expressions)
        if not database.decoys[places[place, 0]]:
            return True
    return False


@leaf_kernel
def _trace(
    model: Record, text: Bytes, found: Record, work: Workspace, steps: NDArray[np.int16], first: int
) -> int:
    """Align a candidate again and append its steps, from the tag's N-terminus to its C-terminus."""
    pair, grid = work.profiles[found.tag], work.grid[0]
    count = first
    for direction in (TO_N_TERMINUS, TO_C_TERMINUS):
        step = 1 if direction == found.backwards else -1
        node = found.node if step == 1 else pair[direction].count - found.node
        extend(model, pair[direction], node, text, found.position + min(step, 0), step, grid)
        middle, count = count, trace_back(grid, steps, count)
        for number in range(middle, count):
            if direction == TO_N_TERMINUS:  # a mixed block's letters were counted from its end
                size, detail = steps[number, 2], steps[number, 3]
                steps[number, 3] = (size - 1 - detail // CODES) * CODES + detail % CODES
            elif number < middle + count - 1 - number:
                _swap(steps, number, middle + count - 1 - number)
    return _join_matches(steps, first, count)


@leaf_kernel
def _swap(steps: NDArray[np.int16], one: int, other: int) -> None:
    for field in range(4):
        steps[one, field], steps[other, field] = steps[other, field], steps[one, field]


@leaf_kernel
def _join_matches(steps: NDArray[np.int16], first: int, stop: int) -> int:
    count = first
    for number in range(first, stop):
        if count > first and steps[number, 0] == SAME and steps[count - 1, 0] == SAME:
            steps[count - 1, 1] += 1
            steps[count - 1, 2] += 1
        else:
            _swap(steps, count, number)
            count += 1
    return count
