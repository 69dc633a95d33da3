"""Seeds, and the vector filter that refuses most of their postings without a look at the text."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from audens.compiling import as_int64, hot_kernel, leaf_kernel
from audens.tagsearch.alignment.elements import SIMILAR, Batch
from audens.tagsearch.alignment.error_model import Record
from audens.tagsearch.alignment.profiles import NODES
from audens.tagsearch.index.byte_vectors import (
    add,
    at_least,
    lane,
    load,
    lowest_bit,
    maximum,
    prefetch,
    splat,
    where_equal,
)
from audens.tagsearch.index.letters import CLASSES, MASS_BYTE, WORD_LENGTH
from audens.tagsearch.index.postings import (
    BLOCK_BYTES,
    FLANK,
    LANES,
    ROWS,
    SEED_LENGTH,
    Bytes,
    Positions,
)

MAX_WORDS = 4096
MAX_SURVIVORS = 1 << 15
SCORE_LEVELS = 256
_WORDS_OF = CLASSES ** np.arange(2 * WORD_LENGTH)  # each length

# The filter counts in bits. Each flank residue costs the mismatch and may win one gain back.
_MISMATCH, _LADDER_GAIN, _SITE_GAIN = 2, 6, 5
_LADDERS = 3
_BLOCKS_AHEAD, _CACHE_LINE = 4, 64
# The columns of a row of the plan.
_LETTERS, _GAINS, _LADDER, _LADDER_GAINS = 0, SIMILAR, 2 * SIMILAR, 2 * SIMILAR + _LADDERS

# Neighbours of a word: which of its residues stands at each place, and as which similar letter.
_VARIANTS = np.array(
    [
        *(
            [order, (0, 0, 0, 0)]
            for order in ((0, 1, 2, 3), (1, 0, 2, 3), (0, 2, 1, 3), (0, 1, 3, 2))
        ),
        *([(0, 1, 2, 3), (0, rank, 0, 0)] for rank in range(1, SIMILAR)),
        *([(0, 1, 2, 3), (0, 0, rank, 0)] for rank in range(1, SIMILAR)),
    ]
)
_VARIANT_BITS = 4  # what the swap or substitution costs
_CLASS_OF_BYTE = np.full(256, CLASSES - 1, np.uint8)
_CLASS_OF_BYTE[MASS_BYTE] = range(CLASSES)


class Database(NamedTuple):
    """The arrays of a `ProteinIndex`."""

    text: Bytes
    starts: NDArray[np.int64]
    decoys: Bytes
    word_starts: Positions
    positions: Positions
    flanks: Bytes


SEEDS = np.dtype(
    [
        # The words that start at one node, and their lengths.
        ("word_count", "i8"),
        ("words", "i8", (MAX_WORDS, 2)),
        ("stack", "i8", (MAX_WORDS, 3)),
        ("neighbour_count", "i8"),
        ("neighbours", "i8", len(_VARIANTS)),
        ("node_postings", "i8", NODES),
        # What the flank rows of this node's postings are compared with.
        ("rows", "i8", 2),
        ("plan", "u1", (ROWS, _LADDER_GAINS + 1)),
        # The postings that passed: score, posting, node, and whether the tag was read backwards.
        ("threshold", "i8"),
        ("count", "i8"),
        ("survivors", "i8", (MAX_SURVIVORS + LANES, 4)),
        ("order", "i4", MAX_SURVIVORS + LANES),
        ("levels", "i4", SCORE_LEVELS + 1),
    ],
    align=True,
)


@leaf_kernel
def spell_words(
    elements: NDArray[Any],
    spellings: NDArray[Any],
    profile: Record,
    node: int,
    length: int,
    seeds: Record,
) -> None:
    """List the words with which the tag may go on from `node`, in every reading of its choices.

    A word is shorter than `length` where a gap or the tag's end cuts it off, and all of them are
    shortened if there would be too many.
    """
    for wanted in range(length, -1, -1):
        seeds.word_count, depth = 0, 1
        seeds.stack[0, 0], seeds.stack[0, 1], seeds.stack[0, 2] = 0, 0, node
        while depth:
            depth -= 1
            word, size, at = seeds.stack[depth, 0], seeds.stack[depth, 1], seeds.stack[depth, 2]
            if size >= wanted or at >= profile.count:
                _add_word(seeds, word // _WORDS_OF[max(size - wanted, 0)], min(size, wanted))
                continue
            first, stop = elements[profile.element[at]].spellings
            if max(depth, seeds.word_count) + stop - first >= MAX_WORDS:
                break
            for number in range(first, stop):
                spelling = spellings[number]
                seeds.stack[depth, 0] = word * _WORDS_OF[spelling.length] + spelling.word
                seeds.stack[depth, 1] = size + spelling.length
                seeds.stack[depth, 2] = at + 1 if spelling.complete else profile.count
                depth += 1
        else:
            if seeds.word_count < MAX_WORDS:
                return


@leaf_kernel
def _add_word(seeds: Record, word: int, size: int) -> None:
    last = seeds.word_count - 1
    repeated = last >= 0 and seeds.words[last, 0] == word and seeds.words[last, 1] == size
    if not repeated and last + 1 < MAX_WORDS:
        seeds.words[last + 1, 0], seeds.words[last + 1, 1] = word, size
        seeds.word_count += 1


@leaf_kernel
def postings_of(word_starts: Positions, word: int, size: int) -> tuple[int, int]:
    """The range of postings of all words that begin with this one."""
    width = _WORDS_OF[WORD_LENGTH - size]
    return as_int64(word_starts[word * width]), as_int64(word_starts[(word + 1) * width])


@leaf_kernel
def price_nodes(
    database: Database, batch: Batch, profile: Record, length: int, seeds: Record
) -> None:
    """Count the postings of the words at each node."""
    for node in range(profile.count):
        spell_words(batch.elements, batch.spellings, profile, node, length, seeds)
        total = 0
        for number in range(seeds.word_count):
            word, size = seeds.words[number, 0], seeds.words[number, 1]
            first, stop = postings_of(database.word_starts, word, size)
            total += stop - first
            if size == WORD_LENGTH:
                _fetch_flanks(database, first, stop)
        seeds.node_postings[node] = total


@hot_kernel
def _fetch_flanks(database: Database, first: int, stop: int) -> None:
    """Ask memory for the first blocks of a range of postings, well before they are filtered."""
    start = first // LANES * BLOCK_BYTES
    blocks = min((stop + LANES - 1) // LANES - first // LANES, _BLOCKS_AHEAD)
    for offset in range(start, start + blocks * BLOCK_BYTES, _CACHE_LINE):
        prefetch(database.flanks, offset)


@leaf_kernel
def cheapest_node(profile: Record, seeds: Record) -> int:
    """The priced node with the fewest postings; one that is struck off has -1."""
    best = -1
    for node in range(profile.count):
        price = seeds.node_postings[node]
        if price >= 0 and (best < 0 or price < seeds.node_postings[best]):
            best = node
    return best


@leaf_kernel
def collect_seeds(
    model: Record,
    database: Database,
    batch: Batch,
    pair: NDArray[Any],
    backwards: int,
    length: int,
    budget: int,
    neighbours: bool,
    seeds: Record,
) -> None:
    """Filter the postings of the tag's words, rarest first, until `budget` of them are seen."""
    profile, residues = pair[backwards], len(database.positions)
    price_nodes(database, batch, profile, length, seeds)
    seen = 0
    while True:
        node = cheapest_node(profile, seeds)
        if node < 0:
            return
        price, seeds.node_postings[node] = seeds.node_postings[node], -1
        # Only a tag with no whole word needs a short one, however many postings that has.
        is_whole = profile.longest[profile.count] - profile.longest[node] >= length
        is_needed = seen == 0 and length == SEED_LENGTH
        if price == 0 or not (is_needed or (is_whole and seen + price <= budget)):
            continue
        seen += price
        # The filter scores a word's fourth letter itself.
        bits = math.log2(residues / price) - 4 * (length - SEED_LENGTH)
        if neighbours:
            _list_neighbours(database, profile, node, seeds)
        _plan_rows(model, pair[backwards], pair[1 - backwards], node, seeds)
        spell_words(batch.elements, batch.spellings, profile, node, length, seeds)
        for number in range(seeds.word_count):
            word, size = seeds.words[number, 0], seeds.words[number, 1]
            width = _WORDS_OF[max(SEED_LENGTH - size, 0)]
            for whole in range(word * width, (word + 1) * width):
                _filter(database, whole, max(size, SEED_LENGTH), bits, node, backwards, seeds)
        for number in range(seeds.neighbour_count if neighbours else 0):
            word = seeds.neighbours[number]
            _filter(database, word, WORD_LENGTH, bits - _VARIANT_BITS, node, backwards, seeds)


