"""From seeds to scored alignments: the stages of the search for one query.

The quick stage seeds with words of four letters and settles most good tags. Only the rest reach
the sensitive stage, which seeds with words of three. Either stage is a funnel:

    postings -> flank filter -> greedy extension -> dynamic programme

Targets and decoys go down one funnel together, so no threshold or early stop favours either.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import as_int64, leaf_kernel
from audens.tagsearch.alignment.elements import Batch
from audens.tagsearch.alignment.error_model import Record
from audens.tagsearch.alignment.extension import TOTAL, UNMUTATED, extend
from audens.tagsearch.alignment.greedy import greedy_odds
from audens.tagsearch.alignment.model import IDENTICAL_SHARE
from audens.tagsearch.alignment.places import protein_at
from audens.tagsearch.alignment.profiles import build_profiles
from audens.tagsearch.alignment.seeds import (
    MAX_SURVIVORS,
    Database,
    cheapest_node,
    collect_seeds,
    postings_of,
    price_nodes,
    rank_survivors,
    spell_words,
)
from audens.tagsearch.index.byte_vectors import prefetch
from audens.tagsearch.index.letters import CANONICAL, WORD_LENGTH
from audens.tagsearch.index.postings import PADDING, Bytes


class Stage(NamedTuple):
    """How wide the funnel is at each step."""

    word_length: int
    neighbours: bool  # whether words with a swap or a substitution seed too
    budget: int  # postings for each direction
    threshold: int  # the filter's, in half bits
    extended: int  # distinct places for the greedy extension
    aligned: int  # of those, how many for the dynamic programme
    margin_bits: float  # and how far below the best greedy estimate
    least_bits: float  # and with what estimate at least


class Plan(NamedTuple):
    """What is the same for all queries of a search."""

    quick: Stage
    sensitive: Stage
    directions: int  # 2 if the reversed proteins serve as decoys
    settled_bits: float  # the score that spares a query the sensitive stage
    sensitive_tags: int
    targets: int
    decoys: int
    # A hit is reported if it reaches `notable_bits`, or is within `margin_bits` of the best.
    notable_bits: float
    margin_bits: float
    is_traced: bool = True  # whether its alignment's steps are wanted


# An alignment, known by its seed; it covers the text from `start` up to `stop`.
CANDIDATE = np.dtype(
    [
        ("score", "f8"),
        ("tag", "i8"),
        ("backwards", "i8"),
        ("node", "i8"),
        ("position", "i8"),
        ("start", "i8"),
        ("stop", "i8"),
        ("stretch", "i8"),  # a hash of its letters
        ("is_decoy", "i8"),
    ]
)
MAX_CANDIDATES = 8192
_SEEN_HOMES = 1 << 14
_SEEN_SLOTS = _SEEN_HOMES + MAX_SURVIVORS + 1  # so that probing never has to wrap
FUNNEL = np.dtype(
    [
        ("seen", "i8", _SEEN_SLOTS),
        ("estimate", "f8", MAX_SURVIVORS),
        ("chosen", "i8", MAX_CANDIDATES + 1),
        ("count", "i8"),
        ("best", "f8"),
    ],
    align=True,
)
_FETCH_AHEAD = 6


class Workspace(NamedTuple):
    """One thread's memory. The first three are arrays of a single record."""

    seeds: NDArray[Any]
    grid: NDArray[Any]
    funnel: NDArray[Any]
    profiles: NDArray[Any]  # by tag and direction
    candidates: NDArray[Any]


@leaf_kernel
def find_candidates(
    model: Record,
    shared_weights: NDArray[Any],
    database: Database,
    batch: Batch,
    query: int,
    plan: Plan,
    work: Workspace,
) -> int:
    """Fill `work.candidates`, in no order, and return their number."""
    funnel = work.funnel[0]
    funnel.count, funnel.best = 0, -np.inf
    tags = batch.tag_starts[query + 1] - batch.tag_starts[query]
    for turn in range(tags + min(tags, plan.sensitive_tags)):
        tag, stage = (turn, plan.quick) if turn < tags else (turn - tags, plan.sensitive)
        if turn < tags:
            number = batch.tag_starts[query] + tag
            build_profiles(model, shared_weights, batch, number, work.profiles[tag])
        if model.errors:
            _run_stage(model, database, batch, tag, stage, plan.directions, work)
        elif turn < tags:
            _align_all_postings(model, database, batch, tag, plan.directions, work)
        if funnel.best >= plan.settled_bits:
            break
    return funnel.count


