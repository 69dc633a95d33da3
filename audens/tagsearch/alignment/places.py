"""Every place where a stretch of the text occurs, with I equal to L."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import kernel, leaf_kernel
from audens.tagsearch.alignment.seeds import Database, postings_of
from audens.tagsearch.index.letters import CANONICAL, CLASS_OF, CLASSES, MASS_BYTE, WORD_LENGTH
from audens.tagsearch.index.postings import BLOCK_BYTES, FLANK, LANES, SEED_LENGTH


@leaf_kernel
def protein_at(starts: NDArray[np.int64], position: int) -> int:
    """The number of the protein that holds a position of the text."""
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if starts[middle] <= position else (low, middle)
    return low


@kernel
def find_places(
    database: Database, start: int, stop: int, places: NDArray[np.int64], count: int
) -> int:
    """Append every place of a stretch of the text, its own first, and return the new count.

    If that is more than `places` can hold, the rest were counted but not written.
    """
    _put_place(database, start, places, count)
    return scan_places(database, start, stop, 1, places, count + 1)


@leaf_kernel
def _put_place(database: Database, position: int, places: NDArray[np.int64], count: int) -> None:
    if count < len(places):
        protein = protein_at(database.starts, position)
        places[count, 0], places[count, 2] = protein, position
        places[count, 1] = position - database.starts[protein]


@leaf_kernel
def scan_places(
    database: Database, start: int, stop: int, step: int, places: NDArray[np.int64], count: int
) -> int:
    """Append the other places of a stretch, or all places of its reverse if `step` is -1."""
    text, flanks, length = database.text, database.flanks, stop - start
    origin = start if step == 1 else stop - 1
    offset, first, last = _rarest_word(database, origin, step, length)
    # Two flank rows refuse nearly every other posting before the text is touched.
    before = MASS_BYTE[CLASS_OF[text[origin + (offset - 1) * step]]]
    after = MASS_BYTE[CLASS_OF[text[origin + (offset + WORD_LENGTH) * step]]]
    for posting in range(first, last):
        row = posting // LANES * BLOCK_BYTES + posting % LANES
        if offset > 0 and flanks[row] != before:
            continue
        row += (FLANK + WORD_LENGTH - SEED_LENGTH) * LANES
        if offset + WORD_LENGTH < length and flanks[row] != after:
            continue
        position, same = database.positions[posting] - offset, 0
        while same < length and position >= 0:
            if CANONICAL[text[position + same]] != CANONICAL[text[origin + same * step]]:
                break
            same += 1
        if same == length and (position != start or step == -1):
            _put_place(database, position, places, count)
            count += 1
    return count


@leaf_kernel
def _rarest_word(database: Database, origin: int, step: int, length: int) -> tuple[int, int, int]:
    """The offset in the stretch of the word with the fewest postings, and their range."""
    size = min(length, WORD_LENGTH)
    best = (0, 0, len(database.positions) + 1)
    for offset in range(length - size + 1):
        word = 0
        for k in range(offset, offset + size):
            word = word * CLASSES + CLASS_OF[database.text[origin + k * step]]
        first, stop = postings_of(database.word_starts, word, size)
        if stop - first < best[2] - best[1]:
            best = (offset, first, stop)
    return best