@leaf_kernel
def _list_neighbours(database: Database, profile: Record, node: int, seeds: Record) -> None:
    """The next four residues as they are after a swap or a likely inner substitution."""
    seeds.neighbour_count = 0
    if node + WORD_LENGTH > profile.count:
        return
    if profile.offset[node + WORD_LENGTH] - profile.offset[node] != WORD_LENGTH:
        return
    own = _neighbour(profile, node, 0)
    for variant in range(1, len(_VARIANTS)):
        word = _neighbour(profile, node, variant)
        if word != own:
            seeds.neighbours[seeds.neighbour_count] = word
            seeds.neighbour_count += 1
            first, stop = postings_of(database.word_starts, word, WORD_LENGTH)
            _fetch_flanks(database, first, stop)


@leaf_kernel
def _neighbour(profile: Record, node: int, variant: int) -> int:
    word = 0
    for k in range(WORD_LENGTH):
        source, rank = _VARIANTS[variant, 0, k], _VARIANTS[variant, 1, k]
        word = word * CLASSES + _CLASS_OF_BYTE[profile.similar[node + source, rank]]
    return word


@leaf_kernel
def _plan_rows(model: Record, profile: Record, mirror: Record, node: int, seeds: Record) -> None:
    for row in range(ROWS):
        for column in range(_LADDER_GAINS + 1):
            seeds.plan[row, column] = 0
    seeds.rows[0] = _plan_flank(model, mirror, profile.count - node, 0, 0, seeds)
    seeds.rows[1] = _plan_flank(model, profile, node, SEED_LENGTH, FLANK, seeds)