@leaf_kernel
def _align_all_postings(
    model: Record, database: Database, batch: Batch, tag: int, directions: int, work: Workspace
) -> None:
    """The exact mode: a match holds one of the words of every node, so one node finds them all."""
    seeds, text, pair = work.seeds[0], database.text, work.profiles[tag]
    length = as_int64(WORD_LENGTH)
    for backwards in range(directions):
        profile = pair[backwards]
        price_nodes(database, batch, profile, length, seeds)
        node = cheapest_node(profile, seeds)
        spell_words(batch.elements, batch.spellings, profile, node, length, seeds)
        for number in range(seeds.word_count):
            word, size = seeds.words[number, 0], seeds.words[number, 1]
            first, stop = postings_of(database.word_starts, word, size)
            for posting in range(first, stop):
                position = as_int64(database.positions[posting])
                found = _align(model, text, pair, backwards, node, position, work.grid[0])
                if found[0] > -np.inf:
                    _keep(database, tag, backwards, node, position, found, work)


@leaf_kernel
def _run_stage(
    model: Record,
    database: Database,
    batch: Batch,
    tag: int,
    stage: Stage,
    directions: int,
    work: Workspace,
) -> None:
    seeds, funnel, pair = work.seeds[0], work.funnel[0], work.profiles[tag]
    seeds.count, seeds.threshold = 0, stage.threshold
    for backwards in range(directions):
        length, budget = stage.word_length, stage.budget
        collect_seeds(
            model, database, batch, pair, backwards, length, budget, stage.neighbours, seeds
        )
    rank_survivors(seeds)
    chosen = _choose(model, database, pair, stage, seeds, funnel)
    least = funnel.estimate[funnel.chosen[0]] * 2.0**-stage.margin_bits
    least = max(least, 2.0 ** (stage.least_bits - pair[0].log_offset))
    for rank in range(chosen):
        if funnel.estimate[funnel.chosen[rank]] < least:
            break
        _, position, node, backwards = seeds.survivors[seeds.order[funnel.chosen[rank]]]
        found = _align(model, database.text, pair, backwards, node, position, work.grid[0])
        if found[0] > -np.inf:
            _keep(database, tag, backwards, node, position, found, work)


@leaf_kernel
def _choose(
    model: Record,
    database: Database,
    pair: NDArray[Any],
    stage: Stage,
    seeds: Record,
    funnel: Record,
) -> int:
    """Extend the best survivors greedily and list the best of those in `funnel.chosen`.

    On the way, a survivor's posting is replaced by its position in the text.
    """
    text, positions = database.text, database.positions
    most, homes = min(stage.extended, seeds.count), 64  # a small set stays in the processor's cache
    while homes < min(4 * most, _SEEN_HOMES):
        homes *= 2
    for slot in range(homes + most):
        funnel.seen[slot] = 0
    extended = chosen = 0
    for turn in range(seeds.count + 2 * _FETCH_AHEAD):
        # Each survivor takes three turns, so that its memory arrives while others are extended.
        if turn < seeds.count:
            prefetch(positions, seeds.survivors[seeds.order[turn], 1])
        if 0 <= turn - _FETCH_AHEAD < seeds.count:
            survivor = seeds.survivors[seeds.order[turn - _FETCH_AHEAD]]
            survivor[1] = positions[survivor[1]]
            prefetch(text, survivor[1] - PADDING)
            prefetch(text, survivor[1] + PADDING)
        rank = turn - 2 * _FETCH_AHEAD
        if rank < 0:
            continue
        survivor = seeds.survivors[seeds.order[rank]]
        position, node, backwards = survivor[1], survivor[2], survivor[3]
        profile, mirror = pair[backwards], pair[1 - backwards]
        start = position - profile.offset[node]
        key = stretch_hash(text, start - 1, start + profile.residues + 1) + 2 * backwards
        if not _is_new(funnel, key, homes):
            continue
        odds = 1.0
        for step in (1, -1):
            side = profile if step == 1 else mirror
            at = node if step == 1 else profile.count - node
            odds *= greedy_odds(model, side, at, text, position + min(step, 0), step)
        funnel.estimate[rank] = odds
        chosen = _insert(funnel, rank, chosen, stage.aligned)
        extended += 1
        if extended == stage.extended:
            break
    return chosen


