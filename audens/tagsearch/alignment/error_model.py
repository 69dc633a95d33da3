"""Where a sequencer goes wrong: a log-linear model of the ways to cut a tag into blocks.

A reading of a tag cuts it into right residues, each of weight 1, and wrong blocks. Its probability
is the product of its weights over the sum for all readings. A wrong block is of one of four kinds,
and its log weight is

    shape[kind, place, length] + shared(letters, confidences, tag length)

`audens.training.search_model` fits the numbers, which are kept in `parameters.json`.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audens.compiling import inline_kernel, kernel
from audens.tagsearch.index.letters import CODES

Record = Any  # one item of a structured array; kernels pass it as a single pointer

# What the real residues are: others of the same mass; the same in another order; others whose
# mass is a few Da away, as when the precursor is an isotope peak; anything at all.
EQUAL, SHUFFLED, NEAR, UNRELATED = range(4)
KINDS = 4
INNER, N_TERMINAL, C_TERMINAL = range(3)
MAX_BLOCK = 10

SHARED_WEIGHTS = np.dtype(
    [
        ("letter", "f8", CODES),  # for each letter of the block
        ("single", "f8", CODES),  # for a block of just this letter
        ("doubt_sum", "f8"),
        ("least_doubt", "f8"),
        ("tag_length", "f8"),
        ("off_site", "f8"),  # for a block at the end of a tag that the enzyme cannot have made
    ]
)
SHAPE = (KINDS, 3, MAX_BLOCK + 1)
_TYPICAL_LENGTH, _LONGEST_FITTED = 12, 24


def doubts(confidences: NDArray[np.float64]) -> NDArray[np.float64]:
    """Log odds that each residue is wrong, kept within what a sequencer can know."""
    clipped = np.clip(np.nan_to_num(confidences, nan=0.5), 0.05, 0.99)
    return np.log((1 - clipped) / clipped)


@inline_kernel
def place_of(start: int, stop: int, count: int) -> int:
    """Where a block lies in a tag of `count` elements."""
    return N_TERMINAL if start == 0 else C_TERMINAL if stop == count else INNER


@kernel
def shared_log_weights(
    weights: Record,
    letters: NDArray[np.uint8],
    doubt: NDArray[np.float64],
    off_site: bool,
    longest: int,
    out: NDArray[np.float64],
) -> None:
    """Set `out[i, a]` to the part that all kinds share, for the `a` elements from element `i`."""
    count = len(letters)
    by_length = weights.tag_length * math.log(min(count, _LONGEST_FITTED) / _TYPICAL_LENGTH)
    for start in range(count):
        summed, least = by_length, np.inf
        for stop in range(start + 1, min(count, start + longest) + 1):
            summed += weights.letter[letters[stop - 1]] + weights.doubt_sum * doubt[stop - 1]
            least = min(least, doubt[stop - 1])
            value = summed + weights.least_doubt * least
            if stop == start + 1:
                value += weights.single[letters[start]]
            if stop == count and off_site:
                value += weights.off_site
            out[start, stop - start] = value