@leaf_kernel
def _plan_flank(
    model: Record, profile: Record, node: int, skipped: int, first_row: int, seeds: Record
) -> int:
    """Plan the rows that face the tag from `skipped` residues past `node`; return their number."""
    origin, at = profile.offset[node], node
    for depth in range(FLANK):
        plan, offset = seeds.plan[first_row + depth], origin + skipped + depth
        if offset >= profile.residues:
            if offset > profile.residues or model.site_bytes[profile.direction, 0] == 0:
                return depth
            for rank in range(SIMILAR):
                plan[_LETTERS + rank] = model.site_bytes[profile.direction, rank]
                plan[_GAINS + rank] = _SITE_GAIN
            return depth + 1
        while profile.offset[at + 1] <= offset:
            at += 1
        for rank in range(SIMILAR):
            plan[_LETTERS + rank] = profile.similar[at, rank]
            plan[_GAINS + rank] = profile.gains[at, rank]
        # The masses meet again after a wrong block, which may be a residue longer or shorter.
        for rung in range(_LADDERS):
            reached = min(max(at + rung, node + 1), profile.count)
            plan[_LADDER + rung] = (profile.ladder_da[reached] - profile.ladder_da[node]) & 255
        plan[_LADDER_GAINS] = _LADDER_GAIN
    return FLANK