@leaf_kernel
def stretch_hash(text: Bytes, start: int, stop: int) -> int:
    """A hash of the letters from `start` up to `stop`, with L for I."""
    value = 0
    for position in range(max(start, 0), min(stop, len(text))):
        value = (value + CANONICAL[text[position]] + 1) * 0x5851F42D4C957F2D
    return value


@leaf_kernel
def _is_new(funnel: Record, key: int, homes: int) -> bool:
    """Whether this stage sees the key for the first time: a hash set with linear probing."""
    slot, entry = key >> 40 & (homes - 1), key | 1
    while funnel.seen[slot]:
        if funnel.seen[slot] == entry:
            return False
        slot += 1
    funnel.seen[slot] = entry
    return True


@leaf_kernel
def _insert(funnel: Record, rank: int, count: int, limit: int) -> int:
    """A step of an insertion sort by estimate that keeps `limit` entries; returns how many."""
    slot = count
    while slot > 0 and funnel.estimate[funnel.chosen[slot - 1]] < funnel.estimate[rank]:
        funnel.chosen[slot] = funnel.chosen[slot - 1]
        slot -= 1
    funnel.chosen[slot] = rank
    return min(count + 1, limit)


@leaf_kernel
def _align(
    model: Record,
    text: Bytes,
    pair: NDArray[Any],
    backwards: int,
    node: int,
    position: int,
    grid: Record,
) -> tuple[float, int, int]:
    """The score in bits of all alignments through a seed, and the extent of the best one.

    The database holds either the peptide itself or a homolog, so the odds are a mixture of two.
    """
    profile = pair[backwards]
    total = unmutated = 1.0
    start = stop = position
    for step in (1, -1):
        side = pair[backwards if step == 1 else 1 - backwards]
        at = node if step == 1 else profile.count - node
        extend(model, side, at, text, position + min(step, 0), step, grid)
        if grid.result[TOTAL] == 0:
            return -np.inf, start, stop
        total, unmutated = total * grid.result[TOTAL], unmutated * grid.result[UNMUTATED]
        if step == 1:
            stop += grid.end
        else:
            start -= grid.end
    homolog = total * model.unchanged**profile.residues
    odds = IDENTICAL_SHARE * unmutated + (1 - IDENTICAL_SHARE) * homolog
    return math.log2(odds) + profile.log_offset, start, stop


@leaf_kernel
def _keep(
    database: Database,
    tag: int,
    backwards: int,
    node: int,
    position: int,
    found: tuple[float, int, int],
    work: Workspace,
) -> None:
    """Add an alignment, unless the same stretch has a better one or all the others are better."""
    funnel, candidates = work.funnel[0], work.candidates
    score, start, stop = found
    if stop == start:
        return
    if tag > 0:
        score -= 1 + math.log2(tag)  # a call's lower ranks are right less often
    stretch = stretch_hash(database.text, start, stop)
    is_decoy = backwards or database.decoys[protein_at(database.starts, start)]
    slot, worst = funnel.count, 0
    for number in range(funnel.count):
        other = candidates[number]
        if other.stretch == stretch and other.is_decoy == is_decoy:
            slot = number
        if other.score <= candidates[worst].score:
            worst = number
    if slot == len(candidates):
        slot = worst
    if slot < funnel.count and candidates[slot].score >= score - 1e-9:
        return
    funnel.count, funnel.best = max(funnel.count, slot + 1), max(funnel.best, score)
    kept = candidates[slot]
    kept.score, kept.tag, kept.backwards, kept.node = score, tag, backwards, node
    kept.position, kept.start, kept.stop = position, start, stop
    kept.stretch, kept.is_decoy = stretch, is_decoy
