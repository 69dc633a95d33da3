"""The layout of the posting lists, and the kernels that build them.

Every position of the text is filed under the word of four classes that starts there, in order of
position. Words that share a prefix are neighbours, so a 3-letter word is one range of postings too.
Each posting also carries the nominal masses of the residues around its first three letters:

    text     ... L  V  T  D  L  T | K  V  H | T  E  C  C  H  G ...
    row          5  4  3  2  1  0    seed     6  7  8  9 10 11

These flanks are stored in blocks of `LANES` postings, row by row, so that one vector instruction
looks at the same neighbour of 32 postings, and the search need not visit the text to refuse them.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, kernel
from audens.tagsearch.index.letters import CLASS_OF, CLASSES, MASS_BYTE, SEPARATOR, WORD_LENGTH

LANES = 32
SEED_LENGTH = 3
FLANK = 6
ROWS = 2 * FLANK
BLOCK_BYTES = ROWS * LANES
PADDING = 16  # separators at both ends of the text, so that no word or flank leaves it

Bytes = NDArray[np.uint8]
Positions = NDArray[np.uint32]

_BYTE_OF_CODE = MASS_BYTE[CLASS_OF]


@inline_kernel
def word_at(text: Bytes, position: int) -> int:
    """The number of the word that starts here."""
    word = 0
    for offset in range(WORD_LENGTH):
        word = word * CLASSES + CLASS_OF[text[position + offset]]
    return word


@kernel
def count_words(text: Bytes, start: int, stop: int, counts: Positions) -> None:
    """Add the words that start in a part of the text to `counts`."""
    for position in range(start, stop):
        if text[position] != SEPARATOR:
            counts[word_at(text, position)] += 1


@kernel
def file_positions(
    text: Bytes, start: int, stop: int, next_free: Positions, positions: Positions
) -> None:
    """One part of a counting sort of positions by word."""
    for position in range(start, stop):
        if text[position] != SEPARATOR:
            word = word_at(text, position)
            positions[next_free[word]] = position
            next_free[word] += 1


@kernel
def gather_flanks(text: Bytes, positions: Positions) -> Bytes:
    """The flank blocks of consecutive postings, the last block filled up with zeros."""
    flanks = np.zeros((len(positions) + LANES - 1) // LANES * BLOCK_BYTES, np.uint8)
    for first in range(0, len(positions), LANES):
        lanes = min(LANES, len(positions) - first)
        block = first * ROWS
        # Row by row: the first row's cache misses overlap, and the other rows then have none.
        for row in range(ROWS):
            offset = -1 - row if row < FLANK else SEED_LENGTH + row - FLANK
            for lane in range(lanes):
                code = text[positions[first + lane] + offset]
                flanks[block + row * LANES + lane] = _BYTE_OF_CODE[code]
    return flanks