@hot_kernel
def _flank_scores(
    flanks: Bytes, block: int, first_row: int, rows: int, mass: Any, seeds: Record
) -> Any:
    """For 32 postings, in half bits: the mean of a flank's whole score and its best beginning's."""
    total = best = splat(0)
    for row in range(first_row, first_row + rows):
        residue = load(flanks, block * BLOCK_BYTES + row * LANES)
        mass, gain = add(mass, residue), splat(0)
        for rank in range(SIMILAR):
            letter, worth = seeds.plan[row, _LETTERS + rank], seeds.plan[row, _GAINS + rank]
            gain = maximum(gain, where_equal(residue, splat(letter), splat(worth)))
        for rung in range(_LADDERS):
            wanted, worth = seeds.plan[row, _LADDER + rung], seeds.plan[row, _LADDER_GAINS]
            gain = maximum(gain, where_equal(mass, splat(wanted), splat(worth)))
        total = add(total, add(gain, splat(-_MISMATCH)))
        best = maximum(best, total)
    return add(total, best)


@leaf_kernel
def _filter(
    database: Database, word: int, size: int, bits: float, node: int, backwards: int, seeds: Record
) -> None:
    """Keep the postings of a word whose flanks and `bits` together reach the threshold."""
    first, stop = postings_of(database.word_starts, word, size)
    flanks, seed_score, seed_da = database.flanks, round(2 * bits), 0
    rest = word // _WORDS_OF[size - SEED_LENGTH]
    for _ in range(SEED_LENGTH):
        seed_da, rest = seed_da + MASS_BYTE[rest % CLASSES], rest // CLASSES
    _fetch_flanks(database, first, stop)
    for block in range(first // LANES, (stop + LANES - 1) // LANES):
        ahead = (block + _BLOCKS_AHEAD) * LANES
        _fetch_flanks(database, ahead, min(stop, ahead + 1))
        scores = add(
            _flank_scores(flanks, block, 0, seeds.rows[0], splat(0), seeds),
            _flank_scores(flanks, block, FLANK, seeds.rows[1], splat(seed_da), seeds),
        )
        passed = at_least(scores, splat(min(max(seeds.threshold - seed_score, -128), 127)))
        while passed:
            number = lowest_bit(passed)
            passed &= passed - 1
            if first <= block * LANES + number < stop:
                kept = seeds.survivors[seeds.count]
                kept[0], kept[1] = lane(scores, number) + seed_score, block * LANES + number
                kept[2], kept[3] = node, backwards
                seeds.count += 1
        while seeds.count >= MAX_SURVIVORS:
            _raise_threshold(seeds)


@leaf_kernel
def _raise_threshold(seeds: Record) -> None:
    """Make room. If even the best are too many, as in a long repeat, the first of them stay."""
    best = seeds.threshold
    for number in range(seeds.count):
        best = max(best, seeds.survivors[number, 0])
    seeds.threshold += 1
    count = 0
    for number in range(seeds.count):
        score = seeds.survivors[number, 0]
        if score >= seeds.threshold or (score == best and count < MAX_SURVIVORS // 2):
            for field in range(4):
                seeds.survivors[count, field] = seeds.survivors[number, field]
            count += 1
    seeds.count = count


@leaf_kernel
def rank_survivors(seeds: Record) -> None:
    """Fill `order`, best first, by a counting sort that leaves ties in the order they came."""
    for level in range(SCORE_LEVELS + 1):
        seeds.levels[level] = 0
    for number in range(seeds.count):
        seeds.levels[_level(seeds, number) + 1] += 1
    for level in range(SCORE_LEVELS):
        seeds.levels[level + 1] += seeds.levels[level]
    for number in range(seeds.count):
        level = _level(seeds, number)
        seeds.order[seeds.levels[level]] = number
        seeds.levels[level] += 1


@leaf_kernel
def _level(seeds: Record, number: int) -> int:
    return min(max(SCORE_LEVELS - 64 - seeds.survivors[number, 0], 0), SCORE_LEVELS - 1)
