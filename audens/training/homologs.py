"""Where a labelled peptide, or its counterpart in another species, lies in a database."""

from __future__ import annotations

import numpy as np

from audens.tagsearch.index.letters import CANONICAL, CLASS_OF, CLASSES, WORD_LENGTH, encode
from audens.tagsearch.index.proteins import ProteinIndex

CONTEXT = 16


def _postings(index: ProteinIndex, codes: np.ndarray) -> np.ndarray:
    """Where `codes` would start, wherever two of its words agree on that."""
    windows = np.lib.stride_tricks.sliding_window_view(CLASS_OF[codes], WORD_LENGTH)
    words = windows @ CLASSES ** np.arange(WORD_LENGTH)[::-1]
    starts = [
        index.positions[index.word_starts[word] : index.word_starts[word + 1]].astype(int) - offset
        for offset, word in enumerate(words)
    ]
    distinct, votes = np.unique(np.concatenate(starts), return_counts=True)
    return distinct[votes >= min(2, len(words))].clip(0, len(index.text) - len(codes))


def _windows(index: ProteinIndex, starts: np.ndarray, length: int) -> np.ndarray:
    return CANONICAL[index.text[starts[:, None] + np.arange(length)]]


def occurrences(index: ProteinIndex, letters: str) -> np.ndarray:
    """Where in the index's text a peptide starts."""
    codes = CANONICAL[list(encode(letters))]
    starts = _postings(index, codes)
    return starts[(_windows(index, starts, len(codes)) == codes).all(axis=1)]


def homologs(
    source: ProteinIndex, start: int, length: int, relatives: ProteinIndex
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A stretch's counterparts that are at least 65% identical to it, the most identical first.

    They are found without gaps, and by the stretch's surroundings, which a tag search never sees.
    Returns the stretch with its surroundings, the counterparts with theirs, and where they start.
    """
    own = _windows(source, np.array([start - CONTEXT]), length + 2 * CONTEXT)[0]
    starts = _postings(relatives, own)
    others = _windows(relatives, starts, len(own))
    same = (others == own) & (own != 0)
    left, middle, right = (
        part.mean(axis=1) for part in np.split(same, [CONTEXT, -CONTEXT], axis=1)
    )
    related = (middle >= 0.65) & ((left + right >= 0.65) | (np.maximum(left, right) >= 0.5))
    order = np.flatnonzero(related)[np.argsort(-middle[related], kind="stable")]
    return own, others[order], starts[order] + CONTEXT
